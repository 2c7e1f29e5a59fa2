"""The accuracy targets, on the trials that the constants were also fitted to."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator
from scalar_attitude.analysis.metrics import errors, rmse
from scalar_attitude.core.flags import AXES
from scalar_attitude.core.parameters.table import SCALAR_SETS
from scalar_attitude.recordings.feeding import feed
from scalar_attitude.recordings.reading import read_recording
from support.estimating import (
    BERLIN_FIELD,
    angle_between,
    excess_rate,
    rms,
    run,
    said,
    vqf_estimate,
    warnings_of,
)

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
        for folder in ("broad", "phone", "raw_iron")
    }


def score(trial, quaternion):
    return rmse(quaternion, trial.truth, trial.scored).total


def run_with(trial, scalars, start=(0.0, 0.0, 0.0), field=BERLIN_FIELD):
    acc_axes, mag_axes = SCALAR_SETS[scalars]
    axes = {"acc_axes": acc_axes, "mag_axes": mag_axes}
    return run(trial, mag_reference=field, initial_rpy=start, **axes).quaternion


@pytest.mark.parametrize(("folder", "ratio"), [("broad", 0.55), ("phone", 0.23)])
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
    assert np.mean([score(trial, run_with(trial, 3)) for trial in trials["broad"]]) <= 5.0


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
@pytest.mark.parametrize(("field", "share"), [(BERLIN_FIELD, 0.95), (None, 0.75)])
def test_random_starts_converge_on_sequence_b(trials, scalars, field, share):
    trial = trials["broad"][1]
    rows = trial.t < trial.t[np.argmax(trial.scored)] + 30.0
    start = replace(
        trial, **{k: getattr(trial, k)[rows] for k in ("t", "gyr", "acc", "mag", "truth")}
    )
    final = [
        errors(run_with(start, scalars, rpy, field)[-1:], start.truth[-1:])[0]
        for rpy in Rotation.random(40, random_state=1).as_euler("xyz")
    ]
    assert np.mean(np.array(final) < 5.0) >= share


@pytest.mark.parametrize("fault", ["stuck", "saturated", "dead"])
@pytest.mark.parametrize("axis", AXES)
def test_any_axis_may_fail_midway(trials, axis, fault):
    sensor, column = axis[:3], "xyz".index(axis[-1])
    for trial in trials["broad"][:3]:
        values, middle = getattr(trial, sensor).copy(), len(trial.t) // 2
        limit = 157.0 if sensor == "acc" else 4e-4
        values[middle:, column] = {"stuck": values[middle, column], "saturated": limit, "dead": 0}[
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


def test_raw_magnetometers_give_heading_and_cost_no_tilt(trials):
    total, tilts = [], []
    for trial in trials["raw_iron"]:
        result, blind = run(trial), run(replace(trial, mag=None))
        late = replace(trial, scored=trial.scored & (trial.t >= 30.0))
        total.append(score(late, result.quaternion))
        tilts.append(
            [rmse(x.quaternion, trial.truth, trial.scored).inclination for x in (result, blind)]
        )
        early = (trial.t < 10.0) & np.isfinite(trial.truth).all(axis=1)
        sigma = np.degrees(np.sqrt(result.p_diagonal[early, :3].sum(axis=1)))
        assert (
            np.mean(angle_between(result.quaternion[early], trial.truth[early]) < 3 * sigma) > 0.9
        )
    assert np.mean(total) <= 5.0
    assert max(total) <= 15.0
    assert np.less_equal(*np.mean(tilts, axis=0))


def test_no_trial_steps_or_is_called_faulty(trials, shared_data):
    vehicles = map(read_recording, shared_data.glob("*/*/*.mat"))  # and robots
    for trial in (*trials["broad"], *trials["phone"], *trials["raw_iron"], *vehicles):
        result = run(trial, gyro_delay=0.0)
        step = np.degrees(excess_rate(trial, result) * (trial.t[1] - trial.t[0]))
        assert step[trial.t - trial.t[0] > 3.0].max() < 2.0, trial.name
        alarms = {code for code in warnings_of(result) if not code.endswith("_saturated")}
        assert alarms <= {"mag_uncalibrated"}, trial.name


def test_a_swinging_phone_s_accelerometer_is_called_saturated(shared_data):
    trial = read_recording(shared_data / "phone" / "w1_undisturbed_swinging.mat")
    assert warnings_of(run(trial)) == ["acc_y_saturated"]


@pytest.mark.parametrize("spoil", [lambda g: np.where(abs(g) < 0.02, 0.0, g), lambda g: g.round(2)])
def test_a_coarse_gyro_costs_less_than_in_vqf(trials, spoil):
    spoilt = [replace(trial, gyr=spoil(trial.gyr)) for trial in trials["broad"]]
    ours = np.mean([score(trial, run(trial).quaternion) for trial in spoilt])
    assert ours < np.mean([score(trial, vqf_estimate(trial)) for trial in spoilt])


@pytest.mark.parametrize(
    ("name", "codes", "words"),
    [
        ("one_gyro_spike.csv", ["gyro_spike"], "skipped"),
        ("whole_second_stamps", ["coarse_stamps"], "whole seconds"),
        ("simulator_at_rest.csv", [], ""),
        ("swapped_magnetometer.csv", ["mag_axes"], "check"),
        ("microtesla_with_iron.csv", ["mag_unit"], "microtesla"),
        ("weak_gravity_in_g.csv", ["acc_unit"], "in g"),
    ],
)
def test_each_reported_trouble_is_named(shared_data, name, codes, words):
    r = read_recording(shared_data / "troubles" / name)
    result = feed(Estimator(), r)
    assert warnings_of(result) == codes
    assert all(words in said(result)[code] for code in codes)
    assert r.truth is None or angle_between(result.quaternion, r.truth).max() < 3.0
