"""The paper's F and C against central differences, and its update against the dense formula."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from scalar_attitude.core.kernel.geometry import E3, Exp, as_matrix, as_vector, difference, unit
from scalar_attitude.core.kernel.linalg import Vec3
from scalar_attitude.core.kernel.paper.equations import Equations
from support.kernel_values import central_differences, numbers

ATTITUDE = Exp(Vec3(0.4, -0.7, 1.9))
A, B = unit(Vec3(0.2, 0.9, -0.4)), unit(Vec3(0.1, 0.5, -0.8))
ROOT = np.random.default_rng(0).normal(size=(6, 6))
P = ROOT @ ROOT.T


def equations(error=(0,) * 6):
    made = Equations(1.0, 0.0, 1.0, True)
    made.set_attitude(Exp(as_vector(error[:3])) @ ATTITUDE)
    made.bias = as_vector(error[3:])
    made.S, made.B, made.D = as_matrix(P[:3, :3]), as_matrix(P[:3, 3:]), as_matrix(P[3:, 3:])
    return made


def covariance(made):
    return np.block([[numbers(made.S), numbers(made.B)], [numbers(made.B.T), numbers(made.D)]])


def test_the_transition():
    def predicted(error):
        made = equations(error)
        made.predict(Vec3(0.001, -0.002, 0.001), 0.01)
        return made

    nominal = predicted(np.zeros(6))

    def error_after(error):
        return [*difference(predicted(error).attitude, nominal.attitude).tolist(), *error[3:]]

    F = central_differences(error_after, 6)
    assert_allclose(covariance(nominal), F @ P @ F.T, atol=0.01 * np.abs(P - F @ P @ F.T).max())


# The outputs of an attitude, and how they are added
OUTPUTS = {
    "scalar": (lambda R: [R @ A @ B], lambda e, y: e.add_scalar(y[0], e.R @ A, B, 2.0)),
    "vector": (lambda R: (R.T @ B).tolist(), lambda e, y: e.add_vector(as_vector(y), B, 2.0)),
    "gravity": (lambda R: (R.T @ E3).tolist(), lambda e, y: e.add_gravity(as_vector(y), 2.0)),
}


@pytest.mark.parametrize("names", ["scalar", "vector", "gravity", "gravity vector scalar"])
def test_the_correction_is_a_kalman_update(names):
    made, truth = equations(), equations((0.02, -0.01, 0.03, 0, 0, 0))

    def outputs(of):
        return np.concatenate([OUTPUTS[name][0](of.R) for name in names.split()])

    C = central_differences(lambda error: outputs(equations(error)), 6)
    gain = P @ C.T @ np.linalg.inv(C @ P @ C.T + np.eye(len(C)) / 2.0)
    delta = gain @ (outputs(truth) - outputs(made))
    for name in names.split():
        output, add = OUTPUTS[name]
        add(made, output(truth.R))
    made.correct()
    assert_allclose(numbers(difference(made.attitude, ATTITUDE)), delta[:3], atol=1e-8)
    assert_allclose(numbers(made.bias), delta[3:], atol=1e-8)
    assert_allclose(covariance(made), P - gain @ C @ P, atol=1e-7)
