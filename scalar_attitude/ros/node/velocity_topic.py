"""Subscribes to a velocity's topic, as whatever type its publisher turns out to have."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node

from scalar_attitude.core.robot.mounting import Mounting
from scalar_attitude.core.robot.other_topics import Wanted
from scalar_attitude.core.robot.velocity_messages import VelocityMessages
from scalar_attitude.ros.message_types import installed_type
from scalar_attitude.ros.node.dispatcher import Dispatcher
from scalar_attitude.ros.node.notice_log import log_notice
from scalar_attitude.ros.node.qos import QosOverrides


class VelocityTopic(VelocityMessages):
    """`refusal` says why what is published there cannot be read."""

    update: Callable[..., None]  # the estimator's

    def __init__(
        self, node: Node, qos: QosOverrides, kind: str, wanted: Wanted, mounting: Mounting
    ) -> None:
        super().__init__(kind, qos.resolve(wanted.topic), mounting, partial(log_notice, node))
        self.name = f"{kind} velocity"
        self.received = self._received_before = 0
        self.type_name = self.refusal = ""
        self._node, self._wanted = node, wanted
        self._profile = qos.subscription(wanted.topic)
        self._subscription: Any = None

    def look_for_publisher(self, dispatcher: Dispatcher) -> None:
        """While nothing arrives: a driver may start late, or give way to one of another type."""
        is_arriving, self._received_before = self.received > self._received_before, self.received
        self.refusal = ""
        if is_arriving:
            return
        offered = {info.topic_type for info in self._node.get_publishers_info_by_topic(self.topic)}
        if not offered or self.type_name in offered:
            return
        name = next((name for name in self._wanted.types if name in offered), None)
        if name is None:
            self.refusal = f"{self._wanted.mismatch(min(offered))}: name another, or convert it"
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
                message_type, self._wanted.topic, self._on_message, self._profile
            )
        except RuntimeError:
            self.refusal = f"{self.topic} is a {name}, but this node reads it as another type too"
        else:
            self.type_name = name

    def _on_message(self, message: Any) -> None:
        self.received += 1
        if self._mounting.has_frames and (reading := self.reading(message)):
            self.update(*reading)
