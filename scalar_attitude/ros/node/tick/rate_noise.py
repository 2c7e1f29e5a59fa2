"""The variance of one gyro reading, vibration included, in the driver's unit and axes."""

from scalar_attitude.core.kernel.geometry import norm2
from scalar_attitude.core.kernel.linalg import Vec3
from scalar_attitude.core.kernel.notation import Compiled

MEMORY = 200  # readings: gives the variance to about a tenth
LARGEST_READING = 1e6  # even in raw counts, more is no reading


class RateNoise(Compiled):
    """From second differences, in which smooth motion cancels and white noise counts six times."""

    variance: Vec3
    count: int
    last: Vec3
    last_step: Vec3

    def add(self, rate: Vec3) -> None:
        if not norm2(rate) < LARGEST_READING**2:
            return
        step, self.count = rate - self.last, min(self.count + 1, MEMORY + 2)
        if self.count > 2:
            difference = step - self.last_step
            self.variance += (difference * difference / 6.0 - self.variance) / (self.count - 2.0)
        self.last, self.last_step = rate, step
