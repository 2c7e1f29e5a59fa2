"""Merges the subscriptions' queues, waking once per tick.

Middlewares disagree on when a message was received, so that is never asked. While the node keeps
up, each message is delivered as it is found. Only within a backlog of ticks is the order in doubt,
and there the senders' own times restore it. Stamps pair the readings in any case.
"""

from collections import deque
from collections.abc import Callable
from time import monotonic
from typing import Any

from scalar_attitude.core.kernel.notation import Compiled, python

WAIT_NS = 100_000_000
DEEP_BACKLOG = 100  # ticks: more than a driver's burst, or than the player keeps in flight
LONGEST_LEAD = 1_000_000_000  # ns: more is another clock
MOST_PER_POLL = 2000  # messages: a flood must not stop the ticks


class Input(Compiled):
    """A subscription that is polled. `take` gives None, or the next message, when it was sent,
    and its sequence number."""

    subscription: Any = None
    take: Callable[[], Any] = None  # type: ignore[assignment]
    callback: Callable[[Any], None]
    held: Any

    def __init__(
        self, subscription: Any, take: Callable[[], Any], callback: Callable[[Any], None]
    ) -> None:
        self.subscription, self.take, self.callback = subscription, take, callback

    @python
    def has_message(self) -> bool:
        if self.held is None:
            self.held = self.take()
        return self.held is not None

    @python
    def deliver(self) -> None:
        taken, self.held = self.held, None
        self.callback(taken[0])


class Queues(Compiled):
    """`callback` gets a tick, its sequence number, and its arrival on the steady clock."""

    delay: float = 0.0  # s that the latest tick waited here
    take: Callable[[], Any]
    wait: Callable[[int], None]
    room: int
    callback: Callable[[bytes, int, float], None]
    on_backlog: Callable[[], None]
    others: list[Input]
    lock: Any
    waiting: deque[tuple[tuple[bytes, int, int], float]]

    def __init__(
        self,
        take: Callable[[], Any],
        wait: Callable[[int], None],
        depth: int,
        callback: Callable[[bytes, int, float], None],
        on_backlog: Callable[[], None],
        others: list[Input],
        lock: Any,
    ) -> None:
        self.take, self.wait, self.room = take, wait, min(DEEP_BACKLOG, depth)
        self.callback, self.on_backlog = callback, on_backlog
        self.others, self.lock, self.waiting = others, lock, deque()

    @python
    def serve(self, deadline: float) -> None:
        """Until the deadline, or until no tick has come for WAIT_NS."""
        now, is_idle = 0.0, False
        while now < deadline and not is_idle:
            if not self.waiting:
                self.wait(WAIT_NS)
            now = monotonic()
            with self.lock:
                self._take_ticks(now)
                is_idle = not self.waiting
                if not is_idle:
                    (message, sent, sequence), arrival = self.waiting.popleft()
                    self._deliver_before(sent)
                    self.callback(message, sequence, arrival)
                    self.delay = now - arrival
                self._deliver_rest(now, is_idle)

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
                lead = other.held[1] - sent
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
