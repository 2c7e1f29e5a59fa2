"""Apply the node's rule for a gyro and an accelerometer that report apart to arrays of messages.

A reading is x, y, z and the start of its covariance, which is -1 where it is marked absent.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalar_attitude.core.acc_pairing import SplitReadings
from scalar_attitude.recordings.recording import Floats

_ABSENT = -1.0
_NO_READING = (np.nan,) * 3


def reported(field: Floats) -> Floats:
    """Return a field's values, without the covariance that follows them."""
    return np.where(field[:, -1:] == _ABSENT, np.nan, field[:, :-1])


def holds_a_reading(field: Floats) -> NDArray[np.bool_]:
    return np.asarray((np.abs(reported(field)) > 0).any(axis=1))


def complete_ticks(
    rule: SplitReadings,
    t: Floats,
    arrival: Floats,
    gyro: Floats,
    acc: Floats,
    apart: tuple[NDArray[Any], Floats, Floats] | None = None,
) -> tuple[NDArray[np.bool_], Floats]:
    """Return which messages are ticks, and the acceleration of each.

    `apart` has the accelerometer's own topic: the row that each came before, stamps and readings.
    """
    is_tick, completed = np.full(len(t), True), reported(acc)
    is_whole = holds_a_reading(gyro) & holds_a_reading(acc)
    rows = np.flatnonzero(~is_whole | rule.has_own_topic)
    if len(rows) == 0:
        return is_tick, completed
    before, stamps, readings = apart or (rows[:0], t[:0], acc[:0])
    waiting = list(zip(stamps.tolist(), _listed(readings), strict=True))
    ends = np.searchsorted(before, rows, "right").tolist()
    columns = (t[rows].tolist(), arrival[rows].tolist(), _listed(gyro[rows]), _listed(acc[rows]))
    start, outcomes = 0, []
    for end, message in zip(ends, zip(*columns, strict=True), strict=True):
        for stamp, reading in waiting[start:end]:
            rule.add_acceleration(stamp, reading)
        start = end
        outcomes.append(rule.complete(*message))
    is_tick[rows] = [tick for tick, _ in outcomes]
    completed[rows] = [acceleration or _NO_READING for _, acceleration in outcomes]
    return is_tick, completed


def _listed(field: Floats) -> list[list[float] | None]:
    return [None if row[3] == _ABSENT else row[:3] for row in field.tolist()]
