from dataclasses import replace

import numpy as np
import pytest

from scalar_attitude import Estimator, Flag
from support.estimating import (
    IDEAL_SENSOR,
    angle_between,
    both_models,
    error,
    handheld,
    run,
    said,
    simulate,
    stamps,
    tilt_error,
    tumbling,
    turning,
    warnings_of,
    yaw,
)


def rows_of(recording, rows):
    return replace(
        recording, **{k: getattr(recording, k)[rows] for k in ("t", "gyr", "acc", "mag", "truth")}
    )


def repeated(t):
    t[2::4] = t[1::4]


def bursts(t):
    t[1:-3] = np.repeat(t[4::4], 4) - np.tile([3e-5, 2e-5, 1e-5, 0.0], len(t) // 4 - 1)


def backwards(t):
    t[100::150] -= 0.004


def lost(t):
    t[100], t[200], t[300] = np.nan, 0.0, np.inf


@both_models
@pytest.mark.parametrize("spoil", [repeated, bursts, backwards, lost])
def test_no_rotation_is_lost_or_counted_twice(model, spoil):
    t = stamps(4.0, 400.0)
    r = turning(t, 0.6 * t + 0.2 * np.sin(7.0 * t), sensor=IDEAL_SENSOR, field=None)
    r.t += 1.7e9
    clean = run(r, model=model)
    spoil(r.t)
    result = run(r, model=model)
    assert yaw(result.quaternion[-1]) == pytest.approx(yaw(clean.quaternion[-1]), abs=4e-3)
    assert warnings_of(result) == []


@both_models
@pytest.mark.parametrize("fix", ["constant_dt", "arrival"])
def test_zero_stamps_fall_back(model, fix):
    r = handheld(10.0)
    estimator = Estimator(model=model, constant_dt=0.005 if fix == "constant_dt" else 0.0)
    arrival = r.t + 50.0 if fix == "arrival" else None
    result = estimator.process(0 * r.t, r.gyr, r.acc, r.mag, arrival=arrival)
    assert angle_between(result.quaternion, run(r, model=model).quaternion)[200:].max() < 1.0
    assert "constant_dt" in said(result)["no_stamps"]


def test_zero_stamps_with_nothing_to_go_by_ask_for_constant_dt():
    r = handheld(2.0)
    assert "constant_dt" in said(run(replace(r, t=0 * r.t)))["no_time"]


@both_models
@pytest.mark.parametrize("leap", [0.0, 86400.0])
def test_a_gap_is_not_integrated_and_the_estimate_recovers(model, leap):
    whole = tumbling(40.0)
    r = rows_of(whole, (whole.t < 15.0) | (whole.t >= (15.0 if leap else 16.0)))
    after = np.searchsorted(r.t, 15.0)
    r.t[after:] += leap
    result = run(r, model=model, q=10.0)
    assert result.p_diagonal[after, :3].sum() > 5 * result.p_diagonal[after - 1, :3].sum()
    assert error(r, result)[after + 1200 :].max() < 2.0
    assert warnings_of(result) == ["gap"]


@both_models
def test_a_loop_gives_the_first_pass_again(model):
    r = handheld(8.0)
    r.t += 1.7e9
    result = run(rows_of(r, np.tile(np.arange(len(r.t)), 3)), model=model)
    first, *later = np.split(result.quaternion, 3)
    for quaternions in later:
        np.testing.assert_array_equal(quaternions, first)
    assert warnings_of(result) == ["looped"]


def test_a_loop_is_followed_the_same_way_tick_by_tick():
    r = handheld(2.0)
    estimator, rounds = Estimator(), [[], []]
    for quaternions in rounds:
        for t, gyr, acc, mag in zip(r.t, r.gyr, r.acc, r.mag, strict=True):
            estimator.update_mag(mag, t)
            estimator.update_values(t, *gyr, *acc)
            quaternions.append(estimator.quaternion)
    np.testing.assert_array_equal(*rounds)
    assert estimator.status().resets == 1


def test_a_loop_whose_first_messages_are_lost_still_resets():
    r = handheld(20.0)
    assert warnings_of(run(rows_of(r, np.r_[:4000, 60:1000]))) == ["looped"]


@pytest.mark.parametrize(("first", "reset_on_loop"), [(0, False), (2000, True)])
def test_any_other_replay_is_found_again_with_its_bias(first, reset_on_loop):
    whole = handheld(30.0)
    r = rows_of(whole, np.r_[first:6000, :6000])
    result = run(r, reset_on_loop=reset_on_loop)
    assert warnings_of(result) == ["clock_step"]
    np.testing.assert_allclose(result.bias[-5990], result.bias[-6001], atol=1e-3)
    assert error(r, result)[-4000:].max() < 3.0


def car_in_a_bend(magnetometer):
    """And a row at which it circles."""
    r = simulate("car", rate=100.0, duration=110.0, magnetometer=magnetometer, heading=1.0)
    return r, int(np.flatnonzero(np.abs(r.gyr[:, 2]) > 0.15)[1500])


@both_models
@pytest.mark.parametrize("magnetometer", [True, False])
@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("offset", [-1e6, -0.25, -0.06, 0.06, 0.25, 5.0, 1e6])
def test_a_wrong_stamp_costs_at_most_its_sample(model, magnetometer, count, offset):
    r, row = car_in_a_bend(magnetometer)
    clean = run(r, model=model)
    r.t[row : row + count] += offset
    result = run(r, model=model)
    one_sample = np.degrees(np.linalg.norm(r.gyr[row]) / 100.0)
    assert angle_between(result.quaternion, clean.quaternion).max() < one_sample
    assert warnings_of(result) == []


def test_one_stamp_that_equals_the_first_is_no_loop():
    r, row = car_in_a_bend(False)
    clean = run(r)
    r.t[row] = r.t[0]
    estimator = Estimator()
    result = estimator.process(r.t, r.gyr, r.acc)
    assert np.delete(angle_between(result.quaternion, clean.quaternion), row).max() < 0.2
    assert (warnings_of(result), estimator.status().resets) == ([], 0)


def test_one_wrong_stamp_of_the_magnetometer_holds_up_no_other():
    r = handheld(20.0)
    mag_t = r.t.copy()
    mag_t[2000] += 0.9
    result = Estimator().process(r.t, r.gyr, r.acc, r.mag, mag_t=mag_t)
    assert angle_between(result.quaternion, run(r).quaternion).max() < 0.02


@both_models
@pytest.mark.parametrize("magnetometer", [True, False])
@pytest.mark.parametrize("step", [0.5, 20.0])
def test_a_clock_that_steps_back_keeps_the_estimate_and_says_so(model, magnetometer, step):
    r, row = car_in_a_bend(magnetometer)
    clean = run(r, model=model)
    r.t[row:] -= step
    result = run(r, model=model)
    assert angle_between(result.quaternion, clean.quaternion).max() < 0.1
    assert warnings_of(result) == ["clock_step"]
    assert not (result.flags & Flag.LOOPED).any()


@pytest.mark.parametrize("leap", [0.5, 86400.0, -86400.0])
def test_a_clock_that_leaps_keeps_yaw_the_bias_and_a_car_s_tilt(leap):
    r, row = car_in_a_bend(False)
    clean = run(r)
    r.t[row:] += leap
    result = run(r)
    assert angle_between(result.quaternion, clean.quaternion)[: row + 500].max() < 3.0
    assert tilt_error(r, result.quaternion)[row:].max() < 3.0
    np.testing.assert_allclose(result.bias[row + 300], clean.bias[row], atol=5e-4)


@pytest.mark.parametrize("magnetometer", [True, False])
@pytest.mark.parametrize("lost", [10, 25, 50, 200])
def test_samples_lost_on_a_drone_cost_no_more_than_holding_the_output(magnetometer, lost):
    whole = simulate("multirotor", rate=100.0, duration=130.0, magnetometer=magnetometer)
    clean, held, worst = run(whole).quaternion, [], []
    for row in range(3000, 12000, 1000):
        kept = np.r_[:row, row + lost : row + 1000]
        r = replace(whole.only(np.isin(np.arange(len(whole)), kept)), truth=clean[kept])
        held.append(tilt_error(r, np.tile(clean[row - 1], (len(kept), 1)))[row])
        worst.append(tilt_error(r, run(r).quaternion)[row + 2 :].max())
    assert (np.array(worst) < np.array(held) + 1.5).all()
    assert np.mean(worst) < 1.1 * np.mean(held)


def test_nothing_is_calibrated_or_saved_just_after_a_gap():
    whole = tumbling(40.0)
    r = rows_of(whole, (whole.t < 15.0) | (whole.t >= 16.0))
    estimator, saved = Estimator(), []
    for part in (r.rows(0, 3010), r.rows(3010, 3600), r.rows(3600, len(r))):
        estimator.process(part.t, part.gyr, part.acc, part.mag)
        saved.append((estimator.learnt(), estimator.field))
    assert saved[0][0] == saved[1][0] == {}
    np.testing.assert_allclose(saved[0][1], saved[1][1], atol=1e-8)
    assert {"initial_bias", "initial_field"} <= set(saved[2][0])


def test_a_sensor_that_slows_down_for_good_is_followed():
    whole = simulate("ground_robot", rate=100.0, duration=120.0)
    r = rows_of(whole, np.r_[:2000, 2000:12000:40])
    assert not (run(r).flags[-100:] & Flag.GAP).any()


@both_models
@pytest.mark.parametrize("offset", [12.0, -12.0])
def test_a_magnetometer_on_another_clock_is_taken_in_arrival_order(model, offset):
    r = handheld(10.0)
    result = Estimator(model=model).process(r.t, r.gyr, r.acc, r.mag, mag_t=r.t + offset)
    assert angle_between(result.quaternion, run(r, model=model).quaternion).max() < 0.5
    assert warnings_of(result) == ["mag_clock"]


def test_missing_ticks_are_counted():
    r = rows_of(tumbling(5.0), np.delete(np.arange(1000), [500, 700, 701, 702]))
    estimator = Estimator()
    estimator.process(r.t, r.gyr, r.acc, r.mag)
    assert estimator.status().missed_ticks == 4


@both_models
@pytest.mark.parametrize(("resolution", "rate"), [(1.0, 50), (1.0, 400), (0.1, 200), (0.1, 33)])
@pytest.mark.parametrize("first", [0.0, 1.7e9 + 0.63])
@pytest.mark.parametrize("arrival", [True, False])
def test_coarse_stamps_are_spread_evenly(model, resolution, rate, first, arrival):
    r = handheld(30.0, rate=rate)
    coarse = np.floor((first + r.t) / resolution + 1e-6) * resolution
    jitter = np.random.default_rng(0).uniform(0.0, 0.3 / rate, len(r.t))
    arrived = r.t + jitter if arrival else None
    result = Estimator(model=model, q=5.0).process(coarse, r.gyr, r.acc, r.mag, arrival=arrived)
    clean = run(r, model=model, q=5.0)
    assert angle_between(result.quaternion, clean.quaternion)[r.t > 5.0].max() < 2.5
    assert warnings_of(result) == ["coarse_stamps"]


def test_without_arrival_a_start_in_motion_recovers_from_its_first_guess():
    r = tumbling(20.0, rate=400.0)
    assert error(r, run(replace(r, t=np.floor(r.t + 0.7))))[r.t > 8.0].max() < 2.0


def test_a_gap_among_coarse_stamps_is_still_one():
    whole = tumbling(40.0)
    r = rows_of(whole, (whole.t < 15.0) | (whole.t >= 20.0))
    result = Estimator().process(np.floor(r.t), r.gyr, r.acc, r.mag, arrival=r.t)
    assert error(r, result)[r.t > 24.0].max() < 2.0
    assert set(warnings_of(result)) == {"coarse_stamps", "gap"}


def test_stamps_that_freeze_for_a_while_are_not_called_coarse():
    r = tumbling(20.0)
    frozen = np.where((r.t > 8.0) & (r.t < 11.0), 8.0, r.t)
    result = Estimator().process(frozen, r.gyr, r.acc, r.mag, arrival=r.t)
    assert error(r, result)[r.t > 15.0].max() < 2.0
    assert warnings_of(result) == ["no_stamps"]
