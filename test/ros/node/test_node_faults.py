"""Faulty inputs over DDS: every tick is answered as offline, and the cause is said once."""

import time
from dataclasses import replace

import numpy as np
import pytest
from geometry_msgs.msg import Vector3Stamped
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Imu, MagneticField

from scalar_attitude import Estimator, Flag
from scalar_attitude.analysis.metrics import errors
from scalar_attitude.recordings.reading import read_recording
from scalar_attitude.recordings.simulator import CONSUMER_SENSOR, make_recording, simulate
from support.estimating import steel_deck
from support.robot import (
    START,
    imu_message,
    messages_of,
    quaternions,
    seconds,
    set_stamp,
    set_xyz,
)

RATE = 100


def handheld(duration=12, **sensor):
    sensor = replace(CONSUMER_SENSOR, **sensor)
    recording = simulate("handheld", rate=RATE, duration=duration, sensor=sensor, heading=1.0)
    return replace(recording, t=START + recording.t)


def level(yaw_rate, acceleration=None, tilt=(0.0, 0.0), **sensor):
    t = np.arange(len(yaw_rate)) / RATE
    turning = Rotation.from_euler("z", np.cumsum(yaw_rate)[:, None] / RATE)
    attitude = turning * Rotation.from_euler("xy", tilt, degrees=True)
    sensor = replace(CONSUMER_SENSOR, **sensor)
    return make_recording(START + t, attitude, acceleration, sensor=sensor)


def during(recording, start, end=np.inf):
    elapsed = np.arange(len(recording.t)) / RATE
    return (start <= elapsed) & (elapsed < end)


def rows(recording, index):
    names = ("t", "gyr", "acc", "mag", "truth")
    return replace(recording, **{name: getattr(recording, name)[index] for name in names})


def live(robot, recording, mag_frame="imu_link", **parameters):
    """Play it, check it against the offline result, and return that and the errors in degrees."""
    r = recording
    answers = robot.start(**parameters).play(
        r.t, r.gyr, r.acc, r.mag, mag_t=r.mag_t, mag_frame=mag_frame
    )
    t = np.array([seconds(answer) for answer in answers])
    assert np.allclose(t, r.t, rtol=0, atol=1e-6)
    mag_t = None if r.mag_t is None else np.round(r.mag_t - r.t) + t
    result = Estimator(**parameters).process(t, r.gyr, r.acc, r.mag, mag_t=mag_t)
    assert np.array_equal(quaternions(answers), result.quaternion)
    assert np.allclose(np.linalg.norm(result.quaternion, axis=1), 1)
    return result, errors(result.quaternion, r.truth)[0]


def says(robot, *words, status="sensors"):
    robot.says(*words)
    robot.status(status, lambda found, _: all(word in found.message for word in words))


def yaw(result):
    return Rotation.from_quat(result.quaternion).as_euler("xyz", degrees=True)[:, 2]


def test_nothing_arrives(robot):
    robot.advertise("camera/imu", Imu)
    robot.advertise("compass", MagneticField)
    robot.start("-r", "imu/data_raw:=wrong", imu="wrong")
    line = robot.says("waiting", f"{robot.namespace}/wrong")
    assert f"{robot.namespace}/camera/imu" in line
    assert f"{robot.namespace}/imu/data" not in line
    status, _ = robot.status("inputs", lambda found, _: found.level == found.ERROR)
    assert line.partition("]: ")[2] in status.message
    says(robot, "imu/mag", f"{robot.namespace}/compass", status="inputs")
    robot.send([("wrong", imu_message(START, (0, 0, 0), (0, 0, 9.8)))])
    robot.says("Imu messages arrive")
    robot.says("waiting")


def test_no_magnetometer_and_a_slight_tilt(robot):
    recording = level(np.zeros(600), tilt=(-0.6, 0.6), gyro_bias=0.0)
    result, _ = live(robot, replace(recording, mag=None))
    assert np.abs(yaw(result)).max() < 0.2
    assert result.p_diagonal[-1, 2] > result.p_diagonal[100, 2] > 0
    says(robot, "No magnetometer")
    status, _ = robot.status("observability", fresh=True)
    assert status.level == status.WARN
    assert "heading is unobservable" in status.message


