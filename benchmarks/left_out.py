"""The motion models' and gyro grades' figures, scored on a platform left out of their fit.

For each platform, they are rounded to powers of ten, fitted to the other five and scored on it.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import cma
import numpy as np
from cases import DATA
from constants import changed
from platforms import geometric_mean, platforms, tilt_and_drift

from scalar_attitude.core.tuning import GYROS, MOTIONS

PULL = 0.004  # towards the starting values, which holds the figures that the data leave free
DRIFT_WEIGHT = 0.2
DRIFT_FLOOR = 5.0  # degrees a minute: less is luck


def rounded_figures() -> dict[str, float]:
    return {
        f"{name}.{key}": 10.0 ** round(np.log10(value))
        for name, figures in (MOTIONS | GYROS).items()
        for key, value in figures.items()
        if key not in ("forward_axes", "log_prior") and value > 0.0
    }


def fit_without(data: Path, generations: int, left_out: str) -> np.ndarray:
    others = platforms(data, stride=11)
    own = others.pop(left_out)
    start = rounded_figures()

    def figures(step: np.ndarray) -> dict[str, float]:
        return dict(zip(start, (list(start.values()) * np.exp(step)).tolist(), strict=True))

    def loss(step: np.ndarray) -> float:
        with changed(figures(step)):
            tilt, drift = np.transpose([tilt_and_drift(cases) for cases in others.values()])
        errors = np.log(tilt) + DRIFT_WEIGHT * np.log(drift + DRIFT_FLOOR)
        return float(errors.mean() + PULL * step @ step)

    options = {"seed": 1, "verbose": -9, "popsize": 12, "CMA_diagonal": True}
    search = cma.CMAEvolutionStrategy(np.zeros(len(start)), 0.5, options)
    search.optimize(loss, iterations=generations)
    with changed(figures(search.mean)):
        return np.concatenate([tilt_and_drift(own), tilt_and_drift(own, peer=True)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--generations", type=int, default=20)
    args = parser.parse_args()
    names = list(platforms(args.data))
    with ProcessPoolExecutor() as pool:
        rows = np.array(list(pool.map(partial(fit_without, args.data, args.generations), names)))
    for name, (tilt, drift, peer_tilt, peer_drift) in zip(names, rows, strict=True):
        print(f"{name:11} tilt {tilt:5.2f}  VQF {peer_tilt:5.2f}   ", end="")
        print(f"drift {drift:5.1f}  VQF {peer_drift:5.1f}")
    print(f"tilt over VQF's {geometric_mean(rows[:, 0] / rows[:, 2]):.2f}")


if __name__ == "__main__":
    main()
