"""A rigid body's true motion, and the smooth signals that scenarios are built from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation

GRAVITY = 9.81
UP = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True)
class Motion:
    """Attitude (body to east-north-up), and velocity and acceleration in east-north-up."""

    t: np.ndarray
    rotation: Rotation
    velocity: np.ndarray
    acceleration: np.ndarray
    activity: np.ndarray  # How hard the vehicle vibrates: 0 when off, 1 at its usual speed.

    def after(self, samples: int) -> "Motion":
        """Without the first samples, and with the clock at 0 again."""
        rest = slice(samples, None)
        return Motion(
            self.t[: len(self.t) - samples],
            self.rotation[rest],
            self.velocity[rest],
            self.acceleration[rest],
            self.activity[rest],
        )

    def turned(self, heading: float) -> "Motion":
        if heading == 0.0:
            return self
        turn = Rotation.from_rotvec(heading * UP)
        return replace(
            self,
            rotation=turn * self.rotation,
            velocity=turn.apply(self.velocity),
            acceleration=turn.apply(self.acceleration),
        )


def ramp(t: np.ndarray, start: float, length: float) -> np.ndarray:
    """Rise from 0 to 1, with continuous first and second derivatives."""
    x = np.clip((t - start) / length, 0.0, 1.0)
    return x**3 * (10 - 15 * x + 6 * x**2)


def schedule(
    points: Sequence[tuple[float, float]], until: float, repeat_from: float = 0.0, gain: float = 1.0
) -> CubicHermiteSpline:
    """Ease from each (time, value) to the next, and repeat those after `repeat_from` forever."""
    times, values = np.array(points, dtype=float).T
    period = times[-1] - repeat_from
    repeated = times > repeat_from
    laps = np.arange(1, int(until // period) + 2)
    all_times = np.concatenate([times, (laps[:, None] * period + times[repeated]).ravel()])
    all_values = np.concatenate([values, np.tile(values[repeated], len(laps))])
    return CubicHermiteSpline(all_times, gain * all_values, np.zeros_like(all_values))


def steer(
    t: np.ndarray, speed: CubicHermiteSpline, yaw_rate: CubicHermiteSpline
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return yaw, velocity and acceleration of a level path with no sideslip."""
    yaw = yaw_rate.antiderivative()(t)
    forward = np.column_stack([np.cos(yaw), np.sin(yaw), np.zeros(len(t))])
    velocity = speed(t)[:, None] * forward
    acceleration = speed(t, 1)[:, None] * forward + yaw_rate(t)[:, None] * np.cross(UP, velocity)
    return yaw, velocity, acceleration


def sway(
    rng: np.random.Generator, rms: Sequence[float], low: float, high: float
) -> Callable[[np.ndarray], np.ndarray]:
    """Return a smooth random signal with one column per `rms`, between `low` and `high` Hz."""
    tones = 4
    shape = (tones, len(rms))
    frequencies = low * (high / low) ** ((np.arange(tones)[:, None] + rng.random(shape)) / tones)
    phases = rng.uniform(0.0, 2 * np.pi, shape)
    amplitudes = 1 / frequencies  # Each tone then adds the same rate of change.
    amplitudes *= np.array(rms) / np.sqrt(np.sum(amplitudes**2, axis=0) / 2)

    def signal(t: np.ndarray) -> np.ndarray:
        total = np.zeros((len(t), len(rms)))
        for amplitude, frequency, phase in zip(amplitudes, frequencies, phases, strict=True):
            total += amplitude * np.sin(2 * np.pi * frequency * t[:, None] + phase)
        return total

    return signal


def derivative(signal: Callable[[np.ndarray], np.ndarray], t: np.ndarray) -> np.ndarray:
    step = 1e-4
    return (signal(t + step) - signal(t - step)) / (2 * step)


def from_yaw_pitch_roll(yaw: np.ndarray, pitch: np.ndarray, roll: np.ndarray) -> Rotation:
    return Rotation.from_euler("ZYX", np.column_stack([yaw, pitch, roll]))
