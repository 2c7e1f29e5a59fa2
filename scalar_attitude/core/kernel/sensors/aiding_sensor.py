"""Queues the readings of a velocity, a rate or a heading, and averages those of one filter step."""

from enum import IntEnum
from math import cos, isnan, nan, sin

from ..geometry import as_matrix, as_vector, full, norm2
from ..linalg import Mat3, Vec3
from ..notation import Compiled, python
from .clock import Clock, StampState
from .clock_offset import ClockOffset
from .imu_history import ImuHistory, Past
from .reading_queue import ReadingQueue

# The kinds, in the order of AIDS in core/flags.py
BODY = 0
WORLD = 1
HEADING = 2
RATE = 3
AID_KINDS = 4

LARGEST_READING = 1e3  # m/s or rad/s: more is no reading


class AidState(IntEnum):
    """In the order of AID_STATES in core/flags.py."""

    ABSENT = 0
    WAITING = 1
    USED = 2
    IGNORED = 3
    SILENT = 4


class AidingSensor(Compiled):
    kind: int
    axes: Mat3  # the directions of a reading's numbers, as rows in the sensor frame or the world
    baseline: Vec3  # of a heading: the direction in the sensor frame whose azimuth it is
    usual_variance: float  # of a reading that gives none
    largest_variance: float  # more marks an axis as unmeasured
    is_set_up: bool  # it has been given something, if only NaN
    state: AidState
    offset: ClockOffset
    queue: ReadingQueue
    last_reading: Vec3
    # The means over the latest filter step. An axis that was not read keeps its value.
    readings: float
    count: Vec3  # on each axis
    value: Vec3
    variance: Vec3  # of that mean
    past: Past  # the time that it describes
    latency: float  # that the readings are taken to have
    scatter: float  # the variance of all axes together, going by successive readings

    def __init__(
        self,
        kind: int,
        axes: list[list[float]],
        variances: tuple[float, float],
        clock: Clock,
        is_set_up: bool,
    ) -> None:
        self.kind, self.axes, self.is_set_up = kind, as_matrix(axes), is_set_up
        self.usual_variance, self.largest_variance = variances
        self.offset, self.queue = ClockOffset(clock), ReadingQueue(clock)

    @python
    def set_baseline(self, baseline: list[float]) -> None:
        self.baseline = as_vector(baseline)

    def push(self, value: Vec3, variance: Vec3, stamp: float) -> None:
        """A heading is the first of the three numbers. It is kept as a unit vector."""
        self.is_set_up = True
        if self.kind == HEADING:
            self._queue(Vec3(cos(value[0]), sin(value[0]), nan), full(variance[0]), stamp)
        else:
            self._queue(value, variance, stamp)

    def _queue(self, value: Vec3, variance: Vec3, stamp: float) -> None:
        measured, any_measured = full(nan), False
        for axis in range(3):
            if abs(value[axis]) < LARGEST_READING and not variance[axis] > self.largest_variance:
                measured[axis], any_measured = value[axis], True
        if any_measured and self.queue.clock.state != StampState.NO_TICK_YET:
            self.queue.push(measured, variance, self.offset.corrected(stamp))

    def collect(self, history: ImuHistory, latency: float) -> None:
        """Average the readings that are due."""
        self.latency, self.readings, self.scatter = latency, 0.0, 0.0
        self.count = self.variance = Vec3()
        while self.queue.take(latency, True):
            if self.queue.age < history.span():
                self.readings += 1.0
                self._average_reading(self.queue.reading.value, self.queue.reading.variance)
                self._average_past(history.look_back(self.queue.age))
        self.scatter /= max(self.readings, 1.0) ** 2
        for axis in range(3):
            self.variance[axis] /= max(self.count[axis], 1.0) ** 2

    def _average_reading(self, value: Vec3, variance: Vec3) -> None:
        for axis in range(3):
            if not isnan(value[axis]):
                self.count[axis] += 1.0
                self.value[axis] += (value[axis] - self.value[axis]) / self.count[axis]
                given = variance[axis]
                self.variance[axis] += given if given > 0.0 else self.usual_variance
                self.scatter += 0.5 * (value[axis] - self.last_reading[axis]) ** 2
                self.last_reading[axis] = value[axis]

    def _average_past(self, past: Past) -> None:
        gain = 1.0 / self.readings
        self.past.age += gain * (past.age - self.past.age)
        self.past.R += gain * (past.R - self.past.R)
        self.past.delta_v += gain * (past.delta_v - self.past.delta_v)
        self.past.force += gain * (past.force - self.past.force)
        self.past.rate += gain * (past.rate - self.past.rate)

    def vector(self) -> Vec3:
        """`value` in the sensor frame, or in the world."""
        return self.value @ self.axes

    def is_frozen(self) -> bool:
        """As a receiver is that repeats its last velocity in a tunnel."""
        return self.scatter == 0.0 and norm2(self.last_reading) > 0.0
