"""Lost samples and wrong stamps on real trials, and gyro garbage on a simulated car.

Each error is in degrees, from the estimate of the same recording without the fault.
"""

import argparse
import logging
from pathlib import Path

import numpy as np
from cases import DATA, trials

from scalar_attitude import Estimator, estimate
from scalar_attitude.analysis.metrics import errors
from scalar_attitude.recordings.recording import Recording
from scalar_attitude.recordings.simulator import simulate

DRONES = ("vehicles/ansfl_quad", "vehicles/arducopter", "vehicles/euroc", "robots/px4_indoor")
PLACES = 6  # in each trial
AFTER = 8.0  # s that are scored
GARBAGE = {
    "random": lambda random: random.uniform(-35.0, 35.0, (3, 3)),
    "one value": lambda random: random.uniform(-35.0, 35.0, 3),
    "yaw alone": lambda random: np.outer(random.uniform(-35.0, 35.0, 3), [0.0, 0.0, 1.0]),
}


def run(r: Recording, t: np.ndarray | None = None) -> np.ndarray:
    return estimate(r.t if t is None else t, r.gyr, r.acc, r.mag).quaternion


def places(r: Recording) -> np.ndarray:
    return np.searchsorted(r.t, np.linspace(r.t[0] + 15.0, r.t[-1] - 12.0, PLACES))


def lost_samples(drones: list[Recording]) -> None:
    print("tilt after lost samples: by holding, at worst, and at the end")
    for gap in (0.1, 0.25, 0.5, 2.0):
        rows = []
        for r in drones:
            clean = run(r)
            for row in places(r):
                since = r.t - r.t[row]
                kept = (since < 0.0) | ((since >= gap) & (since < gap + AFTER))
                held = errors(clean[row - 1 : row], clean[kept][row : row + 1])[2][0]
                tilt = errors(run(r.only(kept)), clean[kept])[2][row + 2 :]
                rows.append((held, tilt.max(), tilt[-1]))
        print(f"{gap:5.2f} s", *(f"{mean:6.1f}" for mean in np.mean(rows, axis=0)))


def wrong_stamps(name: str, recordings: list[Recording]) -> None:
    print(f"the largest angle on {name}: mean and worst")
    for fault, offset, lasts in (
        ("one stamp 0.25 s late", 0.25, False),
        ("one stamp 0.25 s early", -0.25, False),
        ("a step back by 0.5 s", -0.5, True),
        ("a leap by a day", 86400.0, True),
    ):
        largest = []
        for r in recordings:
            clean, index = run(r), np.arange(len(r))
            for row in places(r):
                t = r.t + offset * (index >= row if lasts else index == row)
                largest.append(errors(run(r, t), clean)[0].max())
        print(f"{fault:24}{np.mean(largest):6.2f}{max(largest):6.2f}")


def garbage() -> None:
    print("three samples of garbage: mean and worst from 10 s after, and the most iron in µT")
    for name, make in GARBAGE.items():
        late, iron = [], []
        for seed in range(40):
            r = simulate("car", rate=100.0, duration=120.0, seed=seed)
            clean, random = run(r), np.random.default_rng(seed)
            row, estimator = random.integers(3000, 8000), Estimator()
            r.gyr[row : row + 3] += make(random)
            result = estimator.process(r.t, r.gyr, r.acc, r.mag)
            late.append(errors(result.quaternion, clean)[0][row + 1000 :].max())
            learnt = estimator.learnt()
            iron.append(1e6 * np.linalg.norm([learnt.get(f"mag_bias_{a}", 0.0) for a in "xyz"]))
        print(f"{name:24}{np.mean(late):6.2f}{max(late):6.2f}{max(iron):6.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    data = parser.parse_args().data
    logging.getLogger("scalar_attitude").setLevel(logging.ERROR)
    drones = [r for name in DRONES for r in trials(data / name)]
    lost_samples(drones)
    wrong_stamps("drones", drones)
    wrong_stamps("KITTI", trials(data / "vehicles/kitti"))
    garbage()


if __name__ == "__main__":
    main()
