"""The recordings, real and simulated, that the estimator is tuned and scored on."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import vqf

from scalar_attitude import Estimator, Result
from scalar_attitude.analysis import paper_experiment
from scalar_attitude.analysis.metrics import errors
from scalar_attitude.core.parameters.table import SCALAR_SETS
from scalar_attitude.recordings.reading import read_recording
from scalar_attitude.recordings.recording import Recording
from scalar_attitude.recordings.simulator import simulate

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
VEHICLES = ("ground_robot", "car", "multirotor", "fixed_wing", "rest")


@dataclass
class Case:
    name: str
    recording: Recording
    parameters: dict[str, Any] = field(default_factory=dict)
    stride: int = 1  # tuning scores a sample in so many, for speed

    def __post_init__(self) -> None:
        scored = np.isfinite(self.recording.truth).all(axis=1)
        if self.recording.scored is not None:
            scored &= self.recording.scored
        self.rows = np.flatnonzero(scored)[:: self.stride]
        truth = self.recording.truth[self.rows]
        self.truth = truth / np.linalg.norm(truth, axis=1, keepdims=True)

    def run(self) -> Result:
        r = self.recording
        return Estimator(**self.parameters).process(r.t, r.gyr, r.acc, r.mag)

    def run_vqf(self) -> np.ndarray:
        r = self.recording
        peer = vqf.VQF(float(np.median(np.diff(r.t))))
        gyr, acc = np.ascontiguousarray(r.gyr), np.ascontiguousarray(r.acc)
        if r.mag is None:
            return np.roll(peer.updateBatch(gyr, acc)["quat6D"], -1, axis=1)
        return np.roll(peer.updateBatch(gyr, acc, r.mag * 1e6)["quat9D"], -1, axis=1)

    def error(self, quaternion: np.ndarray) -> np.ndarray:
        """Degrees at each scored sample: the whole angle, or the tilt if there is no heading."""
        if self.recording.mag is None:
            return errors(quaternion[self.rows], self.truth)[2]
        cosine = np.abs(np.einsum("ij,ij->i", quaternion[self.rows], self.truth))
        return np.degrees(2 * np.arccos(np.minimum(cosine, 1.0)))

    def rmse(self, quaternion: np.ndarray) -> float:
        return float(np.sqrt(np.mean(self.error(quaternion) ** 2)))


@cache
def trials(folder: Path) -> list[Recording]:
    paths = sorted(folder.glob("*.mat"))
    if not paths:
        raise SystemExit(f"no .mat trials in {folder}")
    return [read_recording(path) for path in paths]


def part(recording: Recording, rows: slice) -> Recording:
    names = ("t", "gyr", "acc", "mag", "truth", "scored")
    arrays = {name: getattr(recording, name) for name in names}
    return replace(
        recording, **{name: a[rows].copy() for name, a in arrays.items() if a is not None}
    )


def backwards(recording: Recording) -> Recording:
    """The same trial in reverse: a valid motion, with another start and another bias."""
    turned = part(recording, slice(None, None, -1))
    scored = turned.scored & (recording.t - recording.t[0] > 10.0)
    return replace(
        turned, name=f"{turned.name}_back", t=recording.t, gyr=-turned.gyr, scored=scored
    )


def as_in_the_paper(scalars: int) -> dict[str, Any]:
    acc_axes, mag_axes = SCALAR_SETS[scalars]
    start = {"mag_reference": paper_experiment.FIELD, "initial_rpy": [0.0, 0.0, 0.0]}
    return {"acc_axes": acc_axes, "mag_axes": mag_axes, **start}


def vehicles(seed: int, rest_duration: float | None = None) -> Iterator[Recording]:
    for scenario in VEHICLES:
        for magnetometer in (True, False):
            duration = rest_duration if scenario == "rest" else None
            recording = simulate(scenario, seed=seed, magnetometer=magnetometer, duration=duration)
            yield replace(recording, name=scenario + ("" if magnetometer else "_no_mag"))
