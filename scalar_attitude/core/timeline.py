"""A recording's stamps, as the estimator reads them."""

import numpy as np
from numpy.typing import NDArray

from scalar_attitude.core.kernel import Config, Timeline
from scalar_attitude.core.quaternions import Array


class StampReader:
    """Carries on from chunk to chunk."""

    def __init__(self, constant_dt: float = 0.0, reset_on_loop: bool = True) -> None:
        self._timeline = Timeline(constant_dt, reset_on_loop, Config([], np.eye(3).tolist()))

    def read(self, t: Array, arrival: Array | None) -> tuple[Array, NDArray[np.uint32]]:
        """Each row's step in seconds, which is never negative, and its bits of `Row`."""
        steps, bits = np.empty(len(t)), np.empty(len(t), np.uint32)
        arrival = np.empty(0) if arrival is None else np.asarray(arrival, float)
        self._timeline.read(np.asarray(t, float), arrival, steps, bits)
        return steps, bits
