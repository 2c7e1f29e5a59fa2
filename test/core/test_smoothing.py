import logging
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator, Flag, InputError, axis_faults, estimate, smooth
from scalar_attitude.core import smoothing
from scalar_attitude.core.published import PublishedEstimator
from scalar_attitude.core.smoothing import smooth_with
from scalar_attitude.recordings.simulator import (
    FIELD,
    SCENARIOS,
    gyro_bias,
    simulate_motion,
)
from support.estimating import (
    angle_between,
    both_models,
    error,
    excess_rate,
    handheld,
    rms,
    run,
    said,
    simulate,
    steel_deck,
    still,
    tilt_error,
    tumbling,
    yaw,
)

MOVING = handheld(60.0, start=10.0)
VEHICLES = [name for name in SCENARIOS if name != "rest"]


def smoothed(r, **parameters):
    return smooth(r.t, r.gyr, r.acc, r.mag, **parameters)


def sigma(result):
    return np.degrees(np.sqrt(result.p_diagonal[:, :3].sum(axis=1)))


def spoilt(name, rows, value, columns=slice(None)):
    values = getattr(MOVING, name).copy()
    values[rows, columns] = value
    return replace(MOVING, **{name: values})


@both_models
def test_a_start_in_motion_does_not_settle(model):
    result = smoothed(MOVING, model=model)
    errors = error(MOVING, result)
    assert rms(errors) < 0.5 * rms(error(MOVING, run(MOVING, model=model)))
    assert errors[:400].max() < 2.0
    assert (result.flags & Flag.CONVERGED).all()


def test_the_bias_is_known_from_the_first_sample():
    ours, causal = (np.abs(f(MOVING).bias - gyro_bias(MOVING.t)) for f in (smoothed, run))
    assert ours.max() < 0.15 * causal.max()
    assert rms(ours[:2000]) < rms(causal[4000:6000])


@pytest.mark.parametrize("microtesla", [3.0, 30.0, 300.0])
def test_the_iron_is_known_from_the_first_sample(microtesla):
    r = replace(MOVING, mag=MOVING.mag + 1e-6 * microtesla * np.array([0.7, -0.5, 0.5]))
    assert error(r, run(r)).max() > 10.0
    assert error(r, smoothed(r)).max() < 1.5


def test_a_magnet_that_is_attached_later_is_not_taken_to_be_there_at_first():
    r = replace(MOVING, mag=MOVING.mag + np.outer(MOVING.t > MOVING.t[6000], [3e-5, 0.0, 2e-5]))
    assert error(r, smoothed(r)).max() < 1.5


def test_a_start_on_steel_has_the_heading_of_the_later_field():
    r = steel_deck()
    assert error(r, run(r)).max() > 30.0
    assert error(r, smoothed(r)).max() < 2.0


@pytest.mark.parametrize("magnetometer", [True, False])
@pytest.mark.parametrize("scenario", VEHICLES)
def test_a_vehicle_started_in_motion_is_better_throughout(scenario, magnetometer):
    r = simulate(scenario, rate=100.0, start=30.0, seed=11, magnetometer=magnetometer)
    ours, causal = (tilt_error(r, result.quaternion) for result in (smoothed(r), run(r)))
    assert rms(ours[:1000]) < max(0.6 * rms(causal[:1000]), 0.2)  # the accelerometer's bias
    assert rms(ours[1000:]) < rms(causal[1000:])


def test_the_variances_are_honest_and_narrower_than_the_causal_ones():
    ratios, narrowing = [], []
    for seed, scenario in enumerate(VEHICLES):
        r = simulate(scenario, rate=100.0, start=30.0, seed=seed + 20)
        result = smoothed(r)
        off = result.bias - gyro_bias(r.t, seed=seed + 20)
        assert np.mean(np.abs(off) < 3.0 * np.sqrt(result.p_diagonal[:, 3:])) > 0.95
        ratios.append(error(r, result) / sigma(result))
        narrowing.append(np.median(sigma(result) / sigma(run(r))))
    assert np.mean(np.concatenate(ratios) < 3.0) > 0.98
    assert 0.4 < rms(np.concatenate(ratios)) < 1.3
    assert max(narrowing) < 1.0


