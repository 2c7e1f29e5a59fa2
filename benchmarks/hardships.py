"""Simulated runs that break an attitude filter's assumptions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from scalar_attitude.recordings.recording import Recording
from scalar_attitude.recordings.simulator import (
    FIELD,
    SensorModel,
    make_recording,
    simulate,
    simulate_motion,
)

RATE = 100.0


def accelerations(seed: int) -> Iterator[Recording]:
    """A long acceleration and long circling, each with a calm spell after."""
    t = np.arange(0.0, 90.0, 1 / RATE)
    straight = np.outer((t > 10) & (t < 30), [2.0, 0.0, 0.0])
    speed = np.interp(t, [10, 13, 60, 63], [0.0, 5.0, 5.0, 0.0])
    yaw = np.cumsum(speed / 10.0) / RATE
    velocity = speed[:, None] * np.column_stack([np.cos(yaw), np.sin(yaw), 0 * t])
    motions = {"straight": (0 * t, straight), "circles": (yaw, np.gradient(velocity, t, axis=0))}
    for name, (heading, acceleration) in motions.items():
        rotation = Rotation.from_rotvec(np.outer(heading, [0.0, 0.0, 1.0]))
        for field in (FIELD, None):
            recording = make_recording(t, rotation, acceleration, field=field, seed=seed)
            yield replace(recording, name=name + ("" if field else "_no_mag"))


def changing_gyros(seed: int) -> Iterator[Recording]:
    """A bias that steps by 1.7°/s about one axis, and one that warms by 4°/s over minutes."""
    warming = SensorModel(gyro_warming=tuple(np.roll([0.04, -0.03, 0.05], seed)))
    for scenario in ("handheld", "ground_robot", "multirotor", "rest"):
        stepped = simulate(scenario, rate=RATE, duration=150.0, seed=seed)
        stepped.gyr[stepped.t > 30.0, seed % 3] += 0.03
        yield replace(stepped, name=f"bias_step_{scenario}", scored=stepped.t > 30.0)
        warmed = simulate(scenario, rate=RATE, duration=300.0, seed=seed, sensor=warming)
        yield replace(warmed, name=f"warming_{scenario}")


def recoveries(seed: int) -> Iterator[Recording]:
    """Ways to end up with a wrong attitude. Only the time well after the trap is scored."""
    random = np.random.default_rng(seed)
    for scenario in ("handheld", "ground_robot", "rest"):
        t = simulate_motion(scenario, rate=RATE, duration=120.0, seed=seed).t
        angle = random.uniform(0, 2 * np.pi)
        magnet = 30e-6 * np.array([np.cos(angle), np.sin(angle), random.uniform(-0.5, 0.5)])
        elsewhere = np.array([0.0, 12e-6, 20e-6]) * random.choice([-1, 1])
        iron = SensorModel(mag_bias=tuple(magnet))
        options = {
            "disturbed_start": ({"field": FIELD + np.outer(t < 15, magnet)}, 55.0),
            "passing_magnet": ({"field": FIELD + np.outer((t > 30) & (t < 42), magnet)}, 20.0),
            "new_field": ({"field": FIELD + np.outer(t > 30, elsewhere)}, 70.0),
            "hard_iron": ({"sensor": iron}, 60.0),
            "big_bias": ({"sensor": SensorModel(gyro_bias=(0.05, -0.05, 0.05))}, 10.0),
        }
        for name, (changes, scored_from) in options.items():
            if scenario != "rest" or name not in ("hard_iron", "disturbed_start"):  # need turns
                recording = simulate(scenario, rate=RATE, duration=120.0, seed=seed, **changes)
                yield replace(recording, name=f"{name}_{scenario}", scored=t > scored_from)
        recording = simulate(scenario, rate=RATE, duration=90.0, seed=seed)
        recording.gyr[2000:2010] += random.normal(0.0, 4.0, 3) * np.linspace(0.5, 1.5, 10)[:, None]
        yield replace(recording, name=f"false_turn_{scenario}", scored=recording.t > 60.0)
        # A flick faster than the gyro's range, about a random axis.
        motion = simulate_motion(scenario, rate=RATE, duration=60.0, seed=seed)
        phase = np.clip((motion.t - 20.0) / 0.6, 0.0, 1.0)
        axis = Rotation.random(random_state=seed).apply([1.0, 0.0, 0.0])
        flick = Rotation.from_rotvec(np.outer(2 * np.pi * phase - np.sin(2 * np.pi * phase), axis))
        recording = make_recording(
            motion.t,
            motion.rotation * flick,
            motion.acceleration,
            sensor=SensorModel(gyro_range=8.7),
            seed=seed,
        )
        yield replace(recording, name=f"saturated_{scenario}", scored=motion.t > 28.0)


def gentle_turns(seed: int) -> Iterator[Recording]:
    """40° between two rests on a perfectly smooth floor, with no magnetometer."""
    for rate, speed in ((2.0, 0.3), (0.5, 0.3), (0.5, 0.0), (2.5, 0.0)):
        t = np.arange(0.0, 30.0 + 40.0 / rate, 1 / RATE)
        moving = np.interp(t, np.array([0, 1, 40 / rate, 40 / rate + 1]) + 10.0, [0, 1, 1, 0])
        yaw = np.cumsum(np.radians(rate) * moving) / RATE
        velocity = (speed * moving)[:, None] * np.column_stack([np.cos(yaw), np.sin(yaw), 0 * t])
        rotation = Rotation.from_rotvec(np.outer(yaw, [0.0, 0.0, 1.0]))
        acceleration = np.gradient(velocity, t, axis=0)
        recording = make_recording(t, rotation, acceleration, field=None, seed=seed)
        yield replace(recording, name=f"{'arc' if speed else 'spot'}_{rate}", scored=t > 5.0)
