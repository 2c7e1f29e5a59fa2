"""Reverses time in the engine, so that it goes back over the rows with its calibration.

Played backwards, a motion has the same attitudes, specific forces and fields. Rates, velocities and
delays change sign.
"""

from ..config import FILTERS, Tuning
from ..control.observer import ExtendedObserver
from ..control.restart import FIRST_YAW_STDDEV, GIVEN_STDDEV, Part, restart
from ..ekf.state import (
    ACC_BIAS,
    ACC_DELAY,
    ATTITUDE,
    BIAS,
    BODY_OFFSET,
    BODY_VELOCITY,
    DRAG,
    IRON,
    LATENCY,
    MAG_DELAY,
    VELOCITY,
    WIND,
    Hypothesis,
)
from ..engine import Engine
from ..geometry import about_z, diag, difference, matrix, norm2, trace, transformed, yaw_difference
from ..kalman import INERTIAL_STATES
from ..linalg import Quat, Vec3
from ..paper.observer import PaperObserver
from ..sensors.axis_health import ALL_AXES, ThreeAxisSensor
from ..sensors.detectors import GYRO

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
    engine.observer.variation.reverse_time()


def reverse_paper(observer: PaperObserver) -> None:
    """Its P is a gain, and the one that it has settled at serves either way."""
    equations = observer.equations
    equations.bias *= -1.0
    if not observer.has_heading:
        tilt = transformed(diag(Vec3(1.0, 1.0, 0.0)), equations.S)
        equations.S, equations.B[2] = tilt + diag(Vec3(0.0, 0.0, equations.p0)), Vec3()


def reverse_extended(observer: ExtendedObserver, engine: Engine, backwards: bool) -> None:
    bank = observer.bank
    observer.compass.iron_fit.reverse_time()
    observer.yaw_rate.rest_bias *= -1.0
    observer.yaw_rate.field_time = 0.0
    observer.clipping.reset()
    observer.aiding.interrupt()  # admitting them again resets the velocity and the wind
    observer.aiding.bias *= -1.0
    engine.body_velocity.latest *= -1.0
    engine.world_velocity.latest *= -1.0
    if observer.has_field and _has_no_iron(bank.hypotheses[bank.best], observer.mag.axes):
        _forget_iron(observer)
    for n in range(observer.bank.size):
        h = observer.bank.hypotheses[n]
        _reverse_hypothesis(h, observer.k)
        if not observer.has_heading:
            restart(h, Part.HEADING, FIRST_YAW_STDDEV, observer.k)
    if engine.attitude_given and not backwards:
        _start_from(observer, engine.first_attitude)
    observer.mixture.mix(bank, not observer.has_heading)


def _reverse_hypothesis(h: Hypothesis, k: Tuning) -> None:
    h.x.velocity, h.x.bias = -h.x.velocity, -h.x.bias
    h.x.acc_delay, h.x.mag_delay = -h.x.acc_delay, -h.x.mag_delay
    h.x.body_velocity, h.x.drag = -h.x.body_velocity, -h.x.drag
    h.motion.slow_innovation = -h.motion.slow_innovation
    h.scale(ATTITUDE, 3, FORGETTING)
    h.scale(VELOCITY, 3, -FORGETTING)
    h.scale(BIAS, 3, -1.0)
    h.scale(ACC_DELAY, 1, -1.0)
    h.scale(BODY_VELOCITY, 3, -FORGETTING)
    h.scale(DRAG, 1, -1.0)
    if h.size > INERTIAL_STATES:
        h.scale(MAG_DELAY, 1, -1.0)
    if h.has_aiding_states():
        h.x.body_offset, h.x.wind = -h.x.body_offset, -h.x.wind
        h.x.latency[0], h.x.latency[1] = -h.x.latency[0], -h.x.latency[1]
        h.scale(BODY_OFFSET, 3, -1.0)
        h.scale(WIND, 3, -1.0)
        h.scale(LATENCY, 2, -1.0)
    h.search.lead /= FORGETTING**2
    h.x.acc_bias = Vec3()  # it is barely observable, so its errors would add up pass by pass
    h.reset_variance(ACC_BIAS, 3, k.acc_bias_stddev**2)


def _start_from(observer: ExtendedObserver, given: Quat) -> None:
    """Few axes let the estimate drift, so start from the user's unless they clearly deny it."""
    bank = observer.bank
    best = bank.hypotheses[bank.best]
    lacks_mag_axes = observer.has_field and observer.mag.axes.usable != ALL_AXES
    if observer.acc.usable == ALL_AXES and not lacks_mag_axes:
        return
    if not observer.has_heading:
        to_given = about_z(yaw_difference(given, observer.mixture.attitude))
        observer.mixture.attitude = to_given @ observer.mixture.attitude
        observer.mixture.impose_heading(bank)
    variance = GIVEN_STDDEV**2 + trace(best.block(ATTITUDE, ATTITUDE))
    if norm2(difference(given, best.x.attitude)) < PLAUSIBLE * variance:
        bank.size = FILTERS
        for n in range(FILTERS):
            h = bank.hypotheses[n]
            h.reset_variance(ATTITUDE, 3 if observer.has_heading else 2, GIVEN_STDDEV**2)
            h.set_error(ATTITUDE, difference(given, h.x.attitude))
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
    mag = observer.mag.axes
    for n in range(observer.bank.size):
        h = observer.bank.hypotheses[n]
        h.x.iron = -mag.iron * mag.gain
        restart(h, Part.HARD_IRON, observer.k.iron_stddev, observer.k)
    observer.compass.forget_rest()
