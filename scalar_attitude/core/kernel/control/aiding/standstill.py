"""Whether the wheels' speed, or their rate of turn, is zero but for noise."""

from enum import IntEnum
from math import sqrt

from ...config import Config
from ...geometry import norm
from ...linalg import Vec3
from ...notation import Compiled


class Movement(IntEnum):
    UNKNOWN = 0
    STANDING = 1
    MOVING = 2


class Standstill(Compiled):
    """Tests the mean since the last reading that clearly was not zero."""

    k: Config
    least: float  # that counts as motion
    variance: float  # of a step's mean, of late
    mean: Vec3
    time: float
    movement: Movement

    def __init__(self, least: float, k: Config) -> None:
        self.k, self.least = k, least

    def follow(self, value: Vec3, scatter: float, dt: float) -> None:
        k = self.k
        self.variance += dt / (k.scatter_tau + dt) * (scatter - self.variance)
        if norm(value) > self.least + k.outlier_gate * sqrt(self.variance):
            self.time, self.movement = 0.0, Movement.MOVING
            return
        self.time = min(self.time, k.standstill_tau) + dt
        self.mean += dt / self.time * (value - self.mean)
        limit = max(self.least, k.moving_sigmas * sqrt(self.variance * dt / self.time))
        if norm(self.mean) > limit:
            self.movement = Movement.MOVING
        elif norm(self.mean) < 0.5 * limit and self.time > k.standing_after:
            self.movement = Movement.STANDING
