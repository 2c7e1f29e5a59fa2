"""Whether the accelerometer shows gravity."""

from enum import IntEnum
from math import sqrt

from ..config import Config
from ..geometry import norm, norm2
from ..linalg import Vec3
from ..notation import Compiled
from .turning import change_by_gyro

TINY_SQUARE = 1e-300  # g²: guards a division by zero, for a vector that may be faint


class GravityState(IntEnum):
    PRESENT = 0
    MISSING = 1  # in free fall, or from a driver that removes it
    IN_G = 2  # it reads about 1 m/s²


class Gravity(Compiled):
    k: Config
    state: GravityState
    absent_time: float  # since it was last present
    mean: Vec3  # of the specific force in a frame that does not rotate, where only gravity remains
    age: float

    def __init__(self, k: Config) -> None:
        self.k = k

    def follow(self, force: Vec3, has_all_axes: bool, rate: Vec3, dt: float) -> None:
        if has_all_axes:
            self.age += dt
            change, before = change_by_gyro(self.mean, rate, dt), norm2(self.mean)
            rotated = (self.mean + change) * sqrt(before / (before + norm2(change) + TINY_SQUARE))
            self.mean = rotated + dt / min(self.age, self.k.gravity_tau + dt) * (force - rotated)
        self.state = self._state_for(norm(force)) if has_all_axes else GravityState.PRESENT
        self.absent_time = 0.0 if self.state == GravityState.PRESENT else self.absent_time + dt

    def _state_for(self, now: float) -> GravityState:
        k, mean = self.k, norm(self.mean)
        if k.least_force_in_g < now < k.falling_force and k.least_in_g < mean < k.most_in_g:
            return GravityState.IN_G
        if now < k.falling_force or (mean < k.weightless_mean and now < k.weightless_force):
            return GravityState.MISSING
        return GravityState.PRESENT
