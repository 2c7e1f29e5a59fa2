"""Simulated recordings with known faults, for the tests of `check` and `calibrate`."""

from dataclasses import replace
from functools import cache

import numpy as np

from scalar_attitude import estimate
from scalar_attitude.analysis.check.checklist import check
from scalar_attitude.analysis.metrics import rmse
from scalar_attitude.recordings.simulator import simulate

HARD_IRON = np.array([32e-6, -21e-6, 14e-6])
SOFT_IRON = np.array([[1.15, 0.09, -0.04], [0.09, 0.86, 0.06], [-0.04, 0.06, 1.02]])

_CHANGES = ("_scale", "_rpy", "_axes")


@cache
def clean(scenario="handheld", duration=45.0):
    return simulate(scenario, rate=100.0, duration=duration, seed=3)


def spoilt(recording, **changes):
    """Multiply `gyr`, `acc` or `mag` by a number, three numbers or a matrix."""
    return replace(
        recording,
        **{
            name: getattr(recording, name) @ (by if np.ndim(by) == 2 else np.eye(3) * by).T
            for name, by in changes.items()
        },
    )


def with_iron(recording, hard=HARD_IRON, soft=SOFT_IRON):
    return replace(recording, mag=recording.mag @ soft.T + hard)


def checked(recording, **parameters):
    """Return the findings by code, and the parameters."""
    report = check(lambda: recording.chunks(1500), parameters)
    return {finding.code: finding for finding in report.findings}, report.corrections.values


def changes(parameters):
    """Those of unit, scale, mounting or axes."""
    return {name: value for name, value in parameters.items() if name.endswith(_CHANGES)}


def alarms(findings):
    return {code for code, finding in findings.items() if finding.level in ("warning", "error")}


def error(recording, parameters):
    result = estimate(recording.t, recording.gyr, recording.acc, recording.mag, **parameters)
    scored = recording.t > 3.0 if recording.scored is None else recording.scored
    return rmse(result.quaternion, recording.truth, scored).total
