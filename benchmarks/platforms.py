"""The real platforms: each trial from its start and from a third of the way in, after 10 s."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from cases import SETTLING_TIME, Case, part, trials

from scalar_attitude import Flag

SHORTEST_SCORED = 5.0
TRUTH_ERROR = 1.0  # degrees
FOLDERS = ("robots", "vehicles")


def platforms(data: Path, stride: int = 1) -> dict[str, list[Case]]:
    """By "folder/platform". With and without the magnetometer, where there is one."""
    found: dict[str, list[Case]] = {}
    for path in sorted(path for name in FOLDERS for path in (data / name).glob("*/")):
        for trial in trials(path):
            for first in (0, len(trial.t) // 3):
                run = part(trial, slice(first, None))
                run = replace(run, scored=run.scored & (run.t - run.t[0] >= SETTLING_TIME))
                for mag in [None] if run.mag is None else [None, run.mag]:
                    case = Case(trial.name, replace(run, mag=mag), {}, stride, True, TRUTH_ERROR)
                    if len(case.rows) * stride * (run.t[1] - run.t[0]) >= SHORTEST_SCORED:
                        found.setdefault(f"{path.parent.name}/{path.name}", []).append(case)
    if not found:
        raise SystemExit(f"no platforms in {data}")
    return found


def honesty(cases: list[Case]) -> np.ndarray:
    """How many samples are scored, within 3 sigma, converged, and converged but over 10° off."""
    counts = np.zeros(4)
    for case in cases:
        result = case.run()
        tilt = case.error(result.quaternion)
        sigma = np.degrees(np.sqrt(result.p_diagonal[case.rows, :2].sum(axis=1)))
        converged = result.flags[case.rows] & Flag.CONVERGED > 0
        within = tilt < 3 * sigma + TRUTH_ERROR
        counts += len(tilt), within.sum(), converged.sum(), (converged & (tilt > 10.0)).sum()
    return counts


def geometric_mean(values: object) -> float:
    return float(np.exp(np.mean(np.log(values))))
