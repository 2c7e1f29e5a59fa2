"""Sound sensors that look odd, and faults that look like others."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude.recordings.simulator import CONSUMER_SENSOR, SCENARIOS, make_recording
from support.coarse_sensors import COARSE
from support.estimating import (
    IDEAL_SENSOR,
    both_models,
    handheld,
    rms,
    run,
    said,
    simulate,
    stamps,
    still,
    tilt_error,
    vqf_estimate,
    warnings_of,
)


@both_models
@pytest.mark.parametrize("scenario", SCENARIOS)
@pytest.mark.parametrize("sensor", [IDEAL_SENSOR, CONSUMER_SENSOR], ids=["ideal", "consumer"])
@pytest.mark.parametrize("share", [1.0, 0.3, 0.1, 0.03])
def test_no_noise_and_lost_messages_raise_no_alarm(model, scenario, sensor, share):
    r = simulate(scenario, duration=70.0, sensor=sensor)
    kept = np.random.default_rng(0).random(len(r.t)) < share
    r = replace(r, t=r.t[kept], gyr=r.gyr[kept], acc=r.acc[kept], mag=r.mag[kept], truth=None)
    assert not [code for code in warnings_of(run(r, model=model)) if code[:4] != "gap"]


@pytest.mark.parametrize("scenario", ["car", "road_vehicle", "ground_robot", "boat", "fixed_wing"])
@pytest.mark.parametrize("kind", COARSE)
def test_a_coarse_sensor_with_little_noise_raises_no_alarm_and_beats_vqf(scenario, kind):
    quiet = replace(CONSUMER_SENSOR, gyro_noise=5e-5)
    r = COARSE[kind](simulate(scenario, rate=100.0, sensor=quiet))
    result = run(r)
    assert warnings_of(result) == []
    assert rms(tilt_error(r, result.quaternion)) < rms(tilt_error(r, vqf_estimate(r)))


@both_models
@pytest.mark.parametrize("stored", ["decaying", "single precision", "four digits"])
def test_a_simulator_s_jitter_at_rest_raises_no_alarm(model, stored):
    r = still(40.0, sensor=IDEAL_SENSOR, field=None, rate=30.0)
    jitter = np.random.default_rng(0).normal(size=r.acc.shape)
    size = {"decaying": 1e-3 * np.exp(-r.t)[:, None], "single precision": 3e-7, "four digits": 2e-4}
    acc = r.acc + [0.11, 0.02, 0.0] + jitter * size[stored]
    if stored == "single precision":
        acc = acc.astype(np.float32)
    elif stored == "four digits":
        acc = np.vectorize(lambda value: float(f"{value:.4g}"))(acc)
    assert warnings_of(run(replace(r, acc=acc), model=model)) == []


@both_models
def test_an_ideal_aircraft_may_feel_nothing_sideways_as_it_banks(model):
    t = stamps(40.0)
    roll = 0.6 * np.sin(0.5 * np.maximum(t - 10.0, 0.0))
    heading = np.cumsum(-9.81 * np.tan(roll) / 20.0) / 200.0
    attitude = Rotation.from_euler("ZX", np.column_stack([heading, roll]))
    force = np.outer(9.81 / np.cos(roll), [0.0, 0.0, 1.0])
    force[200:400, :2] = 0.1  # so each axis has been seen to work
    r = make_recording(t, attitude, attitude.apply(force) - [0, 0, 9.81], sensor=IDEAL_SENSOR)
    assert warnings_of(run(replace(r, acc=force), model=model)) == []


@both_models
@pytest.mark.parametrize("gravity", [0.7, 0.82, 1.0, 1.3])
def test_an_accelerometer_in_g_may_be_off_by_its_own_errors(model, gravity):
    r = still(8.0)
    assert warnings_of(run(replace(r, acc=r.acc * gravity / 9.81), model=model)) == ["acc_unit"]


@both_models
@pytest.mark.parametrize("iron", [(90.0, -80.0, -60.0), (90.0, 210.0, -450.0)])
def test_iron_does_not_pass_for_another_unit(model, iron):
    r = still(5.0)
    assert "iron" in said(run(replace(r, mag=r.mag * 1e6 + iron), model=model))["mag_unit"]


def test_once_the_iron_is_known_the_right_unit_is_named():
    r = handheld(20.0)
    result = run(replace(r, mag=r.mag * 1e6 + [90.0, 210.0, -450.0]))
    assert said(result)["mag_unit"].endswith("microtesla (µT), not tesla. Set mag_scale to 1e-06.")
