"""Fit the extended model's constants with CMA-ES, and write them as JSON.

With --fold, the fit starts from the nearest powers of ten, and half of the real trials are left out
of it and scored after it.
"""

import argparse
import json
import time
from multiprocessing import get_context
from pathlib import Path

import cma
import numpy as np
from cases import DATA
from constants import changed
from objective import Objective

from scalar_attitude.core.tuning import FITTED, TUNING

PULL = 0.002  # towards the starting values, which holds the constants that the data leave free


def report(label: str, objective: Objective) -> None:
    rmse = objective.measure()
    figures = "  ".join(f"{name} {value:.2f}" for name, value in objective.summary(rmse).items())
    print(f"{label}: loss {objective.loss(rmse):.3f}  {figures}", flush=True)


def _share(objective: Objective) -> None:
    global _objective
    _objective = objective


def _loss(constants: dict[str, float]) -> float:
    with changed(constants):
        return _objective.loss(_objective.measure())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="rewritten after each generation")
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--start", type=Path, help="JSON of constants to start from")
    parser.add_argument("--minutes", type=float, default=30.0)
    parser.add_argument("--spread", type=float, default=0.3, help="first step, in natural logs")
    parser.add_argument("--fold", type=int, choices=(0, 1))
    args = parser.parse_args()
    if args.output.exists():
        parser.error(f"{args.output} exists")
    if args.start:
        TUNING.update(json.loads(args.start.read_text()))
    if args.fold is not None:  # forget most of what the left-out trials have taught
        TUNING.update({name: 10.0 ** round(np.log10(TUNING[name])) for name in FITTED})
    names = list(FITTED)
    start = np.array([TUNING[name] for name in names])

    def constants(step: np.ndarray) -> dict[str, float]:
        return dict(zip(names, (start * np.exp(step)).tolist(), strict=True))

    options = {"seed": 1, "verbose": -9, "popsize": 14}
    search = cma.CMAEvolutionStrategy(np.zeros(len(names)), args.spread, options)
    means = []
    deadline = time.monotonic() + 60 * args.minutes
    while time.monotonic() < deadline:
        # New simulated runs for each generation, so that none of them is fitted.
        objective = Objective(args.data, args.fold, seed=search.countiter + 1)
        steps = search.ask()
        with get_context("fork").Pool(initializer=_share, initargs=[objective]) as pool:
            losses = pool.map(_loss, map(constants, steps), chunksize=1)
        search.tell(steps, list(losses + PULL * np.square(steps).sum(axis=1)))
        means.append(search.mean.copy())
        latest = means[len(means) * 2 // 3 :]  # one alone is noisy
        TUNING.update(constants(np.mean(latest, axis=0)))
        args.output.write_text(json.dumps({name: TUNING[name] for name in names}, indent=1))
        report(f"generation {search.countiter}", objective)
    if args.fold is not None:
        report("left out", Objective(args.data, 1 - args.fold, seed=0))


if __name__ == "__main__":
    main()
