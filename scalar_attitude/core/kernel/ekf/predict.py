"""The prediction over one filter step, from the preintegrated gyro and accelerometer."""

from math import sqrt

from ..config import Config
from ..geometry import (
    E3,
    I3,
    Exp,
    absolute,
    diag,
    full,
    hat,
    horizontal,
    matrix,
    norm2,
    outer,
    total,
    trace,
    transformed,
)
from ..kalman import MOST_STATES
from ..linalg import Mat3, Vec3
from ..sensors.preintegration import FilterStep
from ..sensors.vector_sensor import GRAVITY
from .state import (
    ACC_BIAS,
    ACC_DELAY,
    ATTITUDE,
    BIAS,
    BODY_VELOCITY,
    CURVATURE,
    GYRO_SCALE,
    LATENCY,
    LEVER,
    RATE_SCALE,
    SPEED_SCALE,
    VELOCITY,
    Hypothesis,
)

UNKNOWN_ANGLE = 3.3  # rad²: the variance of an angle about which nothing is known
AGEING_TIME = 3600.0  # s in which a calibration drifts by its prior
AGED_VARIANCE = 4.0  # of the prior's: as far as that drift goes
LARGEST_BIAS_VARIANCE = 0.04  # (rad/s)²: 11°/s, beyond any gyro


def predict(h: Hypothesis, step: FilterStep, motion: float, k: Config) -> None:
    """`motion` is from 0 for quiet readings to 1."""
    dt = step.duration
    # The step was preintegrated with the output's bias and scale: correct it to first order.
    by_bias = step.R_sum @ (step.bias - h.x.bias)
    by_scale = step.scale_jacobian @ (h.x.gyro_scale - step.gyro_scale)
    half_correction = Exp(0.5 * (by_bias + by_scale))
    middle = h.x.attitude @ half_correction
    h.x.attitude = middle @ half_correction @ step.rotation
    h.R = R = matrix(middle)

    # The mean acceleration. It is taken to be zero along an unmeasured axis.
    R_sum = R @ step.R_sum
    h.R_mean = R_sum / dt
    h.rate = R @ (step.scale_jacobian @ full(1.0) + by_bias + by_scale) / dt
    unmeasured = transformed(R, step.unmeasured_sum)
    measured = I3 - unmeasured / dt
    force_rate = GRAVITY * (R @ step.force_rate_sum)
    delta_v = GRAVITY * (R @ step.force_sum) - h.x.acc_delay * force_rate
    h.da_dtheta = -GRAVITY * (measured @ hat(E3))
    h.da_dbias = (R @ step.unmeasured_R_sum - R_sum) / dt
    acceleration = delta_v / dt - GRAVITY * (measured @ E3) + h.da_dbias @ h.x.acc_bias
    mean_velocity = h.x.velocity + 0.5 * dt * acceleration
    h.x.velocity += dt * acceleration
    _follow_motion(h, step, acceleration, k)
    # The true mean is less by as much as the acceleration came late in the step.
    late_force = step.force_moment / dt - 0.5 * step.force_sum
    late_force += (step.unmeasured_moment / dt - 0.5 * step.unmeasured_sum) @ R[2]
    h.mean_velocity = mean_velocity - GRAVITY * (R @ late_force)

    # P = F P F' + Q. The gyro's errors rotate the attitude and not the velocity. So the velocity's
    # error is made additive before them, and invariant again after.
    by_tilt = 0.5 * dt * h.da_dtheta
    h.transform(VELOCITY, ATTITUDE, by_tilt - hat(mean_velocity))
    h.transform(VELOCITY, ACC_BIAS, dt * h.da_dbias)
    h.transform_by_scalar(VELOCITY, ACC_DELAY, -force_rate)
    h.transform(ATTITUDE, BIAS, -R_sum)
    h.transform(ATTITUDE, GYRO_SCALE, R @ step.scale_jacobian)
    _add_gyro_noise(h, step, k)
    h.transform(VELOCITY, ATTITUDE, by_tilt + hat(mean_velocity))
    _add_accelerometer_noise(h, unmeasured, dt, k)
    _predict_body_velocity(h, step, motion, k)
    h.cap_variance(ATTITUDE, 3, UNKNOWN_ANGLE)


def _follow_motion(h: Hypothesis, step: FilterStep, acceleration: Vec3, k: Config) -> None:
    dt = step.duration
    if h.motion.age > 0.0:
        change = norm2(acceleration - h.acceleration) - h.motion.squared_change
        h.motion.squared_change += dt / min(h.motion.age + dt, k.velocity_tau + dt) * change
    h.acceleration = acceleration
    h.mean_acceleration += dt / (k.acceleration_tau + dt) * (acceleration - h.mean_acceleration)
    force = step.acc_sum / step.acc_time if step.acc_time > 0.0 else h.R_mean[2]
    h.up_time = min(h.up_time, k.up_tau) + dt
    up = h.up + dt / h.up_time * (force - h.up)
    h.up = up if norm2(up) > k.least_gravity**2 else h.R_mean[2]


