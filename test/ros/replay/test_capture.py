import itertools
import threading
from contextlib import contextmanager

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import Vector3Stamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu, MagneticField

from scalar_attitude.errors import InputError
from scalar_attitude.ros.replay.capture import capture
from scalar_attitude.ros.replay.polling import temporary_node


@pytest.fixture(autouse=True)
def short_discovery(start, monkeypatch):
    # Enough, since this one process is the only publisher.
    monkeypatch.setattr("scalar_attitude.ros.replay.capture.DISCOVERY_TIME", 1.0)


def message_of(message_type, tick):
    message = message_type()
    message.header.stamp.sec, message.header.frame_id = tick, message_type.__name__
    if message_type is Imu:
        message.angular_velocity.z = float(tick)
        message.linear_acceleration_covariance[0] = -1.0
    else:
        (message.vector if message_type is Vector3Stamped else message.magnetic_field).y = 2e-5
    return message


@contextmanager
def driver(topics):
    """Publish best effort at 100 Hz, a magnetometer on every other tick."""
    done = threading.Event()
    with temporary_node("driver") as node:
        publishers = [
            node.create_publisher(message_type, topic, qos_profile_sensor_data)
            for topic, message_type in topics.items()
        ]

        def publish():
            tick = 0
            while not done.wait(0.01):
                tick += 1
                for publisher in publishers:
                    if publisher.msg_type is Imu or tick % 2:
                        publisher.publish(message_of(publisher.msg_type, tick))

        thread = threading.Thread(target=publish)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()


@pytest.mark.parametrize("mag_type", [MagneticField, Vector3Stamped])
def test_the_usual_topics_are_found_and_read(mag_type):
    with driver({"/robot/imu/mag": mag_type, "/robot/imu/data_raw": Imu, "/robot/imu/data": Imu}):
        recording = capture(1.0)
    assert recording.name == "/robot/imu/data_raw"
    assert (recording.frame_id, recording.mag_frame_id) == ("Imu", mag_type.__name__)
    assert len(recording) > 5
    np.testing.assert_array_equal(recording.gyr[:, 2], recording.t)
    assert np.isnan(recording.acc).all()
    has_field = np.isfinite(recording.mag[:, 1])
    assert 0 < has_field.sum() < len(recording)
    assert set(recording.mag[has_field, 1]) == {2e-5}


def test_a_choice_between_topics_is_left_to_the_user():
    with driver({"/left": Imu, "/right": Imu, "/imu/mag": MagneticField}):
        with pytest.raises(InputError, match=r"/left, /right.*--imu-topic"):
            capture(0.1)
        recording = capture(0.1, "right", "none")
    assert recording.name == "/right"
    assert recording.mag is None


def test_an_accelerometer_beside_the_gyro_is_found_and_paired(monkeypatch):
    def apart(_, tick):
        message = Imu()
        message.header.stamp.nanosec = tick * 10**6
        message.angular_velocity.z, message.linear_acceleration.z = next(readings)
        return message

    readings = itertools.cycle([(0.0, 9.5), (2.0, 0.0)])
    monkeypatch.setitem(globals(), "message_of", apart)
    with driver({"/camera/accel/sample": Imu, "/camera/gyro/sample": Imu}):
        recording = capture(0.5)
    assert recording.name == "/camera/gyro/sample"
    assert set(recording.gyr[:, 2]) == {2.0} and recording.acc[-1, 2] == 9.5


@pytest.mark.parametrize(("topic", "cause"), [(None, "start the driver"), ("a b", "not a valid")])
def test_no_such_topic_is_named(topic, cause):
    with pytest.raises(InputError, match=cause):
        capture(0.1, topic, patience=0.1)
