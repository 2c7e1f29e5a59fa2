"""The node's messages in serialised form (CDR), which spares rclpy's costly conversions.

Each is a header followed by doubles. Frame names stay bytes, so any `frame_id` passes through.
"""

import struct
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message

from scalar_attitude.errors import InputError

Stamp = tuple[int, int]

_LITTLE_ENDIAN = b"\0\1\0\0"
_BYTE_ORDERS = {b"\0\0": ">", b"\0\1": "<"}
_FRAME_LENGTH = {code: struct.Struct(f"{order}12xI") for code, order in _BYTE_ORDERS.items()}
DOUBLES = {"Imu": 37, "MagneticField": 12, "Vector3Stamped": 3, "PoseStamped": 7}


def read_stamped(data: bytes, message_type: Any) -> tuple[Stamp, bytes, tuple[float, ...]]:
    """Return the stamp, the frame and the message's numbers in the order of its definition."""
    count = DOUBLES[message_type.__name__]
    with suppress(KeyError, struct.error):
        return _read(data, count)
    if len(data) > 8 * count:  # Cyclone DDS reads on past the end of an empty one
        # Some other encoding: let the middleware turn it into the usual one.
        with suppress(KeyError, struct.error, RuntimeError, ValueError):
            return _read(serialize_message(deserialize_message(data, message_type)), count)
    raise InputError(f"not a readable {message_type.__name__} message")


def stamped(stamp: Stamp, frame: bytes, numbers: Sequence[float]) -> bytes:
    """Serialise any message that is a header and doubles, such as Imu or Vector3Stamped."""
    length = len(frame) + 1
    return _layout("<", length, len(numbers)).pack(_LITTLE_ENDIAN, *stamp, length, frame, *numbers)


def header(frame: bytes) -> bytes:
    """What comes before the doubles of such a message, with a stamp of zero."""
    return stamped((0, 0), frame, ())


def array_header(count: int) -> bytes:
    """What comes before the doubles of a Float64MultiArray, not empty, that has no layout."""
    return struct.pack("<4s8xI4x", _LITTLE_ENDIAN, count)


def boolean(value: bool) -> bytes:
    return struct.pack("<4s?3x", _LITTLE_ENDIAN, value)


def rotation(stamp: Stamp, parent: bytes, child: bytes, quaternion: Sequence[float]) -> bytes:
    """Serialise a TFMessage of one transform with no translation."""
    return _tf_layout(len(parent) + 1, len(child) + 1).pack(
        _LITTLE_ENDIAN, 1, *stamp, len(parent) + 1, parent, len(child) + 1, child, *quaternion
    )


def _read(data: bytes, count: int) -> tuple[Stamp, bytes, tuple[float, ...]]:
    encoding = data[:2]
    (length,) = _FRAME_LENGTH[encoding].unpack_from(data)
    fields = _layout(_BYTE_ORDERS[encoding], length, count).unpack_from(data)
    return fields[1:3], fields[4][: max(length - 1, 0)], fields[5:]


# CDR aligns each number to its size, counting from the end of the four bytes of encoding.
@lru_cache(maxsize=64)
def _layout(order: str, frame_length: int, count: int) -> struct.Struct:
    padded = frame_length + -(12 + frame_length) % 8
    return struct.Struct(f"{order}4siII{padded}s{count}d")


@lru_cache(maxsize=8)
def _tf_layout(parent_length: int, child_length: int) -> struct.Struct:
    parent = parent_length + -parent_length % 4
    child = child_length + -(20 + parent + child_length) % 8
    return struct.Struct(f"<4sIiII{parent}sI{child}s24x4d")