def test_the_magnetometer_is_late_and_then_stops(robot):
    recording = handheld()
    recording.mag[~during(recording, 4, 9)] = np.nan
    _, error = live(robot, recording)
    assert error[during(recording, 7)].max() < 3 < error[300]
    robot.says("No magnetometer")
    says(robot, "magnetometer has stopped")


@pytest.mark.parametrize("repeats", [False, True])
def test_a_slow_or_repeating_magnetometer(robot, repeats):
    recording = handheld(8, mag_rate=10.0)
    once = Estimator().process(recording.t, recording.gyr, recording.acc, recording.mag)
    if repeats:
        recording = replace(recording, mag=np.repeat(recording.mag[::10], 10, axis=0))
    result, error = live(robot, recording)
    assert error[100:].max() < 3
    assert result.p_diagonal[-1] == pytest.approx(once.p_diagonal[-1], rel=0.01)
    _, values = robot.status("inputs", lambda _, values: values["imu messages"] == "800")
    assert (values["mag messages"], values["dropped samples"]) == ("800" if repeats else "80", "0")
    assert not robot.lines("WARN")


def test_a_magnetometer_on_another_clock_and_in_another_frame(robot):
    recording = handheld(8)
    _, error = live(robot, replace(recording, mag_t=recording.t + 12), mag_frame="compass")
    assert error[100:].max() < 3
    says(robot, "clock", "arrival order")
    says(robot, "'compass'", "mag_rpy", status="inputs")


def test_a_magnetometer_on_vector3stamped(robot):
    robot.advertise("imu/mag", Vector3Stamped)
    robot.start()
    robot.wait(robot.publishers["imu/mag"].get_subscription_count, "the other type")
    r = handheld(3)

    def messages():
        for t, gyr, acc, mag in zip(r.t, r.gyr, r.acc, r.mag, strict=True):
            message = set_stamp(Vector3Stamped(), t)
            set_xyz(message.vector, mag)
            yield from (("imu/mag", message), ("imu/data_raw", imu_message(t, gyr, acc)))

    assert errors(quaternions(robot.send(messages())), r.truth)[0][-1] < 3


def test_zero_stamps_with_constant_dt(robot):
    recording = handheld(8)
    _, error = live(robot, replace(recording, t=0 * recording.t), constant_dt=1 / RATE)
    assert error[100:].max() < 3
    says(robot, "stamps are zero", "constant_dt")


@pytest.mark.parametrize("pause", [0.0, 0.6])
def test_zero_stamps_take_the_arrival_time(robot, pause):
    robot.start(use_mag=False)
    tick = [("imu/data_raw", imu_message(0, (0, 0, 0.1), (0, 0, 9.81)))]
    sent, answered = np.empty((2, 30))
    for k in range(30):
        sent[k] = time.monotonic()
        robot.send(tick)
        answered[k] = time.monotonic()
        time.sleep(0.02 + pause * (k == 15))
    # A step of over 0.3 s is a gap, and is not integrated. A stall of the machine may add others.
    longest_steps = answered[1:] - sent[:-1]
    possible_gaps = longest_steps[longest_steps > 0.3]
    assert bool(pause) <= int(robot.status("inputs", fresh=True)[1]["gaps"]) <= len(possible_gaps)
    least, most = sent[-1] - answered[0] - possible_gaps.sum(), answered[-1] - sent[0] - pause
    turned = Rotation.from_quat(quaternions(robot.received["imu/data"])[-1]).magnitude()
    assert 0 < 0.09 * least < turned < 0.11 * most
    says(robot, "stamps are zero", "arrival time")


def test_bunched_and_backward_stamps_lose_no_rotation(robot):
    recording = level(np.where(np.arange(600) < 200, 0.0, 0.5), gyro_bias=0.0, gyro_scale=0.0)
    recording.t[302:400:4] = recording.t[301:400:4]
    recording.t[400:500] = (
        np.repeat(recording.t[404:500:5], 5) + np.tile(np.arange(-4, 1), 20) / 1e5
    )
    recording.t[550] -= 0.012
    _, error = live(robot, replace(recording, mag=None))
    assert error[-1] < 0.5


