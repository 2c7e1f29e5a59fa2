"""The paper's claims about observability, checked on its Gramians."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude.core.observability import assess, axes_warning, gramians, scalar_information

T = np.linspace(0.0, 10.0, 101)
UP = np.array([0.0, 0.0, 1.0])
FIELD = np.array([0.0, np.cos(1.2), -np.sin(1.2)])
AXIS = dict(zip("xyz", np.eye(3), strict=True))


def moving(roll=0.0, pitch=0.0, yaw=0.0):
    angles = np.stack(np.broadcast_arrays(roll, pitch, yaw, T)[:3], axis=1)
    return Rotation.from_euler("xyz", angles).as_matrix()


TUMBLING = moving(1.2 * np.sin(0.9 * T), np.sin(1.3 * T + 1), 0.7 * T)


def information(rotation, acc_axes, mag_axes):
    scalars = [(a, UP) for a in acc_axes] + [(a, FIELD) for a in mag_axes]
    parts = [scalar_information(rotation, AXIS[a], b) for a, b in scalars]
    return sum(parts, np.zeros_like(rotation))


def judge(rotation, acc_axes, mag_axes):
    return assess(T, rotation, information(rotation, acc_axes, mag_axes))


def test_gramians_equal_the_lemmas_as_printed():
    skew = [np.cross(np.eye(3), b) for b in (UP, FIELD)]
    c = np.stack([AXIS["y"] @ TUMBLING.transpose(0, 2, 1) @ b for b in skew], axis=1)

    def integral(values, end):
        return (values[1 : end + 1] + values[:end]).sum(axis=0) * 0.05

    squared = c.transpose(0, 2, 1) @ c
    lemma_1 = integral(squared, 100) / 10
    turned = np.array([integral(TUMBLING, end) for end in range(101)])
    rho = np.linalg.inv(lemma_1) @ integral(squared @ turned, 100) / 10
    c_bar = c @ (turned - rho)
    lemma_2 = integral(c_bar.transpose(0, 2, 1) @ c_bar, 100) / 10

    attitude, bias = gramians(T, TUMBLING, information(TUMBLING, "y", "y"))
    assert attitude == pytest.approx(lemma_1)
    assert bias == pytest.approx(lemma_2)


def test_three_scalars_suffice_at_rest():
    seen = judge(moving(0.1, -0.2, 0.6), "xy", "x")
    assert seen.attitude_observable and seen.bias_observable
    assert seen.message == "attitude and gyro bias are observable"


@pytest.mark.parametrize(
    ("rotation", "acc_axes", "message"),
    [
        # Corollary 1, 2 i*: gravity in the plane of the two accelerometer axes...
        (moving(yaw=0.7), "yz", "is unobservable"),
        # ...or the magnetometer axis in the plane of gravity and the field.
        (moving(yaw=0.01), "xy", "heading is unobservable: rotate the robot or add a magnetometer"),
    ],
)
def test_three_scalars_fail_where_a_determinant_vanishes(rotation, acc_axes, message):
    seen = judge(rotation, acc_axes, "y")
    assert not seen.attitude_observable
    assert message in seen.message


@pytest.mark.parametrize("seed", range(10))
def test_two_scalars_never_suffice_at_rest(seed):
    rotation = moving(*Rotation.random(None, seed).as_euler("xyz"))
    seen = judge(rotation, "y", "x")
    assert not seen.attitude_observable and not seen.bias_observable
    assert seen.attitude_eigenvalues[0] < 1e-12


def test_the_axis_that_two_scalars_miss_is_named():
    assert "tilt about the body's y axis" in judge(moving(yaw=1.0), "y", "y").message


def test_two_scalars_suffice_under_excitation():
    seen = judge(TUMBLING, "y", "y")
    assert seen.attitude_observable and seen.bias_observable


def test_a_constant_rate_excites_two_scalars_for_attitude_but_not_for_bias():
    seen = judge(moving(yaw=0.7 * T), "y", "y")
    assert seen.attitude_observable and not seen.bias_observable


def test_one_time_varying_direction_can_suffice():
    velocity = Rotation.from_euler("yz", np.c_[np.sin(2 * T), 1.7 * T]).apply(AXIS["x"])
    seen = assess(T, TUMBLING, scalar_information(TUMBLING, AXIS["x"], velocity))
    assert seen.attitude_observable and seen.bias_observable


def test_without_a_magnetometer_motion_reveals_the_bias_but_not_heading():
    level, tumbling = judge(moving(yaw=T), "xyz", ""), judge(TUMBLING, "xyz", "")
    assert "gyro bias about the body's z axis is unobservable" in level.message
    assert tumbling.bias_observable and not tumbling.attitude_observable
    assert tumbling.message.startswith("heading is unobservable: add a magnetometer axis")


@pytest.mark.parametrize("acc_axes", ["", "y", "yz", "xyz"])
@pytest.mark.parametrize("mag_axes", ["", "x", "xyz"])
def test_a_set_is_warned_of_just_when_no_motion_helps(acc_axes, mag_axes):
    warning = axes_warning(acc_axes or "none", mag_axes or "none")
    assert (warning is None) == judge(TUMBLING, acc_axes, mag_axes).attitude_observable
    assert axes_warning(acc_axes or "none", mag_axes or "none", has_other_sources=True) is None


@pytest.mark.parametrize("count", [0, 1])
def test_a_window_too_short_claims_no_bias(count):
    rotation = moving()[:count]
    seen = assess(T[:count], rotation, information(rotation, "xyz", "xyz"))
    assert seen.attitude_observable == bool(count)
    assert not seen.bias_observable
