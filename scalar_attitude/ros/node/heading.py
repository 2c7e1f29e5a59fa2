"""Yaw at run time: `~/set_heading` gives it, and `imu/heading_valid` says if it is known."""

import math
from threading import RLock
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.node import Node
from std_msgs.msg import Bool

from scalar_attitude.core.published import is_heading_valid
from scalar_attitude.core.quaternions import to_matrix
from scalar_attitude.core.robot.message_fields import quaternion_of
from scalar_attitude.ros.node.inputs import Inputs
from scalar_attitude.ros.node.qos import QosOverrides

SET_TOPIC = "~/set_heading"
VALID_TOPIC = "imu/heading_valid"

_LEAST_HORIZONTAL = 0.01  # of the x axis: a steeper one has no azimuth


class Heading:
    def __init__(self, node: Node, qos: QosOverrides, inputs: Inputs, lock: RLock) -> None:
        self.is_valid = False
        self._node, self._inputs, self._lock = node, inputs, lock
        self._given: float | None = None
        profile = qos.latched_publisher(VALID_TOPIC)
        self._publisher = node.create_publisher(Bool, VALID_TOPIC, profile)
        self._publisher.publish(Bool(data=False))
        profile = qos.command_subscription(SET_TOPIC)
        node.create_subscription(PoseWithCovarianceStamped, SET_TOPIC, self._on_pose, profile)

    def review(self) -> None:
        estimator = self._inputs.estimator
        is_valid = is_heading_valid(self.is_valid, estimator.flags, estimator.covariance[2, 2])
        if is_valid != self.is_valid:
            self.is_valid = is_valid
            self._publisher.publish(Bool(data=is_valid))

    def give_to_new_estimator(self) -> None:
        """The mounting makes a new one at the first tick, and the body has not turned by then."""
        if self._given is not None and not self._inputs.imu_count:
            self._inputs.estimator.set_heading(self._given)

    def _on_pose(self, message: Any) -> None:
        quaternion = quaternion_of(message.pose.pose.orientation)
        front = (0.0, 0.0, 0.0) if quaternion is None else to_matrix(quaternion)[:, 0]
        with self._lock:
            east, north, _ = self._inputs.estimator.frames.true_to_world.T @ front
            if math.hypot(east, north) < _LEAST_HORIZONTAL:
                self._node.get_logger().warning(
                    "set_heading is ignored: its orientation is zero, is not finite, or has a "
                    "vertical x axis"
                )
                return
            self._given = math.atan2(north, east)
            self._inputs.estimator.set_heading(self._given)
            self.review()
        yaw = math.degrees(math.atan2(front[1], front[0]))
        self._node.get_logger().info(f"set_heading: yaw is now {yaw:.1f}°")
