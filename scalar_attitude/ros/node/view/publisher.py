"""Publishes the view from a thread of its own, which runs only while something subscribes."""

import select
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from scalar_attitude.core.quaternions import Array, normalised
from scalar_attitude.errors import InputError
from scalar_attitude.ros import wire
from scalar_attitude.ros.message_types import installed_type
from scalar_attitude.ros.node.dispatcher import Dispatcher
from scalar_attitude.ros.node.qos import QosOverrides
from scalar_attitude.ros.node.view.snapshot import Snapshot

TOPIC = "imu/markers"
TRUTH_TOPIC = "imu/ground_truth"
PERIOD = 0.05  # s

_TRUTH_TOLERANCE = 0.1  # s between its stamp and the tick's
# A tick waits this long for the interpreter while the view is drawn. Python's default is 5 ms.
_SWITCH_INTERVAL = 1e-4  # s


class View:
    def __init__(
        self,
        node: Node,
        qos: QosOverrides,
        dispatcher: Dispatcher,
        take_snapshot: Callable[[], Snapshot],
    ) -> None:
        self._node, self._dispatcher, self._take_snapshot = node, dispatcher, take_snapshot
        self._publisher: Any = None
        self._thread: threading.Thread | None = None
        self._is_closed = False
        self._truth_topic = qos.resolve(TRUTH_TOPIC)
        self._truth_profile = qos.subscription(TRUTH_TOPIC)
        self._truth_subscription: Any = None
        self._truth = b""  # is only drawn: the estimator never sees it
        profile = qos.publisher(TOPIC, depth=1)
        if message_type := installed_type("visualization_msgs/msg/MarkerArray"):
            self._publisher = node.create_publisher(message_type, TOPIC, profile)
        else:
            node.get_logger().info(f"visualization_msgs is not installed, so there is no {TOPIC}")

    def review(self) -> None:
        if not self._is_wanted():
            return
        if not self._truth_subscription and self._has_truth():
            self._truth_subscription = self._dispatcher.subscribe(
                PoseStamped, TRUTH_TOPIC, self._on_truth, self._truth_profile, raw=True
            )
        if not (self._thread and self._thread.is_alive()):
            self._thread = threading.Thread(target=self._run, name="view", daemon=True)
            self._thread.start()

    def close(self) -> None:
        self._is_closed = True
        if self._thread:
            self._thread.join()

    def _is_wanted(self) -> bool:
        publisher = self._publisher
        return bool(publisher and not self._is_closed and publisher.get_subscription_count())

    def _has_truth(self) -> bool:
        publishers = self._node.get_publishers_info_by_topic(self._truth_topic)
        return {each.topic_type for each in publishers} == {"geometry_msgs/msg/PoseStamped"}

    def _on_truth(self, data: bytes) -> None:
        self._truth = data

    def _run(self) -> None:
        from scalar_attitude.ros.node.view.canvas import Canvas
        from scalar_attitude.ros.node.view.scene import draw

        sys.setswitchinterval(_SWITCH_INTERVAL)
        canvas, due = Canvas(), time.monotonic()
        while self._is_wanted():
            with self._dispatcher.lock:
                snapshot, truth = self._take_snapshot(), self._truth
            draw(canvas, snapshot, _orientation_at(snapshot.stamp, truth))
            self._publisher.publish(canvas.finish(snapshot.fixed_frame))
            now = time.monotonic()
            due = max(due + PERIOD, now)
            select.select([], [], [], due - now)  # no step of the clock can stretch it


def _orientation_at(t: float, pose: bytes) -> Array | None:
    try:
        (seconds, nanoseconds), _, numbers = wire.read_stamped(pose, PoseStamped)
    except InputError:
        return None
    is_current = abs(seconds + nanoseconds * 1e-9 - t) < _TRUTH_TOLERANCE
    return normalised(*numbers[3:]) if is_current else None