@pytest.mark.parametrize(("acc_axes", "mag_axes"), [("yz", "xy"), ("yz", "y"), ("y", "y")])
def test_few_axes_need_no_search_at_the_start(acc_axes, mag_axes):
    axes = {"acc_axes": acc_axes, "mag_axes": mag_axes, "mag_reference": FIELD}
    errors = error(MOVING, smoothed(MOVING, **axes))
    assert errors.max() < 3.0
    assert rms(errors) < 0.6 * rms(error(MOVING, run(MOVING, **axes)))


def test_a_given_attitude_counts_where_the_axes_cannot_see_it():
    rpy = [0.2, -0.3, 1.0]
    r = still(30.0, Rotation.from_euler("xyz", rpy))
    result = smoothed(r, acc_axes="y", mag_axes="y", mag_reference=FIELD, initial_rpy=rpy)
    assert error(r, result).max() < 1.0


def test_a_given_attitude_that_the_readings_deny_is_dropped():
    wrong = {"acc_axes": "yz", "mag_axes": "y", "mag_reference": FIELD, "initial_rpy": [1, 0, 2]}
    assert error(MOVING, smoothed(MOVING, **wrong)).max() < 3.0


@both_models
@pytest.mark.parametrize("first_yaw", [None, 0.7])
def test_without_a_magnetometer_yaw_starts_where_it_should_and_follows_the_gyro(model, first_yaw):
    r = simulate("ground_robot", rate=100.0, duration=60.0, magnetometer=False, heading=2.0)
    given = {} if first_yaw is None else {"initial_rpy": [0.0, 0.0, first_yaw]}
    result = smoothed(r, model=model, gyro_delay=0.0, **given)
    assert yaw(result.quaternion[0]) == pytest.approx(first_yaw or 0.0, abs=1e-3)
    assert excess_rate(r, result).max() < 0.05
    assert np.diff(result.p_diagonal[:, 2]).min() > -1e-12
    assert not (result.flags & Flag.HAS_HEADING).any()
    assert set(said(result)) == {"no_mag"}


def test_a_bias_that_a_later_rest_shows_stops_the_earlier_drift():
    r = simulate("arm", rate=100.0, start=30.0, seed=1, magnetometer=False)

    def drift(result):
        off = Rotation.from_quat(result.quaternion) * Rotation.from_quat(r.truth).inv()
        return np.ptp(np.unwrap(yaw(off.as_quat())))

    assert drift(smoothed(r)) < 0.5 * drift(run(r))


def test_a_magnetometer_that_starts_late_gives_heading_from_the_first_sample():
    r = spoilt("mag", slice(0, 6000), np.nan)
    result = smoothed(r)
    assert error(r, result).max() < 2.0
    assert (result.flags & Flag.HAS_HEADING).all()
    assert not said(result)


@both_models
@pytest.mark.parametrize("rate", [0.1, 0.5])
def test_the_output_keeps_to_the_correction_rate_and_its_variance_says_so(model, rate):
    missed = np.interp(np.arange(len(MOVING)), [4000, 4030, 4100, 4130], [0.0, 0.9, 0.9, 0.0])
    r = replace(MOVING, gyr=MOVING.gyr * (1.0 - missed[:, None]))
    result = smoothed(r, model=model, q=10.0, gyro_delay=0.0, max_correction_rate=rate)
    assert excess_rate(r, result).max() < 1.05 * rate
    assert np.einsum("ij,ij->i", result.quaternion[1:], result.quaternion[:-1]).min() > 0.99
    assert np.mean(error(r, result) < 3.0 * sigma(result)) > 0.95


def test_passes_that_keep_different_fields_give_a_wide_variance():
    turned = Rotation.from_rotvec([0.0, 0.0, 1.0]).apply(FIELD) * [1.3, 1.3, 0.8]
    r = tumbling(80.0, field=np.where(np.arange(16000)[:, None] < 8000, FIELD, turned))
    result = smoothed(r, gyro_delay=0.0)
    assert tilt_error(r, result.quaternion).max() < 2.0
    assert excess_rate(r, result).max() < 0.52
    assert sigma(result)[8000] > 10.0


