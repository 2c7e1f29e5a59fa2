"""What the constants are chosen to minimise: one term for each group of cases."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from cases import Case, as_in_the_paper, backwards, part, scored_from, trials, vehicles
from hardships import accelerations, changing_gyros, recoveries
from platforms import geometric_mean, platforms, tilt_and_drift

from scalar_attitude.analysis import paper_experiment
from scalar_attitude.recordings.recording import Recording

# The paper's RMSE in degrees with bias compensation, on sequences A, B and C.
PUBLISHED = {n: paper_experiment.PUBLISHED[f"{n} scalars"][1::2] for n in (6, 3, 2)}


class Objective:
    """With `fold` 0 or 1, every other trial and platform is left out. `seed` varies the runs."""

    def __init__(self, data: Path, fold: int | None = None, seed: int = 0) -> None:
        keep = slice(None) if fold is None else slice(fold, None, 2)
        broad = [_trimmed(trial) for trial in trials(data / "broad")]
        phone = trials(data / "phone")[keep]
        three_scalars = broad[keep]
        late = []
        if seed:  # other starts, and a cheaper part of the dearest groups
            skip = np.random.default_rng(seed).integers(0, 400, len(phone))
            late = [part(trial, slice(2 * n, -n - 1)) for trial, n in zip(phone, skip, strict=True)]
            three_scalars = three_scalars[:3] + three_scalars[3 + seed % 2 :: 2]
        sequences = list(enumerate(broad[:3]))[keep]
        some = slice(seed % 5, None, 5) if seed else slice(None)
        driven = [*vehicles(seed, 200.0), *accelerations(seed)][some]
        self.groups = {
            "broad": _cases(broad[keep]),
            "phone": _cases(phone + late),
            "phone_back": _cases(
                map(backwards, [t for t in late or phone if "_disturbed" in t.name])
            ),
            "raw_iron": _cases(scored_from(t, 30.0) for t in trials(data / "raw_iron")[keep][some]),
            "three_scalars": _cases(three_scalars, **as_in_the_paper(3)),
            "two_scalars": _cases([trial for _, trial in sequences], **as_in_the_paper(2)),
            "simulated": _cases(driven),
            "gyros": _cases(list(changing_gyros(seed))[some]),
            "recoveries": _cases(list(recoveries(seed))[some]),
        }
        self._published = {n: np.array([PUBLISHED[n][i] for i, _ in sequences]) for n in PUBLISHED}
        self._vqf = np.array([case.rmse(case.run_vqf()) for case in self.groups["simulated"]])
        self._platforms = list(platforms(data, stride=11).values())[keep]
        self._peer = np.array([tilt_and_drift(cases, peer=True) for cases in self._platforms])

    def measure(self) -> dict[str, np.ndarray]:
        """Each case's RMSE in degrees, and each real platform's tilt and drift over VQF's."""
        tilt, drift = np.transpose([tilt_and_drift(c) for c in self._platforms] / self._peer)
        rmse = {
            name: np.array([case.rmse(case.run().quaternion) for case in cases])
            for name, cases in self.groups.items()
        }
        return rmse | {"tilt": tilt, "drift": drift}

    def loss(self, rmse: dict[str, np.ndarray]) -> float:
        cells = np.concatenate(
            [
                rmse[group][: len(self._published[n])] / self._published[n]
                for n, group in ((6, "broad"), (3, "three_scalars"), (2, "two_scalars"))
            ]
        )
        over_vqf = rmse["simulated"] / self._vqf
        return float(
            2.5 * _soft_mean(rmse["broad"], 3.0) / 1.2
            + 1.2 * _soft_mean(rmse["phone"], 30.0) / 7.0
            + 0.12 * _soft_mean(rmse["phone_back"], 15.0) / 7.0
            + 1.0 * _soft_mean(rmse["raw_iron"], 15.0) / 5.0
            + 0.25 * _soft_mean(rmse["three_scalars"], 10.0) / 4.5
            + 0.15 * _soft_mean(rmse["recoveries"], 3.0) / 2.0
            + 0.1 * _soft_mean(rmse["gyros"], 3.0) / 2.0
            + 1.2 * np.log(rmse["tilt"]).mean()
            + 0.2 * np.log(np.maximum(rmse["drift"], 1.0)).sum()
            + 0.4 * np.log(over_vqf).mean()
            + 1.6 * np.log(np.maximum(over_vqf, 1.0)).mean()
            + 0.1 * np.log(np.maximum(cells / 0.85, 1.0)).sum()
        )

    def summary(self, rmse: dict[str, np.ndarray]) -> dict[str, float]:
        """Mean RMSE in degrees; for vehicles, the geometric mean of the ratios to VQF's."""
        means = {name: float(values.mean()) for name, values in rmse.items()}
        ratios = rmse | {"simulated": rmse["simulated"] / self._vqf}
        return means | {key: geometric_mean(ratios[key]) for key in ("simulated", "tilt", "drift")}


def _cases(recordings: Iterable[Recording], **parameters: object) -> list[Case]:
    return [Case(recording.name, recording, parameters, stride=11) for recording in recordings]


def _trimmed(trial: Recording) -> Recording:
    """Without the rest at the end, which no score depends on."""
    return part(trial, slice(0, np.flatnonzero(trial.scored)[-1] + 1))


def _soft_mean(values: np.ndarray, knee: float) -> float:
    """Linear up to `knee` and logarithmic beyond, so that one lost run does not decide all."""
    soft = np.minimum(values, knee) + knee * np.log(np.maximum(values / knee, 1.0))
    return float(soft.mean())
