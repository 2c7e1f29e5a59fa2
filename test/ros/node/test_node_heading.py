"""`heading_topic`, `fix_topic` and the wheels' rate of turn, over DDS."""

import numpy as np
import pytest
from geometry_msgs.msg import QuaternionStamped
from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Imu, NavSatFix
from std_srvs.srv import Trigger

from scalar_attitude.analysis.metrics import errors
from scalar_attitude.recordings.simulator import make_recording, simulate_motion
from scalar_attitude.recordings.simulator.yaw import WheelRateSensor
from support.robot import START, imu_message, messages_of, quaternions, set_stamp

MOTION = simulate_motion("ground_robot", rate=50, duration=40, heading=2.0)
MADE = make_recording(MOTION.t, MOTION.rotation, MOTION.acceleration, field=None)


def traffic(make, rows):
    for k in rows:
        if k % 5 == 0 and make:
            yield "aid", make(k)
        yield "imu/data_raw", imu_message(START + MOTION.t[k], MADE.gyr[k], MADE.acc[k])


def connect(robot, message_type):
    robot.advertise("aid", message_type)
    robot.wait(robot.publishers["aid"].get_subscription_count, "its subscription")


def heading(k, offset=0.0):
    message = set_stamp(QuaternionStamped(), START + MOTION.t[k])
    q = message.quaternion
    q.x, q.y, q.z, q.w = (Rotation.from_euler("z", offset) * MOTION.rotation[k]).as_quat()
    return message


def test_north_is_awaited_then_given_and_a_jump_is_shown(robot):
    robot.start(heading_topic="aid", use_mag=False)
    assert robot.send(traffic(None, range(200)))[-1].orientation_covariance[8] > 3.0
    robot.status("estimate", lambda _, values: values["converged"] == "False")
    robot.status("heading", lambda _, values: values["state"] == "absent")
    connect(robot, QuaternionStamped)
    answer = robot.send(traffic(heading, range(200, 700)))[-1]
    assert errors(quaternions([answer]), MADE.truth[699:700])[0] < 1.0
    assert answer.orientation_covariance[8] < 1e-3
    status, values = robot.status("heading", lambda _, values: values["messages"] == "100")
    assert (status.level, values["state"]) == (status.OK, "used")
    robot.says("the heading input has begun")
    answer = robot.send(traffic(lambda k: heading(k, 0.7), range(700, 850)))[-1]
    assert errors(quaternions([answer]), MADE.truth[849:850])[0] < 1.0
    status, _ = robot.status("heading", lambda _, values: values["state"] == "ignored")
    assert status.level == status.WARN
    robot.says("The heading input", "ignored")
    assert not robot.lines("can never")


def test_the_imus_own_orientation_serves(robot):
    robot.start(heading_topic="imu/data_raw", use_mag=False)
    robot.wait(lambda: robot.publishers["imu/data_raw"].get_subscription_count() == 2, "both")
    messages = [message for _, message in traffic(None, range(200))]
    for k, message in enumerate(messages):
        message.orientation, message.orientation_covariance[0] = heading(k).quaternion, 0.0
    answer = robot.send(("imu/data_raw", message) for message in messages)[-1]
    assert errors(quaternions([answer]), MADE.truth[199:200])[0] < 1.0


def test_its_own_output_and_a_wrong_type_are_refused(robot):
    robot.advertise("aid", Imu)
    robot.start(heading_topic="imu/data", fix_topic="aid")
    robot.says("heading_topic", "is this node's own output")
    robot.says("fix_topic aid is a sensor_msgs/msg/Imu, not a sensor_msgs/msg/NavSatFix")
    assert len(robot.send(traffic(None, range(20)))) == 20


def test_the_odometrys_rate_is_used_and_a_reversed_one_is_shown(robot):
    rate = WheelRateSensor(rate=10.0).read(MOTION)[:, 2]
    speed = MOTION.rotation.inv().apply(MOTION.velocity)[:, 0]

    def odometry(k):
        message = set_stamp(Odometry(), START + MOTION.t[k], "odom")
        message.twist.twist.linear.x = speed[k]
        message.twist.twist.angular.z = rate[k] * (1.0 if MOTION.t[k] < 25.0 else -1.0)
        return message

    connect(robot.start(body_velocity_topic="aid", use_mag=False), Odometry)
    robot.send(traffic(odometry, range(1200)))
    status, values = robot.status("body velocity", lambda _, values: values["messages"] == "240")
    assert (status.level, values["state"], values["rate of turn"]) == (status.OK, "used", "used")
    robot.send(traffic(odometry, range(1200, 2000)))
    status, _ = robot.status("body velocity", lambda _, values: values["rate of turn"] == "ignored")
    assert status.level == status.WARN
    robot.says("The odometry's rate of turn", "ignored")


def test_a_fix_before_the_first_tick_gives_true_north_and_outlasts_a_reset(robot):
    pytest.importorskip("pygeomag")
    from scalar_attitude.core.earth_field import earth_field

    t, place = MOTION.t[:100], {"latitude": -41.3, "longitude": 174.8}
    made = make_recording(t, MOTION.rotation[:100], field=np.array(earth_field(**place)))
    connect(robot.start(fix_topic="aid"), NavSatFix)
    fix = NavSatFix(**place)
    fix.status.status = 0
    robot.publishers["aid"].publish(fix)
    robot.status("fix", lambda _, values: values["state"] == "used")
    robot.says("where the declination is 2")
    for start in (START, START + 2.0):
        answer = robot.send(messages_of(start + t, made.gyr, made.acc, made.mag))[-1]
        assert errors(quaternions([answer]), made.truth[-1:])[0] < 3.0
        assert robot.call(Trigger, "reset").success
