"""Drivers that publish the gyro and the accelerometer apart."""

import numpy as np
import pytest
from sensor_msgs.msg import Imu

from scalar_attitude import estimate
from scalar_attitude.analysis.metrics import errors
from scalar_attitude.recordings.simulator import simulate
from support.robot import START, imu_message, mag_message, quaternions, seconds, xyz

MOTION = simulate("handheld", rate=400, duration=7, heading=1.0)
T = np.round(START + MOTION.t, 6)
GYRO = MOTION.gyr.reshape(-1, 2, 3).mean(axis=1)  # at 200 Hz, stamped T[1::2]


def alone(t, sensor, reading, style, frame="imu_link"):
    blank = [np.nan if style == "nan" else 0.0] * 3
    message = imu_message(t, *((reading, blank) if sensor == "gyro" else (blank, reading)), frame)
    if style == "marked":
        other = "linear_acceleration" if sensor == "gyro" else "angular_velocity"
        getattr(message, f"{other}_covariance")[0] = -1.0
    return message


def send_apart(robot, accel_topic, every, style, accel_frame="imu_link", stop=None):
    """The gyro's message comes first. Return the answers, of which there must be one for each."""
    answers = robot.received["imu/data"]
    for k in range(1, len(T)):
        if k % every == 0 and k > 1 and k < (stop or len(T)):
            message = alone(T[k], "acc", MOTION.acc[k], style, accel_frame)
            robot.publishers[accel_topic].publish(message)
        if k % 2:
            robot.publishers["imu/mag"].publish(mag_message(T[k], MOTION.mag[k]))
            robot.publishers["imu/data_raw"].publish(alone(T[k], "gyro", GYRO[k // 2], style))
        if k % 40 == 39:
            robot.collect("imu/data", (k + 1) // 2)
    assert [seconds(answer) for answer in answers] == pytest.approx(T[1::2], rel=0, abs=1e-6)
    return answers


def assert_sound(robot, answers):
    assert errors(quaternions(answers), MOTION.truth[1::2])[0][400:].max() < 2
    robot.status("inputs", lambda _, values: values["imu messages"] == str(len(answers)))
    assert not robot.input_problems()
    status, _ = robot.status("sensors", fresh=True)
    assert status.level == status.OK
    assert not robot.lines("WARN", "scalar_attitude")


@pytest.mark.parametrize("every", [1, 6], ids=["faster", "slower"])
def test_an_accelerometer_on_its_own_topic(robot, every):
    robot.advertise("accel", Imu)
    robot.start(accel_topic="accel")
    answers = send_apart(robot, "accel", every, "zeros", accel_frame="accel_link")
    assert_sound(robot, answers)
    assert answers[0].linear_acceleration_covariance[0] == -1  # none has come yet
    latest = MOTION.acc[-2:].mean(axis=0) if every == 1 else MOTION.acc[::6][-1]
    assert xyz(answers[-1].linear_acceleration) == pytest.approx(latest)


@pytest.mark.parametrize("style", ["marked", "zeros", "nan"])
def test_one_topic_whose_messages_hold_one_sensor_each(robot, style):
    assert_sound(robot, send_apart(robot.start(), "imu/data_raw", 6, style))


@pytest.mark.parametrize("step", [0.005, 0.0], ids=["from zero", "always zero"])
def test_a_zero_stamp_makes_no_tick_of_an_accelerometers_message(robot, step):
    robot.start()
    for k in range(41):
        sensor, reading = ("acc", (0, 0, 9.8)) if k % 2 else ("gyro", (0, 0, k + 1.0))
        robot.publishers["imu/data_raw"].publish(alone(k * step, sensor, reading, "zeros"))
    robot.collect("imu/data", 21)
    rates = [answer.angular_velocity.z for answer in robot.received["imu/data"]]
    assert rates == list(range(1, 42, 2))


def test_an_accelerometer_that_stops_is_not_held_and_is_named(robot):
    robot.advertise("accel", Imu)
    answers = send_apart(robot.start(accel_topic="accel"), "accel", 6, "zeros", stop=1600)
    assert answers[-1].linear_acceleration_covariance[0] == -1
    assert errors(quaternions(answers), MOTION.truth[1::2])[0][400:].max() < 3
    robot.says(f"no Imu messages on {robot.namespace}/accel", "accel_topic")


def test_messages_with_no_gyro_are_no_ticks_and_it_says_so(robot):
    robot.start()

    def send_and_look():
        robot.publishers["imu/data_raw"].publish(alone(T[0], "acc", (0, 0, 9.8), "marked"))
        return robot.lines("hold no gyro", "accel_topic")

    robot.wait(send_and_look, "a word on the gyro")
    assert not robot.received["imu/data"]


def test_a_simulated_gyro_that_reads_zero_is_a_gyro(robot):
    gyr, acc = np.zeros((200, 3)), np.tile([0.0, 0.0, 9.81], (200, 1))
    acc[:20] = 0.0  # dropped into the world
    answers = robot.start().play(T[:200], gyr, acc)
    offline = estimate([seconds(answer) for answer in answers], gyr, acc)
    assert np.array_equal(quaternions(answers), offline.quaternion)
