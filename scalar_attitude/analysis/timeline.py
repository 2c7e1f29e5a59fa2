"""A time axis that only moves forward, whatever the stamps of a recording do."""

import numpy as np

from scalar_attitude.analysis.metrics import Array
from scalar_attitude.recordings.recording import Recording


class Steps:
    """The time from each sample to the one before, carried from chunk to chunk."""

    def __init__(self) -> None:
        self._last = np.nan

    def __call__(self, times: Array) -> Array:
        times = np.where(np.abs(times) < 1e20, times, np.nan)
        steps = np.diff(times, prepend=self._last)
        self._last = times[-1]
        return steps


class Timeline:
    """Takes time from `constant_dt`, else from the stamps, else from the arrival times."""

    def __init__(self, constant_dt: float = 0.0) -> None:
        self._constant_dt = constant_dt
        self._stamp_steps, self._arrival_steps = Steps(), Steps()
        self._stamps_advance = False
        self._now = self._latest = 0.0

    def steps(self, chunk: Recording) -> Array:
        """Return each sample's step in seconds: negative at a jump back, 0 where unknown."""
        if self._constant_dt:
            return np.full(len(chunk), self._constant_dt)
        steps = self._stamp_steps(chunk.t)
        self._stamps_advance |= bool((steps > 0).any())
        if chunk.arrival is not None and not self._stamps_advance:
            steps = self._arrival_steps(chunk.arrival)
        return np.nan_to_num(steps)

    def elapsed(self, chunk: Recording) -> Array:
        """Return seconds since the start. Call either this or `steps`, once for each chunk."""
        steps = self.steps(chunk)
        # A leap of the clock would squeeze the rest of a plot into its margin.
        steps = np.where((steps < -1.0) | (steps > 60.0), 0.0, steps)
        times = self._now + np.cumsum(steps)
        elapsed = np.maximum.accumulate(np.maximum(times, self._latest))
        self._now, self._latest = times[-1], elapsed[-1]
        return elapsed
