"""The paper's experiment on BROAD's sequences A, B and C, with the gains that it states."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator
from scalar_attitude.analysis.complementary_filter import complementary_filter
from scalar_attitude.analysis.metrics import Array, errors, rmse
from scalar_attitude.core.parameters.table import SCALAR_SETS
from scalar_attitude.errors import InputError
from scalar_attitude.recordings.recording import Recording

SEQUENCES = {"A": "01", "B": "02", "C": "03"}
# In BROAD's laboratory in Berlin: east, north, up, in tesla. The paper does not give its own.
FIELD = (0.0, 15.5e-6, -41.0e-6)
Q_READINGS = {"continuous": "Q = 0.05 in continuous time", "per_sample": "Q = 0.05 per sample"}
BASELINE = "complementary"
# RMSE in degrees for A, B and C, each attitude only and then with bias compensation.
PUBLISHED = {
    BASELINE: (1.660, 1.701, 1.503, 1.480, 4.098, 3.885),
    "6 scalars": (2.723, 1.903, 1.829, 1.295, 4.449, 3.529),
    "4 scalars": (2.677, 2.087, 3.499, 1.770, 5.634, 3.621),
    "3 scalars": (3.037, 2.399, 4.347, 2.552, 5.443, 3.563),
    "2 scalars": (3.502, 2.835, 5.279, 3.242, 5.543, 3.665),
}
_FAR_START = (np.pi / 4,) * 3


class Cell(NamedTuple):
    q_reading: str
    observer: str
    sequence: str
    with_bias: bool
    measured: float
    published: float


def run_observer(
    trial: Recording,
    observer: str,
    q_reading: str,
    with_bias: bool = True,
    start: tuple[float, ...] = (0.0, 0.0, 0.0),
) -> Array:
    """Return the quaternions of one row of the table."""
    if trial.mag is None or trial.truth is None:
        raise InputError(f"{trial.name}: not a BROAD trial: it lacks the field or the ground truth")
    signals = trial.t, trial.gyr, trial.acc, trial.mag
    if observer == BASELINE:
        first = Rotation.from_euler("xyz", start).as_quat()
        return complementary_filter(*signals, np.array(FIELD), first, 2.5, 0.1 * with_bias)
    acc_axes, mag_axes = SCALAR_SETS[int(observer[0])]
    step = float(np.median(np.diff(trial.t))) if q_reading == "per_sample" else 1.0
    estimator = Estimator(
        model="paper",
        p0=0.5,
        v=0.005,
        q=0.05 / step,
        estimate_bias=with_bias,
        acc_axes=acc_axes,
        mag_axes=mag_axes,
        mag_reference=FIELD,
        initial_rpy=start,
        max_correction_rate=0.0,  # the observer itself, as published
    )
    return estimator.process(*signals).quaternion


def table(trials: Mapping[str, Recording]) -> list[Cell]:
    """Return every cell, in both readings of Q, for the sequences given by their letters."""
    cells = []
    for sequence, trial in trials.items():
        for observer, published in PUBLISHED.items():
            for with_bias in (False, True):
                column = 2 * list(SEQUENCES).index(sequence) + with_bias
                measured = np.nan
                for reading in Q_READINGS:
                    if observer != BASELINE or np.isnan(measured):  # the baseline has no Q
                        attitudes = run_observer(trial, observer, reading, with_bias)
                        measured = rmse(attitudes, np.asarray(trial.truth), trial.scored).total
                    cells.append(
                        Cell(reading, observer, sequence, with_bias, measured, published[column])
                    )
    return cells


def table_text(cells: list[Cell]) -> str:
    sequences = list(dict.fromkeys(cell.sequence for cell in cells))
    lines = ["Total RMSE in degrees over the movement phases: measured here (published)."]
    for reading, title in Q_READINGS.items():
        lines += [
            "",
            title,
            " " * 14 + "".join(f"{'sequence ' + letter:>30}" for letter in sequences),
            " " * 14 + f"{'attitude only':>15}{'with bias':>15}" * len(sequences),
        ]
        for observer in PUBLISHED:
            row = (cell for cell in cells if (cell.q_reading, cell.observer) == (reading, observer))
            entries = (f"{cell.measured:.2f} ({cell.published:.2f})" for cell in row)
            lines.append(f"{observer:14}" + "".join(f"{entry:>15}" for entry in entries))
        ours = [cell for cell in cells if cell.q_reading == reading and cell.observer != BASELINE]
        met = sum(cell.measured <= cell.published for cell in ours)
        lines.append(f"The observer meets the published figure in {met} of {len(ours)} cells.")
    return "\n".join(lines)


def convergence(trial: Recording) -> dict[str, dict[str, Array]]:
    """Return each observer's error in degrees from 45° about each axis, in each reading of Q."""
    truth = np.array(trial.truth)
    # The cameras start a few seconds late, while the body still rests, and would miss the start.
    first = int(np.isfinite(truth).all(axis=1).argmax())
    truth[:first] = truth[first]

    def curve(observer: str, reading: str) -> Array:
        attitudes = run_observer(trial, observer, reading, start=_FAR_START)
        return errors(attitudes, truth)[0]

    baseline = curve(BASELINE, "")
    return {
        title: {name: baseline if name == BASELINE else curve(name, reading) for name in PUBLISHED}
        for reading, title in Q_READINGS.items()
    }
