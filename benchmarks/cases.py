"""The recordings, real and simulated, that the estimator is tuned and scored on."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import vqf

from scalar_attitude import Estimator, Result
from scalar_attitude.analysis import paper_experiment
from scalar_attitude.analysis.metrics import error_quaternion, errors
from scalar_attitude.core.parameters.table import SCALAR_SETS
from scalar_attitude.recordings.reading import read_recording
from scalar_attitude.recordings.recording import Recording
from scalar_attitude.recordings.simulator import World, simulate

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
VEHICLES = ("ground_robot", "car", "multirotor", "fixed_wing", "boat", "legged", "arm")
SETTLING_TIME = 10.0  # s that are not scored after a start in motion


class Score(NamedTuple):
    rmse: float  # degrees
    drift: float  # the slope of the heading's error, in degrees a minute
    honest: float = 1.0  # the share of the tilt errors within 3 sigma


@dataclass
class Case:
    name: str
    recording: Recording
    parameters: dict[str, Any] = field(default_factory=dict)
    stride: int = 1  # tuning scores a sample in so many, for speed
    tilt_only: bool = False  # as it is anyway without a magnetometer
    truth_error: float = 0.0  # degrees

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

    def run_vqf(self, **options: bool) -> np.ndarray:
        r = self.recording
        peer = vqf.VQF(float(np.median(np.diff(r.t))), **options)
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

    def yaw_error(self, quaternion: np.ndarray) -> np.ndarray:
        error = error_quaternion(quaternion[self.rows], self.truth)
        return np.degrees(np.unwrap(2 * np.arctan2(error[:, 2], error[:, 3])))

    def drift(self, quaternion: np.ndarray) -> float:
        return abs(60 * np.polyfit(self.recording.t[self.rows], self.yaw_error(quaternion), 1)[0])

    def score(self) -> Score:
        result = self.run()
        tilt = errors(result.quaternion[self.rows], self.truth)[2]
        sigma = np.degrees(np.sqrt(result.p_diagonal[self.rows, :2].sum(axis=1)))
        honest = np.mean(tilt < 3 * sigma + self.truth_error)
        return Score(self.rmse(result.quaternion), self.drift(result.quaternion), honest)

    def score_vqf(self, **options: bool) -> Score:
        quaternion = self.run_vqf(**options)
        return Score(self.rmse(quaternion), self.drift(quaternion))

    def score_bare_gyro(self) -> Score:
        """Levelled by VQF, which then estimates no bias."""
        return self.score_vqf(motionBiasEstEnabled=False, restBiasEstEnabled=False)


def is_lost_in_tilt(rmse: np.ndarray, peer: np.ndarray) -> np.ndarray:
    return rmse > 1.5 * peer + 0.5


def is_lost_in_yaw(drift: np.ndarray, peer: np.ndarray) -> np.ndarray:
    return drift > 1.5 * peer + 2.0


def world_case(world: World) -> Case:
    r = world.recording
    return Case(r.name, replace(r, scored=r.t >= SETTLING_TIME), stride=round(world.rate / 8))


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
