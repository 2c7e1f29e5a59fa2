"""Bring readings that have their own times onto the rows of the IMU."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalar_attitude.recordings.recording import Floats, Recording, unit_quaternions

_MAX_HELD = 1 << 19
_LONGEST_BRIDGE = 1.75  # in usual intervals: a single lost sample stays lost


class Cursor:
    """Hands out a stream's rows in order, as far as they are due."""

    def __init__(self, blocks: Iterator[NDArray[Any]], empty: NDArray[Any]) -> None:
        self._blocks = blocks
        self.waiting = empty

    def take(self, is_due: Callable[[NDArray[Any]], NDArray[np.bool_]]) -> NDArray[Any]:
        """Return the rows before the first that is not due; of a flood, only the latest."""
        taken = self.waiting[:0]
        while True:
            due = is_due(self.waiting)
            count = len(due) if due.all() else int(np.argmin(due))
            taken = np.concatenate([taken, self.waiting[:count]])[-_MAX_HELD:]
            self.waiting = self.waiting[count:]
            if len(self.waiting) or (block := next(self._blocks, None)) is None:
                return taken
            self.waiting = block


def attach_mag(recording: Recording, rows: NDArray[Any], stamps: Floats, values: Floats) -> None:
    """Give the recording readings that arrived just before the given rows, which ascend."""
    is_last = np.diff(rows, append=len(recording)) > 0
    recording.mag = np.full((len(recording), 3), np.nan)
    recording.mag_t = np.full(len(recording), np.nan)
    recording.mag[rows[is_last]] = values[is_last]
    recording.mag_t[rows[is_last]] = stamps[is_last]
    if not is_last.all():
        recording.earlier_mag = np.column_stack([rows, stamps, values])[~is_last]


def attitude_at(
    times: NDArray[Any], known_times: NDArray[Any], quaternions: Floats, bridged: float = 0.0
) -> Floats:
    """Interpolate between neighbouring attitudes; NaN outside them, and in gaps over `bridged`."""
    known_times, first = np.unique(known_times, return_index=True)
    if len(known_times) == 0:
        return np.full((len(times), 4), np.nan)
    quaternions = unit_quaternions(quaternions[first])
    after = np.minimum(np.searchsorted(known_times, times), len(known_times) - 1)
    before = np.where(known_times[after] == times, after, np.maximum(after - 1, 0))
    span, elapsed = known_times[after] - known_times[before], times - known_times[before]
    usual = np.median(np.diff(known_times)) if len(known_times) > 1 else 0
    longest = max(_LONGEST_BRIDGE * usual, bridged)
    start, end = quaternions[before], quaternions[after]
    end = end * np.sign((start * end).sum(axis=1, keepdims=True))
    attitude = unit_quaternions(
        start + (end - start) * (elapsed / np.where(span, span, 1))[:, None]
    )
    attitude[(elapsed < 0) | (elapsed > span) | (span > longest)] = np.nan
    return attitude


def holds_an_estimate(orientation: Floats) -> bool:
    """Drivers without a filter fill the field with zeros or with the identity."""
    return bool((np.abs(orientation[:, :3]) > 0).any())
