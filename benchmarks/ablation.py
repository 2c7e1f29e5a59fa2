"""What each part of the extended model is worth: the scores with that part switched off."""

import argparse
from pathlib import Path

from cases import DATA
from objective import Objective
from tune import report

from scalar_attitude.core.kernel.extended.tuning import TUNING

# A state with no variance never moves, so zeros remove it.
WITHOUT = {
    "nothing": {},
    "velocity": {"speed_noise": 0, "drift_walk": 0, "velocity_walk": 1.0},
    "gyro scale": {"gyro_scale_stddev": 0},
    "accelerometer bias": {"acc_bias_stddev": 0},
    "accelerometer delay": {"acc_delay_stddev": 0},
    "anomaly weights": {"anomaly_noise": 0},
    "hard iron": {"iron_stddev": 0, "iron_walk": 0, "iron_surprise_walk": 0},
    "magnetometer delay": {"mag_delay_stddev": 0},
    "outlier weights": {"mag_outlier": 0},
    "rest": {"rest_noise": 1e3},
    "adopting a field": {"adopt_delay": 1e9},
    "gyro delay": {"gyro_delay": 0},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    objective = Objective(parser.parse_args().data)
    defaults = dict(TUNING)
    for name, changes in WITHOUT.items():
        TUNING.update(defaults | changes)
        report(f"without {name}", objective)


if __name__ == "__main__":
    main()
