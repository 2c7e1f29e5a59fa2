"""What the check says of each set of axes: how often this motion makes the attitude observable."""

from collections.abc import Iterator

from scalar_attitude.analysis.check.trial_run import AxisSet, Trial
from scalar_attitude.analysis.diagnosis.sensor_report import Finding, Level
from scalar_attitude.analysis.diagnosis.steps import Diagnosis

_MOSTLY = 0.5


def observability_findings(trial: Trial, diagnosis: Diagnosis) -> Iterator[Finding]:
    if not trial.own.windows:
        yield Finding("observability", "unknown", "It takes a few seconds of readings.")
        return
    yield _set_finding("observability", "Axes in use", trial.own)
    for count, axis_set in trial.papers.items():
        needed = {f"{sensor}_{axis}" for sensor, axes in axis_set.axes.items() for axis in axes}
        lead = "acc {acc}, mag {mag}".format(**axis_set.axes)
        if dead := sorted(needed & set(diagnosis.dead)):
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
