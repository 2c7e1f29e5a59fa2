import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude.analysis.metrics import RmseAccumulator, errors, rmse

TRUTH = Rotation.random(50, 1)


@pytest.mark.parametrize(
    ("offset", "expected"),
    [([0, 0, 20], (20, 20, 0)), ([12, -16, 0], (20, 0, 20)), ([0, 0, 1e-6], (1e-6, 1e-6, 0))],
)
def test_error_is_split_about_the_world_axes(offset, expected):
    estimate = Rotation.from_rotvec(offset, degrees=True) * TRUTH
    assert rmse(estimate.as_quat(), TRUTH.as_quat()) == pytest.approx(expected, abs=1e-10)


def test_total_is_the_angle_between_whatever_the_sign_and_norm():
    estimate = Rotation.random(50, 2)
    total, _, _ = errors(-2 * estimate.as_quat(), TRUTH.as_quat())
    assert total == pytest.approx(np.degrees((estimate * TRUTH.inv()).magnitude()))


def test_lost_truth_is_left_out_and_a_lost_estimate_is_not():
    estimate, truth = TRUTH.as_quat()[:6], TRUTH.as_quat()[:6]
    truth[0] = estimate[1] = estimate[2] = np.nan
    scored = [True, False, True, True, True, True]
    assert rmse(estimate, truth, scored).total == pytest.approx(90.0)
    assert np.isnan(rmse(estimate, truth, [False] * 6).total)


def test_chunks_add_up_to_the_whole():
    estimate, truth = Rotation.random(50, 2).as_quat(), TRUTH.as_quat()
    chunked = RmseAccumulator()
    chunked.add(estimate[:7], truth[:7])
    chunked.add(estimate[7:], truth[7:])
    assert chunked.rmse == pytest.approx(rmse(estimate, truth))
