"""`body_velocity_topic` and `world_velocity_topic`, over DDS."""

import numpy as np
import pytest
from geometry_msgs.msg import Twist, TwistStamped, Vector3Stamped
from rclpy.serialization import serialize_message
from rclpy.utilities import get_rmw_implementation_identifier

from scalar_attitude.analysis.metrics import errors
from scalar_attitude.recordings.simulator import make_recording, simulate_motion
from support.robot import START, imu_message, quaternions, set_stamp, set_xyz

MOTION = simulate_motion("car", rate=50, duration=30, heading=2.0)
MADE = make_recording(MOTION.t, MOTION.rotation, MOTION.acceleration, field=None)
BODY = MOTION.rotation.inv().apply(MOTION.velocity)


def traffic(message_type, velocity, frame, rows=range(1500)):
    for k in rows:
        if k % 5 == 0:
            message = set_stamp(message_type(), START + MOTION.t[k], frame)
            is_twist = message_type is TwistStamped
            set_xyz(message.twist.linear if is_twist else message.vector, velocity[k])
            yield "speed", message
        yield "imu/data_raw", imu_message(START + MOTION.t[k], MADE.gyr[k], MADE.acc[k])


def offer(robot, message_type):
    if old := robot.publishers.pop("speed", None):
        robot.peer.destroy_publisher(old)
    robot.advertise("speed", message_type)


def connect(robot, message_type):
    offer(robot, message_type)
    robot.wait(robot.publishers["speed"].get_subscription_count, "its subscription")


def test_a_receiver_that_starts_late_gives_the_heading_without_nav_or_tf2_msgs(robot):
    code = "import runpy, sys; sys.modules['tf2_msgs.msg'] = sys.modules['nav_msgs.msg'] = None; "
    code += "runpy.run_module('scalar_attitude.ros.node', run_name='__main__')"
    robot.start(program=("-c", code), forked=False, world_velocity_topic="speed", use_mag=False)
    robot.status("world velocity", lambda _, values: values["state"] == "absent")
    connect(robot, TwistStamped)
    ned = MOTION.velocity[:, [1, 0, 2]] * [1, 1, -1]
    robot.send(traffic(TwistStamped, ned, "gps_ned", range(100)))
    status, _ = robot.status("world velocity", lambda _, values: values["state"] == "waiting")
    assert status.level == status.OK
    answers = robot.send(traffic(TwistStamped, ned, "gps_ned", range(100, 1500)))
    assert errors(quaternions(answers[-1:]), MADE.truth[-1:])[0] < 3
    status, values = robot.status("world velocity", lambda _, values: values["messages"] == "300")
    assert (status.level, values["state"]) == (status.OK, "used")
    assert values["type"] == "geometry_msgs/msg/TwistStamped"
    robot.says("gps_ned, taken as north-east-down")
    assert not robot.lines("can never")


def test_a_missing_topic_a_wrong_type_and_a_change_of_driver(robot):
    robot.advertise("wheels", TwistStamped)
    robot.start(body_velocity_topic="speed")
    robot.says("no body velocity on", "nothing publishes it", f"{robot.namespace}/wheels")
    robot.status("body velocity", lambda status, _: status.level == status.WARN)
    offer(robot, Twist)
    robot.says("body_velocity_topic speed is a geometry_msgs/msg/Twist, not a nav_msgs")
    for message_type, rows in ((Vector3Stamped, range(500)), (TwistStamped, range(500, 1000))):
        connect(robot, message_type)
        robot.send(traffic(message_type, BODY, "base_link", rows))
    status, values = robot.status("body velocity", lambda _, values: values["messages"] == "200")
    assert (status.level, values["state"]) == (status.OK, "used")
    robot.says("base_link, taken to have the axes of imu_link")
    robot.status("body velocity", lambda status, _: "sends nothing" in status.message, fresh=True)


def test_a_velocity_that_is_ignored_is_said_once_and_shown(robot):
    connect(robot.start(body_velocity_topic="speed"), Vector3Stamped)
    spinning = BODY + np.outer(np.clip(MOTION.t - 15, 0, None), [5.0, 0, 0])
    robot.send(traffic(Vector3Stamped, spinning, "imu_link", range(850)))
    status, _ = robot.status("body velocity", lambda _, values: values["state"] == "ignored")
    assert status.level == status.WARN
    robot.says("The body velocity", "ignored")


def test_malformed_and_absurd_messages_do_no_harm(robot):
    connect(robot.start(body_velocity_topic="speed"), Vector3Stamped)
    absurd = np.resize([np.nan, np.inf, 1e300, -1e300], BODY.shape)
    robot.send(traffic(Vector3Stamped, absurd, "imu_link", range(100)))
    whole = serialize_message(set_stamp(Vector3Stamped(), START, "abc"))
    for data in (whole[:20], whole.replace(b"abc", b"\xff\xfe\xfd")):
        robot.publishers["speed"].publish(data)
    answers = robot.send(traffic(Vector3Stamped, BODY, "imu_link", range(100, 1000)))
    assert errors(quaternions(answers[-1:]), MADE.truth[999:1000])[2] < 1


def test_the_papers_model_says_that_it_takes_none(robot):
    robot.start(body_velocity_topic="speed", model="paper")
    robot.status("parameters", lambda status, _: "only model extended" in status.message)


def test_a_source_that_reads_the_topic_as_another_type_is_named(robot):
    if "fastrtps" not in get_rmw_implementation_identifier():
        pytest.skip("only Fast DDS refuses a second type on a topic")
    source = {"topic": "speed", "type": "geometry_msgs/Vector3", "noise": 1, "world": [0, 0, 1]}
    offer(robot, TwistStamped)
    robot.start(body_velocity_topic="speed", **{f"sources.s.{k}": v for k, v in source.items()})
    robot.says("reads it as another type too")
