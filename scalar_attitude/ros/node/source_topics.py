"""Subscribes to a named source's topics."""

from collections.abc import Callable, Mapping
from typing import Any

from scalar_attitude.core.robot.other_topics import Wanted, source_topics
from scalar_attitude.core.robot.source_messages import SourceMessages
from scalar_attitude.errors import ParameterError
from scalar_attitude.ros.message_types import installed_type
from scalar_attitude.ros.node.dispatcher import Dispatcher
from scalar_attitude.ros.node.qos import QosOverrides


class SourceTopics(SourceMessages):
    def __init__(self, name: str, values: Mapping[str, Any]) -> None:
        self._topics = [(each.topic, _message_type(each)) for each in source_topics(name, values)]
        super().__init__(name, values, [message_type() for _, message_type in self._topics])
        self.received: dict[str, int] = {}
        self.held_topic = ""  # one that may rightly fall silent
        self._holds_world = values["world_hold"] and values["world_topic"]

    def subscribe(self, dispatcher: Dispatcher, qos: QosOverrides) -> None:
        for (topic, message_type), take in zip(self._topics, self.takers, strict=True):
            callback = self._counting(qos.resolve(topic), take)
            dispatcher.subscribe(message_type, topic, callback, qos.subscription(topic))
        if self._holds_world:
            self.held_topic = qos.resolve(topic)

    def _counting(self, topic: str, take: Callable[[Any], None]) -> Callable[[Any], None]:
        def on_message(message: Any) -> None:
            self.received[topic] += 1
            take(message)

        self.received[topic] = 0
        return on_message


def _message_type(wanted: Wanted) -> Any:
    if message_type := installed_type(wanted.types[0]):
        return message_type
    raise ParameterError(
        f"parameter {wanted.parameter.removesuffix('topic')}type must be an installed message "
        f"type, such as geometry_msgs/msg/Vector3Stamped, not {wanted.types[0]!r}"
    )
