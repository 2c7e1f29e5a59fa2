"""Vehicles whose route is drawn at random. Each starts level, at rest and facing east."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from scalar_attitude.recordings.simulator.motion import (
    Motion,
    derivative,
    from_yaw_pitch_roll,
    ramp,
    schedule,
    steer,
    sway,
)

_LONGEST = 7200.0  # s drawn in any case, so that a route does not depend on the duration


def _route(
    t: np.ndarray, rng: np.random.Generator, leg: Callable[[], tuple[float, float]], easing: float
) -> tuple[CubicHermiteSpline, CubicHermiteSpline]:
    """The speed and the yaw rate: a rest, and then one `leg` after another."""
    times, legs = [0.0, rng.uniform(3.0, 10.0)], [(0.0, 0.0), (0.0, 0.0)]
    while times[-1] < _LONGEST:
        reached = times[-1] + easing * rng.uniform(0.5, 1.5)
        times += [reached, reached + rng.uniform(3.0, 25.0)]
        legs += 2 * [leg()]
    speed, yaw_rate = (
        schedule(list(zip(times, values, strict=True)), t[-1]) for values in zip(*legs, strict=True)
    )
    return speed, yaw_rate


def _turn(rng: np.random.Generator, slowest: float, fastest: float) -> float:
    """To either side, and as often in each decade of the rate."""
    return float(rng.choice([-1, 1]) * slowest * (fastest / slowest) ** rng.random())


def slow_robot(t: np.ndarray, rng: np.random.Generator, pace: float, stops: bool = True) -> Motion:
    """On a smooth floor at 0.3 m/s: straight runs, stops, and arcs or turns of 0.5 to 30 °/s."""

    def leg() -> tuple[float, float]:
        speed = pace * rng.uniform(0.15, 0.45) * (rng.random() < 0.7 or not stops)
        return speed, _turn(rng, 0.009, 0.5) * (rng.random() < 0.5)

    speed, yaw_rate = _route(t, rng, leg, easing=1.0)
    yaw, velocity, acceleration = steer(t, speed, yaw_rate)
    activity = speed(t) / 0.3 + np.abs(yaw_rate(t))
    return Motion(t, from_yaw_pitch_roll(yaw, 0 * t, 0 * t), velocity, acceleration, activity)


def road_vehicle(t: np.ndarray, rng: np.random.Generator, pace: float) -> Motion:
    """Up to 70 km/h over hills, with stops, and bends of 0.1 to 3 m/s²."""

    def leg() -> tuple[float, float]:
        speed = pace * rng.uniform(5.0, 20.0) * (rng.random() < 0.85)
        sideways = _turn(rng, 0.1, 3.0) * (rng.random() < 0.5)
        return speed, sideways * speed / (speed**2 + 10.0)

    speed, yaw_rate = _route(t, rng, leg, easing=8.0)
    hills, travelled = sway(rng, rms=(0.025,), low=0.001, high=0.005), speed.antiderivative()

    def climb(t: np.ndarray) -> np.ndarray:
        return ramp(travelled(t), 0.0, 100.0) * hills(travelled(t))[:, 0]

    def velocity(t: np.ndarray) -> np.ndarray:
        level = steer(t, speed, yaw_rate)[1]
        return np.column_stack([level[:, :2], speed(t) * np.tan(climb(t))])

    # The suspension squats under acceleration and leans out of a turn.
    pitch, roll = -climb(t) - 0.004 * speed(t, 1), 0.008 * speed(t) * yaw_rate(t)
    rotation = from_yaw_pitch_roll(yaw_rate.antiderivative()(t), pitch, roll)
    return Motion(t, rotation, velocity(t), derivative(velocity, t), speed(t) / 15)


def auv(t: np.ndarray, rng: np.random.Generator, pace: float) -> Motion:
    """Under water at 2 m/s, with long slow turns. It wobbles at about 0.3 °/s all the way."""

    def leg() -> tuple[float, float]:
        return pace * rng.uniform(1.7, 2.3), _turn(rng, 0.005, 0.2) * (rng.random() < 0.5)

    speed, yaw_rate = _route(t, rng, leg, easing=6.0)
    yaw, velocity, acceleration = steer(t, speed, yaw_rate)
    wobble = sway(rng, rms=(0.003, 0.003, 0.006), low=0.05, high=0.4)
    under_way = ramp(t, 3.0, 6.0)
    swing, pitch, roll = under_way * wobble(t).T
    rotation = from_yaw_pitch_roll(yaw + swing, pitch, roll)
    return Motion(t, rotation, velocity, acceleration, under_way)


def walker(t: np.ndarray, rng: np.random.Generator, pace: float) -> Motion:
    """Held by someone who walks at 1 m/s, mostly in circles to the same side, and looks around."""
    side = rng.choice([-1, 1])

    def leg() -> tuple[float, float]:
        return pace * rng.uniform(0.7, 1.3), side * rng.uniform(0.2, 0.8) * (rng.random() < 0.8)

    speed, yaw_rate = _route(t, rng, leg, easing=1.5)
    yaw, velocity, acceleration = steer(t, speed, yaw_rate)
    looking = sway(rng, rms=(0.25, 0.15, 0.1), low=0.05, high=1.0)
    bouncing = sway(rng, rms=(0.08, 0.08, 0.12), low=0.8, high=2.2)

    def gait(t: np.ndarray) -> np.ndarray:
        return speed(t)[:, None] * bouncing(t)

    walking = ramp(t, 3.0, 2.0)
    swing, pitch, roll = walking * looking(t).T
    rotation = from_yaw_pitch_roll(yaw + swing, pitch, roll)
    return Motion(t, rotation, velocity + gait(t), acceleration + derivative(gait, t), walking)
