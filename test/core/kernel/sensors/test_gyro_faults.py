from dataclasses import replace

import numpy as np
import pytest

from scalar_attitude import Estimator
from support.estimating import (
    IDEAL_SENSOR,
    angle_between,
    both_models,
    error,
    handheld,
    rms,
    run,
    said,
    simulate,
    stamps,
    tilt_error,
    turning,
    vqf_estimate,
    warnings_of,
    yaw,
)


@both_models
@pytest.mark.parametrize("scenario", ["rest", "handheld", "ground_robot", "multirotor"])
@pytest.mark.parametrize(("size", "axes"), [(35.0, [2]), (-8.7, [0]), (17.0, [0, 1, 2])])
def test_spikes_are_skipped_counted_and_said_once(model, scenario, size, axes):
    r = simulate(scenario, rate=100.0, duration=40.0)
    clean = run(r, model=model)
    r.gyr[200::300, axes] += size
    estimator = Estimator(model=model)
    result = estimator.process(r.t, r.gyr, r.acc, r.mag)
    assert angle_between(result.quaternion, clean.quaternion).max() < 0.6
    assert estimator.status().gyro_spikes == 13
    assert warnings_of(result) == ["gyro_spike"]


@both_models
@pytest.mark.parametrize(("samples", "felt"), [(1, True), (2, False), (4, False), (400, False)])
def test_a_real_blow_is_integrated(model, samples, felt):
    t, rate = stamps(4.0), np.zeros(800)
    rate[300 : 300 + samples] = 0.5 * 200 / max(samples, 5)
    r = turning(t, np.cumsum(rate * 8 ** (samples > 5)) / 200, field=None)
    r.acc[300, 0] += 30.0 * felt
    result = run(r, model=model)
    assert yaw(result.quaternion[-1]) == pytest.approx(yaw(r.truth[-1]), abs=0.01)
    assert warnings_of(result) == []


@both_models
@pytest.mark.parametrize("scenario", ["handheld", "ground_robot", "rest"])
@pytest.mark.parametrize(("axis", "value"), [("x", None), ("z", 0.2)])
@pytest.mark.parametrize("since", [0.0, 10.0])
def test_a_stuck_axis_is_named_within_seconds(model, scenario, axis, value, since):
    r = simulate(scenario, rate=100.0, duration=since + 5.0)
    readings = r.gyr[int(100 * since) :, "xyz".index(axis)]
    readings[:] = readings[0] if value is None else value
    assert warnings_of(run(r, model=model)) == [f"gyro_{axis}_stuck"]


@both_models
@pytest.mark.parametrize("scenario", ["handheld", "ground_robot", "rest"])
def test_so_is_one_at_zero_that_has_reported_small_rates(model, scenario):
    r = simulate(scenario, rate=100.0, duration=15.0)
    r.gyr[1000:, 1] = 0.0
    assert warnings_of(run(r, model=model)) == ["gyro_y_stuck"]


@pytest.mark.parametrize("magnetometer", [True, False])
@pytest.mark.parametrize("axis", "xy")
def test_one_that_has_only_read_zero_is_named_once_the_body_turns_about_it(axis, magnetometer):
    r = handheld(30.0, rate=100.0, magnetometer=magnetometer)
    r.gyr[:, "xyz".index(axis)] = 0.0
    assert warnings_of(run(r.rows(0, 300))) == []
    assert f"gyro_{axis}_stuck" in warnings_of(run(r))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("axis", "xyz")
def test_in_smooth_motion_too_and_nothing_else_is_blamed(seed, axis):
    r = handheld(15.0, seed=seed, rate=100.0)
    r.gyr[500:, "xyz".index(axis)] = 0.2
    assert warnings_of(run(r.rows(0, 700))) == warnings_of(run(r)) == [f"gyro_{axis}_stuck"]


def test_an_axis_that_was_stuck_is_taken_back():
    r = handheld(60.0)
    r.gyr[2000:4000, 1] = 0.3
    assert error(r, run(r))[r.t > 40.0].max() < 3.0


GARBAGE = {
    "random": lambda random: random.uniform(-35.0, 35.0, (3, 3)),
    "one value": lambda random: random.uniform(-35.0, 35.0, 3),
    "small": lambda random: random.uniform(-5.0, 5.0, 3),
    "one axis": lambda random: np.outer(random.uniform(-35.0, 35.0, 3), [0.0, 0.0, 1.0]),
}