def travel_directions(h: Hypothesis, k: Config) -> Mat3:
    """Projects on the level directions along which the body is taken to travel."""
    choice = k.priors[h.model].forward_axis
    if choice < 0:
        return I3 - outer(h.up, h.up) / norm2(h.up)
    vertical, top = absolute(k.body_axes @ h.up), 0
    for axis in range(3):
        if vertical[axis] > vertical[top]:
            top = axis
    forward = k.body_axes[(top + 1 + choice) % 3]
    return outer(forward, forward)


def _predict_body_velocity(h: Hypothesis, step: FilterStep, motion: float, k: Config) -> None:
    """It changes faster while the model of motion has not kept up."""
    dt, priors = step.duration, k.priors[h.model]
    decay = priors.speed_tau / (priors.speed_tau + dt)
    h.x.body_velocity *= decay
    h.scale(BODY_VELOCITY, 3, decay)
    unexplained = norm2(horizontal(h.motion.slow_innovation))
    share = max(motion, k.quiet_share)
    along = share * priors.speed_walk**2 + priors.speed_per_innovation**2 * unexplained
    density = along * travel_directions(h, k) + share * priors.slip_walk**2 * I3
    if step.acc_time == 0.0:  # too few axes to tell it from tilt
        density = k.unmeasured_share * density
    h.add_covariance(BODY_VELOCITY, dt * density)


def aliasing(step: FilterStep, k: Config) -> float:
    """A variance: between samples that differ widely, the gyro may have missed anything."""
    return (k.gyro_increment_noise * step.squared_increments) ** 2


def _add_gyro_noise(h: Hypothesis, step: FilterStep, k: Config) -> None:
    dt, priors = step.duration, k.priors[h.model]
    # A new attitude hypothesis is linearised far from the truth, so early updates must not last.
    by_rate = priors.gyro_rate_noise**2 + h.search.inflation * k.inflated_noise**2
    h.search.inflation *= k.inflation_angle / (k.inflation_angle + sqrt(step.squared_rate_sum * dt))
    variance = priors.gyro_noise**2 * dt + by_rate * step.squared_rate_sum + aliasing(step, k)
    h.add_variance(ATTITUDE, 3, variance)
    if total(step.angle_variance) > 0.0:
        h.add_covariance(ATTITUDE, transformed(matrix(h.x.attitude), diag(step.angle_variance)))
    h.add_variance(BIAS, 3, priors.bias_walk**2 * dt)
    h.cap_variance(BIAS, 3, LARGEST_BIAS_VARIANCE)
    age_calibration(h, GYRO_SCALE, 3, k.gyro_scale_stddev, dt)


def _add_accelerometer_noise(h: Hypothesis, unmeasured: Mat3, dt: float, k: Config) -> None:
    age_calibration(h, ACC_BIAS, 3, k.acc_bias_stddev, dt)
    h.add_variance(
        VELOCITY + 2, 1, (k.climb_per_innovation * h.motion.slow_innovation[2]) ** 2 * dt
    )
    if trace(unmeasured) > 0.0:
        density = k.unmeasured_walk**2 + k.unmeasured_growth**2 * h.motion.squared_change
        h.add_covariance(VELOCITY, density * unmeasured)
        if h.aided:  # a velocity sensor may show a long bend
            level = transformed(diag(Vec3(1.0, 1.0, 0.0)), unmeasured)
            h.add_covariance(VELOCITY, k.aided_unmeasured_walk**2 * level)


def age_calibration(h: Hypothesis, first: int, count: int, prior: float, dt: float) -> None:
    h.add_variance(first, count, prior**2 * dt / AGEING_TIME)
    h.cap_variance(first, count, prior**2 * AGED_VARIANCE)


def add_aiding_states(h: Hypothesis, k: Config) -> None:
    if not h.has_aiding_states():
        h.grow(MOST_STATES)
        age_aiding_states(h, AGEING_TIME, k)


def age_aiding_states(h: Hypothesis, dt: float, k: Config) -> None:
    age_calibration(h, LATENCY, 3, k.latency_stddev, dt)
    age_calibration(h, SPEED_SCALE, 1, k.speed_scale_stddev, dt)
    age_calibration(h, LEVER, 6, k.lever_stddev, dt)
    age_calibration(h, RATE_SCALE, 1, k.rate_scale_stddev, dt)
    age_calibration(h, CURVATURE, 1, k.curvature_stddev, dt)


def restrain_unobservable(h: Hypothesis, dt: float, still: bool, k: Config) -> None:
    """Without rotation these states are unobservable, and noise would make them drift."""
    if still:
        h.set_error(ACC_BIAS, Vec3())
        h.set_error(GYRO_SCALE, Vec3())
    else:
        h.set_error(ACC_BIAS, h.error_of(ACC_BIAS) - h.x.acc_bias * dt / k.acc_bias_tau)
