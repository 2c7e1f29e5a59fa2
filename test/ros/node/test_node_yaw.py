"""Yaw while the node runs: `~/set_heading`, `imu/heading_valid` and `ros2 param set`."""

import numpy as np
import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from scipy.spatial.transform import Rotation
from std_msgs.msg import Bool

from scalar_attitude.recordings.simulator import SensorModel, make_recording
from support.robot import START, quaternions

SET, VALID = "scalar_attitude/set_heading", "imu/heading_valid"
LATCHED = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
T = np.arange(6000) / 100
TRUE_YAW = 0.7
POSE = Rotation.from_euler("ZYX", np.tile([TRUE_YAW, 0.2, -0.1], (len(T), 1)))
STILL = make_recording(T, POSE, sensor=SensorModel(gyro_bias=0.0))
DEGREE = np.radians(1.0)


def angles(robot, start, stop, has_mag=True):
    """Yaw, pitch and roll after playing between these times."""
    rows = slice(round(100 * start), round(100 * stop))
    mag = STILL.mag[rows] if has_mag else None
    answers = robot.play(START + T[rows], STILL.gyr[rows], STILL.acc[rows], mag)
    return Rotation.from_quat(quaternions(answers)[-1]).as_euler("ZYX")


def start(robot, **parameters):
    robot.advertise(SET, PoseWithCovarianceStamped)
    robot.listen(VALID, Bool, LATCHED)
    robot.start(**parameters).wait(robot.publishers[SET].get_subscription_count, SET)
    return robot


def give(robot, quaternion):
    message, count = PoseWithCovarianceStamped(), len(robot.lines("set_heading"))
    q = message.pose.pose.orientation
    q.x, q.y, q.z, q.w = map(float, quaternion)
    robot.publishers[SET].publish(message)
    robot.wait(lambda: len(robot.lines("set_heading")) > count, "its answer")


def set_yaw(robot, yaw):
    give(robot, Rotation.from_euler("z", yaw).as_quat())


def validity(robot, count):
    return [message.data for message in robot.collect(VALID, count)]


@pytest.mark.parametrize(
    "parameters",
    [{}, {"model": "paper"}, {"world_frame": "ned"}, {"yaw_offset": 1.0, "declination": 0.3}],
)
def test_the_output_takes_the_yaw_that_is_given_and_keeps_its_tilt(robot, parameters):
    before = angles(start(robot, use_mag=False, **parameters), 0, 10, has_mag=False)
    assert validity(robot, 1) == [False]
    set_yaw(robot, -2.0)
    for span in ((10, 10.01), (10.01, 15)):
        after = angles(robot, *span, has_mag=False)
        assert after == pytest.approx([-2.0, *before[1:]], abs=DEGREE)
    assert validity(robot, 2) == [False, True]
    robot.reset()
    assert validity(robot, 3) == [False, True, False]


def test_a_heading_may_come_before_the_first_tick(robot):
    set_yaw(start(robot, use_mag=False, imu_rpy=[0.0, 0.0, 1.0]), 2.5)
    assert angles(robot, 0, 5, has_mag=False)[0] == pytest.approx(2.5, abs=DEGREE)


def test_a_given_heading_outranks_the_compass(robot):
    assert angles(start(robot), 0, 10)[0] == pytest.approx(TRUE_YAW, abs=2 * DEGREE)
    set_yaw(robot, 1.0)
    assert angles(robot, 10, 60)[0] == pytest.approx(1.0, abs=DEGREE)


@pytest.mark.parametrize("bad", [(0, 0, 0, 0), (0, 0, np.nan, 1), (0, 0.5**0.5, 0, 0.5**0.5)])
def test_a_pose_with_no_yaw_is_refused(robot, bad):
    before = angles(start(robot, use_mag=False), 0, 5, has_mag=False)
    give(robot, bad)
    robot.says("set_heading is ignored")
    assert angles(robot, 5, 6, has_mag=False) == pytest.approx(before, abs=0.1 * DEGREE)
    assert validity(robot, 1) == [False]


def test_a_compass_makes_it_valid_unless_true_north_is_awaited(new_robot):
    alone, awaiting = start(new_robot()), start(new_robot(), world_velocity_topic="gnss")
    for robot in (alone, awaiting):
        angles(robot, 0, 30)
    assert validity(alone, 2) == [False, True]
    awaiting.status("inputs", fresh=True)
    assert validity(awaiting, 1) == [False]


@pytest.mark.parametrize("name", ["yaw_offset", "declination"])
def test_a_changed_angle_gives_what_it_would_have_from_the_start(new_robot, name):
    changed, fixed = new_robot().start(), new_robot().start(**{name: 0.4})
    assert abs(angles(changed, 0, 10)[0] - angles(fixed, 0, 10)[0]) == pytest.approx(0.4)
    assert changed.set(name, 0.4).successful
    assert angles(changed, 10, 10.01) == pytest.approx(angles(fixed, 10, 10.01))
    assert not changed.set(name, "east").successful


def test_the_declination_does_not_turn_a_heading_that_is_true_already(robot):
    angles(start(robot), 0, 10)
    set_yaw(robot, 1.0)
    assert robot.set("declination", 0.4).successful
    assert angles(robot, 10, 30)[0] == pytest.approx(1.0, abs=DEGREE)


def test_the_compass_is_switched_on_and_off(robot):
    robot.start(use_mag=False)
    subscriptions = robot.publishers["imu/mag"].get_subscription_count
    assert angles(robot, 0, 5)[0] == pytest.approx(0.0, abs=DEGREE)
    assert robot.set("use_mag", True).successful
    robot.wait(subscriptions, "its subscription")
    assert angles(robot, 5, 30)[0] == pytest.approx(TRUE_YAW, abs=2 * DEGREE)
    assert robot.set("use_mag", False).successful
    robot.wait(lambda: not subscriptions(), "the end of its subscription")
    assert angles(robot, 30, 40)[0] == pytest.approx(TRUE_YAW, abs=2 * DEGREE)
    status, _ = robot.status("sensors", lambda _, values: values["mag_x"] == "off", fresh=True)
    assert status.level == status.OK


@pytest.mark.parametrize("model", ["extended", "paper"])
@pytest.mark.parametrize("pitch", [0.0, 0.3])
def test_a_camera_starts_out_facing_x(robot, model, pitch):
    optical = Rotation.from_euler("y", pitch) * Rotation.from_euler("xz", [-np.pi / 2] * 2)
    made = make_recording(T[:300], Rotation.concatenate([optical] * 300), field=None)
    answer = robot.start(use_mag=False, model=model).play(START + made.t, made.gyr, made.acc)[-1]
    front = Rotation.from_quat(quaternions([answer])[0]).apply([0, 0, 1])
    assert front == pytest.approx(optical.apply([0, 0, 1]), abs=0.03)
