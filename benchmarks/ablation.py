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

from scalar_attitude import estimate
from scalar_attitude.recordings.reading import read_recording
from scalar_attitude.recordings.recording import Recording

NEVER = 1e3  # a log prior, a noise or a gate that switches its part off
# A state with no variance never moves, so zeros remove it.
WITHOUT = {
    "nothing": {},
    "the raw gyro": {"raw.log_prior": -NEVER},
    "the consumer gyro": {"consumer.log_prior": -NEVER},
    "the poor gyro": {"poor.log_prior": -NEVER},
    "the forward axes": {"axial.log_prior": -NEVER},
    "rotor drag": {"free.drag_stddev": 0},
    "restarts from the best": {"restart_deficit": NEVER},
    "noise for a first sway": {"sway_noise": 0},
    "the rate about level axes": {"tilting_noise": NEVER},
    "the rate about the vertical": {"turn_gate": 0},
    "the gate on turns": {"turn_gate": NEVER},
    "holding the vertical bias": {"vertical_hold": 0},
    "drift about the vertical": {"drift_share": 0},
    "noise for rate jumps": {"gyro_increment_noise": 0},
    "gyro scale": {"gyro_scale_stddev": 0},
    "accelerometer bias": {"acc_bias_stddev": 0},
    "sensor delays": {"delay_stddev": 0},
    "gyro delay": {"gyro_delay": 0},
    "hard iron": {"iron_stddev": 0, "iron_walk": 0, "iron_excess_walk": 0},
    "finding large iron": {"iron_left": 0},
    "weights by strength and dip": {"norm_dip_noise": 0},
    "outlier weights": {"mag_gate": NEVER},
    "accepting a new field": {"accept_delay": 1e9},
}


def with_bias(data: Path) -> list[Case]:
    """The real platforms as if with a consumer gyro: about 1°/s more on each axis."""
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
    objective, biased = Objective(data, halves=False), with_bias(data)
    # With one seed, luck decides whether a recovery is needed.
    objective.groups["recoveries"] = [
        Case(r.name, r, stride=11) for n in range(5) for r in recoveries(n)
    ]
    razor = read_recording(data / "recordings" / "sparkfun_razor.bag")
    for name, changes in WITHOUT.items():
        with changed(changes):
            objective.report(f"without {name}", objective.measure())
            tilt = np.mean([case.score().rmse for case in biased])
            print(f"  biased {tilt:.2f}  razor {lean(razor):.1f}")


if __name__ == "__main__":
    main()
