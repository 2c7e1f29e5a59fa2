"""What `calibrate` gains on real trials to which known hard and soft iron is added.

    python benchmarks/calibration.py FOLDER

The errors are those of `model: paper` with a gain of q = 14, which has no states of its own for
the iron and so shows the calibration alone.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from scalar_attitude import Estimator
from scalar_attitude.analysis.check.checklist import calibrate
from scalar_attitude.analysis.metrics import rmse
from scalar_attitude.errors import InputError
from scalar_attitude.recordings.feeding import feed
from scalar_attitude.recordings.reading import read_recording

HARD = np.array([32e-6, -21e-6, 14e-6])
SOFT = np.array([[1.15, 0.09, -0.04], [0.09, 0.86, 0.06], [-0.04, 0.06, 1.02]])


def error(trial, **parameters) -> float:
    result = feed(Estimator(model="paper", q=14.0, **parameters), trial)
    return rmse(result.quaternion, trial.truth, trial.scored).total


def main() -> None:
    print(f"{'RMSE in degrees':48}as recorded  with iron  calibrated  hard iron off by")
    for path in sorted(Path(sys.argv[1]).glob("*.mat")):
        trial = read_recording(path)
        spoilt = replace(trial, mag=trial.mag @ SOFT.T + HARD)
        try:
            found = calibrate(spoilt.chunks(), {}).corrections.values
        except InputError as refusal:
            print(f"{trial.name:48}refused: {str(refusal).split(': ')[1]}")
            continue
        off = np.linalg.norm([found[f"mag_bias_{axis}"] for axis in "xyz"] - HARD)
        errors = error(trial), error(spoilt), error(spoilt, **found)
        print(f"{trial.name:48}" + "".join(f"{e:11.1f}" for e in errors) + f"{1e6 * off:12.1f} µT")


if __name__ == "__main__":
    main()
