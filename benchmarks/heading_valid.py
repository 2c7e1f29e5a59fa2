"""When `imu/heading_valid` is true on real recordings with a compass, and yaw's error then."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from cases import DATA, Case, trials

from scalar_attitude.core.published import PublishedEstimator, is_heading_valid

PERIOD = 0.5  # s, as in the node


def validity(recording):
    """The time, the validity and yaw's error in degrees, wherever there is a truth."""
    r = replace(recording, scored=None)
    case = Case(r.name, r, stride=round(PERIOD / np.median(np.diff(r.t))))
    result = PublishedEstimator().process(r.t, r.gyr, r.acc, r.mag)
    valid = [False]
    for row in case.rows:
        valid.append(is_heading_valid(valid[-1], int(result.flags[row]), result.p_diagonal[row, 2]))
    error = np.abs((case.yaw_error(result.quaternion) + 180.0) % 360.0 - 180.0)
    return r.t[case.rows] - r.t[0], np.array(valid[1:]), error


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    data = parser.parse_args().data
    for folder in ("broad", "phone", "raw_iron"):
        runs = [validity(trial) for trial in trials(data / folder)]
        firsts = np.array([(t[ok][0], error[ok][0]) for t, ok, error in runs if ok.any()])
        _, valid, error = map(np.concatenate, zip(*runs, strict=True))
        wait, usual = np.median(firsts, axis=0)
        print(
            f"{folder}: valid in {len(firsts)} of {len(runs)} trials, first after a median of "
            f"{wait:.0f} s, with a median error of {usual:.1f}° and at worst "
            f"{firsts[:, 1].max():.1f}°; valid {valid.mean():.0%} of the time, and then within "
            f"{np.percentile(error[valid], 95):.1f}° for 95% of it"
        )


if __name__ == "__main__":
    main()
