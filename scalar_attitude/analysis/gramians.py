"""The paper's Gramians over a window that slides along a recording."""

from collections.abc import Iterator

import numpy as np

from scalar_attitude import Estimator
from scalar_attitude.analysis.metrics import Array
from scalar_attitude.core.frames import Frames
from scalar_attitude.core.observability import Observability, assess, scalar_information
from scalar_attitude.core.quaternions import to_matrix

WINDOW = 10.0
_RATE = 10.0
_UP = np.array([0.0, 0.0, 1.0])


class Sampler:
    """Picks one sample in each tenth of a second, as the estimator's own history does."""

    def __init__(self) -> None:
        self._last_slot = -1.0

    def __call__(self, elapsed: Array) -> Array:
        slots = np.floor(elapsed * _RATE)
        rows = np.flatnonzero(np.diff(slots, prepend=self._last_slot) > 0)
        self._last_slot = slots[-1]
        return rows


class SlidingGramians:
    def __init__(self, hop: float) -> None:
        self._hop, self._due = hop, hop
        self._t, self._rotation, self._information = np.zeros(0), *np.zeros((2, 0, 3, 3))

    def add(
        self, t: Array, quaternion: Array, in_use: Array, estimator: Estimator
    ) -> Iterator[tuple[float, Observability]]:
        """Take more of the estimator's output, and judge the last window at every hop.

        `in_use` says which of the six axes count, as (6,) or (K, 6).
        """
        frames = Frames(estimator.parameters)
        rotation = to_matrix(frames.enu_to_world).T @ to_matrix(quaternion)
        axes = [*frames.body_matrix.T, *(frames.mag_directions @ frames.body_matrix.T)]
        field, seen = estimator.field, np.zeros_like(rotation)
        vectors = [_UP] * 3 + ([] if field is None else [field / np.linalg.norm(field)] * 3)
        for axis, vector, counts in zip(axes, vectors, in_use.T, strict=False):
            seen += scalar_information(rotation, axis, vector) * counts[..., None, None]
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
