"""Takes the engine through the rows three times: it surveys them, goes back, and goes on again.

The survey is the causal estimate. It makes out the stamps, finds the faults and learns the sensors.
The other two start from what has been learnt, and are joined at each knot.
"""

from typing import Any

import cython
import numpy as np

if not cython.compiled:
    from math import fabs
    from math import inf as INFINITY
    from math import nan as NAN
    from typing import Any as Knot

    from ..engine import WINDOW_TIME
    from ..extended.observer import STRIDE_TIME, ExtendedObserver
    from ..flagging import MAG_DISTURBED, MAG_UNCALIBRATED, NO_FIELD, REST
    from ..inputs.magnetometer import LARGEST_SKEW
    from ..maths.vectors import Vector
    from ..paper.observer import PaperObserver
    from ..stream import Stream
    from .joining import Joiner
    from .knot import mirror, note_extended, note_paper
    from .readings import BODY_KIND, FIELD_KIND, SCALAR_KIND, Readings
    from .timeline import ENDS_WINDOW, KNOT, Timeline
    from .turning import turn_round
    from .weaving import Weaver


class Passes:
    """`knots` points into `memory`, and `knot` is the index of the next one to be reached."""

    def __init__(self, stream: Stream, imu: Any, sensors: list[Readings], result: Any) -> None:
        self.stream, self.sensors = stream, sensors
        self.t, self.gyr, self.acc, self.arrival = imu
        self.engine, self.timeline = self.stream._engine, Timeline(self.t.shape[0])
        observer = self.engine.observer
        is_extended = isinstance(observer, ExtendedObserver)
        self.extended = cython.cast(ExtendedObserver, observer) if is_extended else None
        self.joiner = Joiner(not is_extended)
        self.weaver = Weaver(self.engine, self.timeline, result)
        self.engine.easing.rate = 0.0  # the weaver eases instead, in both directions

    def survey(self, start: int, stop: int) -> int:
        """Returns the row that it stopped before, which is earlier where a bag loops."""
        for row in range(start, stop):
            if self.engine.clock.has_looped(self.t[row]):
                return row
            self._queue_readings(row, False)
            gyr, acc = cython.address(self.gyr[row, 0]), cython.address(self.acc[row, 0])
            arrived = self.arrival[row] if self.arrival.shape[0] > 0 else NAN
            self.stream._tick(self.t[row], gyr, acc, arrived)
            self._give_scalars(row)
            self.weaver.flags[row] = cython.cast(cython.uint, self.stream._flagger.flags)
            self.timeline.note(row, self.engine.clock)
        return stop

    def turn(self) -> None:
        """After the survey, and after going back."""
        self.backwards = not self.backwards
        if self.backwards:
            self.timeline.lay_knots()
            self.memory = np.zeros(self.timeline.knots * cython.sizeof(Knot), np.uint8)
            self.knots = cython.cast(cython.pointer(Knot), cython.address(self.memory[0]))
        self._pace(0.0, 0.0)
        self.engine._close_window()
        if self.extended is not None:
            self.extended._end_stride()
        turn_round(self.engine)
        self.knot = self.timeline.knots - 1 if self.backwards else 0
        self._seek(self.timeline.last + 1 if self.backwards else self.timeline.first)

    def replay(self, start: int, stop: int) -> None:
        """Going back, `start` and `stop` stand for rows as far from the last one."""
        for n in range(start, stop):
            row = later = n
            if self.backwards:  # a gyro sample tells of the step before its stamp
                row = self.timeline.last - (n - self.timeline.first)
                later = row + (row < self.timeline.last)
            mark = self.timeline.marks[row]
            self._pace(0.0 if mark & ENDS_WINDOW else INFINITY, 0.0 if mark & KNOT else INFINITY)
            self._queue_readings(row, True)
            gyr, acc = cython.address(self.gyr[later, 0]), cython.address(self.acc[row, 0])
            self.stream._tick(self._stamp(self.timeline.time[row]), gyr, acc, NAN)
            self._give_scalars(row)
            self._revise_flags(row)
            if not self.backwards:
                for i in range(3):
                    self.weaver.bias[row, i] = self.engine.gyro.rate[i]
            if mark & KNOT:
                self._tie_knot(row)

    def finish(self) -> None:
        """Write the result's rows, and be ready for a bag's next round."""
        self.weaver.weave(self.knots, 0.0 if self.extended is None else self.extended.k.gyro_delay)
        self.timeline.first = self.timeline.last + 1
        self._pace(WINDOW_TIME, STRIDE_TIME)
        self.engine.resets += 1
        self.engine.mag.length = self.engine.mag.seen = 0
        self.engine.restart()
        self.stream._take_seen()  # what the later passes saw is no news

    def _seek(self, row: int) -> None:
        for sensor in self.sensors:
            sensor.seek(row)

    def _pace(self, window_time: float, stride_time: float) -> None:
        self.engine.window_time = window_time
        if self.extended is not None:
            self.extended.stride_time = stride_time

    def _stamp(self, time: float) -> float:
        first, last = self.timeline.first, self.timeline.last
        if self.backwards:
            return self.timeline.time[first] + (self.timeline.time[last] - time)
        return time

    def _queue_readings(self, row: int, replaying: bool) -> None:
        values = cython.declare(cython.double[8])
        for sensor in self.sensors:
            while sensor.kind != SCALAR_KIND and sensor.take(row, self.backwards, values):
                held = self.backwards and sensor.kind == FIELD_KIND
                stamp = sensor.first_stamp() if held else sensor.stamps[sensor.at]
                if replaying:
                    ahead = stamp - self.t[row] if fabs(stamp - self.t[row]) < LARGEST_SKEW else 0.0
                    stamp = self._stamp(self.timeline.time[row] + ahead)
                if sensor.kind == FIELD_KIND:
                    self.stream._queue(values, stamp)
                else:
                    self._queue_velocity(sensor, values, stamp)

    def _queue_velocity(self, sensor: Readings, values: Vector, stamp: float) -> None:
        """The variances follow the velocity, where they are given."""
        for i in range(3):
            values[i] = -values[i] if self.backwards else values[i]
            values[3 + i] = values[3 + i] if sensor.values.shape[1] > 3 else NAN
        if sensor.kind == BODY_KIND:
            self.engine.body_velocity.push(values, cython.address(values[3]), stamp)
        else:
            self.engine.world_velocity.push(values, cython.address(values[3]), stamp)

    def _give_scalars(self, row: int) -> None:
        values = cython.declare(cython.double[8])
        for sensor in self.sensors:
            while sensor.kind == SCALAR_KIND and sensor.take(row, self.backwards, values):
                a, b = cython.address(values[1]), cython.address(values[4])
                self.engine.take_scalar(values[0], a, b, values[7])

    def _revise_flags(self, row: int) -> None:
        """Faults stay as the survey found them. A rest shows only after a while, from either end,
        and the field is judged with all that has been learnt of it."""
        own, flags = self.stream._flagger.flags, self.weaver.flags[row]
        flags |= own & REST
        if not self.backwards:
            flags &= own | ~(MAG_UNCALIBRATED | NO_FIELD)
            flags = flags & ~MAG_DISTURBED | own & MAG_DISTURBED
        self.weaver.flags[row] = flags

    def _tie_knot(self, row: int) -> None:
        knot = cython.address(self.knots[self.knot])
        if self.backwards:
            self._note(knot)
            mirror(knot)
            knot.row = row
        else:
            backward = cython.declare(Knot, self.knots[self.knot])
            self._note(knot)
            self.joiner.join(knot, cython.address(backward))
        self.knot += -1 if self.backwards else 1

    def _note(self, knot: Knot) -> None:
        if self.extended is None:
            note_paper(knot, cython.cast(PaperObserver, self.engine.observer))
        else:
            note_extended(knot, self.extended)
