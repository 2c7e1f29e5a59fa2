"""Attitude estimation from a gyro and any scalar measurements."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from scalar_attitude.errors import InputError, ParameterError, ScalarAttitudeError

if TYPE_CHECKING:
    from scalar_attitude.core.estimator import Estimator, estimate
    from scalar_attitude.core.flags import Flag, axis_faults
    from scalar_attitude.core.notices import Notice
    from scalar_attitude.core.results import Result, Status
    from scalar_attitude.core.smoothing import smooth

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
    "smooth",
]


def __getattr__(name: str) -> Any:
    """Load NumPy and the kernel on first use, so that a program can first take over Ctrl-C."""
    if name in (*__all__, "core"):
        module = import_module(
            f"{__name__}.core.{'smoothing' if name == 'smooth' else 'estimator'}"
        )
        globals().update({key: value for key, value in vars(module).items() if key in __all__})
    if name not in globals():
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
