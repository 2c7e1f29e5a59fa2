"""What the node publishes on each tick. A topic with no subscriber costs nothing more."""

import math
from collections.abc import Mapping
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped, Vector3Stamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy
from sensor_msgs.msg import Imu
from std_msgs.msg import Bool, Float64MultiArray

from scalar_attitude import Estimator
from scalar_attitude.ros import wire
from scalar_attitude.ros.imu_message import ACC, GYRO, Numbers, ToBody, minus
from scalar_attitude.ros.node.qos import QosOverrides

GRAVITY = 9.80665
_ZERO = (0.0, 0.0, 0.0)
_POSITION_ROWS = (0.0,) * 18


class Topic:
    def __init__(self, node: Node, qos: QosOverrides, message_type: Any, name: str) -> None:
        profile = qos.publisher(name)
        self.publisher = node.create_publisher(message_type, name, profile)
        count_subscribers, self.publish = wire.sender(self.publisher)
        # A latched topic is also for those who subscribe later.
        latched = profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        self.is_wanted = (lambda: True) if latched else count_subscribers


class Outputs:
    def __init__(
        self, node: Node, qos: QosOverrides, values: Mapping[str, Any], estimator: Estimator
    ) -> None:
        self.complaints: list[str] = []
        self.orientation_stddev: float = values["orientation_stddev"]
        self._body_frame = values["body_frame"].encode()
        self._fixed_frame = values["fixed_frame"].encode()
        self._reverse_tf = values["reverse_tf"]
        self._remove_bias = values["remove_gyro_bias"]
        self._remove_gravity = values["remove_gravity_vector"]
        self._gravity = GRAVITY * float(estimator.up[2])
        self._gyro_to_body = ToBody(estimator.gyro_to_body)
        self._acc_to_body = ToBody(estimator.acc_to_body)

        self._imu = Topic(node, qos, Imu, "imu/data")
        self._bias = Topic(node, qos, Vector3Stamped, "imu/gyro_bias")
        self._p_diagonal = Topic(node, qos, Float64MultiArray, "imu/p_diagonal")
        self._pose = Topic(node, qos, PoseWithCovarianceStamped, "imu/pose")
        self._rpy = self._steady = self._tf = None
        if values["publish_debug_topics"]:
            self._rpy = Topic(node, qos, Vector3Stamped, "imu/rpy/filtered")
            self._steady = Topic(node, qos, Bool, "imu/steady_state")
        if values["publish_tf"]:
            try:
                from tf2_msgs.msg import TFMessage
            except ImportError:
                self.complaints.append(
                    "publish_tf is true, but tf2_msgs is not installed, so no TF is published: "
                    "install it, or set publish_tf to false"
                )
            else:
                self._tf = Topic(node, qos, TFMessage, "/tf")

    def publish(self, estimator: Estimator, stamp: wire.Stamp, frame: bytes, imu: Numbers) -> None:
        state = estimator.outputs()
        quaternion, bias, covariance = state[:4], state[4:7], state[13:]
        frame = self._body_frame or frame
        if self.orientation_stddev:
            variance = self.orientation_stddev**2
            covariance = (variance, *_ZERO, variance, *_ZERO, variance)

        if self._imu.is_wanted():
            gyro, acc = self._gyro_to_body(imu[GYRO]), self._acc_to_body(imu[ACC])
            if self._remove_bias:
                gyro = minus(gyro, bias)
            if self._remove_gravity:
                acc = minus(acc, [self._gravity * part for part in _world_z_in_body(*quaternion)])
            self._imu.publish(wire.stamped(stamp, frame, (*quaternion, *covariance, *gyro, *acc)))
        if self._tf and self._tf.is_wanted():
            self._tf.publish(self._transform(stamp, frame, quaternion))
        if self._bias.is_wanted():
            self._bias.publish(wire.stamped(stamp, frame, bias))
        if self._p_diagonal.is_wanted():
            self._p_diagonal.publish(wire.array(state[7:13]))
        if self._pose.is_wanted():
            rows = (*_ZERO, *covariance[:3], *_ZERO, *covariance[3:6], *_ZERO, *covariance[6:])
            pose = (*_ZERO, *quaternion, *_POSITION_ROWS, *rows)
            self._pose.publish(wire.stamped(stamp, self._fixed_frame, pose))
        if self._rpy and self._rpy.is_wanted():
            self._rpy.publish(wire.stamped(stamp, frame, _roll_pitch_yaw(*quaternion)))
        if self._steady and self._steady.is_wanted():
            self._steady.publish(wire.boolean(estimator.at_rest))

    def _transform(self, stamp: wire.Stamp, frame: bytes, quaternion: Numbers) -> bytes:
        if self._reverse_tf:
            x, y, z, w = quaternion
            return wire.rotation(stamp, frame, self._fixed_frame, (-x, -y, -z, w))
        return wire.rotation(stamp, self._fixed_frame, frame, quaternion)


def _world_z_in_body(x: float, y: float, z: float, w: float) -> Numbers:
    return 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)


def _roll_pitch_yaw(x: float, y: float, z: float, w: float) -> Numbers:
    forward, left, up = _world_z_in_body(x, y, z, w)
    level = math.hypot(left, up)
    pitch = math.atan2(-forward, level)
    if level < 1e-9:  # pointing straight up or down, where roll and yaw are one angle
        return math.atan2(2 * (w * x - y * z), 1 - 2 * (x * x + z * z)), pitch, 0.0
    return math.atan2(left, up), pitch, math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
