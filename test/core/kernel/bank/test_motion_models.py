from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator, Flag
from scalar_attitude.core.parameters.table import PARAMETERS
from scalar_attitude.core.tuning import MOTIONS
from scalar_attitude.recordings.simulator import make_recording, random_world, simulate_motion
from support.estimating import (
    SensorModel,
    rms,
    run,
    simulate,
    still,
    tilt_error,
    vqf_estimate,
    warnings_of,
)

RATE = 100.0


def moving(scenario, rate=RATE, start=30.0, duration=100.0, **options):
    """At 30 s the car is in a steady bend, and at 15 s it is speeding up."""
    return simulate(scenario, rate=rate, start=start, seed=1000, duration=duration, **options)


def settled_tilt(recording, quaternion):
    return rms(tilt_error(recording, quaternion)[recording.t > recording.t[0] + 10.0])


def beliefs(recording, **parameters):
    """The kind of motion at the end of each second."""
    estimator, found = Estimator(**parameters), []
    for rows in np.array_split(np.arange(len(recording.t)), round(len(recording.t) / RATE)):
        estimator.process(recording.t[rows], recording.gyr[rows], recording.acc[rows])
        found.append(estimator.status().motion)
    return np.array(found)


def one_after_another(*legs):
    """Scenarios that each begin and end level and at rest, joined at the same heading."""
    rotations, accelerations, heading = [], [], 0.0
    for scenario, duration in legs:
        motion = simulate_motion(scenario, rate=RATE, duration=duration, heading=heading)
        last = motion.rotation[-1]
        heading = last.as_euler("xyz")[2]
        # Two seconds in which a body that ends tilted is put down level.
        share = 0.5 - 0.5 * np.cos(np.linspace(0.0, np.pi, round(2 * RATE)))
        turn = (last.inv() * Rotation.from_euler("z", heading)).as_rotvec()
        rotations += [motion.rotation, last * Rotation.from_rotvec(np.outer(share, turn))]
        accelerations += [motion.acceleration, np.tile(-motion.velocity[-1] / 2, (len(share), 1))]
    acceleration = np.vstack(accelerations)
    t = np.arange(len(acceleration)) / RATE
    return make_recording(t, Rotation.concatenate(rotations), acceleration, field=None)


@pytest.mark.parametrize("magnetometer", [True, False])
@pytest.mark.parametrize(
    ("scenario", "share"),
    [
        ("car", 0.4),
        ("multirotor", 0.2),
        ("fixed_wing", 0.2),
        ("ground_robot", 1.0),
        ("boat", 1.0),
        ("legged", 1.1),  # a tie
        ("arm", 1.0),
    ],
)
def test_started_in_motion_it_keeps_up_with_vqf_or_beats_it(scenario, share, magnetometer):
    r = moving(scenario, magnetometer=magnetometer)
    result = run(r)
    assert settled_tilt(r, result.quaternion) < share * settled_tilt(r, vqf_estimate(r))
    assert warnings_of(result) == []


@pytest.mark.parametrize("scenario", ["car", "multirotor", "fixed_wing", "boat"])
def test_the_uncertainty_covers_the_tilt_from_the_first_sample(scenario):
    r = moving(scenario, start=15.0, magnetometer=False)
    result = run(r)
    tilt = tilt_error(r, result.quaternion)
    sigma = np.degrees(np.sqrt(result.p_diagonal[:, :2].sum(axis=1)))
    converged = result.flags & Flag.CONVERGED > 0
    assert np.mean(tilt < 3 * sigma) > 0.9
    assert converged[-1]
    assert tilt[converged].max() < 10.0


@pytest.mark.parametrize("scenario", ["car", "multirotor", "fixed_wing"])
def test_any_mounting_serves(scenario):
    r = moving(scenario, start=15.0, magnetometer=False)
    peer = settled_tilt(r, vqf_estimate(r))
    for mount in Rotation.random(5, random_state=0):
        truth = (Rotation.from_quat(r.truth) * mount.inv()).as_quat()
        turned = replace(r, gyr=mount.apply(r.gyr), acc=mount.apply(r.acc), truth=truth)
        assert settled_tilt(turned, run(turned).quaternion) < 0.5 * peer


