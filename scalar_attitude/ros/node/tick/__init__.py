"""What the node does for every message, compiled like the kernel. Nothing here imports rclpy.

Between two ticks the processor's caches go cold, and interpreted steps then cost more than the
estimator does.
"""

from typing import TYPE_CHECKING

from scalar_attitude.core.kernel import UNCOMPILED

if TYPE_CHECKING or UNCOMPILED:
    from .answers import Answers
    from .feed import Feed, Sender
    from .queues import Input, Queues
    from .reading import Reading
else:
    from ._tick import Answers, Feed, Input, Queues, Reading, Sender

__all__ = ["Answers", "Feed", "Input", "Queues", "Reading", "Sender"]
