"""`mounting_from_tf`: the output is the body's, wherever the URDF has put the sensors."""

import json
import time
from importlib.util import find_spec

import numpy as np
import pytest
from geometry_msgs.msg import Vector3Stamped
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Imu

from scalar_attitude.analysis.metrics import errors
from scalar_attitude.recordings.simulator import SensorModel, simulate
from support.robot import START, imu_message, messages_of, publish_static, quaternions, xyz

HAS_TF = find_spec("tf2_msgs") is not None
needs_tf = pytest.mark.skipif(not HAS_TF, reason="tf2_msgs is not installed")
MOTION = simulate(
    "handheld", rate=100, duration=20, heading=1.0, sensor=SensorModel(gyro_bias=0.02)
)
BRACKET = Rotation.from_euler("xyz", [0.0, 0.5, 0.0])
IMU = BRACKET * Rotation.from_euler("xyz", [np.pi, 0.0, np.pi / 2])
COMPASS = Rotation.from_euler("z", -2.0)
HULL = Rotation.from_euler("z", 0.7)
# The body is not the root, and the IMU hangs two joints below it.
URDF = [
    ("footprint", "base_link", HULL),
    ("base_link", "bracket", BRACKET),
    ("/bracket", "/imu_link", BRACKET.inv() * IMU),
    ("footprint", "compass", HULL * COMPASS),
]


def start(robot, *arguments, **parameters):
    return robot.start(
        "-r", "/tf_static:=tf_static", *arguments, mounting_from_tf=True, **parameters
    )


def readings(rows, compass=COMPASS):
    gyr, acc = (IMU.inv().apply(each[rows]) for each in (MOTION.gyr, MOTION.acc))
    return START + MOTION.t[rows], gyr, acc, compass.inv().apply(MOTION.mag[rows])


def error_of(answers, rows):
    return errors(quaternions(answers), MOTION.truth[rows])[0]


@needs_tf
def test_the_first_answer_is_in_the_body_frame(robot):
    publish_static(robot, URDF[:2])
    publish_static(robot, URDF[2:])
    robot.listen("imu/gyro_bias", Vector3Stamped)
    rows = slice(0, 800)
    answers = start(robot).play(*readings(rows), mag_frame="compass")
    assert {answer.header.frame_id for answer in answers} == {"base_link"}
    assert error_of(answers, rows).max() < 3
    assert np.allclose([xyz(answer.angular_velocity) for answer in answers], MOTION.gyr[rows])
    assert robot.collect("imu/gyro_bias", 1)[0].header.frame_id == "base_link"
    robot.says("mounting of imu_link and compass in base_link", "mag_rpy [0.0000, 0.0000, -2.0000]")
    assert not robot.input_problems()


@needs_tf
def test_a_late_magnetometer_keeps_the_estimate(robot):
    publish_static(robot, URDF)
    before = start(robot).play(*readings(slice(0, 800))[:3])
    rows = slice(800, 1600)
    after = robot.play(*readings(rows), mag_frame="compass")
    step = errors(quaternions(after[:1]), quaternions(before[-1:]))[0]
    assert step < 2
    assert error_of(after, rows)[-200:].max() < 3


@needs_tf
def test_until_it_comes_the_output_is_the_sensors_and_it_says_so(robot):
    from tf2_msgs.msg import TFMessage

    robot.listen("tf", TFMessage)
    start(robot, "-r", "/tf:=tf", body_frame="bracket", publish_tf=True)
    answers = robot.play(*readings(slice(0, 100), IMU))
    assert {answer.header.frame_id for answer in answers} == {"imu_link"}
    robot.says("no transform from bracket to 'imu_link'", "stays in the sensor's frame")
    robot.status("inputs", lambda status, _: "no transform" in status.message)
    assert not robot.received["tf"]

    publish_static(robot, URDF)
    robot.says("the mounting of imu_link in bracket")
    rows = slice(100, 300)
    last = robot.play(*readings(rows, IMU))[-1]
    truth = (Rotation.from_quat(MOTION.truth[299:300]) * BRACKET).as_quat()
    assert errors(quaternions([last]), truth)[0] < 3
    assert robot.collect("tf", 200)[-1].transforms[0].child_frame_id == "bracket"
    robot.status("inputs", lambda status, _: "no transform" not in status.message, fresh=True)


@needs_tf
def test_what_check_found_in_the_sensors_frame_still_holds(robot):
    swap = [np.pi, 0.0, np.pi / 2]  # as in an MPU-9250, whose driver gives both one frame
    publish_static(robot, URDF)
    robot.listen("imu/gyro_bias", Vector3Stamped)
    rows = slice(0, 600)
    start(robot, mag_rpy=swap, initial_bias=[0.01, 0.0, 0.0])
    answers = robot.play(*readings(rows, IMU * Rotation.from_euler("xyz", swap)))
    assert error_of(answers, rows).max() < 3
    first = robot.collect("imu/gyro_bias", 1)[0]
    assert xyz(first.vector) == pytest.approx(IMU.apply([0.01, 0.0, 0.0]))


@needs_tf
def test_the_tf_static_of_its_namespace_is_found_without_a_remapping(robot):
    publish_static(robot, URDF)
    rows = slice(0, 600)
    answers = robot.start(mounting_from_tf=True).play(*readings(rows), mag_frame="compass")
    assert {answer.header.frame_id for answer in answers} == {"base_link"}
    assert error_of(answers, rows)[-1] < 3


@needs_tf
def test_an_accelerometer_in_a_frame_of_its_own(robot):
    publish_static(robot, URDF)
    robot.advertise("accel", Imu)
    rows = slice(0, 600)

    def messages():
        for k, (_, gyro) in enumerate(messages_of(*readings(rows)[:3])):
            acc = COMPASS.inv().apply(MOTION.acc[k])
            yield "accel", imu_message(START + MOTION.t[k], (0, 0, 0), acc, "compass")
            time.sleep(0.1 * (k == 0))
            yield "imu/data_raw", gyro

    answers = start(robot, accel_topic="accel").send(messages())
    assert errors(quaternions(answers), MOTION.truth[rows])[2].max() < 2


@needs_tf
def test_the_state_file_serves_the_next_run(new_robot, tmp_path):
    file = tmp_path / "state.json"
    first, second, unmounted = new_robot(), new_robot(), new_robot()
    publish_static(first, URDF)
    start(first, state_file=file).play(*readings(slice(0, 2000)), mag_frame="compass")
    assert first.stop() == 0
    saved = file.read_text()

    start(unmounted, state_file=file).play(*readings(slice(0, 1000))[:3])
    assert unmounted.stop() == 0
    assert file.read_text() == saved

    publish_static(second, URDF)
    second.listen("imu/gyro_bias", Vector3Stamped)
    start(second, state_file=file).play(*readings(slice(0, 10))[:3])
    bias = xyz(second.collect("imu/gyro_bias", 1)[0].vector)
    assert bias == pytest.approx(json.loads(saved)["learnt"]["initial_bias"])
    assert not second.lines("afresh")


def test_without_tf2_msgs_it_says_so_and_answers_in_the_sensors_frame(robot):
    code = "import runpy, sys; sys.modules['tf2_msgs.msg'] = None; "
    code += "runpy.run_module('scalar_attitude.ros.node', run_name='__main__')"
    answers = start(robot, program=("-c", code), forked=False).play(*readings(slice(0, 10)))
    assert answers[-1].header.frame_id == "imu_link"
    robot.says("mounting_from_tf", "tf2_msgs is not installed")
