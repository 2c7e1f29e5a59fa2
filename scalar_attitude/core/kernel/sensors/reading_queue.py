"""Holds another sensor's readings until the IMU has reached their time."""

from ..linalg import Vec3
from ..notation import Compiled, Struct, array
from .clock import Clock

QUEUE_LENGTH = 2048


class QueuedReading(Struct):
    value: Vec3
    variance: Vec3
    stamp: float
    queued_at: float


class ReadingQueue(Compiled):
    """A reading waits for the first tick stamped after it. So the result does not depend on whether
    it arrived just before or just after the IMU message of the same stamp."""

    clock: Clock
    entries = array(QueuedReading, QUEUE_LENGTH)
    pushed: int
    taken: int
    # The reading that was last looked at
    reading: QueuedReading
    age: float  # by its stamp, or else since it was queued
    is_stamped: bool  # by the IMU's clock
    is_skewed: bool  # by another

    def __init__(self, clock: Clock) -> None:
        self.clock = clock

    def push(self, value: Vec3, variance: Vec3, stamp: float) -> None:
        entry = QueuedReading()
        entry.value, entry.variance = value, variance
        entry.stamp, entry.queued_at = stamp, self.clock.elapsed
        self.entries[self.pushed % QUEUE_LENGTH] = entry
        self.pushed += 1
        self.taken = max(self.taken, self.pushed - QUEUE_LENGTH)

    def clear(self) -> None:
        self.taken = self.pushed

    def take_over(self, other: "ReadingQueue", t: float) -> None:
        """After a replay has looped: the readings that came just before its first tick, at `t`."""
        for n in range(other.taken, other.pushed):
            entry = other.entries[n % QUEUE_LENGTH]
            if abs(entry.stamp - t) < 0.5 * self.clock.k.shortest_loop:
                self.push(entry.value, entry.variance, entry.stamp)

    def take(self, latency: float, waits: bool) -> bool:
        """Move to the next reading that is due. Unless it `waits`, that of this tick is."""
        while self.taken < self.pushed:
            self._look_at(self.entries[self.taken % QUEUE_LENGTH])
            is_early = self.is_stamped and (self.age < 0.0 or (self.age == 0.0 and waits))
            self.age += latency
            if not (is_early or self.age < 0.0):
                self.taken += 1
                return True
            if not self.entries[(self.pushed - 1) % QUEUE_LENGTH].stamp < self.reading.stamp:
                return False
            self.taken += 1  # its stamp is wrong, and must not hold up those behind it
        return False

    def _look_at(self, entry: QueuedReading) -> None:
        clock, self.reading = self.clock, entry
        since, waited = clock.since(entry.stamp), clock.elapsed - entry.queued_at
        skew = abs(since - waited)
        self.is_stamped = clock.has_stamps() and skew < clock.k.largest_skew
        self.is_skewed = clock.has_stamps() and skew >= clock.k.largest_skew
        self.age = since if self.is_stamped else waited
