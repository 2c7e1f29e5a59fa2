"""What real drivers publish, as readings in the estimator's frames."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from scalar_attitude.core.parameters.for_node import with_implied_values
from scalar_attitude.core.parameters.table import resolve
from scalar_attitude.core.robot.mounting import Mounting, SensorFrames
from scalar_attitude.core.robot.velocity_messages import VelocityMessages

pytest.importorskip("rosbags")

from support.bags import ODOMETRY, TWIST, TWIST_WITH_COVARIANCE, VECTOR, Messages

NAN = np.nan
V = [1.0, 2.0, 3.0]
LEFT = Rotation.from_euler("z", np.pi / 2)
MAKE = Messages()


class Topic(VelocityMessages):
    def __init__(self, kind, joints=(), **given):
        mounting = Mounting(with_implied_values(resolve(given), given), "/tf_static", str)
        mounting.tree.add(MAKE.joints(joints).transforms)
        mounting.update(SensorFrames("imu", "", ""))
        self.notices = []
        super().__init__(kind, "/v", mounting, self.notices.append)

    def read(self, name, values, frame, **more):
        return self.reading(MAKE.velocity(name, 2_500_000_000, values, frame, **more))

    @property
    def warnings(self):
        return [notice.text for notice in self.notices if notice.level == "warning"]


@pytest.mark.parametrize("kind", ["body", "world"])
@pytest.mark.parametrize("name", [ODOMETRY, TWIST, TWIST_WITH_COVARIANCE, VECTOR])
def test_each_type_gives_its_velocity_stamp_and_variances(kind, name):
    topic = Topic(kind)
    velocity, t, variance = topic.read(name, V, "imu", variance=(0.1, 0.2, 0.3), child="/imu")
    assert (velocity, t) == (V, 2.5)
    assert_allclose(variance, NAN if name in (TWIST, VECTOR) else [0.1, 0.2, 0.3])
    assert not topic.warnings


@pytest.mark.parametrize(
    ("given", "velocity", "variance"),
    [
        ((0, 0, 0), V, [NAN] * 3),
        ((-1, NAN, 0.1), V, [NAN, NAN, 0.1]),
        ((1e-9, 1e-3, 1e6), [1, 2, NAN], [NAN, 1e-3, NAN]),
        ((0.1, np.inf, 1e301), [1, NAN, NAN], [0.1, NAN, NAN]),
    ],
)
def test_only_a_sensible_variance_is_used(given, velocity, variance):
    reading = Topic("body").read(TWIST_WITH_COVARIANCE, V, "imu", variance=given)
    assert_allclose([reading.velocity, reading.variance], [velocity, variance])


def test_a_message_that_measures_nothing_is_skipped_and_said_once():
    topic = Topic("world")
    assert topic.read(TWIST_WITH_COVARIANCE, V, "gps", variance=[400] * 3) is None
    assert topic.read(TWIST, [NAN, np.inf, NAN], "gps") is None
    assert len(topic.warnings) == 1
    assert "variance is at most 100" in topic.skipped
    assert topic.read(TWIST, V, "gps")
    assert not topic.skipped


@pytest.mark.parametrize(
    ("given", "joints", "frame", "velocity"),
    [
        ({}, [("base_link", "imu", LEFT)], "base_link", [2, -1, 3]),
        ({"mounting_from_tf": True}, [("base_link", "imu", LEFT)], "base_link", V),
        ({"imu_rpy": [0, 0, 1]}, [("base_link", "dvl", LEFT)], "dvl", [-2, 1, 3]),
        ({"imu_rpy": [0, 0, np.pi / 2]}, [], "imu", [-2, 1, 3]),
        ({"imu_rpy": [0, 0, 1]}, [], "base_link", V),
        ({}, [], "", V),
    ],
)
def test_a_body_velocity_is_turned_into_the_estimators_body(given, joints, frame, velocity):
    topic = Topic("body", joints, **given)
    assert_allclose(topic.read(TWIST, V, frame).velocity, velocity)
    odometry = topic.read(ODOMETRY, V, "odom", child=frame, q=(0.6, 0, 0, 0.8))
    assert_allclose(odometry.velocity, velocity)
    assert not topic.warnings


def test_a_frame_that_tf_lacks_is_taken_as_the_bodys_and_said_once():
    topic = Topic("body", [("base_link", "dvl", LEFT)])
    assert [topic.read(TWIST, V, "dvl").velocity for _ in range(2)] == [V, V]
    (warning,) = topic.warnings
    assert "dvl, taken to have the axes of imu" in warning


def test_a_tilted_imu_keeps_a_wheels_forward_speed():
    topic = Topic("body", [("base_link", "imu", Rotation.from_euler("y", 0.3))])
    reading = topic.read(ODOMETRY, [2, 0, 0], "odom", child="base_link", variance=(0.01, 1e6, 1e6))
    assert_allclose(reading.velocity, [2 * np.cos(0.3), NAN, NAN])
    assert_allclose(reading.variance, [0.01, NAN, NAN])


@pytest.mark.parametrize(
    ("frame", "child", "q", "velocity", "variance"),
    [
        ("map", "base_link", LEFT.as_quat(), [-2, 1, 3], [0.2, 0.1, 0.3]),
        ("map_ned", "frd", LEFT.as_quat(), [1, -2, -3], [0.1, 0.2, 0.3]),
        ("map", "map", LEFT.as_quat(), V, [0.1, 0.2, 0.3]),
        ("map", "gps", (0, 0, 0, 1), V, [0.1, 0.2, 0.3]),
        ("map", "gps", (0, 0, 0, 0), V, [0.1, 0.2, 0.3]),
        ("map", "", [NAN] * 4, V, [0.1, 0.2, 0.3]),
        ("earth", "gps_ned", (0, 0, 0, 0), [2, 1, -3], [0.2, 0.1, 0.3]),
    ],
)
def test_an_odometry_as_a_world_velocity(frame, child, q, velocity, variance):
    reading = Topic("world").read(ODOMETRY, V, frame, child=child, q=q, variance=(0.1, 0.2, 0.3))
    assert_allclose([reading.velocity, reading.variance], [velocity, variance])


def test_an_ins_that_loses_its_attitude_is_not_taken_for_a_plain_receiver():
    topic = Topic("world")
    assert topic.read(ODOMETRY, V, "map", child="ins", q=LEFT.as_quat())
    assert topic.read(ODOMETRY, V, "map", child="ins", q=[NAN] * 4) is None
    assert "lost its orientation" in topic.warnings[0]


@pytest.mark.parametrize(
    ("frame", "velocity"),
    [("odom_ned", [2, 1, -3]), ("uav/NED", [2, 1, -3]), ("aligned", V)],
)
def test_a_frame_named_ned_is_north_east_down(frame, velocity):
    assert Topic("world").read(VECTOR, V, frame).velocity == velocity


def test_a_vertical_speed_that_was_never_filled_in_is_no_reading():
    topic = Topic("world")
    assert_allclose(topic.read(TWIST, [1, 2, 0], "gps").velocity, [1, 2, NAN])
    stated = topic.read(TWIST_WITH_COVARIANCE, [1, 2, 0], "gps", variance=[0.1] * 3)
    assert stated.velocity == [1, 2, 0]
