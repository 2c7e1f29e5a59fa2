"""Feeds the estimator from the node's subscriptions, and counts what arrives and what is lost."""

import math
import time
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node
from sensor_msgs.msg import Imu, MagneticField

from scalar_attitude import Estimator
from scalar_attitude.errors import InputError, ParameterError
from scalar_attitude.ros import wire
from scalar_attitude.ros.imu_message import ABSENT, ACC, GYRO
from scalar_attitude.ros.node.dispatcher import Dispatcher, Info
from scalar_attitude.ros.node.outputs import Outputs
from scalar_attitude.ros.node.qos import QosOverrides
from scalar_attitude.ros.node.source_topics import SourceTopics

IMU_TOPIC = "imu/data_raw"
MAG_TOPIC = "imu/mag"

_MAG_TYPES = {
    "sensor_msgs/msg/MagneticField": MagneticField,
    "geometry_msgs/msg/Vector3Stamped": Vector3Stamped,
}
_NO_READING = (math.nan,) * 3
_GYRO, _ACC = GYRO.start, ACC.start


class Inputs:
    def __init__(
        self, node: Node, estimator: Estimator, outputs: Outputs, sources: Sequence[SourceTopics]
    ) -> None:
        self.estimator = estimator
        self.sources = sources
        self.imu_count = self.mag_count = self.unreadable = self.lost = 0
        self.imu_frame = self.mag_frame = b""
        self.delay = 0.0  # how long the latest Imu message waited to be served, in s
        self.imu_topic = node.resolve_topic_name(IMU_TOPIC)
        self.mag_topic = node.resolve_topic_name(MAG_TOPIC)
        if self.imu_topic == node.resolve_topic_name("imu/data"):
            raise ParameterError(
                f"the input and the output are both {self.imu_topic}, so the node would answer "
                "itself: remap the output too, with -r imu/data:=imu/filtered"
            )
        self._node = node
        self._outputs = outputs
        self._mag: Any = None
        self._sequence = math.inf
        self._skipped = 0
        self._sim_clock: Any = None

    def subscribe(self, dispatcher: Dispatcher, qos: QosOverrides, use_mag: bool) -> None:
        self._dispatcher = dispatcher
        self._mag_qos = qos.subscription(MAG_TOPIC)
        imu_qos = qos.subscription(IMU_TOPIC)
        self._follow_use_sim_time()
        for source in self.sources:
            source.subscribe(dispatcher, qos)
        if use_mag:
            self._subscribe_to_mag(MagneticField)
        # Last, so that a publisher that sees this subscription knows that the node is ready.
        dispatcher.subscribe(Imu, IMU_TOPIC, self._on_imu, imu_qos, raw=True, is_tick=True)

    @property
    def wants_mag(self) -> bool:
        return self._mag is not None and self.estimator.parameters["mag_axes"] != "none"

    def frames(self) -> tuple[str, str]:
        """The latest frame_id of the IMU and of the magnetometer, without ROS 1's slash."""
        imu, mag = (
            frame.decode(errors="replace").lstrip("/") for frame in (self.imu_frame, self.mag_frame)
        )
        return imu, mag

    def review(self) -> None:
        """Do what needs the ROS graph, which is too slow to ask on each tick."""
        self._follow_use_sim_time()
        if self._skipped:
            # Each publisher numbers its own messages, so with several a jump is not a loss.
            if self._node.count_publishers(self.imu_topic) <= 1:
                self.lost += self._skipped
            self._skipped = 0
        if self._mag and not self.mag_count:
            publishers = self._node.get_publishers_info_by_topic(self.mag_topic)
            offered = [_MAG_TYPES[p.topic_type] for p in publishers if p.topic_type in _MAG_TYPES]
            if offered and self._mag.msg_type not in offered:
                self._dispatcher.unsubscribe(self._mag)
                self._mag = None  # DDS allows one type on a topic: the old one must be gone
                self._subscribe_to_mag(offered[0])

    def _follow_use_sim_time(self) -> None:
        use_sim_time = self._node.get_parameter("use_sim_time").value
        self._sim_clock = self._node.get_clock() if use_sim_time else None

    def _subscribe_to_mag(self, message_type: Any) -> None:
        self._mag = self._dispatcher.subscribe(
            message_type, MAG_TOPIC, self._on_mag, self._mag_qos, raw=True
        )

    def _on_mag(self, data: bytes, _: Info) -> None:
        try:
            (sec, nanosec), self.mag_frame, numbers = wire.read_stamped(data, self._mag.msg_type)
        except InputError:
            self.unreadable += 1
            return
        self.mag_count += 1
        self.estimator.update_mag(numbers[:3], sec + nanosec * 1e-9)

    def _on_imu(self, data: bytes, info: Info) -> None:
        if sequence := info.get("publication_sequence_number"):
            if sequence > self._sequence + 1:
                self._skipped += int(sequence - self._sequence - 1)
            self._sequence = sequence
        try:
            stamp, self.imu_frame, numbers = wire.read_stamped(data, Imu)
        except InputError:
            self.unreadable += 1
            return
        now = time.time_ns()
        received = info.get("received_timestamp") or now
        arrival = (self._sim_clock and self._sim_clock.now().nanoseconds) or received
        t = stamp[0] + stamp[1] * 1e-9
        gyro = _NO_READING if numbers[_GYRO + 3] == ABSENT else numbers[_GYRO : _GYRO + 3]
        acc = _NO_READING if numbers[_ACC + 3] == ABSENT else numbers[_ACC : _ACC + 3]
        estimator = self.estimator
        estimator.update(t, gyro, acc, None, arrival * 1e-9)
        for source in self.sources:
            source.source.update(estimator, t, gyro)
        self._outputs.publish(estimator, stamp, self.imu_frame, numbers)

        self.imu_count += 1
        self.delay = (now - received) * 1e-9
