"""Completes the ticks of a driver that publishes the gyro and the accelerometer apart."""

import math

from scalar_attitude.core.acc_pairing import LONGEST_HOLD, AccPairing
from scalar_attitude.ros.imu_message import ABSENT, ACC, GYRO
from scalar_attitude.ros.node.tick.reading import Reading

_NO_ACCELERATION = (0.0, 0.0, 0.0, ABSENT, *(0.0,) * 8)


class SplitImu:
    """Few drivers mark the sensor that a message lacks; most leave it zero. But a simulated gyro
    at rest reads zero too, so a blank gyro is none only between messages that hold a gyro alone."""

    def __init__(self, has_own_topic: bool) -> None:
        self.has_own_topic = has_own_topic
        self.count = 0  # accelerometer messages
        self.frame = b""
        self._pairing = AccPairing()
        self._gyro_alone_at = -math.inf
        self._first_arrival = math.inf

    def add_acceleration(self, message: Reading) -> None:
        self.count += 1
        self.frame = message.frame
        if not message.is_absent(ACC.start):
            self._pairing.add(message.t, message.part(ACC.start))

    def complete(self, message: Reading, arrival: float) -> bool:
        """Take a message of the gyro's topic, and say whether it is a tick."""
        # Counted from the first, so that stamps that start at zero do not seem to jump.
        self._first_arrival = min(self._first_arrival, arrival)
        now = message.t or arrival - self._first_arrival
        no_gyro, no_acc = message.is_blank(GYRO.start), message.is_blank(ACC.start)
        alternates = abs(now - self._gyro_alone_at) < LONGEST_HOLD
        if message.is_absent(GYRO.start) or (no_gyro and not no_acc and alternates):
            if not self.has_own_topic:
                self.add_acceleration(message)
            return False
        if no_acc and (alternates or not no_gyro):
            self._gyro_alone_at = now
        if self.has_own_topic:
            message.set_acceleration(self._pairing.at(message.t, now) or _NO_ACCELERATION)
        elif no_acc and (held := self._pairing.at(message.t, now)):
            message.set_acceleration(held)
        return True
