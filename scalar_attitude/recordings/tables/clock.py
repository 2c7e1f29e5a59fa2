"""Find the column of time and its unit."""

import math
import re
from dataclasses import dataclass

import numpy as np

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.read_options import ReadOptions
from scalar_attitude.recordings.recording import Floats
from scalar_attitude.recordings.tables.columns import Sensor, factor_of
from scalar_attitude.recordings.tables.dates import Dates, is_stamp
from scalar_attitude.recordings.tables.header import Table
from scalar_attitude.recordings.tables.names import meaning_of, words_of
from scalar_attitude.recordings.tables.numbers import is_blank, parse_number
from scalar_attitude.recordings.tables.units import EXAMPLES, TIME, unit_factor

# The steps that only one unit explains as an IMU's rate. Between them two do.
_STEPS = {"s": (5e-5, 0.25), "ms": (0.9, 100.5), "us": (240, 1.005e5), "ns": (2.4e5, 2.5e8)}
_COARSEST = 1.5  # s: the estimator must see two stamps pass before it knows the rate
_LEAST_SHARING = 10  # rows to a stamp that advances by 1: in ms that would be 10 kHz
_EPOCH = (6e8, 4e9)  # 1989 to 2096
_STATED_RATE = re.compile(r"(?:sampl\w*|update|output)[ _]?(?:rate|freq\w*)\W+([\d.]+) ?hz", re.I)
_XSENS_CLOCK = ("sample", "time", "fine")


@dataclass
class Clock:
    index: int
    dates: Dates | None = None
    per_second: float = 1.0
    fraction: float | None = None  # the unit of the next column, where it holds parts of a second
    is_xsens_dot: bool = False
    _last: float = math.nan
    _wraps: int = 0

    def seconds(self, counts: Floats) -> Floats:
        """Convert the next block, carrying on where a 32-bit counter or a time of day wraps."""
        period = self.dates.period if self.dates else 2.0**32 if self.per_second > 1 else None
        known = np.isfinite(counts)
        if period and known.any():
            steps = np.diff(counts[known], prepend=self._last) / period
            wraps = self._wraps + np.cumsum((steps < -0.99) & (steps >= -1))
            self._last, self._wraps = counts[known][-1], wraps[-1]
            counts[known] += wraps * period
        return counts / self.per_second


def stated_rate(table: Table) -> float | None:
    """Return the rate that the titles give, as Xsens writes it, if they give exactly one."""
    rates = set(_STATED_RATE.findall("\n".join(line[:200] for line in table.titles)))
    try:
        return float(rates.pop()) or None if len(rates) == 1 else None
    except ValueError:
        return None


def find_clock(
    sensor: Sensor, given: Sensor | None, decimal: str, options: ReadOptions, notes: list[str]
) -> Clock | None:
    """Return the clock of this sensor's rows, or None if the table has no column of time."""
    table = sensor.table
    first = min(sensor.columns.values())
    rows = [row for row in table.sample if first < len(row) and not is_blank(row[first])]
    candidates = [given.columns[""]] if given else time_columns(sensor)
    clocks = []
    for index in candidates:
        clock = Clock(index, fraction=None if given else _fraction_after(table, index))
        cells = [row[index] for row in rows if index < len(row)]
        if 2 * sum(map(is_stamp, cells)) > len(cells):
            clock.dates = Dates(cells, options.date_order)
        counts = _parse(cells, clock, decimal)
        if len(counts) or (len(candidates) == 1 and not all(map(is_blank, cells))):
            clocks.append((clock, counts))
    if not clocks:
        return None

    def merit(pair: tuple[Clock, Floats]) -> tuple[float, int]:
        clock, counts = pair
        name = table.names[clock.index]
        advancing = 1.0 if clock.fraction else np.mean(np.diff(counts, prepend=-np.inf) > 0)
        # A message's own stamp is better than the time at which it was received.
        shared = set(words_of(name)).intersection(words_of(table.names[first]))
        is_own = "header" in name or name.lower().endswith("fine")
        may_be_temperature = name.strip() == "T"
        trust = is_own * (1 + len(shared)) - may_be_temperature
        return float(advancing > 0.5) or float(advancing), trust

    clock, counts = max(clocks, key=merit) if len(clocks) > 1 else clocks[0]
    if clock.fraction is None:
        if clock.dates is None:
            _set_unit(clock, counts, table, options, notes)
        _check_pace(counts / clock.per_second, table.names[clock.index], notes)
    return clock


