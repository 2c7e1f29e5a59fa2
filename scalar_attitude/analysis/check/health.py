"""What the estimator's own detectors say of a whole recording: dead axes, and where it rests."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scalar_attitude import Estimator, Flag, axis_faults
from scalar_attitude.analysis.check.survey import AXIS_NAMES, ROUNDING, Survey
from scalar_attitude.analysis.check.windows import Windows, mean
from scalar_attitude.analysis.metrics import Array

_ACC = slice(3, 6)
_LONGEST_STEP = 0.2  # s: a long recording's examples must not seem to be parted by gaps
_FLAT = 0.03  # of the widest range among a sensor's axes
_FEW_LEVELS = 12  # a coarse sensor at rest takes no more values
_CLEAR_SWING = np.radians(12.0)
_AVERAGED = 16  # readings, so that noise is no range
_SPIKE = 8.0  # times the length of nearly all other readings
_LARGEST_BIAS = np.radians(15.0)
_LARGEST_UNCHECKED_BIAS = np.radians(5.0)  # with no field to tell it from a steady turn
_SAME_BIAS = 0.005  # rad/s
_CLEAR_TREND = 4.0  # standard errors


def dead_axes(survey: Survey, parameters: Mapping[str, Any], moving: Windows) -> dict[str, str]:
    """Name each axis that never varies, and that the estimator has given up by the end.

    It cannot be sure of two cases that a whole recording shows: a gyro axis that stays at 0, as in
    a dead band, and a magnetometer axis that should have varied, under iron that is not yet known.
    """
    readings, step = survey.examples, min(_LONGEST_STEP, survey.example_step)
    estimator = Estimator(**{**parameters, "model": "extended", "constant_dt": step})
    result = estimator.process(np.zeros(len(readings)), *np.split(readings, 3, axis=1))
    failed = {name for name, faults in axis_faults(result.flags).items() if faults[-1]}
    failed |= {notice.code.removesuffix("_stuck") for notice in result.notices}
    ranges = np.array([_range(column) for column in readings.T])
    levels, noisy, swings = survey.levels, survey.noisy_axes, _swings(moving)
    gyro_is_alive = (noisy & (levels > _FEW_LEVELS))[:3].any()
    for axis, letter in enumerate("xyz"):
        failed |= {f"gyro_{letter}"} if levels[axis] == 1 and gyro_is_alive else set()
        failed |= {f"mag_{letter}"} if swings[axis] > _CLEAR_SWING else set()
    is_flat = ranges <= _FLAT * ranges.reshape(3, 3).max(axis=1).repeat(3)
    if is_flat[_ACC].sum() > 1:  # as both axes across a thrust are, unless they lack even noise
        is_flat[_ACC] &= (levels[_ACC] == 1) & noisy[_ACC].any()
    dead = {}
    for index, name in enumerate(AXIS_NAMES):
        sensor = slice(index - index % 3, index - index % 3 + 3)
        is_blank = not name.startswith("gyro") and not survey.peak[sensor].any()
        if not survey.valid[index]:
            dead[name] = "has no readings"
        elif is_blank or (name in failed and is_flat[index]):
            constant = f"always reads {mean(readings[:, index], 0):.4g}"
            dead[name] = constant if levels[index] == 1 else "does not follow the motion"
    return dead


def _swings(moving: Windows) -> Array:
    """Return the angle by which each axis's direction varies within a window, by the gyro."""
    turn = moving.attitudes().mean(axis=1)
    return np.sqrt(np.maximum(np.nan_to_num(mean(1 - (turn**2).sum(axis=1), 0)), 0.0))


def _range(column: Array) -> float:
    values = column[np.isfinite(column)]
    means = np.convolve(values, np.full(_AVERAGED, 1 / _AVERAGED), "valid") if len(values) else [0]
    return float(np.ptp(np.quantile(means, [0.01, 0.99])))


def blanked(windows: Windows, names: list[str]) -> Windows:
    """Return the windows with NaN on these axes of the accelerometer and magnetometer."""
    lost = np.array([name in names for name in AXIS_NAMES]).reshape(3, 3)
    return replace(
        windows,
        acc=np.where(lost[1], np.nan, windows.acc),
        mag=np.where(lost[2], np.nan, windows.mag),
        scatter=np.where(lost, np.nan, windows.scatter),
    )


def without_glitches(windows: Windows) -> Windows:
    """Leave out spikes, and a sensor's windows in which an axis that usually varies stood still."""
    if not len(windows):
        return windows
    is_constant = (
        windows.scatter <= ROUNDING * np.nan_to_num(windows.scatter).max(axis=(0, 2))[:, None]
    )
    frozen = (is_constant & (2 * is_constant.sum(axis=0) < len(windows))).any(axis=2)

    def tamed(rows: Array, is_frozen: Array) -> Array:
        sizes = np.linalg.norm(np.nan_to_num(rows), axis=2, keepdims=True)
        usual = np.quantile(sizes[sizes > 0], 0.95) if sizes.any() else 0.0
        return np.where((sizes > _SPIKE * usual) | is_frozen[:, None, None], np.nan, rows)

    acc, mag = tamed(windows.acc, frozen[:, 1]), tamed(windows.mag, frozen[:, 2])
    return replace(windows, acc=acc, mag=mag)[~frozen[:, 0]]


@dataclass(frozen=True)
class Rest:
    seconds: float
    bias: Array  # (3,) rad/s
    noise: Array  # (3, 3): standard deviation of one reading, by sensor and axis


def find_rest(quiet: Windows) -> Rest | None:
    """Take windows in SI units, whose sensors share their axes."""
    rates = quiet.gyr.mean(axis=1)
    resting = [at for at in range(len(quiet)) if _is_resting(quiet[[at]], rates[at])]
    if not resting:
        return None
    # A steady turn and a true rest cannot both be the bias: keep those like the smallest.
    quiet, rates = quiet[resting], rates[resting]
    smallest = rates[np.linalg.norm(rates, axis=1).argmin()]
    alike = np.linalg.norm(rates - smallest, axis=1) < _SAME_BIAS
    noise = np.sqrt(mean(quiet.scatter[alike] ** 2, 0))
    return Rest(float(quiet.dt[alike].sum()), np.median(rates[alike], axis=0), noise)


def _is_resting(window: Windows, rate: Array) -> bool:
    """The estimator sees whether it is still. Only the field can tell a bias from a steady turn."""
    t, gyr, acc, mag = window.samples()
    has_field = np.isfinite(mag).all(axis=1)
    up = np.nan_to_num(mean(acc, 0))
    if has_field.sum() > 2:
        is_turning = _follows(t[has_field], mag[has_field], rate)
    else:
        is_turning = abs(rate @ up) > _LARGEST_UNCHECKED_BIAS * np.linalg.norm(up)
    if is_turning or not np.linalg.norm(rate) < _LARGEST_BIAS:
        return False
    return bool(Estimator().process(t, gyr - rate, acc).flags[-1] & Flag.REST)


def _follows(t: Array, field: Array, rate: Array) -> bool:
    """Whether the field has a clear trend in the direction in which this rate would move it."""
    along, time = (field - field.mean(axis=0)) @ np.cross(field.mean(axis=0), rate), t - t.mean()
    trend = along @ time / np.linalg.norm(time)
    return bool(trend > _CLEAR_TREND * np.sqrt(max(along @ along - trend**2, 0.0) / len(t)))
