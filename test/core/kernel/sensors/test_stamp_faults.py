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
    run,
    said,
    stamps,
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
    assert "looped" in said(result)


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
