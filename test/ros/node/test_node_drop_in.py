"""Parameter files for imu_tools' filters work unchanged, with the meanings they have there."""

from importlib.util import find_spec

import numpy as np
import pytest
from geometry_msgs.msg import Vector3Stamped
from scipy.spatial.transform import Rotation
from std_msgs.msg import Bool

from scalar_attitude.recordings.simulator import FIELD
from support.robot import START, quaternions, seconds, xyz, xyzw

HAS_TF = find_spec("tf2_msgs") is not None
needs_tf = pytest.mark.skipif(not HAS_TF, reason="tf2_msgs is not installed")
LEVEL_EAST = Rotation.identity()
# The attitude of a level body whose x points east and z up, as roll, pitch and yaw.
CONVENTIONS = {"enu": (0, 0, 0), "nwu": (0, 0, -90), "ned": (180, 0, 90)}


def at_rest(attitude, duration=1.0, gyro_bias=(0, 0, 0), hard_iron=(0, 0, 0)):
    t = START + np.arange(round(duration * 100)) / 100
    noise = np.random.default_rng(0).normal(size=(3, len(t), 3))
    gyr = gyro_bias + 1e-3 * noise[0]
    acc = attitude.inv().apply([0, 0, 9.80665]) + 1e-2 * noise[1]
    return t, gyr, acc, attitude.inv().apply(FIELD) + hard_iron + 3e-8 * noise[2]


def degrees_between(quaternion, rotation):
    return np.degrees((Rotation.from_quat(quaternion) * rotation.inv()).magnitude())


def file_for(folder, node, **values):
    lines = "".join(f"    {name}: {value}\n" for name, value in values.items())
    (folder / "theirs.yaml").write_text(f"{node}:\n  ros__parameters:\n{lines}")
    return "--params-file", folder / "theirs.yaml"


def listen_to_tf(robot):
    from tf2_msgs.msg import TFMessage

    robot.listen("tf", TFMessage)
    return "-r", "/tf:=tf"


def test_a_file_for_the_madgwick_filter(robot, tmp_path):
    file = file_for(
        tmp_path,
        "imu_filter_madgwick",
        gain=0.1,
        zeta=0,
        stateless=False,
        publish_tf=True,
        publish_debug_topics=True,
        remove_gravity_vector=True,
        yaw_offset=0.5,
        declination=0.2,
        mag_bias_x=3e-5,
        mag_bias_z=-1e-5,
        orientation_stddev=0.1,
    )
    robot.listen("imu/rpy/filtered", Vector3Stamped)
    robot.start(*file)
    attitude = Rotation.from_euler("xyz", [0.3, -0.6, 1.0])
    t, gyr, acc, mag = at_rest(attitude, 2.0, (0.02, 0, 0), hard_iron=(3e-5, 0, -1e-5))
    last = robot.play(t, gyr, acc, mag)[-1]

    expected = [0.3, -0.6, 1.3]
    assert degrees_between(xyzw(last.orientation), Rotation.from_euler("xyz", expected)) < 1
    rpy = robot.collect("imu/rpy/filtered", len(t))[-1]
    assert xyz(rpy.vector) == pytest.approx(expected, abs=0.02)
    assert rpy.header == last.header
    assert last.orientation_covariance == pytest.approx(0.01 * np.eye(3).ravel())
    assert xyz(last.linear_acceleration) == pytest.approx([0, 0, 0], abs=0.1)
    assert np.array_equal(xyz(last.angular_velocity), gyr[-1])
    robot.says("unused", "gain, zeta, stateless")
    assert len(robot.lines("tf2_msgs is not installed")) == (not HAS_TF)
    assert not robot.lines("unknown")

    # Their users change these two while the filter runs.
    assert robot.set("orientation_stddev", 0.2).successful
    assert robot.set("mag_bias_x", 0).successful
    t, *readings = at_rest(attitude, hard_iron=(0, 0, -1e-5))
    last = robot.play(t + 1, *readings)[-1]
    assert last.orientation_covariance[0] == pytest.approx(0.04)
    assert degrees_between(xyzw(last.orientation), Rotation.from_euler("xyz", expected)) < 1


