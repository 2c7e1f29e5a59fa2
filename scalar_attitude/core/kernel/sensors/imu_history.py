"""The last seconds of preintegration, which carry a reading from its own time to the present."""

from ..geometry import I3, NO_ROTATION, Exp, matrix, renormalised, trace
from ..linalg import Mat3, Quat, Vec3
from ..notation import Compiled, Struct, array
from .preintegration import Interval
from .vector_sensor import GRAVITY

IMU_HISTORY_LENGTH = 64
FORCE_SPAN = 0.12  # s to either side: averages out vibration


class ImuEntry(Struct):
    """In a frame that does not rotate, as far as the gyro can tell."""

    time: float
    attitude: Quat
    delta_v: Vec3  # the integral of the specific force
    rate: Vec3


class Past(Struct):
    """The sensor at an earlier time, in its present frame."""

    age: float
    R: Mat3
    delta_v: Vec3  # since then
    force: Vec3
    rate: Vec3  # in its frame at that time


class ImuHistory(Compiled):
    entries = array(ImuEntry, IMU_HISTORY_LENGTH)  # one for each interval
    added: int  # since the first
    now: ImuEntry
    R: Mat3  # of its attitude
    bias: Vec3  # that the latest interval was preintegrated with

    def reset(self) -> None:
        self.now = ImuEntry()
        self.now.attitude, self.R = NO_ROTATION, I3
        self.added = 0
        self.entries[0] = self.now

    def add(self, interval: Interval, attitude: Quat) -> float:
        """An unmeasured axis is given the gravity that `attitude` predicts. Returns the time for
        which such axes were horizontal."""
        up = matrix(attitude)[2]
        unmeasured_gravity = interval.unmeasured_sum @ up
        self.now.time += interval.duration
        self.now.delta_v += self.R @ (GRAVITY * (interval.force_sum + unmeasured_gravity))
        self.now.rate = interval.angle_sum / interval.duration
        self.now.attitude = renormalised(self.now.attitude @ interval.rotation)
        self.R, self.bias = matrix(self.now.attitude), interval.bias
        self.added += 1
        self.entries[self.added % IMU_HISTORY_LENGTH] = self.now
        return max(trace(interval.unmeasured_sum) - unmeasured_gravity @ up, 0.0)

    def span(self) -> float:
        return self.now.time - self._entry(self._oldest()).time

    def look_back(self, age: float) -> Past:
        then = self._interpolated(age)
        before = self._interpolated(min(age + FORCE_SPAN, self.span()))
        after = self._interpolated(max(age - FORCE_SPAN, 0.0))
        past = Past()
        past.age, past.rate = age, then.rate
        past.R = self.R.T @ matrix(then.attitude)
        past.delta_v = self.R.T @ (self.now.delta_v - then.delta_v)
        past.force = self.R.T @ ((after.delta_v - before.delta_v) / (after.time - before.time))
        return past

    def _oldest(self) -> int:
        return min(self.added, IMU_HISTORY_LENGTH - 1)

    def _entry(self, steps_back: int) -> ImuEntry:
        return self.entries[(self.added - steps_back) % IMU_HISTORY_LENGTH]

    def _interpolated(self, age: float) -> ImuEntry:
        """For an age within the span."""
        entry = ImuEntry()
        entry.time = self.now.time - age
        steps_back = 1
        while steps_back < self._oldest() and self._entry(steps_back).time > entry.time:
            steps_back += 1
        start, end = self._entry(steps_back), self._entry(steps_back - 1)
        back = end.time - entry.time
        entry.attitude, entry.rate = end.attitude @ Exp(-back * end.rate), end.rate
        entry.delta_v = end.delta_v + back / (end.time - start.time) * (start.delta_v - end.delta_v)
        return entry
