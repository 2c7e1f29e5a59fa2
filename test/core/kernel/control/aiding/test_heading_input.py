"""A heading from two antennas, SLAM or an INS, and one that the user sets."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator, Flag, InputError, estimate, smooth
from scalar_attitude.analysis.metrics import errors
from scalar_attitude.core.observability import assess
from scalar_attitude.recordings.simulator import SensorModel, make_recording
from scalar_attitude.recordings.simulator.velocity import GNSS
from scalar_attitude.recordings.simulator.yaw import HeadingSensor
from support.estimating import (
    angle_between,
    both_models,
    error,
    excess_rate,
    rms,
    said,
    stamps,
    tilt_error,
    warnings_of,
    yaw,
    yaw_stddev,
)
from support.velocities import in_pieces, journey, on_a_smooth_floor

ANTENNAS = HeadingSensor()


def headings(trip, sensor=ANTENNAS):
    return sensor.read(trip.t, trip.motion.rotation)


def during(trip, start, end):
    return trip.during(start, end)[:, 0]


@pytest.mark.parametrize("start", [0.0, 25.0])
@pytest.mark.parametrize("scenario", ["ground_robot", "car", "multirotor", "boat", "handheld"])
def test_it_gives_the_heading_at_once_and_leaves_the_tilt(scenario, start):
    trip = journey(scenario, duration=60.0, start=start)
    result = trip.run(heading=headings(trip))
    late = trip.t > 10.0
    assert rms(trip.yaw_error(result)[late]) < 1.0
    assert np.mean((trip.yaw_error(result) < 3 * yaw_stddev(result))[late]) > 0.9
    assert (result.flags[trip.t > 1.0] & Flag.HAS_HEADING).all()
    assert trip.tilt(result) < 1.2 * trip.tilt(trip.run()) + 0.05
    assert not warnings_of(result)


def test_a_false_heading_does_not_move_the_tilt():
    trip = journey("boat")
    wandering = headings(trip) + 0.002 * trip.t + 1.0 * (trip.t > 60.0)
    tilts = (tilt_error(trip.recording, trip.run(heading=h).quaternion) for h in (wandering, None))
    misled, unaided = (rms(each[trip.t > 20.0]) for each in tilts)
    assert misled < unaided + 0.1


@pytest.mark.parametrize("start", [55.0, 65.0, 75.0])
def test_switched_on_in_a_banked_circle_the_bank_is_still_found(start):
    trip = journey("fixed_wing", start=start)
    assert trip.tilt(trip.run(heading=headings(trip))) < 1.2 * trip.tilt(trip.run()) + 0.05


def test_it_teaches_the_bias_in_a_steady_turn_and_that_outlasts_it():
    trip = on_a_smooth_floor([(0, 0.3, 2.0)], 120.0, bias=(0.01, -0.01, 0.03))
    result = trip.run(heading=np.where(trip.t < 60.0, headings(trip), np.nan))
    assert trip.yaw_error(result)[trip.t > 10.0].max() < 2.0
    assert yaw_stddev(result)[-1] > 2 * yaw_stddev(result)[5900]


@pytest.mark.parametrize(("pitch", "roll"), [(70.0, 0.0), (-60.0, 130.0), (10.0, 180.0)])
def test_it_works_at_any_attitude(pitch, roll):
    t = stamps(40.0, 100.0)
    angles = np.column_stack([2.0 + 0.3 * t, *np.radians([pitch + 0 * t, roll + 0 * t])])
    rotation = Rotation.from_euler("ZYX", angles)
    r = make_recording(t, rotation, sensor=SensorModel(), field=None)
    result = estimate(t, r.gyr, r.acc, heading=ANTENNAS.read(t, rotation))
    tilt = tilt_error(r, estimate(t, r.gyr, r.acc).quaternion)  # which a steep baseline magnifies
    assert (error(r, result) < 2.0 * tilt + 1.0)[t > 15.0].all()


def test_a_vertical_baseline_is_no_reading_and_another_axis_serves():
    t = stamps(20.0, 100.0)
    rotation = Rotation.from_euler(
        "ZYX", np.column_stack([2.0 + 0.3 * t, 0 * t - np.pi / 2, 0 * t])
    )
    r = make_recording(t, rotation, sensor=SensorModel(), field=None)
    assert not estimate(t, r.gyr, r.acc, heading=0 * t).flags[-1] & Flag.HAS_HEADING
    across = HeadingSensor(baseline=(0.0, 1.0, 0.0)).read(t, rotation)
    result = estimate(t, r.gyr, r.acc, heading=across, heading_axis=[0, 2, 0])
    assert errors(result.quaternion, r.truth)[1][t > 2.0].max() < 1.0


def test_it_is_of_the_body_in_east_north_up_whatever_the_frames():
    trip, rpy = journey("car", duration=40.0), [2.0, -0.5, 1.0]
    to_sensor, r = Rotation.from_euler("xyz", rpy).inv(), trip.recording
    readings = r.t, to_sensor.apply(r.gyr), to_sensor.apply(r.acc)
    frames = {"imu_rpy": rpy, "world_frame": "nwu", "declination": 0.3}
    result = estimate(*readings, heading=headings(trip), **frames)
    in_enu = Rotation.from_euler("z", np.pi / 2) * Rotation.from_quat(result.quaternion)
    assert angle_between(in_enu.as_quat(), r.truth)[r.t > 5.0].max() < 1.5


def streamed(trip, values, delay=0, variance=None):
    estimator, r, rows = Estimator(), trip.recording, []
    for k, t in enumerate(r.t):
        if k >= delay:
            estimator.update_heading(values[k - delay], r.t[k - delay], variance)
        estimator.update(t, r.gyr[k], r.acc[k])
        rows.append(estimator.quaternion)
    return estimator, np.array(rows)


def test_a_delay_is_allowed_for_whether_or_not_the_stamps_show_it():
    trip = journey("ground_robot", duration=60.0)
    stamped = streamed(trip, headings(trip), delay=40)[1]
    unstamped = trip.run(heading=headings(trip, HeadingSensor(latency=0.25)))
    assert angle_between(stamped, trip.recording.truth)[trip.t > 5.0].max() < 1.0
    assert error(trip.recording, unstamped)[trip.t > 25.0].max() < 1.5  # it turns 6° in that time
    assert not warnings_of(unstamped)


def test_it_makes_the_heading_observable():
    trip = journey("ground_robot", duration=15.0)
    aided, unaided = (streamed(trip, each)[0] for each in (headings(trip), np.nan * trip.t))
    assert assess(*aided.history()).attitude_observable
    assert not assess(*unaided.history()).attitude_observable


def test_streaming_equals_one_call_and_the_stated_variance_counts():
    trip = journey("ground_robot", duration=15.0)
    usual, rows = streamed(trip, headings(trip))
    np.testing.assert_array_equal(rows, trip.run(heading=headings(trip)).quaternion)
    assert streamed(trip, headings(trip), variance=0.1)[0].p_diagonal[2] > 20 * usual.p_diagonal[2]
    assert streamed(trip, headings(trip), variance=1000.0)[0].status().heading == "absent"


@pytest.mark.parametrize("declination", [20.0, -100.0])
def test_it_outranks_the_compass_which_then_carries_it_on(declination):
    trip = journey("ground_robot", duration=180.0, declination=declination)
    result = trip.run(heading=np.where(during(trip, 10.0, 60.0), headings(trip), np.nan))
    assert trip.yaw_error(result)[trip.t > 20.0].max() < 2.0
    assert not warnings_of(result)


def test_a_world_velocity_that_contradicts_it_is_ignored():
    trip = journey("car", duration=90.0)
    result = trip.run(world=trip.read(GNSS), heading=headings(trip) + 1.5)  # of a map
    assert np.abs(trip.yaw_error(result) - np.degrees(1.5))[trip.t > 5.0].max() < 3.0
    assert trip.tilt(result) < trip.tilt(trip.run()) + 0.5
    assert warnings_of(result) == ["world_velocity_ignored"]


@pytest.mark.parametrize("jump", [10.0, -40.0, 180.0])
@pytest.mark.parametrize("scenario", ["ground_robot", "car"])
def test_short_jumps_are_rejected_and_said_once(scenario, jump):
    trip = journey(scenario, duration=80.0)
    is_off = during(trip, 28.0, 32.0) | during(trip, 54.0, 59.0)
    result = trip.run(heading=headings(trip) + np.radians(jump) * is_off)
    assert trip.yaw_error(result)[trip.t > 5.0].max() < 2.0
    assert warnings_of(result) == ["heading_ignored"]


def test_one_wild_reading_is_skipped_in_silence():
    trip = journey("ground_robot", duration=60.0)
    values = headings(trip)
    values[1000::1000] += 2.0
    result = trip.run(heading=values)
    assert trip.yaw_error(result)[trip.t > 5.0].max() < 1.0
    assert not warnings_of(result)


def test_a_lasting_jump_is_adopted_eased_in_and_announced():
    trip = journey("ground_robot", duration=70.0, heading=0.0)
    values = headings(trip) + np.radians(50.0) * (trip.t > 30.0)
    result = trip.run(heading=values, gyro_delay=0.0)
    off = trip.yaw_error(result)
    assert off[during(trip, 5.0, 36.0)].max() < 1.0
    assert np.abs(off[trip.t > 45.0] - 50.0).max() < 1.0
    assert excess_rate(trip.recording, result)[trip.t > 3.0].max() < 0.51
    assert "has jumped and stayed" in said(result)["correction_new_heading"]
    states = [status.heading for status in in_pieces(trip, 1700, heading=values)]
    assert states[:3] == ["used", "ignored", "used"]


FAULTS = {
    "clockwise from north": lambda values: np.pi / 2 - values,
    "in degrees": np.degrees,
    "stuck": lambda values: 0 * values + 2.0,
}


@pytest.mark.parametrize("fault", FAULTS)
def test_one_that_does_not_turn_with_the_gyro_is_given_up(fault):
    trip = journey("ground_robot", duration=150.0, declination=0.0)
    result = trip.run(heading=FAULTS[fault](headings(trip)))
    assert trip.yaw_error(result)[trip.t > 50.0].max() < 3.0  # the compass's again
    assert "anticlockwise from east" in said(result)["heading_ignored"]


def test_smoothing_gives_it_to_the_rows_before_it_too():
    trip = journey("ground_robot", duration=60.0)
    r, late = trip.recording, np.where(trip.t > 30.0, headings(trip), np.nan)
    result = smooth(r.t, r.gyr, r.acc, heading=late + 0.7 * during(trip, 40.0, 44.0))
    assert error(r, result).max() < 2.0
    assert (result.flags & Flag.CONVERGED).all()


def test_bad_input_is_named_and_the_papers_model_says_that_it_takes_none():
    trip = journey("car", duration=9.0)
    with pytest.raises(InputError, match=r"heading must have shape \(900,\)"):
        trip.run(heading=np.zeros((900, 3)))
    with pytest.raises(InputError, match="yaw must be a number"):
        Estimator().update_heading([1.0, 2.0])
    for value in (np.nan, np.inf, "north", [1.0, 2.0]):
        with pytest.raises(InputError, match="yaw must"):
            Estimator().set_heading(value)
    result = trip.run(heading=headings(trip), model="paper")
    assert "Set model to extended" in said(result)["heading_ignored"]


# set_heading


def with_heading_set(trip, row, **parameters):
    """The estimator at the end, and its yaw just after the call."""
    estimator, r = Estimator(**parameters), trip.recording
    before, after = r.rows(0, row), r.rows(row, len(r))
    estimator.process(before.t, before.gyr, before.acc, before.mag)
    estimator.set_heading(yaw(r.truth[row]) + 1.0)
    assert estimator.status().has_heading
    at_once = yaw(estimator.quaternion) - yaw(r.truth[row])
    estimator.process(after.t, after.gyr, after.acc, after.mag)
    return estimator, at_once


def yaw_offset(estimator, trip):
    off = Rotation.from_quat(estimator.quaternion) * trip.motion.rotation[-1].inv()
    return off.as_rotvec()[2]


@both_models
@pytest.mark.parametrize("row", [0, 1000, 3000])
def test_set_heading_turns_the_estimate_at_once_and_for_good(model, row):
    trip = journey("ground_robot", duration=35.0, heading=0.0)
    bias = trip.run().bias[-1]
    estimator, at_once = with_heading_set(trip, row, model=model, initial_bias=bias)
    assert np.cos(at_once - 1.0) > np.cos(0.01)
    assert yaw_offset(estimator, trip) == pytest.approx(1.0, abs=0.05)
    assert estimator.status().has_heading
    estimator.reset()
    assert not estimator.status().has_heading


@pytest.mark.parametrize("row", [0, 1000])
def test_a_compass_steadies_the_heading_that_was_set(row):
    trip = journey("ground_robot", declination=10.0)
    estimator, _ = with_heading_set(trip, row)
    assert yaw_offset(estimator, trip) == pytest.approx(1.0, abs=0.03)
    assert estimator.status().converged


def test_a_heading_that_was_set_ends_the_wait_for_north():
    trip = journey("rest", duration=20.0)
    estimator, _ = with_heading_set(trip, 1000, world_velocity_topic="gnss")
    assert estimator.status().converged
    assert estimator.p_diagonal[2] < 0.01
