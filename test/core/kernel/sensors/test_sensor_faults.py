import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude import Flag
from support.estimating import (
    FIELD,
    IDEAL_SENSOR,
    NOISE_ONLY,
    angle_between,
    both_models,
    error,
    handheld,
    run,
    said,
    simulate,
    still,
    tilt_error,
    tumbling,
    warnings_of,
    yaw,
)


@both_models
def test_without_a_magnetometer_yaw_variance_grows(model):
    result = run(still(20.0, field=None), model=model)
    assert yaw(result.quaternion[0]) == pytest.approx(0.0, abs=1e-9)
    assert (result.p_diagonal > 0).all()
    assert (np.diff(result.p_diagonal[::200, 2]) > 0).all()
    assert list(said(result)) == ["no_mag"]


@both_models
def test_a_late_magnetometer_gives_heading_and_a_silent_one_leaves_it(model):
    r = still(30.0, Rotation.from_euler("z", 2.8))
    r.mag[(r.t < 5.0) | (r.t > 20.0)] = np.nan
    result = run(r, model=model, q=10.0, max_correction_rate=0.0)
    assert error(r, result)[r.t > 8.0].max() < 3.0
    assert result.p_diagonal[-1, 2] > result.p_diagonal[4200, 2]  # after the last update
    assert {"no_mag", "mag_silent"} <= set(said(result))


@both_models
@pytest.mark.parametrize("every", [2, 20])
def test_a_repeated_value_adds_no_information(model, every):
    r = handheld(20.0)
    held = np.repeat(r.mag[::every], every, axis=0)[: len(r.t)]
    sparse = np.where(np.arange(len(r.t))[:, None] % every == 0, r.mag, np.nan)
    results = [run(replace(r, mag=mag), model=model, q=5.0) for mag in (held, sparse)]
    np.testing.assert_array_equal(results[0].p_diagonal, results[1].p_diagonal)
    assert error(r, results[0])[-400:].mean() < 5.0
    assert warnings_of(results[0]) == []


@both_models
@pytest.mark.parametrize("sensor", ["gyr", "acc", "mag"])
@pytest.mark.parametrize("value", [np.nan, np.inf, -1e30, 1e4])
def test_an_absurd_scalar_is_skipped(model, sensor, value):
    r = tumbling(20.0)
    clean = run(r, model=model, q=10.0)
    getattr(r, sensor)[5::37, 1] = value
    assert angle_between(run(r, model=model, q=10.0).quaternion, clean.quaternion).max() < 0.5


@both_models
@pytest.mark.parametrize("value", [1e-9, 3.0, 1e8])
def test_an_absurd_first_field_does_not_set_the_scale(model, value):
    r = tumbling(20.0)
    r.mag[0] = value
    result = run(r, model=model, q=10.0)
    assert error(r, result)[400:].max() < 3.0
    assert warnings_of(result) == []


@both_models
@pytest.mark.parametrize("fault", ["zero", "noise", "absent"])
def test_without_gravity_it_coasts_and_says_so(model, fault):
    r = tumbling(30.0)
    during = (r.t > 20.0) & (r.t < 25.0)
    noise = np.random.default_rng(0).normal(0.0, 0.05, (during.sum(), 3))
    r.acc[during] = {"zero": 0.0, "noise": noise, "absent": np.nan}[fault]
    result = run(r, model=model, q=10.0)
    assert tilt_error(r, result.quaternion)[r.t > 20.0].max() < 2.0
    assert warnings_of(result) == ["no_gravity"]


@both_models
@pytest.mark.parametrize(
    ("sensor", "factor", "parameter", "unit"),
    [
        ("acc", 1 / 9.80665, "acc_scale", " g,"),
        ("gyr", 180 / np.pi, "gyro_scale", "deg/s"),
        ("mag", 1e4, "mag_scale", "gauss"),
        ("mag", 1e6, "mag_scale", "µT"),
    ],
)
def test_a_wrong_unit_is_named_with_its_fix(model, sensor, factor, parameter, unit):
    r = handheld(15.0)
    wrong = replace(r, **{sensor: getattr(r, sensor) * factor})
    text = said(run(wrong, model=model))[parameter.replace("scale", "unit")]
    assert unit in text
    advised = float(text.rstrip(".").split(f"{parameter} to ")[1])
    fixed = run(wrong, model=model, **{parameter: advised})
    assert angle_between(fixed.quaternion, run(r, model=model).quaternion).max() < 0.1
    assert warnings_of(fixed) == []


@both_models
@pytest.mark.parametrize(("factor", "reference"), [(1e4, None), (1234.5, None), (1e6, FIELD)])
def test_the_field_s_unit_does_not_change_the_result(model, factor, reference):
    r = handheld(15.0)
    scaled, plain = (
        run(replace(r, mag=r.mag * k), model=model, mag_reference=reference) for k in (factor, 1.0)
    )
    assert angle_between(scaled.quaternion, plain.quaternion).max() < 1e-4


