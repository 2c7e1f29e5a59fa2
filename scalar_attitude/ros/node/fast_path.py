"""Takes, waits and publishes with no executor. The node uses rclpy's internals only here."""

import importlib
from collections.abc import Callable
from functools import cache
from typing import Any

from scalar_attitude.ros.node import _rcl

_INTERNALS = "rclpy.impl.implementation_singleton"


@cache
def is_available() -> bool:
    """False where a distribution's internals differ. Then `taker` must not be called."""
    try:
        internals = _internals()
        _rcl.bind(internals.__file__)
        handles = (internals.Publisher, internals.Subscription, internals.WaitSet)
    except (ImportError, AttributeError, OSError):
        return False
    return all(hasattr(handle, "pointer") for handle in handles)


def publisher(ordinary: Any) -> Any:
    """An object with the publisher's `get_subscription_count`, and its `publish` for bytes."""
    return _rcl.Publisher(ordinary) if is_available() else ordinary


def taker(subscription: Any) -> Callable[[], tuple[Any, int, int] | None]:
    """A function that gives the next message, when it was sent, and its sequence number or 0."""
    if subscription.raw:
        return _rcl.Subscription(subscription).take

    def take() -> tuple[Any, int, int] | None:
        taken = subscription.handle.take_message(subscription.msg_type, False)
        return (taken[0], taken[1].get("source_timestamp") or 0, 0) if taken else None

    return take


def waiter(subscription: Any, context: Any) -> Callable[[int], None] | None:
    """A function that waits so many nanoseconds for a message, or None with no fast path."""
    if not is_available():
        return None
    try:
        wait_set = _internals().WaitSet(1, 0, 0, 0, 0, 0, context.handle)
    except TypeError:
        return None
    return _rcl.WaitSet(wait_set, subscription).wait


def _internals() -> Any:
    return importlib.import_module(_INTERNALS).rclpy_implementation
