"""The robust update and its score, against the dense formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from scalar_attitude.core.kernel.ekf import state
from scalar_attitude.core.kernel.geometry import Exp, matrix
from scalar_attitude.core.kernel.kalman import INERTIAL_STATES
from scalar_attitude.core.kernel.linalg import Vec3
from support.kernel_values import numbers

ROOT, H = np.split(
    np.random.default_rng(0).normal(size=(INERTIAL_STATES + 1, INERTIAL_STATES)), [-1]
)
P, H, NOISE, GATE = ROOT @ ROOT.T, H[0], 30.0, 3.0
S = H @ P @ H + NOISE
R = matrix(Exp(Vec3(0.4, -0.7, 1.9)))


def fused(residual, held=state.Held.NOTHING):
    h = state.Hypothesis()
    h.clear()
    h.R_mean = R
    for i in range(INERTIAL_STATES):
        h.P[i][:INERTIAL_STATES] = P[i]
        h.H.add(i, H[i])
    h.fuse(residual, NOISE, GATE, held)
    return h, np.array(h.error[:INERTIAL_STATES]), np.array(h.P)[:INERTIAL_STATES, :INERTIAL_STATES]


@pytest.mark.parametrize(("sigmas", "weight"), [(1e-6, 1.0), (GATE, 0.5), (3 * GATE, 0.1)])
def test_the_gain_falls_with_the_innovation(sigmas, weight):
    residual = sigmas * np.sqrt(S)
    _, error, after = fused(residual)
    gain = weight * P @ H / S
    assert_allclose(error, gain * residual)
    assert_allclose(after, P - np.outer(gain, H @ P), atol=1e-12)


UP = numbers(R[2])
BY_SCALE = UP**2 / np.linalg.norm(UP**2)
# Projections on what is held
HELD = {
    state.Held.VERTICAL_GYRO: {
        state.BIAS: np.outer(UP, UP),
        state.GYRO_SCALE: np.outer(BY_SCALE, BY_SCALE),
    },
    state.Held.TILT: {state.ATTITUDE: np.diag([1, 1, 0]), state.BIAS: np.eye(3) - np.outer(UP, UP)},
}


@pytest.mark.parametrize("held", HELD, ids=lambda held: held.name)
def test_a_held_update_is_a_schmidt_update(held):
    gain = P @ H / S
    for first, projection in HELD[held].items():
        gain[first : first + 3] -= projection @ gain[first : first + 3]
    _, error, after = fused(1e-6, held)
    joseph = np.eye(INERTIAL_STATES) - np.outer(gain, H)
    assert_allclose(error, gain * 1e-6, atol=1e-18)
    assert_allclose(after, joseph @ P @ joseph.T + NOISE * np.outer(gain, gain), atol=1e-9)


def test_the_score_is_the_log_likelihood_of_student_s_t():
    residuals, scores = [0.0, 10.0, 300.0], []
    for residual in residuals:
        h = fused(residual)[0]
        h.score(residual**2, 1.0)
        scores.append(h.log_likelihood)
    expected = stats.t.logpdf(residuals, state.DEGREES_OF_FREEDOM, scale=np.sqrt(S))
    assert_allclose(np.diff(scores), np.diff(expected))
