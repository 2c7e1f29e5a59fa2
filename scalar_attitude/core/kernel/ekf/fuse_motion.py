"""A motion model's prior on the velocity v, as three pseudo-measurements.

Each is 0 = u'(v + lag * a) + noise, along one axis u. Movement to and fro cancels in v, and a wrong
tilt does not. The models, in core/tuning.py, differ in the axes, the noise and the lag.
"""

from math import cos, log, pi, sin, sqrt

from ..config import DRIVEN, MULTIROTOR, ROAMING, Tuning
from ..geometry import I3, cross, norm2, outer, unit
from ..linalg import Mat3, Vec3
from ..sensors.axis_health import GRAVITY
from ..sensors.preintegration import FilterStep
from .state import ACC_BIAS, ATTITUDE, BIAS, BODY_AXES, DRAG, VELOCITY, WIND, Hypothesis

ALONG = 2  # the axis that is forward, up or along the thrust
SPEED_TAU = 0.1  # s: averages out vibration
CLIMB_COST = 0.1  # per s and (m/s²)²: no body climbs ever faster

USUAL_DRAG = 0.3  # 1/s
DRAG_STDDEV = 0.12  # 1/s: from a heavy multirotor to a light one
LEAST_DRAG = 0.05  # 1/s: any less, and the specific force shows no speed
MOST_DRAG = 2.0  # 1/s: beyond the lightest multirotor


def assume_motion(h: Hypothesis, motion: int, forward_axis: int, up: Vec3, k: Tuning) -> None:
    """Take up this model, with the velocity unknown. `up` is the usual specific force."""
    model = k.motions[motion]
    h.mode.motion, h.mode.forward_axis, h.mode.age = motion, forward_axis, 0.0
    h.mode.speed = h.mode.squared_speed = h.mode.innovation = Vec3()
    if not h.aided:
        h.x.velocity = h.x.wind = Vec3()
    reset_velocity(h, k)
    h.reset_variance(BODY_AXES, 2, model.axes_stddev**2)
    h.x.drag = USUAL_DRAG
    h.reset_variance(DRAG, 1, DRAG_STDDEV**2 if motion == MULTIROTOR else 0.0)
    if motion >= DRIVEN:
        top, forward = unit(up), _level_direction(up, pi * forward_axis / model.forward_axes)
        second, along = top if motion == DRIVEN else forward, forward if motion == DRIVEN else top
        h.mode.axes = Mat3(cross(second, along), second, along)


def _level_direction(up: Vec3, angle: float) -> Vec3:
    """At `angle` from the sensor's axis that is most nearly level."""
    nearest = 0
    for axis in range(3):
        if abs(up[axis]) < abs(up[nearest]):
            nearest = axis
    left = unit(cross(unit(up), I3[nearest]))
    return cos(angle) * cross(left, unit(up)) + sin(angle) * left


def reset_velocity(h: Hypothesis, k: Tuning) -> None:
    """Make it unknown, and the wind too, except for what is driven in a calm."""
    h.x.velocity, h.x.wind, h.velocities_read = h.x.velocity + h.x.wind, Vec3(), 0
    h.reset_variance(VELOCITY, 3, k.motions[h.mode.motion].start_speed ** 2 + norm2(h.x.velocity))
    if h.has_aiding_states():
        calm = h.mode.motion == DRIVEN and not h.mode.windy
        h.reset_variance(WIND, 3, 0.0 if calm else k.wind_stddev**2)


def motion_axes(h: Hypothesis) -> Mat3:
    """As rows in the world."""
    return h.mode.axes @ h.R_end.T if h.mode.motion >= DRIVEN else I3


def linearise_along(h: Hypothesis, axes: Mat3, lag: float) -> float:
    """Returns u'(v + lag * a), and fills H. As in the others, u rotates with the attitude."""
    u = axes[ALONG]
    h.H.add_vector(VELOCITY, u)
    if lag > 0.0:
        h.H.add_vector(ATTITUDE, lag * (u @ h.da_dtheta))
        h.H.add_vector(ACC_BIAS, lag * (u @ h.da_dbias))
    return u @ h.x.velocity + lag * (u @ h.acceleration)


def linearise_across(h: Hypothesis, axes: Mat3, i: int) -> float:
    """Returns u'v, and fills H."""
    h.H.add_vector(VELOCITY, axes[i])
    if h.mode.motion == DRIVEN:
        h.H.add(BODY_AXES + i, axes[ALONG] @ h.x.velocity)
    return axes[i] @ h.x.velocity


