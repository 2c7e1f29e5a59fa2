"""Merges the subscriptions' queues, waking once per tick.

Middlewares disagree on when a message was received, so that is never asked. While the node keeps
up, each message is delivered as it is found. Only within a backlog of ticks is the order in doubt,
and there the senders' own times restore it. Stamps pair the readings in any case.
"""

from collections import deque
from collections.abc import Callable
from functools import partial
from time import monotonic
from typing import Any

from scalar_attitude.core.kernel.notation import Compiled, python

WAIT_NS = 100_000_000
DEEP_BACKLOG = 100  # ticks: more than a driver's burst, or than the player keeps in flight
LONGEST_LEAD = 1_000_000_000  # ns: more is another clock
MOST_PER_POLL = 2000  # messages: a flood must not stop the ticks


@python
def _taker(subscription: Any) -> Callable[[], tuple[Any, Any] | None]:
    return partial(subscription.handle.take_message, subscription.msg_type, subscription.raw)


class Input(Compiled):
    """A subscription that is polled."""

    subscription: Any = None
    callback: Callable[[Any], None]
    take: Any
    held: Any

    def __init__(self, subscription: Any, callback: Callable[[Any], None]) -> None:
        self.subscription, self.callback = subscription, callback

    @python
    def has_message(self) -> bool:
        if self.held is None:
            self.take = self.take or _taker(self.subscription)
            self.held = self.take()
        return self.held is not None

    @python
    def deliver(self) -> None:
        taken, self.held = self.held, None
        self.callback(taken[0])


class Queues(Compiled):
    delay: float = 0.0  # s that the latest tick waited here
    callback: Callable[[Any, Any, float], None]  # of a tick, its info and its steady-clock arrival
    on_backlog: Callable[[], None]
    others: list[Input]
    waiting: deque[tuple[tuple[Any, Any], float]]
    room: int
    lock: Any
    # The ticks' subscription and its wait set
    handle: Any
    take: Callable[[], tuple[Any, Any] | None]
    clear: Callable[[], None]
    add: Callable[[Any], None]
    wait: Callable[[int], None]

    def __init__(
        self,
        ticks: Any,
        callback: Callable[[Any, Any, float], None],
        on_backlog: Callable[[], None],
        others: list[Input],
        wait_set: Any,
        lock: Any,
    ) -> None:
        self.take, self.callback, self.on_backlog = _taker(ticks), callback, on_backlog
        self.others, self.lock, self.handle = others, lock, ticks.handle
        self.clear, self.add = wait_set.clear_entities, wait_set.add_subscription
        self.wait = wait_set.wait
        self.room = min(DEEP_BACKLOG, ticks.qos_profile.depth)
        self.waiting = deque()
        self._wait(0)  # both fail at once if this rclpy's internals differ
        self._take_ticks(monotonic())

    @python
    def serve(self, deadline: float) -> None:
        now = 0.0
        while now < deadline:
            if not self.waiting:
                self._wait(WAIT_NS)
            now = monotonic()
            with self.lock:
                self._take_ticks(now)
                is_idle = not self.waiting
                if not is_idle:
                    (message, info), arrival = self.waiting.popleft()
                    self._deliver_before(info.get("source_timestamp") or 0)
                    self.callback(message, info, arrival)
                    self.delay = now - arrival
                self._deliver_rest(now, is_idle)

    @python
    def _wait(self, nanoseconds: int) -> None:
        self.clear()
        self.add(self.handle)
        self.wait(nanoseconds)

    @python
    def _take_ticks(self, now: float) -> None:
        while len(self.waiting) < self.room:
            taken = self.take()
            if taken is None:
                return
            self.waiting.append((taken, now))
        self.on_backlog()

    @python
    def _deliver_before(self, sent: int) -> None:
        for other in self.others:
            for _ in range(MOST_PER_POLL):
                if not other.has_message():
                    break
                lead = (other.held[1].get("source_timestamp") or 0) - sent
                if 0 < lead < LONGEST_LEAD:
                    break
                other.deliver()

    @python
    def _deliver_rest(self, now: float, is_idle: bool) -> None:
        """What is in hand while no tick waits has come before the next tick, whatever its time."""
        for _ in range(MOST_PER_POLL):
            holding = False
            for other in self.others:
                if is_idle or other.held is not None:
                    holding = other.has_message() or holding
            if holding and not self.waiting:
                self._take_ticks(now)
            if not holding or self.waiting:
                return
            is_idle = True
            for other in self.others:
                if other.held is not None:
                    other.deliver()
