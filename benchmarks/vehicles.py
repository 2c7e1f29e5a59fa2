"""Real vehicles, and then simulated ones and their recoveries, beside VQF."""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
from cases import DATA, Case, vehicles
from hardships import accelerations, changing_gyros, recoveries
from platforms import geometric_mean, honesty, platforms, tilt_and_drift

SEEDS = range(2000, 2005)  # far from those that tuning uses


def real(data: Path) -> None:
    ratios, counts = [], []
    for name, cases in platforms(data).items():
        ours, peer = tilt_and_drift(cases), tilt_and_drift(cases, peer=True)
        ratios.append(ours[0] / peer[0])
        counts.append(honesty(cases))
        print(
            f"{name:11} tilt {ours[0]:5.2f}  VQF {peer[0]:5.2f}   drift {ours[1]:5.1f}  "
            f"VQF {peer[1]:5.1f}   {_shares(*counts[-1])}"
        )
    print(f"tilt over VQF's {geometric_mean(ratios):.2f}   {_shares(*np.sum(counts, axis=0))}\n")


def _shares(scored: float, within: float, converged: float, wrongly: float) -> str:
    return (
        f"within 3 sigma {within / scored:.1%}, converged {converged / scored:.0%}, "
        f"of which over 10° off {wrongly / converged:.2%}"
    )


def simulated() -> None:
    rmse = defaultdict(list)
    for seed in SEEDS:
        for source in (vehicles, accelerations, changing_gyros, recoveries):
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    real(parser.parse_args().data)
    simulated()


if __name__ == "__main__":
    main()
