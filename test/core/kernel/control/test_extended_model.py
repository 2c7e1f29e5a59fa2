from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator, Flag
from scalar_attitude.core.parameters.table import SCALAR_SETS
from scalar_attitude.recordings.simulator import make_recording
from support.estimating import (
    FIELD,
    NOISE_ONLY,
    SensorModel,
    angle_between,
    both_models,
    error,
    handheld,
    rms,
    run,
    said,
    simulate,
    stamps,
    still,
    tilt_error,
    tumbling,
    turning,
    vqf_estimate,
)

MAGNET = np.array([25e-6, -15e-6, 10e-6])


@pytest.mark.parametrize("start", [None, [0.0, 0.0, 0.0]])
def test_any_pose_is_found_within_a_second(start):
    upside_down = Rotation.from_euler("x", np.pi)
    near = Rotation.from_euler("z", [[0.13], [0.3], [0.6], [1.5]])
    for pose in [upside_down, *near, *Rotation.random(30, random_state=0)]:
        r = still(1.0, pose, SensorModel())
        assert error(r, run(r, initial_rpy=start))[-1] < 5.0


@pytest.mark.parametrize("scalars", [4, 3, 2])
@pytest.mark.parametrize("reference", [FIELD, None])
def test_few_scalars_converge_from_anywhere(scalars, reference):
    r = tumbling(60.0, SensorModel())
    axes = dict(zip(("acc_axes", "mag_axes"), SCALAR_SETS[scalars], strict=True))
    for start in Rotation.random(5, random_state=scalars).as_euler("xyz"):
        assert error(r, run(r, initial_rpy=start, mag_reference=reference, **axes))[-1] < 5.0


def test_the_covariance_is_wide_while_several_attitudes_fit():
    r = still(20.0, Rotation.from_euler("xyz", [0.4, 1.0, 2.0]))
    result = run(r, acc_axes="y", mag_axes="y", mag_reference=FIELD)
    assert np.degrees(np.sqrt(result.p_diagonal[-1, :3].sum())) > max(
        30.0, error(r, result)[-1] / 3
    )
    assert not result.flags[-1] & Flag.CONVERGED


def test_it_stays_upright_where_upside_down_fits_as_well():
    r = simulate("ground_robot", heading=2.0, rate=100.0)
    assert rms(error(r, run(r, acc_axes="xy"))[r.t > 40]) < 5.0


def test_says_what_to_set_where_the_field_cannot_be_estimated():
    assert "latitude" in said(run(still(10.0), mag_axes="y"))["no_field"]


@pytest.mark.parametrize(
    ("trap", "scenario"),
    [
        *product(["disturbed_start", "new_field"], ["handheld", "ground_robot"]),
        ("new_field", "rest"),
    ],
)
def test_it_does_not_lock_onto_a_wrong_heading(scenario, trap):
    t = simulate(scenario, duration=100.0, rate=100.0).t
    change = (
        np.outer(t < 15, MAGNET)
        if trap == "disturbed_start"
        else np.outer(t > 20, [0, 12e-6, 20e-6])
    )
    r = simulate(scenario, duration=100.0, rate=100.0, field=FIELD + change)
    assert error(r, run(r))[t > 70].max() < 4.0


def test_a_passing_magnet_is_ridden_out_and_flagged():
    t = stamps(40.0)
    r = still(40.0, field=FIELD + np.outer((t > 20) & (t < 30), MAGNET))
    result = run(r)
    assert error(r, result)[200:].max() < 3.0  # the magnet turns the field by 79 degrees
    assert result.flags[4100] & Flag.MAG_DISTURBED
    assert not result.flags[3900] & Flag.MAG_DISTURBED


@both_models
@pytest.mark.parametrize("limit", [4.36, 8.7])
def test_it_recovers_from_a_saturated_gyro(model, limit):
    t = stamps(30.0)
    phase = np.clip((t - 15.0) / 0.6, 0.0, 1.0)
    flick = np.outer(2 * np.pi * phase - np.sin(2 * np.pi * phase), [0.8, 0.0, 0.6])
    r = make_recording(t, Rotation.from_rotvec(flick), sensor=SensorModel(gyro_range=limit))
    result = run(r, model=model, q=10.0, max_correction_rate=0.0)
    assert error(r, result)[t > 20.0].max() < 4.0
    assert "gyro_saturated" in said(result)


@pytest.mark.parametrize("angle", [0.15, 0.5, 3.0])
@pytest.mark.parametrize("axis", [0, 2])
def test_it_recovers_from_a_turn_that_the_gyro_missed(angle, axis):
    r = still(70.0)
    r.gyr[4000:4020, axis] += angle / 0.1 * np.linspace(0.5, 1.5, 20)
    assert error(r, run(r))[-1000:].max() < 3.0


