from dataclasses import replace

import numpy as np
import pytest

from scalar_attitude import Estimator, Flag
from scalar_attitude.core.parameters.table import resolve
from scalar_attitude.core.state_file import load_state, save_state
from support.estimating import (
    FIELD,
    angle_between,
    both_models,
    error,
    rms,
    run,
    said,
    simulate,
    tilt_error,
    warnings_of,
    yaw_stddev,
)

IRONS = {"30": (20e-6, -20e-6, 10e-6), "600": (90e-6, 210e-6, -550e-6), "400": (3e-4, -2e-4, 2e-4)}
any_iron = pytest.mark.parametrize("iron", IRONS.values(), ids=IRONS)


def raw(scenario, iron, unit=1.0, duration=80.0, **options):
    r = simulate(scenario, rate=100.0, duration=duration, **{"heading": 1.0, **options})
    return replace(r, mag=(r.mag + iron) * unit)


@any_iron
@pytest.mark.parametrize(
    ("scenario", "since"),
    [("handheld", 15), ("arm", 20), ("ground_robot", 25), ("legged", 25), ("car", 70)],
)
def test_iron_of_any_size_is_estimated_and_never_costs_tilt(scenario, since, iron):
    r = raw(scenario, iron, duration=100.0)
    result = run(r)
    assert rms(error(r, result)[r.t > since]) < 2.0
    # A car's tilt without a magnetometer varies with the yaw that it starts from.
    blind = [run(replace(r, mag=None), initial_rpy=[0, 0, yaw]) for yaw in (-2.5, 0.0, 0.5, 2.0)]
    tilts = [rms(tilt_error(r, x.quaternion)) for x in (result, *blind)]
    assert tilts[0] < max(tilts[1:]) + 0.1
    assert set(warnings_of(result)) <= {"mag_uncalibrated"}


@pytest.mark.parametrize("scenario", ["handheld", "ground_robot"])
@pytest.mark.parametrize("unit", [1e4, 1e6, 3.3e6])
def test_the_unit_does_not_matter(scenario, unit):
    tesla, other = (run(raw(scenario, IRONS["600"], u, 40.0)) for u in (1.0, unit))
    assert angle_between(tesla.quaternion, other.quaternion).max() < 0.01
    assert other.flags[-1] & Flag.CONVERGED


@pytest.mark.parametrize(
    ("scenario", "parameters"),
    [
        ("handheld", {"mag_reference": FIELD}),
        ("ground_robot", {"mag_reference": FIELD}),
        ("handheld", {"mag_axes": "xy"}),
        ("ground_robot", {"mag_axes": "xy"}),
        ("handheld", {"acc_axes": "yz"}),
        ("handheld", {"mag_bias_x": 1e-4}),
    ],
    ids=str,
)
@any_iron
def test_it_is_estimated_with_a_reference_few_axes_or_a_stale_calibration(
    scenario, parameters, iron
):
    r = raw(scenario, iron)
    assert rms(error(r, run(r, **parameters))[r.t > 50.0]) < 3.0


@pytest.mark.parametrize("iron", [IRONS["600"], (60e-6, 0.0, 0.0)])
@pytest.mark.parametrize("unit", [1.0, 1e6])
def test_until_the_robot_turns_yaw_s_variance_is_wide(iron, unit):
    iron = np.array(iron) * (1.0 if unit == 1.0 else 1.3)  # 600 µT would pass for milligauss
    r = raw("ground_robot", iron, unit, duration=40.0, heading=0.0)
    result = run(r)
    assert error(r, result)[1500] > 15.0
    assert (error(r, result) < 3 * yaw_stddev(result) + 1.0).all()
    assert yaw_stddev(result)[r.t < 18.0].min() > 45.0 > 10 * yaw_stddev(result)[-1]
    assert not (result.flags[r.t < 18.0] & Flag.CONVERGED).any()
    assert "hard iron has been found" in said(result)["correction_found_iron"]


@pytest.mark.parametrize(
    ("iron", "parameters"),
    [
        ((60e-6, 0.0, 0.0), {}),  # too strong
        ((-10e-6, -15e-6, 32e-6), {}),  # too weak
        ((48e-6, 0.0, 35e-6), {}),  # too level for its strength
        ((30e-6, 0.0, 10e-6), {"mag_reference": FIELD}),  # not the dip of this place
    ],
)
def test_where_strength_or_dip_shows_iron_a_robot_that_never_turns_says_so(iron, parameters):
    r = raw("rest", iron, duration=40.0, heading=0.0)
    result = run(r, **parameters)
    assert "hard iron" in said(result)["mag_uncalibrated"]
    assert yaw_stddev(result)[r.t > 1.0].min() > 45.0
    assert tilt_error(r, result.quaternion)[-1] < 0.5


@both_models
def test_iron_does_not_make_a_sound_sensor_seem_faulty(model):
    for iron in (IRONS["400"], IRONS["600"]):
        for scenario in ("handheld", "legged", "rest"):
            for reference in (None, FIELD):
                result = run(raw(scenario, iron), model=model, mag_reference=reference)
                assert set(warnings_of(result)) <= {"mag_uncalibrated"}


@pytest.mark.parametrize("scenario", ["handheld", "ground_robot"])
@pytest.mark.parametrize("unit", [1.0, 3.3e6])
def test_the_next_start_is_right_at_once(scenario, unit, tmp_path):
    first, estimator = raw(scenario, IRONS["400"], unit), Estimator()
    estimator.process(first.t, first.gyr, first.acc, first.mag)
    save_state(tmp_path / "state.json", resolve({}), estimator.learnt())
    r = raw(scenario, IRONS["400"], unit, duration=10.0, heading=-2.0)
    result = run(r, **load_state(tmp_path / "state.json", resolve({})))
    assert error(r, result)[r.t > 0.5].max() < 3.0
    assert result.flags[-1] & Flag.CONVERGED


def test_iron_that_is_not_known_is_not_saved():
    r, estimator = raw("rest", IRONS["400"], duration=10.0), Estimator()
    estimator.process(r.t, r.gyr, r.acc, r.mag)
    assert list(estimator.learnt()) == ["initial_bias"]


def test_a_reset_forgets_the_iron():
    r, estimator = raw("handheld", IRONS["600"], duration=15.0), Estimator()
    first = estimator.process(r.t, r.gyr, r.acc, r.mag)
    estimator.reset()
    again = estimator.process(r.t, r.gyr, r.acc, r.mag)
    np.testing.assert_array_equal(again.quaternion, first.quaternion)
