"""Draw the README's picture: the estimate beside VQF's while two sensor axes fail.

    python benchmarks/readme_picture.py [OUTPUT]

Both filters run with their defaults on the same simulated readings.
"""

import sys
from pathlib import Path

import numpy as np
import vqf

from scalar_attitude import Estimator
from scalar_attitude.analysis.metrics import errors, rmse
from scalar_attitude.analysis.plotting import figures, panels
from scalar_attitude.core.flags import axis_faults
from scalar_attitude.recordings.simulator import simulate

RATE, DURATION = 200.0, 90.0
# The axis, what happens to it, from when and until when.
FAULTS = (("acc_x", "sticks", 20.0, 40.0), ("mag_y", "dies", 50.0, 70.0))
OUTPUT = Path(__file__).resolve().parents[1] / "docs/images/axis_failure.png"


def faulty_recording():
    recording = simulate("handheld", rate=RATE, duration=DURATION)
    for name, what, start, stop in FAULTS:
        column = getattr(recording, name[:3])[:, "xyz".index(name[-1])]
        rows = slice(round(start * RATE), round(stop * RATE))
        column[rows] = column[rows.start] if what == "sticks" else 0.0
    return recording


def main() -> None:
    recording = faulty_recording()
    result = Estimator().process(recording.t, recording.gyr, recording.acc, recording.mag)
    inputs = map(np.ascontiguousarray, (recording.gyr, recording.acc, recording.mag * 1e6))
    peer = np.roll(vqf.VQF(1 / RATE).updateBatch(*inputs)["quat9D"], -1, axis=1)
    shown = slice(None, None, 4)
    t = recording.t[shown]

    figure, (both, close) = figures.stacked([2.5, 1.5], DURATION)
    for name, quaternion, colour in (
        ("VQF", peer, panels.ORANGE),
        ("scalar_attitude", result.quaternion, panels.BLUE),
    ):
        label = f"{name}, RMSE {rmse(quaternion, recording.truth).total:.1f}°"
        both.plot(t, errors(quaternion, recording.truth)[0][shown], color=colour, label=label)
        print(label)
    both.set(ylabel="attitude error (°)", ylim=(0, 1.12 * both.get_ylim()[1]))
    both.set_title("A simulated hand-held IMU loses one axis, then another", loc="left")
    panels.legend_above(both)

    error = errors(result.quaternion, recording.truth)[0][shown]
    bound = 3 * np.degrees(np.sqrt(result.p_diagonal[shown, :3].sum(axis=1)))
    close.fill_between(t, bound, color=panels.BLUE, alpha=0.2, linewidth=0, label="its own 3σ")
    close.plot(t, error, color=panels.BLUE, linewidth=1.0, label="scalar_attitude")
    close.set(ylabel="enlarged (°)", ylim=(0, 1.5 * max(np.quantile(bound, 0.8), error[50:].max())))
    panels.legend_above(close)

    dropped = axis_faults(result.flags)
    for name, what, start, stop in FAULTS:
        for panel in (both, close):
            panel.axvspan(start, stop, color="black", alpha=0.06, linewidth=0)
        where = {"transform": both.get_xaxis_transform(), "ha": "center", "va": "top"}
        both.text((start + stop) / 2, 0.98, f"{name} {what}", **where)
        print(f"{name} was dropped for {(dropped[name] > 0).sum() / RATE:.1f} s")
    figure.align_ylabels()
    figures.save(figure, Path(sys.argv[1]) if sys.argv[1:] else OUTPUT, dpi=140)


if __name__ == "__main__":
    main()
