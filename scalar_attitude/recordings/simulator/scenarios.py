"""How each simulated vehicle moves. Each starts level, at rest and facing east.

`pace` multiplies a vehicle's speeds.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BPoly
from scipy.spatial.transform import Rotation

from scalar_attitude.recordings.simulator.motion import (
    GRAVITY,
    UP,
    Motion,
    derivative,
    from_yaw_pitch_roll,
    ramp,
    schedule,
    steer,
    sway,
)
from scalar_attitude.recordings.simulator.routes import auv, road_vehicle, slow_robot, walker
from scalar_attitude.recordings.simulator.vibration import Vibration


@dataclass(frozen=True)
class Scenario:
    move: Callable[[np.ndarray, np.random.Generator, float], Motion]
    duration: float
    vibration: Vibration | None = None


def _rest(t: np.ndarray, rng: np.random.Generator, pace: float) -> Motion:
    still = np.zeros((len(t), 3))
    return Motion(t, Rotation.identity(len(t)), still, still, np.zeros(len(t)))


def _handheld(t: np.ndarray, rng: np.random.Generator, pace: float) -> Motion:
    """Three seconds of rest, then tumbling at about 1 rad/s within an arm's reach."""
    angles = sway(rng, rms=(1.5, 0.9, 1.2), low=0.04, high=0.5)
    reach = sway(rng, rms=(0.12, 0.12, 0.08), low=0.12, high=0.8)

    def velocity(t: np.ndarray) -> np.ndarray:
        return pace * derivative(lambda t: ramp(t, 3.0, 3.0)[:, None] * reach(t), t)

    moving = ramp(t, 3.0, 3.0)
    rotation = from_yaw_pitch_roll(*(moving * angles(t).T))
    return Motion(t, rotation, velocity(t), derivative(velocity, t), moving)


def _ground_robot(t: np.ndarray, rng: np.random.Generator, pace: float) -> Motion:
    """On a flat floor: straight runs, a turn on the spot, arcs, a pause and some reversing."""
    speed = schedule(
        [(0, 0), (5, 0), (7, 1), (15, 1), (17, 0), (23, 0), (25, 0.8), (44, 0.8), (46, 0),
         (52, 0), (53, -0.3), (57, -0.3), (58, 0), (60, 0)],
        t[-1],
        gain=pace,
    )  # fmt: skip
    yaw_rate = schedule(
        [(0, 0), (18, 0), (19, 0.8), (21, 0.8), (22, 0), (28, 0), (29, 0.4), (37, 0.4),
         (39, -0.5), (42, -0.5), (43, 0), (60, 0)],
        t[-1],
    )  # fmt: skip
    yaw, velocity, acceleration = steer(t, speed, yaw_rate)
    activity = np.abs(speed(t)) + 0.3 * np.abs(yaw_rate(t))
    return Motion(t, Rotation.from_rotvec(yaw[:, None] * UP), velocity, acceleration, activity)


def _car(t: np.ndarray, rng: np.random.Generator, pace: float) -> Motion:
    """Up to 90 km/h, a bend, braking, a minute of circles at 3 m/s², and a hard stop."""
    speed = schedule(
        [(0, 0), (8, 0), (22, 25), (45, 25), (51, 10), (120, 10), (128, 18), (150, 18), (156, 0),
         (180, 0)],
        t[-1],
        gain=pace,
    )  # fmt: skip
    yaw_rate = schedule(
        [(0, 0), (28, 0), (31, -0.06), (39, -0.06), (42, 0), (54, 0), (57, 0.3), (115, 0.3),
         (118, 0), (134, 0), (136, -0.15), (142, -0.15), (144, 0), (180, 0)],
        t[-1],
    )  # fmt: skip
    yaw, velocity, acceleration = steer(t, speed, yaw_rate)
    rolling = speed(t) / 20
    road = rolling[:, None] * sway(rng, rms=(0.004, 0.004), low=0.2, high=1.5)(t)
    # The suspension squats under acceleration and leans out of a turn.
    pitch = road[:, 0] - 0.004 * speed(t, 1)
    roll = road[:, 1] + 0.008 * speed(t) * yaw_rate(t)
    idling = 0.15 * ramp(t, 4.0, 1.0)
    return Motion(
        t, from_yaw_pitch_roll(yaw, pitch, roll), velocity, acceleration, idling + rolling
    )


