"""F and every H against central differences of the functions that they linearise."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from scalar_attitude.core.kernel.config import CARRIED, DRIVEN, MULTIROTOR, MotionModel, Tuning
from scalar_attitude.core.kernel.ekf import state
from scalar_attitude.core.kernel.ekf.fuse_magnetometer import (
    linearise_magnetometer,
    magnetometer_axes,
)
from scalar_attitude.core.kernel.ekf.fuse_motion import (
    inject_motion_axes,
    linearise_across,
    linearise_along,
    linearise_drag,
    motion_axes,
)
from scalar_attitude.core.kernel.ekf.fuse_rest import linearise_acceleration, linearise_rate
from scalar_attitude.core.kernel.ekf.fuse_scalar import linearise_scalar
from scalar_attitude.core.kernel.ekf.fuse_velocity import linearise_velocity
from scalar_attitude.core.kernel.ekf.predict import predict
from scalar_attitude.core.kernel.geometry import E3, Exp, cross, difference, full, matrix, unit
from scalar_attitude.core.kernel.kalman import MOST_STATES, USUAL_STATES
from scalar_attitude.core.kernel.linalg import Mat3, Vec3
from scalar_attitude.core.kernel.sensors.axis_health import GRAVITY
from scalar_attitude.core.kernel.sensors.clock import Clock
from scalar_attitude.core.kernel.sensors.imu_history import ImuHistory
from scalar_attitude.core.kernel.sensors.velocity import BODY, WORLD, VelocitySensor
from support.kernel_values import central_differences, filter_step, intervals, numbers

TUNING = Tuning([MotionModel() for _ in range(4)], [])
ATTITUDE = Exp(Vec3(0.4, -0.7, 1.9))
AXES = matrix(Exp(Vec3(-0.5, 0.3, 0.8)))
RATE = Vec3(0.6, -0.9, 0.5)
FORCE = matrix(ATTITUDE).T @ Vec3(0.1, -0.2, 1.1)  # g


def steady_readings(dt, ticks, force=FORCE):
    return [numbers(RATE * dt)] * ticks, [numbers(force)] * ticks, dt


# It brings what a prediction sets up to date, and leaves the state where it is.
INSTANT = filter_step(*steady_readings(1e-9, 10))


def hypothesis(error=(), size=USUAL_STATES, motion=CARRIED, **values):
    """At a state of no special kind, plus an error state."""
    h = state.Hypothesis()
    h.clear()
    h.grow(size)
    h.mode.motion, h.mode.axes = motion, AXES
    usual = {
        "attitude": ATTITUDE,
        "velocity": Vec3(3.0, -2.0, 0.5),
        "acc_bias": Vec3(0.05, -0.03, 0.04),
        "drag": 0.4,
        "iron": Vec3(0.1, 0.2, -0.1),
        "field": Vec3(0.05, 0.5, -0.8),
    }
    for name, value in (usual | values).items():
        setattr(h.x, name, value)
    h.error[: len(error)] = error
    h.inject()
    inject_motion_axes(h)
    return h


def check_row(linearise, size=USUAL_STATES, neglected=(), step=INSTANT, **settings):
    """`linearise` returns the predicted measurement of a hypothesis, and fills its H."""

    def linearised(error):
        h = hypothesis(error, size, **settings)
        predict(h, step, TUNING)
        return linearise(h), h.H

    H = linearised(())[1]
    row = np.zeros(size)
    np.add.at(row, H.states[: H.count], H.values[: H.count])
    expected = central_differences(lambda error: linearised(error)[0], size)
    expected[list(neglected)] = 0.0
    assert_allclose(row, expected, atol=1e-5)


@pytest.mark.parametrize("axes", [0b111, 0b110], ids=["all axes", "x unmeasured"])
def test_the_transition(axes):
    step = filter_step(*steady_readings(0.005, 40), axes=axes)

    def predicted(error=(), variances=()):
        h = hypothesis(error)
        for n, variance in enumerate(variances):
            h.P[n][n] = variance
        predict(h, step, TUNING)
        return h

    nominal = predicted()

    def error_after(error):
        x = predicted(error).x
        angle = difference(x.attitude, nominal.x.attitude)
        velocity = x.velocity - matrix(Exp(angle)) @ nominal.x.velocity
        return [*angle.tolist(), *velocity.tolist(), *error[state.BIAS :]]

    # With P = e e' for the unit vector e, F P F' e is F e, since F's diagonal is 1.
    variance = 1e-8
    F = np.transpose(
        [
            np.subtract(predicted(variances=variance * e).P[n], nominal.P[n])[:USUAL_STATES]
            for n, e in enumerate(np.eye(USUAL_STATES))
        ]
    )
    assert_allclose(F / variance, central_differences(error_after, USUAL_STATES), atol=1e-5)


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
        return linearise_magnetometer(h, axis, axes.direction[axis], axes.rate[axis])

    size = MOST_STATES if declination else USUAL_STATES
    check_row(linearise, size, declination=declination, mag_delay=0.01)


def test_another_sensors_scalar():
    check_row(lambda h: linearise_scalar(h, AXES[0], unit(Vec3(0.6, -0.1, 0.8))))


@pytest.mark.parametrize("i", range(3))
def test_the_zero_mean_velocity_prior(i):
    def linearise(h):
        axes = matrix(ATTITUDE) @ h.R_end.T  # the error is right-invariant: they rotate with it
        return linearise_along(h, axes, 0.0) if i == 2 else linearise_across(h, axes, i)

    check_row(linearise)


@pytest.mark.parametrize("i", range(2))
def test_the_non_holonomic_constraint(i):
    check_row(lambda h: linearise_across(h, motion_axes(h), i), motion=DRIVEN)


def test_the_forward_speed_with_its_lag():
    # H leaves out the axes' error and the accelerometer's delay, which act by the motion across
    # the forward axis and by the rate of pitch.
    neglected = state.BODY_AXES, state.BODY_AXES + 1, state.ACC_DELAY
    check_row(lambda h: linearise_along(h, motion_axes(h), 4.0), neglected=neglected, motion=DRIVEN)


@pytest.mark.parametrize("i", range(2))
@pytest.mark.parametrize("backwards", [False, True])
def test_rotor_drag(i, backwards):
    x = hypothesis().x
    drag = (1.0 if backwards else -1.0) * x.drag * (matrix(ATTITUDE).T @ x.velocity)
    step = filter_step(*steady_readings(1e-9, 10, (drag + x.acc_bias) / GRAVITY + AXES[2]))
    step.backwards = backwards
    check_row(lambda h: linearise_drag(h, motion_axes(h), i, step), step=step, motion=MULTIROTOR)


@pytest.mark.parametrize("axis", range(3))
def test_the_gyro_in_a_steady_turn(axis):
    def linearise(h):
        linearise_rate(h, axis, 0.3)
        reading = h.R_end.T @ (0.3 * E3) + h.x.bias
        return matrix(ATTITUDE)[axis] @ reading

    check_row(linearise)


@pytest.mark.parametrize("axis", range(2))
def test_the_acceleration_at_rest(axis):
    at_rest = matrix(ATTITUDE).T @ E3 + hypothesis().x.acc_bias / GRAVITY
    step = filter_step(*steady_readings(1e-9, 10, at_rest))
    step.force_rate_sum = Vec3()
    check_row(lambda h: linearise_acceleration(h, axis), step=step)


def velocity_sensor(source, age):
    history = ImuHistory()
    history.reset()
    for interval in intervals(*steady_readings(0.001, 600), ticks=5):
        history.add(interval, ATTITUDE)
    sensor = VelocitySensor(source, AXES.tolist(), Clock(0.0), True)
    for axis in range(3):
        sensor.samples[axis].past = history.look_back(age)
    return sensor


def predicted_velocity(sensor, **values):
    hypotheses = (hypothesis(size=MOST_STATES, **values) for _ in range(3))
    return np.array([linearise_velocity(h, sensor, axis) for axis, h in enumerate(hypotheses)])


OFFSETS = {"wind": Vec3(1.0, 2.0, -0.3), "body_offset": Vec3(-0.6, 0.4, 0.2)}


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("source", [BODY, WORLD], ids=["body", "world"])
def test_a_velocity(source, axis):
    sensor = velocity_sensor(source, 0.15)
    neglected = range(state.ACC_BIAS, state.ACC_BIAS + 3)  # it acts only over the sample's age
    check_row(lambda h: linearise_velocity(h, sensor, axis), MOST_STATES, neglected, **OFFSETS)


@pytest.mark.parametrize("source", [BODY, WORLD], ids=["body", "world"])
def test_a_velocitys_latency_is_the_same_as_an_older_sample(source):
    def predicted(age, latency):
        return predicted_velocity(velocity_sensor(source, age), latency=[latency] * 2, **OFFSETS)

    now = predicted(0.15, 0.0)
    by_latency, by_age = predicted(0.15, 0.01) - now, predicted(0.16, 0.0) - now
    assert np.linalg.norm(by_latency - by_age) < 0.05 * np.linalg.norm(by_age)


@pytest.mark.parametrize("source", [BODY, WORLD], ids=["body", "world"])
def test_a_velocitys_lever_arm_adds_the_rate_crossed_with_it(source):
    sensor, lever = velocity_sensor(source, 0.0), Vec3(0.4, -0.1, 0.3)
    added = predicted_velocity(sensor, lever=[lever] * 2) - predicted_velocity(sensor)
    velocity = matrix(ATTITUDE) @ cross(RATE, lever) if source == WORLD else cross(RATE, lever)
    assert_allclose(added, numbers(AXES @ velocity), atol=1e-9)
