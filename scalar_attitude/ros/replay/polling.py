"""A short-lived node for the tools, which poll their subscriptions: an executor is much slower."""

import os
import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from scalar_attitude.errors import ScalarAttitudeError


@contextmanager
def temporary_node(name: str, ros_arguments: Sequence[str] = ()) -> Iterator[Node]:
    """Yield a node in a context of its own, leaving Ctrl-C to Python."""
    context = rclpy.Context()
    try:
        rclpy.init(
            args=[name, *ros_arguments],
            context=context,
            signal_handler_options=SignalHandlerOptions.NO,
        )
    except RuntimeError as error:
        cause = re.sub(r", at \S+:\d+", "", " ".join(str(error).split()))
        raise ScalarAttitudeError(f"ROS does not start: {cause}") from None
    try:
        node = rclpy.create_node(
            f"{name}_{os.getpid()}", context=context, start_parameter_services=False
        )
        try:
            yield node
        finally:
            node.destroy_node()
    finally:
        context.shutdown()


def subscribe(node: Node, message_type: Any, topic: str, qos: Any, *, raw: bool = True) -> Any:
    """Return a subscription for `take_all`. No executor may spin the node once messages flow."""
    return node.create_subscription(message_type, topic, lambda _: None, qos, raw=raw)


def take_all(subscription: Any) -> Iterator[tuple[Any, Mapping[str, Any]]]:
    """Yield each message that has arrived, with rclpy's information about it."""
    while taken := subscription.handle.take_message(subscription.msg_type, subscription.raw):
        yield taken


def wait_for(condition: Callable[[], Any], seconds: float) -> Any:
    """Return the condition's first true value, or a false one when the time is up."""
    deadline = time.monotonic() + seconds
    while not (value := condition()) and time.monotonic() < deadline:
        time.sleep(0.02)
    return value
