from dataclasses import replace

import numpy as np
import pytest
import scipy.io
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator, Flag, InputError, estimate
from scalar_attitude.core.observability import assess
from scalar_attitude.recordings.reading import read_recording
from scalar_attitude.recordings.simulator.velocity import GNSS, WHEELS
from support.estimating import (
    angle_between,
    error,
    excess_rate,
    rms,
    said,
    tilt_error,
    warnings_of,
    yaw_stddev,
)
from support.velocities import Journey, journey

DVL = replace(WHEELS, axes="xyz", rate=5.0)


@pytest.mark.parametrize(
    ("scenario", "sensor"),
    [("car", WHEELS), ("ground_robot", WHEELS), ("fixed_wing", WHEELS), ("boat", DVL)],
)
def test_a_body_velocity_gives_tilt_from_a_start_in_motion(scenario, sensor):
    trip = journey(scenario, start=25.0)
    result = trip.run(body=trip.read(sensor))
    assert trip.tilt(result) < min(0.4, trip.tilt(trip.run()))
    assert not warnings_of(result)
    assert not (result.flags & Flag.HAS_HEADING).any()


@pytest.mark.parametrize("heading", [0.0, 1.0, 2.4, np.pi, -2.0])
@pytest.mark.parametrize("scenario", ["car", "multirotor"])
def test_a_world_velocity_gives_true_heading_from_any_start(scenario, heading):
    trip = journey(scenario, duration=70.0, heading=heading)
    result = trip.run(world=trip.read(GNSS), gyro_delay=0.0)
    assert trip.whole(result, after=40.0) < 1.5
    assert trip.tilt(result) < 0.35
    assert not warnings_of(result)
    has_heading = result.flags & Flag.HAS_HEADING > 0
    assert not has_heading[trip.t < 7.0].any()
    assert has_heading[trip.t > 30.0].all()
    assert (error(trip.recording, result) < 3 * yaw_stddev(result) + 1.0)[has_heading].all()
    assert excess_rate(trip.recording, result)[trip.t > 3.0].max() < 0.51


def test_a_course_is_a_guess_alone_and_a_heading_with_a_body_velocity():
    trip = journey("fixed_wing", duration=9.0, start=35.0)  # straight and steady
    guessed = trip.run(world=trip.read(GNSS))
    known = trip.run(trip.read(WHEELS), trip.read(GNSS))
    assert not guessed.flags[-1] & Flag.HAS_HEADING
    assert known.flags[-1] & Flag.HAS_HEADING
    assert max(trip.whole(guessed, after=8.0), trip.whole(known, after=8.0)) < 10.0


def test_gnss_noise_at_rest_neither_finds_a_heading_nor_turns_it():
    trip = journey("rest", duration=600.0)
    result = trip.run(world=trip.read(replace(GNSS, wander=0.1)))
    np.testing.assert_array_equal(result.quaternion, trip.run().quaternion)


def test_a_heading_once_found_holds_through_a_long_stop():
    trip = journey("car", duration=175.0)
    stopped = np.flatnonzero(trip.t > 160.0)
    rows = np.r_[np.arange(len(trip.t)), np.tile(stopped, 30)]
    r, t = trip.recording, np.arange(len(rows)) / 100.0
    gnss = GNSS.read(t, trip.motion.rotation[rows], trip.motion.velocity[rows])
    result = estimate(t, r.gyr[rows], r.acc[rows], world_velocity=gnss)
    off = angle_between(result.quaternion, r.truth[rows])
    assert (off < 3 * yaw_stddev(result) + 0.3)[t > 160.0].all()
    assert yaw_stddev(result)[-1] > yaw_stddev(result)[stopped[0]]


