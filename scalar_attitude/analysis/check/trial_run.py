"""Run the estimator with the fixed parameters, for its notices and what is observable."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator
from scalar_attitude.analysis.metrics import Array
from scalar_attitude.analysis.output_frames import output_to_enu, sensor_axes
from scalar_attitude.analysis.sliding_gramians import Sampler, SlidingGramians, information
from scalar_attitude.analysis.timeline import Timeline
from scalar_attitude.core.flags import FAULTS, axis_faults
from scalar_attitude.core.notices import Notice
from scalar_attitude.core.parameters.table import SCALAR_SETS
from scalar_attitude.recordings.feeding import feed
from scalar_attitude.recordings.recording import Recording

_UP = np.array([0.0, 0.0, 1.0])


class AxisSet:
    """Counts the windows in which a set of axes sees the attitude, and the bias."""

    def __init__(self, acc_axes: str, mag_axes: str) -> None:
        self.axes = {"acc": acc_axes, "mag": mag_axes}
        self.windows = self.attitude = self.bias = 0
        self.complaints: Counter[str] = Counter()
        self._gramians = SlidingGramians(hop=2.0)

    def add(self, t: Array, rotation: Array, estimator: Estimator) -> None:
        directions, seen = sensor_axes(estimator), np.zeros_like(rotation)
        for sensor, vector in (("acc", _UP), ("mag", estimator.field)):
            if vector is not None:
                in_use = np.array([axis in self.axes[sensor] for axis in "xyz"])
                seen += information(rotation, directions[sensor], vector, in_use)
        for _, verdict in self._gramians.add(t, rotation, seen):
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
            t = timeline.elapsed(chunk)
            if len(rows := sampler(t)):
                to_output = Rotation.from_quat(result.quaternion[rows]).as_matrix()
                for axis_set in (self.own, *self.papers.values()):
                    axis_set.add(t[rows], output_to_enu(estimator) @ to_output, estimator)
        self._forget_brief_faults(max(1.0, 0.02 * float(t[-1])))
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