@pytest.mark.parametrize("leap", [0, 86_400])
def test_a_gap(robot, leap):
    recording = handheld(18)
    recording.t[700:] += leap
    result, error = live(robot, rows(recording, ~during(recording, 6, 7)))
    assert result.p_diagonal[600, :3].sum() > result.p_diagonal[599, :3].sum()
    assert error[-100:].max() < 3
    says(robot, "gap")
    robot.status("inputs", lambda _, values: values["gaps"] == "1")


def test_a_bag_loops(robot):
    result, _ = live(robot, rows(handheld(5), np.tile(np.arange(500), 2)))
    assert np.allclose(result.quaternion[:500], result.quaternion[500:], atol=1e-9)
    says(robot, "jumped back")
    robot.status("inputs", lambda _, values: values["resets"] == "1")


@pytest.mark.parametrize("model", ["extended", "paper"])
def test_absurd_values_in_any_field(robot, model):
    recording = handheld(10)
    random = np.random.default_rng(0)
    for readings in (recording.gyr, recording.acc, recording.mag):
        spoilt = random.integers(400, 700, 12), random.integers(0, 3, 12)
        readings[spoilt] = np.tile([np.nan, np.inf, -np.inf, 1e300], 3)
    recording.mag[1::2, :2] = np.nan
    _, error = live(robot, recording, model=model, remove_gravity_vector=True, acc_scale=1.001)
    assert error[-100:].max() < 5


@pytest.mark.parametrize(("axis", "fault"), [("acc_x", "stuck"), ("mag_y", "dead")])
def test_an_axis_fails_and_recovers(robot, axis, fault):
    r = handheld(16)
    readings = getattr(r, axis[:3])[:, "xyz".index(axis[-1])]
    readings[during(r, 7, 12)] = readings[700] if fault == "stuck" else 0.0
    answers = robot.start().play(*(array[:1200] for array in (r.t, r.gyr, r.acc, r.mag)))
    says(robot, axis, fault)
    robot.status("sensors", lambda status, health: (status.level, health[axis]) == (b"\1", fault))
    answers += robot.play(*(array[1200:] for array in (r.t, r.gyr, r.acc, r.mag)))
    robot.says(axis, "recovered")
    robot.status("sensors", lambda _, health: set(health.values()) == {"ok"}, fresh=True)
    assert np.sqrt(np.mean(errors(quaternions(answers), r.truth)[0][100:] ** 2)) < 3


@pytest.mark.parametrize("marked_absent", [False, True])
def test_no_gravity(robot, marked_absent):
    r = handheld(10)
    r.acc[600:] = [9.0, 1.0, 3.0] if marked_absent else 0.01 * r.acc[600:]
    messages = list(messages_of(r.t, r.gyr, r.acc, r.mag))
    for _, message in messages[1201::2]:
        message.linear_acceleration_covariance[0] = -float(marked_absent)
    answers = robot.start().send(messages)
    assert errors(quaternions(answers), r.truth)[0][100:].max() < 3
    says(robot, "no gravity")


@pytest.mark.parametrize(
    ("sensor", "factor", "mend"),
    [("acc", 1 / 9.81, "acc_scale"), ("gyr", 57.3, "gyro_scale"), ("mag", 1e4, "mag_scale")],
)
def test_a_wrong_unit(robot, sensor, factor, mend):
    recording = handheld(10)
    live(robot, replace(recording, **{sensor: factor * getattr(recording, sensor)}))
    says(robot, f"Set {mend}")


def test_bias_is_learnt_at_rest_and_a_steady_turn_is_not(robot):
    bias = np.radians([3.0, -3.0, 3.0])
    recording = level(np.where(np.arange(1500) < 600, 0.0, 0.1), gyro_bias=tuple(bias))
    result, _ = live(robot, recording)
    assert np.abs(result.bias[550:] - bias).max() < 0.005
    _, values = robot.status("estimate", fresh=True)
    shown = [values[key] for key in ("converged", "at rest", "magnetic disturbance")]
    assert shown == ["True", "False", "False"]
    assert values["motion"] == "carried"


def test_tilt_recovers_from_a_long_acceleration(robot):
    push = np.zeros((3500, 3))
    push[500:2500, 0] = 2.0
    _, error = live(robot, level(np.zeros(3500), push))
    assert error[-100:].max() < 2