def time_columns(sensor: Sensor) -> list[int]:
    """Return the columns that may be this sensor's time."""
    names, first = sensor.table.names, min(sensor.columns.values())
    meanings = [meaning_of(name) for name in names]
    columns = [at for at, meaning in enumerate(meanings) if meaning and meaning.quantity == TIME]
    if len({names[at] for at in columns}) < len(columns):
        # Tables pasted side by side each start with their own time.
        return [at for at in columns if at < first][-1:] or columns[:1]
    columns = [at for at in columns if at == 0 or not _fraction_after(sensor.table, at - 1)]
    row = sensor.table.sample[0]
    return columns or [at for at, cell in enumerate(row[: len(names)]) if is_stamp(cell)]


def _fraction_after(table: Table, index: int) -> float | None:
    """Recognise a stamp in two columns, such as ROS 2's sec and nanosec."""
    pair = "\n".join(table.names[index : index + 2]).lower()
    is_split = re.fullmatch(r"(.*)sec(?:s|onds?)?\n\1([a-z]+sec(?:s|onds?)?)", pair)
    return unit_factor(TIME, is_split[2]) if is_split else None


def _parse(cells: list[str], clock: Clock, decimal: str) -> Floats:
    counts = []
    for cell in cells:
        try:
            counts.append(clock.dates.parse(cell) if clock.dates else parse_number(cell, decimal))
        except ValueError:
            continue
    return np.array([count for count in counts if math.isfinite(count)])


def _set_unit(
    clock: Clock, counts: Floats, table: Table, options: ReadOptions, notes: list[str]
) -> None:
    name = table.names[clock.index] or "time"
    factor = factor_of(Sensor(table, TIME, {"": clock.index}), "", options)
    steps = np.diff(counts)
    if factor is None and (steps > 0).any():
        step = float(np.median(steps[steps > 0]))
        meaning = meaning_of(name)
        if meaning and meaning.label == _XSENS_CLOCK:
            clock.is_xsens_dot = step > 4000
            factor = 1e-6 if clock.is_xsens_dot else 1e-4
        elif (steps < 0).mean() < 0.5:
            whole_seconds = step == 1 and len(counts) >= _LEAST_SHARING * (steps > 0).sum()
            unit = "s" if whole_seconds else _infer_unit(float(np.median(counts)), step, name)
            factor = unit_factor(TIME, unit)
            if factor and unit != "s":
                notes.append(
                    f"took {name!r} to be in {unit}, which gives {1 / (step * factor):.4g} Hz; "
                    "if not, give --time-unit"
                )
    # Dividing by 1000 gives the number that the file would have held in seconds; 1e-3 is inexact.
    clock.per_second = float(f"{1 / (factor or 1.0):.14g}")


def _infer_unit(typical: float, step: float, name: str) -> str:
    for power, unit in enumerate(_STEPS):
        if _EPOCH[0] < typical / 1000**power < _EPOCH[1] and 1e-5 < step / 1000**power <= 1:
            return unit
    for unit, (low, high) in _STEPS.items():
        if low <= step <= high and step != 1:  # steps of 1 may only count the samples
            return unit
    raise InputError(
        f"column {name!r} has no unit and advances by {step:.4g}, which does not settle it: "
        f"give --time-unit {EXAMPLES[TIME]}, or --sample-rate"
    )


def _check_pace(seconds: Floats, name: str, notes: list[str]) -> None:
    steps = np.diff(seconds)
    if len(steps) < 2:
        return
    if (steps < 0).mean() > 0.5:
        raise InputError(f"column {name!r} runs backwards: sort the rows with the oldest first")
    if (steps < 0).sum() > 2 + (steps > 0).sum() / 2:
        raise InputError(
            f"column {name!r} goes up and down, unlike a clock: sort the rows, "
            "name another with --columns t=NAME, or give --sample-rate"
        )
    if not steps.any():
        notes.append(f"column {name!r} does not advance: --sample-rate can stand in for it")
    elif (steps == 0).mean() > 0.75 and np.abs(steps[steps != 0]).min() > _COARSEST:
        raise InputError(f"column {name!r} is too coarse to time the samples: give --sample-rate")
