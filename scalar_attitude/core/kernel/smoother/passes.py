"""Takes the engine through the rows three times: causally, backwards, and forwards again.

The causal pass repairs the stamps, finds the faults and calibrates the sensors. The other two start
from that calibration, and are fused at each keyframe.
"""

from math import inf, nan
from typing import Any

from scalar_attitude.core.flags import Flag

from ..control.observer import ExtendedObserver
from ..engine import Engine
from ..notation import Column, Compiled, python, swap
from ..paper.observer import PaperObserver
from ..sensors.magnetometer import LARGEST_SKEW
from ..sensors.preintegration import INTERVAL_TIME
from ..stream import NO_READING, Stream
from ..tables import FLAG_BITS, InputTable, ResultTables
from .fusion import TwoFilterFusion
from .interpolation import Interpolator
from .keyframe import Keyframe
from .readings import BODY_KIND, MAG_KIND, SCALAR_KIND, Readings
from .reversal import reverse_extended, reverse_paper, reverse_sensors
from .timeline import ENDS_INTERVAL, KEYFRAME, Timeline


class Passes(Compiled):
    stream: Stream
    engine: Engine
    # One of these is None.
    extended: ExtendedObserver
    paper: PaperObserver
    t: Column
    arrival: Column
    gyr: InputTable
    acc: InputTable
    sensors: list[Readings]
    sensor_count: int
    result: ResultTables
    timeline: Timeline
    fusion: TwoFilterFusion
    interpolator: Interpolator
    backwards: bool
    keyframes: list[Keyframe]  # with a spare one at the end
    next_keyframe: int

    def __init__(self, stream: Stream, imu: Any, sensors: list[Readings], result: Any) -> None:
        self.stream, self.engine = stream, stream._engine
        self.t, self.arrival = imu[0], imu[3]
        self.gyr, self.acc = InputTable(imu[1]), InputTable(imu[2])
        self.sensors, self.sensor_count = sensors, len(sensors)
        self.result, self.timeline = ResultTables(result), Timeline(self.t.shape[0])
        observer, delay = stream._observer(), 0.0
        if isinstance(observer, PaperObserver):
            self.paper = observer
        else:
            self.extended = observer
            delay = self.extended.k.gyro_delay
        self.fusion = TwoFilterFusion(self.paper is not None)
        self.interpolator = Interpolator(self.engine, self.timeline, self.result, delay)
        self.engine.limiter.rate = 0.0  # the interpolator limits instead, in both directions

    @python
    def run_causally(self, start: int, stop: int) -> int:
        """Returns the row that it stopped before, which is earlier where a bag loops."""
        for row in range(start, stop):
            if self.engine.clock.has_looped(self.t[row]):
                return row
            self._queue_readings(row, False)
            arrived = self.arrival[row] if self.arrival.shape[0] > 0 else nan
            self.stream._tick(
                self.t[row], self.gyr.vector(row, 0), self.acc.vector(row, 0), arrived
            )
            self._give_scalars(row)
            self.result.flags[row] = self.stream._status.flags & FLAG_BITS
            self.timeline.note(row, self.engine.clock)
        return stop

    @python
    def reverse(self) -> None:
        """After the causal pass, and after the backward one."""
        self.backwards = not self.backwards
        if self.backwards:
            self.interpolator.count = count = self.timeline.place_keyframes()
            self.interpolator.keyframes = self.keyframes = [Keyframe() for _ in range(count + 1)]
        self._set_durations(0.0, 0.0)
        self.engine.end_interval()
        if self.paper is None:
            self.extended.end_step()
        reverse_sensors(self.engine)
        if self.paper is None:
            reverse_extended(self.extended, self.engine, self.backwards)
        else:
            reverse_paper(self.paper)
        self.engine.report()
        self.next_keyframe = self.interpolator.count - 1 if self.backwards else 0
        for sensor in self.sensors:
            sensor.seek(self.timeline.last + 1 if self.backwards else self.timeline.first)

    @python
    def replay(self, start: int, stop: int) -> None:
        """Going back, `start` and `stop` stand for rows as far from the last one."""
        timeline = self.timeline
        for n in range(start, stop):
            row = gyro_row = n
            if self.backwards:  # a gyro sample measures the step before its stamp
                row = timeline.last - (n - timeline.first)
                gyro_row = min(row + 1, timeline.last)
            bits = timeline.bits[row]
            self._set_durations(
                0.0 if bits & ENDS_INTERVAL else inf, 0.0 if bits & KEYFRAME else inf
            )
            self._queue_readings(row, True)
            gyr, acc = self.gyr.vector(gyro_row, 0), self.acc.vector(row, 0)
            self.stream._tick(self._stamp(timeline.time[row]), gyr, acc, nan)
            self._give_scalars(row)
            self._revise_flags(row)
            if not self.backwards:
                self.result.bias.set_vector(row, 0, self.engine.gyro.rate)
            if bits & KEYFRAME:
                self._take_keyframe(row)

    @python
    def finish(self) -> None:
        """Write the result's rows, and be ready for a bag's next round."""
        self.interpolator.run()
        self.timeline.first = self.timeline.last + 1
        self._set_durations(INTERVAL_TIME, -1.0)
        self.engine.reset()
        self.stream._take_seen()  # the causal pass has reported these rows already

    def _set_durations(self, interval_time: float, step_time: float) -> None:
        self.engine.interval_time = interval_time
        if self.paper is None:
            self.extended.given_step_time = step_time

    def _stamp(self, time: float) -> float:
        first, last = (
            self.timeline.time[self.timeline.first],
            self.timeline.time[self.timeline.last],
        )
        return first + (last - time) if self.backwards else time

    def _queue_readings(self, row: int, replaying: bool) -> None:
        for n in range(self.sensor_count):
            sensor = self.sensors[n]
            while sensor.kind != SCALAR_KIND and sensor.take(row, self.backwards):
                may_repeat = self.backwards and sensor.kind == MAG_KIND
                stamp = sensor.first_stamp() if may_repeat else sensor.stamps[sensor.at]
                if replaying:
                    ahead = stamp - self.t[row] if abs(stamp - self.t[row]) < LARGEST_SKEW else 0.0
                    stamp = self._stamp(self.timeline.time[row] + ahead)
                if sensor.kind == MAG_KIND:
                    self.engine.mag.push(sensor.values.vector(sensor.at, 0), stamp)
                else:
                    self._queue_velocity(sensor, stamp)

    def _queue_velocity(self, sensor: Readings, stamp: float) -> None:
        """The variances follow the velocity, where they are given."""
        velocity = sensor.values.vector(sensor.at, 0) * (-1.0 if self.backwards else 1.0)
        has_variance = sensor.values.numbers.shape[1] > 3
        variance = sensor.values.vector(sensor.at, 3) if has_variance else NO_READING
        if sensor.kind == BODY_KIND:
            self.engine.body_velocity.push(velocity, variance, stamp)
        else:
            self.engine.world_velocity.push(velocity, variance, stamp)

    def _give_scalars(self, row: int) -> None:
        for n in range(self.sensor_count):
            sensor, values = self.sensors[n], self.sensors[n].values
            while sensor.kind == SCALAR_KIND and sensor.take(row, self.backwards):
                y, noise = values.numbers[sensor.at, 0], values.numbers[sensor.at, 7]
                a, b = values.vector(sensor.at, 1), values.vector(sensor.at, 4)
                self.engine.take_scalar(y, a, b, noise)

    def _revise_flags(self, row: int) -> None:
        """Faults stay as the causal pass found them. A rest shows only after a while, from either
        end, and the field is judged with the final calibration."""
        own = int(self.stream._status.flags)
        flags = int(self.result.flags[row]) | own & Flag.REST
        if not self.backwards:
            flags &= own | ~int(Flag.MAG_UNCALIBRATED | Flag.NO_FIELD)
            flags = flags & ~int(Flag.MAG_DISTURBED) | own & Flag.MAG_DISTURBED
        self.result.flags[row] = flags

    def _take_keyframe(self, row: int) -> None:
        spare = self.interpolator.count
        keyframe = self.keyframes[spare]
        keyframe.row = row
        if self.paper is None:
            keyframe.take_extended(self.extended)
        else:
            keyframe.take_paper(self.paper)
        if self.backwards:
            keyframe.reverse_time()
        else:
            self.fusion.fuse(keyframe, self.keyframes[self.next_keyframe])
        swap(self.keyframes, self.next_keyframe, spare)
        self.next_keyframe += -1 if self.backwards else 1
