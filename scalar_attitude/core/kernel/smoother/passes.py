"""Takes three estimators through the rows: causally, backwards, and forwards again.

Played backwards, a motion has the same attitudes, specific forces and fields, and its rates and
velocities change sign. So an ordinary estimator serves. The last two are fused at each keyframe.
"""

from math import isfinite, nan
from typing import Any

from scalar_attitude.core.flags import Flag, Row

from ..notation import Column, Compiled, OutBits, python, swap
from ..sensors.aiding_sensor import HEADING
from ..stream import NO_READING, Stream
from ..tables import FLAG_BITS, InputTable, ResultTables
from .fusion import TwoFilterFusion
from .interpolation import Interpolator
from .keyframe import Keyframe
from .readings import MAG_KIND, SCALAR_KIND, Readings

FIRST_TIME = 1.0  # s: a stamp of 0 would be taken for none


class Passes(Compiled):
    t: Column
    arrival: Column
    gyr: InputTable
    acc: InputTable
    sensors: list[Readings]
    sensor_count: int
    time: Column  # from the timeline
    bits: OutBits
    result: ResultTables
    # The rows in hand: all, or one round of a looped bag
    first: int
    last: int
    keyframes: list[Keyframe]  # with a spare one at the end
    count: int
    # The pass in hand
    stream: Stream
    backwards: bool
    next_keyframe: int
    fusion: TwoFilterFusion

    def __init__(self, imu: Any, sensors: list[Readings], timeline: Any, result: Any) -> None:
        self.t, self.arrival = imu[0], imu[3]
        self.gyr, self.acc = InputTable(imu[1]), InputTable(imu[2])
        self.sensors, self.sensor_count = sensors, len(sensors)
        self.time, self.bits, self.result = timeline[0], timeline[1], ResultTables(result)

    @python
    def begin_round(self, stream: Stream, first: int, last: int) -> None:
        """A keyframe ends each step of the filters, and stands on either side of a gap."""
        self.first, self.last, self.keyframes = first, last, []
        step_time, began = stream._engine.k.keyframe_time, self.time[first]
        for row in range(first, last + 1):
            at_edge = row in (first, last) or (self.bits[row] | self.bits[row + 1]) & Row.AFTER_GAP
            if at_edge or self.time[row] - began >= step_time:
                self.keyframes.append(Keyframe(row))
                began = self.time[row]
        self.count = len(self.keyframes)
        self.keyframes.append(Keyframe(last))
        self.begin_pass(stream, False)

    @python
    def begin_pass(self, stream: Stream, backwards: bool) -> None:
        self.stream, self.backwards = stream, backwards
        self.fusion = TwoFilterFusion(stream._engine.k)
        self.next_keyframe = self.count - 1 if backwards else 0
        for sensor in self.sensors:
            sensor.seek(self.last + 1 if backwards else self.first)

    @python
    def run_causally(self, start: int, stop: int) -> None:
        stream = self.stream
        for row in range(start, stop):
            stream._follow_loop(self.t[row])
            self._queue_readings(row, False)
            arrived = self.arrival[row] if self.arrival.shape[0] > 0 else nan
            stream._tick(self.t[row], self.gyr.vector(row, 0), self.acc.vector(row, 0), arrived)
            self._give_scalars(row)
            flags = stream._status.flags & ~int(Flag.GAP | Flag.LOOPED | Flag.CORRECTING)
            flags |= Flag.GAP if self.bits[row] & Row.AFTER_GAP else 0
            flags |= Flag.LOOPED if self.bits[row] & Row.LOOPED else 0
            self.result.flags[row] = flags & FLAG_BITS

    @python
    def replay(self, start: int, stop: int) -> None:
        """Going back, `start` and `stop` stand for rows as far from the last one."""
        for n in range(start, stop):
            row = self.last - (n - self.first) if self.backwards else n
            gyr = self.gyr.vector(row, 0)
            if self.backwards:  # a gyro sample measures the step before its stamp
                gyr = -self.gyr.vector(min(row + 1, self.last), 0)
            self._queue_readings(row, True)
            self.stream._tick(self._stamp(self.time[row]), gyr, self.acc.vector(row, 0), nan)
            self._give_scalars(row)
            self._revise_flags(row)
            if not self.backwards:
                self.result.bias.set_vector(row, 0, self.stream._engine.gyro.rate)
            if row == self.keyframes[self.next_keyframe].row:
                self._take_keyframe(row)

    @python
    def finish(self, causal: Stream) -> None:
        """Write the rows, with the first yaw, the frames and the slew limit of that estimator."""
        self.keyframes.pop()
        Interpolator(causal._engine, self.keyframes, self.time, self.bits, self.result).run()

    def _stamp(self, time: float) -> float:
        if self.backwards:
            return FIRST_TIME + (self.time[self.last] - time)
        return FIRST_TIME + (time - self.time[self.first])

    def _queue_readings(self, row: int, replaying: bool) -> None:
        for n in range(self.sensor_count):
            sensor = self.sensors[n]
            while sensor.kind != SCALAR_KIND and sensor.take(row, self.backwards):
                if sensor.kind == MAG_KIND:
                    self._queue_mag(sensor, row, replaying)
                else:
                    self._queue_aid(sensor, row, replaying)

    def _queue_mag(self, sensor: Readings, row: int, replaying: bool) -> None:
        k, stamp = self.stream._engine.k, sensor.stamps[sensor.at]
        if self.backwards:
            stamp = sensor.first_stamp(k.repeat_interval)
        if replaying:
            stamp = self._restamped(
                stamp if abs(stamp - self.t[row]) < k.largest_skew else nan, row
            )
        self.stream._queue_field(sensor.values.vector(sensor.at, 0), stamp)

    def _queue_aid(self, sensor: Readings, row: int, replaying: bool) -> None:
        """The variances follow the reading, where they are given."""
        stamp, value = sensor.stamps[sensor.at], sensor.values.vector(sensor.at, 0)
        if self.backwards and sensor.kind != HEADING:
            value = -value
        has_variance = sensor.values.numbers.shape[1] > 3
        variance = sensor.values.vector(sensor.at, 3) if has_variance else NO_READING
        if replaying:
            stamp = self._restamped(nan if stamp == 0.0 else stamp, row)
        self.stream._update_aid(sensor.kind, value, stamp, variance)

    def _restamped(self, stamp: float, row: int) -> float:
        """That of a reading which came with this row. Without one, it is the row's."""
        is_stamped = isfinite(stamp - self.t[row]) and not self.bits[row] & Row.UNSTAMPED
        return self._stamp(self.time[row] + (stamp - self.t[row] if is_stamped else 0.0))

    def _give_scalars(self, row: int) -> None:
        for n in range(self.sensor_count):
            sensor, values = self.sensors[n], self.sensors[n].values
            while sensor.kind == SCALAR_KIND and sensor.take(row, self.backwards):
                y, noise = values.numbers[sensor.at, 0], values.numbers[sensor.at, 7]
                a, b = values.vector(sensor.at, 1), values.vector(sensor.at, 4)
                self.stream._engine.take_scalar(y, a, b, noise)

    def _revise_flags(self, row: int) -> None:
        """Faults stay as the causal pass found them. A rest shows only after a while, from either
        end, and the field is judged with the final calibration."""
        own = int(self.stream._status.flags)
        flags = int(self.result.flags[row]) | own & Flag.REST
        if not self.backwards:
            flags &= own | ~int(Flag.MAG_UNCALIBRATED | Flag.NO_FIELD)
            flags = flags & ~int(Flag.MAG_DISTURBED) | own & Flag.MAG_DISTURBED
        self.result.flags[row] = flags

    @python
    def _take_keyframe(self, row: int) -> None:
        engine, keyframe = self.stream._engine, self.keyframes[self.count]
        engine.end_step()
        keyframe.take(row, engine.observer)
        if self.backwards:
            keyframe.reverse_time()
        else:
            self.fusion.fuse(keyframe, self.keyframes[self.next_keyframe])
        swap(self.keyframes, self.next_keyframe, self.count)
        self.next_keyframe += -1 if self.backwards else 1
