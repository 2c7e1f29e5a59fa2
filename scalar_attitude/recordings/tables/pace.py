"""See that a clock runs like an IMU's, and fill in the times that it lacks."""

import numpy as np
from numpy.typing import NDArray

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.recording import Floats
from scalar_attitude.recordings.tables.units import EXAMPLES, TIME

_OTHER_CLOCK = "name another with --columns t=NAME, or give --sample-rate"
_COARSEST = 1.5  # s: the estimator must see two stamps pass before it knows the rate
_RESTART, _SHORTEST_RESTART = 5, 0.1  # steps and s back
_SLOWEST, _FASTEST = 4.5, 9000.0  # Hz: the usual rates, a thousand times off, fall outside
_REMEMBERED = 1000  # rows: a short last block alone may be one burst
_MOST_WAITING = 1 << 16  # rows, for the next known time


def check_order(seconds: Floats, name: str, notes: list[str]) -> None:
    """Refuse a clock whose first rows show that it cannot time the samples."""
    steps = np.diff(seconds)
    if len(steps) < 2:
        return
    if (steps < 0).mean() > 0.5:
        raise InputError(f"column {name} runs backwards: sort the rows with the oldest first")
    if (steps < 0).sum() > 2 + (steps > 0).sum() / 2:
        raise InputError(
            f"column {name} goes up and down, unlike a clock: sort the rows, {_OTHER_CLOCK}"
        )
    if not steps.any():
        notes.append(f"column {name} does not advance: --sample-rate can stand in for it")
    elif (steps == 0).mean() > 0.75 and np.abs(steps[steps != 0]).min() > _COARSEST:
        raise InputError(f"column {name} is too coarse to time the samples: give --sample-rate")


def _usual(steps: Floats) -> float:
    """Return the time per row, which neither gaps nor shared stamps distort."""
    forward = steps[steps > 0]
    return float(np.median(forward)) * len(forward) / (steps >= 0).sum() if len(forward) else 0.0


def restarts(times: Floats) -> NDArray[np.bool_]:
    """Mark the steps that go back further than rows do which are merely out of order."""
    steps = np.diff(times)
    far = max(_RESTART * _usual(steps), _SHORTEST_RESTART)
    return steps < -min(far, np.ptp(times) / 2 if len(times) else 0.0)


def _without_holes(times: Floats) -> Floats:
    """Interpolate; at the ends, and where the clock jumps, go on at the usual step."""
    rows, known = np.arange(len(times)), np.flatnonzero(np.isfinite(times))
    slopes = np.diff(times[known]) / np.diff(known)
    usual = _usual(slopes)
    slopes = np.r_[usual, np.where((slopes >= 0) & (slopes <= _COARSEST), slopes, usual), usual]
    passed = np.searchsorted(known, rows, "right")
    anchors = known[np.maximum(passed - 1, 0)]
    filled = (times[anchors] + (rows - anchors) * slopes[passed]).round(9)
    return np.where(np.isfinite(times), times, filled)


class Pace:
    """Follows a clock through the whole file, and says each of its faults once."""

    def __init__(self, name: str, is_gyros: bool, notes: list[str]) -> None:
        self._name, self._notes = name, notes
        self._slowest = _SLOWEST if is_gyros else _SLOWEST / 10
        self._recent = np.empty(0)
        self._restarts = 0
        self._rate_is_told = False

    def follow(self, times: Floats, is_last: bool) -> Floats | None:
        """Return these times without holes, or None to be given them again with the next."""
        start, times = len(self._recent), np.r_[self._recent, times]
        known = np.isfinite(times)
        if not known.all():
            if not (known[-1] and known.sum() > 1) and not is_last and len(times) < _MOST_WAITING:
                return None
            times = _without_holes(times) if known.any() else np.zeros(len(times))
        self._recent = times[-_REMEMBERED:]
        if len(times) > start:
            self._judge(times, max(start - 1, 0))
        return times[start:]

    def _judge(self, times: Floats, seen: int) -> None:
        steps = np.diff(times)
        falls = -steps[seen:][restarts(times)[seen:]]
        if self._restarts < 2 <= self._restarts + len(falls):
            self._notes.append(
                f"column {self._name} restarts again and again, going back by {falls[-1]:.3g} s: "
                f"unless logs were joined, it is only part of a clock; {_OTHER_CLOCK}"
            )
        self._restarts += len(falls)
        if self._rate_is_told or not (steps > 0).any():
            return
        # Gaps make the mean too slow, and bursts make the usual step too fast.
        periods = steps[steps >= 0].mean(), _usual(steps)
        if max(periods) < 1 / _FASTEST or min(periods) > 1 / self._slowest:
            self._rate_is_told = True
            self._notes.append(
                f"column {self._name} gives {1 / _usual(steps):.4g} Hz, an unlikely rate: "
                f"if its unit is wrong, give --time-unit {EXAMPLES[TIME]}, or --sample-rate"
            )