@pytest.mark.parametrize("scenario", ["handheld", "ground_robot", "rest"])
def test_it_recovers_from_a_step_in_the_bias(scenario):
    r = simulate(scenario, duration=150.0, rate=100.0)
    r.gyr[r.t > 30.0, 2] += 0.03
    assert error(r, run(r))[r.t > 110].max() < 4.0


@pytest.mark.parametrize("scenario", ["handheld", "ground_robot"])
def test_hard_iron_larger_than_the_horizontal_field_is_estimated(scenario):
    r = simulate(scenario, duration=120.0, sensor=SensorModel(mag_bias=(25e-6, -25e-6, 0.0)))
    assert error(r, run(r))[r.t > 80].max() < 4.0


@pytest.mark.parametrize("field", [FIELD, None])
@pytest.mark.parametrize("bias", [(3, 0, 0), (0, 0, 3), (3, -3, 3)])
def test_a_large_bias_is_estimated_within_seconds_at_rest(field, bias):
    sensor = replace(NOISE_ONLY, gyro_bias=tuple(np.radians(bias)))
    result = run(still(5.0, sensor=sensor, field=field))
    np.testing.assert_allclose(np.degrees(result.bias[-1]), bias, atol=0.1)


@pytest.mark.parametrize(
    ("field", "start"), [(FIELD, 10.0), (None, 10.0), (FIELD, 0.0), (None, 0.0)]
)
def test_a_steady_turn_is_not_estimated_as_bias(field, start):
    t = stamps(70.0)
    r = turning(t, 0.1 * np.maximum(t - start, 0.0), field=field)
    result = run(r)
    assert abs(result.bias[-1, 2]) < 0.004
    assert error(r, result)[-1] < 0.04 * np.degrees(0.1 * 70.0)


@pytest.mark.parametrize("field", [FIELD, None])
@pytest.mark.parametrize("motion", ["push", "circles"])
@pytest.mark.parametrize("sensor", [NOISE_ONLY, replace(NOISE_ONLY, acc_noise=0.0, gyro_noise=0.0)])
def test_lasting_acceleration_tilts_it_less_than_vqf(field, motion, sensor):
    t = stamps(60.0)
    during = (t > 10.0) & (t < 30.0)
    heading = np.cumsum(0.5 * during * (motion == "circles")) / 200.0
    push = 2.0 * during[:, None] * np.column_stack([-np.sin(heading), np.cos(heading), 0 * t])
    r = turning(t, heading, push, sensor, field)
    result = run(r)
    ours, peer = tilt_error(r, result.quaternion), tilt_error(r, vqf_estimate(r))
    assert rms(ours) < rms(peer)
    assert ours.max() < peer.max()
    assert ours[t > 45.0].max() < 0.5
    assert set(said(result)) <= {"no_mag"}


@pytest.mark.parametrize("magnetometer", [True, False])
@pytest.mark.parametrize("scenario", ["ground_robot", "car", "multirotor", "fixed_wing", "rest"])
def test_vehicles_are_no_worse_than_vqf(scenario, magnetometer):
    r = simulate(scenario, magnetometer=magnetometer, seed=1000, rate=100.0)
    result = run(r)
    ours, peer = (
        rms(angle_between(q, r.truth) if magnetometer else tilt_error(r, q))
        for q in (result.quaternion, vqf_estimate(r))
    )
    assert ours <= peer * (
        1.01 if scenario == "rest" else 1.0
    )  # at rest, both show the sensor's offsets
    assert set(said(result)) <= {"no_mag"}


@pytest.mark.parametrize("rate", [30.0, 100.0, 2000.0])
def test_the_same_defaults_serve_every_rate(rate):
    r = handheld(60.0, rate=rate)
    assert rms(error(r, run(r))[r.t > 5]) < 1.5


@pytest.mark.parametrize("heading", [0.5, 3.0, -2.0])
def test_another_sensor_gives_heading_from_any_start(heading):
    t = stamps(40.0, 50.0)
    r = turning(t, heading + 0.5 * np.sin(0.3 * t), field=None)
    frames = Rotation.from_quat(r.truth).as_matrix()
    sun = np.array([0.6, 0.0, 0.8])
    estimator = Estimator()
    for k in range(len(t)):
        estimator.update(t[k], r.gyr[k], r.acc[k])
        estimator.update_scalar(frames[k, :, k % 2] @ sun, np.eye(3)[k % 2], sun, 0.01)
    assert angle_between(estimator.quaternion, r.truth[-1]) < 1.0
    assert estimator.status().has_heading
