"""Turn rows that each hold some of the sensors into one sample per gyro reading."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from scalar_attitude.core.flags import AIDS
from scalar_attitude.errors import InputError
from scalar_attitude.recordings.merging import Follower, attach, timed
from scalar_attitude.recordings.progress import Progress
from scalar_attitude.recordings.read_options import ReadOptions
from scalar_attitude.recordings.recording import Floats, Recording, unit_quaternions
from scalar_attitude.recordings.tables.aiding import aiding_sensors
from scalar_attitude.recordings.tables.columns import TRUTH, choose_sensors
from scalar_attitude.recordings.tables.folder import sensors_in_folder
from scalar_attitude.recordings.tables.header import open_table
from scalar_attitude.recordings.tables.names import ATTITUDE
from scalar_attitude.recordings.tables.source import (
    HAS_ACC,
    HAS_GYRO,
    Layout,
    Source,
    T,
    sources_of,
)
from scalar_attitude.recordings.tables.units import ACC, GYRO, MAG

_ACC_HOLD = 0.1  # s for which a reading on a row of its own serves the gyro's rows
_MAX_CARRIED_ROWS = 4096
_STATED_RATE = re.compile(
    r"(?:sampl\w*|update|output)[ _]?(?:rate|freq\w*)\W+(\d+\.?\d*) ?hz", re.I
)


def stream_table(path: Path, options: ReadOptions) -> Iterator[Recording]:
    notes: list[str] = []
    if path.is_dir():
        if options.columns:
            raise InputError("--columns describes one file, not a folder")
        sensors, tables = sensors_in_folder(path, notes)
    else:
        tables = [open_table(path)]
        sensors = choose_sensors(tables[0], options, notes)
    aids, extras = aiding_sensors(tables, sensors)
    sensors = {name: sensor for name, sensor in sensors.items() if name not in AIDS}
    sensors |= aids if options.aided else {}
    layout = Layout(sensors)
    sources = sources_of(sensors, layout, options, notes)
    sampler = _Sampler(path.stem, layout, _rate(sources, options, notes))
    size = sources[0].table.path.stat().st_size
    held = None  # one chunk stays behind, so that the last can tell what was skipped
    with Progress(path.name, size, "B", options.progress) as progress:
        for rows in _merged(sources):
            if (chunk := sampler.add(rows)) is not None:
                chunk.notes, chunk.extras = tuple(dict.fromkeys(notes)), tuple(extras)
                notes.clear()
                if held is not None:
                    yield held
                held = chunk
            progress.reach(int(size * sources[0].cutter.progress))
    if held is not None:
        skipped = (note for source in sources for note in source.cutter.notes())
        held.notes += tuple(dict.fromkeys([*notes, *skipped]))
        yield held


def _rate(sources: list[Source], options: ReadOptions, notes: list[str]) -> float | None:
    """Return the rate that stands in for a clock, if one has to."""
    for source in sources:
        if source.clock is None and len(sources) > 1:
            raise InputError(f"{source.table.path.name} has no column of time to merge it by")
    if options.sample_rate or sources[0].clock:
        return options.sample_rate
    table = sources[0].table
    rates = set(map(float, _STATED_RATE.findall("\n".join(line[:200] for line in table.titles))))
    if len(rates) != 1 or not (rate := rates.pop()):
        cause = "no column of time"
        for index in sources[0].time_columns[:1]:
            cell = "".join(table.sample[0][index : index + 1]).strip()[:40]
            cause = f"column {table.names[index] or index + 1!r} starts with {cell!r} and no time"
        raise InputError(f"{cause}: give --sample-rate, or name the time with --columns t=NAME")
    notes.append(f"no column of time: using the {rate:g} Hz that the text above the header gives")
    return rate


def _merged(sources: list[Source]) -> Iterator[Floats]:
    """Sort the other sources' rows in among the gyro's by time."""
    followers = [
        Follower(timed(rows[:, T], rows)[np.isfinite(rows[:, T])] for rows in source.blocks())
        for source in sources[1:]
    ]
    for rows in sources[0].blocks():
        for follower in followers if len(rows) else ():
            places, due = follower.arrived(
                timed(np.nan_to_num(rows[:, T], nan=-np.inf), rows[:, :0])
            )
            rows = np.insert(rows, places, due["values"], axis=0)
        yield rows


class _Sampler:
    def __init__(self, name: str, layout: Layout, rate: float | None) -> None:
        self._name, self._layout, self._rate = name, layout, rate
        self._carried = np.empty((0, layout.width))  # the rows after the latest sample
        self._latest_acc = np.full((1, layout.width), np.nan)
        self._count = 0
        self._is_interleaved: bool | None = None

    def add(self, rows: Floats) -> Recording | None:
        rows = np.concatenate([self._carried, rows])
        has_gyro, has_acc = rows[:, HAS_GYRO] > 0, rows[:, HAS_ACC] > 0
        if self._is_interleaved is None and has_gyro.any() and has_acc.any():
            self._is_interleaved = bool(has_gyro[has_acc].mean() < 0.75)
        is_sample = has_gyro if self._is_interleaved is not False else has_gyro | has_acc
        samples = np.flatnonzero(is_sample)
        end = samples[-1] + 1 if len(samples) else 0
        rows, self._carried = rows[:end], rows[end:][-_MAX_CARRIED_ROWS:]
        if end == 0:
            return None

        def values(quantity: str) -> Floats:
            return np.ascontiguousarray(rows[samples, self._layout[quantity]])

        chunk = Recording(self._name, rows[samples, T], values(GYRO), values(ACC))
        if self._is_interleaved:
            chunk.acc = self._held_acc(rows, samples)
        if self._rate:
            rows[:, T] = np.nan
            rows[samples, T] = chunk.t = (self._count + np.arange(len(samples))) / self._rate
        self._count += len(samples)
        for quantity in self._layout.keys() & {MAG, *AIDS}:
            vectors = rows[:, self._layout[quantity]]
            readings = np.flatnonzero(~np.isnan(vectors).all(axis=1))
            before = np.searchsorted(samples, readings)
            attach(chunk, quantity, before, rows[readings, T], vectors[readings])
        if TRUTH in self._layout:
            chunk.truth = unit_quaternions(values(TRUTH))
            chunk.scored = np.isfinite(chunk.truth[:, 0])
        if ATTITUDE in self._layout:
            chunk.orientation = unit_quaternions(values(ATTITUDE))
        return chunk

    def _held_acc(self, rows: Floats, samples: NDArray[np.intp]) -> Floats:
        places = np.flatnonzero(rows[:, HAS_ACC] > 0)
        readings = np.concatenate([self._latest_acc, rows[places]])
        self._latest_acc = readings[-1:]
        latest = readings[np.searchsorted(places, samples, "right")]
        is_stale = np.abs(rows[samples, T] - latest[:, T]) > _ACC_HOLD
        return np.where(is_stale[:, None], np.nan, latest[:, self._layout[ACC]])