@pytest.mark.parametrize("declination", [0.0, 15.0, -120.0])
@pytest.mark.parametrize("scenario", ["car", "ground_robot"])
def test_true_north_prevails_over_the_magnetic_and_outlasts_the_gnss(scenario, declination):
    trip = journey(scenario, duration=180.0, declination=declination)
    result = trip.run(world=np.where(trip.during(0.0, 100.0), trip.read(GNSS), np.nan))
    assert trip.whole(result, after=60.0) < 2.0
    assert not warnings_of(result)
    assert not (result.flags[trip.t > 60.0] & Flag.MAG_DISTURBED).any()


def test_a_given_declination_is_not_applied_twice():
    trip = journey("car", declination=12.0)
    parameters = {"declination": np.radians(12.0)}
    assert trip.whole(trip.run(**parameters)) < 2.0
    assert trip.whole(trip.run(world=trip.read(GNSS), **parameters)) < 1.0


def test_a_late_magnetometer_leaves_true_north_alone():
    trip = journey("car", declination=20.0)
    late = replace(trip.recording, mag=np.where(trip.during(0, 50), np.nan, trip.recording.mag))
    assert trip.whole(Journey(late, trip.motion).run(world=trip.read(GNSS))) < 1.0


def test_the_velocities_are_in_the_body_and_in_east_north_up_whatever_the_frames():
    trip, rpy = journey("car", duration=60.0), [2.0, -0.5, 1.0]
    to_sensor, r = Rotation.from_euler("xyz", rpy).inv(), trip.recording
    turned = replace(r, gyr=to_sensor.apply(r.gyr), acc=to_sensor.apply(r.acc))
    velocities = trip.read(WHEELS), trip.read(GNSS)
    result = Journey(turned, trip.motion).run(*velocities, imu_rpy=rpy, world_frame="nwu")
    in_enu = Rotation.from_euler("z", np.pi / 2) * Rotation.from_quat(result.quaternion)
    assert angle_between(in_enu.as_quat(), r.truth)[trip.t > 30.0].max() < 2.0
    assert not warnings_of(result)


def stream(trip, body, world, delay=0, offset=0.0, variance=None):
    """Each velocity comes `delay` ticks after its time, and is stamped `offset` seconds off."""
    estimator, r, rows = Estimator(), trip.recording, []
    for k, t in enumerate(trip.t):
        if k >= delay:
            estimator.update_body_velocity(body[k - delay], trip.t[k - delay] + offset, variance)
            estimator.update_world_velocity(world[k - delay], trip.t[k - delay] + offset)
        estimator.update(t, r.gyr[k], r.acc[k])
        rows.append(estimator.quaternion)
    return estimator, np.array(rows)


@pytest.mark.parametrize("delay", [0, 1])
def test_streaming_equals_one_call_whichever_message_comes_first(delay):
    trip = journey("car", duration=40.0)
    body, world = trip.read(WHEELS), trip.read(GNSS)
    body[0] = world[0] = np.nan  # a reading before the first tick is dropped
    estimator, streamed = stream(trip, body, world, delay)
    r = trip.recording
    np.testing.assert_array_equal(
        streamed, estimate(r.t, r.gyr, r.acc, None, body, world).quaternion
    )
    assert estimator.status().velocities == {"body": "used", "world": "used"}
    assert assess(*estimator.history()).attitude_observable


@pytest.mark.parametrize(("delay", "offset"), [(60, 0.0), (0, 1e6), (0, np.nan), (0, 0.2)])
def test_late_readings_and_other_clocks_serve(delay, offset):
    trip = journey("car", duration=70.0)
    _, streamed = stream(trip, trip.read(WHEELS), trip.read(GNSS), delay, offset)
    assert rms(angle_between(streamed, trip.recording.truth)[trip.t > 40.0]) < 1.0


