"""Fit the extended model's constants to all the data, and write them as JSON."""

import argparse
import json
from pathlib import Path

from cases import DATA
from constants import FITTED, value_of
from fitting import SHARES, joint_step, measure_all, moved, trial_settings
from objective import Objective


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="rewritten after each round")
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--start", type=Path, help="JSON of constants to start from")
    parser.add_argument("--rounds", type=int, default=4)
    parser.add_argument("--seed", type=int, default=0, help="of the first round")
    parser.add_argument("--spread", type=float, default=0.6, help="of a trial, in natural logs")
    args = parser.parse_args()
    if args.output.exists():
        parser.error(f"{args.output} exists")
    constants = {name: value_of(name) for name in FITTED}
    if args.start:
        constants |= json.loads(args.start.read_text())
    for seed in range(args.seed, args.seed + args.rounds):
        objective = Objective(args.data, seed)  # new simulated runs, so that none is fitted
        tried = measure_all(objective, trial_settings(constants, args.spread))
        objective.report(f"before round {seed}", tried[0])
        step = joint_step(tried, objective.loss, args.spread)
        settings = [moved(constants, share * step) for share in SHARES]
        results = zip(settings, measure_all(objective, settings), strict=True)
        constants, scores = min(results, key=lambda result: objective.loss(result[1]))
        objective.report(f"after round {seed}", scores)
        args.output.write_text(json.dumps(constants, indent=1))


if __name__ == "__main__":
    main()
