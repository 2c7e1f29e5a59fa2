"""Measures how disturbed the field is, and accepts a change too large for the filter to follow.

Only rotations tell a field of the world from one that a magnet, steel or a motor adds on the spot.
"""

from math import atan2, cos, pi, sin

from ..config import Tuning
from ..ekf.state import BIAS, FIELD, IRON, MOST_FIELD, Hypothesis
from ..geometry import horizontal, matrix, norm, norm2, symmetric, trace
from ..linalg import Mat3, Vec3
from ..sensors.preintegration import FilterStep
from .hard_iron import HardIronFit
from .restart import Part, restart

BODY_FIXED_TAU = 3.0  # s: long enough for a part of a turn
MEASURED_TAU = 0.5  # s: averages out the noise of the readings
MEAN_SQUARE_TAU = 3.0  # s: longer than a magnet takes to pass
LONG_TERM_TAU = 15.0  # s: long enough to cross a room
USUAL_RESIDUAL = 0.075  # normalised: indoors
MOST_LONG_TERM = 4.0  # more is a disturbance, and is weighted as one

ACCEPTED_YAW_STDDEV = 0.2  # rad: the new field may prove disturbed too
NEW_FIELD_TAU = 3.0  # s: a slow change of the field is no new one

# A field's dwell time is the time for which it has held in motion. A new one's counts by rotation.
FULL_RATE = 0.25  # rad/s: from here on, time counts in full
STRAIGHT_SHARE = 0.1  # of the time: a hovering drone may not turn
ANGLE_TAU = 2.0  # s: of the rotation, while the field still seems to fit
ANGLE_MARGIN = 2.0  # makes up for what that has forgotten

# Normalised by the field's strength
CONFIRMING_RESIDUAL = 0.05  # the iron fits the readings
CONFIRMED_STDDEV = 0.02  # and rotations have made it observable
SAME_AT_REST = 0.03  # one spot has one field, but for noise
SAME_ROTATED = 0.06  # a false rotation draws the estimate of it away
SAME_MOVING = 0.1  # a room's varies from spot to spot
RECOGNISED = 0.15  # a building's differs from the map's
STEADY_SPREAD = 0.12  # of a new field, from spot to spot
BODY_FIXED_SPREAD = 0.003  # more than noise leaves
ACCEPTED_STDDEV = 0.15  # it may be a disturbance after all

# Hard iron that has been fitted
FIT_INFLATION = 16.0  # of its variance: a room's errors are not white
FIT_DWELL_SHARE = 0.5  # of the longest: rotations have confirmed this field
WIDEST_NORTH = 0.05  # normalised variance: any more, and north may reverse
WIDEST_YAW = 0.25  # rad²: the filter describes small angles


def _norm_dip_error(h: Hypothesis, field: Vec3) -> float:
    """The part of the squared distance to the estimate that no error of heading could explain."""
    horizontal_error = norm(horizontal(field)) - norm(horizontal(h.x.field))
    return horizontal_error**2 + (field[2] - h.x.field[2]) ** 2


def measure_disturbance(
    h: Hypothesis, step: FilterStep, directions: Mat3, at_rest: bool, k: Tuning
) -> None:
    """Before the readings are fused, so that a disturbance is never believed at first.

    `directions` has a row for each axis, which is zero for one that was not read.
    """
    residual, on_body, axes = Vec3(), h.field.on_body.copy(), 0
    for axis in range(3):
        if step.mag_time[axis] > 0.0:
            residual[axis] = step.mean_field(axis) - directions[axis] @ h.x.field - h.x.iron[axis]
            on_body[axis] = residual[axis] + h.x.iron[axis] - h.field.confirmed_iron[axis]
            axes += 1
    dt, strength2 = step.field_time(), h.squared_strength()
    _follow_disturbance(h, on_body, on_body @ directions, dt)

    in_world = residual @ directions
    error = min(_norm_dip_error(h, h.x.field + in_world), MOST_FIELD)
    decayed = h.field.norm_dip_error + dt / (k.norm_dip_tau + dt) * (error - h.field.norm_dip_error)
    h.field.norm_dip_error = max(decayed, error)
    power = min(norm2(residual) / axes, MOST_FIELD)
    excess = max(power - k.excess_floor**2 * strength2, 0.0)
    h.field.excess_power += dt / (k.excess_tau + dt) * (excess - h.field.excess_power)
    square = min(power / strength2, 1.0)
    h.field.mean_square += dt / (MEAN_SQUARE_TAU + dt) * (square - h.field.mean_square)
    if not at_rest:  # one spot says nothing of how the field and the calibration vary
        level = min(norm2(in_world) / (USUAL_RESIDUAL**2 * strength2), MOST_LONG_TERM)
        h.field.long_term_time = time = min(h.field.long_term_time + dt, LONG_TERM_TAU)
        h.field.long_term_residual += dt / time * (level - h.field.long_term_residual)


