"""What sources of heading and receivers publish, as readings."""

import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

pytest.importorskip("rosbags")

from support.bags import IMU, LOG, ODOMETRY, POSE, POSE_WITH_COVARIANCE, QUATERNION
from support.topics import MAKE, STAMP, Reader

NAN = np.nan
ATTITUDE = Rotation.from_euler("ZYX", [2.0, -0.9, 0.6]).as_quat()
LEFT = Rotation.from_euler("z", np.pi / 2)


def heading(name, frame="imu", q=ATTITUDE, **more):
    return MAKE.heading(name, STAMP, q, frame, **more)


@pytest.mark.parametrize("name", [IMU, QUATERNION, POSE, POSE_WITH_COVARIANCE, ODOMETRY])
def test_each_type_gives_its_yaw_stamp_and_variance(name):
    reader = Reader("heading")
    reading = reader.take(heading(name, "imu" if name == IMU else "map", variance=0.01))
    variance = NAN if name in (QUATERNION, POSE) else 0.01
    assert_allclose([reading.values[0], reading.t, reading.variance[0]], [2.0, 2.5, variance])
    assert not reader.warnings


@pytest.mark.parametrize(
    ("name", "frame", "child", "baseline"),
    [
        (IMU, "gps", "", [-1, 0, 0]),
        (QUATERNION, "gps", "", [-1, 0, 0]),
        (POSE_WITH_COVARIANCE, "gps", "", [-1, 0, 0]),  # as Septentrio's
        (POSE_WITH_COVARIANCE, "map", "", [0, 1, 0]),  # as amcl's, which is of base_link
        (ODOMETRY, "map", "gps", [-1, 0, 0]),
        (ODOMETRY, "map", "imu", [1, 0, 0]),
    ],
)
def test_the_baseline_is_the_x_axis_of_the_sensors_frame_and_is_given_once(
    name, frame, child, baseline
):
    reader = Reader("heading", [("base_link", "imu", LEFT.inv()), ("base_link", "gps", LEFT)])
    first, second = (reader.messages.readings(heading(name, frame, child=child)) for _ in range(2))
    assert [each.name for each in first + second] == ["heading_axis", "heading", "heading"]
    assert_allclose(first[0].values, baseline, atol=1e-12)


def test_a_frame_that_tf_lacks_is_said_and_a_world_named_ned_is_converted():
    reader = Reader("heading")
    assert reader.take(heading(IMU, "gps"))
    assert "gps, taken to have the axes of imu" in reader.warnings[0]
    assert reader.take(heading(POSE, "map_ned")).values[0] == pytest.approx(np.pi / 2 - 2.0)


def test_an_ins_whose_x_points_up_gives_the_azimuth_of_heading_axis():
    upright = (Rotation.from_euler("z", 0.3) * Rotation.from_euler("y", -np.pi / 2)).as_quat()
    reading = Reader("heading", heading_axis=[0, 1, 0]).take(heading(IMU, q=upright))
    assert reading.values[0] == pytest.approx(0.3 + np.pi / 2)


def without_orientation():
    message = heading(IMU)
    message.orientation_covariance[0] = -1.0
    return message


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (without_orientation(), "no orientation"),
        (heading(QUATERNION, q=[NAN] * 4), "no orientation"),
        (heading(POSE, q=[0.0] * 4), "no orientation"),
        (heading(IMU, variance=1000.0), "variance over"),  # as ublox marks a heading that it lacks
    ],
)
def test_a_message_with_no_heading_is_skipped_and_said_once(message, cause):
    reader = Reader("heading")
    assert [reader.take(message) for _ in range(2)] == [None] * 2
    (warning,) = reader.warnings
    assert cause in warning


def test_a_parameter_names_the_yaw_of_any_other_type():
    message = MAKE.velocity(LOG, STAMP, [0.0, 7.0, np.inf], "imu")
    reading = Reader("heading", heading_field="water.y").take(message)
    assert reading.values[0] == pytest.approx(7.0 - 2 * np.pi)
    for field, cause in (("water.z", "no orientation"), ("water", "not a quaternion or a number")):
        reader = Reader("heading", heading_field=field)
        assert reader.take(message) is None
        assert cause in reader.warnings[0]


def test_a_fix_gives_the_first_place_and_then_only_a_far_one():
    pytest.importorskip("pygeomag")
    reader = Reader("fix")
    places = [(10, 20, -1), (0, 0), (NAN, 5), (95, 5), (-41, 179.9), (-41.1, -179.9), (-42, 175)]
    readings = [r for place in places for r in reader.messages.readings(MAKE.fix(STAMP, *place))]
    assert [each.values[:2] for each in readings] == [[-41, 179.9], [-42, 175]]
    assert "where the declination is 2" in reader.notices[0].text
    assert not reader.warnings


def test_a_fix_without_the_magnetic_model_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygeomag", None)
    reader = Reader("fix")
    assert reader.messages.readings(MAKE.fix(STAMP, 48.0, 2.0)) == []
    assert "World Magnetic Model" in reader.warnings[0]
