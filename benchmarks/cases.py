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
VEHICLES = ("ground_robot", "car", "multirotor", "fixed_wing", "boat", "legged", "arm")


@dataclass
class Case:
    name: str
    recording: Recording
    parameters: dict[str, Any] = field(default_factory=dict)
    stride: int = 1  # tuning scores a sample in so many, for speed
    tilt_only: bool = False  # as it is anyway without a magnetometer

    def __post_init__(self) -> None:
        self.tilt_only = self.tilt_only or self.recording.mag is None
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
        if self.tilt_only:
            return np.roll(peer.updateBatch(gyr, acc)["quat6D"], -1, axis=1)
        return np.roll(peer.updateBatch(gyr, acc, r.mag * 1e6)["quat9D"], -1, axis=1)

    def error(self, quaternion: np.ndarray) -> np.ndarray:
        """Degrees at each scored sample: the whole angle, or the tilt."""
        if self.tilt_only:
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


def scored_from(recording: Recording, seconds: float) -> Recording:
    return replace(recording, scored=recording.scored & (recording.t - recording.t[0] >= seconds))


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
    """Each from rest, and switched on in motion, when its first 10 s are not scored."""
    for suffix, magnetometer in (("", True), ("_no_mag", False)):
        options = {"seed": seed, "magnetometer": magnetometer}
        yield replace(simulate("rest", duration=rest_duration, **options), name="rest" + suffix)
        for scenario in VEHICLES:
            yield replace(simulate(scenario, **options), name=scenario + suffix)
            late = simulate(scenario, start=25.0 + 7.0 * (seed % 5), **options)
            yield replace(late, name=f"{scenario}_moving{suffix}", scored=late.t > late.t[0] + 10)
