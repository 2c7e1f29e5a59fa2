"""The sensors that share a table and a clock, read as rows of SI values."""

import re
from collections.abc import Collection, Iterator
from itertools import chain

import numpy as np

from scalar_attitude.core.flags import AIDS
from scalar_attitude.recordings.read_options import ReadOptions
from scalar_attitude.recordings.recording import Floats
from scalar_attitude.recordings.tables.aiding import aiding_factor
from scalar_attitude.recordings.tables.cells import Block, Cutter
from scalar_attitude.recordings.tables.clock import Part, find_clock, time_columns
from scalar_attitude.recordings.tables.columns import (
    TITLES,
    TRUTH,
    Sensor,
    check_one_device,
    factor_of,
)
from scalar_attitude.recordings.tables.names import ATTITUDE, meaning_of
from scalar_attitude.recordings.tables.numbers import decimal_mark
from scalar_attitude.recordings.tables.pace import Pace
from scalar_attitude.recordings.tables.units import (
    ACC,
    EXAMPLES,
    FIELD_CODES,
    GYRO,
    HEADING,
    MAG,
    TIME,
    WORLD_VELOCITY,
    unit_factor,
)

T, HAS_GYRO, HAS_ACC, _IS_TIMED = range(4)  # the start of a row
_WIDTHS = {GYRO: 3, ACC: 3, MAG: 3, ATTITUDE: 4, TRUTH: 4, **dict.fromkeys(AIDS, 3)}
# Each axis's place in its vector. A heading is an angle, a bearing, or a direction's x and y.
_AXES = {"x": 0, "y": 1, "z": 2, "w": 3, "e": 0, "n": 1, "u": 2, "d": 2, "a": 0, "b": 0}
_DEGREES_PER_SECOND = re.compile(r"(deg\w*|°) ?(/|per) ?s|\bdps\b", re.I)


class Layout(dict[str, slice]):
    """Where each quantity lies in a row. A row need not hold them all."""

    def __init__(self, sensors: Collection[str]) -> None:
        self.width = _IS_TIMED + 1
        for quantity, width in _WIDTHS.items():
            if quantity in sensors or quantity == ACC:
                self[quantity] = slice(self.width, self.width + width)
                self.width += width


