from functools import partial
from pathlib import Path

import yaml

from scalar_attitude.core.parameters.table import PARAMETERS
from support.replaying import NODE

FILE = Path(__file__).resolve().parents[2] / "config" / "attitude.rviz"
VIEW = yaml.safe_load(FILE.read_text())["Visualization Manager"]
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


def test_each_display_reads_a_topic_that_a_replay_publishes(start):
    from scalar_attitude.ros.replay.player import Player
    from scalar_attitude.ros.replay.polling import temporary_node, wait_for

    start(*NODE)
    with temporary_node("test") as node:
        Player(node).connect()
        for display in VIEW["Displays"][1:]:
            topic = f"/{display['Topic']['Value']}"
            publishers = wait_for(partial(node.get_publishers_info_by_topic, topic), 20)
            assert [each.topic_type for each in publishers] == [MESSAGE_TYPES[display["Class"]]]
