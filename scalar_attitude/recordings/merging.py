"""Bring streams that have their own times onto the IMU's samples, for every kind of recording."""

from collections.abc import Callable, Iterable, Mapping
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scalar_attitude.recordings.recording import AID_TABLES, Floats, Recording, unit_quaternions

MAG, TRUTH, ORIENTATION = "mag", "truth", "orientation"  # as the fields of a Recording
_MAX_HELD = 1 << 19  # rows: of a flood, only the latest are kept
_LONGEST_BRIDGE = 1.75  # in usual intervals: a single lost attitude stays lost

Rows = NDArray[np.void]


def timed(t: ArrayLike, values: ArrayLike, **more: ArrayLike) -> Rows:
    """Return rows with their stamps `t`. They arrive by `clock`, which is `t` unless given.

    Among rows with the same clock, `order` decides. Without one, the IMU's comes last.
    """
    given = {"t": t, "clock": t, "order": np.zeros(np.shape(t), int), "values": values, **more}
    columns = {name: np.asarray(column) for name, column in given.items()}
    fields = [(name, column.dtype, column.shape[1:]) for name, column in columns.items()]
    rows = np.empty(len(columns["t"]), fields)
    for name, column in columns.items():
        rows[name] = column
    return rows


class Follower:
    """Reads a stream of `timed` rows in step with the IMU's. It needs a block, if an empty one."""

    def __init__(
        self, blocks: Iterable[Rows], lag: float = 0, longest_gap: float = 0, stale: float = inf
    ) -> None:
        """An attitude may arrive `lag` on the clock from the IMU's row of the same stamp, and is
        interpolated over `longest_gap`. A reading that waits for `stale` is dropped."""
        self._blocks, self._lag = iter(blocks), lag
        self._longest_gap, self._stale = longest_gap, stale
        self._waiting = next(self._blocks)
        self._window = self._waiting[:0]

    def arrived(self, imu: Rows) -> tuple[NDArray[np.intp], Rows]:
        """Return the readings up to this block's last row, each with the row it came before."""
        clock = np.maximum.accumulate(imu["clock"])
        due = self._take(
            lambda rows: (
                (rows["clock"] < clock[-1])
                | ((rows["clock"] == clock[-1]) & (rows["order"] <= imu["order"][-1]))
            )
        )
        keys = [np.append(due["order"], imu["order"]), np.append(due["clock"], clock)]
        is_imu = np.lexsort(keys) >= len(due)
        rows = np.minimum(np.cumsum(is_imu)[~is_imu], len(imu) - 1)
        is_fresh = clock[rows] < due["clock"] + self._stale
        return rows[is_fresh], due[is_fresh]

    def attitude(self, imu: Rows) -> Floats:
        first, last = imu["clock"].min(), imu["clock"].max()
        due = self._take(lambda rows: rows["clock"] - self._lag <= last)
        window = np.concatenate([self._window, due])[-_MAX_HELD:]
        self._window = window = window[window["clock"] + self._lag >= first]
        return _interpolated(imu["t"], window["t"], window["values"], self._longest_gap)

    def _take(self, is_due: Callable[[Rows], NDArray[np.bool_]]) -> Rows:
        """Return the rows before the first that is not due."""
        taken = self._waiting[:0]
        while True:
            due = is_due(self._waiting)
            count = len(due) if due.all() else int(np.argmin(due))
            taken = np.concatenate([taken, self._waiting[:count]])[-_MAX_HELD:]
            self._waiting = self._waiting[count:]
            if len(self._waiting) or (block := next(self._blocks, None)) is None:
                return taken
            self._waiting = block


def merge(chunk: Recording, imu: Rows, followers: Mapping[str, Follower]) -> None:
    """Give the chunk of these rows its field, attitudes and aiding readings."""
    for name, follower in followers.items():
        if name in (TRUTH, ORIENTATION):
            setattr(chunk, name, follower.attitude(imu))
        else:
            rows, readings = follower.arrived(imu)
            attach(chunk, name, rows, readings["t"], readings["values"])


def attach(chunk: Recording, name: str, rows: NDArray[Any], stamps: Floats, values: Floats) -> None:
    """Give it readings of MAG or of one of AIDS that came just before these rows, which ascend."""
    if name != MAG:
        unknown = np.full((len(rows), 6 - values.shape[1]), np.nan)  # axes, and then variances
        setattr(chunk, AID_TABLES[name], np.column_stack([rows, stamps, values, unknown]))
        return
    if len(rows) == len(chunk) and np.diff(rows).all():  # one for each sample: a shortcut
        chunk.mag, chunk.mag_t = np.array(values), np.array(stamps)
        return
    is_last = np.diff(rows, append=len(chunk)) > 0
    chunk.mag, chunk.mag_t = np.full((len(chunk), 3), np.nan), np.full(len(chunk), np.nan)
    chunk.mag[rows[is_last]], chunk.mag_t[rows[is_last]] = values[is_last], stamps[is_last]
    if not is_last.all():
        chunk.earlier_mag = np.column_stack([rows, stamps, values])[~is_last]


def _interpolated(times: Floats, known: Floats, quaternions: Floats, longest_gap: float) -> Floats:
    """NaN outside the known times, and in their gaps."""
    known, first = np.unique(known, return_index=True)
    if len(known) == 0:
        return np.full((len(times), 4), np.nan)
    quaternions = unit_quaternions(quaternions[first])
    after = np.minimum(np.searchsorted(known, times), len(known) - 1)
    before = np.where(known[after] == times, after, np.maximum(after - 1, 0))
    span, elapsed = known[after] - known[before], times - known[before]
    usual = np.median(np.diff(known)) if len(known) > 1 else 0
    longest = max(_LONGEST_BRIDGE * usual, longest_gap)
    start, end = quaternions[before], quaternions[after]
    end = end * np.sign((start * end).sum(axis=1, keepdims=True))
    share = elapsed / np.where(span, span, 1)
    attitude = unit_quaternions(start + (end - start) * share[:, None])
    attitude[(elapsed < 0) | (elapsed > span) | (span > longest)] = np.nan
    return attitude
