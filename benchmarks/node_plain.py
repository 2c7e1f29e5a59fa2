"""The yardstick: a plain rclpy node that takes both inputs and only republishes the Imu."""

import contextlib

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu, MagneticField

if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("plain")
    # The same queues as scalar_attitude_node's, so that neither loses a tick for want of room.
    inputs = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
    publisher = node.create_publisher(Imu, "imu/data", 1000)
    node.create_subscription(MagneticField, "imu/mag", lambda message: None, inputs)
    node.create_subscription(
        Imu, "imu/data_raw", lambda message: publisher.publish(message), inputs
    )
    # RuntimeError: the signal has shut ROS down in the middle of a spin.
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException, RuntimeError):
        rclpy.spin(node)
