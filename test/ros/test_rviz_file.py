"""config/attitude.rviz against the node, and `imu/pose` as RViz's own display draws it."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from scalar_attitude.core.parameters.table import PARAMETERS
from support.replaying import NODE

FILE = Path(__file__).resolve().parents[2] / "config" / "attitude.rviz"
VIEW = yaml.safe_load(FILE.read_text())["Visualization Manager"]


def test_it_needs_no_tf_and_no_plugin():
    assert VIEW["Global Options"]["Fixed Frame"] == PARAMETERS["fixed_frame"].default
    assert VIEW["Transformation"]["Current"]["Class"] == "rviz_common/Identity"
    assert [each["Class"] for each in VIEW["Displays"]] == ["rviz_default_plugins/MarkerArray"]


def disc_radii(pose):
    """Of the disc 1 m along each axis at 3σ, as RViz's CovarianceVisual makes them."""
    covariance = pose.covariance.reshape(6, 6)[3:, 3:]
    for others in ([1, 2], [0, 2], [0, 1]):
        deviation = np.sqrt(np.linalg.eigvalsh(covariance[np.ix_(others, others)]).max())
        yield np.tan(min(3.0 * deviation, np.radians(89.0)))


@pytest.mark.parametrize("parameters", [{}, {"model": "paper"}, {"orientation_stddev": 2.0}])
def test_the_discs_of_the_pose_stay_small(robot, parameters):
    from geometry_msgs.msg import PoseWithCovarianceStamped

    robot.listen("imu/pose", PoseWithCovarianceStamped)
    attitude = Rotation.from_euler("y", -np.pi / 2)  # x points up, and yaw is unknown
    t = 1.0 + np.arange(2000) / 25
    gyr = np.tile([0.3, 0.0, 0.0], (len(t), 1))
    acc = np.tile(attitude.inv().apply([0.0, 0.0, 9.81]), (len(t), 1))
    answers = robot.start(**parameters).play(t, gyr, acc)
    assert answers[-1].orientation_covariance[8] > 0.5
    poses = [message.pose for message in robot.collect("imu/pose", len(t))]
    assert max(radius for pose in poses[::20] for radius in disc_radii(pose)) < 1.0
    if not parameters:  # the upright axis is sure of where it points, and the level ones are not
        upright, *level = disc_radii(poses[-1])
        assert upright < 0.2 < 0.5 < min(level)


def test_its_display_and_its_pose_tool_meet_the_node(fork):
    from scalar_attitude.ros.replay.polling import temporary_node, wait_for

    fork(*NODE)
    (display,), (_, tool) = VIEW["Displays"], VIEW["Tools"]
    with temporary_node("test") as node:
        for find, part, message_type in (
            (node.get_publishers_info_by_topic, display, "visualization_msgs/msg/MarkerArray"),
            (
                node.get_subscriptions_info_by_topic,
                tool,
                "geometry_msgs/msg/PoseWithCovarianceStamped",
            ),
        ):
            found = wait_for(partial(find, f"/{part['Topic']['Value']}"), 20)
            assert [each.topic_type for each in found] == [message_type]
