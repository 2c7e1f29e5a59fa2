"""Accuracy and honesty of the defaults on each data set, beside other filters' defaults."""

import argparse
from pathlib import Path

import imufusion
import numpy as np
from ahrs.filters import Mahony
from cases import DATA, Case, as_in_the_paper, trials
from scipy.spatial.transform import Rotation

from scalar_attitude.core.published import PublishedEstimator
from scalar_attitude.recordings.recording import Recording

NWU_TO_ENU = Rotation.from_euler("z", np.pi / 2)


def fusion(r: Recording) -> np.ndarray:
    peer, quaternions = imufusion.Ahrs(), np.empty((len(r.t), 4))
    peer.set_settings(imufusion.AhrsSettings(sample_rate=1 / np.median(np.diff(r.t))))
    for k, readings in enumerate(zip(np.degrees(r.gyr), r.acc / 9.81, r.mag * 1e6, strict=True)):
        peer.update(*readings)
        quaternions[k] = peer.get_quaternion()
    return (NWU_TO_ENU * Rotation.from_quat(np.roll(quaternions, -1, axis=1))).as_quat()


def mahony(r: Recording) -> np.ndarray:
    peer = Mahony(gyr=r.gyr, acc=r.acc, mag=r.mag * 1e9, frequency=1 / np.median(np.diff(r.t)))
    return np.roll(peer.Q, -1, axis=1)


def honesty(cases: list[Case], model: str) -> str:
    offsets, variances = [], []
    for case in cases:
        r = case.recording
        result = PublishedEstimator(model=model).process(r.t, r.gyr, r.acc, r.mag, covariance=True)
        estimate = Rotation.from_quat(result.quaternion[case.rows])
        offsets.append((estimate * Rotation.from_quat(case.truth).inv()).as_rotvec())
        variances.append(np.diagonal(result.covariance[case.rows], axis1=1, axis2=2))
    squares, variance = np.vstack(offsets) ** 2, np.vstack(variances)
    whole = np.mean(squares.sum(axis=1) <= 9 * variance.sum(axis=1))
    each = np.mean((squares <= 9 * variance).all(axis=1))
    sigma, rmse = np.degrees(np.sqrt([np.median(variance.sum(axis=1)), squares.sum(axis=1).mean()]))
    by_axis = np.sqrt(np.median(variance, axis=0) / squares.mean(axis=0)).round(2)
    return (
        f"within 3 sigma: whole angle {whole:.1%}, all three axes {each:.1%}; "
        f"median sigma {sigma:.2f}, pooled RMSE {rmse:.2f}; their ratio by axis {by_axis}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--quick", action="store_true", help="leave out the slow peers")
    args = parser.parse_args()
    filters = {"ours": lambda case: case.run().quaternion, "VQF": Case.run_vqf}
    if not args.quick:
        filters["Fusion"] = lambda case: fusion(case.recording)
        filters["Mahony"] = lambda case: mahony(case.recording)
    for folder in ("broad", "phone"):
        cases = [Case(trial.name, trial) for trial in trials(args.data / folder)]
        rmse = {name: np.array([c.rmse(run(c)) for c in cases]) for name, run in filters.items()}
        for name, values in rmse.items():
            print(f"{folder} {name:7} mean RMSE {values.mean():6.2f}  worst {values.max():6.2f}")
        print(f"{folder} better than VQF on {(rmse['ours'] < rmse['VQF']).sum()} of {len(cases)}")
        for model in ("extended", "paper"):
            print(folder, model, honesty(cases, model))
    for scalars in (6, 4, 3, 2):
        cases = [Case(t.name, t, as_in_the_paper(scalars)) for t in trials(args.data / "broad")]
        values = np.array([case.rmse(case.run().quaternion) for case in cases])
        print(f"{scalars} scalars: A, B, C {values[:3].round(2)}  mean of all {values.mean():.2f}")


if __name__ == "__main__":
    main()
