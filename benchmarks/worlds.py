"""The share of the simulator's random worlds that are lost, in tilt and in yaw.

Tilt is compared with VQF's, and the drift of yaw with the better of VQF's and the bare gyro's.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from cases import Score, is_lost_in_tilt, is_lost_in_yaw, world_case
from platforms import geometric_mean

from scalar_attitude.recordings.simulator import World, random_world


class Run(NamedTuple):
    seed: int
    world: World
    ours: Score
    vqf: Score
    bare: Score

    def lost(self) -> tuple[bool, bool, bool]:
        """In tilt, in yaw, and in yaw if VQF stood in our place."""
        best = min(self.vqf.drift, self.bare.drift)
        return (
            is_lost_in_tilt(self.ours.rmse, self.vqf.rmse),
            is_lost_in_yaw(self.ours.drift, best),
            is_lost_in_yaw(self.vqf.drift, best),
        )


def run(seed: int) -> Run:
    world = random_world(seed)
    case = world_case(world)
    scores = case.score(), case.score_vqf(), case.score_bare_gyro()
    return Run(seed, replace(world, recording=None, motion=None), *scores)


def summary(label: str, runs: list[Run]) -> str:
    tilt, yaw, vqf_yaw = np.mean([each.lost() for each in runs], axis=0)
    ratio = geometric_mean([each.ours.rmse / each.vqf.rmse for each in runs])
    ours, vqf, bare = np.median([[s.drift for s in each[2:]] for each in runs], axis=0)
    return (
        f"{label:14} {len(runs):4} runs  tilt {ratio:.2f} of VQF's, lost {tilt:5.1%}, "
        f"within 3 sigma {np.mean([each.ours.honest for each in runs]):6.1%}   "
        f"median drift {ours:4.1f} (VQF {vqf:4.1f}, gyro {bare:4.1f}), "
        f"lost {yaw:5.1%} (VQF {vqf_yaw:5.1%})"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--losers", action="store_true", help="list each run that is lost")
    args = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        runs = list(pool.map(run, range(args.count), chunksize=10))
    for kind in ("platform", "gyro", "mounting"):
        for name in sorted({getattr(each.world, kind) for each in runs}):
            print(summary(name, [each for each in runs if getattr(each.world, kind) == name]))
        print()
    print(summary("from rest", [each for each in runs if each.world.start == 0.0]))
    print(summary("in motion", [each for each in runs if each.world.start > 0.0]))
    print(summary("all", runs))
    if args.losers:
        print(*(each for each in runs if any(each.lost()[:2])), sep="\n")


if __name__ == "__main__":
    main()
