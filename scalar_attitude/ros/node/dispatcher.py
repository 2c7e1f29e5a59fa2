"""Hands the node its messages, waking once per Imu message.

An rclpy executor costs several times more per message than the whole estimator. So one thread
waits on the Imu subscription alone and polls the other inputs when it wakes, while an executor
serves the services on a second thread. Where the fast path is not available, the executor serves
everything.
"""

import select
import threading
import time
from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile

from scalar_attitude.ros.node import fast_path
from scalar_attitude.ros.node.tick import Input, Queues

CHORE_PERIOD = 0.5  # s while ticks come; each round costs as much CPU as several ticks
# With use_sim_time, /clock would otherwise run the executor at the simulator's rate.
_EXECUTOR_PAUSE = 0.01


class _Polled(MutuallyExclusiveCallbackGroup):
    """Keeps executors away from subscriptions while the dispatcher reads them itself."""

    active = False

    def can_execute(self, entity: Any) -> bool:
        return not self.active and bool(super().can_execute(entity))


class Dispatcher:
    """Callbacks and chores run under `lock`, which other threads take to touch their state."""

    def __init__(self, node: Node, chores: Callable[[], None]) -> None:
        self.lock = threading.RLock()
        self._node = node
        self._chores = chores
        self._group = _Polled()
        self._others: list[Input] = []  # shared with the queues
        self._queues: Queues | None = None
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = node.create_timer(CHORE_PERIOD, self._do_chores, clock=steady)

    @property
    def delay(self) -> float:
        """How long the latest tick is known to have waited, in s."""
        return self._queues.delay if self._queues else 0.0

    def subscribe(
        self,
        message_type: Any,
        topic: str,
        callback: Callable[[Any], None],
        qos: QoSProfile,
        *,
        raw: bool = False,
    ) -> Any:
        subscription = self._create_subscription(message_type, topic, callback, qos, raw)
        if fast_path.is_available():
            self._others.append(Input(subscription, fast_path.taker(subscription), callback))
        return subscription

    def subscribe_to_ticks(
        self,
        message_type: Any,
        topic: str,
        callback: Callable[[bytes, int, float], None],
        qos: QoSProfile,
        on_backlog: Callable[[], None],
    ) -> None:
        self._on_tick, self._on_backlog = callback, on_backlog
        self._ticks = self._create_subscription(
            message_type, topic, lambda data: callback(data, 0, time.monotonic()), qos, raw=True
        )

    def unsubscribe(self, subscription: Any) -> None:
        for polled in [each for each in self._others if each.subscription is subscription]:
            polled.take = lambda: None  # the queues may be in the middle of polling it
            self._others.remove(polled)
        self._node.destroy_subscription(subscription)

    def spin(self, running: Callable[[], bool]) -> None:
        executor = SingleThreadedExecutor(context=self._node.context)
        executor.add_node(self._node)
        try:
            self._queues = self._make_queues()
            if self._queues:
                self._spin_on_two_threads(executor, self._queues, running)
            else:
                self._node.get_logger().info("this rclpy has no fast path: using its executor")
                while running():
                    executor.spin_once(CHORE_PERIOD)
        finally:
            executor.shutdown()

    def _create_subscription(
        self, message_type: Any, topic: str, callback: Callable[[Any], None], qos: Any, raw: bool
    ) -> Any:
        def from_executor(message: Any) -> None:
            with self.lock:
                callback(message)

        return self._node.create_subscription(
            message_type, topic, from_executor, qos, callback_group=self._group, raw=raw
        )

    def _make_queues(self) -> Queues | None:
        if not (wait := fast_path.waiter(self._ticks, self._node.context)):
            return None
        take, depth = fast_path.taker(self._ticks), self._ticks.qos_profile.depth
        return Queues(take, wait, depth, self._on_tick, self._on_backlog, self._others, self.lock)

    def _spin_on_two_threads(
        self, executor: Any, queues: Queues, running: Callable[[], bool]
    ) -> None:
        done = threading.Event()
        wake = self._node.create_guard_condition(lambda: None)  # makes spin_once return

        def serve() -> None:
            while not done.is_set():
                executor.spin_once()
                select.select([], [], [], _EXECUTOR_PAUSE)  # no step of the clock can stretch it

        self._group.active = True
        self._timer.cancel()
        services = threading.Thread(target=serve, name="services", daemon=True)
        services.start()
        try:
            while running():
                if not services.is_alive():
                    raise RuntimeError("the thread that serves the node's services has failed")
                queues.serve(time.monotonic() + CHORE_PERIOD)
                self._do_chores()
        finally:
            done.set()
            wake.trigger()
            services.join()

    def _do_chores(self) -> None:
        with self.lock:
            self._chores()
