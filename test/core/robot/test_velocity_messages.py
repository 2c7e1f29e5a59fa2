"""What real drivers publish, as readings in the estimator's frames."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

pytest.importorskip("rosbags")

from support.bags import DVL, GPS_FIX, LOG, ODOMETRY, TWIST, TWIST_WITH_COVARIANCE, VECTOR, VFR_HUD
from support.topics import MAKE, STAMP, Reader

NAN = np.nan
V = [1.0, 2.0, 3.0]
LEFT = Rotation.from_euler("z", np.pi / 2)


class Topic(Reader):
    def __init__(self, kind, joints=(), **given):
        super().__init__(f"{kind}_velocity", joints, **given)

    def read(self, name, values, frame, **more):
        return self.take(MAKE.velocity(name, STAMP, values, frame, **more))


@pytest.mark.parametrize("kind", ["body", "world"])
@pytest.mark.parametrize("name", [ODOMETRY, TWIST, TWIST_WITH_COVARIANCE, VECTOR])
def test_each_type_gives_its_velocity_stamp_and_variances(kind, name):
    topic = Topic(kind)
    _, velocity, t, variance = topic.read(name, V, "imu", variance=(0.1, 0.2, 0.3), child="/imu")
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
    assert_allclose([reading.values, reading.variance], [velocity, variance])


def test_a_message_that_measures_nothing_is_skipped_and_said_once():
    topic = Topic("world")
    assert topic.read(TWIST_WITH_COVARIANCE, V, "gps", variance=[400] * 3) is None
    assert topic.read(TWIST, [NAN, np.inf, NAN], "gps") is None
    assert len(topic.warnings) == 1
    assert "variance is at most 100" in topic.messages.skipped
    assert topic.read(TWIST, V, "gps")
    assert not topic.messages.skipped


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
    assert_allclose(topic.read(TWIST, V, frame).values, velocity)
    odometry = topic.read(ODOMETRY, V, "odom", child=frame, q=(0.6, 0, 0, 0.8))
    assert_allclose(odometry.values, velocity)
    assert not topic.warnings


def test_a_frame_that_tf_lacks_is_taken_as_the_bodys_and_said_once():
    topic = Topic("body", [("base_link", "dvl", LEFT)])
    assert [topic.read(TWIST, V, "dvl").values for _ in range(2)] == [V, V]
    (warning,) = topic.warnings
    assert "dvl, taken to have the axes of imu" in warning


def test_a_tilted_imu_keeps_a_wheels_forward_speed():
    topic = Topic("body", [("base_link", "imu", Rotation.from_euler("y", 0.3))])
    reading = topic.read(ODOMETRY, [2, 0, 0], "odom", child="base_link", variance=(0.01, 1e6, 1e6))
    assert_allclose(reading.values, [2 * np.cos(0.3), NAN, NAN])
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
    assert_allclose([reading.values, reading.variance], [velocity, variance])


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
    assert Topic("world").read(VECTOR, V, frame).values == velocity


def test_a_vertical_speed_that_was_never_filled_in_is_no_reading():
    topic = Topic("world")
    assert_allclose(topic.read(TWIST, [1, 2, 0], "gps").values, [1, 2, NAN])
    stated = topic.read(TWIST_WITH_COVARIANCE, [1, 2, 0], "gps", variance=[0.1] * 3)
    assert stated.values == [1, 2, 0]


@pytest.mark.parametrize(
    ("name", "variance", "rate"),
    [
        (TWIST, None, [0.1, 0.2, 0.3]),
        (ODOMETRY, (0, 0, 0), [0.1, 0.2, 0.3]),
        (TWIST_WITH_COVARIANCE, (1e12, -1, 0.03), [NAN, NAN, 0.3]),
        (ODOMETRY, (21, 28, 35), None),  # the default of ros2_control's steering controllers
        (VECTOR, None, None),
    ],
)
def test_a_body_twist_gives_its_rate_unless_that_is_marked_unmeasured(name, variance, rate):
    message = MAKE.velocity(name, STAMP, V, "", rate=[0.1, 0.2, 0.3], rate_variance=variance or V)
    rates = [each.values for each in Topic("body").messages.readings(message)[1:]]
    assert_allclose(rates, [rate] if rate else [])
    assert len(Topic("world").messages.readings(message)) == 1


def test_the_rate_is_turned_as_the_velocity_is_and_naming_the_field_leaves_it_out():
    joints = [("base_link", "imu", Rotation.from_euler("y", np.pi / 2))]
    more = {"child": "base_link", "rate": [0, 0, 0.3], "rate_variance": (1e6, 1e6, 0.01)}
    message = MAKE.velocity(ODOMETRY, STAMP, V, "odom", (0.1, 0.1, 0.1), **more)
    assert_allclose(Topic("body", joints).messages.readings(message)[1].values, [-0.3, NAN, NAN])
    (reading,) = Topic("body", body_velocity_field="twist.twist.linear").messages.readings(message)
    assert reading.variance == [0.1] * 3


def test_an_odometry_with_no_child_frame_is_in_its_headers_if_that_is_on_the_body():
    joints = [("imu", "dvl_link", Rotation.from_euler("x", np.pi))]
    topic = Topic("body", joints)
    assert_allclose(topic.read(ODOMETRY, V, "dvl_link").values, [1, -2, -3])
    assert topic.read(ODOMETRY, V, "odom").values == V
    assert not topic.warnings


def test_nmeas_standstill_is_about_zero():
    reading = Topic("world").read(TWIST, [NAN, NAN, 0], "gps")
    assert_allclose([reading.values, reading.variance], [[0, 0, NAN], [0.04, 0.04, NAN]])
    assert Topic("world").read(TWIST, [NAN] * 3, "gps") is None


def drive_round(topic, twist_of, has_position=True, sideways=0.0):
    """Returns the readings less the world velocity, for half a circle that starts facing north."""
    errors, position = [], np.zeros(3)
    for step in range(100):
        turn = Rotation.from_euler("z", np.pi / 2 + 0.03 * step)
        world = turn.apply([2.0, sideways, 0.0])
        position = position + 0.1 * world * has_position
        twist, stamp = twist_of(world, turn), STAMP + step * 10**8
        message = MAKE.velocity(
            ODOMETRY, stamp, twist, "map", (0, 0, 0), "imu", turn.as_quat(), position=position
        )
        reading = topic.take(message)
        errors.append(np.subtract(reading.values, world) if reading else [NAN] * 3)
    return np.array(errors)


@pytest.mark.parametrize(("has_position", "sideways"), [(True, 0.0), (True, 3.0), (False, 0.0)])
def test_a_world_twist_beside_a_real_orientation_is_not_turned_twice(has_position, sideways):
    topic = Topic("world")
    errors = drive_round(topic, lambda world, _: world - [0, 0, 0.5], has_position, sideways)[3:]
    assert_allclose(errors, np.tile([0, 0, NAN], (97, 1)), atol=1e-12)
    (warning,) = topic.warnings
    assert "against the definition of Odometry" in warning


@pytest.mark.parametrize("has_position", [True, False])
@pytest.mark.parametrize("sideways", [0.0, 3.0])
def test_an_odometry_that_keeps_to_its_definition_is_left_alone(has_position, sideways):
    topic = Topic("world")
    errors = drive_round(topic, lambda world, turn: turn.inv().apply(world), True, sideways)
    assert_allclose(errors[:, :2], 0.0, atol=1e-12)
    body = Topic("body")
    drive_round(body, lambda world, turn: turn.inv().apply(world), has_position)
    assert not topic.warnings + body.warnings


def test_a_world_twist_as_a_body_velocity_is_skipped_with_its_cause():
    topic = Topic("body")
    assert np.isnan(drive_round(topic, lambda world, _: world)[3:]).all()
    (warning,) = topic.warnings
    assert "give it as world_velocity_topic" in warning


def gps_fix(status=0, **values):
    status = MAKE.filled("gps_msgs/msg/GPSStatus", status=status)
    return MAKE.filled(GPS_FIX, STAMP, "gps", status=status, **values)


def test_a_gps_fix_gives_its_track_in_degrees_from_north_and_bounds_of_95_percent():
    topic = Topic("world")
    reading = topic.take(gps_fix(track=120.0, speed=4.0, climb=0.5, err_speed=0.392))
    assert_allclose([reading.values, reading.variance], [[12**0.5, -2, 0.5], [0.04, 0.04, NAN]])
    assert_allclose(topic.take(gps_fix(track=NAN, speed=0.1)).values, [0, 0, NAN])
    assert topic.take(gps_fix(-1)) is None
    assert "without a fix" in topic.warnings[0]


def dvl(velocity=V, beams=4, is_valid=True):
    values = {"num_good_beams": beams, "beam_velocities_valid": is_valid}
    covariance = np.diag([0.1, 0.2, -1.0]).ravel()
    return MAKE.filled(
        DVL, STAMP, "dvl", velocity=MAKE.vector(velocity), velocity_covar=covariance, **values
    )


def test_a_dvl_is_forward_right_down_unless_tf_has_its_frame():
    topic = Topic("body")
    reading = topic.take(dvl())
    assert_allclose([reading.values, reading.variance], [[1, -2, -3], [0.1, 0.2, NAN]])
    assert "the forward, right and down of imu" in topic.warnings[0]
    assert_allclose(Topic("body", [("imu", "dvl", LEFT)]).take(dvl()).values, [-2, 1, 3])


@pytest.mark.parametrize(
    ("velocity", "beams", "is_read"), [([0.0] * 3, 0, False), (V, 2, False), (V, 0, True)]
)
def test_a_dvl_without_a_lock_is_skipped_but_not_one_without_data_by_beam(velocity, beams, is_read):
    assert bool(Topic("body").take(dvl(velocity, beams, is_valid=False))) == is_read


def test_a_vfr_hud_gives_the_airspeed_forward():
    reading = Topic("body").take(MAKE.filled(VFR_HUD, STAMP, airspeed=18.0, groundspeed=12.0))
    assert_allclose(reading.values, [18, NAN, NAN])


@pytest.mark.parametrize(("field", "velocity"), [("water", V), ("water.y", [2, NAN, NAN])])
def test_a_parameter_names_the_field_of_any_other_type(field, velocity):
    assert_allclose(Topic("body", body_velocity_field=field).read(LOG, V, "imu").values, velocity)


@pytest.mark.parametrize("field", ["speed", "remarks", "header", "water.x", "water..", "__class__"])
def test_a_field_that_is_no_velocity_is_said_once_with_those_that_exist(field):
    topic = Topic("world", world_velocity_field=field)
    assert [topic.read(LOG, V, "map") for _ in range(2)] == [None] * 2
    (warning,) = topic.warnings
    assert f"world_velocity_field {field!r} is not a vector" in warning
    assert "header, remarks, water" in warning
