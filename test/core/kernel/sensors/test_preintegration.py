"""Preintegration against a coning motion, whose attitude and increments are known exactly."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad_vec
from scipy.spatial.transform import Rotation

from scalar_attitude import estimate, smooth
from scalar_attitude.core.kernel.geometry import difference
from support.kernel_values import central_differences, filter_step, numbers

DT = 0.005
FORCE = np.array([0.3, -0.2, 1.0])  # g, in the world


class Coning:
    def __init__(self, degrees, hertz):
        self.angle, self.frequency = np.radians(degrees), 2 * np.pi * hertz

    def attitude(self, t):
        phase = self.frequency * t
        return Rotation.from_rotvec(self.angle * np.array([np.cos(phase), np.sin(phase), 0 * t]).T)

    def rotation(self, t):
        return self.attitude(0.0).inv() * self.attitude(t)

    def readings(self, ticks):
        t = np.arange(ticks + 1) * DT
        phase, sine = self.frequency * t, np.sin(self.angle)
        integral = sine * np.cos(phase), sine * np.sin(phase), (np.cos(self.angle) - 1) * phase
        return np.diff(integral).T, self.attitude(t[1:]).inv().apply(FORCE), DT


# As on a vibrating mount. Without the coning correction, the error is 0.22° after one second.
VIBRATION = Coning(5.0, 10.0)
SWAY = Coning(30.0, 0.5)
MOST_DRIFT = np.radians(0.01)  # in one second: less than a calibrated gyro's bias


def test_the_rotation_follows_a_coning_motion():
    step = filter_step(*VIBRATION.readings(200))
    error = Rotation.from_quat(numbers(step.rotation)) * VIBRATION.rotation(1.0).inv()
    assert error.magnitude() < MOST_DRIFT


@pytest.mark.parametrize("function", [estimate, smooth])
def test_so_does_the_compiled_estimate(function):
    rates = np.vstack([np.zeros(3), VIBRATION.readings(200)[0] / DT])
    settings = {"initial_rpy": [0, 0, 0], "estimate_bias": False, "gyro_delay": 0.0}
    result = function(np.arange(201) * DT, rates, None, acc_axes="none", **settings)
    first, last = Rotation.from_quat(result.quaternion[[0, -1]])
    assert (first.inv() * last * VIBRATION.rotation(1.0).inv()).magnitude() < MOST_DRIFT


def test_the_specific_force_is_summed_in_the_first_frame():
    step = filter_step(*SWAY.readings(40))
    assert_allclose(numbers(step.force_sum), 0.2 * SWAY.attitude(0.0).inv().apply(FORCE), atol=1e-7)


@pytest.mark.parametrize("axes", [0b110, 0b001])
def test_the_unmeasured_axes_make_up_the_rest_of_the_force(axes):
    whole, part = (filter_step(*SWAY.readings(40), axes=each) for each in (0b111, axes))
    force = numbers(whole.force_sum) / 0.2
    rest = numbers(part.unmeasured_sum) @ force
    assert_allclose(numbers(part.force_sum) + rest, numbers(whole.force_sum), atol=1e-7)
    unmeasured = [not axes >> axis & 1 for axis in range(3)]
    assert_allclose(numbers(part.unmeasured_R_sum), numbers(whole.R_sum) * unmeasured, atol=1e-12)


@pytest.mark.parametrize(
    "error, jacobian, sign", [("bias", "R_sum", -1), ("scale", "scale_jacobian", 1)]
)
def test_the_jacobians_match_preintegrating_again(error, jacobian, sign):
    step = filter_step(*SWAY.readings(40))

    def change(value):
        other = filter_step(*SWAY.readings(40), **{error: value})
        return numbers(difference(other.rotation, step.rotation))

    expected = central_differences(change, 3)
    tolerance = 0.01 * np.abs(expected).max()
    assert_allclose(sign * numbers(getattr(step, jacobian)), expected, atol=tolerance)


def test_the_force_rate_is_the_jacobian_by_the_accelerometers_delay():
    def late_sum(delay):
        def force(t):
            return SWAY.rotation(t).apply(SWAY.attitude(t - delay[0]).inv().apply(FORCE))

        return quad_vec(force, 0.0, 0.2)[0]

    expected = central_differences(late_sum, 1, step=1e-4)[:, 0]
    actual = numbers(filter_step(*SWAY.readings(40)).force_rate_sum)
    # Each interval's mean rate is taken in its first frame, which is 2° from its middle one.
    assert np.linalg.norm(actual - expected) < 0.05 * np.linalg.norm(expected)