def linearise_drag(h: Hypothesis, axes: Mat3, i: int, step: FilterStep) -> float:
    """Across its thrust, a multirotor's specific force f is -drag * v. Returns u'(v + f / drag),
    and fills H."""
    lag = (-1.0 if step.backwards else 1.0) / h.x.drag
    by_force = lag * (GRAVITY * step.acc_sum / step.acc_time - h.x.acc_bias)
    speed = axes[i] @ h.x.velocity
    h.H.add_vector(VELOCITY, axes[i])
    h.H.add_vector(ACC_BIAS, -lag * h.mode.axes[i])
    h.H.add(BODY_AXES + i, axes[ALONG] @ h.x.velocity + h.mode.axes[ALONG] @ by_force)
    h.H.add(DRAG, speed / h.x.drag)  # where the model holds: f itself is too noisy for this
    return speed + h.mode.axes[i] @ by_force


def fuse_motion(h: Hypothesis, step: FilterStep, measures_yaw_rate: bool, k: Tuning) -> None:
    dt, axes, up = step.duration, motion_axes(h), h.R_end[2]
    lacks_force = h.mode.motion == MULTIROTOR and step.acc_time == 0.0  # drag needs all three axes
    motion = ROAMING if lacks_force else h.mode.motion
    model = k.motions[motion]
    # The noise grows with the recent speed, so that one model serves a range of bodies.
    h.mode.speed += dt / (SPEED_TAU + dt) * (axes @ h.x.velocity - h.mode.speed)
    change = h.mode.speed * h.mode.speed - h.mode.squared_speed
    h.mode.squared_speed = squares = h.mode.squared_speed + dt / (k.speed_tau + dt) * change
    bias_variance = up @ h.block(BIAS, BIAS) @ up

    # This shows a tilt that is far off even while unmeasured axes leave the velocity free.
    cost = CLIMB_COST * dt * h.mean_acceleration[2] ** 2
    for i in range(3):
        if i == ALONG:
            lag, density = model.lag, model.along**2 + model.growth_along**2 * squares[ALONG]
            predicted = linearise_along(h, axes, lag)
        elif motion == MULTIROTOR:
            lag, density = 1.0 / h.x.drag, (model.across / h.x.drag) ** 2
            predicted = linearise_drag(h, axes, i, step)
        else:
            lag = 0.0
            density = model.across**2 + model.growth_across**2 * 0.5 * (squares[0] + squares[1])
            predicted = linearise_across(h, axes, i)
        cost += _fuse_zero(h, i, predicted, density, lag, dt, k)
    if not measures_yaw_rate:
        _undo_vertical_bias(h, bias_variance, k.vertical_bias_hold)
    if h.mode.age > 0.0:  # the first step only finds the velocity
        h.motion_log_likelihood -= 0.5 * k.motion_weight * cost
    h.mode.age += dt


def _fuse_zero(
    h: Hypothesis, i: int, predicted: float, density: float, lag: float, dt: float, k: Tuning
) -> float:
    """Measure 0, and return -2 log of its likelihood at low frequencies.

    No body's speed is white noise, and the plain likelihood would judge a model by its fit to the
    fast part, which says nothing of tilt.
    """
    noise = density / dt
    variance = h.project() + noise
    innovation = -predicted - h.explained
    # Beside a velocity sensor, a model that has stopped fitting loses its weight.
    nis = innovation**2 / variance if h.aided else 0.0
    h.update(innovation, variance * (1.0 + nis**2))
    gain = dt / (k.likelihood_tau + dt)
    h.mode.innovation[i] += gain * (innovation / sqrt(variance) - h.mode.innovation[i])
    # The innovation, the state's share of its variance, and the width of the model itself.
    width = density / (1.0 + lag / k.likelihood_tau) ** 2
    return h.mode.innovation[i] ** 2 + log(variance / noise) + 0.5 * gain * log(width)


def _undo_vertical_bias(h: Hypothesis, prior_variance: float, share: float) -> None:
    """That bias barely tilts the body, so small errors of the model would pass for a large one."""
    up, error = h.R_end[2], h.error_of(BIAS)
    reduction = prior_variance - up @ h.block(BIAS, BIAS) @ up
    h.set_error(BIAS, error - share * (up @ error) * up)
    h.add_covariance(BIAS, share**2 * reduction * outer(up, up))


def inject_motion_axes(h: Hypothesis) -> None:
    """Rotate the model's axes by their estimated error."""
    if h.mode.motion >= DRIVEN:
        along = unit(h.mode.axes[ALONG] - h.x.axes_error @ h.mode.axes)
        second = unit(cross(along, h.mode.axes[0]))
        h.mode.axes, h.x.axes_error = Mat3(cross(second, along), second, along), Vec3()
        h.x.drag = max(LEAST_DRAG, min(h.x.drag, MOST_DRAG))
