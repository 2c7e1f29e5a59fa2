"""Simulated vehicles and traps beside VQF: RMSE in degrees, of tilt where there is no heading."""

from collections import defaultdict

import numpy as np
from cases import Case, vehicles
from hardships import accelerations, traps

SEEDS = range(2000, 2005)  # far from those that tuning uses


def main() -> None:
    rmse = defaultdict(list)
    for seed in SEEDS:
        for source in (vehicles, accelerations, traps):
            for recording in source(seed):
                case = Case(recording.name, recording, stride=5)
                rmse[case.name].append(
                    [case.rmse(case.run().quaternion), case.rmse(case.run_vqf())]
                )
    for name, runs in rmse.items():
        ours, peer = np.transpose(runs)
        print(
            f"{name:32} ours {ours.mean():6.2f} (worst {ours.max():6.2f})  VQF {peer.mean():6.2f}  "
            f"no worse in {(ours <= peer).sum()} of {len(runs)}, worst ratio {max(ours / peer):.2f}"
        )


if __name__ == "__main__":
    main()
