"""Motor vibration and bumps, added to the true motion so that every sensor agrees on them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from scalar_attitude.recordings.simulator.motion import UP, Motion

_HARMONICS = np.array([0.53, 1.0, 1.07, 2.0])
_ACC_AXES = np.array([0.6, 0.6, 1.0])  # Most of it is along the body's z.
_BUMP_HEIGHT = 0.012  # m; with the time below, a peak of about 10 g
_BUMP_TIME = 0.015  # s


@dataclass(frozen=True)
class Vibration:
    frequency: float  # Hz, of the motor
    acc: float  # m/s² RMS
    gyro: float  # rad/s RMS
    bump_every: float | None = None  # s


def shake(
    motion: Motion, vibration: Vibration | None, gain: float, rng: np.random.Generator
) -> Motion:
    if vibration is None or gain == 0.0:
        return motion
    t = motion.t
    strength = gain * motion.activity[:, None]
    angle = strength * vibration.gyro * _integrated_tones(t, vibration.frequency, rng)
    shiver = vibration.acc * _ACC_AXES * _integrated_tones(t, vibration.frequency, rng)
    if vibration.bump_every is not None:
        shiver += _bump_speed(t, vibration.bump_every)[:, None] * UP
    velocity = motion.rotation.apply(strength * shiver)
    # The mean over each step stands in for the sensor's anti-aliasing filter.
    acceleration = np.zeros_like(velocity)
    acceleration[1:] = np.diff(velocity, axis=0) / np.diff(t)[:, None]
    return replace(
        motion,
        rotation=motion.rotation * Rotation.from_rotvec(angle),
        velocity=motion.velocity + velocity,
        acceleration=motion.acceleration + acceleration,
    )


def _integrated_tones(t: np.ndarray, frequency: float, rng: np.random.Generator) -> np.ndarray:
    """Return three signals whose derivatives have unit RMS. The motor's speed drifts by 5%."""
    motor_time = t + 0.05 * np.sin(0.7 * t) / 0.7
    total = np.zeros((len(t), 3))
    for angular in 2 * np.pi * frequency * _HARMONICS:
        total += np.sin(angular * motor_time[:, None] + rng.uniform(0.0, 2 * np.pi, 3)) / angular
    return total * np.sqrt(2 / len(_HARMONICS))


def _bump_speed(t: np.ndarray, every: float) -> np.ndarray:
    """A sharp kick and a slow return, so that clipping the kick leaves a false velocity."""
    x = ((t - 0.6 * every) % every) / _BUMP_TIME
    return _BUMP_HEIGHT / _BUMP_TIME * x * (2 - x) * np.exp(-x)
