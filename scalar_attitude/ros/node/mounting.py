"""Listens to /tf_static, for `mounting_from_tf` and for the frames of aiding sources.

Nav2 moves that topic into each robot's namespace, so the one there is read too, and prevails.
"""

import time
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.node import Node

from scalar_attitude.core.robot.mounting import Mounting
from scalar_attitude.core.robot.other_topics import TF_STATIC, needs_tf
from scalar_attitude.ros.node.qos import QosOverrides

_FIRST_WAIT = 0.5  # s: /tf_static and the IMU are discovered at about the same time


class LiveMounting(Mounting):
    def __init__(self, node: Node, qos: QosOverrides, values: Mapping[str, Any]) -> None:
        super().__init__(values, qos.resolve(TF_STATIC), node.get_logger().info)
        self._deadline: float | None = 0.0  # None: from the first tick
        self._own_transforms: dict[str, Any] = {}  # those of the namespace
        if not needs_tf(values):
            return
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            if self.is_asked_for:
                self.complaints.append(
                    "mounting_from_tf is true, but tf2_msgs is not installed, so no mounting can "
                    "come: install it, or give imu_rpy instead"
                )
        else:
            # On the executor's thread: it costs a tick nothing, and the first can wait for it.
            node.create_subscription(
                TFMessage, TF_STATIC, self._on_message, qos.latched_subscription(TF_STATIC)
            )
            self._own_topic = qos.resolve(TF_STATIC[1:])
            if self.topic == TF_STATIC != self._own_topic:  # unless the user has remapped it
                profile = qos.latched_subscription(self._own_topic)
                node.create_subscription(TFMessage, self._own_topic, self._on_own_message, profile)
            self._deadline = None

    def _on_message(self, message: Any) -> None:
        self.tree.add([*message.transforms, *self._own_transforms.values()])

    def _on_own_message(self, message: Any) -> None:
        self.topic = self._own_topic
        self._own_transforms |= {each.child_frame_id: each for each in message.transforms}
        self.tree.add(message.transforms)

    def _wait_while(self, is_missing: Callable[[], bool]) -> None:
        if self._deadline is None:
            self._deadline = time.monotonic() + _FIRST_WAIT
        while time.monotonic() < self._deadline and is_missing():
            time.sleep(0.005)
