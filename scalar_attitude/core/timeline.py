"""A recording's stamps, as the estimator reads them."""

import numpy as np
from numpy.typing import NDArray

from scalar_attitude.core.flags import Row
from scalar_attitude.core.kernel import Config
from scalar_attitude.core.kernel import Timeline as CompiledTimeline
from scalar_attitude.core.quaternions import Array

_LONGEST_DRAWN_GAP = 60.0  # s: a leap of the clock would squeeze the rest of a plot into its margin


class StampReader:
    """Carries on from chunk to chunk."""

    def __init__(self, constant_dt: float = 0.0, reset_on_loop: bool = True) -> None:
        self._timeline = CompiledTimeline(
            constant_dt, reset_on_loop, Config([], np.eye(3).tolist())
        )

    def read(self, t: Array, arrival: Array | None) -> tuple[Array, NDArray[np.uint32]]:
        """Each row's step in seconds, which is never negative, and its bits of `Row`."""
        steps, bits = np.empty(len(t)), np.empty(len(t), np.uint32)
        arrival = np.empty(0) if arrival is None else np.asarray(arrival, float)
        self._timeline.read(np.asarray(t, float), arrival, steps, bits)
        return steps, bits


class Timeline:
    """A time axis that only moves forward. Give each chunk to `steps` or to `elapsed`."""

    def __init__(self, constant_dt: float = 0.0) -> None:
        self._reader = StampReader(constant_dt)
        self._now = 0.0
        self.loops = 0

    def steps(self, t: Array, arrival: Array | None) -> Array:
        """Each sample's step in seconds: NaN where a bag loops, and 0 where nothing tells it."""
        steps, bits = self._reader.read(t, arrival)
        looped = bits & np.uint32(Row.LOOPED) > 0
        self.loops += int(looped.sum())
        steps[bits & np.uint32(Row.GUESSED) > 0] = 0.0
        steps[looped] = np.nan
        return steps

    def elapsed(self, t: Array, arrival: Array | None) -> Array:
        """Seconds since the start."""
        steps = self.steps(t, arrival)
        times: Array = self._now + np.cumsum(np.where(steps < _LONGEST_DRAWN_GAP, steps, 0.0))
        self._now = times[-1]
        return times
