"""The values of the estimator's constants. kernel/config.py explains each."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from scalar_attitude.core.kernel import Config, Priors
from scalar_attitude.core.quaternions import Array

T = TypeVar("T")

# Groups of priors: on the gyro, and then on the velocity in the body's frame
PRIORS: dict[str, dict[str, float]] = {
    "good": {"bias_walk": 0.00007, "gyro_noise": 0.0002, "gyro_rate_noise": 0.003},
    "raw": {"log_prior": -0.6, "bias_stddev": 0.06, "bias_walk": 0.0003},
    "consumer": {"log_prior": 0.0, "bias_stddev": 0.007, "is_backup": True},
    "poor": {
        "log_prior": -3.0,
        "bias_stddev": 0.02,
        "bias_walk": 0.0016,
        "gyro_noise": 0.0037,
        "gyro_rate_noise": 0.047,
    },
    "free": {
        "speed_stddev": 8.5,
        "speed_walk": 0.33,
        "slip_stddev": 0.66,
        "slip_walk": 0.12,
        "speed_tau": 240.0,
        "drag_stddev": 3.7,
        "vertical_noise": 8.7,
        "speed_per_innovation": 0.51,
        "wind_stddev": 8.0,
        "gust_walk": 0.1,
    },
    "axial": {
        "log_prior": -1.3,
        "bias_stddev": 0.0018,  # calibrated: a wider prior would hide a bend
        "speed_stddev": 30.0,
        "speed_walk": 0.77,
        "slip_stddev": 0.7,
        "slip_walk": 0.1,
        "speed_tau": 1e4,
        "vertical_noise": 0.82,
        "speed_per_innovation": 1.3,
    },
}
# Each filter takes these groups of priors, and keeps to this axis.
FILTERS = (
    (("free", "good", "raw"), -1),
    (("free", "good", "consumer"), -1),
    (("free", "poor"), -1),
    (("axial", "good"), 0),
    (("axial", "good"), 1),
)
# What each value of the parameter `motion` changes
MOTIONS: dict[str, dict[str, dict[str, float]]] = {
    "carried": {
        "free": {"speed_stddev": 1.0, "drag_stddev": 0.0},
        "axial": {"log_prior": -10.0},
    },
    "roaming": {"free": {"drag_stddev": 0.0}, "axial": {"log_prior": -10.0}},
    "driven": {"free": {"drag_stddev": 0.0}, "axial": {"log_prior": 5.0}},
    "multirotor": {"axial": {"log_prior": -10.0}},
}

_DEFAULTS = Config([], np.eye(3).tolist())
TUNING: dict[str, float] = {
    name: value
    for name in dir(_DEFAULTS)
    if type(value := getattr(_DEFAULTS, name)) in (int, float)
}

# A bias that is not estimated is still there, and has to be allowed for as noise.
_HELD_BIAS_PRIORS = {"bias_stddev": 0.0, "bias_walk": 0.0, "gyro_noise": 5e-3}
_HELD_BIAS_TUNING = {"estimates_bias": False, "rest_tolerance": 0.014, "rate_noise": 0.05}


def config_for(
    parameters: Mapping[str, Any],
    estimate_bias: bool,
    body_axes: Array,
    changes: Mapping[str, float],
) -> Config:
    by_motion = MOTIONS.get(parameters["motion"], {})
    given = _given(parameters, gyro_noise="gyro_noise")
    if estimate_bias:
        given |= _given(parameters, bias_stddev="gyro_bias_stddev")
    else:
        given = _HELD_BIAS_PRIORS | given
    priors = []
    for groups, forward_axis in FILTERS:
        values: dict[str, float] = {"forward_axis": forward_axis}
        for group in groups:
            values |= PRIORS[group] | by_motion.get(group, {})
        priors.append(_filled(Priors(), values | given))
    knobs = _given(parameters, gyro_delay="gyro_delay", mag_noise="mag_noise")
    if parameters["declination"]:
        knobs["any_declination"] = TUNING["known_declination"]
    values = TUNING | ({} if estimate_bias else _HELD_BIAS_TUNING) | knobs | dict(changes)
    return _filled(Config(priors, body_axes.tolist()), values)


def _given(parameters: Mapping[str, Any], **names: str) -> dict[str, float]:
    return {key: parameters[name] for key, name in names.items() if parameters[name] is not None}


def _filled(target: T, values: Mapping[str, float]) -> T:
    for name, value in values.items():
        setattr(target, name, value)
    return target
