"""The prediction over one filter step, from the preintegrated gyro and accelerometer."""

from math import sqrt

from ..config import Tuning
from ..geometry import E3, I3, Exp, diag, hat, matrix, norm2, total, trace, transformed
from ..linalg import Mat3, Vec3
from ..sensors.axis_health import GRAVITY
from ..sensors.preintegration import FilterStep
from .state import ACC_BIAS, ACC_DELAY, ATTITUDE, BIAS, GYRO_SCALE, VELOCITY, Hypothesis

UNKNOWN_ANGLE = 3.3  # rad²: the variance of an angle about which nothing is known
AGEING_TIME = 3600.0  # s in which a calibration drifts by its prior
AGED_VARIANCE = 4.0  # of the prior's: as far as that drift goes
LARGEST_BIAS_VARIANCE = 0.04  # (rad/s)²: 11°/s, beyond any gyro
ACCELERATION_TAU = 1.0  # s: averages out vibration and steps
ACCELERATION_VARIANCE_TAU = 3.0  # s: a few movements of a hand
INFLATED_NOISE = 0.2  # √s: a new attitude hypothesis's extra `gyro_rate_noise`
INFLATION_ANGLE = 20.0  # rad of rotation over which that decays
ACC_BIAS_TAU = 900.0  # s: where it is unobservable, it must not drift away


def predict(h: Hypothesis, step: FilterStep, k: Tuning) -> None:
    dt = step.duration
    # The step was preintegrated with the output's bias and scale: correct it to first order.
    by_bias = step.R_sum @ (step.bias - h.x.bias)
    by_scale = step.scale_jacobian @ (h.x.gyro_scale - step.gyro_scale)
    half_correction = Exp(0.5 * (by_bias + by_scale))
    middle = h.x.attitude @ half_correction
    h.x.attitude = middle @ half_correction @ step.rotation
    h.R = R = matrix(middle)
    h.R_end = matrix(h.x.attitude)

    # The mean acceleration. It is taken to be zero along an unmeasured axis.
    R_sum = R @ step.R_sum
    unmeasured = transformed(R, step.unmeasured_sum)
    measured = I3 - unmeasured / dt
    force_rate = GRAVITY * (R @ step.force_rate_sum)
    delta_v = GRAVITY * (R @ step.force_sum) - h.x.acc_delay * force_rate
    h.da_dtheta = -GRAVITY * (measured @ hat(E3))
    h.da_dbias = (R @ step.unmeasured_R_sum - R_sum) / dt
    h.acceleration = delta_v / dt - GRAVITY * (measured @ E3) + h.da_dbias @ h.x.acc_bias
    mean_velocity = h.x.velocity + 0.5 * dt * h.acceleration
    h.x.velocity += dt * h.acceleration
    _follow_acceleration(h, dt)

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
    h.cap_variance(ATTITUDE, 3, UNKNOWN_ANGLE)


def _follow_acceleration(h: Hypothesis, dt: float) -> None:
    deviation = h.acceleration - h.mean_acceleration
    h.mean_acceleration += dt / (ACCELERATION_TAU + dt) * deviation
    gain = dt / (ACCELERATION_VARIANCE_TAU + dt)
    h.acceleration_variance += gain * (norm2(deviation) - h.acceleration_variance)


def _add_gyro_noise(h: Hypothesis, step: FilterStep, k: Tuning) -> None:
    dt = step.duration
    # A new attitude hypothesis is linearised far from the truth, so early updates must not last.
    by_rate = k.gyro_rate_noise**2 + h.entry.inflation * INFLATED_NOISE**2
    h.entry.inflation *= INFLATION_ANGLE / (INFLATION_ANGLE + sqrt(step.squared_rate_sum * dt))
    # Between samples that differ widely, the gyro may have missed anything.
    aliasing = (k.gyro_increment_noise * step.squared_increments) ** 2
    h.add_variance(ATTITUDE, 3, k.gyro_noise**2 * dt + by_rate * step.squared_rate_sum + aliasing)
    if total(step.angle_variance) > 0.0:
        h.add_covariance(ATTITUDE, transformed(h.R_end, diag(step.angle_variance)))
    walk = k.unsteady_walk if h.mode.unsteady_bias else k.bias_walk
    h.add_variance(BIAS, 3, walk**2 * dt)
    h.cap_variance(BIAS, 3, LARGEST_BIAS_VARIANCE)
    age_calibration(h, GYRO_SCALE, 3, k.gyro_scale_stddev, dt)


def _add_accelerometer_noise(h: Hypothesis, unmeasured: Mat3, dt: float, k: Tuning) -> None:
    age_calibration(h, ACC_BIAS, 3, k.acc_bias_stddev, dt)
    if not h.aided:
        h.add_variance(VELOCITY, 3, k.motions[h.mode.motion].walk ** 2 * dt)
    if trace(unmeasured) > 0.0:
        density = k.unmeasured_walk**2 + k.unmeasured_growth**2 * h.acceleration_variance
        h.add_covariance(VELOCITY, density * unmeasured)
        if h.aided:  # a velocity sensor may show a long bend
            level = transformed(diag(Vec3(1.0, 1.0, 0.0)), unmeasured)
            h.add_covariance(VELOCITY, k.aided_unmeasured_walk**2 * level)


def age_calibration(h: Hypothesis, first: int, count: int, prior: float, dt: float) -> None:
    h.add_variance(first, count, prior**2 * dt / AGEING_TIME)
    h.cap_variance(first, count, prior**2 * AGED_VARIANCE)


def restrain_unobservable(h: Hypothesis, dt: float, still: bool) -> None:
    """Without rotation these states are unobservable, and noise would make them drift."""
    if still:
        h.set_error(ACC_BIAS, Vec3())
        h.set_error(GYRO_SCALE, Vec3())
    else:
        h.set_error(ACC_BIAS, h.error_of(ACC_BIAS) - h.x.acc_bias * dt / ACC_BIAS_TAU)