class Source:
    def __init__(
        self,
        sensors: list[Sensor],
        time: Sensor | None,
        layout: Layout,
        options: ReadOptions,
        notes: list[str],
        needs_clock: bool = True,
    ) -> None:
        self.table = table = sensors[0].table
        self.sensors, self._layout = sensors, layout
        self._last_velocity = np.zeros(3)
        used = [index for sensor in sensors for index in sensor.columns.values()]
        self.time_columns = [time.columns[""]] if time else time_columns(sensors[0])
        used += self.time_columns
        self._decimal = options.decimal or decimal_mark(
            row[index] for row in table.sample for index in used if index < len(row)
        )
        self.cutter = Cutter(
            table, [s for s in sensors if s.quantity not in AIDS] or sensors, self._decimal
        )
        check_one_device(table)
        self.clock = None
        if needs_clock:
            self.clock = find_clock(sensors[0], time, self._decimal, options, notes)
        self._pace = self.clock and Pace(self.clock.name, sensors[0].quantity == GYRO, notes)
        self._factors = {
            index: aiding_factor(sensor, axis)
            if sensor.quantity in AIDS
            else factor_of(sensor, axis, options)
            for sensor in sensors
            for axis, index in sensor.columns.items()
        }
        for sensor in sensors:
            if not getattr(options, f"{sensor.quantity}_unit", True):
                self._consider_unit(sensor, notes)

    def blocks(self) -> Iterator[Floats]:
        rows = np.empty((0, self._layout.width))
        for block in chain(self.cutter.blocks(), [None]):
            with np.errstate(over="ignore", invalid="ignore"):
                rows = np.concatenate([rows, self._rows(block)]) if block else rows
                if self._pace:
                    is_timed = rows[:, _IS_TIMED] > 0
                    if (times := self._pace.follow(rows[is_timed, T], block is None)) is None:
                        continue
                    rows[is_timed, T] = times
            yield rows
            rows = rows[:0]

    def _rows(self, block: Block) -> Floats:
        rows = np.full((len(block.line_numbers), self._layout.width), np.nan)
        rows[:, [HAS_GYRO, HAS_ACC]] = 0
        for sensor in self.sensors:
            self._fill(rows, block, sensor)
        if self.clock:
            rows[:, T] = self.clock.seconds([self._counts(block, p) for p in self.clock.parts])
            # The rows of other devices need not have the IMU's stamp.
            has_first = ~np.isnan(rows[:, self._layout[self.sensors[0].quantity]]).all(axis=1)
            rows[:, _IS_TIMED] = has_first | (rows[:, HAS_GYRO] + rows[:, HAS_ACC] > 0)
            holes = np.flatnonzero(has_first & np.isnan(rows[:, T]))
            self.cutter.untimed.add([f"line {block.line_numbers[row]}" for row in holes.tolist()])
        return rows

    def _consider_unit(self, sensor: Sensor, notes: list[str]) -> None:
        index, title = min(sensor.columns.values()), TITLES[sensor.quantity]
        meaning, flag = meaning_of(self.table.names[index]), f"give --{sensor.quantity}-unit"
        is_bare_gyro = sensor.quantity == GYRO and self._factors[index] is None
        if meaning and (unit := FIELD_CODES.get(meaning.unit.lower())):
            notes.append(f"took the {title} to be in {unit}, as MicroStrain's {meaning.unit} is")
        elif is_bare_gyro and self.clock and self.clock.is_xsens_dot:
            self._factors |= dict.fromkeys(sensor.columns.values(), unit_factor(GYRO, "deg/s"))
            notes.append(f"took the gyro to be in deg/s, as an Xsens DOT's; if not, {flag}")
        elif is_bare_gyro and any(map(_DEGREES_PER_SECOND.search, self.table.titles)):
            notes.append(
                "the gyro's columns have no unit and are read as rad/s, though the text above "
                f"them mentions deg/s: {flag}"
            )
        elif meaning and meaning.remark and self._factors[index] is None:
            notes.append(
                f"{meaning.remark!r} is no known unit, so the {title} is read as "
                f"{EXAMPLES[sensor.quantity].split()[0].strip(',')}; if it is not, {flag}"
            )

    def _fill(self, rows: Floats, block: Block, sensor: Sensor) -> None:
        flag = {GYRO: HAS_GYRO, ACC: HAS_ACC}.get(sensor.quantity)
        vectors = rows[:, self._layout[sensor.quantity]]
        for axis, index in sensor.columns.items():
            factor = (self._factors[index] or 1.0) * (-1.0 if axis == "d" else 1.0)
            vectors[:, _AXES[axis]] = self.cutter.numbers(block, index) * factor
            if flag:
                rows[:, flag] += block.is_filled(index)
        if "b" in sensor.columns:
            vectors[:, 0] = np.pi / 2 - vectors[:, 0]
        elif sensor.quantity == HEADING and "y" in sensor.columns:
            vectors[:, 0], vectors[:, 1] = np.arctan2(vectors[:, 1], vectors[:, 0]), np.nan
        elif sensor.quantity == WORLD_VELOCITY:
            # Many loggers repeat a slow receiver's reading on each row, which would smear its time.
            known = np.vstack([self._last_velocity, np.nan_to_num(vectors)])
            self._last_velocity = known[-1]
            vectors[(known[1:] == known[:-1]).all(axis=1) & known[1:].any(axis=1)] = np.nan

    def _counts(self, block: Block, part: Part) -> Floats:
        return self.cutter.numbers(block, part.index, part.dates.parse if part.dates else None)


def sources_of(
    sensors: dict[str, Sensor], layout: Layout, options: ReadOptions, notes: list[str]
) -> list[Source]:
    """Group the sensors by their table and clock. The gyro's source comes first."""
    time = sensors.get(TIME)
    groups: dict[object, list[Sensor]] = {}
    for sensor in (sensors[quantity] for quantity in layout if quantity in sensors):
        key = (sensor.table.path, *([] if time else time_columns(sensor)))
        groups.setdefault(key, []).append(sensor)
    needs_clock = len(groups) > 1 or not options.sample_rate
    return [Source(group, time, layout, options, notes, needs_clock) for group in groups.values()]
