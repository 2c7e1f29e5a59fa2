"""The paper's Gramians over a window that slides along a recording."""

from collections.abc import Iterator

import numpy as np

from scalar_attitude.analysis.metrics import Array
from scalar_attitude.core.observability import Observability, assess, scalar_information

WINDOW = 10.0
_RATE = 10.0


class Sampler:
    """Picks one sample in each tenth of a second, as the estimator's own history does."""

    def __init__(self) -> None:
        self._last_slot = -1.0

    def __call__(self, elapsed: Array) -> Array:
        slots = np.floor(elapsed * _RATE)
        rows = np.flatnonzero(np.diff(slots, prepend=self._last_slot) > 0)
        self._last_slot = slots[-1]
        return rows


def information(rotation: Array, directions: Array, vector: Array, in_use: Array) -> Array:
    """Return the sum of CᵀC for a sensor: its axes are the columns of `directions`.

    `in_use` says which of them count, as (3,) or (K, 3).
    """
    unit = vector / np.linalg.norm(vector)
    parts = np.stack([scalar_information(rotation, axis, unit) for axis in directions.T], axis=1)
    total: Array = (parts * np.asarray(in_use)[..., None, None]).sum(axis=1)
    return total


class SlidingGramians:
    def __init__(self, hop: float) -> None:
        self._hop, self._due = hop, hop
        self._t, self._rotation, self._information = np.zeros(0), *np.zeros((2, 0, 3, 3))

    def add(self, t: Array, rotation: Array, seen: Array) -> Iterator[tuple[float, Observability]]:
        """Take more of the history, and yield a judgement of the last window at every hop."""
        first_new = len(self._t)
        t = np.concatenate([self._t, t])
        rotation = np.concatenate([self._rotation, rotation])
        seen = np.concatenate([self._information, seen])
        for row in range(first_new, len(t)):
            if t[row] >= self._due:
                self._due = t[row] + self._hop - 0.5 / _RATE
                window = slice(int(np.searchsorted(t, t[row] - WINDOW)), row + 1)
                yield float(t[row]), assess(t[window], rotation[window], seen[window])
        kept = t >= t.max(initial=0.0) - WINDOW
        self._t, self._rotation, self._information = t[kept], rotation[kept], seen[kept]
