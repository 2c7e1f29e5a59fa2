"""Counts of what the stamps of a recording do, kept in bounded memory."""

from dataclasses import dataclass

import numpy as np

from scalar_attitude.analysis.metrics import Array

_EDGES = np.geomspace(1e-7, 1e3, 461)
_GAP_FACTOR = 2.5
_LONGEST_USUAL_STEP = 0.2


@dataclass(frozen=True)
class Pace:
    period: float  # the mean step outside gaps; NaN if time never advances
    duration: float
    gaps: int
    gap_seconds: float
    longest_step: float


class StampCounts:
    """The faults of the stamps as they are written."""

    def __init__(self) -> None:
        self.zero = self.invalid = self.repeated = self.backwards = self.advancing = 0
        self._last = np.nan

    def add(self, t: Array) -> None:
        self.zero += int((t == 0).sum())
        self.invalid += int((~np.isfinite(t)).sum())
        before, self._last = np.append(self._last, t[:-1]), t[-1]
        self.repeated += int((t == before).sum())
        self.backwards += int((t < before).sum())
        self.advancing += int((t > before).sum())


class StepCounter:
    """A histogram of time steps, since what counts as a long one is known only at the end."""

    def __init__(self) -> None:
        self._zeros = 0
        self._counts = np.zeros(len(_EDGES) + 1)
        self._seconds = np.zeros(len(_EDGES) + 1)
        self._longest = 0.0

    def add(self, steps: Array) -> None:
        self._zeros += int((steps == 0).sum())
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
        steady = max(self._seconds[~gap].sum(), 1e-9)
        period = steady / (self._counts[~gap].sum() + self._zeros)
        gap_seconds = float(self._seconds[gap].sum())
        return Pace(
            float(period),
            float(steady + gap_seconds),
            int(self._counts[gap].sum()),
            gap_seconds,
            float(self._longest),
        )
