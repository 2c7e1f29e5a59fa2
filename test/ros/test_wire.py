"""The hand-written serialisation against rclpy's own."""

import struct

import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseWithCovarianceStamped, Vector3Stamped
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import Imu, MagneticField
from std_msgs.msg import Bool, Float64MultiArray

from scalar_attitude.errors import InputError
from scalar_attitude.ros import wire
from support.robot import xyz, xyzw

FRAMES = [*("f" * length for length in range(18)), "größe/センサ", "a b\n", "x" * 5000]
STAMP = (-5, 999_999_999)
NUMBERS = tuple(np.random.default_rng(0).normal(size=43).tolist())


def numbers_of(message):
    """Every double in the message, in the order of its definition."""
    numbers = []
    for name in message.get_fields_and_field_types():
        value = getattr(message, name)
        if name != "header":
            is_message = hasattr(value, "get_fields_and_field_types")
            numbers += numbers_of(value) if is_message else np.ravel(value).tolist()
    return numbers


def header_of(message):
    header = message.header
    return (header.stamp.sec, header.stamp.nanosec), header.frame_id


def big_endian(frame, numbers):
    text = frame.encode() + b"\0"
    body = struct.pack(">iII", *STAMP, len(text)) + text
    padding = b"\xaa" * (-len(body) % 8)
    return b"\0\0\0\0" + body + padding + struct.pack(f">{len(numbers)}d", *numbers)


@pytest.mark.parametrize("kind", [Imu, Vector3Stamped, PoseWithCovarianceStamped])
def test_rclpy_reads_what_is_written(kind):
    numbers = NUMBERS[: len(numbers_of(kind()))]
    for frame in FRAMES:
        message = deserialize_message(wire.stamped(STAMP, frame.encode(), numbers), kind)
        assert header_of(message) == (STAMP, frame)
        assert tuple(numbers_of(message)) == numbers


@pytest.mark.parametrize("kind", [Imu, MagneticField, Vector3Stamped])
def test_either_byte_order_is_read_as_rclpy_reads_it(kind):
    numbers = NUMBERS[: len(numbers_of(kind()))]
    for frame in FRAMES:
        big = big_endian(frame, numbers)
        message = deserialize_message(big, kind)
        assert (*header_of(message), tuple(numbers_of(message))) == (STAMP, frame, numbers)
        for data in (big, serialize_message(message)):
            assert wire.read_stamped(data, kind) == (STAMP, frame.encode(), numbers)


def test_another_encoding_is_left_to_the_middleware():
    # XCDR2 aligns doubles to four bytes. What the middleware makes of it depends on its version.
    data = b"\0\7\0\0" + struct.pack("<iII8s3d", *STAMP, 5, b"base", 1.0, 2.0, 3.0)
    try:
        expected = deserialize_message(data, Vector3Stamped)
    except RuntimeError:
        with pytest.raises(InputError):
            wire.read_stamped(data, Vector3Stamped)
    else:
        assert wire.read_stamped(data, Vector3Stamped) == (STAMP, b"base", (*xyz(expected.vector),))


def test_a_cut_message_is_refused():
    data = wire.stamped(STAMP, b"imu_link", NUMBERS[:37])
    for damaged in (b"", data[:3], data[:14], data[:-8], data[:12] + b"\xff\xff\0\0" + data[16:]):
        with pytest.raises(InputError, match="Imu"):
            wire.read_stamped(damaged, Imu)


def test_array_and_boolean():
    data = wire.array_header(6) + struct.pack("<6d", *NUMBERS[:6])
    array = deserialize_message(data, Float64MultiArray)
    assert array == Float64MultiArray(data=NUMBERS[:6])
    for value in (True, False):
        assert deserialize_message(wire.boolean(value), Bool).data is value


def test_transform():
    messages = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed")
    for parent in FRAMES:
        for child in FRAMES:
            data = wire.rotation(STAMP, parent.encode(), child.encode(), NUMBERS[:4])
            (transform,) = deserialize_message(data, messages.TFMessage).transforms
            assert (*header_of(transform), transform.child_frame_id) == (STAMP, parent, child)
            assert not xyz(transform.transform.translation).any()
            assert tuple(xyzw(transform.transform.rotation)) == NUMBERS[:4]
