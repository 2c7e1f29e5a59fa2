"""One round of the fit: each constant is tried larger and smaller, and then all move together.

The trials are far apart, so the fit sees wide optima and not sharp ones.
"""

from collections.abc import Callable, Iterable
from multiprocessing import get_context

import numpy as np
from constants import changed
from objective import Objective, Scores

PULL = 0.01  # towards the present value, which holds a constant that the data leave free
SHARES = (0.25, 0.5, 0.75, 1.0)  # of the joint step, since the constants interact

Constants = dict[str, float]


def moved(constants: Constants, steps: np.ndarray) -> Constants:
    """By natural logs. A log prior is one already."""
    return {
        name: float(value + 2 * step if name.endswith("log_prior") else value * np.exp(step))
        for (name, value), step in zip(constants.items(), steps, strict=True)
    }


def measure_all(
    objective: Objective, settings: Iterable[Constants], groups: list[str] | None = None
) -> list[Scores]:
    with get_context("fork").Pool(initializer=_share, initargs=[objective, groups]) as pool:
        return pool.map(_measure, settings, chunksize=1)


def trial_settings(constants: Constants, spread: float) -> list[Constants]:
    """As they are, then each larger, then each smaller."""
    steps = spread * np.eye(len(constants))
    return [constants, *(moved(constants, step) for step in (*steps, *-steps))]


def joint_step(tried: list[Scores], loss: Callable[[Scores], float], spread: float) -> np.ndarray:
    """For each constant, to the least of the parabola through its three losses."""
    own, *others = map(loss, tried)
    larger, smaller = np.reshape(others, (2, -1))
    curvature = np.maximum(larger + smaller - 2 * own, 0.0) + PULL
    return spread * np.clip(0.5 * (smaller - larger) / curvature, -1.0, 1.0)


def _share(objective: Objective, groups: list[str] | None) -> None:
    global _objective, _groups
    _objective, _groups = objective, groups


def _measure(constants: Constants) -> Scores:
    with changed(constants):
        return _objective.measure(_groups)
