"""The node's topics, frames, services and life cycle."""

import signal
from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped, Vector3Stamped
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Imu
from std_msgs.msg import Float64MultiArray

import scalar_attitude
from scalar_attitude.analysis.metrics import errors
from scalar_attitude.core.published import PublishedEstimator
from scalar_attitude.recordings.simulator import FIELD, simulate
from support.covariances import about_the_body, of_roll_pitch_yaw
from support.robot import START, imu_message, quaternions, seconds, xyz, xyzw

CONFIG = Path(__file__).parents[3] / "config"
MOTION = simulate("handheld", rate=100, duration=8)
T = np.round(START + MOTION.t, 6)
READINGS = (T, MOTION.gyr, MOTION.acc, MOTION.mag)
FEW = tuple(array[:20] for array in READINGS)
# As if a distribution had moved its wait set.
WITHOUT_WAIT_SET = (
    "from scalar_attitude.ros.node import __main__, fast_path; "
    "fast_path._INTERNALS = 'rclpy.moved'; __main__.main()"
)


@pytest.mark.parametrize(
    ("file", "parameters"),
    [("default", {}), ("two_scalars", {"model": "paper", "mag_reference": list(FIELD)})],
)
def test_live_equals_offline(robot, file, parameters):
    robot.listen("imu/gyro_bias", Vector3Stamped)
    robot.listen("imu/p_diagonal", Float64MultiArray)
    robot.listen("imu/pose", PoseWithCovarianceStamped)
    robot.start("--params-file", CONFIG / f"{file}.yaml", **parameters)
    answers = robot.play(*READINGS)

    axes = {"acc_axes": "y", "mag_axes": "y"} if file == "two_scalars" else {}
    t = [seconds(answer) for answer in answers]
    assert np.allclose(t, T, rtol=0, atol=1e-6)
    offline = scalar_attitude.Estimator(**axes, **parameters).process(
        t, *READINGS[1:], covariance=True
    )
    assert np.array_equal(quaternions(answers), offline.quaternion)
    covariances = np.reshape([answer.orientation_covariance for answer in answers], (-1, 3, 3))
    world = PublishedEstimator(**axes, **parameters).process(t, *READINGS[1:], covariance=True)
    expected = of_roll_pitch_yaw(offline.quaternion, world.covariance)
    assert np.allclose(covariances, expected, rtol=1e-6, atol=1e-9)
    assert np.array_equal(world.covariance, offline.covariance) == (file == "default")
    assert (np.linalg.eigvalsh(covariances) > 0).all()
    assert np.array_equal([xyz(answer.angular_velocity) for answer in answers], MOTION.gyr)
    assert np.array_equal([xyz(answer.linear_acceleration) for answer in answers], MOTION.acc)

    biases = robot.collect("imu/gyro_bias", len(T))
    assert np.array_equal([xyz(bias.vector) for bias in biases], offline.bias)
    diagonals = robot.collect("imu/p_diagonal", len(T))
    assert np.array_equal([diagonal.data for diagonal in diagonals], offline.p_diagonal)
    assert biases[-1].header == answers[-1].header
    assert answers[-1].header.frame_id == "imu_link"
    pose = robot.collect("imu/pose", len(T))[-1]
    assert (pose.header.frame_id, seconds(pose)) == ("odom", t[-1])
    assert np.array_equal(xyzw(pose.pose.pose.orientation), offline.quaternion[-1])
    if file == "default":  # the other is wider than RViz can draw
        drawn = about_the_body(offline.quaternion[-1], offline.covariance[-1])
        assert np.allclose(pose.pose.covariance.reshape(6, 6)[3:, 3:], drawn, rtol=1e-9, atol=0)


@pytest.mark.parametrize(("body_frame", "expected"), [("hull", "hull"), ("", "base_link")])
def test_with_a_mounting_the_output_is_wholly_in_the_body_frame(robot, body_frame, expected):
    mounting = Rotation.from_euler("xyz", [3.0, 0.4, -1.0])
    gyr, acc, mag = (mounting.inv().apply(reading) for reading in READINGS[1:])
    robot.listen("imu/gyro_bias", Vector3Stamped)
    robot.start(imu_rpy="[3, 0.4, -1]", body_frame=body_frame, gyro_scale=0.5)
    answers = robot.play(T, 2 * gyr, acc, mag)
    assert errors(quaternions(answers), MOTION.truth)[0][100:].max() < 3
    assert np.allclose([xyz(answer.angular_velocity) for answer in answers], MOTION.gyr)
    assert np.allclose([xyz(answer.linear_acceleration) for answer in answers], MOTION.acc)
    assert answers[0].header.frame_id == expected
    assert robot.collect("imu/gyro_bias", 1)[0].header.frame_id == expected

    message = imu_message(T[-1] + 0.01, gyr[-1], acc[-1])
    message.angular_velocity_covariance[::4] = 1.0, 2.0, 3.0
    message.linear_acceleration_covariance[0] = -1.0
    (answer,) = robot.send([("imu/data_raw", message)])
    to_body = 0.5 * mounting.as_matrix()
    rotated = to_body @ np.diag([1.0, 2.0, 3.0]) @ to_body.T
    assert np.allclose(answer.angular_velocity_covariance, rotated.ravel())
    assert answer.linear_acceleration_covariance[0] == -1.0


