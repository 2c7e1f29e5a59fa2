"""Which unit each sensor seems to report in, and the factor that gives SI."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from scalar_attitude.analysis.survey.misfit import (
    QUARTER_TURNS,
    TELLING,
    AccMisfit,
    MagMisfit,
    tolerated,
)
from scalar_attitude.analysis.survey.windows import FEWEST_WINDOWS, Windows

GRAVITY = 9.80665


class Unit(NamedTuple):
    name: str
    factor: float  # to SI


RAD_PER_S = Unit("rad/s", 1.0)
DEG_PER_S = Unit("deg/s", math.pi / 180)
_GYRO_UNITS = (
    RAD_PER_S,
    DEG_PER_S,
    Unit("mdeg/s", math.pi / 180e3),
    Unit("rad/s wrongly converted from deg/s once more", 180 / math.pi),
)
_ACC_UNITS = (Unit("g", GRAVITY), Unit("mg", GRAVITY / 1e3), Unit("ft/s²", 0.3048))
_MAG_UNITS = (
    Unit("mT", 1e-3),
    Unit("gauss", 1e-4),
    Unit("µT", 1e-6),
    Unit("milligauss", 1e-7),
    Unit("nT", 1e-9),
)
_OTHER = "no usual unit"
_TYPICAL_FIELD = 50e-6


def acc_unit(gravity: float) -> Unit:
    """Judge by what gravity reads."""
    if abs(math.log(gravity / GRAVITY)) < 0.25:
        return Unit("m/s²", 1.0)
    for unit in _ACC_UNITS:
        if abs(math.log(gravity * unit.factor / GRAVITY)) < 0.15:
            return unit
    return Unit(_OTHER, GRAVITY / gravity)


def mag_unit(strength: float) -> Unit:
    """Judge by the field's strength, which hard iron can raise several times."""
    if 8e-6 < strength < 5e-3:
        return Unit("T", 1.0)
    for unit in _MAG_UNITS:
        if 15e-6 < strength * unit.factor <= 150e-6:
            return unit
    return Unit(_OTHER, _TYPICAL_FIELD / strength)


def gyro_unit(moving: Windows, quiet: Windows) -> tuple[Unit, bool]:
    """Return the unit, and whether the turning of gravity or the field bears it out."""
    if not len(moving):
        return RAD_PER_S, False
    rates = np.sqrt((moving.gyr**2).sum(axis=2).mean(axis=1))
    rate = float(np.quantile(rates, 0.9))
    found = _search(moving[np.argsort(-rates)[:60]], rate) if rate > 0 else None
    if found is not None:
        return found, True
    return DEG_PER_S if rate > 20.0 or _spins_at_rest(quiet) else RAD_PER_S, False


def _search(windows: Windows, rate: float) -> Unit | None:
    """Find the factor with which the gyro explains another sensor, however that is mounted."""

    def misfit(factor: float) -> float:
        both_hands = [windows.attitudes(sign * factor) for sign in (1, -1)]
        return min(
            float(kind(windows, attitudes)(QUARTER_TURNS).min())
            for attitudes in both_hands
            for kind in (AccMisfit, MagMisfit)
        )

    known = {unit: misfit(unit.factor) for unit in _GYRO_UNITS if rate * unit.factor < 100}
    if known and min(known.values()) < 0.15:
        return min(known, key=known.__getitem__)
    if len(windows) < FEWEST_WINDOWS:
        return None
    start = min(np.geomspace(0.05, 15.0, 20) / rate, key=misfit)
    best = minimize_scalar(
        misfit,
        method="bounded",
        bounds=(start / 1.35, start * 1.35),
        options={"xatol": 0.003 * start},
    )
    if best.fun > TELLING:
        return None
    for unit, value in known.items():
        # On slow motion a bias, or soft iron, passes for a moderate error of scale.
        doubt = 1.25 if rate * best.x > 0.7 else 1.8
        if value <= tolerated(best.fun) or 1 / doubt < best.x / unit.factor < doubt:
            return unit
    return Unit(_OTHER, float(f"{best.x:.4g}"))


def _spins_at_rest(quiet: Windows) -> bool:
    """Does the gyro report more than any noise or bias explains, while gravity stays put?"""
    gravity = quiet.acc.mean(axis=1)
    size = np.linalg.norm(gravity, axis=1)
    still = np.linalg.norm(quiet.scatter[:, 1], axis=1) < 0.015 * size
    if not still.any():
        return False
    tilting = np.cross(quiet.gyr.mean(axis=1), gravity)[still] / size[still, None]
    jitter = np.median(np.median(quiet.scatter[still, 0], axis=1))
    return bool(jitter > 0.03 or np.median(np.linalg.norm(tilting, axis=1)) > 0.3)