@pytest.mark.parametrize(("rate", "duration"), [(10, 100), (50, 100), (1000, 100), (8000, 40)])
@pytest.mark.parametrize("scenario", ["car", "fixed_wing"])
def test_any_rate_serves(scenario, rate, duration):
    r = moving(
        scenario, rate, duration=duration, magnetometer=False, sensor=SensorModel(vibration=0.2)
    )
    assert settled_tilt(r, run(r).quaternion) < 0.5 * settled_tilt(r, vqf_estimate(r))


@pytest.mark.parametrize(
    ("scenario", "motion"),
    [("handheld", "carried"), ("car", "driven"), ("multirotor", "multirotor")],
)
def test_it_says_which_motion_it_believes_in(scenario, motion):
    assert np.mean(beliefs(simulate(scenario, rate=RATE))[20:] == motion) > 0.8


def test_the_motion_at_rest_and_with_the_paper_s_model():
    r = still(3.0, rate=RATE)
    assert beliefs(r)[-1] == "resting"
    assert beliefs(r, model="paper")[-1] == "unknown"


@pytest.mark.parametrize("motion", MOTIONS)
def test_a_given_motion_is_reported(motion):
    r = moving("handheld", magnetometer=False)
    assert set(beliefs(r, motion=motion)) == {motion}


@pytest.mark.parametrize(
    ("scenario", "right", "wrong"),
    [("car", "driven", "carried"), ("multirotor", "multirotor", "roaming")],
)
def test_a_given_motion_is_a_prior(scenario, right, wrong):
    r = moving(scenario, start=15.0, magnetometer=False)
    tilts = [settled_tilt(r, run(r, motion=motion).quaternion) for motion in (right, wrong)]
    assert tilts[0] < 0.9 * tilts[1]


def test_no_random_world_is_lost():
    honest = []
    for seed in range(24):
        r = random_world(seed).recording
        result = run(r)
        peer = settled_tilt(r, vqf_estimate(r))
        assert settled_tilt(r, result.quaternion) < 1.5 * peer + 0.5, seed
        sigma = np.degrees(np.sqrt(result.p_diagonal[:, :2].sum(axis=1)))
        honest.append(np.mean(tilt_error(r, result.quaternion) < 3 * sigma))
    assert np.mean(honest) > 0.95


def test_every_motion_can_be_named():
    assert PARAMETERS["motion"].kind.options == ("auto", *MOTIONS)


@pytest.mark.parametrize("motion", ["auto", "multirotor"])
@pytest.mark.parametrize("axis", [0, 2])
def test_a_multirotor_stays_level_after_an_axis_has_failed(axis, motion):
    r = simulate("multirotor", rate=RATE, duration=400.0, magnetometer=False)
    r.gyr[r.t > 70.0, :2] += 0.005  # enough for 160° if nothing corrected it
    r.acc[r.t > 60.0, axis] = np.nan
    assert rms(tilt_error(r, run(r, motion=motion).quaternion)[r.t > 300.0]) < 15.0


@pytest.mark.parametrize("first", ["rest", "handheld", "multirotor"])
def test_an_hour_of_one_motion_does_not_blind_it_to_the_next(first):
    r = one_after_another((first, 3600.0), ("handheld", 30.0), ("car", 180.0), ("rest", 20.0))
    tilt = tilt_error(r, run(r).quaternion)
    drive = (r.t > 3634.0) & (r.t < 3814.0)
    assert rms(tilt[drive]) < 0.25 * rms(tilt_error(r, vqf_estimate(r))[drive])
    assert tilt[-1] < 0.7
    believed = beliefs(r)
    assert believed[3630] in ("carried", "roaming")
    assert list(believed[[3680, -1]]) == ["driven", "resting"]


def test_a_known_bias_makes_a_start_in_motion_better():
    bias = (0.04, -0.05, 0.06)
    r = moving("multirotor", magnetometer=False, sensor=SensorModel(gyro_bias=bias))
    unknown, given = run(r), run(r, initial_bias=bias)
    trusted = run(r, initial_bias=bias, gyro_bias_stddev=0.001)
    for result in (given, trusted):
        assert settled_tilt(r, result.quaternion) < 0.7 * settled_tilt(r, unknown.quaternion)
    assert np.abs(trusted.bias[r.t < r.t[0] + 10.0] - bias).max() < 0.003
