"""Which unit the gyro reports in, going by how gravity and the field turn."""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from scalar_attitude.analysis.check.evidence import LARGEST_BIAS, SAME, Evidence
from scalar_attitude.analysis.check.residual import (
    QUARTER_TURNS,
    SIGNIFICANT,
    AccResidual,
    MagResidual,
    tolerated,
)
from scalar_attitude.analysis.check.units import OTHER, Unit
from scalar_attitude.analysis.check.windows import FEWEST_WINDOWS, Windows
from scalar_attitude.analysis.metrics import Array
from scalar_attitude.core.flags import Flag

RAD_PER_S = Unit("rad/s", 1.0)
DEG_PER_S = Unit("deg/s", math.pi / 180)
_UNITS = (
    RAD_PER_S,
    DEG_PER_S,
    Unit("mdeg/s", math.pi / 180e3),
    Unit("rad/s, but converted as if it were deg/s", 180 / math.pi),
)
_HANDS = (1, -1)
_EXPLAINED = 0.15  # a residual that leaves no room for another factor
_LOUDEST_NOISE = 0.03  # rad/s: fifteen times a cheap gyro's
_STILL_SCATTER = 0.015  # of gravity
_MOST_WINDOWS = 60  # the fastest, in the search
# The rates in rad/s that a motion may have, for a factor that is searched and for a known unit
_PLAUSIBLE_RATES, _FASTEST = np.geomspace(0.05, 15.0, 20), 100.0
_SEARCH_STEP = _PLAUSIBLE_RATES[1] / _PLAUSIBLE_RATES[0]
# A factor this near a unit's is that unit. On slow motion a bias, or soft iron, passes for more.
_SAME_FACTOR, _SAME_FACTOR_IF_SLOW, _SLOW = 1.25, 1.8, 0.7


class GyroUnit(NamedTuple):
    unit: Unit | None  # None: not rad/s, but nothing shows what it is
    basis: Literal["turning", "size", "none"]


def gyro_unit(moving: Windows, stretch: Windows) -> GyroUnit:
    """Take windows whose accelerometer is roughly in m/s²."""
    if not len(moving) or not len(stretch):
        return GyroUnit(RAD_PER_S, "none")
    rate = float(np.quantile(moving.rates(), 0.9))
    found = _search(moving[np.argsort(-moving.rates())[:_MOST_WINDOWS]], rate)
    if found == RAD_PER_S:
        return GyroUnit(found, "turning")
    as_it_is = Evidence(stretch, SAME, SAME)
    if found and not _may_be_bias(rate, found.factor):
        fixed = _best_mounted(stretch.scaled(found.factor))
        if fixed.is_better_than(as_it_is) and fixed.is_better_than(_best_mounted(stretch)):
            return GyroUnit(found, "turning")
    is_suspected = as_it_is.raises(Flag.GYRO_UNIT)
    if not (_is_too_noisy(moving) or (is_suspected and as_it_is.is_inconsistent())):
        return GyroUnit(RAD_PER_S, "none")
    unit = found if found and found.factor < 2 * DEG_PER_S.factor else DEG_PER_S
    moving, stretch = moving.scaled(unit.factor), stretch.scaled(unit.factor)
    still_wrong = Evidence(stretch).is_inconsistent() and _best_mounted(stretch).is_inconsistent()
    return GyroUnit(None if still_wrong or _is_too_noisy(moving) else unit, "size")


def _search(windows: Windows, rate: float) -> Unit | None:
    """Find the factor with which the gyro explains another sensor, however that is mounted."""

    def residual(factor: float) -> float:
        return float(_residuals(windows.scaled(factor)).min())

    if not rate > 0:
        return None
    known = {unit: residual(unit.factor) for unit in _UNITS if rate * unit.factor < _FASTEST}
    if known and min(known.values()) < _EXPLAINED:
        return min(known, key=known.__getitem__)
    if len(windows) < FEWEST_WINDOWS:
        return None
    start = min(_PLAUSIBLE_RATES / rate, key=residual)
    best = minimize_scalar(
        residual,
        method="bounded",
        bounds=(start / _SEARCH_STEP, start * _SEARCH_STEP),
        options={"xatol": 0.003 * start},
    )
    if best.fun > SIGNIFICANT:
        return None
    tolerance = _SAME_FACTOR if rate * best.x > _SLOW else _SAME_FACTOR_IF_SLOW
    for unit, value in known.items():
        if value <= tolerated(best.fun) or 1 / tolerance < best.x / unit.factor < tolerance:
            return unit
    return Unit(OTHER, float(f"{best.x:.4g}"))


def _may_be_bias(rate: float, factor: float) -> bool:
    """Is the change no more than a bias, or are the rates no more than one and a wide turn?"""
    return rate * abs(factor - 1) < LARGEST_BIAS or rate * max(factor, 1) < 2 * LARGEST_BIAS


def _best_mounted(stretch: Windows) -> Evidence:
    """The axes are fixed later, and must not count against the unit."""
    residuals = _residuals(stretch)
    hand = residuals.min(axis=2).prod(axis=1).argmin()
    return Evidence(stretch.scaled(_HANDS[hand]), *QUARTER_TURNS[residuals[hand].argmin(axis=1)])


def _residuals(windows: Windows) -> Array:
    """By the gyro's hand, then accelerometer or field, then quarter turn."""
    hands = [windows.scaled(hand).attitudes() for hand in _HANDS]
    return np.array(
        [[kind(windows, by)(QUARTER_TURNS) for kind in (AccResidual, MagResidual)] for by in hands]
    )


def _is_too_noisy(windows: Windows) -> bool:
    """Does the gyro jitter far more than any does in rad/s, while gravity stays put?"""
    gravity = np.linalg.norm(windows.acc.mean(axis=1), axis=1)
    still = np.linalg.norm(windows.scatter[:, 1], axis=1) < _STILL_SCATTER * gravity
    if 2 * still.sum() < len(still):
        return False  # a rotor's buzz may last a moment
    # Noise is new in every row, unlike the wobble of a hovering drone.
    step = np.median(np.diff(windows.gyr[still], axis=1).std(axis=1))
    return bool(step > max(np.median(windows.gyr[still].std(axis=1)), _LOUDEST_NOISE))