def test_a_late_gyro_is_made_up_for():
    lag = 8
    late = replace(MOVING, truth=np.roll(MOVING.truth, -lag, axis=0))
    assert error(late, smoothed(late, gyro_delay=lag / 200.0))[:-lag].max() < 1.0


@both_models
def test_frames_and_mounting_turn_the_result_as_they_turn_the_estimate(model):
    frames = {"imu_rpy": [0.3, -0.5, 2.0], "world_frame": "ned", "yaw_offset": 0.4}
    # The mounting also gives the forward axes, which a carried sensor does without.
    options = {"model": model, "motion": "carried"}
    plain, turned = smoothed(MOVING, **options), smoothed(MOVING, **options, **frames)
    mounting = Rotation.from_euler("xyz", frames["imu_rpy"])
    world = Rotation.from_euler("xyz", [np.pi, 0.0, np.pi / 2 + 0.4])
    expected = world * Rotation.from_quat(plain.quaternion) * mounting.inv()
    assert angle_between(turned.quaternion, expected.as_quat()).max() < 0.05
    np.testing.assert_allclose(turned.bias, mounting.apply(plain.bias), atol=1e-4)
    np.testing.assert_allclose(turned.p_diagonal[:, 2], plain.p_diagonal[:, 2], rtol=0.05)


def test_a_gap_is_a_step_with_both_sides_right():
    r = MOVING.only(~np.isin(np.arange(len(MOVING)), np.arange(4000, 4600)))
    result = smoothed(r)
    assert error(r, result).max() < 1.5
    assert np.flatnonzero(result.flags & Flag.GAP).tolist() == [4000]
    assert set(said(result)) == {"gap"}


@both_models
def test_each_round_of_a_looped_bag_is_smoothed_by_itself(model):
    once = MOVING.rows(0, 5000)
    twice = [np.concatenate([a, a]) for a in (once.t, once.gyr, once.acc, once.mag)]
    result, alone = smooth(*twice, model=model), smoothed(once, model=model)
    for half in np.split(result.quaternion, 2):
        assert angle_between(half, alone.quaternion).max() < 1e-3
    assert np.flatnonzero(result.flags & Flag.LOOPED).tolist() == [5000]
    assert set(said(result)) == {"looped"}


