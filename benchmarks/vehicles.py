"""Real platforms, and then simulated vehicles and their recoveries, beside VQF."""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
from cases import DATA, Case, is_lost_in_tilt, vehicles
from hardships import accelerations, changing_gyros, gentle_turns, recoveries
from platforms import FOLDERS, geometric_mean, honesty, platforms

SEEDS = range(2000, 2005)  # far from those that tuning uses


def real(data: Path) -> None:
    found = platforms(data)
    for folder in FOLDERS:
        ratios, counts = [], []
        for name, cases in ((name, c) for name, c in found.items() if name.startswith(folder)):
            ours = np.transpose([case.score() for case in cases])
            peer = np.transpose([case.score_vqf() for case in cases])
            tilt, drift, _ = np.mean([ours, peer], axis=2).T
            ratios.append(tilt[0] / tilt[1])
            counts.append(honesty(cases))
            print(
                f"{name:22} tilt {tilt[0]:5.2f}  VQF {tilt[1]:5.2f}  "
                f"lost {is_lost_in_tilt(ours[0], peer[0]).sum()} of {len(cases):2}   "
                f"drift {drift[0]:5.1f}  VQF {drift[1]:5.1f}   {_shares(*counts[-1])}"
            )
        print(f"tilt over VQF's {geometric_mean(ratios):.2f}   {_shares(*np.sum(counts, 0))}\n")


def turns() -> None:
    errors = defaultdict(list)
    for recording in (recording for seed in SEEDS for recording in gentle_turns(seed)):
        case = Case(recording.name, recording)
        runs = case.run().quaternion, case.run_vqf()
        errors[case.name].append([np.ptp(case.yaw_error(quaternion)) for quaternion in runs])
    for name, runs in errors.items():
        ours, peer = np.max(runs, axis=0)
        print(f"{name:10} of 40 degrees, at worst {ours:4.1f} are lost  VQF {peer:4.1f}")
    print()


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
    turns()
    simulated()


if __name__ == "__main__":
    main()
