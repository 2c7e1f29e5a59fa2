"""The accuracy targets, on the trials that the constants were also fitted to."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude.analysis.metrics import errors, rmse
from scalar_attitude.core.flags import AXES
from scalar_attitude.core.parameters.table import SCALAR_SETS
from scalar_attitude.recordings.reading import read_recording
from support.estimating import BERLIN_FIELD, rms, run, said, vqf_estimate, warnings_of

PUBLISHED = {
    6: (1.903, 1.295, 3.529),
    4: (2.087, 1.770, 3.621),
    3: (2.399, 2.552, 3.563),
    2: (2.835, 3.242, 3.665),
}


@pytest.fixture(scope="module")
def trials(shared_data):
    return {
        folder: [read_recording(path) for path in sorted((shared_data / folder).glob("*.mat"))]
        for folder in ("broad", "phone")
    }


def score(trial, quaternion):
    return rmse(quaternion, trial.truth, trial.scored).total


def run_with(trial, scalars, start=(0.0, 0.0, 0.0)):
    acc_axes, mag_axes = SCALAR_SETS[scalars]
    axes = {"acc_axes": acc_axes, "mag_axes": mag_axes}
    return run(trial, mag_reference=BERLIN_FIELD, initial_rpy=start, **axes).quaternion


@pytest.mark.parametrize(("folder", "ratio"), [("broad", 0.5), ("phone", 0.22)])
def test_the_error_is_a_fraction_of_vqf_s(trials, folder, ratio):
    ours = [score(trial, run(trial).quaternion) for trial in trials[folder]]
    peer = [score(trial, vqf_estimate(trial)) for trial in trials[folder]]
    assert np.mean(ours) <= ratio * np.mean(peer)
    assert max(ours) < 20.0


@pytest.mark.parametrize("scalars", PUBLISHED)
def test_every_cell_of_the_paper_is_beaten(trials, scalars):
    for trial, published in zip(trials["broad"], PUBLISHED[scalars], strict=False):
        assert score(trial, run_with(trial, scalars)) < published


def test_three_scalars_serve_on_every_kind_of_trial(trials):
    assert np.mean([score(trial, run_with(trial, 3)) for trial in trials["broad"]]) <= 3.5


@pytest.mark.parametrize("folder", ["broad", "phone"])
def test_the_uncertainty_is_honest(trials, folder):
    error, sigma = [], []
    for trial in trials[folder]:
        result = run(trial)
        rows = trial.scored & np.isfinite(trial.truth).all(axis=1)
        error.extend(errors(result.quaternion[rows], trial.truth[rows])[0])
        sigma.extend(np.degrees(np.sqrt(result.p_diagonal[rows, :3].sum(axis=1))))
    assert np.mean(np.array(error) <= 3 * np.array(sigma)) >= 0.9
    assert 1 / 3 < np.median(sigma) / rms(error) < 3


@pytest.mark.parametrize("scalars", [3, 2])
def test_random_starts_converge_on_sequence_b(trials, scalars):
    trial = trials["broad"][1]
    rows = trial.t < trial.t[np.argmax(trial.scored)] + 30.0
    start = replace(
        trial, **{k: getattr(trial, k)[rows] for k in ("t", "gyr", "acc", "mag", "truth")}
    )
    final = [
        errors(run_with(start, scalars, rpy)[-1:], start.truth[-1:])[0]
        for rpy in Rotation.random(40, random_state=1).as_euler("xyz")
    ]
    assert np.mean(np.array(final) < 5.0) >= 0.95


@pytest.mark.parametrize("fault", ["stuck", "saturated", "dead"])
@pytest.mark.parametrize("axis", AXES)
def test_any_axis_may_fail_midway(trials, axis, fault):
    sensor, column = axis[:3], "xyz".index(axis[-1])
    for trial in trials["broad"][:3]:
        values, middle = getattr(trial, sensor).copy(), len(trial.t) // 2
        rail = 157.0 if sensor == "acc" else 4e-4
        values[middle:, column] = {"stuck": values[middle, column], "saturated": rail, "dead": 0}[
            fault
        ]
        result = run(replace(trial, **{sensor: values}))
        assert score(trial, result.quaternion) < 3.0
        assert f"{axis}_{fault}" in said(result)


@pytest.mark.parametrize("model", ["extended", "paper"])
def test_undisturbed_trials_raise_no_alarm(trials, model):
    undisturbed = [trial for trial in trials["broad"] if "undisturbed" in trial.name]
    assert undisturbed
    for trial in undisturbed:
        assert warnings_of(run(trial, model=model)) == []
