"""Hands the node its messages in arrival order, waking once per Imu message.

An rclpy executor costs several times more per message than the whole estimator. So one thread
waits on the Imu subscription alone and polls the other inputs when it wakes, while an executor
serves the services on a second thread. That needs rclpy's internal wait set; where a
distribution's differs, the executor serves everything.
"""

import importlib
import threading
import time
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile

Info = Mapping[str, Any]  # rclpy's message info; what it holds depends on the distribution
Callback = Callable[[Any, Info], None]
Taken = tuple[Any, Info] | None

CHORE_PERIOD = 0.2
_INTERNALS = "rclpy.impl.implementation_singleton"
_WAIT_NS = 100_000_000
_MOST_PER_POLL = 2000
# With use_sim_time, /clock would otherwise run the executor at the simulator's rate.
_EXECUTOR_PAUSE = 0.01


class _Polled(MutuallyExclusiveCallbackGroup):
    """Keeps executors away from subscriptions while the dispatcher reads them itself."""

    active = False

    def can_execute(self, entity: Any) -> bool:
        return not self.active and bool(super().can_execute(entity))


class _Input:
    def __init__(self, subscription: Any, callback: Callback) -> None:
        self.subscription = subscription
        self.callback = callback
        self.held: Taken = None

    @cached_property
    def take(self) -> Callable[[], Taken]:
        subscription = self.subscription
        return partial(subscription.handle.take_message, subscription.msg_type, subscription.raw)

    def deliver(self, until: float) -> None:
        """Deliver what was received up to a time in ns, and hold the first message after it."""
        for _ in range(_MOST_PER_POLL):
            self.held = self.held or self.take()
            if self.held is None or self.held[1]["received_timestamp"] > until:
                return
            (message, info), self.held = self.held, None
            self.callback(message, info)


class Dispatcher:
    """Callbacks and chores run under `lock`, which other threads take to touch their state."""

    def __init__(self, node: Node, chores: Callable[[], None]) -> None:
        self.lock = threading.RLock()
        self._node = node
        self._chores = chores
        self._group = _Polled()
        self._others: list[_Input] = []
        self._tick: _Input
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = node.create_timer(CHORE_PERIOD, self._do_chores, clock=steady)

    def subscribe(
        self,
        message_type: Any,
        topic: str,
        callback: Callback,
        qos: QoSProfile,
        *,
        raw: bool = False,
        is_tick: bool = False,
    ) -> Any:
        def from_executor(message: Any) -> None:
            with self.lock:
                callback(message, {})

        subscription = self._node.create_subscription(
            message_type, topic, from_executor, qos, callback_group=self._group, raw=raw
        )
        if is_tick:
            self._tick = _Input(subscription, callback)
        else:
            self._others.append(_Input(subscription, callback))
        return subscription

    def unsubscribe(self, subscription: Any) -> None:
        self._others = [other for other in self._others if other.subscription is not subscription]
        self._node.destroy_subscription(subscription)

    def spin(self, running: Callable[[], bool]) -> None:
        executor = SingleThreadedExecutor(context=self._node.context)
        executor.add_node(self._node)
        try:
            if wait := self._make_wait():
                self._spin_on_two_threads(executor, wait, running)
            else:
                self._node.get_logger().info("this rclpy has no fast path: using its executor")
                while running():
                    executor.spin_once(_WAIT_NS * 1e-9)
        finally:
            executor.shutdown()

    def _make_wait(self) -> Callable[[int], None] | None:
        handle = self._tick.subscription.handle

        def wait(timeout_ns: int) -> None:
            wait_set.clear_entities()
            wait_set.add_subscription(handle)
            wait_set.wait(timeout_ns)

        try:
            internals = importlib.import_module(_INTERNALS).rclpy_implementation
            wait_set = internals.WaitSet(1, 0, 0, 0, 0, 0, self._node.context.handle)
            wait(0)
            self._tick.held = self._tick.take()
        except (ImportError, AttributeError, TypeError):
            return None
        return wait

    def _spin_on_two_threads(
        self, executor: Any, wait: Callable[[int], None], running: Callable[[], bool]
    ) -> None:
        done = threading.Event()
        wake = self._node.create_guard_condition(lambda: None)  # makes spin_once return

        def serve() -> None:
            while not done.wait(_EXECUTOR_PAUSE):
                executor.spin_once()

        self._group.active = True
        self._timer.cancel()
        services = threading.Thread(target=serve, name="services", daemon=True)
        services.start()
        try:
            while running():
                if not services.is_alive():
                    raise RuntimeError("the thread that serves the node's services has failed")
                self._tick_until(time.monotonic() + CHORE_PERIOD, wait, running)
                self._do_chores()
        finally:
            done.set()
            wake.trigger()
            services.join()

    def _tick_until(
        self, deadline: float, wait: Callable[[int], None], running: Callable[[], bool]
    ) -> None:
        tick = self._tick
        while True:
            if tick.held is None:
                wait(_WAIT_NS)
            taken, tick.held = tick.held or tick.take(), None
            with self.lock:
                until = taken[1]["received_timestamp"] if taken else time.time_ns()
                for other in self._others:
                    other.deliver(until)
                if taken:
                    tick.callback(*taken)
            if time.monotonic() > deadline or not running():
                return

    def _do_chores(self) -> None:
        with self.lock:
            self._chores()