@pytest.mark.parametrize("kind", GARBAGE)
@pytest.mark.parametrize("with_accelerometer", [False, True])
def test_three_samples_of_garbage_on_a_car_are_over_in_seconds(kind, with_accelerometer):
    after_ten_seconds = []
    for seed in range(20):
        r, random = simulate("car", rate=100.0, duration=100.0), np.random.default_rng(seed)
        row = random.integers(3000, 8000)
        r.gyr[row : row + 3] += GARBAGE[kind](random)
        r.acc[row : row + 3] += with_accelerometer * random.uniform(-40.0, 40.0, (3, 3))
        estimator = Estimator()
        result = estimator.process(r.t, r.gyr, r.acc, r.mag)
        errors, sigma = error(r, result), np.degrees(np.sqrt(result.p_diagonal[:, :3].sum(axis=1)))
        after_ten_seconds.append(errors[row + 1000 :].max())
        assert (errors < 3.0 * sigma + 3.0)[row + 4 :].all()
        assert np.linalg.norm([estimator.learnt()[f"mag_bias_{axis}"] for axis in "xyz"]) < 1e-6
    assert np.median(after_ten_seconds) < 3.0
    assert max(after_ten_seconds) < 10.0


def test_garbage_that_lasts_is_over_in_seconds_too():
    r = handheld(40.0, rate=100.0)
    r.gyr[2000:2030] = np.random.default_rng(0).uniform(-35.0, 35.0, (30, 3))
    assert error(r, run(r))[r.t > 30.0].max() < 3.0


@pytest.mark.parametrize("axes", [[2], [0, 1, 2]])
@pytest.mark.parametrize("degrees_a_second", [0.3, 0.6, 0.9])
def test_a_turn_within_a_dead_band_is_followed_by_the_compass(degrees_a_second, axes):
    t = stamps(120.0, 100.0)
    r = turning(t, np.radians(degrees_a_second) * np.clip(t - 20.0, 0.0, 70.0))
    r.gyr[:, axes] *= np.abs(r.gyr[:, axes]) > np.radians(1.0)
    result = run(r)
    assert error(r, result).max() < min(4.0, angle_between(vqf_estimate(r), r.truth).max())
    assert warnings_of(result) == []


def dead_band(band):
    return lambda r: replace(r, gyr=np.where(np.abs(r.gyr) < band, 0.0, r.gyr))


def two_decimals(r):
    return replace(r, gyr=r.gyr.round(2), acc=r.acc.round(2), mag=r.mag.round(8))


@pytest.mark.parametrize("scenario", ["handheld", "ground_robot", "boat", "legged", "multirotor"])
@pytest.mark.parametrize("spoil", [dead_band(0.01), dead_band(0.03), two_decimals])
def test_coarse_readings_cost_no_more_than_in_vqf(scenario, spoil):
    ours, peer = [], []
    for seed in (1000, 1001, 1002):
        r = spoil(simulate(scenario, rate=100.0, duration=100.0, seed=seed))
        result = run(r)
        assert warnings_of(result) == []
        ours.append(rms(error(r, result)))
        peer.append(rms(angle_between(vqf_estimate(r), r.truth)))
    assert np.mean(ours) < np.mean(peer)


@both_models
@pytest.mark.parametrize("scenario", ["handheld", "ground_robot", "legged", "arm"])
@pytest.mark.parametrize("factor", [2.0, 0.5])
def test_a_wrong_scale_is_blamed_on_the_gyro(model, scenario, factor):
    r = simulate(scenario, rate=100.0, duration=60.0)
    result = run(replace(r, gyr=r.gyr * factor), model=model)
    assert warnings_of(result) == ["gyro_scale"]
    told = float(said(result)["gyro_scale"].split()[4])
    assert told == pytest.approx(factor, rel=0.2)


def test_gravity_alone_shows_a_wrong_scale():
    r = handheld(30.0, magnetometer=False)
    assert warnings_of(run(replace(r, gyr=2.0 * r.gyr))) == ["gyro_scale"]


MPU_9250 = [[0, 1, 0], [1, 0, 0], [0, 0, -1]]


@pytest.mark.parametrize("scenario", ["handheld", "ground_robot", "multirotor", "boat", "arm"])
@pytest.mark.parametrize("axes", [MPU_9250, np.diag([1, -1, 1])], ids=["swapped", "mirrored"])
def test_a_magnetometer_on_other_axes_is_named_and_leaves_the_tilt(scenario, axes):
    r = simulate(scenario, rate=100.0, duration=100.0, heading=0.7)
    result, blind = run(replace(r, mag=r.mag @ np.transpose(axes))), run(replace(r, mag=None))
    assert warnings_of(result) == ["mag_axes"]
    assert "scalar-attitude check" in said(result)["mag_axes"]
    assert rms(tilt_error(r, result.quaternion)) < rms(tilt_error(r, blind.quaternion)) + 0.25
    assert result.p_diagonal[-1, 2] > 1.0


@both_models
def test_a_gyro_without_noise_may_hold_any_rate(model):
    t = stamps(20.0)
    r = turning(t, 0.3 * t + np.sin(t) * (t > np.pi), sensor=IDEAL_SENSOR)
    r.gyr[:, :2] = 0.01
    assert warnings_of(run(r, model=model)) == []
