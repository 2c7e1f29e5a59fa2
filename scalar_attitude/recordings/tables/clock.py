"""Find the columns of time, and their units."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.read_options import ReadOptions
from scalar_attitude.recordings.recording import Floats
from scalar_attitude.recordings.tables.columns import Sensor, factor_of
from scalar_attitude.recordings.tables.dates import Dates, is_stamp
from scalar_attitude.recordings.tables.header import Table
from scalar_attitude.recordings.tables.names import TIME_WORDS, kinship, meaning_of, time_unit_of
from scalar_attitude.recordings.tables.numbers import is_blank, parse_number
from scalar_attitude.recordings.tables.pace import check_order, restarts
from scalar_attitude.recordings.tables.units import EXAMPLES, FACTORS, GYRO, TIME

# The steps that only one unit explains as an IMU's rate. Between them two do.
_STEPS = {"s": (5e-5, 0.25), "ms": (0.9, 100.5), "us": (240, 1.005e5), "ns": (2.4e5, 2.5e8)}
_LEAST_SHARING = 10  # rows to a stamp that advances by 1: in ms that would be 10 kHz
_LONGEST_STEP = 1.5  # s
_EPOCH = (6e8, 4e9)  # 1989 to 2096
_MOST_COLUMNS = 48  # that are compared, each with each
_LARGEST = 1e100  # leaves room to calculate
_HINT = re.compile(r"(?!.*(delta|diff|dt|interval|period)).*(time|tick|[(\[][mun]?s[)\]])", re.I)
_XSENS_CLOCK = ("sample", "time", "fine")


@dataclass
class Part:
    """A column that holds the time, or its share of it."""

    index: int
    counts: Floats  # in the sample; NaN where there is none
    dates: Dates | None
    unit: float | None  # s
    words: frozenset[str]  # of its name, but for the unit

    def distance(self, low: "Part") -> tuple[float, ...]:
        apart = self.index - low.index
        return self.unit or 1, len(self.words ^ low.words), abs(apart), apart


@dataclass
class Clock:
    parts: list[Part]  # the coarsest first
    name: str
    is_xsens_dot: bool = False
    _last: float = math.nan
    _wraps: int = 0

    def seconds(self, columns: list[Floats]) -> Floats:
        """Convert the next block, carrying on where a 32-bit counter or a time of day wraps."""
        counts, top = columns[0].copy(), self.parts[0]
        period = top.dates.period if top.dates else 2.0**32 if (top.unit or 1) < 1 else None
        known = np.isfinite(counts)
        if period and known.any():
            steps = np.diff(counts[known], prepend=self._last) / period
            wraps = self._wraps + np.cumsum((steps < -0.99) & (steps >= -1))
            self._last, self._wraps = counts[known][-1], wraps[-1]
            counts[known] += wraps * period
        total, room = np.zeros(len(counts)), _LARGEST
        for part, values in zip(self.parts, [counts, *columns[1:]], strict=True):
            # Dividing by 1000 gives what the file would have held in seconds; 1e-3 is inexact.
            share = values / float(f"{1 / (part.unit or 1):.14g}")
            total += np.where(np.abs(share) <= room, share, np.nan)
            room = part.unit or 1
        return total

    def sample(self) -> Floats:
        seconds = replace(self).seconds([part.counts for part in self.parts])
        return seconds[np.isfinite(seconds)]


def time_columns(sensor: Sensor) -> list[int]:
    """Return the columns that may be this sensor's time."""
    names, first = sensor.table.names, min(sensor.columns.values())
    columns = [at for at, m in enumerate(map(meaning_of, names)) if m and m.quantity == TIME]
    if len({names[at] for at in columns}) < len(columns):
        # Tables pasted side by side each start with their own time.
        return [at for at in columns if at < first][-1:] or columns[:1]
    stamps = (at for row in sensor.table.sample[:9] for at, c in enumerate(row) if is_stamp(c))
    columns = columns or sorted({at for at in stamps if at < len(names)})
    return columns or [at for at, name in enumerate(names) if _HINT.match(name)]


