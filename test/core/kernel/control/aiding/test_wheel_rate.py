"""The wheels' rate of turn, and wheels that stand still."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator, Flag, InputError, estimate, smooth
from scalar_attitude.recordings.simulator import random_world
from scalar_attitude.recordings.simulator.velocity import WHEELS
from scalar_attitude.recordings.simulator.yaw import WheelRateSensor
from support.estimating import rms, said, warnings_of
from support.velocities import Journey, in_pieces, journey, on_a_smooth_floor

ENCODERS = replace(WHEELS, noise=0.005)
RATE = WheelRateSensor()
SKIDDING = WheelRateSensor(scale=1.8, slip=0.1, latency=0.1)
STOP_AND_GO = [(0, 0, 0), (10, 0.3, 0), (25, 0.3, 20), (35, 0.4, 0), (50, 0, -30), (56, 0.2, 0)]


def odometry(trip, sensor=RATE, seed=0):
    return {"body": trip.read(ENCODERS), "body_rate": sensor.read(trip.motion, seed)}


def drift(trip, result, after):
    """In degrees a minute."""
    off = Rotation.from_quat(result.quaternion) * trip.motion.rotation.inv()
    yaw = np.unwrap(2 * np.arctan2(*off.as_quat()[:, 2:].T))
    late = trip.t > trip.t[0] + after
    return abs(60 * np.degrees(np.polyfit(trip.t[late], yaw[late], 1)[0]))


def rests(result):
    return result.flags & Flag.REST > 0


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("speed", [0.3, 0.0, None])
def test_creeping_round_from_the_first_sample_is_no_bias(speed, seed):
    trip = on_a_smooth_floor([(0, speed or 0.0, 0.3)], 120.0, seed=seed)
    readings = odometry(trip, replace(RATE, noise=0.003), seed)
    result = trip.run(**readings | ({"body": None} if speed is None else {}))
    assert trip.yaw_error(trip.run()).max() > 30.0
    assert trip.yaw_error(result).max() < 8.0  # the wheels' scale alone gives 3.6°
    assert not rests(result)[trip.t > 5.0].any()
    assert not warnings_of(result)


@pytest.mark.parametrize("sensor", [RATE, SKIDDING], ids=["rolling", "skidding"])
@pytest.mark.parametrize("bend", [2.0, -10.0])
def test_switched_on_in_a_bend_the_bias_is_found_on_the_next_straight(bend, sensor):
    trip = on_a_smooth_floor([(0, 0.4, bend), (20, 0.3, 0), (50, 0.5, -bend), (70, 0.4, 0)], 120.0)
    result = trip.run(**odometry(trip, sensor))
    assert trip.yaw_error(result).max() < 15.0  # the bias turns it by 10° in that bend
    assert drift(trip, result, after=30.0) < 3.0
    assert not warnings_of(result)


def test_a_robot_that_never_stops_drifts_by_under_a_degree_a_minute_in_most_worlds():
    drifts = []
    for seed in range(15):
        world = random_world(seed, never_stops=True)
        trip = Journey(world.recording, world.motion)
        result = trip.run(**odometry(trip, seed=seed), imu_rpy=world.mount.as_euler("xyz"))
        drifts.append(drift(trip, result, after=10.0))
    assert np.median(drifts) < 1.0


@pytest.mark.parametrize(
    "sensor",
    [SKIDDING, WheelRateSensor(scale=0.5), WheelRateSensor(curvature=0.01)],
    ids=["skidding", "half the scale", "unequal wheels"],
)
def test_poor_wheels_never_replace_the_gyro(sensor):
    trip = on_a_smooth_floor(STOP_AND_GO, 120.0)
    result = trip.run(**odometry(trip, sensor))
    assert trip.yaw_error(result).max() < trip.yaw_error(trip.run()).max() + 2.0


def test_a_wheel_that_slips_is_skipped():
    trip = on_a_smooth_floor(STOP_AND_GO, 90.0)
    readings = odometry(trip)
    readings["body_rate"] += 0.3 * trip.during(15.0, 18.0) - 0.05 * trip.during(70.0, 80.0)
    result = trip.run(**readings)
    assert trip.yaw_error(result).max() < trip.yaw_error(trip.run()).max() + 1.0
    assert warnings_of(result) == ["body_rate_ignored"]


@pytest.mark.parametrize("scale", [-1.0, 57.3])
def test_a_rate_that_is_not_the_gyros_is_said_once_and_stays_ignored(scale):
    trip = on_a_smooth_floor(STOP_AND_GO, 120.0)
    sensor = WheelRateSensor(scale=scale)
    result = trip.run(**odometry(trip, sensor))
    assert trip.yaw_error(result).max() < trip.yaw_error(trip.run()).max() + 1.0
    assert "rad/s and anticlockwise" in said(result)["body_rate_ignored"]
    assert in_pieces(trip, 6000, body_rate=sensor.read(trip.motion))[-1].body_rate == "ignored"


def test_a_rate_that_the_driver_leaves_zero_is_never_used_and_raises_no_alarm():
    trip = journey("boat")
    dvl, zeros = trip.read(replace(WHEELS, axes="xyz", rate=5.0)), np.zeros((len(trip.t), 3))
    result = trip.run(dvl, body_rate=zeros)
    assert drift(trip, result, after=10.0) < drift(trip, trip.run(dvl), after=10.0) + 0.5
    assert not warnings_of(result)
    assert in_pieces(trip, 12000, body_velocity=dvl, body_rate=zeros)[-1].body_rate == "waiting"


def test_zeros_for_the_other_axes_do_no_harm_on_hills():
    trip = journey("road_vehicle")
    rate = RATE.read(trip.motion)
    filled = np.where(np.isnan(rate[:, 2:]), np.nan, np.nan_to_num(rate))
    result = trip.run(trip.read(WHEELS), body_rate=filled)
    assert trip.tilt(result) < trip.tilt(trip.run(trip.read(WHEELS))) + 0.05
    assert not warnings_of(result)


@pytest.mark.parametrize("speed", [0.05, 0.3, 3.0])
def test_wheels_that_move_mean_no_rest(speed):
    trip = on_a_smooth_floor([(0, 0, 0), (10, speed, 0), (40, 0, 0)], 55.0)
    driving = trip.during(12.0, 40.0)[:, 0]
    at_rest = rests(trip.run(trip.read(ENCODERS)))
    assert rests(trip.run())[driving].any()
    assert not at_rest[driving].any()
    assert at_rest[900] and at_rest[-1]


def test_wheels_that_stand_still_mean_rest_although_the_body_rocks():
    trip = on_a_smooth_floor([(0, 0, 0)], 60.0)
    t, r = trip.t, trip.recording
    rocking = np.outer(np.sin(2 * np.pi * 1.1 * t), [0.02, 0.01, 0.005])
    zeros = np.tile([0.0, np.nan, np.nan], (len(t), 1))
    result = estimate(t, r.gyr + rocking, r.acc, None, zeros, body_rate=zeros[:, ::-1])
    assert not rests(estimate(t, r.gyr + rocking, r.acc))[t > 10.0].any()
    assert rests(result)[t > 10.0].all()
    assert result.bias[-1, 2] == pytest.approx(0.009, abs=3e-4)


@pytest.mark.parametrize("has_driven", [False, True])
@pytest.mark.parametrize(("speed", "rate"), [(0.0, 0.5), (0.0, 20.0), (1.0, 1.0), (0.3, 8.0)])
def test_a_robot_that_is_towed_with_still_wheels_is_not_harmed(speed, rate, has_driven):
    own = [(0, 0, 0), (5, 0.3, 15), (12, 0, 0)] if has_driven else [(0, 0, 0)]
    trip = on_a_smooth_floor([*own, (25, speed, rate), (65, 0, 0)], 80.0)
    result = trip.run(**{k: v * trip.during(0.0, 20.0) for k, v in odometry(trip).items()})
    assert trip.yaw_error(result).max() < trip.yaw_error(trip.run()).max() + 1.0
    assert trip.tilt(result) < trip.tilt(trip.run()) + 0.3
    assert not rests(result)[trip.during(28.0, 65.0)[:, 0]].any()


def test_a_robot_that_is_carried_with_still_wheels_is_not_harmed():
    trip = journey("walker", duration=60.0, heading=0.0)
    zeros = np.tile([0.0, np.nan, np.nan], (len(trip.t), 1))
    result, unaided = trip.run(zeros, body_rate=zeros[:, ::-1]), trip.run()
    assert trip.whole(result) < trip.whole(unaided) + 0.5
    assert not rests(result)[trip.t > 6.0].any()


def test_smoothing_gives_the_first_bend_the_bias_that_is_found_later():
    trip = on_a_smooth_floor([(0, 0.4, 3.0), (40, 0.3, 0), (70, 0.5, -6), (80, 0.4, 0)], 120.0)
    r, (speed, rate) = trip.recording, odometry(trip).values()
    smoothed = trip.yaw_error(smooth(r.t, r.gyr, r.acc, None, speed, body_rate=rate))
    assert rms(smoothed) < min(3.0, rms(trip.yaw_error(trip.run(speed, body_rate=rate))))


def test_streaming_equals_one_call_and_a_huge_variance_leaves_it_out():
    trip = on_a_smooth_floor([(0, 0.3, 1.0)], 20.0)
    r, rate = trip.recording, RATE.read(trip.motion)
    for variance, expected in ((0.01, trip.run(body_rate=rate)), (35.0, trip.run())):
        estimator = Estimator()
        for k, t in enumerate(r.t):
            estimator.update_body_rate(rate[k], t, [variance] * 3)
            estimator.update(t, r.gyr[k], r.acc[k])
        np.testing.assert_array_equal(estimator.quaternion, expected.quaternion[-1])


def test_a_misshapen_rate_is_named():
    trip = journey("car", duration=9.0)
    with pytest.raises(InputError, match=r"body_rate must have shape \(900, 3\)"):
        trip.run(body_rate=np.zeros(900))
    with pytest.raises(InputError, match="rate must be three numbers"):
        Estimator().update_body_rate(0.1)
