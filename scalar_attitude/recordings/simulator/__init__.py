"""Seeded recordings with ground truth, of a consumer MEMS sensor on several kinds of vehicle."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.recording import Recording
from scalar_attitude.recordings.simulator.motion import GRAVITY, Motion
from scalar_attitude.recordings.simulator.scenarios import SCENARIOS
from scalar_attitude.recordings.simulator.sensor import (
    CONSUMER_SENSOR,
    FIELD,
    IDEAL_SENSOR,
    SensorModel,
    gyro_bias,
    make_recording,
)
from scalar_attitude.recordings.simulator.vibration import shake
from scalar_attitude.recordings.simulator.worlds import World, random_world

__all__ = [
    "CONSUMER_SENSOR",
    "FIELD",
    "GRAVITY",
    "IDEAL_SENSOR",
    "SCENARIOS",
    "Motion",
    "SensorModel",
    "World",
    "gyro_bias",
    "make_recording",
    "random_world",
    "simulate",
    "simulate_motion",
]


def simulate_motion(
    scenario: str = "handheld",
    *,
    rate: float = 200.0,
    duration: float | None = None,
    seed: int = 0,
    heading: float = 0.0,
    vibration: float = 1.0,
    start: float = 0.0,
) -> Motion:
    """Return the true motion that `simulate` measures. Its path does not depend on `rate`."""
    if scenario not in SCENARIOS:
        raise InputError(f"unknown scenario {scenario!r}: choose from {', '.join(SCENARIOS)}")
    chosen = SCENARIOS[scenario]
    duration = chosen.duration if duration is None else duration
    if not (rate > 0 and 2 <= duration * rate < np.inf):
        raise InputError(f"{duration} s at {rate} Hz does not make a recording")
    if not 0 <= start < np.inf:
        raise InputError(f"start must be 0 or more seconds, not {start}")
    skipped = round(start * rate)
    t = np.arange(skipped + round(duration * rate)) / rate
    motion = chosen.move(t, np.random.default_rng([seed, 0]), 1.0).turned(heading)
    motion = shake(motion, chosen.vibration, vibration, np.random.default_rng([seed, 1]))
    return motion.after(skipped)


def simulate(
    scenario: str = "handheld",
    *,
    rate: float = 200.0,
    duration: float | None = None,
    seed: int = 0,
    magnetometer: bool = True,
    sensor: SensorModel = CONSUMER_SENSOR,
    field: ArrayLike = FIELD,
    heading: float = 0.0,
    start: float = 0.0,
) -> Recording:
    """Return one of `SCENARIOS` as `sensor` reads it, at `rate` Hz for `duration` seconds.

    Every scenario starts level and at rest, with x forward, y left and z up, and x pointing
    `heading` radians anticlockwise from east. The sensor is switched on `start` seconds later.
    """
    motion = simulate_motion(
        scenario,
        rate=rate,
        duration=duration,
        seed=seed,
        heading=heading,
        vibration=sensor.vibration,
        start=start,
    )
    recording = make_recording(
        motion.t,
        motion.rotation,
        motion.acceleration,
        sensor=sensor,
        field=field if magnetometer else None,
        seed=seed,
    )
    return replace(recording, name=scenario)
