"""The last ten seconds of attitude and of scalars in use, from which the Gramians are made."""

from typing import Any

from .geometry import cross, outer
from .linalg import Mat3, Quat, Vec3
from .notation import Compiled, Struct, array, python

HISTORY_LENGTH = 100
ENTRY_INTERVAL = 0.096  # s: just under 0.1, so the entries span 10 s


class HistoryEntry(Struct):
    time: float
    attitude: Quat
    acc_axes: int
    mag_axes: int
    information: Mat3  # C'C of the other sensors' scalars


class History(Compiled):
    entries = array(HistoryEntry, HISTORY_LENGTH)
    recorded: int
    recorded_at: float
    information: Mat3
    scalars: float

    def add_scalar(self, r: Vec3, b: Vec3) -> None:
        """Note another sensor's scalar, for unit `r` = R a and unit `b`."""
        jacobian = cross(r, b)
        self.information += outer(jacobian, jacobian)
        self.scalars += 1.0

    def record(self, now: float, attitude: Quat, acc_axes: int, mag_axes: int) -> None:
        if now - self.recorded_at < ENTRY_INTERVAL:
            return
        entry = HistoryEntry()
        entry.time, entry.attitude = now, attitude
        entry.acc_axes, entry.mag_axes = acc_axes, mag_axes
        # However fast they come, they count as one sensor of three axes.
        entry.information = 3.0 / max(self.scalars, 3.0) * self.information
        self.entries[self.recorded % HISTORY_LENGTH] = entry
        self.recorded += 1
        self.recorded_at, self.information, self.scalars = now, Mat3(), 0.0

    @python
    def read(self) -> list[tuple[Any, ...]]:
        """The fields of each entry, oldest first."""
        rows = []
        for n in range(max(self.recorded - HISTORY_LENGTH, 0), self.recorded):
            entry = self.entries[n % HISTORY_LENGTH]
            attitude, information = entry.attitude.tolist(), entry.information.tolist()
            rows.append((entry.time, attitude, entry.acc_axes, entry.mag_axes, information))
        return rows
