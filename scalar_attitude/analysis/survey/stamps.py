"""Counts of what the stamps of a recording do, kept in bounded memory."""

from dataclasses import dataclass

import numpy as np

from scalar_attitude.analysis.metrics import Array

_EDGES = np.geomspace(1e-7, 1e3, 461)
_GAP_FACTOR = 2.5
_LONGEST_USUAL_STEP = 0.2
_RESTART = -1.0


@dataclass(frozen=True)
class Pace:
    period: float  # the mean step outside gaps; NaN if time never advances
    duration: float
    gaps: int
    gap_seconds: float
    longest_step: float


class StepCounter:
    """A histogram of time steps, since what counts as a gap is known only at the end."""

    def __init__(self) -> None:
        self.repeated = self.backwards = self.restarts = 0
        self._counts = np.zeros(len(_EDGES) + 1)
        self._seconds = np.zeros(len(_EDGES) + 1)
        self._lost_going_back = 0.0
        self._longest = 0.0

    def add(self, steps: Array) -> None:
        back = steps[(steps < 0) & (steps >= _RESTART)]
        self.repeated += int((steps == 0).sum())
        self.backwards += len(back)
        self.restarts += int((steps < _RESTART).sum())
        self._lost_going_back -= back.sum()
        forward = steps[steps > 0]
        bins = np.searchsorted(_EDGES, forward)
        self._counts += np.bincount(bins, minlength=len(self._counts))
        self._seconds += np.bincount(bins, forward, minlength=len(self._counts))
        self._longest = max(self._longest, forward.max(initial=0.0))

    def pace(self) -> Pace:
        if not self._counts.any():
            return Pace(np.nan, 0.0, 0, 0.0, 0.0)
        sizes = self._seconds / np.maximum(self._counts, 1)
        # Weighted by time, the usual step is the one between bursts and not the one inside them.
        weights = np.cumsum(self._counts * np.minimum(sizes, _LONGEST_USUAL_STEP))
        gap = sizes > _GAP_FACTOR * sizes[np.searchsorted(weights, weights[-1] / 4)]
        steady = max(self._seconds[~gap].sum() - self._lost_going_back, 1e-9)
        period = steady / (self._counts[~gap].sum() + self.repeated + self.backwards)
        gap_seconds = float(self._seconds[gap].sum())
        return Pace(
            float(period),
            float(steady + gap_seconds),
            int(self._counts[gap].sum()),
            gap_seconds,
            float(self._longest),
        )
