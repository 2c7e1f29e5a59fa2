"""A time axis that only moves forward, whatever the stamps of a recording do."""

import numpy as np

from scalar_attitude.analysis.metrics import Array
from scalar_attitude.core.flags import Row
from scalar_attitude.core.timeline import StampReader
from scalar_attitude.recordings.recording import Recording

_LONGEST_DRAWN_GAP = 60.0  # s: a leap of the clock would squeeze the rest of a plot into its margin


class Timeline:
    """Call either `steps` or `elapsed`, once for each chunk."""

    def __init__(self, constant_dt: float = 0.0) -> None:
        self._reader = StampReader(constant_dt)
        self._now = 0.0
        self.loops = 0

    def steps(self, chunk: Recording) -> Array:
        """Each sample's step in seconds: NaN where a bag loops, and 0 where nothing tells it."""
        steps, bits = self._reader.read(chunk.t, chunk.arrival)
        looped = bits & np.uint32(Row.LOOPED) > 0
        self.loops += int(looped.sum())
        steps[bits & np.uint32(Row.GUESSED) > 0] = 0.0
        steps[looped] = np.nan
        return steps

    def elapsed(self, chunk: Recording) -> Array:
        """Seconds since the start."""
        steps = self.steps(chunk)
        times: Array = self._now + np.cumsum(np.where(steps < _LONGEST_DRAWN_GAP, steps, 0.0))
        self._now = times[-1]
        return times
