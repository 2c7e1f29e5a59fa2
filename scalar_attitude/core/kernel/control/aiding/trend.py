"""Takes the slow part off a velocity and off the integrated specific force, to compare the rest.

In a frame that does not rotate, that integral is the velocity plus a smooth trend, from gravity.
Removing it is linear, and needs neither the filters' velocity nor their tilt nor a heading.
"""

from math import sqrt

from ...config import Config
from ...geometry import E3, diag, norm2, outer, transformed
from ...linalg import Mat3, Vec3
from ...notation import Compiled
from ...sensors.vector_sensor import GRAVITY

ANY_SIZE = 1e6  # (m/s)² and (m/s²)²: the prior of the trend's value and slope


class Trend(Compiled):
    """One Kalman filter for both signals. The rows of a trend are its value and two derivatives."""

    k: Config
    time: float
    P: Mat3
    of_sensor: Mat3
    of_imu: Mat3
    # The innovations
    sensor_change: Vec3
    imu_change: Vec3

    def __init__(self, k: Config) -> None:
        self.k = k

    def reset(self) -> None:
        self.time, self.P = -1.0, diag(Vec3(ANY_SIZE, ANY_SIZE, self.k.trend_drift_stddev**2))

    def allow_for(self, bias_change: Vec3, unmeasured_time: float) -> None:
        """A change of the gyro's bias, and time without a horizontal axis."""
        self.P[0][0] += self.k.trend_unmeasured_walk**2 * unmeasured_time
        self.P[2][2] += GRAVITY**2 * norm2(bias_change)

    def predict(self, time: float, velocity: Vec3, delta_v: Vec3) -> None:
        if self.time < 0.0:
            self.of_sensor = Mat3(velocity, Vec3(), Vec3())
            self.of_imu = Mat3(delta_v, Vec3(), Vec3())
        dt = 0.0 if self.time < 0.0 else max(time - self.time, 0.0)
        self.time = max(time, 0.0)
        F = Mat3(Vec3(1.0, dt, 0.5 * dt**2), Vec3(0.0, 1.0, dt), E3)
        walks = Vec3(0.0, self.k.trend_force_walk**2, self.k.trend_drift_walk**2)
        self.P = transformed(F, self.P) + dt * diag(walks)
        self.of_sensor, self.of_imu = F @ self.of_sensor, F @ self.of_imu
        self.sensor_change, self.imu_change = velocity - self.of_sensor[0], delta_v - self.of_imu[0]

    def variance(self) -> float:
        return max(self.P[0][0], 0.0)

    def update(self, noise: float) -> None:
        variance = self.variance() + noise
        gain, root = self.P[0] / variance, self.P[0] * (1.0 / sqrt(variance))
        self.of_sensor += outer(gain, self.sensor_change)
        self.of_imu += outer(gain, self.imu_change)
        self.P -= outer(root, root)
