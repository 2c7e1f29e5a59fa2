"""Queues a velocity sensor's readings, and averages those of one filter step."""

from enum import IntEnum
from math import isnan, nan

from ..geometry import as_matrix
from ..linalg import Mat3, Vec3
from ..notation import Compiled, Struct, array
from .clock import Clock
from .imu_history import ImuHistory, Past

# The two sensors
BODY = 0
WORLD = 1

VELOCITY_QUEUE_LENGTH = 1024
LARGEST_SPEED = 1e3  # m/s: more is no reading
LARGEST_VARIANCE = 100.0  # (m/s)²: more marks an axis as unmeasured
LARGEST_SKEW = 1.0  # s: more is another clock, not a delay
USUAL_STDDEV = 0.1  # m/s, of a reading that gives none


class VelocityState(IntEnum):
    """In the order of VELOCITY_STATES in core/flags.py."""

    ABSENT = 0
    WAITING = 1
    USED = 2
    IGNORED = 3
    SILENT = 4


class VelocityReading(Struct):
    value: Vec3
    variance: Vec3
    stamp: float
    queued_at: float


class VelocitySample(Struct):
    """The mean of one axis's readings in a filter step, and of the times that they describe."""

    count: float
    value: float
    variance: float
    past: Past


class VelocitySensor(Compiled):
    source: int  # BODY or WORLD
    axes: Mat3  # the directions of a reading's numbers, as rows in the sensor frame or the world
    clock: Clock
    is_wanted: bool  # by the model
    state: VelocityState
    queue = array(VelocityReading, VELOCITY_QUEUE_LENGTH)
    head: int
    length: int
    reading: VelocityReading  # the last to be handled
    age: float
    # Of the latest filter step
    has_samples: bool
    samples = array(VelocitySample, 3)
    latency: float  # that the samples are taken to have
    latest: Vec3  # each axis's last sample, of any step

    def __init__(self, source: int, axes: list[list[float]], clock: Clock, is_wanted: bool) -> None:
        self.source, self.axes = source, as_matrix(axes)
        self.clock, self.is_wanted = clock, is_wanted

    def push(self, value: Vec3, variance: Vec3, stamp: float) -> None:
        any_measured = False
        for axis in range(3):
            measured = abs(value[axis]) < LARGEST_SPEED and not variance[axis] > LARGEST_VARIANCE
            self.reading.value[axis] = value[axis] if measured else nan
            any_measured = any_measured or measured
        if not (any_measured and self.clock.started):
            return
        if not self.is_wanted:
            self.state = VelocityState.IGNORED
            return
        self.reading.variance = variance
        self.reading.stamp, self.reading.queued_at = stamp, self.clock.elapsed
        if self.length == VELOCITY_QUEUE_LENGTH:
            self._pop()
        self.queue[(self.head + self.length) % VELOCITY_QUEUE_LENGTH] = self.reading
        self.length += 1

    def _pop(self) -> None:
        self.head = (self.head + 1) % VELOCITY_QUEUE_LENGTH
        self.length -= 1

    def collect(self, history: ImuHistory, latency: float) -> None:
        """Average the readings that are due into `samples`."""
        self.latency, self.has_samples = latency, False
        for axis in range(3):
            self.samples[axis].count = 0.0
        while self._take():
            if self.age < history.span():
                past = history.look_back(self.age)
                self.has_samples = True
                for axis in range(3):
                    if not isnan(self.reading.value[axis]):
                        self._average(axis, past)

    def _take(self) -> bool:
        """Move to the next `reading`, if it is of a time before this tick, and set its `age`."""
        if self.length == 0:
            return False
        self.reading = self.queue[self.head]
        waited = self.clock.elapsed - self.reading.queued_at
        since = self.clock.since(self.reading.stamp)
        stamped = not (self.clock.unstamped or self.clock.constant_dt > 0.0)
        stamped = stamped and self.reading.stamp != 0.0 and abs(since - waited) < LARGEST_SKEW
        self.age = (since if stamped else waited) + self.latency
        # One with the tick's own stamp waits, as it may as well have arrived just after it.
        if (stamped and since <= 0.0) or self.age < 0.0:
            return False
        self._pop()
        return True

    def _average(self, axis: int, past: Past) -> None:
        given = self.reading.variance[axis]
        mean = self.samples[axis].copy()
        mean.count += 1.0
        gain = 1.0 / mean.count
        mean.value += gain * (self.reading.value[axis] - mean.value)
        mean.variance += gain * ((given if given > 0.0 else USUAL_STDDEV**2) - mean.variance)
        mean.past.age += gain * (past.age - mean.past.age)
        mean.past.R += gain * (past.R - mean.past.R)
        mean.past.delta_v += gain * (past.delta_v - mean.past.delta_v)
        mean.past.force += gain * (past.force - mean.past.force)
        mean.past.rate += gain * (past.rate - mean.past.rate)
        self.samples[axis], self.latest[axis] = mean, mean.value

    def vector(self) -> Vec3:
        """`latest` in the sensor frame, or in the world."""
        return self.latest @ self.axes
