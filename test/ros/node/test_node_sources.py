"""The shipped examples of further scalars, in simulation over DDS."""

from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import TwistStamped, Vector3Stamped
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import FluidPressure, Range

from scalar_attitude.analysis.metrics import rmse
from scalar_attitude.recordings.simulator import make_recording, simulate_motion
from support.robot import START, imu_message, quaternions, set_stamp, set_xyz

EXAMPLES = Path(__file__).parents[3] / "config" / "sources"
RATE = 50


def fly(robot, example, motion, others, *later, **parameters):
    """Play the motion with no magnetometer; return the RMSE over its last third.

    `others` maps each topic to its type, the ticks between messages, and how to fill one in.
    """
    recording = make_recording(motion.t, motion.rotation, motion.acceleration, field=None)

    def messages():
        for i, t in enumerate(START + motion.t):
            for topic, (message_type, every, fill) in others.items():
                if i % every == 0:
                    message = set_stamp(message_type(), t)
                    fill(message, i)
                    yield topic, message
            yield "imu/data_raw", imu_message(t, recording.gyr[i], recording.acc[i])

    for topic, (message_type, *_) in others.items():
        robot.advertise(topic, message_type)
    robot.start("--params-file", EXAMPLES / f"{example}.yaml", *later, **parameters)
    estimate = quaternions(robot.send(messages()))
    return rmse(estimate, recording.truth, motion.t > motion.t[-1] * 2 / 3)


def noisy(values, deviation):
    return values + np.random.default_rng(np.size(values)).normal(0, deviation, np.shape(values))


def gnss(motion):
    velocity = noisy(motion.velocity, 0.05)
    return TwistStamped, 10, lambda message, i: set_xyz(message.twist.linear, velocity[i])


def forward_speed(motion):
    return motion.rotation.inv().apply(motion.velocity)[:, 0]


def test_wheel_speed_against_gnss_gives_the_heading(robot):
    odometry = pytest.importorskip("nav_msgs.msg", reason="nav_msgs is not installed").Odometry
    motion = simulate_motion("ground_robot", rate=RATE, duration=42, heading=2.6)
    speed = noisy(forward_speed(motion), 0.03)
    wheel = (odometry, 2, lambda message, i: set_xyz(message.twist.twist.linear, [speed[i], 0, 0]))
    error = fly(robot, "wheel_gnss", motion, {"wheel/odom": wheel, "gnss/velocity": gnss(motion)})
    assert error.heading < 3
    _, seen = robot.status("observability", fresh=True)
    assert seen["attitude observable"] == "True"
    assert not robot.lines("can never")


@pytest.mark.parametrize("child", ["antenna", "map"])
def test_an_odometrys_twist_is_turned_into_the_world(robot, child):
    odometry = pytest.importorskip("nav_msgs.msg", reason="nav_msgs is not installed").Odometry
    motion = simulate_motion("ground_robot", rate=RATE, duration=42, heading=2.6)
    speed, velocity = noisy(forward_speed(motion), 0.03), noisy(motion.velocity, 0.05)
    antenna = motion.rotation * Rotation.from_euler("xyz", [0.2, 0.0, 1.0])

    def fill(message, i):
        message.header.frame_id, message.child_frame_id = "map", child
        pose = message.pose.pose.orientation
        pose.x, pose.y, pose.z, pose.w = (antenna[i].as_quat() * (i > 100)).tolist()
        twist = velocity[i] if child == "map" else antenna[i].inv().apply(velocity[i])
        set_xyz(message.twist.twist.linear, twist)

    wheel = (odometry, 2, lambda message, i: set_xyz(message.twist.twist.linear, [speed[i], 0, 0]))
    others = {"wheel/odom": wheel, "gnss/velocity": (odometry, 10, fill)}
    world_type = ("-p", "sources.wheel.world_type:=nav_msgs/msg/Odometry")
    assert fly(robot, "wheel_gnss", motion, others, *world_type).heading < 3
    robot.status("source wheel", fresh=True)
    assert len(robot.lines("no valid orientation")) == (child != "map")


def test_a_pitot_tube_against_gnss_gives_the_heading(robot):
    motion = simulate_motion("fixed_wing", rate=RATE, duration=44, heading=-2.0)
    pressure = noisy(0.5 * 1.225 * forward_speed(motion) ** 2, 3.0)
    pitot = (FluidPressure, 2, lambda message, i: setattr(message, "fluid_pressure", pressure[i]))
    others = {"pitot/pressure": pitot, "gnss/velocity": gnss(motion)}
    assert fly(robot, "pitot_gnss", motion, others).heading < 3


def test_a_sun_sensor_gives_the_heading(robot):
    motion = simulate_motion("handheld", rate=RATE, duration=20, heading=3.0)
    sun = np.array([0.6, -0.48, 0.64])
    seen = noisy(motion.rotation.inv().apply(sun), 0.02)
    seen[(seen[:, 2] < 0) | (motion.t < 1)] = 0.0  # behind the sensor, or a cloud
    others = {
        "sun/measured": (Vector3Stamped, 5, lambda message, i: set_xyz(message.vector, seen[i])),
        "sun/ephemeris": (Vector3Stamped, 400, lambda message, _: set_xyz(message.vector, sun)),
    }
    assert fly(robot, "sun_sensor", motion, others).total < 2
    status, values = robot.status("source sun", fresh=True)
    assert status.level == status.OK
    assert int(values["scalars used"]) == 3 * seen[::5].any(axis=1).sum()


def test_range_finders_and_a_barometer_give_the_tilt_with_no_accelerometer(robot):
    motion = simulate_motion("multirotor", rate=RATE, duration=42)
    height = 5.0 + np.cumsum(motion.velocity[:, 2]) / RATE
    pressure = noisy(100_000.0 * (1 - height / 44330.0) ** 5.255, 2.0)

    def beam(direction):
        downward = -motion.rotation.apply(np.array(direction) / np.sqrt(2))[:, 2]
        length = noisy(height / downward, 0.05)
        return Range, 2, lambda message, i: setattr(message, "range", length[i])

    others = {
        "range/front": beam([1, 0, -1]),
        "range/left": beam([0, 1, -1]),
        "barometer": (FluidPressure, 2, lambda m, i: setattr(m, "fluid_pressure", pressure[i])),
    }
    ground = {f"sources.{name}_beam.ground_pressure": 100_000 for name in ("front", "left")}
    start = list(Rotation.from_euler("xy", [15, -10], degrees=True).as_euler("xyz").tolist())
    error = fly(
        robot, "range_barometer", motion, others, acc_axes="none", initial_rpy=start, **ground
    )
    assert error.inclination < 2