def fail(values, rows, fault, size):
    if fault == "stuck":
        values[rows] = values[rows][0]
    elif fault == "saturated":
        values[rows] = 8.0 * size
    elif fault == "dead":
        values[rows] = 0.0
    else:
        values[rows] = np.nan


@both_models
@pytest.mark.parametrize("fault", ["stuck", "saturated", "dead", "silent"])
@pytest.mark.parametrize("axis", ["acc_x", "acc_z", "mag_y", "mag_z"])
def test_a_failed_axis_is_dropped_named_and_taken_back(model, axis, fault):
    r = tumbling(60.0)
    during = (r.t > 21.0) & (r.t < 45.0)
    size = 9.81 if axis.startswith("acc") else 48e-6
    fail(getattr(r, axis[:3])[:, "xyz".index(axis[-1])], during, fault, size)
    result = run(r, model=model, q=10.0)
    assert error(r, result)[r.t > 21.0].max() < 3.0
    assert warnings_of(result) == [f"{axis}_{'dead' if fault == 'silent' else fault}"]
    assert f"{axis}_recovered" in said(result)


@pytest.mark.parametrize("sensor", ["acc", "mag"])
def test_a_sensor_that_freezes_whole_is_dropped_once_the_body_turns(sensor):
    r = tumbling(30.0)
    values = getattr(r, sensor)
    values[4000:] = values[4000]
    result = run(r)
    assert [code for code in warnings_of(result) if re.fullmatch(f"{sensor}_._stuck", code)]
    assert error(r, result)[4000:].max() < 5.0


def test_a_coarse_axis_that_sticks_while_it_is_shaken_is_named():
    r = simulate("multirotor", rate=100.0, duration=30.0)
    r.acc[:] = np.round(r.acc / 0.04) * 0.04
    r.acc[2000:, 0] = 0.4
    assert warnings_of(run(r)) == ["acc_x_stuck"]


def test_a_driver_that_removes_gravity_is_named_in_motion_too():
    r = simulate("legged", rate=100.0, duration=20.0, start=30.0)
    r.acc[:] -= Rotation.from_quat(r.truth).inv().apply([0.0, 0.0, 9.81])
    assert "no_gravity" in warnings_of(run(r))


def test_degrees_are_named_on_a_robot_that_turns_slowly():
    r = simulate("slow_robot", rate=100.0, duration=60.0)
    assert "gyro_unit" in warnings_of(run(replace(r, gyr=np.degrees(r.gyr))))


@pytest.mark.parametrize("axis", ["acc_x", "acc_z", "mag_y", "mag_z"])
def test_an_axis_dead_from_the_start_does_not_spoil_the_start(axis):
    r = handheld(60.0)
    getattr(r, axis[:3])[:, "xyz".index(axis[-1])] = 0.0
    result = run(r)
    assert f"{axis}_dead" in said(result)
    assert error(r, result)[r.t > 40.0].max() < 7.0


@both_models
@pytest.mark.parametrize("axis", ["acc_z", "mag_x"])
def test_a_dead_axis_that_still_carries_noise_is_dropped(model, axis):
    r = tumbling(60.0)
    values = getattr(r, axis[:3])[4000:, "xyz".index(axis[-1])]
    values[:] = np.random.default_rng(0).normal(0.0, 0.005 * np.abs(values).max(), len(values))
    result = run(r, model=model, q=10.0)
    assert f"{axis}_dead" in said(result)
    assert error(r, result)[-2000:].max() < 3.0


@both_models
@pytest.mark.parametrize(
    "sensor",
    [IDEAL_SENSOR, replace(NOISE_ONLY, bits=8, acc_range=20.0, mag_range=1e-4, gyro_bias=0.02)],
)
def test_a_quiet_or_coarse_sensor_is_not_stuck(model, sensor):
    for recording in (still(60.0, sensor=sensor), handheld(20.0, sensor)):
        assert warnings_of(run(recording, model=model, q=5.0)) == []


@both_models
def test_a_sensor_that_comes_to_rest_is_not_stuck(model):
    coarse = replace(NOISE_ONLY, bits=8, acc_range=20.0, mag_range=1e-4)
    moving = tumbling(10.0, coarse)
    resting = still(20.0, Rotation.from_quat(moving.truth[-1]), coarse)
    joined = {
        k: np.vstack([getattr(moving, k), getattr(resting, k)]) for k in ("gyr", "acc", "mag")
    }
    result = run(replace(moving, t=np.arange(6000) / 200.0, **joined), model=model, q=5.0)
    assert warnings_of(result) == []
    assert result.flags[-1] & Flag.REST


@both_models
def test_hard_iron_that_cannot_be_estimated_asks_for_calibration(model):
    r = still(15.0, sensor=replace(NOISE_ONLY, mag_bias=(60e-6, 0.0, 0.0)))
    assert "calibrate" in said(run(r, model=model))["mag_uncalibrated"]
