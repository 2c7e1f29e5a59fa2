"""What each part of the extended model is worth: the scores with that part switched off."""

import argparse
from pathlib import Path

from cases import DATA
from constants import changed
from objective import Objective
from tune import report

NEVER = 1e3  # a handicap, a noise or a time that switches its part off
# A state with no variance never moves, so zeros remove it.
WITHOUT = {
    "nothing": {},
    "carried": {"carried.bearings": 0},
    "roaming": {"roaming.bearings": 0},
    "driven": {"driven.bearings": 0},
    "multirotor": {"multirotor.bearings": 0},
    "the uncalibrated gyro": {"uncalibrated.bias_stddev": 0.0151},
    "the consumer gyro": {"consumer.log_prior": -NEVER},
    "the calibrated gyro": {"calibrated.log_prior": -NEVER},
    "changes of motion": {"motion_handicap": NEVER, "set_off_handicap": NEVER},
    "jumps of the bias": {"jump_stddev": 0},
    "levelling afresh": {"lost_handicap": NEVER},
    "judging the slow part": {"evidence_time": 1e-3, "motion_weight": 0.15},
    "holding the vertical bias": {"vertical_bias_hold": 0},
    "the bias read at rest": {"rest_noise": NEVER},
    "gravity read at rest": {"rest_force_noise": NEVER},
    "gyro scale": {"gyro_scale_stddev": 0},
    "accelerometer bias": {"acc_bias_stddev": 0},
    "sensor delays": {"delay_stddev": 0},
    "gyro delay": {"gyro_delay": 0},
    "hard iron": {"iron_stddev": 0, "iron_walk": 0, "iron_surprise_walk": 0},
    "anomaly weights": {"anomaly_noise": 0},
    "outlier weights": {"mag_outlier": 0},
    "adopting a field": {"adopt_delay": 1e9},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    objective = Objective(parser.parse_args().data)
    for name, changes in WITHOUT.items():
        with changed(changes):
            report(f"without {name}", objective)


if __name__ == "__main__":
    main()