def test_a_file_for_the_complementary_filter(robot, tmp_path):
    robot.name = "complementary_filter_gain_node"
    gains = {"gain_acc": 0.01, "gain_mag": 0.01, "bias_alpha": 0.01, "do_adaptive_gain": True}
    file = file_for(
        tmp_path,
        f"/**/{robot.name}",
        use_mag=False,
        do_bias_estimation=True,
        publish_debug_topics=True,
        constant_dt=0.01,
        **gains,
    )
    robot.listen("imu/steady_state", Bool)
    robot.start("-r", f"__node:={robot.name}", *file)
    t, gyr, acc, mag = at_rest(Rotation.from_euler("z", 2.0), 7, gyro_bias=(0.02, -0.01, 0.015))
    gyr[600:, 2] += 0.5
    answers = robot.play(START + 5 * (t - START), gyr, acc, mag)

    assert xyz(answers[599].angular_velocity) == pytest.approx([0, 0, 0], abs=5e-3)
    yaw = Rotation.from_quat(quaternions(answers)).as_euler("xyz")[:, 2]
    assert yaw[0] == pytest.approx(0, abs=1e-3)
    assert yaw[-1] - yaw[599] == pytest.approx(0.5, abs=0.01)
    steady = robot.collect("imu/steady_state", len(t))
    assert (steady[599].data, steady[-1].data) == (True, False)
    robot.says("unused", ", ".join(gains))
    assert not robot.publishers["imu/mag"].get_subscription_count()


@pytest.mark.parametrize("world_frame", CONVENTIONS)
def test_level_and_east_in_each_world_frame(robot, world_frame):
    robot.start(world_frame=world_frame, remove_gravity_vector=True)
    last = robot.play(*at_rest(LEVEL_EAST))[-1]
    expected = Rotation.from_euler("xyz", CONVENTIONS[world_frame], degrees=True)
    assert degrees_between(xyzw(last.orientation), expected) < 0.5
    assert xyz(last.linear_acceleration) == pytest.approx([0, 0, 0], abs=0.1)

    def inputs_nodes():
        inputs = robot.peer.get_subscriptions_info_by_topic(f"{robot.namespace}/imu/data_raw")
        return [each.node_name for each in inputs]

    # Which node owns what is announced apart from the topics, and this one is made last.
    robot.wait(lambda: inputs_nodes() == [robot.name], "the node in the graph")
    published = robot.peer.get_publisher_names_and_types_by_node(robot.name, robot.namespace)
    assert "/tf" not in dict(published)
    assert f"{robot.namespace}/imu/data" in dict(published)


@needs_tf
@pytest.mark.parametrize(
    ("world_frame", "reverse"), [("enu", False), ("ned", False), ("nwu", True)]
)
def test_tf_agrees_with_the_message(robot, world_frame, reverse):
    robot.start(
        *listen_to_tf(robot),
        publish_tf=True,
        reverse_tf=reverse,
        world_frame=world_frame,
        fixed_frame="world",
        yaw_offset=0.4,
    )
    answers = robot.play(*at_rest(Rotation.from_euler("xyz", [0.3, -0.6, 1.0])))
    (transform,) = robot.collect("tf", len(answers))[-1].transforms
    attitude = Rotation.from_quat(xyzw(answers[-1].orientation))
    frames = (transform.header.frame_id, transform.child_frame_id)
    assert frames == (("imu_link", "world") if reverse else ("world", "imu_link"))
    assert seconds(transform) == seconds(answers[-1])
    rotation = xyzw(transform.transform.rotation)
    assert degrees_between(rotation, attitude.inv() if reverse else attitude) < 1e-9