def _multirotor(t: np.ndarray, rng: np.random.Generator, pace: float) -> Motion:
    """Take-off, a hover, then free flight. It tilts to accelerate and to overcome rotor drag."""
    cruise = sway(rng, rms=(4.0, 4.0, 0.6), low=0.015, high=0.2)
    gusts = sway(rng, rms=(0.08, 0.08, 0.05), low=0.2, high=1.2)
    turning = sway(rng, rms=(1.5,), low=0.008, high=0.08)

    def velocity(t: np.ndarray) -> np.ndarray:
        climb = 2.0 * (ramp(t, 7.0, 2.0) - ramp(t, 13.0, 2.0))
        return (
            climb[:, None] * UP
            + ramp(t, 7.0, 3.0)[:, None] * gusts(t)
            + ramp(t, 20.0, 8.0)[:, None] * pace * cruise(t)
        )

    drag = 0.3  # 1/s
    acceleration = derivative(velocity, t)
    thrust = acceleration + GRAVITY * UP + drag * velocity(t)
    yaw = ramp(t, 20.0, 8.0) * turning(t)[:, 0]
    forward, left, up = Rotation.from_rotvec(-yaw[:, None] * UP).apply(thrust).T
    pitch, roll = np.arctan2(forward, up), np.arctan2(-left, np.hypot(forward, up))
    rotation = from_yaw_pitch_roll(yaw, pitch, roll)
    return Motion(t, rotation, velocity(t), acceleration, ramp(t, 5.0, 2.0))


def _fixed_wing(t: np.ndarray, rng: np.random.Generator, pace: float) -> Motion:
    """Take-off and climb, two minutes in a coordinated turn at 30° of bank, then level flight."""
    speed = schedule([(0, 0), (6, 0), (14, 20), (15, 20)], t[-1], repeat_from=14, gain=pace)
    yaw_rate = schedule(
        [(0, 0), (45, 0), (48, 0.283), (168, 0.283), (171, 0), (210, 0)], t[-1], repeat_from=45
    )
    climb = schedule([(0, 0), (13, 0), (17, 3), (30, 3), (34, 0), (35, 0)], t[-1], repeat_from=34)
    yaw, velocity, acceleration = steer(t, speed, yaw_rate)
    velocity += climb(t)[:, None] * UP
    acceleration += climb(t, 1)[:, None] * UP
    airborne = ramp(t, 12.0, 3.0)
    turbulence = airborne[:, None] * sway(rng, rms=(0.008, 0.008, 0.02), low=0.1, high=1.0)(t)
    # With x forward and z up, a climb is negative pitch and a left turn negative roll.
    pitch = -np.arctan2(climb(t), np.maximum(speed(t), 1.0))
    lift = speed(t, 1) * np.sin(pitch) + (GRAVITY + climb(t, 1)) * np.cos(pitch)
    roll = -np.arctan2(speed(t) * yaw_rate(t), lift)
    angle_of_attack = 0.05 * airborne
    rotation = from_yaw_pitch_roll(yaw, pitch, roll) * Rotation.from_rotvec(
        turbulence[:, ::-1] - np.outer(angle_of_attack, [0.0, 1.0, 0.0])
    )
    return Motion(t, rotation, velocity, acceleration, ramp(t, 5.0, 1.0))


def _boat(t: np.ndarray, rng: np.random.Generator, pace: float) -> Motion:
    """The waves rise, then it gets under way at 3 m/s and changes course now and then."""
    speed = schedule([(0, 0), (40, 0), (55, 3), (56, 3)], t[-1], repeat_from=55, gain=pace)
    yaw_rate = schedule(
        [(0, 0), (70, 0), (74, 0.12), (86, 0.12), (90, 0), (120, 0), (124, -0.08), (140, -0.08),
         (144, 0)],
        t[-1],
        repeat_from=55,
    )  # fmt: skip
    rocking = sway(rng, rms=(0.04, 0.06, 0.13), low=0.12, high=0.45)
    orbits = sway(rng, rms=(0.4, 0.4, 0.5), low=0.1, high=0.3)

    def waves(t: np.ndarray) -> np.ndarray:
        return ramp(t, 4.0, 6.0)[:, None] * orbits(t)

    yaw, velocity, acceleration = steer(t, speed, yaw_rate)
    swing, pitch, roll = ramp(t, 4.0, 6.0) * rocking(t).T
    rotation = from_yaw_pitch_roll(yaw + swing, pitch, roll)
    return Motion(
        t, rotation, velocity + waves(t), acceleration + derivative(waves, t), speed(t) / 3
    )