def find_clock(
    sensor: Sensor, given: Sensor | None, decimal: str, options: ReadOptions, notes: list[str]
) -> Clock | None:
    """Return the best clock of this sensor's rows, or None if no column holds a time."""
    table, first = sensor.table, min(sensor.columns.values())
    rows = [row for row in table.sample if first < len(row) and not is_blank(row[first])]
    named = [given.columns[""]] if given else time_columns(sensor)
    kin = [kinship(name, table.names[first]) for name in table.names]
    named = sorted(named, key=kin.__getitem__, reverse=True)[: _MOST_COLUMNS // 3]
    beside = [at + side for at in named for side in (0, -1, 1) if 0 <= at + side < len(kin)]
    with_unit = [at for at, name in enumerate(table.names) if time_unit_of(name)[0]]
    columns = list(dict.fromkeys(beside + with_unit))[:_MOST_COLUMNS]
    parts = [_part(table, at, rows, decimal, options, at in named) for at in sorted(columns)]
    clocks = [
        Clock(chain, " with ".join(repr(table.names[p.index] or TIME) for p in chain))
        for chain in _chains([part for part in parts if np.isfinite(part.counts).any()])
        if any(part.index in named for part in chain) or (len(chain) > 1 and not given)
    ]

    def merit(clock: Clock) -> tuple[float, ...]:
        times = clock.sample()
        advancing = (np.diff(times, prepend=-np.inf) > 0).sum() / len(rows)
        is_whole = not restarts(times).any()
        return 1 if advancing > 0.5 else advancing, is_whole, *kin[clock.parts[0].index]

    clocks.sort(key=merit, reverse=True)
    refusals = []
    for clock in (c for c in clocks if merit(c)[0] == merit(clocks[0])[0]):
        try:
            if len(clock.parts) == 1 and not clock.parts[0].dates:
                _set_unit(clock, table, sensor.quantity == GYRO, options, notes)
            check_order(clock.sample(), clock.name, notes)
            return clock
        except InputError as refusal:
            refusals.append(refusal)
    if refusals:
        raise refusals[0]
    return None


def _part(
    table: Table, at: int, rows: list[list[str]], decimal: str, options: ReadOptions, is_time: bool
) -> Part:
    cells = [row[at] if at < len(row) else "" for row in rows]
    has_dates = is_time and sum(map(is_stamp, cells)) > sum(map(_is_count, cells))
    dates = Dates(cells, options.date_order) if has_dates else None
    counts = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        try:
            counts[row] = dates.parse(cell) if dates else parse_number(cell, decimal)
        except ValueError:
            continue
    counts[~(np.abs(counts) < _LARGEST)] = np.nan
    unit, words = time_unit_of(table.names[at])
    return Part(at, counts, dates, 1.0 if dates else unit, words)


def _is_count(cell: str) -> bool:
    return ":" not in cell and bool(re.search(r"\d", cell))


def _chains(parts: list[Part]) -> list[list[Part]]:
    """Join the columns that count one time between them, as seconds and nanoseconds do."""
    above: dict[int, tuple[Part, float]] = {}
    for low in parts:
        fits = [(high, unit) for high in parts if (unit := _unit_under(high, low))]
        if fits:
            above[low.index] = min(fits, key=lambda fit: fit[0].distance(low))
    chains, carriers = [], {high.index for high, _ in above.values()}
    for chain in ([part] for part in parts if part.index not in carriers):
        while chain[0].index in above and len(chain) < len(parts):
            high, unit = above[chain[0].index]
            chain[:1] = high, replace(chain[0], unit=unit)
        chains.append(chain)
    return chains


def _unit_under(high: Part, low: Part) -> float | None:
    """Return the unit of `low` if it holds what is left over from the whole numbers of `high`."""
    known = np.isfinite(high.counts + low.counts)
    wholes, rests, room = high.counts[known], low.counts[known], high.unit or 1.0
    if low.dates or not known.any() or (wholes % 1).any() or np.median(rests) < 0:
        return None
    steps, falls = np.diff(wholes), np.diff(rests) < 0
    is_shown = 2 * ((steps == 1) & falls).sum() > ((steps != 0) | falls).sum()
    if low.unit in (None, room):  # as in sec_fraction
        scale = 10.0 ** math.ceil(math.log10(max(rests.max(), 1)))
        is_full = rests.max() >= 0.9 * scale and 3 * falls.sum() < len(falls)
        return room / scale if is_shown and is_full and room == 1 else None
    # At a high rate the sample may end before the first carry, and the names have to tell.
    is_named = not (high.words ^ low.words) - (TIME_WORDS if room == 1 else set())
    if high.unit is None:
        is_named &= bool(high.words and 2 * np.count_nonzero(steps) < len(steps))
    fits = low.unit < room <= max(1, 60 * low.unit) and (rests * low.unit > room).sum() < 3
    return low.unit if fits and (is_shown or is_named) else None


def _set_unit(
    clock: Clock, table: Table, is_gyros: bool, options: ReadOptions, notes: list[str]
) -> None:
    (part,) = clock.parts
    part.unit = factor_of(Sensor(table, TIME, {"": part.index}), "", options)
    counts = part.counts[np.isfinite(part.counts)]
    steps = np.diff(counts)
    if not (steps > 0).any() or (steps < 0).mean() >= 0.5:
        return
    step = float(np.median(steps[steps > 0]))
    # Loggers write milliseconds under `secs`, and no estimate could be had at such steps.
    is_misnamed = is_gyros and part.unit == 1 and not options.time_unit and steps.all()
    if part.unit and not (is_misnamed and _LONGEST_STEP <= step <= _STEPS["ms"][1]):
        return
    if (meaning := meaning_of(table.names[part.index])) and meaning.label == _XSENS_CLOCK:
        clock.is_xsens_dot = step > 4000
        part.unit = 1e-6 if clock.is_xsens_dot else 1e-4
    elif step != 1 or len(counts) < _LEAST_SHARING * (steps > 0).sum():
        unit = _infer_unit(float(np.median(counts)), step, clock.name)
        part.unit = FACTORS[TIME][unit]
        if unit != "s":
            notes.append(
                f"took {clock.name} to be in {unit}, which gives {1 / (step * part.unit):.4g} Hz; "
                "if not, give --time-unit"
            )


def _infer_unit(typical: float, step: float, name: str) -> str:
    for power, unit in enumerate(_STEPS):
        if _EPOCH[0] < typical / 1000**power < _EPOCH[1] and 1e-5 < step / 1000**power <= 1:
            return unit
    for unit, (low, high) in _STEPS.items():
        if low <= step <= high and step != 1:  # steps of 1 may only count the samples
            return unit
    raise InputError(
        f"column {name} has no unit and advances by {step:.4g}, which does not settle it: "
        f"give --time-unit {EXAMPLES[TIME]}, or --sample-rate"
    )
