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
ESTIMATE = next(display for display in VIEW["Displays"] if display["Name"] == "Estimate")
MESSAGE_TYPES = {
    "rviz_default_plugins/Pose": "geometry_msgs/msg/PoseStamped",
    "rviz_default_plugins/PoseWithCovariance": "geometry_msgs/msg/PoseWithCovarianceStamped",
}


def test_it_needs_no_tf_and_no_plugin():
    assert VIEW["Global Options"]["Fixed Frame"] == PARAMETERS["fixed_frame"].default
    assert {display["Class"] for display in VIEW["Displays"]} == {
        "rviz_default_plugins/Grid",
        *MESSAGE_TYPES,
    }


def discs_of(pose):
    """The centre and the longest radius of each disc, as RViz's CovarianceVisual makes them."""
    settings = ESTIMATE["Covariance"]["Orientation"]
    covariance = pose.covariance.reshape(6, 6)[3:, 3:]
    turn = pose.pose.orientation
    attitude = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w])
    for axis, others in enumerate(([1, 2], [0, 2], [0, 1])):
        centre = settings["Offset"] * np.eye(3)[axis]
        deviation = np.sqrt(np.linalg.eigvalsh(covariance[np.ix_(others, others)]).max())
        angle = min(settings["Scale"] * deviation, np.radians(89.0))
        is_local = settings["Frame"] == "Local"
        yield attitude.apply(centre) if is_local else centre, settings["Offset"] * np.tan(angle)


@pytest.mark.parametrize("parameters", [{}, {"model": "paper"}, {"orientation_stddev": 2.0}])
def test_the_discs_sit_on_the_tips_of_the_axes_and_stay_small(robot, parameters):
    from geometry_msgs.msg import PoseWithCovarianceStamped

    robot.listen("imu/pose", PoseWithCovarianceStamped)
    attitude = Rotation.from_euler("y", -np.pi / 2)  # x points up, and yaw is unknown
    t = 1.0 + np.arange(2000) / 25
    gyr = np.tile([0.3, 0.0, 0.0], (len(t), 1))
    acc = np.tile(attitude.inv().apply([0.0, 0.0, 9.81]), (len(t), 1))
    answers = robot.start(**parameters).play(t, gyr, acc)
    assert answers[-1].orientation_covariance[8] > 0.5
    poses = [message.pose for message in robot.collect("imu/pose", len(t))]
    assert max(radius for pose in poses[::20] for _, radius in discs_of(pose)) < 1.0

    centres, radii = zip(*discs_of(poses[-1]), strict=True)
    turn = poses[-1].pose.orientation
    tips = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).apply(np.eye(3))
    assert np.allclose(centres, ESTIMATE["Axes Length"] * tips)
    if not parameters:  # the upright axis is sure of where it points, and the level ones are not
        assert radii[0] < 0.2 < 0.5 < min(radii[1:])


def test_each_display_reads_a_topic_that_a_replay_publishes(fork):
    from scalar_attitude.ros.replay.player import Player
    from scalar_attitude.ros.replay.polling import temporary_node, wait_for

    fork(*NODE)
    with temporary_node("test") as node:
        Player(node).connect()
        for display in VIEW["Displays"][1:]:
            topic = f"/{display['Topic']['Value']}"
            publishers = wait_for(partial(node.get_publishers_info_by_topic, topic), 20)
            assert [each.topic_type for each in publishers] == [MESSAGE_TYPES[display["Class"]]]
