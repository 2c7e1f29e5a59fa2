from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator
from scalar_attitude.core.parameters.table import SCALAR_SETS
from support.estimating import (
    FIELD,
    IDEAL_SENSOR,
    angle_between,
    error,
    run,
    said,
    still,
    tumbling,
)
from support.paper_oracle import observe

BIAS = (0.02, -0.03, 0.01)
BIASED = replace(IDEAL_SENSOR, gyro_bias=BIAS)
POSE = Rotation.from_euler("xyz", [0.3, 0.6, -1.5])


def paper_parameters(scalars, start, **others):
    acc_axes, mag_axes = SCALAR_SETS[scalars]
    axes = {"acc_axes": acc_axes, "mag_axes": mag_axes, "mag_reference": FIELD}
    return {"model": "paper", "initial_rpy": start.as_euler("xyz"), **axes, **others}


@pytest.mark.parametrize(
    ("scalars", "estimate_bias"), [(6, True), (6, False), (3, True), (2, True)]
)
def test_kernel_follows_the_continuous_equations(scalars, estimate_bias):
    recording = tumbling(6.0, BIASED, rate=500.0)
    start = Rotation.from_rotvec([0.3, -0.2, 0.25])
    strength = np.linalg.norm(FIELD)
    sensors = (
        (recording.acc / 9.81, np.array([0.0, 0.0, 1.0]), SCALAR_SETS[scalars][0]),
        (recording.mag / strength, np.array(FIELD) / strength, SCALAR_SETS[scalars][1]),
    )

    def measured(k):
        return [
            (y[k, j], np.eye(3)[j], b)
            for y, b, axes in sensors
            for j in range(3)
            if "xyz"[j] in axes
        ]

    gains = {"q": 2.0, "estimate_bias": estimate_bias}
    quaternion, bias, diagonal = observe(recording.t, recording.gyr, measured, start, **gains)
    result = run(recording, **paper_parameters(scalars, start, **gains))
    assert np.ptp(error(recording, result)) > 3.0  # far more than the tolerance
    assert angle_between(result.quaternion, quaternion).max() < 0.1
    np.testing.assert_allclose(result.bias, bias, atol=1e-3)
    np.testing.assert_allclose(result.p_diagonal[:, : diagonal.shape[1]], diagonal, rtol=0.01)


@pytest.mark.parametrize(("scalars", "converges"), [(3, True), (2, False)])
def test_at_rest_three_scalars_suffice_and_two_do_not(scalars, converges):
    recording = still(60.0, POSE, IDEAL_SENSOR)
    start = POSE * Rotation.from_rotvec([0.1, 0.3, -0.1])
    result = run(recording, **paper_parameters(scalars, start, q=500.0, estimate_bias=False))
    final = error(recording, result)[-1]
    assert final < 0.1 if converges else final > 10.0


@pytest.mark.parametrize("scalars", [6, 4, 3, 2])
def test_attitude_and_bias_converge_under_excitation(scalars):
    recording = tumbling(120.0, BIASED)
    start = Rotation.from_rotvec([0.3, -0.3, 0.3])
    result = run(recording, **paper_parameters(scalars, start, q=20.0))
    assert error(recording, result)[-1] < 0.1
    np.testing.assert_allclose(result.bias[-1], BIAS, atol=1e-3)


@pytest.mark.parametrize(("varies", "converges"), [(True, True), (False, False)])
def test_one_scalar_suffices_only_if_its_direction_varies(varies, converges):
    recording = tumbling(150.0, IDEAL_SENSOR, rate=50.0)
    frames = Rotation.from_quat(recording.truth).as_matrix()
    estimator = Estimator(model="paper", q=5.0, acc_axes="none", initial_rpy=[0.3, 0.2, -0.3])
    a = np.array([1.0, 0.0, 0.0])
    for t, gyr, frame in zip(recording.t, recording.gyr, frames, strict=True):
        b = np.array([np.cos(1.3 * t), np.sin(1.3 * t), np.sin(0.7 * t)] if varies else [1, 0, 0])
        estimator.update(t, gyr)
        estimator.update_scalar(a @ frame.T @ b, a, b)
    final = angle_between(estimator.quaternion, recording.truth[-1])
    assert final < 0.5 if converges else final > 5.0


def test_long_steps_and_high_gains_are_stable():
    recording = still(200.0, POSE, IDEAL_SENSOR, rate=1.0)
    result = run(recording, **paper_parameters(6, POSE * Rotation.from_rotvec([0.3, 0, 0]), q=1e4))
    assert error(recording, result)[-1] < 0.01


def test_uneven_steps_are_taken_from_the_stamps():
    t = np.cumsum(np.random.default_rng(0).uniform(0.002, 0.02, 300))
    gyr = np.tile([0.0, 0.0, 0.5], (len(t), 1))
    result = Estimator(model="paper").process(t, gyr, None)
    turned = Rotation.from_quat(result.quaternion[-1]).as_rotvec()
    np.testing.assert_allclose(turned, [0.0, 0.0, 0.5 * (t[-1] - t[0])], atol=1e-6)


def test_says_what_to_set_where_it_cannot_learn_the_field():
    assert "mag_reference" in said(run(tumbling(3.0), model="paper", mag_axes="y"))["no_field"]
