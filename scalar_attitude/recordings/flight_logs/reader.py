"""Read a flight log in two passes: collect every instance, then merge the chosen ones by time."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from scalar_attitude.core.acc_pairing import SplitReadings
from scalar_attitude.errors import InputError
from scalar_attitude.recordings.flight_logs import ardupilot, ulog
from scalar_attitude.recordings.flight_logs.log import AIRSPEED, ATTITUDE, GNSS, Log, Series
from scalar_attitude.recordings.flight_logs.selection import Selection, select
from scalar_attitude.recordings.merging import MAG, ORIENTATION, Follower, Rows, merge, timed
from scalar_attitude.recordings.progress import Progress
from scalar_attitude.recordings.read_options import ReadOptions
from scalar_attitude.recordings.recording import Floats, Recording
from scalar_attitude.recordings.split_imu import complete_ticks

Scanner = Callable[[Path, Log, Callable[[float], None]], None]

_TO_FORWARD_LEFT_UP = np.array([1.0, -1.0, -1.0])
_AIDS = {GNSS: "world_velocity", AIRSPEED: "body_velocity"}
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
            for chunk in _chunks(name or path.resolve().parent.name, selection, options.aided):
                chunk.notes, notes = notes, ()
                chunk.extras, chunk.logging_advice = tuple(selection.extras), log.advice
                yield chunk
                bar.reach(done := done + len(chunk))


def _chunks(name: str, selection: Selection, is_aided: bool) -> Iterator[Recording]:
    def follow(series: Series) -> Follower:
        return Follower(_blocks(series), _LONGEST_BRIDGE, _LONGEST_BRIDGE, _STALE)

    chosen = {MAG: selection.mag, ORIENTATION: selection.attitude}
    chosen |= {_AIDS[series.kind.role]: series for series in selection.aids if is_aided}
    followers = {role: follow(series) for role, series in chosen.items() if series}
    accel, rule = selection.accel and follow(selection.accel), SplitReadings(has_own_topic=True)
    for imu in _blocks(selection.imu):
        t, gyr, acc = imu["t"].copy(), imu["values"][:, :3].copy(), imu["values"][:, 3:].copy()
        acc = acc if acc.size else np.full_like(gyr, np.nan)
        if accel:
            rows, readings = accel.arrived(imu)
            apart = rows, readings["t"], _unmarked(readings["values"])
            _, acc = complete_ticks(rule, t, t, _unmarked(gyr), _unmarked(acc), apart)
        chunk = Recording(name, t, gyr, acc, orientation_label="the autopilot's estimate")
        merge(chunk, imu, followers)
        yield chunk


def _blocks(series: Series) -> Iterator[Rows]:
    """From forward-right-down in north-east-down, to forward-left-up in east-north-up."""
    for rows in series.readings():
        values = rows["values"]
        if series.kind.role == ATTITUDE:
            x, y, z, w = values.T
            values = np.column_stack([x + y, x - y, w - z, w + z]) * np.sqrt(0.5)
        elif series.kind.role not in _AIDS:
            values = values * np.tile(_TO_FORWARD_LEFT_UP, values.shape[1] // 3)
        yield timed(rows["t"] - series.delay, values, clock=rows["t"])


def _unmarked(readings: Floats) -> Floats:
    return np.pad(readings, ((0, 0), (0, 1)))
