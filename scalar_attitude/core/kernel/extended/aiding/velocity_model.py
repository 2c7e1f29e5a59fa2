"""A velocity sensor's scalars: y = a'R'(v + breeze) on the body, y = e'(v + wind) in the world.

v is what the account describes: through the air for an aircraft, and over the ground for a car. So
an aircraft's GNSS has the wind in it, and a car's airspeed the breeze. Each sensor is read late and
away from the IMU. The body's also has a scale, and is mounted askew.
"""

import cython

if not cython.compiled:
    from math import log

    from ...inputs.triad import GRAVITY
    from ...inputs.velocity_states import WORLD
    from ...maths.rotation import to_matrix
    from ...maths.vectors import Matrix, apply, apply_back, cross, dot, squared
    from ...sizes import STATES
    from ..filter.hypothesis import Hypothesis
    from ..filter.inertial_model import age_calibration
    from ..filter.motion_model import follow_track, free_velocity
    from ..filter.states import (
        ACC_BIAS,
        ATTITUDE,
        BREEZE,
        LATENCY,
        LEVER,
        MOUNT,
        SPEED_SCALE,
        VELOCITY,
        WIND,
    )
    from ..filter.tuning_struct import Tuning
    from .aid import Aid

DEGREES_OF_FREEDOM = cython.declare(cython.double, 4.0)  # of Student's t: outliers are common
OUTLIER = cython.declare(cython.double, 9.0)  # variances: beyond three sigma it counts for less


def open_calibration(h: Hypothesis, k: Tuning) -> None:
    if h.size == STATES:
        return
    h.grow(STATES)
    h.restart(SPEED_SCALE, squared(k.speed_scale_stddev))
    for i in range(3):
        h.restart(MOUNT + i, squared(k.mount_stddev))
    for i in range(6):
        h.restart(LEVER + i, squared(k.lever_stddev))
    for i in range(2):
        h.restart(LATENCY + i, squared(k.latency_stddev))
        h.restart(BREEZE + i, squared(k.breeze_stddev))


def begin_aid(h: Hypothesis, aid: Aid, k: Tuning) -> None:
    """What was assumed of the velocity without this sensor may be far off."""
    open_calibration(h, k)
    if aid.source == WORLD:  # the slopes in the heading need about the right one
        apply_back(aid.queue.axes, aid.held, cython.address(h.x[VELOCITY]))
        h.x[WIND] = h.x[WIND + 1] = h.x[WIND + 2] = 0.0
    free_velocity(h, k)


def add_velocity_noise(h: Hypothesis, duration: float, k: Tuning) -> None:
    """A gust changes v and the wind, and leaves their sum."""
    gust = squared(k.gust_walk) * duration if h.account.windy else 0.0
    for i in range(3):
        h.widen(VELOCITY + i, squared(k.aided_walk) * duration + gust)
        h.widen(WIND + i, gust)
        h.widen(BREEZE + i, gust)
        h.P[VELOCITY + i][WIND + i] -= gust
        h.P[WIND + i][VELOCITY + i] -= gust
        age_calibration(h, MOUNT + i, k.mount_stddev, duration)
    age_calibration(h, SPEED_SCALE, k.speed_scale_stddev, duration)
    for i in range(6):
        age_calibration(h, LEVER + i, k.lever_stddev, duration)
    for i in range(2):
        age_calibration(h, LATENCY + i, k.latency_stddev, duration)


def observe_velocity(h: Hypothesis, aid: Aid, k: Tuning) -> None:
    frame = cython.declare(cython.double[3][3])
    change = cython.declare(cython.double[3])
    to_matrix(h.attitude, frame)
    cost = 0.0
    for j in range(3):
        if aid.samples[j].count > 0.0:
            residual = aid.samples[j].value - _predict(h, aid, j, frame)
            cost += _update(h, residual, aid.samples[j].variance)
    if h.anchored >> aid.source & 1:  # the first reading only finds the velocity
        h.motion_evidence -= 0.5 * k.motion_weight * cost
    h.anchored |= 1 << aid.source
    for i in range(3):
        change[i] = h.x[VELOCITY + i] + h.x[WIND + i]
    h.settle()
    follow_track(h)
    if aid.source == WORLD:
        # It has told the velocity in the world, and not that on the body, which the error is of.
        for i in range(3):
            change[i] -= h.x[VELOCITY + i] + h.x[WIND + i]
        h.tie_to_attitude(VELOCITY, change)


def _predict(h: Hypothesis, aid: Aid, j: int, frame: Matrix) -> float:
    """Return what reading `j` should be, and add its slopes."""
    axis = cython.declare(cython.double[3])
    velocity = cython.declare(cython.double[3])
    acceleration = cython.declare(cython.double[3])
    now = cython.declare(cython.double[3])
    own = cython.declare(cython.double[3])
    on_body = cython.declare(cython.double[3])
    slope = cython.declare(cython.double[3])
    by_lever = cython.declare(cython.double[3])
    past, given = cython.address(aid.samples[j].past), aid.queue.axes[j]
    for i in range(3):
        gravity = GRAVITY if i == 2 else 0.0
        gravity += dot(frame[i], cython.address(h.x[ACC_BIAS]))
        velocity[i] = h.x[VELOCITY + i] - dot(frame[i], past.impulse) + gravity * past.age
        acceleration[i] = dot(frame[i], past.force) - gravity
    if aid.source == WORLD:
        apply_back(frame, given, now)
        apply_back(past.frame, now, own)
        cross(velocity, given, slope)
        for i in range(3):
            axis[i] = given[i]
            h.add(WIND + i, axis[i])
        reading = dot(axis, velocity) + dot(axis, cython.address(h.x[WIND]))
        by_time = dot(axis, acceleration)
    else:
        cross(cython.address(h.x[MOUNT]), given, own)
        for i in range(3):
            own[i] = (own[i] + given[i]) * (1.0 + h.x[SPEED_SCALE])
        apply(past.frame, own, now)
        apply(frame, now, axis)
        breeze = cython.address(h.x[BREEZE])
        for i in range(3):
            velocity[i] += breeze[i]
            h.add(BREEZE + i, axis[i])
        apply_back(frame, velocity, now)
        apply_back(past.frame, now, on_body)
        cross(given, on_body, slope)
        h.add(SPEED_SCALE, dot(given, on_body))
        for i in range(3):
            h.add(MOUNT + i, slope[i])
        reading = dot(axis, velocity)
        by_time = dot(axis, acceleration) + dot(past.rate, slope)
        cross(axis, breeze, slope)
    slope[0] += past.age * GRAVITY * axis[1]
    slope[1] -= past.age * GRAVITY * axis[0]
    cross(own, past.rate, by_lever)
    for i in range(3):
        h.add(VELOCITY + i, axis[i])
        h.add(ATTITUDE + i, slope[i])
        h.add(LEVER + 3 * aid.source + i, by_lever[i])
    h.add(LATENCY + aid.source, -by_time)
    reading += dot(by_lever, cython.address(h.x[LEVER + 3 * aid.source]))
    return reading - by_time * (h.x[LATENCY + aid.source] - aid.latency)


def _update(h: Hypothesis, residual: float, noise: float) -> float:
    """Returns -2 log of the reading's likelihood."""
    variance = h.project() + noise
    innovation = residual - h.predicted
    surprise = squared(innovation) / variance
    h.correct(innovation, variance * max(1.0, surprise / OUTLIER))
    tail = 1.0 + surprise / DEGREES_OF_FREEDOM
    return log(variance / noise) + (DEGREES_OF_FREEDOM + 1.0) * log(tail)
