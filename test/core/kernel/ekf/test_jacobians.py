"""F and every H against central differences of the functions that they linearise."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from scalar_attitude.core.kernel.config import Config, Priors
from scalar_attitude.core.kernel.ekf import state
from scalar_attitude.core.kernel.ekf.fuse_heading import heading_residual
from scalar_attitude.core.kernel.ekf.fuse_magnetometer import (
    linearise_magnetometer,
    magnetometer_axes,
)
from scalar_attitude.core.kernel.ekf.fuse_motion import linearise_motion
from scalar_attitude.core.kernel.ekf.fuse_rate import linearise_rate
from scalar_attitude.core.kernel.ekf.fuse_scalar import linearise_scalar
from scalar_attitude.core.kernel.ekf.fuse_velocity import linearise_velocity
from scalar_attitude.core.kernel.ekf.fuse_wheel_rate import WheelRate, wheel_rate_residual
from scalar_attitude.core.kernel.ekf.predict import predict
from scalar_attitude.core.kernel.geometry import I3, Exp, cross, difference, full, matrix, unit
from scalar_attitude.core.kernel.kalman import MAGNETIC_STATES, MOST_STATES
from scalar_attitude.core.kernel.linalg import Mat3, Vec3
from scalar_attitude.core.kernel.sensors.aiding_sensor import BODY, HEADING, WORLD, AidingSensor
from scalar_attitude.core.kernel.sensors.clock import Clock
from scalar_attitude.core.kernel.sensors.imu_history import ImuHistory
from support.kernel_values import central_differences, filter_step, intervals, numbers

CONFIG = Config([Priors()], I3.tolist())
CONFIG.priors[0].speed_tau = 1e12
ATTITUDE = Exp(Vec3(0.4, -0.7, 1.9))
AXES = matrix(Exp(Vec3(-0.5, 0.3, 0.8)))
RATE = Vec3(0.6, -0.9, 0.5)
FORCE = matrix(ATTITUDE).T @ Vec3(0.1, -0.2, 1.1)  # g


def steady_readings(dt, ticks, force=FORCE):
    return [numbers(RATE * dt)] * ticks, [numbers(force)] * ticks, dt


# It brings what a prediction sets up to date, and leaves the state where it is.
INSTANT = filter_step(*steady_readings(1e-9, 10))


def hypothesis(error=(), size=MAGNETIC_STATES, **values):
    """At a state of no special kind, plus an error state."""
    h = state.Hypothesis()
    h.clear()
    h.grow(size)
    h.up = matrix(ATTITUDE)[2]
    usual = {
        "attitude": ATTITUDE,
        "velocity": Vec3(3.0, -2.0, 0.5),
        "acc_bias": Vec3(0.05, -0.03, 0.04),
        "body_velocity": Vec3(2.0, 0.5, -1.0),
        "drag": 2.5,
        "iron": Vec3(0.1, 0.2, -0.1),
        "field": Vec3(0.05, 0.5, -0.8),
    }
    for name, value in (usual | values).items():
        setattr(h.x, name, value)
    h.error[: len(error)] = error
    h.inject()
    return h


def check_row(linearise, size=MAGNETIC_STATES, neglected=(), step=INSTANT, **settings):
    """`linearise` returns the predicted measurement of a hypothesis, and fills its H."""

    def linearised(error):
        h = hypothesis(error, size, **settings)
        predict(h, step, 1.0, CONFIG)
        return linearise(h), h.H

    H = linearised(())[1]
    row = np.zeros(size)
    np.add.at(row, H.states[: H.count], H.values[: H.count])
    expected = central_differences(lambda error: linearised(error)[0], size)
    expected[list(neglected)] = 0.0
    assert_allclose(row, expected, atol=1e-5)


def error_between(h, nominal, error):
    """After a prediction, which changes only the attitude's and the velocity's."""
    angle = difference(h.x.attitude, nominal.x.attitude)
    velocity = h.x.velocity - matrix(Exp(angle)) @ nominal.x.velocity
    return [*angle.tolist(), *velocity.tolist(), *error[state.BIAS :]]


@pytest.mark.parametrize("axes", [0b111, 0b110], ids=["all axes", "x unmeasured"])
def test_the_transition(axes):
    step = filter_step(*steady_readings(0.005, 40), axes=axes)

    def predicted(error=(), variances=()):
        h = hypothesis(error)
        for n, variance in enumerate(variances):
            h.P[n][n] = variance
        predict(h, step, 1.0, CONFIG)
        return h

    nominal = predicted()

    def error_after(error):
        return error_between(predicted(error), nominal, error)

    # With P = e e' for the unit vector e, F P F' e is F e, since F's diagonal is 1.
    variance = 1e-8
    F = np.transpose(
        [
            np.subtract(predicted(variances=variance * e).P[n], nominal.P[n])[:MAGNETIC_STATES]
            for n, e in enumerate(np.eye(MAGNETIC_STATES))
        ]
    )
    assert_allclose(F / variance, central_differences(error_after, MAGNETIC_STATES), atol=1e-5)


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("declination", [0.0, 0.7])
def test_the_magnetometer(axis, declination):
    step = filter_step(*steady_readings(1e-9, 10))
    step.mag_count = step.mag_time = full(2.0)
    step.mag_direction = 2.0 * AXES
    step.mag_direction_rate = 2.0 * Mat3(*(cross(RATE, AXES[i]) for i in range(3)))

    def linearise(h):
        h.has_north = declination != 0.0
        axes = magnetometer_axes(h, step)
        return linearise_magnetometer(h, axis, axes, step.duration)

    size = MOST_STATES if declination else MAGNETIC_STATES
    check_row(linearise, size, declination=declination, mag_delay=0.01)


@pytest.mark.parametrize("axis", range(3))
def test_the_magnetometer_is_read_half_a_step_before_the_state(axis):
    step = filter_step(*steady_readings(0.0005, 40), ticks=1)
    step.mag_count = step.mag_time = full(1.0)
    step.mag_direction = AXES @ (step.R_sum / step.duration).T

    def linearise(h, angle):
        return linearise_magnetometer(h, axis, magnetometer_axes(h, step), step.duration)

    check_mean_over_a_step(linearise, step, atol=1e-4)


def test_another_sensors_scalar():
    check_row(lambda h: linearise_scalar(h, AXES[0], unit(Vec3(0.6, -0.1, 0.8))))


def check_mean_over_a_step(linearise, step, atol):
    """For a measurement of the step's mean, whose H is by the error at the step's end."""

    def after(error):
        h = hypothesis(error, body_velocity=matrix(ATTITUDE).T @ Vec3(3.0, -2.0, 0.5))
        predict(h, step, 1.0, CONFIG)
        return h

    nominal, row = after(()), np.zeros(MAGNETIC_STATES)
    linearise(nominal, Vec3())
    np.add.at(row, nominal.H.states[: nominal.H.count], nominal.H.values[: nominal.H.count])

    def measured(error):
        h = after(error)
        return linearise(h, difference(h.x.attitude, nominal.x.attitude))

    F = central_differences(lambda e: error_between(after(e), nominal, e), MAGNETIC_STATES)
    expected = central_differences(measured, MAGNETIC_STATES)
    kept = np.r_[: state.GYRO_SCALE, state.ACC_BIAS : state.ACC_DELAY, state.IRON : MAGNETIC_STATES]
    assert_allclose((row @ F)[kept], expected[kept], atol=atol)


# H is of first order in the step's duration. Its terms for that are 0.01 or more.
SHORT_STEP = filter_step(*steady_readings(0.0005, 40), ticks=1)


@pytest.mark.parametrize("axis", range(3))
def test_the_model_of_motion(axis):
    force = Vec3(0.02, -0.01, 0.03)

    def linearise(h, angle):
        # The error is right-invariant, so what is measured is in the estimate's own world.
        rows = matrix(Exp(-angle))
        if angle.tolist() == [0.0, 0.0, 0.0]:
            return linearise_motion(h, axis, h.R_mean @ force, SHORT_STEP.duration)
        values = [linearise_motion(h, i, h.R_mean @ force, SHORT_STEP.duration) for i in range(3)]
        return rows[axis] @ Vec3(*values)

    check_mean_over_a_step(linearise, SHORT_STEP, atol=3e-3)


def test_the_mean_velocity_is_that_over_the_step():
    forces = np.outer(np.linspace(0.0, 1.0, 100) ** 2, [0.5, -0.3, 0.2])
    h = hypothesis(acc_bias=Vec3())
    predict(h, filter_step(np.zeros((100, 3)), forces, 0.005), 1.0, CONFIG)
    acceleration = 9.81 * (forces @ numbers(matrix(ATTITUDE)).T - [0.0, 0.0, 1.0])
    velocities = np.array([3.0, -2.0, 0.5]) + 0.005 * (
        np.cumsum(acceleration, 0) - acceleration / 2
    )
    assert_allclose(numbers(h.mean_velocity), velocities.mean(axis=0), atol=3e-3)


@pytest.mark.parametrize("axis", range(3))
def test_the_rate_of_turn(axis):
    neglected = range(state.GYRO_SCALE, state.GYRO_SCALE + 3)  # the noise allows for it
    check_row(lambda h: linearise_rate(h, axis), neglected=neglected)


def aiding_sensor(source, age):
    history = ImuHistory()
    history.reset()
    for interval in intervals(*steady_readings(0.001, 600), ticks=5):
        history.add(interval, ATTITUDE)
    sensor = AidingSensor(source, AXES.tolist(), (0.01, 100.0), Clock(0.0, True, CONFIG), True)
    sensor.past, sensor.baseline, sensor.value = history.look_back(age), AXES[1], Vec3(0.6, 0.8, 0)
    return sensor


def predicted_velocity(sensor, **values):
    hypotheses = (hypothesis(size=MOST_STATES, **values) for _ in range(3))
    return np.array([linearise_velocity(h, sensor, axis) for axis, h in enumerate(hypotheses)])


OFFSETS = {"wind": Vec3(1.0, 2.0, -0.3)}


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("source", [BODY, WORLD], ids=["body", "world"])
def test_a_velocity(source, axis):
    sensor = aiding_sensor(source, 0.15)
    neglected = range(state.ACC_BIAS, state.ACC_BIAS + 3)  # it acts only over the sample's age
    check_row(lambda h: linearise_velocity(h, sensor, axis), MOST_STATES, neglected, **OFFSETS)


@pytest.mark.parametrize("source", [BODY, WORLD], ids=["body", "world"])
def test_a_velocitys_latency_is_the_same_as_an_older_sample(source):
    def predicted(age, latency):
        return predicted_velocity(aiding_sensor(source, age), latency=[latency] * 3, **OFFSETS)

    now = predicted(0.15, 0.0)
    by_latency, by_age = predicted(0.15, 0.01) - now, predicted(0.16, 0.0) - now
    assert np.linalg.norm(by_latency - by_age) < 0.05 * np.linalg.norm(by_age)


@pytest.mark.parametrize("source", [BODY, WORLD], ids=["body", "world"])
def test_a_velocitys_lever_arm_adds_the_rate_crossed_with_it(source):
    sensor, lever = aiding_sensor(source, 0.0), Vec3(0.4, -0.1, 0.3)
    added = predicted_velocity(sensor, lever=[lever] * 2) - predicted_velocity(sensor)
    velocity = matrix(ATTITUDE) @ cross(RATE, lever) if source == WORLD else cross(RATE, lever)
    assert_allclose(added, numbers(AXES @ velocity), atol=1e-9)


def test_a_heading():
    sensor = aiding_sensor(HEADING, 0.0)
    check_row(lambda h: -heading_residual(h, sensor), MOST_STATES)


def test_a_headings_latency_is_the_same_as_an_older_sample():
    def residual(age, latency):
        h = hypothesis(size=MOST_STATES, latency=[latency] * 3)
        return heading_residual(h, aiding_sensor(HEADING, age))

    now = residual(0.15, 0.0)
    assert residual(0.15, 0.01) - now == pytest.approx(residual(0.16, 0.0) - now, rel=0.05)


def test_the_wheels_rate_of_turn():
    rate = WheelRate()
    rate.about, rate.unexplained, rate.turn, rate.speed = AXES[2], 0.02, 0.4, 1.5
    check_row(lambda h: -wheel_rate_residual(h, rate), MOST_STATES)
