"""Queues a velocity sensor's readings, and averages those of one filter step."""

from enum import IntEnum
from math import isnan, nan

from ..geometry import as_matrix, full
from ..linalg import Mat3, Vec3
from ..notation import Compiled, Struct, array
from .clock import Clock, StampState
from .imu_history import ImuHistory, Past
from .reading_queue import ReadingQueue

# The two sensors
BODY = 0
WORLD = 1

LARGEST_SPEED = 1e3  # m/s: more is no reading
LARGEST_VARIANCE = 100.0  # (m/s)²: more marks an axis as unmeasured
USUAL_STDDEV = 0.1  # m/s, of a reading that gives none


class VelocityState(IntEnum):
    """In the order of VELOCITY_STATES in core/flags.py."""

    ABSENT = 0
    WAITING = 1
    USED = 2
    IGNORED = 3
    SILENT = 4


class VelocitySample(Struct):
    """The mean of one axis's readings in a filter step, and of the times that they describe."""

    count: float
    value: float
    variance: float
    past: Past


class VelocitySensor(Compiled):
    source: int  # BODY or WORLD
    axes: Mat3  # the directions of a reading's numbers, as rows in the sensor frame or the world
    is_wanted: bool  # by the model
    state: VelocityState
    queue: ReadingQueue
    # Of the latest filter step
    has_samples: bool
    samples = array(VelocitySample, 3)
    latency: float  # that the samples are taken to have
    latest: Vec3  # each axis's last sample, of any step

    def __init__(self, source: int, axes: list[list[float]], clock: Clock, is_wanted: bool) -> None:
        self.source, self.axes = source, as_matrix(axes)
        self.queue, self.is_wanted = ReadingQueue(clock), is_wanted

    def push(self, value: Vec3, variance: Vec3, stamp: float) -> None:
        measured, any_measured = full(nan), False
        for axis in range(3):
            if abs(value[axis]) < LARGEST_SPEED and not variance[axis] > LARGEST_VARIANCE:
                measured[axis], any_measured = value[axis], True
        if not any_measured or self.queue.clock.state == StampState.NO_TICK_YET:
            return
        if self.is_wanted:
            self.queue.push(measured, variance, stamp)
        else:
            self.state = VelocityState.IGNORED

    def collect(self, history: ImuHistory, latency: float) -> None:
        """Average the readings that are due into `samples`."""
        self.latency, self.has_samples = latency, False
        for axis in range(3):
            self.samples[axis].count = 0.0
        while self.queue.take(latency, True):
            if self.queue.age < history.span():
                past = history.look_back(self.queue.age)
                self.has_samples = True
                for axis in range(3):
                    if not isnan(self.queue.reading.value[axis]):
                        self._average(axis, past)

    def _average(self, axis: int, past: Past) -> None:
        given = self.queue.reading.variance[axis]
        mean = self.samples[axis].copy()
        mean.count += 1.0
        gain = 1.0 / mean.count
        mean.value += gain * (self.queue.reading.value[axis] - mean.value)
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
