"""Uncalibrated magnetometers, beside VQF."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from cases import DATA, Case, scored_from, trials

from scalar_attitude import Flag

SCORED_FROM = 30.0  # s
FOUND = 15.0  # degrees


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    rows = []
    for trial in trials(parser.parse_args().data / "raw_iron"):
        late, whole = (
            Case("", scored_from(trial, SCORED_FROM)),
            Case("", replace(trial, scored=None)),
        )
        tilt, no_mag = Case("", trial, tilt_only=True), Case("", replace(trial, mag=None))
        result = late.run()
        error = whole.error(result.quaternion)
        sigma = np.degrees(np.sqrt(result.p_diagonal[whole.rows, :3].sum(axis=1)))
        early = trial.t[whole.rows] < SCORED_FROM
        rows.append(
            {
                "RMSE from 30 s": late.rmse(result.quaternion),
                "VQF's": late.rmse(late.run_vqf()),
                "tilt": tilt.rmse(result.quaternion),
                "tilt without the magnetometer": no_mag.rmse(no_mag.run().quaternion),
                "seconds until within 15°": trial.t[whole.rows[np.argmax(error < FOUND)]],
                "seconds until converged": trial.t[np.argmax(result.flags & Flag.CONVERGED > 0)],
                "per cent beyond 3 sigma, before 30 s": 100 * np.mean((error > 3 * sigma)[early]),
            }
        )
    for name in rows[0]:
        values = [row[name] for row in rows]
        print(f"{name:38} mean {np.mean(values):6.2f}  worst {max(values):6.2f}")


if __name__ == "__main__":
    main()
