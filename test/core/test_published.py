"""The covariances that go into messages."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator
from scalar_attitude.analysis.metrics import errors
from scalar_attitude.core.kernel import convert_rows
from scalar_attitude.core.published import PublishedEstimator
from scalar_attitude.recordings.reading import read_recording
from scalar_attitude.recordings.simulator import simulate


def converted(rpy, variances):
    quaternion = Rotation.from_euler("xyz", [rpy], degrees=True).as_quat()
    angles, drawn = np.empty((2, 1, 9))
    convert_rows(np.ascontiguousarray(quaternion), np.diag(variances).reshape(1, 9), angles, drawn)
    return angles.reshape(3, 3), drawn.reshape(3, 3)


def test_facing_north_a_turn_about_east_is_pitch():
    angles, _ = converted([0, 0, 90], [1e-4, 4e-4, 9e-4])
    assert angles == pytest.approx(np.diag([4e-4, 1e-4, 9e-4]))


@pytest.mark.parametrize("pitch", [90, -90, 89.99])
def test_pointing_straight_up_the_angles_covariance_is_still_one(pitch):
    angles, _ = converted([10, pitch, 30], [1e-4, 1e-4, 9e-4])
    assert np.isfinite(angles).all()
    assert np.linalg.eigvalsh(angles).min() > 0
    assert angles[1, 1] == pytest.approx(1e-4)


def test_an_unknown_yaw_is_drawn_bounded_and_tilt_as_it_is():
    _, drawn = converted([90, 0, 0], [1e-4, 4e-4, 50.0])
    assert drawn == pytest.approx(np.diag([1e-4, 0.17**2, 4e-4]))


def papers_error_and_sigma(r, **gains):
    arrays = (r.t, r.gyr, r.acc, r.mag)
    result = PublishedEstimator(model="paper", **gains).process(*arrays, covariance=True)
    plain = Estimator(model="paper", **gains).process(*arrays)
    assert np.array_equal(result.p_diagonal, plain.p_diagonal)
    rows = np.isfinite(r.truth).all(axis=1) & (True if r.scored is None else r.scored)
    sigma = np.degrees(np.sqrt(np.trace(result.covariance[rows], axis1=1, axis2=2)))
    return errors(result.quaternion[rows], r.truth[rows])[0], sigma


@pytest.mark.parametrize("gains", [{}, {"q": 5.0}, {"estimate_bias": False}])
def test_the_papers_covariance_is_of_the_size_of_its_error(gains):
    error, sigma = papers_error_and_sigma(simulate("handheld"), **gains)
    assert np.mean(error < 3 * sigma) > 0.95
    assert np.median(sigma) < 15


def test_the_same_on_the_papers_sequences(shared_data):
    for path in sorted((shared_data / "broad").glob("*.mat"))[:3]:
        error, sigma = papers_error_and_sigma(read_recording(path))
        assert np.mean(error < 3 * sigma) > 0.99
        assert np.median(sigma) < 10


def test_the_papers_yaw_is_unknown_without_a_magnetometer():
    r = simulate("ground_robot", magnetometer=False)
    estimator = PublishedEstimator(model="paper")
    estimator.process(r.t, r.gyr, r.acc)
    roll, pitch, yaw = np.sqrt(np.diag(estimator.covariance))
    assert yaw > 10 * max(roll, pitch)
