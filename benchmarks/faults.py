"""BROAD's sequences A, B and C with one axis failing halfway through the motion, beside VQF."""

import argparse
from itertools import product
from pathlib import Path

import numpy as np
from cases import DATA, Case, part, trials

from scalar_attitude.core.flags import AXES

RANGE_LIMIT = {"acc": 16 * 9.81, "mag": 400e-6}
FAULTS = {
    "stuck": lambda values, sensor: values[0],
    "at its range limit": lambda values, sensor: RANGE_LIMIT[sensor],
    "clipped": lambda values, sensor: np.clip(values, *np.percentile(values, [30, 70])),
    "dead, reading 0": lambda values, sensor: 0.0,
    "dead, reading noise": lambda values, sensor: np.random.default_rng(0).normal(
        0.0, np.diff(values).std(), len(values)
    ),
    "dead, reading NaN": lambda values, sensor: np.nan,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    sequences = trials(parser.parse_args().data / "broad")[:3]
    for name, fault in FAULTS.items():
        ours, peer, named = [], [], 0
        for trial, axis in product(sequences, AXES):
            broken = part(trial, slice(None))
            start = int(np.median(np.flatnonzero(trial.scored)))
            values = getattr(broken, axis[:3])[start:, "xyz".index(axis[-1])]
            values[:] = fault(values, axis[:3])
            case = Case(axis, broken)
            result = case.run()
            ours.append(case.rmse(result.quaternion))
            peer.append(case.rmse(case.run_vqf()))
            named += any(notice.code.startswith(axis) for notice in result.notices)
        print(
            f"{name:20} ours {np.mean(ours):5.2f} (worst {max(ours):5.2f})  "
            f"VQF {np.mean(peer):6.2f} (worst {np.max(peer):6.2f})  named {named} of {len(ours)}"
        )


if __name__ == "__main__":
    main()
