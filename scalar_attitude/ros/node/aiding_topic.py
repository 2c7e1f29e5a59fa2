"""Subscribes to an aiding topic, as whatever type its publisher turns out to have."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from rclpy.node import Node

from scalar_attitude.core.flags import AIDS
from scalar_attitude.core.published import PublishedEstimator
from scalar_attitude.core.robot.mounting import Mounting
from scalar_attitude.core.robot.other_topics import Wanted
from scalar_attitude.core.robot.readers import READERS
from scalar_attitude.core.robot.topic_messages import Reading
from scalar_attitude.ros.message_types import installed_type
from scalar_attitude.ros.node.dispatcher import Dispatcher
from scalar_attitude.ros.node.notice_log import log_notice
from scalar_attitude.ros.node.qos import QosOverrides


class AidingTopic:
    """`refusal` says why what is published there cannot be read."""

    def __init__(
        self,
        node: Node,
        qos: QosOverrides,
        name: str,
        wanted: Wanted,
        values: Mapping[str, Any],
        mounting: Mounting,
    ) -> None:
        self.topic, self.wanted = qos.resolve(wanted.topic), wanted
        self.messages = READERS[name](self.topic, values, mounting, partial(log_notice, node))
        self.name, self.label = name, self.messages.label
        self.received = self._received_before = 0
        self.type_name = self.refusal = ""
        self._node, self._mounting = node, mounting
        self._profile = qos.subscription(wanted.topic)
        self._is_output = self.topic in map(qos.resolve, ("imu/data", "imu/pose"))
        self._subscription: Any = None
        self._settings: dict[str, Reading] = {}

    @property
    def has_settings(self) -> bool:
        return bool(self._settings)

    def feed(self, estimator: PublishedEstimator) -> None:
        """From now on. It gets the place and the baseline that an earlier one had."""
        self._estimator = estimator
        for setting in self._settings.values():
            estimator.take(*setting)

    def look_for_publisher(self, dispatcher: Dispatcher) -> None:
        """While nothing arrives: a driver may start late, or give way to one of another type."""
        is_arriving, self._received_before = self.received > self._received_before, self.received
        self.refusal = ""
        if self._is_output:
            self.refusal = f"{self.wanted.parameter} {self.topic} is this node's own output"
        if is_arriving or self._is_output:
            return
        offered = {info.topic_type for info in self._node.get_publishers_info_by_topic(self.topic)}
        if not offered or self.type_name in offered:
            return
        name = min(filter(self.wanted.accepts, offered), default=None)
        if name is None:
            self.refusal = f"{self.wanted.mismatch(min(offered))}: name another, or convert it"
        elif message_type := installed_type(name):
            self._subscribe(dispatcher, name, message_type)
        else:
            self.refusal = f"{self.topic} is a {name}: install {name.partition('/')[0]} to read it"

    def _subscribe(self, dispatcher: Dispatcher, name: str, message_type: Any) -> None:
        if self._subscription:  # DDS allows one type on a topic: the old one must be gone.
            dispatcher.unsubscribe(self._subscription)
            self._subscription, self.type_name = None, ""
        try:
            self._subscription = dispatcher.subscribe(
                message_type, self.wanted.topic, self._on_message, self._profile
            )
        except RuntimeError:
            self.refusal = f"{self.topic} is a {name}, but this node reads it as another type too"
        else:
            self.type_name = name

    def _on_message(self, message: Any) -> None:
        self.received += 1
        if self._mounting.has_frames or self.name == "fix":
            for reading in self.messages.readings(message):
                self._estimator.take(*reading)
                if reading.name not in AIDS:
                    self._settings[reading.name] = reading
