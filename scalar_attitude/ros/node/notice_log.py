"""Writes a notice to the node's log."""

from rclpy.node import Node

from scalar_attitude import Notice


def log_notice(node: Node, notice: Notice) -> None:
    # Two calls, since rclpy allows each line of code one severity.
    if notice.level == "warning":
        node.get_logger().warning(notice.text)
    else:
        node.get_logger().info(notice.text)
