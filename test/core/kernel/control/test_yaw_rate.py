"""A turn must not be taken for the gyro's bias, nor a bias that can be seen for a turn."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude import Flag
from scalar_attitude.analysis.metrics import errors
from scalar_attitude.recordings.simulator import gyro_bias
from support.estimating import (
    FIELD,
    NOISE_ONLY,
    SensorModel,
    error,
    rms,
    run,
    simulate,
    stamps,
    still,
    turning,
    vqf_estimate,
)

RATE = 100.0


def yaw_error(recording, result):
    return errors(result.quaternion, recording.truth)[1]


def smooth_turn(degrees_per_second, speed, duration, seed=0):
    """Between two rests, with no vibration and a consumer gyro."""
    t = stamps(duration + 30.0, RATE)
    moving = np.interp(t, np.array([0.0, 0.5, duration, duration + 0.5]) + 10.0, [0, 1, 1, 0])
    yaw = np.cumsum(np.radians(degrees_per_second) * moving) / RATE
    velocity = (speed * moving)[:, None] * np.column_stack([np.cos(yaw), np.sin(yaw), 0 * t])
    bias = tuple(np.random.default_rng(seed).normal(0.0, 0.009, 3))
    return turning(t, yaw, np.gradient(velocity, t, axis=0), SensorModel(gyro_bias=bias), None)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("rate", "speed", "duration"),
    [(2.0, 0.3, 20.0), (2.5, 0.0, 16.0), (1.0, 0.0, 40.0), (-0.5, 0.0, 20.0), (0.5, 0.0, 80.0)],
)
def test_a_slow_turn_on_a_smooth_floor_is_kept(rate, speed, duration, seed):
    r = smooth_turn(rate, speed, duration, seed)
    result = run(r)
    assert yaw_error(r, result)[r.t > 5.0].max() < 3.0
    assert not (result.flags[(r.t > 13.0) & (r.t < 10.0 + duration)] & Flag.REST).any()
    assert result.flags[-1] & Flag.REST


def test_a_turn_is_kept_with_any_axis_up():
    r = smooth_turn(2.0, 0.3, 20.0)
    for mount in Rotation.random(4, random_state=0):
        result = run(replace(r, gyr=mount.apply(r.gyr), acc=mount.apply(r.acc)))
        attitude = Rotation.from_quat(result.quaternion[[500, -1]])
        turned = np.degrees((attitude[1] * attitude[0].inv()).as_rotvec()[2])
        assert turned == pytest.approx(40.0, abs=3.0)


def test_without_a_compass_a_sudden_rate_about_the_vertical_is_a_turn():
    r = simulate("rest", duration=90.0, rate=RATE, magnetometer=False)
    r.gyr[r.t > 30.0, 2] += 0.02
    bias = run(r).bias[:, 2]
    assert abs(bias[-1] - bias[2999]) < 0.001


def test_a_known_bias_tells_a_smooth_turn_at_the_start_from_it():
    t, bias = stamps(30.0, RATE), (0.01, -0.005, 0.008)
    r = turning(t, np.radians(2.0) * t, sensor=SensorModel(gyro_bias=bias), field=None)
    assert yaw_error(r, run(r, initial_bias=bias, gyro_bias_stddev=0.002)).max() < 3.0


def test_a_warming_gyro_is_followed_at_rest_without_a_compass():
    sensor = SensorModel(gyro_warming=(0.02, -0.015, 0.025))  # 130° of yaw if it were not
    r = simulate("rest", duration=200.0, rate=RATE, magnetometer=False, sensor=sensor)
    assert yaw_error(r, run(r)).max() < errors(vqf_estimate(r), r.truth)[1].max()


@pytest.mark.parametrize("seed", range(3))
def test_a_good_gyro_on_a_wobbling_body_that_never_rests_is_integrated_as_it_is(seed):
    options = {"rate": RATE, "start": 20.0, "seed": seed, "magnetometer": False}
    r = simulate("auv", sensor=NOISE_ONLY, **options)
    attitude = Rotation.from_quat(run(r).quaternion[[500, -1]])
    off = attitude * Rotation.from_quat(r.truth[[500, -1]]).inv()
    assert np.degrees((off[1] * off[0].inv()).magnitude()) < 6.0  # 2° a minute


def test_hills_and_gentle_bends_do_not_lead_the_bias_astray_in_half_an_hour():
    r = simulate("road_vehicle", rate=50.0, duration=1800.0, seed=2, magnetometer=False)
    off = run(r).bias - gyro_bias(r.t, seed=2)
    assert np.degrees(rms(off[r.t > 60.0, 2])) < 2.0 / 60  # 2° a minute


def test_a_raw_gyro_s_bias_about_the_vertical_is_found_on_a_straight_road():
    t = stamps(90.0, RATE)
    rocking = np.random.default_rng(0).normal(0.0, 0.3, (len(t), 3))
    r = turning(
        t, 0.002 * np.sin(2.0 * t), rocking, SensorModel(gyro_bias=(0.03, -0.03, 0.05)), None
    )
    result = run(r)
    assert not (result.flags & Flag.REST).any()
    assert result.bias[-1, 2] == pytest.approx(0.05, abs=0.01)


def test_with_a_compass_a_step_of_the_bias_is_estimated_at_rest():
    r = still(45.0, rate=RATE)
    r.gyr[r.t > 30.0, 2] += 0.02
    assert run(r).bias[-1, 2] == pytest.approx(0.02, abs=0.001)


@pytest.mark.parametrize("field", [FIELD, None])
@pytest.mark.parametrize("speed", [8.0, 25.0])
@pytest.mark.parametrize("yaw_rate", [0.01, 0.02, 0.04])
def test_gentle_bends_at_a_steady_speed_are_not_estimated_as_bias(yaw_rate, speed, field):
    t = stamps(130.0, 100.0)
    times = [30, 33, 60, 63, 85, 88, 115, 118]
    rates = yaw_rate * np.interp(t, times, [0, 1, 1, 0, 0, -1, -1, 0])
    yaw = np.cumsum(rates) / 100.0
    push = (speed * rates)[:, None] * np.column_stack([-np.sin(yaw), np.cos(yaw), 0 * t])
    bias = run(turning(t, yaw, push, field=field)).bias[t > 5.0, 2]
    assert rms(bias) < 0.15 * yaw_rate


@pytest.mark.parametrize("start", [0.0, 20.0])
@pytest.mark.parametrize("yaw_rate", [0.02, 0.04])
def test_the_field_tells_a_slow_turn_on_the_spot_from_a_bias(yaw_rate, start):
    t = stamps(90.0, 100.0)
    r = turning(t, yaw_rate * np.maximum(t - start, 0.0))
    assert error(r, run(r))[t > 1.0].max() < 3.0
