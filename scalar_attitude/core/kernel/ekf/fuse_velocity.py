"""A velocity sensor's scalars: y = (1 + s) a'R'v on the body, and y = e'(v + wind) in the world.

v is what the motion model describes: over the ground for a car, and through the air for an
aircraft. Each sensor is read late and away from the IMU.
"""

from ..config import Config
from ..geometry import E3, I3, cross, hat, matrix, norm2
from ..sensors.aiding_sensor import WORLD, AidingSensor
from ..sensors.vector_sensor import GRAVITY
from .state import ATTITUDE, LATENCY, LEVER, SPEED_SCALE, VELOCITY, WIND, Held, Hypothesis


def add_velocity_noise(h: Hypothesis, dt: float, k: Config) -> None:
    """A gust changes v and the wind, and leaves their sum. A slow robot is on the ground."""
    airborne = min(norm2(h.x.velocity) / k.walking_speed**2, 1.0)
    gust = airborne * k.priors[h.model].gust_walk ** 2 * dt
    h.add_variance(VELOCITY, 3, k.aided_walk**2 * dt + gust)
    h.add_variance(WIND, 3, gust)
    h.set_block(VELOCITY, WIND, h.block(VELOCITY, WIND) - gust * I3)


def linearise_velocity(h: Hypothesis, sensor: AidingSensor, axis: int) -> float:
    """Returns the predicted reading, and fills H."""
    past, a, kind = sensor.past, sensor.axes[axis], sensor.kind
    R = matrix(h.x.attitude)
    R_then = R @ past.R
    at_rest = GRAVITY * E3 + R @ h.x.acc_bias  # what the accelerometer would read, in the world
    velocity = h.x.velocity - R @ past.delta_v + past.age * at_rest  # at the reading's time
    acceleration = R @ past.force - at_rest
    if kind == WORLD:
        u, on_sensor = a, R_then.T @ a
        predicted, by_time = u @ (velocity + h.x.wind), u @ acceleration
        h.H.add_vector(ATTITUDE, cross(velocity, u))
        h.H.add_vector(WIND, u)
    else:
        on_sensor = a * (1.0 + h.x.speed_scale)
        u, body_velocity = R_then @ on_sensor, R_then.T @ velocity
        predicted = on_sensor @ body_velocity
        by_time = u @ acceleration + past.rate @ cross(a, body_velocity)
        h.H.add(SPEED_SCALE, a @ body_velocity)
    by_lever = cross(on_sensor, past.rate)
    h.H.add_vector(VELOCITY, u)
    h.H.add_vector(ATTITUDE, past.age * GRAVITY * cross(u, E3))
    h.H.add_vector(LEVER + 3 * kind, by_lever)
    h.H.add(LATENCY + kind, -by_time)
    delay = h.x.latency[kind] - sensor.latency
    return predicted + by_lever @ h.x.lever[kind] - by_time * delay


def fuse_velocity(
    h: Hypothesis, sensor: AidingSensor, held: Held, weight: float, k: Config
) -> None:
    for axis in range(3):
        if sensor.count[axis] > 0.0:
            residual = sensor.value[axis] - linearise_velocity(h, sensor, axis)
            h.fuse(residual, sensor.variance[axis], k.outlier_gate, held)
            h.score(h.innovation**2, weight)
    before = h.x.velocity + h.x.wind
    h.inject()
    if sensor.kind == WORLD:
        # It measures the velocity in the world, so the invariant error is reset to the new one.
        h.transform(VELOCITY, ATTITUDE, hat(h.x.velocity + h.x.wind - before))
