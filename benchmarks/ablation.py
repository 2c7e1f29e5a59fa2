"""What each part of the extended model is worth: the scores with that part switched off."""

import argparse
import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
from cases import DATA, Case
from constants import changed
from hardships import recoveries
from objective import Objective
from platforms import platforms
from scipy.spatial.transform import Rotation
from tune import report

from scalar_attitude import estimate
from scalar_attitude.recordings.reading import read_recording
from scalar_attitude.recordings.recording import Recording

NEVER = 1e3  # a penalty, a noise or a time that switches its part off
# A state with no variance never moves, so zeros remove it.
WITHOUT = {
    "nothing": {},
    "carried": {"carried.forward_axes": 0},
    "roaming": {"roaming.forward_axes": 0},
    "driven": {"driven.forward_axes": 0},
    "multirotor": {"multirotor.forward_axes": 0},
    "the uncalibrated gyro": {"uncalibrated.bias_stddev": 0.0151},
    "the consumer gyro": {"consumer.log_prior": -NEVER},
    "the calibrated gyro": {"calibrated.log_prior": -NEVER},
    "changes of motion": {"motion_penalty": NEVER, "set_off_penalty": NEVER},
    "jumps of the bias": {"jump_stddev": 0},
    "levelling afresh": {"lost_penalty": NEVER},
    "low-passing the innovations": {"likelihood_tau": 1e-3, "motion_weight": 0.15},
    "holding the vertical bias": {"vertical_bias_hold": 0},
    "the bias read at rest": {"rest_noise": NEVER},
    "gravity read at rest": {"rest_force_noise": NEVER},
    "noise for rate jumps": {"gyro_increment_noise": 0},
    "gyro scale": {"gyro_scale_stddev": 0},
    "accelerometer bias": {"acc_bias_stddev": 0},
    "sensor delays": {"delay_stddev": 0},
    "gyro delay": {"gyro_delay": 0},
    "hard iron": {"iron_stddev": 0, "iron_walk": 0, "iron_excess_walk": 0},
    "finding large iron": {"iron_left": 0},
    "weights by strength and dip": {"norm_dip_noise": 0},
    "outlier weights": {"mag_outlier": 0},
    "accepting a new field": {"accept_delay": 1e9},
}


def swaying(data: Path) -> list[Case]:
    names = ("boat_started_in_waves.csv", "swaying_drone.csv")
    recordings = [read_recording(data / "troubles" / name) for name in names]
    return [Case(r.name, replace(r, scored=r.t > r.t[0] + 10), tilt_only=True) for r in recordings]


def with_bias(data: Path) -> list[Case]:
    """The real vehicles as if with a consumer gyro: about 1°/s more on each axis."""
    random = np.random.default_rng(0)
    cases = [case for cases in platforms(data, stride=11).values() for case in cases]
    for case in cases:
        gyr = case.recording.gyr + random.normal(0, 0.017, 3)
        case.recording = replace(case.recording, gyr=gyr)
    return cases


def lean(r: Recording) -> float:
    """Degrees from the mean specific force to the estimate's up: a score that needs no truth."""
    attitude = Rotation.from_quat(estimate(r.t, r.gyr, r.acc, r.mag).quaternion)
    up = attitude.apply(r.acc).mean(axis=0)
    return float(np.degrees(np.arccos(up[2] / np.linalg.norm(up))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    data = parser.parse_args().data
    logging.getLogger("scalar_attitude").setLevel(logging.ERROR)
    objective, others = Objective(data), {"swaying": swaying(data), "biased": with_bias(data)}
    # With one seed, luck decides whether a recovery is needed.
    objective.groups["recoveries"] = [
        Case(r.name, r, stride=11) for n in range(5) for r in recoveries(n)
    ]
    razor = read_recording(data / "recordings" / "sparkfun_razor.bag")
    for name, changes in WITHOUT.items():
        with changed(changes):
            report(f"without {name}", objective)
            for group, cases in others.items():
                rmse = np.mean([case.rmse(case.run().quaternion) for case in cases])
                print(f"  {group} {rmse:.2f}", end="")
            print(f"  razor {lean(razor):.1f}")


if __name__ == "__main__":
    main()
