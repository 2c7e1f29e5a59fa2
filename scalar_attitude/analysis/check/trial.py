"""Run the estimator with the fixed parameters: what it still says, and what is observable."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from scalar_attitude import Estimator
from scalar_attitude.analysis.check.findings import TUMBLE
from scalar_attitude.analysis.check.report import Finding, Level
from scalar_attitude.analysis.gramians import Sampler, SlidingGramians
from scalar_attitude.analysis.metrics import Array
from scalar_attitude.core.flags import FAULTS, axis_faults
from scalar_attitude.core.notices import Notice
from scalar_attitude.core.parameters.table import SCALAR_SETS
from scalar_attitude.core.timeline import Timeline
from scalar_attitude.recordings.feeding import feed
from scalar_attitude.recordings.recording import Recording

_MOSTLY = 0.5
_BRIEF_FAULT, _BRIEF_SHARE = 1.0, 0.02  # s, and of the recording
# Faults of the moment, which only a run shows.
_FAULTS = (
    *(f"gyro_{axis}_stuck" for axis in "xyz"),
    *("gyro_spike", "gyro_saturated", "gyro_missing", "coarse_stamps"),
)
# The check has looked for these, and found no fix that fits better. So it passes on no advice.
_SUSPICIONS = {
    "gyro_unit": "a gyro in deg/s",
    "gyro_scale": "a wrong scale of the gyro",
    "acc_unit": "a wrong unit of the accelerometer",
    "mag_unit": "a wrong unit of the magnetometer",
    "mag_axes": "that the magnetometer's axes disagree with the gyro's",
    "mag_uncalibrated": "hard iron, or a magnet nearby",
}


class AxisSet:
    """Counts the windows in which a set of axes sees the attitude, and the bias."""

    def __init__(self, acc_axes: str, mag_axes: str) -> None:
        self.axes = {"acc": acc_axes, "mag": mag_axes}
        self.windows = self.attitude = self.bias = 0
        self.complaints: Counter[str] = Counter()
        self._gramians = SlidingGramians(hop=2.0)

    def add(self, t: Array, quaternion: Array, estimator: Estimator) -> None:
        in_use = np.array([axis in axes for axes in self.axes.values() for axis in "xyz"])
        for _, verdict in self._gramians.add(t, quaternion, in_use, estimator):
            self.windows += 1
            self.attitude += verdict.attitude_observable
            self.bias += verdict.bias_observable
            if not verdict.attitude_observable:
                self.complaints[verdict.message.partition(";")[0]] += 1


class Trial:
    def __init__(
        self, chunks: Iterable[Recording], parameters: Mapping[str, Any], period: float
    ) -> None:
        # The paper's model may start too far off to show the motion, or need a field it lacks.
        estimator = Estimator(**{**parameters, "model": "extended"})
        resolved = estimator.parameters
        self.own = AxisSet(resolved["acc_axes"], resolved["mag_axes"])
        self.papers = {count: AxisSet(*axes) for count, axes in SCALAR_SETS.items()}
        self.faults: dict[str, dict[str, float]] = {}
        self.notices: list[Notice] = []
        timeline, sampler = Timeline(resolved["constant_dt"]), Sampler()
        for chunk in chunks:
            result = feed(estimator, chunk)
            self.notices += result.notices
            self._count_faults(result.flags, period)
            t = timeline.elapsed(chunk.t, chunk.arrival)
            if len(rows := sampler(t)):
                for axis_set in (self.own, *self.papers.values()):
                    axis_set.add(t[rows], result.quaternion[rows], estimator)
        self._forget_brief_faults(max(_BRIEF_FAULT, _BRIEF_SHARE * float(t[-1])))
        self.has_field = estimator.field is not None

    def _forget_brief_faults(self, seconds: float) -> None:
        """A knock or a passing magnet can get a sound axis dropped for a moment."""
        for name, causes in list(self.faults.items()):
            self.faults[name] = {cause: s for cause, s in causes.items() if s >= seconds}
            if not self.faults[name]:
                del self.faults[name]

    def _count_faults(self, flags: Any, period: float) -> None:
        for name, states in axis_faults(flags).items():
            for state in np.unique(states[states > 0]):
                seconds = self.faults.setdefault(name, {})
                cause = FAULTS[state]
                seconds[cause] = seconds.get(cause, 0.0) + int((states == state).sum()) * period


def notice_findings(notices: Iterable[Notice]) -> Iterator[Finding]:
    for notice in notices:
        values = {"notice": notice.code}
        if notice.code in _FAULTS:
            yield Finding("estimator", "warning", notice.text, values)
        elif suspicion := _SUSPICIONS.get(notice.code):
            text = f"The estimator suspects {suspicion}, but this recording cannot tell: {TUMBLE}"
            yield Finding("estimator", "unknown", f"{text}, after 10 s of rest.", values)


def observability_findings(trial: Trial, dead_axes: Collection[str]) -> Iterator[Finding]:
    if not trial.own.windows:
        yield Finding("observability", "unknown", "It takes a few seconds of readings.")
        return
    yield _set_finding("observability", "Axes in use", trial.own)
    for count, axis_set in trial.papers.items():
        needed = {f"{sensor}_{axis}" for sensor, axes in axis_set.axes.items() for axis in axes}
        lead = "acc {acc}, mag {mag}".format(**axis_set.axes)
        if dead := sorted(needed & set(dead_axes)):
            yield Finding(f"{count}_scalars", "info", f"{lead}: needs {', '.join(dead)}.")
        elif trial.has_field:
            yield _set_finding(f"{count}_scalars", lead, axis_set)
        else:
            yield Finding(f"{count}_scalars", "info", f"{lead}: needs a magnetometer.")


def _set_finding(code: str, lead: str, axis_set: AxisSet) -> Finding:
    attitude, bias = axis_set.attitude / axis_set.windows, axis_set.bias / axis_set.windows
    text = f"{lead}: attitude observable {attitude:.0%} of the time, bias {bias:.0%}."
    if attitude < _MOSTLY:
        text += f" Mostly, {axis_set.complaints.most_common(1)[0][0]}."
    values = {f"{sensor}_axes": axes for sensor, axes in axis_set.axes.items()}
    level: Level = "info" if attitude < _MOSTLY else "ok"
    return Finding(code, level, text, {**values, "attitude": attitude, "bias": bias})
