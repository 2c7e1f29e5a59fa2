"""Seeded random worlds: any vehicle and any sensor, at any mounting, switched on at any time."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

from scalar_attitude.recordings.recording import Recording
from scalar_attitude.recordings.simulator.motion import Motion, derivative, sway
from scalar_attitude.recordings.simulator.routes import slow_robot
from scalar_attitude.recordings.simulator.scenarios import SCENARIOS
from scalar_attitude.recordings.simulator.sensor import FIELD, SensorModel, make_recording
from scalar_attitude.recordings.simulator.vibration import shake

_DEGREE = math.pi / 180
_DURATION = 120.0
_RATES = (25.0, 50.0, 100.0, 200.0, 400.0)
# Most ROS robots are slow ones on wheels, so those count twice.
_PLATFORMS = ("slow_robot", *(name for name in SCENARIOS if name != "rest"))
_GYROS = {
    "fibre-optic": SensorModel(
        gyro_noise=0.001 * _DEGREE,
        gyro_bias=0.001 * _DEGREE,
        gyro_wander=0.0,
        gyro_scale=1e-4,
        acc_noise=5e-4,
        acc_bias=0.005,
        bits=None,
    ),
    "calibrated": SensorModel(gyro_bias=0.05 * _DEGREE, gyro_scale=0.002),
    "consumer": SensorModel(),
    "raw": SensorModel(gyro_noise=0.015 * _DEGREE, gyro_bias=2.0 * _DEGREE, gyro_scale=0.01),
    "warming": SensorModel(gyro_warming=0.5 * _DEGREE),
}


@dataclass(frozen=True)
class World:
    platform: str  # one of SCENARIOS
    pace: float  # multiplies its speeds
    roughness: float  # multiplies the rocking and surging of an ordinary floor
    vibration: float  # multiplies that of its motors
    mounting: str  # "square", "pitched" or "any"
    rate: float
    gyro: str
    start: float  # s into the motion at which the sensor is switched on
    recording: Recording  # whose truth is the sensor's attitude
    motion: Motion  # of the body
    mount: Rotation  # from the sensor to the body


def random_world(seed: int, *, magnetometer: bool = False, never_stops: bool = False) -> World:
    """Return two minutes of the world with this number.

    With `never_stops`, its vehicle is a slow robot that is under way from the first sample on.
    """
    rng = np.random.default_rng([seed, 5])
    platform, gyro = str(rng.choice(_PLATFORMS)), str(rng.choice(list(_GYROS)))
    pace, roughness, vibration = np.exp(rng.uniform(*np.log([[0.5, 0.03, 0.1], [1.5, 3.0, 1.5]])))
    mounting = str(rng.choice(["square", "pitched", "any"], p=[0.6, 0.2, 0.2]))
    rate, start = float(rng.choice(_RATES)), rng.uniform(10.0, 80.0) * (rng.random() < 0.5)
    scenario = SCENARIOS[platform]
    if never_stops:
        platform, start = "slow_robot", start + 12.0
        scenario = replace(SCENARIOS[platform], move=partial(slow_robot, stops=False))

    skipped = round(start * rate)
    t = np.arange(skipped + round(_DURATION * rate)) / rate
    motion = scenario.move(t, np.random.default_rng([seed, 0]), pace)
    motion = _roughened(motion.turned(rng.uniform(-np.pi, np.pi)), roughness, rng)
    motion = shake(motion, scenario.vibration, vibration, rng).after(skipped)
    mount = _mount(mounting, rng)
    recording = make_recording(
        motion.t,
        motion.rotation * mount,
        motion.acceleration,
        sensor=_GYROS[gyro],
        field=FIELD if magnetometer else None,
        seed=seed,
    )
    recording = replace(recording, name=f"world_{seed}")
    return World(
        platform, pace, roughness, vibration, mounting, rate, gyro, start, recording, motion, mount
    )


def _roughened(motion: Motion, roughness: float, rng: np.random.Generator) -> Motion:
    """With the rocking and surging, slower than a motor's vibration, that the ground causes."""
    rocking = sway(rng, rms=(0.0015, 0.0015, 0.001), low=0.3, high=4.0)
    surging = sway(rng, rms=(0.008, 0.008, 0.005), low=0.3, high=4.0)
    t, size = motion.t, roughness * np.minimum(motion.activity, 1.0)[:, None]
    surge_rate = size * derivative(surging, t) + np.gradient(size, t, axis=0) * surging(t)
    return replace(
        motion,
        rotation=motion.rotation * Rotation.from_rotvec(size * rocking(t)),
        velocity=motion.velocity + size * surging(t),
        acceleration=motion.acceleration + surge_rate,
    )


def _mount(mounting: str, rng: np.random.Generator) -> Rotation:
    """From the sensor to the body. A square one has any axis up, and is about a degree off."""
    if mounting == "any":
        return Rotation.from_quat(rng.normal(size=4))
    pitch = rng.uniform(-0.5, 0.5) if mounting == "pitched" else 0.0
    square = Rotation.create_group("O")[int(rng.integers(24))]
    return Rotation.from_rotvec(rng.normal([0.0, pitch, 0.0], _DEGREE)) * square