@pytest.mark.parametrize(
    ("t", "parameters", "notice"),
    [
        (MOVING.t + 1.7e9, {}, None),
        (MOVING.t[np.arange(len(MOVING)) // 4 * 4], {}, None),
        (MOVING.t + np.random.default_rng(0).normal(0.0, 0.002, len(MOVING)), {}, None),
        (MOVING.t + 0.25 * (np.arange(len(MOVING)) == 5000), {}, None),
        (np.where(np.arange(len(MOVING)) == 5000, MOVING.t[0], MOVING.t), {}, None),
        (MOVING.t - 0.5 * (np.arange(len(MOVING)) > 5000), {}, "clock_step"),
        (np.floor(MOVING.t + 1000.0), {}, "coarse_stamps"),
        (0.0 * MOVING.t, {"constant_dt": 0.005}, "no_stamps"),
    ],
    ids=[
        "epoch",
        "bursts",
        "jitter",
        "one late",
        "one at the first",
        "step back",
        "seconds",
        "zero",
    ],
)
def test_bad_stamps_cost_little(t, parameters, notice):
    result = smoothed(replace(MOVING, t=t), **parameters)
    assert error(MOVING, result).max() < 2.0
    assert notice in said(result) if notice else not said(result)


@pytest.mark.parametrize(("name", "value"), [("acc", 3.0), ("mag", 4e-3), ("mag", np.nan)])
def test_a_failed_axis_is_named_as_in_the_estimate(name, value):
    r = spoilt(name, slice(4000, 8000), value, 1)
    result, causal = smoothed(r), run(r)
    assert error(r, result).max() < 1.5
    assert axis_faults(result.flags)[f"{name}_y"][7000]
    np.testing.assert_array_equal(result.flags >> 20, causal.flags >> 20)
    assert said(result) == said(causal)


def test_a_magnetometer_that_repeats_its_values_is_not_late_going_back():
    r = replace(MOVING, mag=MOVING.mag[np.arange(len(MOVING)) // 20 * 20])
    assert rms(error(r, smoothed(r))) < 1.2 * rms(error(MOVING, smoothed(MOVING)))


def test_a_rest_is_flagged_from_its_first_sample():
    assert (smoothed(still(10.0)).flags & Flag.REST).all()


@both_models
@pytest.mark.parametrize("rows", [0, 1, 2])
def test_the_shortest_recordings_give_the_estimate(model, rows):
    r = still(1.0, Rotation.from_rotvec([0.3, 0.2, 1.0])).rows(0, rows)
    result = smoothed(r, model=model)
    np.testing.assert_allclose(result.quaternion, run(r, model=model).quaternion, atol=0.02)
    assert result.p_diagonal.shape == (rows, 6)


def test_a_wrong_shape_is_an_input_error():
    with pytest.raises(InputError, match="mag must have shape"):
        smooth(MOVING.t, MOVING.gyr, MOVING.acc, MOVING.mag[1:])


@both_models
@pytest.mark.parametrize("seed", range(40))
def test_any_numbers_at_all_leave_a_sound_result(model, seed):
    random, r = np.random.default_rng(seed), tumbling(8.0, rate=100.0)
    velocities = random.normal(size=(len(r), 6)) if seed % 4 < 2 else np.full((len(r), 6), np.nan)
    table = np.column_stack([r.t, r.gyr, r.acc, r.mag, velocities])
    values = [np.nan, np.inf, -np.inf, 0.0, 1e300, -1e300, 1e-300, 1e9, 50.0, -3.0, 1e-3]
    for _ in range(random.integers(1, 12)):
        start, length = random.integers(0, len(table)), random.integers(1, 300)
        part = table[start : start + length, random.integers(0, 16)]
        part[:] = random.choice(values) * (random.normal(size=len(part)) if seed % 2 else 1.0)
    columns = table[:, 0], *np.split(table[:, 1:], 5, axis=1)
    result = smooth_with(Estimator(model=model), *columns, covariance=True)
    np.testing.assert_allclose(np.linalg.norm(result.quaternion, axis=1), 1.0, atol=1e-9)
    assert np.isfinite(result.bias).all()
    assert np.isfinite(result.p_diagonal).all()
    assert (result.p_diagonal > 0).all()
    assert np.linalg.eigvalsh(result.covariance).min() > 0


def test_several_field_readings_before_one_tick_all_count():
    r = MOVING
    rows = np.arange(len(r)) // 4 * 4 + 3
    table = np.column_stack([rows, r.t, r.mag])
    result = smooth_with(Estimator(), r.t, r.gyr, r.acc, earlier_mag=table)
    assert angle_between(result.quaternion, smoothed(r).quaternion).max() < 0.1


def test_another_sensor_s_scalars_give_the_heading():
    r, rows = MOVING, np.arange(3000, len(MOVING), 10)
    mounting = Rotation.from_euler("xyz", [0.3, -0.5, 2.0])
    a, b = np.eye(3)[rows // 10 % 3], np.tile([0.8, 0.0, 0.6], (len(rows), 1))
    body = Rotation.from_quat(r.truth) * mounting.inv()
    y = np.einsum("ij,ij->i", body[rows].apply(a), b)
    scalars = np.column_stack([rows, y, a, b, np.full(len(rows), 0.02)])
    estimator = Estimator(imu_rpy=mounting.as_euler("xyz").tolist())
    result = smooth_with(estimator, r.t, r.gyr, r.acc, scalars=scalars)
    assert angle_between(result.quaternion, body.as_quat()).max() < 1.5


def drive(scenario, wind=(0.0, 0.0, 0.0)):
    """In motion, with a wheel that reads 3% much, and GNSS that is late and has a tunnel."""
    options = {"rate": 100.0, "duration": 120.0, "heading": 2.0, "start": 30.0, "seed": 1}
    r = simulate(scenario, magnetometer=False, **options)
    velocity, row = simulate_motion(scenario, **options).velocity, np.arange(len(r))
    noise = np.random.default_rng(0).normal(size=velocity.shape)
    wheel = 1.03 * Rotation.from_quat(r.truth).inv().apply(velocity) + 0.05 * noise
    wheel[:, 1:] = wheel[row % 5 > 0] = np.nan
    gnss = np.roll(velocity, 25, axis=0) + wind + 0.1 * noise
    gnss[(row % 20 > 0) | (row < 25) | ((row > 5000) & (row < 8000))] = np.nan
    return r, wheel, gnss


@pytest.mark.parametrize("scenario", ["car", "ground_robot"])
def test_a_wheel_gives_tilt_from_the_first_sample(scenario):
    r, wheel, _ = drive(scenario)
    ours, causal = (f(r.t, r.gyr, r.acc, body_velocity=wheel) for f in (smooth, estimate))
    assert rms(tilt_error(r, ours.quaternion)) < rms(tilt_error(r, causal.quaternion)[2000:])


@pytest.mark.parametrize(("scenario", "wind"), [("car", 0.0), ("fixed_wing", [6.0, -3.0, 0.0])])
def test_gnss_gives_true_heading_from_the_first_sample(scenario, wind):
    r, _, gnss = drive(scenario, wind)
    ours, causal = (f(r.t, r.gyr, r.acc, world_velocity=gnss) for f in (smooth, estimate))
    assert not causal.flags[0] & Flag.HAS_HEADING
    assert (ours.flags & Flag.HAS_HEADING).all()
    for rows in (slice(0, 2000), slice(2000, None)):
        assert rms(error(r, ours)[rows]) < 0.7 * rms(error(r, causal)[rows])
    assert (error(r, ours) < 3.0 * sigma(ours)).all()


def test_velocities_that_arrive_late_and_together_count_by_their_stamps():
    r, wheel, gnss = drive("car")

    def table(values, stddev):
        rows = np.flatnonzero(np.isfinite(values[:-50, 0]))
        variances = np.full((len(rows), 3), stddev**2)
        return np.column_stack([rows // 40 * 40 + 40, r.t[rows], values[rows], variances])

    tables = {"body_velocity": table(wheel, 0.05), "world_velocity": table(gnss, 0.1)}
    assert rms(error(r, smooth_with(Estimator(), r.t, r.gyr, r.acc, aids=tables))) < 0.5
    tables = {"world_velocity": table(gnss, 1e3)}
    unread = smooth_with(Estimator(), r.t, r.gyr, r.acc, aids=tables)
    np.testing.assert_array_equal(unread.quaternion, smoothed(r).quaternion)


def test_a_velocity_in_the_wrong_unit_is_said_and_gives_no_heading():
    r, _, gnss = drive("car")
    result = smooth(r.t, r.gyr, r.acc, world_velocity=3.6 * gnss)
    assert "world_velocity_ignored" in said(result)
    assert not (result.flags & Flag.HAS_HEADING).any()
    assert rms(tilt_error(r, result.quaternion)) < rms(tilt_error(r, run(r).quaternion)[2500:])


def test_the_paper_s_gain_is_published_as_a_covariance():
    r = MOVING
    published = PublishedEstimator(model="paper")
    result = smooth_with(published, r.t, r.gyr, r.acc, r.mag, covariance=True)
    deviation = np.degrees(np.sqrt(np.trace(result.covariance, axis1=1, axis2=2)))
    assert (error(r, result) < 3.0 * deviation).all()
    assert (deviation < 0.5 * sigma(result)).all()


def test_progress_rises_to_one_and_blocks_do_not_change_the_result(monkeypatch, caplog):
    whole, shares = smoothed(MOVING), []
    monkeypatch.setattr(smoothing, "_BLOCK_ROWS", 1000)
    r = MOVING
    result = smooth_with(Estimator(), r.t, r.gyr, r.acc, r.mag, progress=shares.append)
    np.testing.assert_array_equal(result.quaternion, whole.quaternion)
    np.testing.assert_allclose(shares, np.arange(1, 37) / 36)

    monkeypatch.setattr(smoothing, "_LOG_EVERY", -1.0)
    with caplog.at_level(logging.INFO, "scalar_attitude"):
        smoothed(MOVING)
    assert caplog.messages[-1] == "Smoothing: 100% done."
