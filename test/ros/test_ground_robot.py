"""ground_robot.launch.py with the real robot_localization, on a simulated drive in real time."""

import os
import re
import signal
import time

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude.recordings.simulator import CONSUMER_SENSOR, make_recording
from support.processes import CHECKOUT
from support.robot import imu_message, mag_message, publish_static, set_stamp, xyz, xyzw

pytest.importorskip("robot_localization", reason="robot_localization is not installed")

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, MagneticField, NavSatFix

RATE = 50
T = np.arange(40 * RATE) / RATE
SPEED = np.clip(T - 4.0, 0.0, 1.0)
TURNING = 0.4 * SPEED * np.sin(0.3 * (T - 4.0))
YAW = 2.0 + np.cumsum(TURNING) / RATE
ATTITUDE = Rotation.from_euler("z", YAW[:, None])
VELOCITY = ATTITUDE.apply(np.outer(SPEED, [1, 0, 0]))
POSITION = np.cumsum(VELOCITY, axis=0) / RATE
MOUNTING = Rotation.from_euler("xz", [np.pi, np.pi / 2])
MADE = make_recording(
    T, ATTITUDE * MOUNTING, np.gradient(VELOCITY, T, axis=0), sensor=CONSUMER_SENSOR
)
DEGREE = 6_371_000 * np.pi / 180  # m
INPUTS = {"imu/data_raw": Imu, "imu/mag": MagneticField, "odom": Odometry, "fix": NavSatFix}


def wheels(k, t):
    message = set_stamp(Odometry(child_frame_id="base_link"), t, "odom")
    twist = message.twist
    twist.twist.linear.x, twist.twist.angular.z = SPEED[k], 1.1 * TURNING[k]
    twist.covariance[::7] = 0.04**2  # as much as they slip
    return message


def fix(k, t):
    east, north, _ = POSITION[k] / DEGREE
    message = NavSatFix(latitude=45.0 + north, longitude=9.0 + east * np.sqrt(2.0))
    message.status.status, message.position_covariance[::4] = 0, 0.25
    return set_stamp(message, t, "base_link")


class Drive:
    def __init__(self, robot, launch, **arguments):
        self.robot = robot
        publish_static(robot, [("base_link", "imu_link", MOUNTING)])
        for topic, message_type in INPUTS.items():
            robot.advertise(topic, message_type)
        for topic in ("odometry/filtered", "odometry/global"):
            robot.listen(topic, Odometry)
        robot.listen("/diagnostics", DiagnosticArray)
        self.running = launch(
            "ground_robot", namespace=robot.namespace, odom_topic="odom", **arguments
        )
        self.running.wait_until(lambda: robot.publishers["odom"].get_subscription_count() == 2)
        self._start, self._row = time.time(), 0

    def until(self, end, has_mag=False):
        publishers = self.robot.publishers
        for k in range(self._row, round(end * RATE)):
            t = self._start + T[k]
            time.sleep(max(t - time.time(), 0.0))
            if has_mag:
                publishers["imu/mag"].publish(mag_message(t, MADE.mag[k]))
            if k % 2 == 0:
                publishers["odom"].publish(wheels(k, t))
            if k % 10 == 0:
                publishers["fix"].publish(fix(k, t))
            publishers["imu/data_raw"].publish(imu_message(t, MADE.gyr[k], MADE.acc[k]))
            self.robot.wait(lambda: True, "")
        self._row = round(end * RATE)

    def poses(self, topic):
        """A filter's positions and attitudes, and the row of the truth for each."""
        messages = self.robot.received[topic]
        stamps = np.array([m.header.stamp.sec + 1e-9 * m.header.stamp.nanosec for m in messages])
        rows = np.minimum(np.searchsorted(T, stamps - self._start), len(T) - 1)
        poses = [message.pose.pose for message in messages]
        attitudes = Rotation.from_quat([xyzw(pose.orientation) for pose in poses])
        return np.array([xyz(pose.position) for pose in poses]), attitudes, rows

    def filters_complaints(self):
        arrays = self.robot.received["/diagnostics"]
        found = [s for a in arrays for s in a.status if "Filter diagnostic" in s.name]
        assert found
        return {pair.value for s in found if s.level != s.OK for pair in s.values}


@pytest.fixture
def drive(robot, launch, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", robot.environment["ROS_DOMAIN_ID"])
    monkeypatch.setenv("HOME", str(tmp_path))  # for the state file
    robot.environment["HOME"] = str(tmp_path)
    return lambda **arguments: Drive(robot, launch, **arguments)


def test_odom_is_continuous_across_a_restart_of_the_node(drive, robot):
    driving = drive(use_mag=False)
    driving.until(15.0)
    pid = re.search(r"scalar_attitude_node-\d+\]: .* pid \[(\d+)\]", driving.running.output)[1]
    os.kill(int(pid), signal.SIGINT)
    driving.until(17.0)
    file = CHECKOUT / "config" / "ground_robot" / "attitude.yaml"
    robot.launch("--params-file", file, forked=False, use_mag=False, body_velocity_topic="odom")
    driving.until(30.0)
    assert robot.lines("starting from initial_bias")

    positions, attitudes, rows = driving.poses("odometry/filtered")
    to_odom = ATTITUDE[0].inv()
    error = positions - to_odom.apply(POSITION[rows])
    yaw_error = (attitudes * (to_odom * ATTITUDE[rows]).inv()).as_rotvec(degrees=True)[:, 2]
    assert T[rows[-1]] > 29.0
    assert np.abs(np.diff(error, axis=0)).max() < 0.1
    assert np.abs(np.diff(yaw_error)).max() < 2.0
    assert np.linalg.norm(error[T[rows] < 15.0], axis=1).max() < 0.3  # 3% of the way so far
    assert not driving.filters_complaints()
    assert driving.running.press_ctrl_c() == 0


def test_gnss_is_fused_in_map_once_the_heading_is_valid(drive, robot):
    driving = drive(gps_topic="fix")
    driving.until(8.0)
    assert "navsat_transform_node" not in driving.running.output
    driving.until(40.0, has_mag=True)

    positions, attitudes, rows = driving.poses("odometry/global")
    error = (positions - POSITION[rows])[T[rows] > 25.0]  # map's origin is where it started
    assert np.ptp(error, axis=0).max() < 1.0
    assert (attitudes[-1] * ATTITUDE[rows[-1]].inv()).magnitude() < np.radians(5.0)
    positions, attitudes, _ = driving.poses("odometry/filtered")
    assert (attitudes[1:] * attitudes[:-1].inv()).magnitude().max() < np.radians(10.0)
    assert not driving.filters_complaints()
    assert driving.running.press_ctrl_c() == 0
