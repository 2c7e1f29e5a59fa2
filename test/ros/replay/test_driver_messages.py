from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Imu, MagneticField

from scalar_attitude.recordings.simulator import simulate
from scalar_attitude.ros.replay.driver_messages import Messages


def samples_of(**fields):
    recording = replace(simulate(rate=4, duration=1), **fields)
    messages = Messages(recording, "odom")
    return [sample for chunk in recording.chunks(2) for sample in messages.samples(chunk)]


def test_readings_are_sent_as_a_driver_sends_them():
    recording = simulate(rate=4, duration=1)
    sample = samples_of(mag_frame_id="compass")[3]
    imu, mag = deserialize_message(sample.imu, Imu), deserialize_message(*sample.mag, MagneticField)
    assert (imu.header.frame_id, mag.header.frame_id) == ("imu_link", "compass")
    assert imu.header.stamp.nanosec == mag.header.stamp.nanosec == 750_000_000
    assert imu.orientation_covariance[0] == -1
    assert imu.angular_velocity.y == recording.gyr[3, 1]
    assert imu.linear_acceleration.z == recording.acc[3, 2]
    assert mag.magnetic_field.x == recording.mag[3, 0]


def test_every_magnetometer_reading_is_sent_in_order_and_no_other():
    mag = np.full((4, 3), np.nan)
    mag[2] = [2.0, np.nan, 2.0]
    samples = samples_of(mag=mag, earlier_mag=np.array([[2, 0.4, 1.0, 1.0, 1.0]]))
    fields = [
        [deserialize_message(data, MagneticField).magnetic_field.x for data in sample.mag]
        for sample in samples
    ]
    assert fields == [[], [], [1.0, 2.0], []]


@pytest.mark.parametrize(
    ("fields", "seconds", "pauses"),
    [
        ({"t": [5, 6, 86406, 3]}, [5, 6, 86406, 3], [0, 1, 1, 0]),
        ({"t": [5, 6, np.nan, 7]}, [5, 6, 6, 7], [0, 1, 0, 1]),
        ({"t": [-2, -1, 0, 1]}, [0, 1, 2, 3], [0, 1, 1, 1]),
        ({"t": 4e9 + np.arange(4)}, [0, 1, 2, 3], [0, 1, 1, 1]),
        ({"t": [0, 0, 0, 0], "arrival": [7, 8, 9, 10]}, [7, 8, 9, 10], [0, 1, 1, 1]),
    ],
    ids=["leaps", "hole", "negative", "after 2038", "all zero"],
)
def test_odd_times_give_stamps_that_ros_can_hold_and_no_long_wait(fields, seconds, pauses):
    samples = samples_of(**{name: np.array(value, float) for name, value in fields.items()})
    assert [sample.stamp for sample in samples] == [(second, 0) for second in seconds]
    assert [sample.pause for sample in samples] == pauses