def test_a_variance_sets_the_weight_and_a_huge_one_leaves_the_axis_out():
    trip = journey("car", duration=30.0)
    wheels, none = trip.read(WHEELS), np.full((len(trip.t), 3), np.nan)
    rubbish = np.where(np.isnan(wheels[:, :1]), np.nan, np.nan_to_num(wheels, nan=7.0))
    sure, expected = stream(trip, wheels, none, variance=[1e-3, 0.0, 0.0])
    np.testing.assert_array_equal(
        stream(trip, rubbish, none, variance=[1e-3, 1e6, 1e6])[1], expected
    )
    vague, _ = stream(trip, wheels, none, variance=[4.0, 0.0, 0.0])
    assert vague.p_diagonal[1] > 1.2 * sure.p_diagonal[1]


def test_the_states_follow_a_receiver_through_a_tunnel():
    trip, estimator, states = journey("car", duration=70.0), Estimator(), []
    gnss = np.where(trip.during(0, 1) | trip.during(40, 55), np.nan, trip.read(GNSS))
    r = trip.recording
    for rows in np.array_split(np.arange(len(r)), 140):
        estimator.process(r.t[rows], r.gyr[rows], r.acc[rows], world_velocity=gnss[rows])
        states.append(estimator.status().velocities["world"])
    assert [a for a, b in zip(states, [None, *states], strict=False) if a != b] == [
        *("absent", "waiting", "used", "silent", "used")
    ]


def test_a_looped_bag_repeats_its_answer_and_a_gap_is_bridged():
    trip = journey("car", duration=60.0)
    r, body, world = trip.recording, trip.read(WHEELS), trip.read(GNSS)
    twice = [np.concatenate([a, a]) for a in (r.t + 5.0, r.gyr, r.acc, body, world)]
    first, second = np.split(estimate(*twice[:3], None, *twice[3:]).quaternion, 2)
    assert angle_between(first, second).max() < 1e-6
    kept = ~trip.during(33.0, 36.0)[:, 0]  # in a bend
    result = estimate(r.t[kept], r.gyr[kept], r.acc[kept], None, body[kept], world[kept])
    assert angle_between(result.quaternion, r.truth[kept])[-500:].max() < 1.5


def test_the_papers_model_says_that_it_ignores_them():
    trip = journey("car", duration=9.0)
    result = trip.run(trip.read(WHEELS), model="paper")
    np.testing.assert_array_equal(result.quaternion, trip.run(model="paper").quaternion)
    assert "Set model to extended" in said(result)["body_velocity_ignored"]


def test_a_misshapen_velocity_is_named():
    trip = journey("car", duration=9.0)
    with pytest.raises(InputError, match=r"body_velocity must have shape \(900, 3\)"):
        trip.run(body=np.zeros(900))
    with pytest.raises(InputError, match="velocity must be three numbers"):
        Estimator().update_world_velocity([1.0, 2.0])


def test_real_drives_meet_the_targets(shared_data):
    rows = []
    for path in sorted((shared_data / "vehicles" / "kitti").glob("*.mat")):
        r, velocity = read_recording(path), scipy.io.loadmat(path)["opt_vel"].astype(float)
        known = np.isfinite(r.truth).all(axis=1)
        rotation = Rotation.from_quat(np.where(known[:, None], r.truth, [0.0, 0.0, 0.0, 1.0]))
        wheels, gnss = (
            np.where(known[:, None], sensor.read(r.t, rotation, velocity), np.nan)
            for sensor in (WHEELS, GNSS)
        )
        scored = known & r.scored & (r.t > r.t[0] + 20.0)
        by_wheels = estimate(r.t, r.gyr, r.acc, body_velocity=wheels)
        by_gnss = estimate(r.t, r.gyr, r.acc, world_velocity=gnss)
        assert not warnings_of(by_wheels) + warnings_of(by_gnss)
        whole = angle_between(by_gnss.quaternion[scored], r.truth[scored])
        rows.append([rms(tilt_error(r, by_wheels.quaternion)[scored]), rms(whole)])
    assert len(rows) == 7
    assert (np.mean(rows, axis=0) < [0.2, 1.0]).all()
