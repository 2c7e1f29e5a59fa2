"""The wheels' rate of turn, and what a source of heading reads, on a given motion."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from scalar_attitude.recordings.simulator.motion import Motion


@dataclass(frozen=True)
class WheelRateSensor:
    """Its errors, in SI units."""

    rate: float = 20.0
    noise: float = 0.005  # of each reading, while the wheels turn
    scale: float = 1.1
    slip: float = 0.0  # of the scale, changing every few seconds
    curvature: float = 0.0  # rad/m that wheels of unequal size add
    latency: float = 0.0

    def read(self, motion: Motion, seed: int = 0) -> np.ndarray:
        """Return [nan, nan, r] for each of the motion's times, with NaN between readings."""
        t, rng = motion.t, np.random.default_rng([seed, 2])
        yaw_rate = np.gradient(np.unwrap(_azimuth(motion.rotation, (1.0, 0.0, 0.0))), t)
        speed = motion.rotation.inv().apply(motion.velocity)[:, 0]
        changes = np.arange(t[0], t[-1] + 3.0, 3.0)
        scale = self.scale * (1.0 + np.interp(t, changes, rng.normal(0.0, self.slip, len(changes))))
        is_turning = np.abs(yaw_rate) + np.abs(speed) > 1e-6
        noise = is_turning * rng.normal(0.0, self.noise, len(t))
        readings = np.full((len(t), 3), np.nan)
        exact = is_turning * (scale * yaw_rate + self.curvature * speed)
        readings[:, 2] = _sampled(t, exact + noise, self.rate, self.latency)
        return readings


@dataclass(frozen=True)
class HeadingSensor:
    """Two antennas, in SI units."""

    rate: float = 5.0
    noise: float = 0.01
    latency: float = 0.0
    baseline: tuple[float, float, float] = (1.0, 0.0, 0.0)

    def read(self, t: np.ndarray, rotation: Rotation, seed: int = 0) -> np.ndarray:
        """Return the baseline's azimuth for each of `t`, with NaN between readings."""
        noise = np.random.default_rng([seed, 3]).normal(0.0, self.noise, len(t))
        exact = np.unwrap(_azimuth(rotation, self.baseline))
        return (_sampled(t, exact, self.rate, self.latency) + noise + np.pi) % (2 * np.pi) - np.pi


def _azimuth(rotation: Rotation, direction: tuple[float, float, float]) -> np.ndarray:
    east, north, _ = rotation.apply(direction).T
    return np.asarray(np.arctan2(north, east))


def _sampled(t: np.ndarray, values: np.ndarray, rate: float, latency: float) -> np.ndarray:
    every, late = max(round(1 / (rate * (t[1] - t[0]))), 1), round(latency / (t[1] - t[0]))
    rows, readings = np.arange(0, len(t), every), np.full(len(t), np.nan)
    readings[rows] = values[np.maximum(rows - late, 0)]
    return readings
