"""Reverses time in the engine, so that it goes back over the rows with its calibration.

Played backwards, a motion has the same attitudes, specific forces and fields. Rates, velocities and
delays change sign.
"""

from ..bank.starts import FIRST_YAW_VARIANCE, GIVEN_STDDEV
from ..config import Tuning
from ..control.observer import ExtendedObserver
from ..ekf.state import (
    ACC_BIAS,
    ACC_DELAY,
    ATTITUDE,
    BIAS,
    BODY_OFFSET,
    IRON,
    LATENCY,
    MAG_DELAY,
    VELOCITY,
    WIND,
    YAW,
    Hypothesis,
)
from ..engine import Engine
from ..geometry import about_z, diag, difference, matrix, norm2, trace, transformed, yaw_difference
from ..linalg import Quat, Vec3
from ..paper.observer import PaperObserver
from ..sensors.axis_health import ALL_AXES, ThreeAxisSensor
from ..sensors.stationarity import GYRO, MAG

# The same readings come again, and must not count twice.
FORGETTING = 2.0  # on the attitude's and the velocity's standard deviation
PLAUSIBLE = 9.0  # variances: three sigma
LONG_GAP = 1.0  # s: after so long, the consistency check starts anew

# Whether the magnetometer has hard iron
SURE_IRON = 16.0  # variances: four sigma, as a room's errors are not white
LEAST_IRON_STDDEV = 0.01  # normalised: a room alone draws the estimate that far


def reverse_sensors(engine: Engine) -> None:
    """The gyro's axes are reversed rather than its readings, so that its checks carry on."""
    elapsed = engine.clock.elapsed
    engine.clock.reset()
    engine.clock.elapsed = elapsed
    engine.mag.empty_queue()
    engine.consistency.skip(LONG_GAP)
    engine.gyro.to_sensor *= -1.0
    engine.first_bias *= -1.0
    engine.interval.rate *= -1.0
    engine.interval.last_angle *= -1.0
    engine.detectors.smooth[GYRO] *= -1.0
    engine.detectors.baseline[GYRO] *= -1.0


def reverse_paper(observer: PaperObserver) -> None:
    """Its P is a gain, and the one that it has settled at serves either way."""
    equations = observer.equations
    equations.bias *= -1.0
    if not observer.has_heading:
        tilt = transformed(diag(Vec3(1.0, 1.0, 0.0)), equations.S)
        equations.S, equations.B[2] = tilt + diag(Vec3(0.0, 0.0, equations.p0)), Vec3()


def reverse_extended(observer: ExtendedObserver, engine: Engine) -> None:
    observer.step.backwards = not observer.step.backwards
    observer.step.last_gyro *= -1.0
    observer.step.second_last_gyro *= -1.0
    observer.rest.rest_rate *= -1.0
    observer.modes.first_bias *= -1.0
    observer.iron_fit.reverse_time()
    observer.clipping.reset()
    observer.aiding.interrupt()  # admitting them again resets the velocity and the wind
    observer.aiding.bias *= -1.0
    engine.body_velocity.latest *= -1.0
    engine.world_velocity.latest *= -1.0
    if observer.has_field and _has_no_iron(observer.bank.best, observer.mag.axes):
        _forget_iron(observer)
    for n in range(observer.bank.size):
        h = observer.bank.hypotheses[n]
        _reverse_hypothesis(h, observer.k)
        if not observer.has_heading:
            h.reset_variance(YAW, 1, FIRST_YAW_VARIANCE)
    if engine.attitude_given and not observer.step.backwards:
        _start_from(observer, engine.first_attitude)
    observer.mixture.mix(observer.bank)


def _reverse_hypothesis(h: Hypothesis, k: Tuning) -> None:
    h.x.velocity, h.x.bias = -h.x.velocity, -h.x.bias
    h.x.acc_delay, h.x.mag_delay = -h.x.acc_delay, -h.x.mag_delay
    h.mode.speed, h.mode.innovation = -h.mode.speed, -h.mode.innovation
    h.scale(ATTITUDE, 3, FORGETTING)
    h.scale(VELOCITY, 3, -FORGETTING)
    h.scale(BIAS, 3, -1.0)
    h.scale(ACC_DELAY, 1, -1.0)
    h.scale(MAG_DELAY, 1, -1.0)
    if h.has_aiding_states():
        h.x.body_offset, h.x.wind = -h.x.body_offset, -h.x.wind
        h.x.latency[0], h.x.latency[1] = -h.x.latency[0], -h.x.latency[1]
        h.scale(BODY_OFFSET, 3, -1.0)
        h.scale(WIND, 3, -1.0)
        h.scale(LATENCY, 2, -1.0)
    h.entry.log_weight /= FORGETTING**2
    h.x.acc_bias = Vec3()  # it is barely observable, so its errors would add up pass by pass
    h.reset_variance(ACC_BIAS, 3, k.acc_bias_stddev**2)


def _start_from(observer: ExtendedObserver, given: Quat) -> None:
    """Few axes let the estimate drift, so start from the user's unless they clearly deny it."""
    h = observer.bank.best
    lacks_mag_axes = observer.has_field and observer.mag.axes.usable != ALL_AXES
    if observer.acc.usable == ALL_AXES and not lacks_mag_axes:
        return
    if not observer.has_heading:
        to_given = about_z(yaw_difference(given, h.x.attitude))
        observer.mixture.attitude = to_given @ observer.mixture.attitude
        observer.mixture.impose_heading(observer.bank)
    offset = difference(given, h.x.attitude)
    if norm2(offset) < PLAUSIBLE * (GIVEN_STDDEV**2 + trace(h.block(ATTITUDE, ATTITUDE))):
        observer.bank.keep_best()
        h.reset_variance(ATTITUDE, 3 if observer.has_heading else 2, GIVEN_STDDEV**2)
        h.set_error(ATTITUDE, offset)
        h.inject()


def _has_no_iron(h: Hypothesis, mag: ThreeAxisSensor) -> bool:
    """The estimated iron takes up some of a room's field, and keeps that of a magnet that is gone.
    Neither may be carried into the next pass, which would be off by it from the start."""
    iron, R = h.x.iron + mag.iron * mag.gain, matrix(h.x.attitude)
    chi_squared = improvement = 0.0
    for axis in range(3):
        variance = max(h.variance(IRON + axis), LEAST_IRON_STDDEV**2 * h.squared_strength())
        chi_squared += iron[axis] ** 2 / variance
        if mag.usable >> axis & 1:
            predicted = h.to_compass(R @ mag.direction[axis]) @ h.x.field + h.x.iron[axis]
            residual = mag.value[axis] - predicted
            improvement += (residual + iron[axis]) ** 2 - residual**2
    return chi_squared < SURE_IRON or improvement < 0.0


def _forget_iron(observer: ExtendedObserver) -> None:
    mag, detectors = observer.mag.axes, observer.detectors
    for n in range(observer.bank.size):
        h = observer.bank.hypotheses[n]
        h.field.excess_power = h.field.norm_dip_error = 0.0
        h.x.iron = h.field.confirmed_iron = -mag.iron * mag.gain
        h.reset_variance(IRON, 3, observer.k.iron_stddev**2 * h.squared_strength())
    detectors.field_moved, detectors.baseline[MAG] = False, detectors.smooth[MAG]
