"""Feeds the estimator from the node's subscriptions, and counts what arrives."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node
from sensor_msgs.msg import Imu, MagneticField

from scalar_attitude.core.published import PublishedEstimator
from scalar_attitude.core.robot.mounting import SensorFrames
from scalar_attitude.errors import ParameterError
from scalar_attitude.ros.node.aiding_topic import AidingTopic
from scalar_attitude.ros.node.dispatcher import Dispatcher
from scalar_attitude.ros.node.losses import Losses
from scalar_attitude.ros.node.outputs import Outputs
from scalar_attitude.ros.node.qos import QosOverrides
from scalar_attitude.ros.node.source_topics import SourceTopics
from scalar_attitude.ros.node.split_imu import SplitImu
from scalar_attitude.ros.node.tick import Feed, Reading
from scalar_attitude.ros.topic_arguments import remapping

IMU_TOPIC = "imu/data_raw"
MAG_TOPIC = "imu/mag"

_MAG_TYPES = {
    "sensor_msgs/msg/MagneticField": MagneticField,
    "geometry_msgs/msg/Vector3Stamped": Vector3Stamped,
}


class Inputs(Feed):
    """`on_first_reading` is called before the first tick is used, and before the first field."""

    estimator: PublishedEstimator

    def __init__(
        self,
        node: Node,
        qos: QosOverrides,
        values: Mapping[str, Any],
        outputs: Outputs,
        sources: Sequence[SourceTopics],
        aids: Sequence[AidingTopic],
        on_first_reading: Callable[[], None],
    ) -> None:
        self.sources, self.aids = sources, aids
        self.imu_topic, self.mag_topic = qos.resolve(IMU_TOPIC), qos.resolve(MAG_TOPIC)
        self.accel_topic = qos.resolve(values["accel_topic"] or IMU_TOPIC)
        if qos.resolve("imu/data") in (self.imu_topic, self.accel_topic):
            raise ParameterError(
                f"the input and the output are both {qos.resolve('imu/data')}, so the node would "
                "answer itself: remap the output too, with "
                + remapping("output_topic", "imu/filtered")
            )
        self.split = SplitImu(has_own_topic=self.accel_topic != self.imu_topic)
        super().__init__(outputs.sender, self.split.has_own_topic, on_first_reading)
        self.losses = Losses(lambda: self.estimator._usual_step())
        self._node, self._qos, self._values = node, qos, values
        self._outputs = outputs
        self.imu, self._acc, self.mag = Reading(Imu), Reading(Imu), Reading(MagneticField)
        self._mag_subscription: Any = None
        self.arrival = time.monotonic()

    def use(self, estimator: PublishedEstimator, values: Mapping[str, Any]) -> None:
        """Feed this estimator, and publish it as `values` say."""
        # A field that came before the first tick gives that tick its heading.
        if self.mag_count and not self.imu_count and estimator is not self.estimator:
            self.mag.queue_field(estimator)
        if estimator is not self.stream:
            for aid in self.aids:
                aid.feed(estimator)
        self.estimator = self.stream = estimator
        self._outputs.follow(estimator, self.imu, values)

    def subscribe(self, dispatcher: Dispatcher) -> None:
        self.dispatcher, qos = dispatcher, self._qos
        self._mag_qos = qos.subscription(MAG_TOPIC)
        imu_qos = qos.subscription(IMU_TOPIC)
        self._follow_use_sim_time()
        for source in self.sources:
            source.subscribe(dispatcher, qos)
        self.follow_use_mag()
        if self.split.has_own_topic:
            topic = self._values["accel_topic"]
            dispatcher.subscribe(Imu, topic, self._on_acc, qos.subscription(topic), raw=True)
        # Last, so that a publisher that sees this subscription knows that the node is ready.
        dispatcher.subscribe_to_ticks(
            Imu, IMU_TOPIC, self.on_imu, imu_qos, self.losses.note_backlog
        )

    def follow_use_mag(self) -> None:
        if self._values["use_mag"] and not self._mag_subscription:
            self._subscribe_to_mag()
        elif self._mag_subscription and not self._values["use_mag"]:
            self.dispatcher.unsubscribe(self._mag_subscription)
            self._mag_subscription = None

    @property
    def wants_mag(self) -> bool:
        return self._values["use_mag"] and self.estimator.parameters["mag_axes"] != "none"

    def frames(self) -> SensorFrames | None:
        """From the first tick, the latest frame_id of each sensor, without ROS 1's slash."""
        if self.imu_frame is None:
            return None
        frames = (self.imu_frame, self.split.frame, self.mag.frame)
        return SensorFrames(*(frame.decode(errors="replace").lstrip("/") for frame in frames))

    def review(self) -> None:
        """Do what needs the ROS graph, which is too slow to ask on each tick."""
        self._follow_use_sim_time()
        self.losses.review(lambda: self._node.count_publishers(self.imu_topic))
        if self._mag_subscription and not self.mag_count:
            publishers = self._node.get_publishers_info_by_topic(self.mag_topic)
            offered = [_MAG_TYPES[p.topic_type] for p in publishers if p.topic_type in _MAG_TYPES]
            if offered and self.mag.message_type not in offered:
                self.dispatcher.unsubscribe(self._mag_subscription)
                # DDS allows one type on a topic: the old one must be gone.
                self._mag_subscription, self.mag = None, Reading(offered[0])
                self._subscribe_to_mag()

    def _follow_use_sim_time(self) -> None:
        use_sim_time = self._node.get_parameter("use_sim_time").value
        self.sim_clock = self._node.get_clock() if use_sim_time else None

    def _subscribe_to_mag(self) -> None:
        self._mag_subscription = self.dispatcher.subscribe(
            self.mag.message_type, MAG_TOPIC, self.on_mag, self._mag_qos, raw=True
        )

    def _on_acc(self, data: bytes) -> None:
        if self._acc.read(data):
            self.split.add_acceleration(self._acc)
        else:
            self.unreadable += 1
