"""A velocity sensor's scalars: y = a'R'(v + offset) on the body, y = e'(v + wind) in the world.

v is what the motion model describes: through the air for an aircraft, and over the ground for a
car. So an aircraft's GNSS and a car's airspeed have an offset. Each sensor is read late and away
from the IMU. The body's also has a scale error and a misalignment.
"""

from ..config import Config
from ..geometry import E3, I3, cross, hat, matrix
from ..kalman import MOST_STATES
from ..sensors.vector_sensor import GRAVITY
from ..sensors.velocity import WORLD, VelocitySensor
from .predict import age_calibration
from .state import (
    ATTITUDE,
    BODY_OFFSET,
    LATENCY,
    LEVER,
    MOUNT,
    OUTLIER_GATE,
    SPEED_SCALE,
    VELOCITY,
    WIND,
    Hypothesis,
)


def add_aiding_states(h: Hypothesis, k: Config) -> None:
    if not h.has_aiding_states():
        h.grow(MOST_STATES)
        h.add_variance(SPEED_SCALE, 1, k.speed_scale_stddev**2)
        h.add_variance(MOUNT, 3, k.mount_stddev**2)
        h.add_variance(LATENCY, 2, k.latency_stddev**2)
        h.add_variance(LEVER, 6, k.lever_stddev**2)
        h.add_variance(BODY_OFFSET, 2, k.body_offset_stddev**2)


def add_aiding_noise(h: Hypothesis, dt: float, k: Config) -> None:
    """A gust changes v and the wind, and leaves their sum."""
    gust = k.priors[h.model].gust_walk ** 2 * dt
    h.add_variance(VELOCITY, 3, k.aided_walk**2 * dt + gust)
    h.add_variance(WIND, 3, gust)
    h.add_variance(BODY_OFFSET, 3, gust)
    h.set_block(VELOCITY, WIND, h.block(VELOCITY, WIND) - gust * I3)
    age_calibration(h, SPEED_SCALE, 1, k.speed_scale_stddev, dt)
    age_calibration(h, MOUNT, 3, k.mount_stddev, dt)
    age_calibration(h, LATENCY, 2, k.latency_stddev, dt)
    age_calibration(h, LEVER, 6, k.lever_stddev, dt)


def linearise_velocity(h: Hypothesis, sensor: VelocitySensor, axis: int) -> float:
    """Returns the predicted sample, and fills H."""
    past, a, source = sensor.samples[axis].past, sensor.axes[axis], sensor.source
    R = matrix(h.x.attitude)
    R_then = R @ past.R
    at_rest = GRAVITY * E3 + R @ h.x.acc_bias  # what the accelerometer would read, in the world
    velocity = h.x.velocity - R @ past.delta_v + past.age * at_rest  # at the sample's time
    acceleration = R @ past.force - at_rest
    if source == WORLD:
        u, on_sensor = a, R_then.T @ a
        predicted, by_time = u @ (velocity + h.x.wind), u @ acceleration
        by_attitude = cross(velocity, u)
        h.H.add_vector(WIND, u)
    else:
        on_sensor = (a + cross(h.x.mount, a)) * (1.0 + h.x.speed_scale)
        u, body_velocity = R_then @ on_sensor, R_then.T @ (velocity + h.x.body_offset)
        by_mount = cross(a, body_velocity)
        predicted, by_time = on_sensor @ body_velocity, u @ acceleration + past.rate @ by_mount
        by_attitude = cross(u, h.x.body_offset)
        h.H.add_vector(BODY_OFFSET, u)
        h.H.add(SPEED_SCALE, a @ body_velocity)
        h.H.add_vector(MOUNT, by_mount)
    by_lever = cross(on_sensor, past.rate)
    h.H.add_vector(VELOCITY, u)
    h.H.add_vector(ATTITUDE, by_attitude + past.age * GRAVITY * cross(u, E3))
    h.H.add_vector(LEVER + 3 * source, by_lever)
    h.H.add(LATENCY + source, -by_time)
    delay = h.x.latency[source] - sensor.latency
    return predicted + by_lever @ h.x.lever[source] - by_time * delay


def fuse_velocity(h: Hypothesis, sensor: VelocitySensor, dt: float, k: Config) -> None:
    for axis in range(3):
        sample = sensor.samples[axis]
        if sample.count > 0.0:
            h.fuse(
                sample.value - linearise_velocity(h, sensor, axis), sample.variance, OUTLIER_GATE
            )
            if h.velocities_read >> sensor.source & 1:  # the first reading only finds the velocity
                h.score(h.innovation**2, k.aiding_weight * dt)
    h.velocities_read |= 1 << sensor.source
    before = h.x.velocity + h.x.wind
    h.inject()
    if sensor.source == WORLD:
        # It measures the velocity in the world, so the invariant error is reset to the new one.
        h.transform(VELOCITY, ATTITUDE, hat(h.x.velocity + h.x.wind - before))
