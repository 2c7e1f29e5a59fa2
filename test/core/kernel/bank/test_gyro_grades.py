from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude.recordings.simulator import FIELD, make_recording
from support.estimating import (
    NOISE_ONLY,
    SensorModel,
    angle_between,
    error,
    rms,
    run,
    said,
    simulate,
    stamps,
    still,
    tilt_error,
    turning,
    vqf_estimate,
)

SCENARIOS = ["handheld", "ground_robot", "multirotor", "rest"]


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_warming_gyro_is_followed(scenario):
    sensor = SensorModel(gyro_warming=(0.04, -0.03, 0.05))
    r = simulate(scenario, duration=400.0, rate=100.0, seed=1000, sensor=sensor)
    errors = error(r, run(r))[r.t > 5.0]
    assert rms(errors) < 3.0
    assert errors.max() < 10.0


@pytest.mark.parametrize("axis", [0, 2])
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_step_of_bias_costs_no_more_than_in_vqf(scenario, axis):
    r = simulate(scenario, duration=150.0, rate=100.0, seed=1000)
    r.gyr[r.t > 30.0, axis] += 0.03
    assert rms(error(r, run(r))) < rms(angle_between(vqf_estimate(r), r.truth))


@pytest.mark.parametrize("field", [FIELD, None])
def test_a_start_at_rest_is_level_while_the_grade_of_gyro_is_open(field):
    sensor = replace(NOISE_ONLY, gyro_bias=(0.02, 0.0, 0.0))
    for pose in Rotation.random(20, random_state=0):
        r = still(5.0, pose, sensor, field, rate=100.0)
        tilt = tilt_error(r, run(r).quaternion)
        assert tilt.max() < 1.3  # what the bias alone does before the rest is recognised
        assert tilt[-1] < 0.2


def flick(turns, duration, field=FIELD):
    t = stamps(30.0)
    phase = 2 * np.pi * np.clip((t - 15.0) / duration, 0.0, 1.0)
    rotation = Rotation.from_rotvec(np.outer(turns * (phase - np.sin(phase)), [0.8, 0.0, 0.6]))
    return make_recording(t, rotation, field=field)


@pytest.mark.parametrize("field", [FIELD, None])
@pytest.mark.parametrize(
    ("limit", "turns", "duration"), [(4.36, 1, 0.6), (3.0, 1, 1.5), (8.7, 1, 0.6), (4.36, 4, 3.0)]
)
def test_a_gyro_that_clips_at_unequal_values_is_named_and_fixed(limit, turns, duration, field):
    r = flick(turns, duration, field)
    ripple = np.random.default_rng(0).normal(0.0, 0.01, r.gyr.shape)
    result = run(replace(r, gyr=np.clip(r.gyr, -limit, limit) + ripple))
    assert "gyro_saturated" in said(result)
    assert result.p_diagonal[r.t > 15.0, :2].max() > 0.1
    errors = tilt_error(r, result.quaternion) if field is None else error(r, result)
    assert errors[r.t > 25.0].max() < 2.0


def test_fast_turns_within_the_range_are_not_called_clipped():
    t = stamps(20.0)
    spin = np.cumsum(np.interp(t, [5.0, 5.3, 12.0, 12.3], [0.0, 6.0, 6.0, 0.0])) / 200.0
    for r in (flick(1, 0.6), flick(1, 3.0), turning(t, spin, sensor=NOISE_ONLY)):
        assert "gyro_saturated" not in said(run(r))
