"""What a scanner collects: each sensor's readings in SI units, forward-right-down."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scalar_attitude.recordings.merging import Rows
from scalar_attitude.recordings.recording import Floats
from scalar_attitude.recordings.spool import Spool

# An IMU's rows hold the gyro and then the accelerometer, and an attitude's x, y, z and w.
IMU, GYRO, ACC, MAG, ATTITUDE = "IMU", "gyro", "accelerometer", "magnetometer", "attitude"
# East, north and up, perhaps with their variances; and the forward speed alone.
GNSS, AIRSPEED = "GNSS velocity", "airspeed"
GAUSS = 1e-4  # T
_LONGEST_DELAY = 0.5e6  # µs from a sample to its record
_OUT_OF_LINE = 1.0  # s


@dataclass(frozen=True)
class Kind:
    """What a topic holds."""

    role: str
    topic: str
    accel_topic: str = ""  # for a gyro
    is_raw: bool = False  # not calibrated, nor turned from the board's axes to the vehicle's


class Survey(NamedTuple):
    valid: int  # readings
    covered: float  # s
    rate: float  # Hz
    out_of_line: int


class Series(Spool):
    """One instance of a topic."""

    def __init__(self, kind: Kind, instance: int, name: str, width: int) -> None:
        super().__init__([("t", "f8"), ("values", "f8", (width,))])
        self.kind, self.instance, self.name = kind, instance, name
        self.device = 0
        self.delay = 0.0  # s from a measurement to its time in the log
        self.is_primary = False  # with the autopilot
        self.disabled_by = ""  # the autopilot's parameter that switches it off
        self._latest = np.full((1, 1 + width), np.nan)

    def add(self, microseconds: Floats, values: Floats) -> None:
        table = np.column_stack([microseconds / 1e6, values])
        table = table[np.isfinite(microseconds)]
        if self.kind.role == MAG:  # a reading may be logged again and again, and zero is none
            table = np.concatenate([self._latest, table[(np.abs(table[:, 1:]) > 0).any(axis=1)]])
            self._latest, table = table[-1:], table[1:][(table[1:] != table[:-1]).any(axis=1)]
        elif self.kind.role in (GNSS, AIRSPEED):
            table = table[np.isfinite(table[:, 1])]
        self.append(table)

    def readings(self) -> Iterator[Rows]:
        """Yield the rows, but for those whose time is far from their neighbours'."""
        for rows in self.blocks():
            if len(rows) > 2:
                t = rows["t"]
                middle = np.median(sliding_window_view(np.pad(t, 2, "reflect"), 5), axis=1)
                rows = rows[np.abs(t - middle) <= _OUT_OF_LINE + 3 * np.median(np.abs(np.diff(t)))]
            if len(rows):
                yield rows

    def survey(self, longest_step: float) -> Survey:
        kept, valid, covered, rate = 0, 0, 0.0, 0.0
        for rows in self.readings():
            t = rows["t"][np.isfinite(rows["values"][:, :3]).any(axis=1)]
            is_whole = np.isfinite(rows["values"]).all(axis=1) | (self.kind.role == GNSS)
            steps = np.diff(rows["t"][is_whole])
            kept, valid = kept + len(rows), valid + len(t)
            covered += float(steps[(steps > 0) & (steps <= longest_step)].sum())
            if not rate and len(t) > 1 and (usual := np.median(np.diff(t))) > 0:
                rate = 1 / float(usual)
        return Survey(valid, covered, rate, self.count - kept)


class Log:
    def __init__(self) -> None:
        self.kinds: tuple[Kind, ...] = ()  # those of its format, in the order of preference
        self.series: dict[tuple[Kind, int], Series] = {}
        self.problems: list[str] = []  # as in "the log is ..."
        self.notes: list[str] = []
        self.advice: dict[str, str] = {}  # as `Recording.logging_advice`
        # From the autopilot's parameters
        self.trim = (0.0, 0.0, 0.0)  # roll, pitch and yaw of the readings' axes in the vehicle's
        self.declination = 0.0  # degrees east

    def add(self, kind: Kind, instance: int, name: str, time: Floats, values: Any) -> Series:
        """The time is in µs."""
        if (kind, instance) not in self.series:
            self.series[kind, instance] = Series(kind, instance, name, values.shape[1])
        self.series[kind, instance].add(time, values)
        return self.series[kind, instance]

    def close(self) -> None:
        for series in self.series.values():
            series.close()


def sample_time(logged: Floats, delay: Floats) -> Floats:
    """Return when readings were taken, in µs. Some drivers leave that time unset."""
    return np.where(np.abs(delay) < _LONGEST_DELAY, logged - delay, logged)