def _legged(t: np.ndarray, rng: np.random.Generator, pace: float) -> Motion:
    """The ground robot's route at a trot, with steps to the side."""
    route = _ground_robot(t, rng, pace)
    bouncing = sway(rng, rms=(0.08, 0.1, 0.15), low=1.5, high=4.0)
    rocking = sway(rng, rms=(0.01, 0.02, 0.025), low=0.3, high=4.0)
    sidestep = sway(rng, rms=(0.15, 0.15, 0.02), low=0.05, high=0.4)

    def gait(t: np.ndarray) -> np.ndarray:
        return ramp(t, 4.0, 1.0)[:, None] * (bouncing(t) + sidestep(t))

    trotting = ramp(t, 4.0, 1.0)
    return Motion(
        t,
        route.rotation * from_yaw_pitch_roll(*(trotting * rocking(t).T)),
        route.velocity + gait(t),
        route.acceleration + derivative(gait, t),
        trotting,
    )


def _arm(t: np.ndarray, rng: np.random.Generator, pace: float) -> Motion:
    """At the wrist of an arm 0.7 m long, which moves from pose to pose and mostly pauses there."""
    times, poses = [0.0, 4.0], [np.zeros(4), np.zeros(4)]
    while times[-1] <= t[-1]:
        arrival = times[-1] + rng.uniform(1.2, 4.0) / pace
        times += [arrival, arrival + rng.uniform(0.05, 2.5)]
        poses += 2 * [rng.uniform(-1.0, 1.0, 4) * [1.5, 0.6, 0.8, 1.2]]
    joints = BPoly.from_derivatives(times, [[pose, 0 * pose, 0 * pose] for pose in poses])

    def position(t: np.ndarray) -> np.ndarray:
        base, shoulder = joints(t).T[:2]
        return from_yaw_pitch_roll(base, shoulder, 0 * t).apply([0.7, 0.0, 0.0])

    base, shoulder, bend, twist = joints(t).T
    return Motion(
        t,
        from_yaw_pitch_roll(base, shoulder + bend, twist),
        derivative(position, t),
        derivative(lambda t: derivative(position, t), t),
        np.linalg.norm(joints(t, 1), axis=1),
    )


SCENARIOS = {
    "handheld": Scenario(_handheld, 60.0, Vibration(9.0, acc=0.05, gyro=0.01)),
    "ground_robot": Scenario(_ground_robot, 180.0, Vibration(23.0, 0.6, 0.015, bump_every=17.0)),
    "car": Scenario(_car, 180.0, Vibration(31.0, 0.7, 0.01, bump_every=37.0)),
    "multirotor": Scenario(_multirotor, 180.0, Vibration(83.0, 4.0, 0.1)),
    "fixed_wing": Scenario(_fixed_wing, 210.0, Vibration(67.0, 2.0, 0.04)),
    "boat": Scenario(_boat, 180.0, Vibration(19.0, 0.3, 0.005)),
    "legged": Scenario(_legged, 120.0, Vibration(13.0, 2.0, 0.08)),
    "arm": Scenario(_arm, 120.0, Vibration(17.0, 0.15, 0.005)),
    "slow_robot": Scenario(slow_robot, 180.0, Vibration(23.0, 0.1, 0.002)),
    "road_vehicle": Scenario(road_vehicle, 180.0, Vibration(31.0, 0.7, 0.01)),
    "auv": Scenario(auv, 180.0, Vibration(11.0, 0.03, 0.0005)),
    "walker": Scenario(walker, 120.0, Vibration(9.0, 0.3, 0.03)),
    "rest": Scenario(_rest, 3600.0),
}
