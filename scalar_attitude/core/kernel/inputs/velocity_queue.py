"""Holds a velocity sensor's readings until the filters step, and tells how old each is."""

import cython

if not cython.compiled:
    from math import fabs
    from math import nan as NAN

    from ..maths.vectors import Matrix, Vector
    from ..sizes import VELOCITY_QUEUE
    from .clock import Clock
    from .velocity_states import IGNORED

LARGEST_SPEED = cython.declare(cython.double, 1e3)  # m/s: more is no reading
LARGEST_VARIANCE = cython.declare(cython.double, 100.0)  # (m/s)²: more marks an axis as not read
LARGEST_SKEW = cython.declare(cython.double, 1.0)  # s: more is another clock, not a delay


class VelocityQueue:
    """`axes` are the directions of a reading's numbers: on the sensor, or in the world.

    `state` says what the model makes of the readings, which are ignored unless it `wants` them.
    """

    def __init__(self, axes: Matrix, clock: Clock, wants: bool) -> None:
        self.clock, self.wants = clock, wants
        for i in range(3):
            for j in range(3):
                self.axes[i][j] = axes[i][j]

    def push(self, value: Vector, variance: Vector, stamp: float) -> None:
        reading = cython.address(self.reading)
        any_measured = False
        for i in range(3):
            measured = fabs(value[i]) < LARGEST_SPEED and not variance[i] > LARGEST_VARIANCE
            reading.value[i], reading.variance[i] = value[i] if measured else NAN, variance[i]
            any_measured = any_measured or measured
        if not (any_measured and self.clock.started):
            return
        if not self.wants:
            self.state = IGNORED
            return
        reading.stamp, reading.queued_at = stamp, self.clock.elapsed
        if self.length == VELOCITY_QUEUE:
            self._pop()
        self.entries[(self.head + self.length) % VELOCITY_QUEUE] = self.reading
        self.length += 1

    def _pop(self) -> None:
        self.head = (self.head + 1) % VELOCITY_QUEUE
        self.length -= 1

    def take(self, latency: float) -> bool:
        """Move to the next `reading`, if it is of a time before this tick, and set its `age`."""
        if self.length == 0:
            return False
        self.reading = self.entries[self.head]
        waited = self.clock.elapsed - self.reading.queued_at
        since = self.clock.since(self.reading.stamp)
        stamped = not (self.clock.unstamped or self.clock.constant_dt > 0.0)
        stamped = stamped and self.reading.stamp != 0.0 and fabs(since - waited) < LARGEST_SKEW
        self.age = (since if stamped else waited) + latency
        # One with the tick's own stamp waits, as it may as well have arrived just after it.
        if (stamped and since <= 0.0) or self.age < 0.0:
            return False
        self._pop()
        return True
