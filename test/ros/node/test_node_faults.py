"""Faulty inputs over DDS: every tick is answered as offline, and the cause is said once.

Only those where the node has work of its own. What the estimator makes of a fault is in test/core.
"""

import time
from dataclasses import replace

import numpy as np
import pytest
from geometry_msgs.msg import Vector3Stamped
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Imu, MagneticField

from scalar_attitude import Estimator
from scalar_attitude.analysis.metrics import errors
from scalar_attitude.recordings.simulator import CONSUMER_SENSOR, make_recording, simulate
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


def level(yaw_rate, tilt=(0.0, 0.0), **sensor):
    t = np.arange(len(yaw_rate)) / RATE
    turning = Rotation.from_euler("z", np.cumsum(yaw_rate)[:, None] / RATE)
    attitude = turning * Rotation.from_euler("xy", tilt, degrees=True)
    sensor = replace(CONSUMER_SENSOR, **sensor)
    return make_recording(START + t, attitude, sensor=sensor)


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
    assert line.endswith("-r imu/data_raw:=TOPIC")
    status, _ = robot.status("inputs", lambda found, _: line.partition("]: ")[2] in found.message)
    assert status.level == status.ERROR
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


def test_a_compass_that_the_user_has_switched_off_is_no_warning(robot):
    live(robot, replace(level(np.zeros(2000)), mag=None), use_mag=False)
    for name in ("parameters", "sensors", "estimate", "observability"):
        status, _ = robot.status(name, fresh=True)
        assert status.level == status.OK, status.message
    assert not robot.lines("WARN")


@pytest.mark.parametrize(("period", "limit"), [(0.01, 0.5), (0.2, 2.0)])
def test_a_silent_imu_is_an_error_while_it_is_silent(robot, period, limit):
    stamps = iter(START + period * np.arange(10_000))

    def tick():
        robot.send([("imu/data_raw", imu_message(next(stamps), (0, 0, 0.1), (0, 0, 9.8)))])

    def is_receiving():
        tick()
        return robot.received["/diagnostics"][-1].status[0].message == "receiving"

    robot.start(use_mag=False).status("inputs")
    for _ in range(2):
        robot.wait(is_receiving, "its recovery")
        for _ in range(20):
            last = time.time()
            tick()
        status, _ = robot.status("inputs", lambda found, _: found.level == found.ERROR, fresh=True)
        assert "is silent" in status.message
        assert time.time() - last > limit
        assert not robot.lines("silent for 5 s")


def test_a_slow_magnetometer(robot):
    _, error = live(robot, handheld(8, mag_rate=10.0))
    assert error[100:].max() < 3
    _, values = robot.status("inputs", lambda _, values: values["imu messages"] == "800")
    assert (values["mag messages"], values["dropped samples"]) == ("80", "0")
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


def test_spikes_a_gap_and_a_loop_are_said_and_counted(robot):
    recording = handheld(8)
    recording.gyr[[100, 200, 300], 1] += 35.0
    live(robot, rows(recording, np.r_[:600, 700:800, :50]))
    for words in ("gyro gave a spike", "gap", "jumped back"):
        says(robot, words)
    _, values = robot.status("inputs", lambda _, values: values["imu messages"] == "750")
    assert [values[key] for key in ("gyro spikes skipped", "gaps", "resets")] == ["3", "1", "1"]


def test_every_reset_is_a_warning_on_diagnostics(robot):
    r = handheld(3)
    robot.start()

    def warns(found, _):
        return found.level == found.WARN and "reset" in found.message

    robot.play(r.t, r.gyr, r.acc, r.mag)
    for _ in range(2):
        robot.status("sensors", lambda *status: not warns(*status), fresh=True)
        robot.play(r.t, r.gyr, r.acc, r.mag)
        robot.status("sensors", warns, fresh=True)
    assert "WARN" in robot.says("reset_on_loop")


def test_a_wrong_stamp_and_a_step_of_the_clock_reset_nothing(robot):
    recording = handheld(8)
    recording.t[300] += 0.25
    recording.t[500:] -= 0.5
    _, error = live(robot, recording)
    assert error[100:].max() < 3
    says(robot, "clock is stepped")
    assert robot.status("inputs", fresh=True)[1]["resets"] == "0"


def test_absurd_values_in_any_field(robot):
    recording = handheld(10)
    random = np.random.default_rng(0)
    for readings in (recording.gyr, recording.acc, recording.mag):
        spoilt = random.integers(400, 700, 12), random.integers(0, 3, 12)
        readings[spoilt] = np.tile([np.nan, np.inf, -np.inf, 1e300], 3)
    recording.mag[1::2, :2] = np.nan
    _, error = live(robot, recording, remove_gravity_vector=True, acc_scale=1.001)
    assert error[-100:].max() < 5


def test_an_axis_fails_and_recovers(robot):
    r, axis, fault = handheld(16), "acc_x", "stuck"
    r.acc[during(r, 7, 12), 0] = r.acc[700, 0]
    answers = robot.start().play(*(array[:1200] for array in (r.t, r.gyr, r.acc, r.mag)))
    says(robot, axis, fault)
    robot.status("sensors", lambda status, health: (status.level, health[axis]) == (b"\1", fault))
    answers += robot.play(*(array[1200:] for array in (r.t, r.gyr, r.acc, r.mag)))
    robot.says(axis, "recovered")
    robot.status("sensors", lambda _, health: set(health.values()) == {"ok"}, fresh=True)
    assert np.sqrt(np.mean(errors(quaternions(answers), r.truth)[0][100:] ** 2)) < 3


def test_an_acceleration_that_is_marked_absent_is_not_used(robot):
    r = handheld(10)
    r.acc[600:] = [9.0, 1.0, 3.0]
    messages = list(messages_of(r.t, r.gyr, r.acc, r.mag))
    for _, message in messages[1201::2]:
        message.linear_acceleration_covariance[0] = -1.0
    answers = robot.start().send(messages)
    assert errors(quaternions(answers), r.truth)[0][100:].max() < 3
    says(robot, "no gravity")


def test_bias_is_estimated_at_rest_and_a_steady_turn_is_not(robot):
    bias = np.radians([3.0, -3.0, 3.0])
    recording = level(np.where(np.arange(1500) < 600, 0.0, 0.1), gyro_bias=tuple(bias))
    result, _ = live(robot, recording)
    assert np.abs(result.bias[550:] - bias).max() < 0.005
    _, values = robot.status("estimate", fresh=True)
    shown = [values[key] for key in ("converged", "at rest", "magnetic disturbance", "has heading")]
    assert shown == ["True", "False", "False", "True"]
    assert values["motion"] == "carried"


def test_a_malformed_message_is_skipped(robot):
    robot.start().publishers["imu/data_raw"].publish(b"\0\1\0\0" + bytes(20))
    assert len(robot.send([("imu/data_raw", imu_message(START, (0, 0, 0), (0, 0, 9.8)))])) == 1
    says(robot, "malformed", status="inputs")