def _follow_disturbance(h: Hypothesis, on_body: Vec3, in_world: Vec3, dt: float) -> None:
    """A motor's field is steadier on the body than in the world."""
    gain = dt / (BODY_FIXED_TAU + dt)
    body_change, world_change = on_body - h.field.on_body, in_world - h.field.in_world
    h.field.on_body += gain * body_change
    h.field.in_world += gain * world_change
    h.field.body_fixed += gain * (norm2(world_change) - norm2(body_change) - h.field.body_fixed)
    h.field.measured += dt / (MEASURED_TAU + dt) * (h.x.field + in_world - h.field.measured)


def watch_field(h: Hypothesis, step: FilterStep, all_axes: bool, at_rest: bool, k: Tuning) -> bool:
    """Accept a new field, and say so, once its dwell time exceeds that of the present one."""
    strength2 = h.squared_strength()
    # Until the sensor has turned, a change put down to iron may as well be the world's.
    if h.field.mean_square < CONFIRMING_RESIDUAL**2 and not at_rest:
        for axis in range(3):
            if h.variance(IRON + axis) < CONFIRMED_STDDEV**2 * strength2:
                h.field.confirmed_iron[axis] = h.x.iron[axis]
    _count_dwell_times(h, step, at_rest, k)
    accepts = all_axes and h.field.new_dwell_time > k.accept_delay + h.field.dwell_time
    if accepts:
        h.x.iron = h.field.confirmed_iron
        restart(h, Part.HARD_IRON, k.iron_stddev, k)
        _accept_new_field(h, k)
    elif h.x.field[1] < 0.0:  # the same readings as a northward field and the opposite heading
        h.rotate_compass(pi)
        h.x.field[1] *= -1.0
        h.scale(FIELD, 1, -1.0)
        h.field.measured = h.x.field
    return accepts


def _count_dwell_times(h: Hypothesis, step: FilterStep, at_rest: bool, k: Tuning) -> None:
    measured, dt, strength2 = h.field.measured, step.field_time(), h.squared_strength()
    angle = dwell = 0.0
    if not at_rest:
        angle = 2.0 * norm(step.rotation.vec)
        dwell = max(STRAIGHT_SHARE * dt, min(angle / FULL_RATE, dt))
    error, norm_dip_error = norm2(measured - h.x.field), _norm_dip_error(h, measured)
    h.field.was_measured = h.field.was_measured or norm_dip_error < RECOGNISED**2 * strength2
    h.field.angle_since_fit += angle
    if error < (SAME_AT_REST if at_rest else SAME_MOVING) ** 2 * strength2:
        if not at_rest:
            h.field.dwell_time = min(h.field.dwell_time + dt, k.longest_dwell)
        h.field.angle_since_fit *= ANGLE_TAU / (ANGLE_TAU + dt)
        h.field.new_time = 0.0
    elif norm2(measured - h.field.new_field) > STEADY_SPREAD**2 * norm2(measured):
        h.field.new_time = 0.0
    if h.field.new_time == 0.0 or h.field.body_fixed > BODY_FIXED_SPREAD**2 * strength2:
        h.field.new_dwell_time = 0.0
    # The same field at another heading is the gyro's error, if the gyro has read such a rotation.
    by_rotation = (ANGLE_MARGIN * h.field.angle_since_fit) ** 2 * norm2(horizontal(h.x.field))
    if norm_dip_error < SAME_ROTATED**2 * strength2 and error < by_rotation:
        dwell = dt
    h.field.new_time += dt
    h.field.new_dwell_time += dwell
    h.field.new_field += dt / min(h.field.new_time, NEW_FIELD_TAU) * (measured - h.field.new_field)


def accept_iron(h: Hypothesis, fit: HardIronFit, k: Tuning) -> None:
    """The fitted iron has been taken off the readings: accept the fit's field too."""
    h.field.new_field = h.to_compass(matrix(h.x.attitude) @ fit.direction)
    h.field.new_dwell_time = FIT_DWELL_SHARE * k.longest_dwell
    h.field.long_term_residual = h.field.long_term_time = 1.0
    _accept_new_field(h, k)
    h.x.iron = Vec3()
    restart(h, Part.HARD_IRON, 0.0, k)
    h.add_covariance(IRON, FIT_INFLATION * symmetric(fit.covariance))
    h.cap_variance(IRON, 3, 1.0)
    variance = trace(h.block(IRON, IRON))
    h.add_variance(h.compass_state(), 1, min(variance, WIDEST_YAW))
    h.add_variance(FIELD, 1, min(variance, WIDEST_NORTH))
    h.add_variance(FIELD + 1, 1, variance)


def _accept_new_field(h: Hypothesis, k: Tuning) -> None:
    new = h.field.new_field
    declination, level = atan2(h.x.field[0], abs(h.x.field[1])), norm(horizontal(new))
    h.rotate_compass(atan2(new[0], new[1]) - declination)
    h.x.field = Vec3(level * sin(declination), level * cos(declination), new[2])
    restart(h, Part.HEADING, ACCEPTED_YAW_STDDEV, k)
    restart(h, Part.EARTH_FIELD, ACCEPTED_STDDEV, k)
    for state in range(BIAS, BIAS + 3):
        h.add_variance(state, 1, h.variance(state))
    h.field.dwell_time = min(h.field.new_dwell_time, k.longest_dwell)
    h.field.was_measured = True
