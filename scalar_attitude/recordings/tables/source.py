"""The sensors that share a table and a clock, read as rows of SI values."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from scalar_attitude.recordings.read_options import ReadOptions
from scalar_attitude.recordings.recording import Floats
from scalar_attitude.recordings.tables.cells import Block, Cutter, filled
from scalar_attitude.recordings.tables.clock import find_clock, time_columns
from scalar_attitude.recordings.tables.columns import TRUTH, Sensor, check_one_device, factor_of
from scalar_attitude.recordings.tables.names import ATTITUDE
from scalar_attitude.recordings.tables.numbers import decimal_mark, parse_number, parse_plain
from scalar_attitude.recordings.tables.units import ACC, GYRO, MAG, TIME, unit_factor

# Where each quantity lies in a row. A row need not hold them all.
T, HAS_GYRO, HAS_ACC, WIDTH = 0, 1, 2, 20
PLACES = {
    GYRO: slice(3, 6),
    ACC: slice(6, 9),
    MAG: slice(9, 12),
    ATTITUDE: slice(12, 16),
    TRUTH: slice(16, 20),
}
_DEGREES_PER_SECOND = re.compile(r"(deg\w*|°) ?(/|per) ?s|\bdps\b", re.I)


class Source:
    def __init__(
        self,
        sensors: list[Sensor],
        time: Sensor | None,
        options: ReadOptions,
        notes: list[str],
        needs_clock: bool = True,
    ) -> None:
        self.table = table = sensors[0].table
        self.sensors = sensors
        self.progress = 0.0
        self.cutter = Cutter(table, sensors)
        check_one_device(table)
        used = [index for sensor in sensors for index in sensor.columns.values()]
        used += time.columns.values() if time else time_columns(sensors[0])
        self._decimal = options.decimal or decimal_mark(
            row[index] for row in table.sample for index in used if index < len(row)
        )
        self.clock = None
        if needs_clock:
            self.clock = find_clock(sensors[0], time, self._decimal, options, notes)
        self._factors = {
            index: factor_of(sensor, axis, options)
            for sensor in sensors
            for axis, index in sensor.columns.items()
        }
        for sensor in sensors:
            if sensor.quantity == GYRO and self._factors[sensor.columns["x"]] is None:
                self._consider_degrees(sensor, notes)

    def blocks(self) -> Iterator[Floats]:
        for block in self.cutter.blocks():
            rows = np.full((len(block.line_numbers), WIDTH), np.nan)
            rows[:, [HAS_GYRO, HAS_ACC]] = 0
            with np.errstate(over="ignore", invalid="ignore"):
                for sensor in self.sensors:
                    self._fill(rows, block, sensor)
                rows[:, T] = self._times(block)
            self.progress = block.progress
            yield rows

    def _consider_degrees(self, gyro: Sensor, notes: list[str]) -> None:
        if self.clock and self.clock.is_xsens_dot:
            self._factors |= dict.fromkeys(gyro.columns.values(), unit_factor(GYRO, "deg/s"))
            notes.append(
                "took the gyro to be in deg/s, as an Xsens DOT's; if not, give --gyro-unit"
            )
        elif any(map(_DEGREES_PER_SECOND.search, self.table.titles)):
            notes.append(
                "the gyro's columns have no unit and are read as rad/s, though the text above "
                "them mentions deg/s: give --gyro-unit"
            )

    def _fill(self, rows: Floats, block: Block, sensor: Sensor) -> None:
        flag = {GYRO: HAS_GYRO, ACC: HAS_ACC}.get(sensor.quantity)
        for axis, index in sensor.columns.items():
            values = self._numbers(block, index)
            place = PLACES[sensor.quantity].start + "xyzw".index(axis)
            rows[:, place] = values * (self._factors[index] or 1.0)
            if flag:
                rows[:, flag] += filled(block.column(index), values)

    def _numbers(self, block: Block, index: int) -> Floats:
        try:
            return np.array(parse_plain(block.column(index), self._decimal))
        except ValueError:
            return self.cutter.parse(block, index, partial(parse_number, decimal=self._decimal))

    def _times(self, block: Block) -> Floats | float:
        if (clock := self.clock) is None:
            return np.nan
        if clock.dates:
            return clock.seconds(self.cutter.parse(block, clock.index, clock.dates.parse))
        seconds = clock.seconds(self._numbers(block, clock.index))
        if clock.fraction:
            seconds += self._numbers(block, clock.index + 1) * clock.fraction
        return seconds


def sources_of(sensors: dict[str, Sensor], options: ReadOptions, notes: list[str]) -> list[Source]:
    """Group the sensors by their table and clock. The gyro's source comes first."""
    time = sensors.get(TIME)
    groups: dict[object, list[Sensor]] = {}
    for sensor in (sensors[quantity] for quantity in PLACES if quantity in sensors):
        key = (sensor.table.path, *([] if time else time_columns(sensor)))
        groups.setdefault(key, []).append(sensor)
    needs_clock = len(groups) > 1 or not options.sample_rate
    return [Source(group, time, options, notes, needs_clock) for group in groups.values()]
