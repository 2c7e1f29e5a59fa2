"""Which unit gravity and the field seem to be in, and the factor that gives SI."""

from typing import NamedTuple

import numpy as np

from scalar_attitude.analysis.check.residual import GRAVITY
from scalar_attitude.analysis.check.windows import Windows, mean
from scalar_attitude.core.unit_advice import TESLAS, TYPICAL_FIELD, is_normalised


class Unit(NamedTuple):
    name: str
    factor: float  # to SI


OTHER = "raw counts or another unusual unit"
_SI = Unit("m/s²", 1.0)
# With the factor by which gravity may be off. No other unit is near g.
_ACC_UNITS = {
    _SI: 1.28,
    Unit("g", GRAVITY): 1.8,
    Unit("mg", GRAVITY / 1e3): 1.16,
    Unit("ft/s²", 0.3048): 1.16,
}
_SWING_LOAD = 1.8  # by which a clipped swing, or a gentle turn, changes the gravity that is seen
_SPIN_LOAD = 40.0  # by which a spin can
_STILL_RATE = 0.2  # rad/s: a large bias, or a wide turn
_FASTEST = 70.0  # m/s: at which such a turn may be flown
_CALM_SCATTER = 0.1  # of gravity
_NO_GRAVITY = 0.4  # of the usual reading, in the mean
_LEAST_GRAVITY = 0.5  # in any unit, of which g gives the smallest numbers
_HELD_BETTER = 1.05  # the mean is this much longer in the gyro's frame than in the body's
_IN_TESLA = (1e-6, 5e-3)  # hard iron can raise the strength several times
_EARTHS_FIELD = (15e-6, 150e-6)
_MAG_NAMES = {"millitesla": "mT", "microtesla (µT)": "µT", "nanotesla": "nT"}


class Gravity(NamedTuple):
    size: float  # in the readings' unit
    # In g: what this motion could make a sound sensor read.
    loads: tuple[float, float] = (1 / _SWING_LOAD, _SPIN_LOAD)


def find_gravity(usual_size: float, moving: Windows, quiet: Windows) -> Gravity | None:
    """Take the readings' usual length, and windows in rad/s. None: the driver removes gravity."""
    sizes = np.linalg.norm(mean(quiet.acc, 1), axis=1)
    calm = np.linalg.norm(quiet.scatter[:, 1], axis=1) < _CALM_SCATTER * sizes
    calm &= quiet.rates() < _STILL_RATE
    gravity = Gravity(usual_size)
    if calm.any():
        pull = np.median(quiet.rates()[calm]) * _FASTEST / GRAVITY
        gravity = Gravity(float(np.median(sizes[calm])), (1.0, float(np.hypot(1.0, pull))))
    elif len(moving) and acc_unit(gravity) != _SI:
        # In constant motion only the mean in the gyro's frame is gravity.
        held = np.einsum("wlij,wlj->wli", moving.attitudes(), moving.acc)
        held, on_body = (np.linalg.norm(mean(acc, 1), axis=1) for acc in (held, moving.acc))
        if mean(np.fmax(held, on_body), 0) < _NO_GRAVITY * usual_size:
            return None
        # Unless it turns steadily, with a pull that is fixed to the body.
        unpulled = np.linalg.norm(moving.gyr.mean(axis=1), axis=1) < _STILL_RATE
        unpulled |= held > _HELD_BETTER * on_body
        held = held[unpulled & (held > _NO_GRAVITY * usual_size)]
        if len(held):
            gravity = Gravity(float(np.quantile(held, 0.75)), (1 / _SWING_LOAD, _SWING_LOAD))
    return gravity if gravity.size >= _LEAST_GRAVITY else None


def acc_unit(gravity: Gravity) -> Unit | None:
    """Return None where motion may be why gravity reads so."""
    load = gravity.size / GRAVITY
    fitting = (
        unit
        for unit, tolerance in _ACC_UNITS.items()
        if 1 / tolerance < load * unit.factor < tolerance
    )
    unit = next(fitting, Unit(OTHER, 1 / load))
    return None if unit != _SI and gravity.loads[0] < load < gravity.loads[1] else unit


def mag_unit(strength: float) -> Unit:
    if _IN_TESLA[0] < strength < _IN_TESLA[1]:
        return Unit("T", 1.0)
    if is_normalised(strength):
        return Unit("units of its own length, as some drivers scale it", TYPICAL_FIELD)
    for name, factor in TESLAS.items():
        if _EARTHS_FIELD[0] < strength * factor <= _EARTHS_FIELD[1]:
            return Unit(_MAG_NAMES.get(name, name), factor)
    return Unit(OTHER, TYPICAL_FIELD / strength)
