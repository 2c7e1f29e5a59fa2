"""Publishes a bag's aiding topics, sources and /tf_static under the names that the node reads."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from rclpy.duration import Duration
from rclpy.expand_topic_name import expand_topic_name
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from scalar_attitude.core.robot.other_topics import MOST_WAITING, TF_MESSAGE, TF_STATIC, Wanted
from scalar_attitude.errors import ScalarAttitudeError
from scalar_attitude.recordings.recording import OtherTopics, Recording
from scalar_attitude.ros.message_types import installed_type
from scalar_attitude.ros.replay.polling import wait_for
from scalar_attitude.ros.replay.remote_parameters import RemoteParameters


class OtherInputs:
    """`own` are the publishers that the player has already. Problems are added to `notes`."""

    def __init__(
        self,
        node: Node,
        remote: RemoteParameters,
        wanted: Sequence[Wanted],
        own: Sequence[Any],
        notes: list[str],
    ) -> None:
        self._node, self._remote, self._notes = node, remote, notes
        self._topics = OtherTopics.of_no_bag(wanted)
        self._own = {publisher.topic_name for publisher in own}
        self._taken: set[str] = set()
        self._publishers: dict[Wanted, Any] = {}
        self._said: set[str] = set()
        self._is_first_pass = True

    def advertise(self, first: Recording) -> list[str]:
        """Start a pass. Return the new topics, once the node is ready for them."""
        self._topics = first.others or self._topics
        if not self._is_first_pass:
            return []
        self._is_first_pass = False
        namespace, _, name = self._remote.name.rpartition("/")
        readers: Counter[str] = Counter()
        for wanted, example in self._topics.examples.items():
            topic = expand_topic_name(wanted.topic, name, namespace or "/")
            readers[self._node.resolve_topic_name(topic)] += 1
            if publisher := self._publisher(topic, example.__msgtype__, MOST_WAITING):
                self._publishers[wanted] = publisher
        for publisher in self._publishers.values():
            is_read = partial(self._is_read, publisher, readers[publisher.topic_name])
            if not wait_for(is_read, self._remote.patience):
                raise ScalarAttitudeError(
                    f"{self._remote.name} does not subscribe to {publisher.topic_name}: "
                    "give the player the node's remappings"
                )
        if self._publish_transforms() or self._publishers:
            self._remote.get([])  # its answer shows that it knows of all this
        return [publisher.topic_name for publisher in self._publishers.values()]

    def messages(self, part: Recording) -> dict[int, list[tuple[Any, Any]]]:
        """For each row, the publishers and messages that come before it."""
        rows = defaultdict(list)
        for row, wanted, message in self._topics.decoded(part.messages):
            if wanted in self._publishers:
                rows[row].append((self._publishers[wanted], _for_ros(message)))
        self._notes += [text for text in self._topics.problems if text not in self._said]
        self._said.update(self._topics.problems)
        return rows

    def _is_read(self, publisher: Any, times: int) -> bool:
        """An aiding topic is subscribed to late, and a source or another node may be there."""
        readers = self._node.get_subscriptions_info_by_topic(publisher.topic_name)
        names = [f"{each.node_namespace.rstrip('/')}/{each.node_name}" for each in readers]
        return min(names.count(self._remote.name), int(publisher.get_subscription_count())) >= times

    def _publisher(self, topic: str, type_name: str, qos: Any) -> Any:
        """None where the topic has its publisher: two sources may share one."""
        if (resolved := self._node.resolve_topic_name(topic)) in self._taken:
            return None
        self._taken.add(resolved)
        if resolved in self._own:
            self._notes.append(f"{topic} is the player's own, and has no heading")
        elif message_type := installed_type(type_name):
            return self._node.create_publisher(message_type, topic, qos)
        else:
            self._notes.append(f"{topic} is not played, since {type_name} is not installed")
        return None

    def _publish_transforms(self) -> bool:
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        transforms = self._topics.transforms
        if not (transforms and (publisher := self._publisher(TF_STATIC, TF_MESSAGE, latched))):
            return False
        publisher.publish(publisher.msg_type(transforms=_for_ros(transforms)))
        wait_for(publisher.get_subscription_count, 2.0)  # the node may listen elsewhere
        publisher.wait_for_all_acked(Duration(seconds=2))
        return True


def _for_ros(value: Any) -> Any:
    """Copy field by field, since the bag may be from ROS 1 or from another distribution."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, list):
        return list(map(_for_ros, value))
    if not hasattr(value, "__msgtype__"):
        return value
    message = installed_type(value.__msgtype__)()
    for name, kind in message.get_fields_and_field_types().items():
        if hasattr(value, name) and "octet" not in kind:  # no source reads those
            setattr(message, name, _for_ros(getattr(value, name)))
    return message
