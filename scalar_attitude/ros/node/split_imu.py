"""Completes the ticks of a driver that publishes the gyro and the accelerometer apart."""

from scalar_attitude.core.acc_pairing import SplitReadings
from scalar_attitude.ros.imu_message import ABSENT, ACC, GYRO
from scalar_attitude.ros.node.tick import Reading

_NO_ACCELERATION = (0.0, 0.0, 0.0, ABSENT, *(0.0,) * 8)


class SplitImu:
    def __init__(self, has_own_topic: bool) -> None:
        self.has_own_topic = has_own_topic
        self.count = 0  # accelerometer messages
        self.frame = b""
        self._readings = SplitReadings(has_own_topic)

    def add_acceleration(self, message: Reading) -> None:
        self._note_accelerometer(message)
        self._readings.add_acceleration(message.t, _part(message, ACC))

    def complete(self, message: Reading, arrival: float) -> bool:
        """Take a message of the gyro's topic, and say whether it is a tick."""
        gyro, acc = _part(message, GYRO), _part(message, ACC)
        is_tick, acceleration = self._readings.complete(message.t, arrival, gyro, acc)
        if is_tick:
            message.set_acceleration(acceleration or _NO_ACCELERATION)
        elif not self.has_own_topic:
            self._note_accelerometer(message)
        return is_tick

    def _note_accelerometer(self, message: Reading) -> None:
        self.count += 1
        self.frame = message.frame


def _part(message: Reading, sensor: slice) -> list[float] | None:
    return None if message.is_absent(sensor.start) else message.part(sensor.start)
