"""Turn rows that each hold some of the sensors into one sample per gyro reading."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.alignment import Cursor, attach_mag, holds_an_estimate
from scalar_attitude.recordings.progress import Progress
from scalar_attitude.recordings.read_options import ReadOptions
from scalar_attitude.recordings.recording import Floats, Recording, unit_quaternions
from scalar_attitude.recordings.tables.columns import TRUTH, choose_sensors
from scalar_attitude.recordings.tables.folder import sensors_in_folder
from scalar_attitude.recordings.tables.header import open_table
from scalar_attitude.recordings.tables.names import ATTITUDE
from scalar_attitude.recordings.tables.source import (
    HAS_ACC,
    HAS_GYRO,
    PLACES,
    WIDTH,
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
        sensors = sensors_in_folder(path, notes)
    else:
        sensors = choose_sensors(open_table(path), options, notes)
    sources = sources_of(sensors, options, notes)
    sampler = _Sampler(path.stem, set(sensors), _rate(sources, options, notes))
    size = sources[0].table.path.stat().st_size
    held = None  # one chunk stays behind, so that the last can tell what was skipped
    with Progress(path.name, size, "B", options.progress) as progress:
        for rows in _merged(sources):
            if (chunk := sampler.add(rows)) is not None:
                chunk.notes = tuple(dict.fromkeys(notes))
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
    others = [Cursor(source.blocks(), np.empty((0, WIDTH))) for source in sources[1:]]
    for rows in sources[0].blocks():
        if others and len(rows):
            times = np.fmax.accumulate(np.nan_to_num(rows[:, T], nan=-np.inf))
            due = [other.take(partial(_is_not_after, times[-1])) for other in others]
            extra = np.concatenate(due)
            extra = extra[np.argsort(extra[:, T], kind="stable")]
            extra = extra[np.isfinite(extra[:, T])]
            rows = np.insert(rows, np.searchsorted(times, extra[:, T]), extra, axis=0)
        yield rows


def _is_not_after(time: float, rows: Floats) -> NDArray[np.bool_]:
    return ~(rows[:, T] > time)


class _Sampler:
    def __init__(self, name: str, quantities: set[str], rate: float | None) -> None:
        self._name, self._quantities, self._rate = name, quantities, rate
        self._carried = np.empty((0, WIDTH))  # the rows after the latest sample
        self._latest_acc = np.full((1, WIDTH), np.nan)
        self._count = 0
        self._is_interleaved: bool | None = None
        self._has_orientation = False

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
            return np.ascontiguousarray(rows[samples, PLACES[quantity]])

        chunk = Recording(self._name, rows[samples, T], values(GYRO), values(ACC))
        if self._is_interleaved:
            chunk.acc = self._held_acc(rows, samples)
        if self._rate:
            rows[:, T] = np.nan
            rows[samples, T] = chunk.t = (self._count + np.arange(len(samples))) / self._rate
        self._count += len(samples)
        if MAG in self._quantities:
            readings = np.flatnonzero(~np.isnan(rows[:, PLACES[MAG]]).all(axis=1))
            before = np.searchsorted(samples, readings)
            attach_mag(chunk, before, rows[readings, T], rows[readings, PLACES[MAG]])
        if TRUTH in self._quantities:
            chunk.truth = unit_quaternions(values(TRUTH))
            chunk.scored = np.isfinite(chunk.truth[:, 0])
        orientation = unit_quaternions(values(ATTITUDE))
        self._has_orientation = self._has_orientation or holds_an_estimate(orientation)
        chunk.orientation = orientation if self._has_orientation else None
        return chunk

    def _held_acc(self, rows: Floats, samples: NDArray[np.intp]) -> Floats:
        places = np.flatnonzero(rows[:, HAS_ACC] > 0)
        readings = np.concatenate([self._latest_acc, rows[places]])
        self._latest_acc = readings[-1:]
        latest = readings[np.searchsorted(places, samples, "right")]
        is_stale = np.abs(rows[samples, T] - latest[:, T]) > _ACC_HOLD
        return np.where(is_stale[:, None], np.nan, latest[:, PLACES[ACC]])
