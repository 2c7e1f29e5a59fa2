"""The real vehicles: each trial from its start and from a third of the way in, after 10 s."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from cases import Case, part, trials

from scalar_attitude import Flag
from scalar_attitude.analysis.metrics import error_quaternion

SETTLING_TIME = 10.0
SHORTEST_SCORED = 5.0
TRUTH_ERROR = 1.0  # degrees


def platforms(data: Path, stride: int = 1) -> dict[str, list[Case]]:
    """With and without the magnetometer, where there is one."""
    found: dict[str, list[Case]] = {}
    for folder in sorted(path for path in (data / "vehicles").glob("*") if path.is_dir()):
        for trial in trials(folder):
            for first in (0, len(trial.t) // 3):
                run = part(trial, slice(first, None))
                run = replace(run, scored=run.scored & (run.t - run.t[0] >= SETTLING_TIME))
                for mag in [None] if run.mag is None else [None, run.mag]:
                    case = Case(trial.name, replace(run, mag=mag), stride=stride, tilt_only=True)
                    if len(case.rows) * stride * (run.t[1] - run.t[0]) >= SHORTEST_SCORED:
                        found.setdefault(folder.name, []).append(case)
    if not found:
        raise SystemExit(f"no vehicles in {data}")
    return found


def drift(case: Case, quaternion: np.ndarray) -> float:
    """The slope of the heading's error, in degrees a minute."""
    error = error_quaternion(quaternion[case.rows], case.truth)
    heading = np.unwrap(2 * np.arctan2(error[:, 2], error[:, 3]))
    return abs(60 * np.degrees(np.polyfit(case.recording.t[case.rows], heading, 1)[0]))


def tilt_and_drift(cases: list[Case], peer: bool = False) -> np.ndarray:
    runs = [case.run_vqf() if peer else case.run().quaternion for case in cases]
    return np.mean([[c.rmse(q), drift(c, q)] for c, q in zip(cases, runs, strict=True)], axis=0)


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
