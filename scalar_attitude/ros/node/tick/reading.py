"""The latest Imu or magnetometer message of a topic, read from its serialised form."""

from collections.abc import Sequence
from typing import Any

from scalar_attitude.core.kernel.linalg import Mat3, Vec3
from scalar_attitude.core.kernel.notation import (
    Compiled,
    array,
    int32_at,
    python,
    same_bytes,
    unpack_doubles,
)
from scalar_attitude.core.kernel.stream import NO_READING, Stream
from scalar_attitude.errors import InputError
from scalar_attitude.ros import wire
from scalar_attitude.ros.imu_message import (
    ABSENT,
    ACC_START,
    GYRO_START,
    IMU_NUMBERS,
    READING_NUMBERS,
)

# A message with a header starts with 4 bytes of encoding and 8 of stamp. Its frame follows.
STAMP_START = 4
FRAME_START = 12
UNSIGNED = 0xFFFFFFFF


class Reading(Compiled):
    """A `start` is that of the gyro's or the accelerometer's numbers."""

    message_type: Any = None
    frame: bytes = b""
    t: float = 0.0
    seconds: int
    nanoseconds: int
    data: bytes  # the message, in the usual encoding
    header: bytes  # the message up to its numbers, with a stamp of zero
    header_end: int
    frame_end: int
    count: int
    numbers = array(float, IMU_NUMBERS)

    def __init__(self, message_type: Any) -> None:
        self.message_type, self.count = message_type, wire.DOUBLES[message_type.__name__]
        self._expect(b"")
        self.data = self.header

    @python
    def _expect(self, frame: bytes) -> None:
        self.frame, self.header = frame, wire.header(frame)
        self.header_end, self.frame_end = len(self.header), FRAME_START + 5 + len(frame)

    @python
    def read(self, data: bytes) -> bool:
        """False if the message is malformed."""
        if not (
            len(data) >= self.header_end + 8 * self.count
            and same_bytes(data, self.header, 0, 2)
            and same_bytes(data, self.header, FRAME_START, self.frame_end)
        ):
            try:
                stamp, frame, numbers = wire.read_stamped(data, self.message_type)
            except InputError:
                return False
            self._expect(frame)
            data = wire.stamped(stamp, frame, numbers)
        unpack_doubles(data, self.header_end, self.numbers, self.count)
        self.data, self.seconds = data, int32_at(data, STAMP_START)
        self.nanoseconds = int32_at(data, STAMP_START + 4) & UNSIGNED
        self.t = self.seconds + self.nanoseconds * 1e-9
        return True

    def vector(self, start: int) -> Vec3:
        return Vec3(self.numbers[start], self.numbers[start + 1], self.numbers[start + 2])

    def covariance(self, start: int) -> Mat3:
        return Mat3(self.vector(start + 3), self.vector(start + 6), self.vector(start + 9))

    @python
    def is_absent(self, start: int) -> bool:
        return self.numbers[start + 3] == ABSENT

    @python
    def is_blank(self, start: int) -> bool:
        """Absent, or with nothing but zeros and NaN."""
        v = self.vector(start)
        return self.is_absent(start) or not (abs(v[0]) > 0.0 or abs(v[1]) > 0.0 or abs(v[2]) > 0.0)

    @python
    def is_whole(self) -> bool:
        return not (self.is_blank(GYRO_START) or self.is_blank(ACC_START))

    @python
    def part(self, start: int) -> list[float]:
        """A sensor's three values and their covariance."""
        return list(self.numbers)[start : start + READING_NUMBERS]

    @python
    def set_acceleration(self, part: Sequence[float]) -> None:
        for i in range(READING_NUMBERS):
            self.numbers[ACC_START + i] = part[i]

    @python
    def tick(self, estimator: Stream, arrival: float) -> None:
        acc = NO_READING if self.is_absent(ACC_START) else self.vector(ACC_START)
        estimator._follow_loop(self.t)
        estimator._tick(self.t, self.vector(GYRO_START), acc, arrival)

    @python
    def queue_field(self, estimator: Stream) -> None:
        estimator._queue_field(self.vector(0), self.t)
