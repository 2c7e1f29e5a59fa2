"""The latest Imu or magnetometer message of a topic, read from its serialised form."""

from collections.abc import Sequence
from typing import Any

import cython

from scalar_attitude.errors import InputError
from scalar_attitude.ros import imu_message, wire

if not cython.compiled:
    from math import fabs
    from math import nan as NAN

    from scalar_attitude.core.kernel.stream import Stream

    from .cdr import copy_out, has_frame_of

    GYRO, ACC, IMU_NUMBERS, READING_NUMBERS = 13, 25, 37, 12

ABSENT = cython.declare(cython.double, imu_message.ABSENT)


class Reading:
    """`header` is the message up to its numbers. A `start` is that of the gyro's or the
    accelerometer's numbers."""

    def __init__(self, message_type: Any) -> None:
        self.message_type = message_type
        self.count = wire.DOUBLES[message_type.__name__]
        self.frame, self.header = b"", wire.header(b"")

    def read(self, data: bytes) -> bool:
        """False if the message is malformed."""
        is_long_enough = len(data) >= len(self.header) + 8 * self.count
        if not (is_long_enough and has_frame_of(data, self.header, len(self.frame))):
            try:
                stamp, self.frame, numbers = wire.read_stamped(data, self.message_type)
            except InputError:
                return False
            self.header = wire.header(self.frame)
            data = wire.stamped(stamp, self.frame, numbers)
        copy_out(data, len(self.header), self.stamp, self.numbers, self.count)
        self.t = self.stamp[0] + self.stamp[1] * 1e-9
        return True

    def is_absent(self, start: int) -> bool:
        return self.numbers[start + 3] == ABSENT

    def is_blank(self, start: int) -> bool:
        """Absent, or with nothing but zeros and NaN."""
        x, y, z = self.numbers[start], self.numbers[start + 1], self.numbers[start + 2]
        return self.is_absent(start) or not (fabs(x) > 0.0 or fabs(y) > 0.0 or fabs(z) > 0.0)

    def is_whole(self) -> bool:
        return not (self.is_blank(GYRO) or self.is_blank(ACC))

    def part(self, start: int) -> list[float]:
        """A sensor's three values and their covariance."""
        return [self.numbers[start + i] for i in range(READING_NUMBERS)]

    def set_acceleration(self, part: Sequence[float]) -> None:
        for i in range(READING_NUMBERS):
            self.numbers[ACC + i] = part[i]

    def tick(self, estimator: Stream, arrival: float) -> None:
        acc = cython.declare(cython.double[3])
        for i in range(3):
            acc[i] = NAN if self.is_absent(ACC) else self.numbers[ACC + i]
        estimator._tick(self.t, cython.address(self.numbers[GYRO]), acc, arrival)

    def queue_field(self, estimator: Stream) -> None:
        estimator._queue(self.numbers, self.t)