def test_a_large_hard_iron_is_learnt_in_motion(robot):
    result, error = live(robot, handheld(25, mag_bias=(40e-6, -30e-6, 10e-6)))
    assert error[-100:].max() < 3
    assert [notice.code for notice in result.notices] == ["correction_found_iron"]
    robot.says("being corrected by", "hard iron")


def test_a_large_hard_iron_is_named_at_rest(robot):
    result, _ = live(robot, level(np.zeros(1500), mag_bias=(60e-6, 0.0, 0.0)))
    assert result.p_diagonal[-1, 2] > 1
    says(robot, "calibration")


def test_a_malformed_message_is_skipped(robot):
    robot.start().publishers["imu/data_raw"].publish(b"\0\1\0\0" + bytes(20))
    assert len(robot.send([("imu/data_raw", imu_message(START, (0, 0, 0), (0, 0, 9.8)))])) == 1
    says(robot, "malformed", status="inputs")


@pytest.mark.parametrize("name", ["phidgets_imu_upside_down", "sparkfun_razor"])
def test_real_bags_with_a_faulty_magnetometer(robot, shared_data, name):
    pytest.importorskip("rosbags")
    bag = read_recording(shared_data / "recordings" / f"{name}.bag")
    t, gyr, acc, mag = (array[:2200] for array in (bag.t, bag.gyr, bag.acc, bag.mag))
    other_frame = bag.mag_frame_id != bag.frame_id
    answers = robot.start().play(t, gyr, acc, mag, mag_frame="mag" if other_frame else "imu_link")
    offline = Estimator().process([seconds(answer) for answer in answers], gyr, acc, mag)
    assert np.array_equal(quaternions(answers), offline.quaternion)
    # These bags have no truth, and one is shaken hard: only check that gravity is roughly up.
    up = Rotation.from_quat(quaternions(answers)).apply(acc).mean(axis=0)
    assert up[2] / np.linalg.norm(up) > np.cos(np.radians(10))
    robot.status("estimate", lambda _, values: values["has heading"] == "True")
    assert other_frame == (name == "sparkfun_razor")
    if other_frame:
        says(robot, "frame_id", "mag_rpy", status="inputs")


def test_gyro_spikes(robot):
    recording = handheld(8)
    recording.gyr[200::250, 1] += 35.0
    assert live(robot, recording)[1][100:].max() < 3
    says(robot, "gyro gave a spike")
    robot.status("inputs", lambda _, values: values["gyro spikes skipped"] == "3")


def test_a_stuck_gyro_axis(robot):
    recording = handheld(8)
    recording.gyr[500:, 2] = 0.2
    live(robot, recording)
    says(robot, "Gyro axis z is stuck")


def test_a_gyro_with_twice_its_scale(robot):
    recording = handheld(20)
    live(robot, replace(recording, gyr=2 * recording.gyr))
    says(robot, "The gyro reads about", "gyro_scale")
    assert not robot.lines("WARN", "agnet")


def test_a_swapped_magnetometer(robot):
    recording = handheld(20)
    result, _ = live(robot, replace(recording, mag=recording.mag[:, [1, 0, 2]] * [1, 1, -1]))
    assert errors(result.quaternion, recording.truth)[2].max() < 2
    says(robot, "axes disagree with the gyro's", "check")


def test_whole_second_stamps(robot):
    r = handheld(10)
    robot.start()
    answers = []
    for k in range(0, len(r.t), 5):  # at the sensor's pace, since the first step is by arrival
        part = rows(r, slice(k, k + 5))
        answers += robot.play(np.floor(part.t), part.gyr, part.acc, part.mag)[-5:]
        time.sleep(0.05 * (k < 200))
    assert errors(quaternions(answers), r.truth)[0][300:].max() < 3
    says(robot, "stamps are too coarse")
    assert not robot.lines("gap")


def test_a_take_off_from_steel(robot):
    recording = steel_deck(duration=30.0)
    result, error = live(robot, replace(recording, t=START + recording.t))
    assert error[500] > 35 > 10 * error[-1]
    assert np.abs(np.diff(error[300:])).max() < 0.35
    assert (result.flags & Flag.CORRECTING).any()
    robot.says("being corrected by", "magnetic field")
