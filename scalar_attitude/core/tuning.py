"""The values of the extended model's constants. kernel/config.py explains each."""

from collections.abc import Mapping
from typing import Any, TypeVar

from scalar_attitude.core.kernel import GyroGrade, MotionModel, Tuning

T = TypeVar("T")

# Round figures for whole classes of bodies and sensors
MOTIONS: dict[str, dict[str, float]] = {
    # A zero-mean velocity prior: to and fro, by a hand, an arm or legs. `along` is up.
    "carried": {
        "across": 0.1,
        "along": 0.1,
        "growth_across": 1.5,
        "growth_along": 1.5,
        "start_speed": 2.0,
        "walk": 0.1,
    },
    # A looser one: faster, and in any direction, as on waves. `along` is up.
    "roaming": {
        "across": 0.6,
        "along": 0.6,
        "growth_across": 0.7,
        "growth_along": 0.7,
        "start_speed": 3.0,
        "log_prior": 1.0,
    },
    # The non-holonomic constraint of wheels or wings. `along` is forward, which may be any way on
    # the sensor. The wide variance that way lowers its likelihood, which the prior partly offsets.
    "driven": {
        "across": 0.2,
        "along": 300.0,
        "growth_across": 1.0,
        "start_speed": 40.0,
        "lag": 40.0,
        "axes_stddev": 0.1,
        "forward_axes": 4,
        "log_prior": 2.0,
    },
    # Rotor drag. `along` is the thrust. `across` is in m/s²·√s, for what drag does not explain.
    "multirotor": {
        "across": 0.1,
        "along": 5.0,
        "growth_along": 0.5,
        "start_speed": 40.0,
        "walk": 0.1,
        "axes_stddev": 0.3,
        "log_prior": -1.0,
    },
}
GYROS = {
    "uncalibrated": {"bias_stddev": 0.06, "log_prior": -1.5},
    "consumer": {"bias_stddev": 0.015, "log_prior": -1.5},
    "calibrated": {"bias_stddev": 0.005, "log_prior": 0.0},
}

_DEFAULTS = Tuning([], [])
TUNING: dict[str, float] = {
    name: value for name in dir(_DEFAULTS) if isinstance(value := getattr(_DEFAULTS, name), float)
}
# Fitted to recordings and simulations, then rounded; docs/accuracy.md says how. The data hold too
# few examples to fit the others, which were chosen by reasoning or by single experiments.
FITTED = (
    *("gyro_rate_noise", "gyro_scale_stddev", "acc_bias_stddev", "delay_stddev", "speed_tau"),
    *("unmeasured_growth", "field_weight", "mag_noise", "norm_dip_noise", "norm_dip_tau"),
    *("mag_outlier", "iron_stddev", "iron_walk", "iron_excess_walk", "excess_floor", "excess_tau"),
)

_KNOBS = ("gyro_noise", "gyro_delay", "mag_noise")
# A bias that is not estimated is still there, and has to be allowed for as noise.
_WITHOUT_BIAS = {"bias_walk": 0.0, "jump_stddev": 0.0, "gyro_noise": 5e-3, "rest_tolerance": 0.014}


def tuning_for(parameters: Mapping[str, Any], estimate_bias: bool) -> Tuning:
    bias_stddev = parameters["gyro_bias_stddev"] if estimate_bias else 0.0
    given_bias = {} if bias_stddev is None else {"bias_stddev": bias_stddev}
    gyros = [_filled(GyroGrade(), values | given_bias) for values in GYROS.values()]
    motions = [_filled(MotionModel(), values) for values in MOTIONS.values()]
    for name, motion in zip(MOTIONS, motions, strict=True):
        if parameters["motion"] not in ("auto", name):
            motion.forward_axes = 0
    knobs = {name: parameters[name] for name in _KNOBS if parameters[name] is not None}
    values = TUNING | ({} if estimate_bias else _WITHOUT_BIAS) | knobs
    return _filled(Tuning(motions, gyros), values)


def _filled(target: T, values: Mapping[str, float]) -> T:
    for name, value in values.items():
        setattr(target, name, value)
    return target