def test_a_rate_covariance_of_zero_is_replaced_by_a_measured_one(robot):
    noise = np.array([0.002, 0.01, 0.03])
    gyr = MOTION.gyr + np.random.default_rng(0).normal(0.0, noise, MOTION.gyr.shape)
    robot.start(measure_rate_covariance=True, remove_gyro_bias=True, imu_rpy=[0, 0, np.pi / 2])
    answers = robot.play(T, gyr, *READINGS[2:])
    variances = np.array([answer.angular_velocity_covariance[::4] for answer in answers])
    assert variances.min() > 1e-9  # robot_localization's least
    assert np.sqrt(variances[-1, [0, 2]]) == pytest.approx(noise[[1, 2]], rel=0.25)
    assert variances[-1, 1] < 0.5 * variances[-1, 0]

    stated = imu_message(T[-1] + 0.01, gyr[-1], MOTION.acc[-1])
    stated.angular_velocity_covariance[::4] = 0.25
    (answer,) = robot.send([("imu/data_raw", stated)])
    assert answer.angular_velocity_covariance[::4] == pytest.approx([0.25] * 3)


def test_nothing_is_published_before_anyone_subscribes(robot):
    robot.start().play(*FEW)
    late = robot.peer.create_subscription(Vector3Stamped, "imu/gyro_bias", lambda _: None, 100)

    def tick_and_take():
        robot.play(*(array[20:21] for array in READINGS))
        return late.handle.take_message(Vector3Stamped, False)

    _, info = robot.wait(tick_and_take, "the bias")
    if not info.get("publication_sequence_number"):
        pytest.skip("this rclpy does not number messages")
    assert info["publication_sequence_number"] <= len(robot.received["imu/data"]) - 20


def test_reset_gives_the_first_result_again(robot):
    robot.start()
    first = robot.play(*FEW)
    robot.reset()
    second = robot.play(FEW[0] + 0.2, *FEW[1:])
    assert np.allclose(quaternions(first), quaternions(second), atol=1e-6)
    assert second[0].orientation_covariance == pytest.approx(first[0].orientation_covariance)


def test_remapping_and_simulated_time(robot):
    robot.name = "renamed"
    robot.advertise("clock", Clock)
    rules = ("__node:=renamed", "imu/data_raw:=in", "imu/data:=out", "/clock:=clock")
    arguments = [word for rule in rules for word in ("-r", rule)]
    robot.start(*arguments, imu="in", output="out", use_sim_time=True)
    assert len(robot.send([("in", imu_message(T[0], MOTION.gyr[0], MOTION.acc[0]))])) == 1
    clock = Clock()
    clock.clock.sec = 42
    robot.publishers["clock"].publish(clock)
    arrays = robot.received["/diagnostics"]
    robot.wait(lambda: any(seconds(array) == 42 for array in arrays), "simulated time")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_cleanly(robot, number):
    robot.start(forked=False).play(*FEW)
    before = robot.log
    robot.process.send_signal(number)
    assert robot.stop(number) == 0
    assert "rror" not in robot.log[len(before) :]


def test_a_refusal_is_printed_and_the_node_ends_although_its_shutdown_hangs(robot):
    hanging = "import time; from scalar_attitude.ros.node import __main__, assembly; "
    hanging += "assembly.AttitudeNode.destroy_node = lambda _: time.sleep(99); __main__.main()"
    robot.launch(program=("-c", hanging), acc_axes="w")
    assert robot.process.wait(30) == 1
    assert robot.lines("parameter acc_axes must be")


def test_a_best_effort_publisher_is_received(robot):
    robot.advertise(
        "imu/data_raw", Imu, QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
    )
    assert len(robot.start().play(*FEW)) == 20


def test_qos_overrides(robot):
    inward = f"qos_overrides.{robot.namespace}/imu/data_raw.subscription"
    outward = f"qos_overrides.{robot.namespace}/imu/gyro_bias.publisher"
    overrides = {
        f"{inward}.reliability": "reliable",
        f"{inward}.depht": 5,
        f"{outward}.durability": "transient_local",
        f"{outward}.depth": 3,
    }
    robot.start(**overrides).play(*FEW)
    (subscription,) = robot.peer.get_subscriptions_info_by_topic(f"{robot.namespace}/imu/data_raw")
    assert subscription.qos_profile.reliability == ReliabilityPolicy.RELIABLE
    assert robot.get(f"{outward}.depth") == 3
    robot.says("depht", f"{inward}.depth?")
    latched = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    robot.listen("imu/gyro_bias", Vector3Stamped, latched)
    assert [seconds(bias) for bias in robot.collect("imu/gyro_bias", 3)] == pytest.approx(
        T[17:20], rel=0, abs=1e-6
    )


def test_without_the_fast_path_the_executor_gives_the_same(robot):
    robot.start(program=("-c", WITHOUT_WAIT_SET))
    robot.says("no fast path")
    answers = robot.play(*READINGS[:3])
    offline = scalar_attitude.estimate([seconds(answer) for answer in answers], *READINGS[1:3])
    assert np.array_equal(quaternions(answers), offline.quaternion)
    robot.status("inputs", lambda _, values: values["imu messages"] == str(len(T)))


def test_it_loads_no_reader_or_plotting_library(robot):
    report = "import sys; from scalar_attitude.ros.node.__main__ import main; "
    report += "main(); print('loaded', *sys.modules)"
    robot.start(program=("-c", report), forked=False).play(*FEW)
    robot.status("observability")
    assert robot.stop() == 0
    loaded = set(robot.says("loaded").split())
    assert "rclpy" in loaded
    assert not loaded & {"scipy", "matplotlib", "h5py", "rosbags", "tqdm", "tf2_msgs"}
    assert not loaded & {"rosidl_parser.parser", "scalar_attitude.ros.node.view.scene"}
