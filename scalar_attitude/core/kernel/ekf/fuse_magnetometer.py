"""The magnetometer, one scalar for each axis: y = a'R'field + hard iron, measured late.

Readings count for less when they have the wrong strength or dip, or lie far from the prediction.
The iron's process noise grows when they stop fitting, as when a magnet has been attached.
"""

from math import sqrt

from ..config import Config
from ..geometry import cross
from ..linalg import Mat3
from ..notation import Struct
from ..sensors.preintegration import FilterStep
from .predict import age_calibration
from .state import ATTITUDE, BIAS, DECLINATION, FIELD, IRON, MAG_DELAY, MOST_FIELD, Held, Hypothesis


class MagAxes(Struct):
    """A row for each axis in the compass's frame, as means over a step's readings."""

    direction: Mat3  # r = R a, when it was read
    rate: Mat3  # dr/dt


def magnetometer_axes(h: Hypothesis, step: FilterStep) -> MagAxes:
    axes = MagAxes()
    for axis in range(3):
        if step.mag_time[axis] > 0.0:
            direction = h.R @ step.mag_direction[axis] / step.mag_count[axis]
            rate = h.R @ step.mag_direction_rate[axis] / step.mag_count[axis]
            axes.direction[axis] = h.to_compass(direction - h.x.mag_delay * rate)
            axes.rate[axis] = h.to_compass(rate)
    return axes


def linearise_magnetometer(h: Hypothesis, axis: int, axes: MagAxes, dt: float) -> float:
    """Returns the predicted reading, and fills H."""
    r, r_rate = axes.direction[axis], axes.rate[axis]
    by_attitude = h.from_compass(cross(r, h.x.field))
    if h.has_north:
        h.H.add(DECLINATION, -by_attitude[2])
    h.H.add_vector(ATTITUDE, by_attitude)
    h.H.add_vector(BIAS, 0.5 * dt * (by_attitude @ h.R_mean))  # the state is half a step later
    h.H.add(FIELD, r[1])
    h.H.add(FIELD + 1, r[2])
    h.H.add(IRON + axis, 1.0)
    h.H.add(MAG_DELAY, -(r_rate @ h.x.field))
    return r @ h.x.field + h.x.iron[axis]


def fuse_magnetometer(
    h: Hypothesis,
    step: FilterStep,
    axes: MagAxes,
    at_rest: bool,
    held: Held,
    weight: float,
    k: Config,
) -> None:
    _add_magnetic_noise(h, step.duration, at_rest, k)
    # `mag_noise` is mostly for the slow errors of a room, so it is less in a cleaner field.
    share = min(k.clean_noise_share + k.noise_per_residual * h.field.long_term_residual, 1.0)
    density = k.mag_noise**2 * share * h.squared_strength()
    density += _disturbed_share(h, k) * k.norm_dip_noise**2 * h.field.norm_dip_error
    gate = k.mag_gate / sqrt(_disturbed_share(h, k))
    for axis in range(3):
        time = step.mag_time[axis]
        if time > 0.0:
            predicted = linearise_magnetometer(h, axis, axes, step.duration)
            h.fuse(step.mean_field(axis) - predicted, density / time, gate, held)
            h.score(h.innovation**2, weight * time)


def _disturbed_share(h: Hypothesis, k: Config) -> float:
    """Of a residual's power. That of a new attitude hypothesis is mostly its own error."""
    return 1.0 / (1.0 + k.search_error_share * h.search.inflation)


def _add_magnetic_noise(h: Hypothesis, dt: float, at_rest: bool, k: Config) -> None:
    iron_density = 0.0 if at_rest else k.iron_walk**2 * h.squared_strength()
    iron_density += _disturbed_share(h, k) * k.iron_excess_walk**2 * h.field.excess_power
    h.add_variance(IRON, 3, iron_density * dt)
    h.cap_variance(IRON, 3, MOST_FIELD)
    h.add_variance(FIELD, 2, k.field_walk**2 * h.squared_strength() * dt)
    h.cap_variance(FIELD, 2, MOST_FIELD)
    age_calibration(h, MAG_DELAY, 1, k.delay_stddev, dt)
    if h.has_north:
        h.add_variance(DECLINATION, 1, k.declination_walk**2 * dt)
