"""Decode and encode many serialised messages at once.

The types in use are a header, perhaps one more string, and then only float64 fields.
"""

import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from scalar_attitude.recordings.recording import Floats

IMU = "sensor_msgs/msg/Imu"
MAGNETIC_FIELD = "sensor_msgs/msg/MagneticField"
VECTOR = "geometry_msgs/msg/Vector3Stamped"
POSE = "geometry_msgs/msg/PoseStamped"
POSE_WITH_COVARIANCE = "geometry_msgs/msg/PoseWithCovarianceStamped"
ARRAY = "std_msgs/msg/Float64MultiArray"
BOOL = "std_msgs/msg/Bool"

_LITTLE_ENDIAN_CDR = b"\x00\x01\x00\x00"
Integers = NDArray[np.int64]


class Layout(NamedTuple):
    strings: int  # frame_id, and perhaps child_frame_id
    floats: int
    kept: tuple[int, ...]  # the floats that a reader needs


LAYOUTS = {
    # Orientation, angular velocity and acceleration, each with the first of its covariance.
    IMU: Layout(1, 37, (0, 1, 2, 3, 4, 13, 14, 15, 16, 25, 26, 27, 28)),
    MAGNETIC_FIELD: Layout(1, 12, (0, 1, 2)),
    VECTOR: Layout(1, 3, (0, 1, 2)),
    POSE: Layout(1, 7, (3, 4, 5, 6)),
    POSE_WITH_COVARIANCE: Layout(1, 43, (3, 4, 5, 6)),
    "geometry_msgs/msg/QuaternionStamped": Layout(1, 4, (0, 1, 2, 3)),
    "geometry_msgs/msg/TransformStamped": Layout(2, 7, (3, 4, 5, 6)),
    "nav_msgs/msg/Odometry": Layout(2, 85, (3, 4, 5, 6)),
    BOOL: Layout(0, 0, (0,)),
}
ORIENTATION, GYRO, ACC = slice(0, 5), slice(5, 9), slice(9, 13)  # among those kept of an Imu


class Decoded(NamedTuple):
    valid: NDArray[np.bool_]  # the other fields mean nothing where this is false
    stamp_ns: Integers
    values: Floats
    frame_id: str  # of the first valid message


class _Buffer:
    """Messages end to end, each in its own byte order."""

    def __init__(self, payloads: Sequence[bytes], is_cdr: bool, widest: int) -> None:
        self.bytes = np.frombuffer(b"".join([*payloads, bytes(widest + 8)]), np.uint8)
        lengths = np.fromiter(map(len, payloads), np.int64, len(payloads))
        self.ends = np.cumsum(lengths)
        self.starts = self.ends - lengths
        self.big_endian = is_cdr & (self.bytes[self.starts + 1] % 2 == 0)

    def read(self, offsets: Integers, dtype: str, count: int = 1) -> NDArray[np.generic]:
        windows = sliding_window_view(self.bytes, np.dtype(dtype).itemsize * count)
        values = windows[np.minimum(offsets, len(windows) - 1)].view(f"<{dtype}")
        values[self.big_endian] = values[self.big_endian].byteswap()
        return values

    def integer(self, offsets: Integers, dtype: str) -> Integers:
        return self.read(offsets, dtype)[:, 0].astype(np.int64)


def decode(payloads: Sequence[bytes], message_type: str, is_cdr: bool) -> Decoded:
    """Decode ROS 2 (CDR) or ROS 1 messages of one type."""
    layout = LAYOUTS[message_type]
    buffer = _Buffer(payloads, is_cdr, 8 * layout.floats)
    # The encapsulation in ROS 2 and the sequence number in ROS 1 both take four bytes.
    origin = buffer.starts + (4 if is_cdr or layout.strings else 0)
    encapsulation = buffer.bytes[buffer.starts + 1]
    valid = np.full(len(payloads), True)
    if is_cdr:
        valid &= (buffer.bytes[buffer.starts] == 0) & np.isin(encapsulation, (0, 1, 6, 7))
    if message_type == BOOL:
        values = buffer.bytes[origin, None].astype(float)
        return Decoded(valid & (origin < buffer.ends), np.zeros_like(origin), values, "")

    stamp = buffer.integer(origin, "i4" if is_cdr else "u4") * 10**9
    stamp += buffer.integer(origin + 4, "u4")
    position = origin + 8
    for _ in range(layout.strings):
        position += (origin - position) % (4 if is_cdr else 1)
        position += 4 + buffer.integer(position, "u4")
    if is_cdr:
        position += (origin - position) % np.where(encapsulation < 2, 8, 4)
    padding = buffer.ends - position - 8 * layout.floats
    valid &= (padding >= 0) & (padding < 8)
    values = buffer.read(position, "f8", max(layout.kept) + 1)[:, layout.kept].astype(float)

    frame_id = ""
    if valid.any():
        first = np.argmax(valid)
        text = buffer.bytes[origin[first] + 12 :][: buffer.integer(origin + 8, "u4")[first]]
        frame_id = text.tobytes().decode(errors="replace").rstrip("\0").lstrip("/")
    return Decoded(valid, stamp, values, frame_id)


def _records(prefix: bytes, floats: Floats) -> NDArray[np.uint8]:
    prefix += bytes((4 - len(prefix)) % 8)
    prefixes = np.broadcast_to(np.frombuffer(prefix, np.uint8), (len(floats), len(prefix)))
    return np.hstack([prefixes, np.ascontiguousarray(floats, "<f8").view(np.uint8)])


def encode_stamped(stamp_ns: Integers, frame_id: str, floats: Floats) -> list[bytes]:
    frame = frame_id.encode() + b"\0"
    records = _records(_LITTLE_ENDIAN_CDR + struct.pack("<8xI", len(frame)) + frame, floats)
    records[:, 4:12] = np.column_stack(np.divmod(stamp_ns, 10**9)).astype("<i4").view(np.uint8)
    return [record.tobytes() for record in records]


def encode_arrays(floats: Floats) -> list[bytes]:
    """Encode each row as a Float64MultiArray with an empty layout."""
    prefix = _LITTLE_ENDIAN_CDR + struct.pack("<3I", 0, 0, floats.shape[1])
    return [record.tobytes() for record in _records(prefix, floats)]


def encode_bool(value: bool) -> bytes:
    return _LITTLE_ENDIAN_CDR + struct.pack("<?3x", value)
