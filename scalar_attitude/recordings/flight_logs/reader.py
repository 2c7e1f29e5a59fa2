"""Read a flight log in two passes: collect every instance, then merge the chosen ones by time."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from scalar_attitude.core.acc_pairing import SplitReadings
from scalar_attitude.errors import InputError
from scalar_attitude.recordings.alignment import Cursor, attach_mag, attitude_at
from scalar_attitude.recordings.flight_logs import ardupilot, ulog
from scalar_attitude.recordings.flight_logs.log import Log, Rows, Series
from scalar_attitude.recordings.flight_logs.selection import Selection, select
from scalar_attitude.recordings.progress import Progress
from scalar_attitude.recordings.read_options import ReadOptions
from scalar_attitude.recordings.recording import Floats, Recording
from scalar_attitude.recordings.split_imu import complete_ticks

Scanner = Callable[[Path, Log, Callable[[float], None]], None]

_TO_FORWARD_LEFT_UP = np.array([1.0, -1.0, -1.0])
_STALE = 1.0  # s: the first message of a topic may be far older than the log
_LONGEST_BRIDGE = 0.6  # s between two attitudes, whose rate changes with the flight mode


def scanner_of(path: Path) -> Scanner | None:
    """Tell a flight log by its first bytes: many other files end in .bin."""
    if not (path.is_file() and os.access(path, os.R_OK)):
        return None
    with path.open("rb") as file:
        start = file.read(8)
    return next((form.scan for form in (ulog, ardupilot) if start.startswith(form.MAGIC)), None)


def stream_flight_log(path: Path, scan: Scanner, options: ReadOptions) -> Iterator[Recording]:
    name = path.name.removesuffix("_") if path.name.endswith("_") else path.stem
    with closing(Log()) as log:
        # Damage decodes to any float.
        with Progress("reading", 100, "%", options.progress) as bar, np.errstate(all="ignore"):
            scan(path, log, lambda fraction: bar.reach(int(100 * fraction)))
        try:
            selection = select(log, options)
        except InputError as error:
            causes = [*(f"the log is {problem}" for problem in log.problems), *log.notes[:3]]
            raise InputError("; ".join([*causes, str(error)])) from None
        notes, done = (*log.notes, *selection.notes), 0
        with Progress(name, selection.imu.count, " samples", options.progress) as bar:
            for chunk in _merge(name or path.resolve().parent.name, selection):
                chunk.notes, notes = notes, ()
                yield chunk
                bar.reach(done := done + len(chunk))


class _Follower:
    """Reads a second series in step with the IMU's."""

    def __init__(self, series: Series) -> None:
        self._window = np.empty(0, series.dtype)
        self._cursor = Cursor(series.readings(), self._window)

    def arrived(self, t: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the row that each reading came before, its time and its values."""
        clock = np.maximum.accumulate(t)
        due = self._cursor.take(lambda rows: rows["t"] <= clock[-1])
        before = np.maximum.accumulate(np.searchsorted(clock, due["t"]))
        is_fresh = clock[before] - due["t"] < _STALE
        return before[is_fresh], due["t"][is_fresh], due["values"][is_fresh] * _TO_FORWARD_LEFT_UP

    def attitude(self, t: Floats) -> Floats:
        due: Rows = self._cursor.take(lambda rows: rows["t"] <= t.max() + _LONGEST_BRIDGE)
        window = np.concatenate([self._window, due])
        self._window = window = window[window["t"] >= t.min() - _LONGEST_BRIDGE]
        x, y, z, w = attitude_at(t, window["t"], window["values"], _LONGEST_BRIDGE).T
        # From forward-right-down in north-east-down, to forward-left-up in east-north-up.
        return np.asarray(np.column_stack([x + y, x - y, w - z, w + z]) * np.sqrt(0.5))


def _merge(name: str, selection: Selection) -> Iterator[Recording]:
    accel, mag, attitude = (
        _Follower(series) if series else None
        for series in (selection.accel, selection.mag, selection.attitude)
    )
    rule = SplitReadings(has_own_topic=True)
    for rows in selection.imu.readings():
        t, values = rows["t"].copy(), rows["values"]
        gyr, acc = values[:, :3] * _TO_FORWARD_LEFT_UP, np.full((len(t), 3), np.nan)
        if values.shape[1] > 3:
            acc = values[:, 3:] * _TO_FORWARD_LEFT_UP
        elif accel:
            before, stamps, readings = accel.arrived(t)
            apart = before, stamps, _unmarked(readings)
            _, acc = complete_ticks(rule, t, t, _unmarked(gyr), _unmarked(acc), apart)
        chunk = Recording(name, t, gyr, acc, orientation_label="the autopilot's estimate")
        if mag:
            attach_mag(chunk, *mag.arrived(t))
        if attitude:
            chunk.orientation = attitude.attitude(t)
        yield chunk


def _unmarked(readings: Floats) -> Floats:
    return np.pad(readings, ((0, 0), (0, 1)))
