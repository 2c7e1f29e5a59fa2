"""From 200 random attitudes on BROAD's sequence B: how many are within 5° after 30 s of motion."""

import argparse
from pathlib import Path

import numpy as np
from cases import DATA, Case, as_in_the_paper, part, trials
from scipy.spatial.transform import Rotation


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    trial = trials(parser.parse_args().data / "broad")[1]
    moving = int(np.argmax(trial.scored))
    end = np.searchsorted(trial.t, trial.t[moving] + 30.0)
    starts = Rotation.random(200, random_state=0).as_euler("xyz")
    for label, first in (("from the rest before", 0), ("from the motion's start", moving)):
        recording = part(trial, slice(first, end))
        for scalars in (3, 2):
            for known in (True, False):
                parameters = as_in_the_paper(scalars) | ({} if known else {"mag_reference": None})
                cases = (Case("", recording, parameters | {"initial_rpy": rpy}) for rpy in starts)
                final = np.array([case.error(case.run().quaternion)[-1] for case in cases])
                print(
                    f"{scalars} scalars, {label}, field {'given' if known else 'learnt'}: "
                    f"{np.mean(final < 5.0):.1%}, median {np.median(final):.1f}°",
                    flush=True,
                )


if __name__ == "__main__":
    main()
