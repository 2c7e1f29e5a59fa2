"""What the node publishes on each tick. A topic with no subscriber costs nothing more."""

from collections.abc import Mapping
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped, Vector3Stamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy
from sensor_msgs.msg import Imu
from std_msgs.msg import Bool, Float64MultiArray

from scalar_attitude import Estimator
from scalar_attitude.ros.node import fast_path
from scalar_attitude.ros.node.qos import QosOverrides
from scalar_attitude.ros.node.tick import Answers, Reading, Sender


class Topic:
    def __init__(self, node: Node, qos: QosOverrides, message_type: Any, name: str) -> None:
        profile = qos.publisher(name)
        self.publisher = node.create_publisher(message_type, name, profile)
        fast = fast_path.publisher(self.publisher)
        self.publish = fast.publish
        # A latched topic is also for those who subscribe later.
        latched = profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        self.is_wanted = (lambda: True) if latched else fast.get_subscription_count


class Outputs:
    def __init__(self, node: Node, qos: QosOverrides, values: Mapping[str, Any]) -> None:
        self.complaints: list[str] = []
        topics = [
            (Imu, "imu/data", Answers.imu),
            (Vector3Stamped, "imu/gyro_bias", Answers.bias),
            (Float64MultiArray, "imu/p_diagonal", Answers.p_diagonal),
            (PoseWithCovarianceStamped, "imu/pose", Answers.pose),
        ]
        if values["publish_debug_topics"]:
            topics.append((Vector3Stamped, "imu/rpy/filtered", Answers.roll_pitch_yaw))
            topics.append((Bool, "imu/steady_state", Answers.steady_state))
        if values["publish_tf"]:
            try:
                from tf2_msgs.msg import TFMessage
            except ImportError:
                self.complaints.append(
                    "publish_tf is true, but tf2_msgs is not installed, so no TF is published: "
                    "install it, or set publish_tf to false"
                )
            else:
                topics.insert(1, (TFMessage, "/tf", Answers.transform))
        self._topics = [(Topic(node, qos, kind, name), build) for kind, name, build in topics]
        self.sender = Sender()

    def follow(self, estimator: Estimator, reading: Reading, values: Mapping[str, Any]) -> None:
        outputs = [
            (topic.is_wanted, topic.publish, build)
            for topic, build in self._topics
            if values["publish_tf"] or build is not Answers.transform
        ]
        self.sender.use(Answers(estimator, reading, values), outputs)
