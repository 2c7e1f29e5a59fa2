from typing import Any

def bind(path: str) -> None: ...

class Subscription:
    def __init__(self, subscription: Any) -> None: ...
    def take(self) -> tuple[bytes, int, int] | None:
        """The next message, when it was sent in ns, and its sequence number or 0."""

class Publisher:
    """Has the two methods of rclpy's publisher that a tick needs."""

    def __init__(self, publisher: Any) -> None: ...
    def get_subscription_count(self) -> int: ...
    def publish(self, data: bytes) -> None: ...

class WaitSet:
    def __init__(self, wait_set: Any, subscription: Any) -> None: ...
    def wait(self, nanoseconds: int) -> None:
        """Until the subscription has a message, or the time is over."""
