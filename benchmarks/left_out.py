"""Each real platform's figures with the constants fitted to the other platforms alone.

The fit starts from constants that are rounded to the nearest of 1, 3, 10, 30 and so on, which
forgets most of what the platform has taught. One that is in both folders is left out of both.
"""

import argparse
from pathlib import Path

import numpy as np
from cases import DATA
from constants import FITTED, value_of
from fitting import SHARES, joint_step, measure_all, moved, trial_settings
from objective import DRIFT, Objective, Scores
from platforms import FOLDERS, geometric_mean

SPREAD = 0.6


def rounded(name: str) -> float:
    value = value_of(name)
    if name.endswith("log_prior"):
        return float(round(value))
    return float(10.0 ** (round(2 * np.log10(value)) / 2))


def fitted_without(objective: Objective, tried: list[Scores], platform: str) -> Scores:
    def loss(scores: Scores) -> float:
        return objective.loss({k: v for k, v in scores.items() if Path(k).name != platform})

    start, step = {name: rounded(name) for name in FITTED}, joint_step(tried, loss, SPREAD)
    settings = [moved(start, share * step) for share in SHARES]
    return min(measure_all(objective, settings, list(objective.platforms)), key=loss)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    objective = Objective(parser.parse_args().data)
    settings = trial_settings({name: rounded(name) for name in FITTED}, SPREAD)
    tried = measure_all(objective, settings, list(objective.platforms))
    for folder in FOLDERS:
        ratios = []
        for name in (name for name in objective.platforms if name.startswith(folder)):
            scores = fitted_without(objective, tried, Path(name).name)
            ratios.append(objective.tilt_ratio(scores, name))
            print(
                f"{name:22} tilt {ratios[-1]:.2f} of VQF's, {objective.lost(scores, name)} lost, "
                f"drift {scores[name][:, DRIFT].mean():5.1f}"
            )
        print(f"{folder}: {geometric_mean(ratios):.2f}\n")


if __name__ == "__main__":
    main()
