"""The targets on real platforms, which the constants were also fitted to."""

from dataclasses import replace

import numpy as np
import pytest

from scalar_attitude import Flag
from scalar_attitude.analysis.metrics import error_quaternion
from scalar_attitude.recordings.reading import read_recording
from support.coarse_sensors import COARSE
from support.estimating import rms, run, said, tilt_error, vqf_estimate

FOLDERS = {"vehicles": 0.31, "robots": 0.6}  # the most tilt, over VQF's


def started_late(trial, first):
    late = trial.rows(first, len(trial))
    known = np.isfinite(late.truth).all(axis=1)
    return replace(late, scored=late.scored & known & (late.t >= late.t[0] + 10.0))


@pytest.fixture(scope="module")
def platforms(shared_data):
    """For each platform, its runs: the recording, our result and VQF's quaternions."""
    found = {}
    for path in sorted(path for name in FOLDERS for path in (shared_data / name).glob("*/*.mat")):
        trial = read_recording(path)
        for r in (started_late(trial, 0), started_late(trial, len(trial.t) // 3)):
            if r.scored.sum() * (r.t[1] - r.t[0]) >= 5.0:
                blind = replace(r, mag=None)
                runs = [blind] if r.mag is None else [blind, r]
                peer = vqf_estimate(blind)
                found.setdefault(path.parts[-3:-1], []).extend((r, run(x), peer) for x in runs)
    assert len(found) == 15
    return found


def tilt(r, quaternion):
    return rms(tilt_error(r, quaternion)[r.scored])


def drift(r, quaternion):
    error = error_quaternion(quaternion[r.scored], r.truth[r.scored])
    heading = np.unwrap(2 * np.arctan2(error[:, 2], error[:, 3]))
    return abs(60 * np.degrees(np.polyfit(r.t[r.scored], heading, 1)[0]))


def means(platforms, measure):
    return {
        name: np.mean([[measure(r, ours.quaternion), measure(r, q)] for r, ours, q in runs], axis=0)
        for name, runs in platforms.items()
    }


@pytest.mark.parametrize("folder", FOLDERS)
def test_tilt_is_a_fraction_of_vqf_s(platforms, folder):
    tilts = [pair for (where, _), pair in means(platforms, tilt).items() if where == folder]
    assert np.exp(np.mean([np.log(ours / peer) for ours, peer in tilts])) <= FOLDERS[folder]
    assert all(ours < 1.1 * peer + 0.3 for ours, peer in tilts)


def test_no_run_is_lost(platforms):
    for runs in platforms.values():
        for r, ours, peer in runs:
            assert tilt(r, ours.quaternion) < 1.5 * tilt(r, peer) + 0.5, r.name


def test_yaw_drifts_about_as_little_as_in_vqf(platforms):
    """Where a run has a magnetometer, the arm's disturbed field sets its heading."""
    for (_, name), (ours, peer) in means(platforms, drift).items():
        assert ours <= 1.5 * peer + 2.0 or name == "robot_arm", name


@pytest.mark.parametrize(("name", "most"), [("husky_level", 2.0), ("snapir", 5.0)])
def test_little_drift_is_added_to_a_gyro_that_is_right(platforms, name, most):
    assert means(platforms, drift)["robots", name][0] < most


def test_the_uncertainty_and_the_converged_flag_are_honest(platforms):
    converged_tilts = []
    for name, runs in platforms.items():
        within = []
        for r, result, _ in runs:
            errors = tilt_error(r, result.quaternion)[r.scored]
            sigma = np.degrees(np.sqrt(result.p_diagonal[r.scored, :2].sum(axis=1)))
            within.extend(errors < 3 * sigma + 1.0)  # the truths are good to about a degree
            converged_tilts.extend(errors[result.flags[r.scored] & Flag.CONVERGED > 0])
        assert np.mean(within) >= 0.9, name
    scored = sum(r.scored.sum() for runs in platforms.values() for r, _, _ in runs)
    assert len(converged_tilts) > 0.8 * scored
    assert np.mean(np.array(converged_tilts) > 10.0) < 0.01


def test_no_vehicle_s_gyro_is_called_saturated(platforms):
    for runs in (runs for (folder, _), runs in platforms.items() if folder == "vehicles"):
        assert not any("gyro_saturated" in said(result) for _, result, _ in runs)


@pytest.mark.parametrize("kind", COARSE)
def test_no_axis_of_a_coarse_sensor_is_called_stuck_or_dead(shared_data, kind):
    for path in shared_data.glob("*/*/*.mat"):
        codes = said(run(COARSE[kind](read_recording(path))))
        assert not [code for code in codes if code.endswith(("_stuck", "_dead"))], path.name


@pytest.mark.parametrize("name", ["boat_started_in_waves", "swaying_drone"])
def test_a_swaying_start_is_level_after_ten_seconds(shared_data, name):
    r = read_recording(shared_data / "troubles" / f"{name}.csv")
    for recording in (r, replace(r, mag=None)):
        assert rms(tilt_error(r, run(recording).quaternion)[r.t > r.t[0] + 10.0]) < 1.5
