from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.simulator import (
    CONSUMER_SENSOR,
    FIELD,
    GRAVITY,
    IDEAL_SENSOR,
    SCENARIOS,
    gyro_bias,
    make_recording,
    random_world,
    simulate,
    simulate_motion,
)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_an_exact_gyro_integrates_to_the_truth(scenario):
    recording = simulate(
        scenario, rate=50, duration=50, sensor=replace(IDEAL_SENSOR, vibration=1.0), heading=1.0
    )
    attitude = np.eye(3)
    for step in Rotation.from_rotvec(recording.gyr[1:] / 50).as_matrix():
        attitude = attitude @ step
    first, last = Rotation.from_quat(recording.truth[[0, -1]]).as_matrix()
    np.testing.assert_allclose(first @ attitude, last, atol=1e-9)
    np.testing.assert_allclose(first[:, 0], [np.cos(1.0), np.sin(1.0), 0.0], atol=1e-12)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_exact_readings_integrate_to_the_velocity_and_give_the_field(scenario):
    recording = simulate(scenario, rate=100, duration=400, sensor=IDEAL_SENSOR)
    motion = simulate_motion(scenario, rate=100, duration=400, vibration=0.0)
    to_world = Rotation.from_quat(recording.truth)
    acceleration = to_world.apply(recording.acc) - [0.0, 0.0, GRAVITY]
    velocity = cumulative_trapezoid(acceleration, recording.t, axis=0, initial=0)
    np.testing.assert_allclose(velocity, motion.velocity, atol=0.01)
    np.testing.assert_allclose(to_world.apply(recording.mag) - FIELD, 0.0, atol=1e-15)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_path_is_the_same_at_any_rate(scenario):
    slow = simulate_motion(scenario, rate=30, duration=30)
    fast = simulate_motion(scenario, rate=1980, duration=30)
    assert np.max((slow.rotation.inv() * fast.rotation[::66]).magnitude()) < 1e-9


def test_the_car_feels_its_circles_and_the_aeroplane_does_not():
    car = simulate("car", sensor=IDEAL_SENSOR)
    circling = (car.t > 60) & (car.t < 110)
    assert car.acc[circling, 1].mean() == pytest.approx(3.2, abs=0.1)
    aeroplane = simulate("fixed_wing", sensor=IDEAL_SENSOR)
    turning = (aeroplane.t > 50) & (aeroplane.t < 165)
    roll = Rotation.from_quat(aeroplane.truth[turning]).as_euler("ZYX", degrees=True)[:, 2]
    assert roll.mean() == pytest.approx(-30, abs=0.5)
    assert aeroplane.acc[turning, 1].mean() == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize("rate", [30, 2000])
def test_noise_has_the_stated_density_about_the_stated_bias(rate):
    recording = simulate("rest", rate=rate, duration=100, seed=3)
    noise = recording.gyr - gyro_bias(recording.t, seed=3)
    density = np.sqrt(np.mean(noise**2) / rate)
    assert density == pytest.approx(CONSUMER_SENSOR.gyro_noise, rel=0.08)


def test_bumps_saturate_the_accelerometer():
    assert simulate("ground_robot").acc.max() == CONSUMER_SENSOR.acc_range


def test_the_seed_settles_everything():
    first, again, other = (simulate(duration=5, seed=seed) for seed in (1, 1, 2))
    np.testing.assert_array_equal(first.gyr, again.gyr)
    assert np.abs(first.truth - other.truth).max() > 0.1


def test_the_magnetometer_can_be_slow_or_absent():
    slow = simulate(duration=10, sensor=replace(CONSUMER_SENSOR, mag_rate=10.0))
    assert np.isfinite(slow.mag[:, 0]).sum() == 100
    assert simulate(duration=1, magnetometer=False).mag is None


def test_readings_of_a_given_motion_with_a_given_bias():
    t = np.arange(100) / 100
    turning = Rotation.from_rotvec(np.outer(t, [0.0, 0.0, 0.5]))
    sensor = replace(IDEAL_SENSOR, gyro_bias=(0.01, 0.02, 0.03))
    recording = make_recording(t, turning, [0.0, 0.0, 1.0], sensor=sensor)
    np.testing.assert_allclose(recording.gyr - [0.01, 0.02, 0.53], 0.0, atol=1e-12)
    np.testing.assert_allclose(recording.acc - [0.0, 0.0, GRAVITY + 1], 0.0, atol=1e-12)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"scenario": "kite"}, "choose from handheld"), ({"rate": 0}, "Hz"), ({"duration": -1}, "Hz")],
)
def test_a_bad_request_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        simulate(**arguments)


def test_random_worlds_vary_and_their_readings_agree_with_their_truth():
    worlds = [random_world(seed) for seed in range(12)]
    for name in ("platform", "mounting", "rate", "gyro", "start"):
        assert len({getattr(world, name) for world in worlds}) > 2, name
    for world in worlds:
        r = world.recording
        to_world = Rotation.from_quat(r.truth)
        rate = (to_world[:-1].inv() * to_world[1:]).as_rotvec() * world.rate
        assert np.abs((r.gyr[1:] - rate).mean(axis=0)).max() < 0.15
        np.testing.assert_allclose(to_world.apply(r.acc).mean(axis=0), [0, 0, GRAVITY], atol=0.5)
    np.testing.assert_array_equal(random_world(3).recording.acc, worlds[3].recording.acc)
