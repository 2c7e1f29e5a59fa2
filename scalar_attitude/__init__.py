"""Attitude estimation from a gyro and any scalar measurements."""

from scalar_attitude.core.estimator import Estimator, estimate
from scalar_attitude.core.flags import Flag, axis_faults
from scalar_attitude.core.notices import Notice
from scalar_attitude.core.results import Result, Status
from scalar_attitude.errors import InputError, ParameterError, ScalarAttitudeError

__all__ = [
    "Estimator",
    "Flag",
    "InputError",
    "Notice",
    "ParameterError",
    "Result",
    "ScalarAttitudeError",
    "Status",
    "axis_faults",
    "estimate",
]
