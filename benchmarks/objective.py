"""What the constants are chosen to minimise: one term for each group of cases."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
from cases import (
    SETTLING_TIME,
    Case,
    as_in_the_paper,
    is_lost_in_tilt,
    part,
    scored_from,
    trials,
    vehicles,
    world_case,
)
from hardships import accelerations, changing_gyros, gentle_turns, recoveries
from platforms import FOLDERS, geometric_mean, platforms

from scalar_attitude.analysis import paper_experiment
from scalar_attitude.recordings.reading import read_recording
from scalar_attitude.recordings.recording import Recording
from scalar_attitude.recordings.simulator import random_world

# The paper's RMSE in degrees with bias compensation, on sequences A, B and C.
PUBLISHED = {n: paper_experiment.PUBLISHED[f"{n} scalars"][1::2] for n in (6, 4, 3, 2)}
FIRST_WORLD = 10_000  # beyond those that worlds.py reports on
WORLDS = 100
SWAYING = ("boat_started_in_waves.csv", "swaying_drone.csv")
RMSE, DRIFT, HONEST = range(3)  # the columns of a group's scores

Scores = dict[str, np.ndarray]


class Objective:
    """`seed` chooses the simulated runs, and which half of the dearest real groups is used."""

    def __init__(self, data: Path, seed: int = 0) -> None:
        half = slice(seed % 2, None, 2)
        broad = [_trimmed(trial) for trial in trials(data / "broad")]
        swaying = [read_recording(data / "troubles" / name) for name in SWAYING]
        first_world = FIRST_WORLD + WORLDS * seed
        self.platforms = platforms(data, stride=11)
        self.groups = self.platforms | {
            "broad": _cases(broad),
            "phone": _cases(trials(data / "phone")),
            "raw_iron": _cases(scored_from(t, 30.0) for t in trials(data / "raw_iron")[half]),
            "three_scalars": _cases(broad[half], **as_in_the_paper(3)),
            "paper": [case for n in PUBLISHED for case in _cases(broad[:3], **as_in_the_paper(n))],
            "swaying": _cases(replace(r, scored=r.t > r.t[0] + SETTLING_TIME) for r in swaying),
            "simulated": _cases([*vehicles(seed, 200.0), *accelerations(seed)]),
            "gyros": _cases(changing_gyros(seed)),
            "recoveries": _cases(recoveries(seed)),
            "turns": _cases(gentle_turns(seed)),
            "worlds": [world_case(random_world(first_world + n)) for n in range(WORLDS)],
        }
        self._vqf = {
            name: np.array([case.score_vqf() for case in self.groups[name]])
            for name in (*self.platforms, "simulated", "gyros", "worlds")
        }

    def measure(self, groups: Iterable[str] | None = None) -> Scores:
        return {
            name: np.array([case.score() for case in self.groups[name]])
            for name in groups or self.groups
        }

    def tilt_ratio(self, scores: Scores, platform: str) -> float:
        return float(scores[platform][:, RMSE].mean() / self._vqf[platform][:, RMSE].mean())

    def lost(self, scores: Scores, group: str) -> int:
        return int(is_lost_in_tilt(scores[group][:, RMSE], self._vqf[group][:, RMSE]).sum())

    def loss(self, scores: Scores) -> float:
        """Of those groups that have been measured."""
        return sum(self._term(scores, name) for name in scores)

    def _term(self, scores: Scores, name: str) -> float:
        rmse, drift, honest = scores[name].T
        if name in self.platforms:
            tilt = np.log(self.tilt_ratio(scores, name)) + 2.0 * self._behind(rmse, name)
            return float(0.3 * tilt + 0.06 * np.log(drift.mean() + 2.0) + 0.5 * (1 - honest.mean()))
        if name == "worlds":
            tilt = np.log(rmse + 0.1).mean() + 3.0 * self._behind(rmse, name)
            return float(tilt + 0.8 * np.log(drift + 1.0).mean() + 3.0 * (1 - honest.mean()))
        if name in ("simulated", "gyros"):
            return float(0.3 * np.log(rmse + 0.1).mean() + 2.0 * self._behind(rmse, name))
        if name == "paper":
            return float(0.6 * _excess(rmse, 0.9 * np.concatenate(list(PUBLISHED.values()))).sum())
        if name == "swaying":
            return float(0.8 * _excess(rmse, 1.35).sum())
        if name == "turns":
            return float(0.3 * np.log(drift + 1.0).mean())
        weight, usual = {
            "broad": (2.5, 1.2),
            "phone": (0.6, 5.0),
            "raw_iron": (0.4, 4.0),
            "three_scalars": (0.4, 3.0),
            "recoveries": (0.3, 1.5),
        }[name]
        # Logarithmic beyond three times the usual, so that one lost run does not decide all.
        soft = np.minimum(rmse / usual, 3.0) + 3.0 * _excess(rmse, 3.0 * usual)
        return float(weight * soft.mean())

    def _behind(self, rmse: np.ndarray, name: str) -> float:
        return float(_excess(rmse, 1.05 * self._vqf[name][:, RMSE] + 0.2).mean())

    def summary(self, scores: Scores) -> dict[str, float]:
        """Ratios to VQF's where there is one, and otherwise the mean RMSE in degrees."""
        figures = {}
        for folder in FOLDERS:
            names = [name for name in self.platforms if name.startswith(folder)]
            figures[folder] = geometric_mean([self.tilt_ratio(scores, name) for name in names])
        figures["lost"] = sum(self.lost(scores, name) for name in (*self.platforms, "worlds"))
        figures["drift"] = geometric_mean([scores[n][:, DRIFT].mean() for n in self.platforms])
        for name in self.groups:
            if name == "turns":
                figures[name] = scores[name][:, DRIFT].mean()
            elif name in ("simulated", "worlds"):
                figures[name] = geometric_mean(scores[name][:, RMSE] / self._vqf[name][:, RMSE])
            elif name not in self.platforms:
                figures[name] = scores[name][:, RMSE].mean()
        return figures | {"worlds_drift": float(np.median(scores["worlds"][:, DRIFT]))}

    def report(self, label: str, scores: Scores) -> None:
        figures = "  ".join(f"{name} {value:.2f}" for name, value in self.summary(scores).items())
        print(f"{label}: loss {self.loss(scores):.3f}  {figures}", flush=True)


def _cases(recordings: Iterable[Recording], **parameters: object) -> list[Case]:
    return [Case(recording.name, recording, parameters, stride=31) for recording in recordings]


def _trimmed(trial: Recording) -> Recording:
    """Without the rest at the end, which no score depends on."""
    return part(trial, slice(0, np.flatnonzero(trial.scored)[-1] + 1))


def _excess(values: np.ndarray, bound: float | np.ndarray) -> np.ndarray:
    return np.log(np.maximum(values / bound, 1.0))
