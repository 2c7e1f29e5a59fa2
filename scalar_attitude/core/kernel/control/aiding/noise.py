"""Estimates a sensor's noise from its readings, since few drivers state it rightly."""

from math import inf

from ...config import Config
from ...notation import Compiled


class WhiteNoise(Compiled):
    k: Config
    time: float
    variance: float

    def __init__(self, k: Config) -> None:
        self.k = k

    def gain(self, dt: float) -> float:
        return dt / min(self.time, self.k.noise_tau)

    def add_change(self, squared_change: float, least: float, dt: float) -> None:
        """From one reading to the next. A jump counts as an outlier of the variance so far, or of
        the `least` one."""
        self.time += dt
        largest = self.k.outlier_gate**2 * max(self.variance, least)
        self.variance += self.gain(dt) * (min(0.5 * squared_change, largest) - self.variance)


class ResidualNoise(WhiteNoise):
    """Of one axis of a velocity. A slow error, as of a gust or a slip, looks like tilt."""

    latest: float
    slow: float  # the residual, low-passed
    mean_square: float
    slow_square: float

    def reset(self) -> None:
        self.time = self.latest = self.slow = self.variance = 0.0

    def add(self, residual: float, own_share: float, dt: float) -> None:
        """`own_share` of a slow error is the sensor's. The filters will explain the rest."""
        self.add_change((residual - self.latest) ** 2, inf, dt)
        self.latest = residual
        self.slow += dt / (self.k.slow_error_tau + dt) * (residual - self.slow)
        self.mean_square += self.gain(dt) * (residual**2 - self.mean_square)
        self.slow_square += self.gain(dt) * (own_share * self.slow**2 - self.slow_square)

    def as_white(self, least: float, dt: float) -> float:
        """The variance of the white noise, sampled every `dt`, that would do as much harm."""
        k = self.k
        by_white = max(least, self.variance) * dt / (2.0 * k.slow_error_tau + dt)
        slow_square = max(self.slow_square - k.white_margin * by_white, 0.0)
        unproven = k.unproven_noise / (1.0 + (self.time / k.proving_time) ** 2)
        return max(least, self.mean_square) + (k.slow_error_time * slow_square + unproven**2) / dt
