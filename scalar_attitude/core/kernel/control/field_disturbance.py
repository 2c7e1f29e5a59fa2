"""Measures how disturbed the field is, and accepts a change too large for the filter to follow.

Only rotations tell a field of the world from one that a magnet, steel or a motor adds on the spot.
"""

from math import atan2, cos, pi, sin

from ..config import Config
from ..ekf.state import BIAS, FIELD, IRON, MOST_FIELD, Hypothesis
from ..geometry import horizontal, matrix, norm, norm2, symmetric, trace
from ..linalg import Mat3, Vec3
from ..sensors.preintegration import FilterStep
from .hard_iron import HardIronFit
from .restart import Part, restart


def _norm_dip_error(h: Hypothesis, field: Vec3) -> float:
    """The part of the squared distance to the estimate that no error of heading could explain."""
    horizontal_error = norm(horizontal(field)) - norm(horizontal(h.x.field))
    return horizontal_error**2 + (field[2] - h.x.field[2]) ** 2


def measure_disturbance(
    h: Hypothesis, step: FilterStep, directions: Mat3, at_rest: bool, k: Config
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
    _follow_disturbance(h, on_body, on_body @ directions, dt, k)

    in_world = residual @ directions
    error = min(_norm_dip_error(h, h.x.field + in_world), MOST_FIELD)
    decayed = h.field.norm_dip_error + dt / (k.norm_dip_tau + dt) * (error - h.field.norm_dip_error)
    h.field.norm_dip_error = max(decayed, error)
    power = min(norm2(residual) / axes, MOST_FIELD)
    excess = max(power - k.excess_floor**2 * strength2, 0.0)
    h.field.excess_power += dt / (k.excess_tau + dt) * (excess - h.field.excess_power)
    square = min(power / strength2, 1.0)
    h.field.mean_square += dt / (k.field_residual_tau + dt) * (square - h.field.mean_square)
    if not at_rest:  # one spot says nothing of how the field and the calibration vary
        level = min(norm2(in_world) / (k.usual_residual**2 * strength2), k.most_long_term)
        h.field.long_term_time = time = min(h.field.long_term_time + dt, k.long_term_tau)
        h.field.long_term_residual += dt / time * (level - h.field.long_term_residual)


def _follow_disturbance(h: Hypothesis, on_body: Vec3, in_world: Vec3, dt: float, k: Config) -> None:
    """A motor's field is steadier on the body than in the world."""
    gain = dt / (k.body_fixed_tau + dt)
    body_change, world_change = on_body - h.field.on_body, in_world - h.field.in_world
    h.field.on_body += gain * body_change
    h.field.in_world += gain * world_change
    h.field.body_fixed += gain * (norm2(world_change) - norm2(body_change) - h.field.body_fixed)
    h.field.measured += dt / (k.measured_field_tau + dt) * (h.x.field + in_world - h.field.measured)


def watch_field(h: Hypothesis, step: FilterStep, all_axes: bool, at_rest: bool, k: Config) -> bool:
    """Accept a new field, and say so, once its dwell time exceeds that of the present one."""
    strength2 = h.squared_strength()
    # Until the sensor has turned, a change put down to iron may as well be the world's.
    if h.field.mean_square < k.confirming_residual**2 and not at_rest:
        for axis in range(3):
            if h.variance(IRON + axis) < k.confirmed_stddev**2 * strength2:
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


def _count_dwell_times(h: Hypothesis, step: FilterStep, at_rest: bool, k: Config) -> None:
    measured, dt, strength2 = h.field.measured, step.field_time(), h.squared_strength()
    angle = dwell = 0.0
    if not at_rest:
        angle = 2.0 * norm(step.rotation.vec)
        dwell = max(k.straight_dwell_share * dt, min(angle / k.full_dwell_rate, dt))
    error, norm_dip_error = norm2(measured - h.x.field), _norm_dip_error(h, measured)
    h.field.was_measured = (
        h.field.was_measured or norm_dip_error < k.recognised_field**2 * strength2
    )
    h.field.angle_since_fit += angle
    if error < (k.same_field_at_rest if at_rest else k.same_field_moving) ** 2 * strength2:
        if not at_rest:
            h.field.dwell_time = min(h.field.dwell_time + dt, k.longest_dwell)
        h.field.angle_since_fit *= k.fitted_angle_tau / (k.fitted_angle_tau + dt)
        h.field.new_time = 0.0
    elif norm2(measured - h.field.new_field) > k.steady_spread**2 * norm2(measured):
        h.field.new_time = 0.0
    if h.field.new_time == 0.0 or h.field.body_fixed > k.body_fixed_spread**2 * strength2:
        h.field.new_dwell_time = 0.0
    # The same field at another heading is the gyro's error, if the gyro has read such a rotation.
    by_rotation = (k.fitted_angle_margin * h.field.angle_since_fit) ** 2 * norm2(
        horizontal(h.x.field)
    )
    if norm_dip_error < k.same_field_rotated**2 * strength2 and error < by_rotation:
        dwell = dt
    h.field.new_time += dt
    h.field.new_dwell_time += dwell
    h.field.new_field += (
        dt / min(h.field.new_time, k.new_field_tau) * (measured - h.field.new_field)
    )


def accept_iron(h: Hypothesis, fit: HardIronFit, k: Config) -> None:
    """The fitted iron has been taken off the readings: accept the fit's field too."""
    h.field.new_field = h.to_compass(matrix(h.x.attitude) @ fit.direction)
    h.field.new_dwell_time = k.fit_dwell_share * k.longest_dwell
    h.field.long_term_residual = h.field.long_term_time = 1.0
    _accept_new_field(h, k)
    h.x.iron = Vec3()
    restart(h, Part.HARD_IRON, 0.0, k)
    h.add_covariance(IRON, k.fit_inflation * symmetric(fit.covariance))
    h.cap_variance(IRON, 3, 1.0)
    variance = trace(h.block(IRON, IRON))
    h.add_variance(h.compass_state(), 1, min(variance, k.widest_yaw))
    h.add_variance(FIELD, 1, min(variance, k.widest_north))
    h.add_variance(FIELD + 1, 1, variance)


def _accept_new_field(h: Hypothesis, k: Config) -> None:
    new = h.field.new_field
    declination, level = atan2(h.x.field[0], abs(h.x.field[1])), norm(horizontal(new))
    h.rotate_compass(atan2(new[0], new[1]) - declination)
    h.x.field = Vec3(level * sin(declination), level * cos(declination), new[2])
    restart(h, Part.HEADING, k.accepted_yaw_stddev, k)
    restart(h, Part.EARTH_FIELD, k.accepted_field_stddev, k)
    for state in range(BIAS, BIAS + 3):
        h.add_variance(state, 1, h.variance(state))
    h.field.dwell_time = min(h.field.new_dwell_time, k.longest_dwell)
    h.field.was_measured = True
