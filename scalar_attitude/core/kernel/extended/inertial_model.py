"""The extended model's gyro and accelerometer.

What the accelerometer reads beyond gravity is integrated to a velocity, which is observed to be
about zero. Movement to and fro cancels in that integral; a wrong tilt does not.
"""

import cython

if not cython.compiled:
    from math import sqrt

    from ..inputs.window import Window
    from ..maths.rotation import rotate, to_matrix, turn_in_body
    from ..maths.vectors import Matrix, Vector, apply, cross, dot, product, squared
    from .hypothesis import Hypothesis
    from .states import ACC_BIAS, ACC_DELAY, ATTITUDE, BIAS, GYRO_SCALE, VELOCITY
    from .tuning_struct import Tuning

GRAVITY = 9.81


def predict(h: Hypothesis, window: Window, k: Tuning) -> None:
    turn = cython.declare(cython.double[3])
    force = cython.declare(cython.double[3])
    by_bias = cython.declare(cython.double[3][3])
    rate = cython.declare(cython.double[3])
    slip = cython.declare(cython.double[3])
    lag = cython.declare(cython.double[3])
    world_rate = cython.declare(cython.double[3])
    blind_frame = cython.declare(cython.double[3][3])
    half = cython.declare(cython.double[3][3])
    blind = cython.declare(cython.double[3][3])
    duration = window.duration

    # The window was integrated with the leader's bias and scale, not this hypothesis's.
    for i in range(3):
        rate[i] = window.rate_sum[i] / duration
        slip[i] = window.bias[i] - h.x[BIAS + i]
        slip[i] += (h.x[GYRO_SCALE + i] - window.gyro_scale[i]) * rate[i]
    apply(window.frame_sum, slip, turn)
    turn_in_body(h.attitude, turn[0], turn[1], turn[2])
    to_matrix(h.attitude, h.frame)

    product(h.frame, window.frame_sum, by_bias)
    product(h.frame, window.blind_frame_sum, blind_frame)
    product(h.frame, window.blind_sum, half)
    apply(h.frame, window.force_sum, force)
    for i in range(3):
        for j in range(3):
            blind[i][j] = dot(half[i], h.frame[j])

    # Read late, the force is turned by the rotation since. That needs the whole vector.
    apply(h.frame, rate, world_rate)
    cross(world_rate, force, lag)
    whole = window.blind_sum[0][0] + window.blind_sum[1][1] + window.blind_sum[2][2] == 0.0
    for i in range(3):
        lag[i] *= GRAVITY if whole else 0.0

    fade = duration / (1.0 + duration)
    for i in range(3):
        # Row i of the projector on the axes in use, summed over the window.
        seen_x = (duration if i == 0 else 0.0) - blind[i][0]
        seen_y = (duration if i == 1 else 0.0) - blind[i][1]
        seen_z = (duration if i == 2 else 0.0) - blind[i][2]
        change = GRAVITY * (force[i] - seen_z) - h.x[ACC_DELAY] * lag[i]
        h.drive(VELOCITY + i, ACC_DELAY, -lag[i])
        h.drive(VELOCITY + i, ATTITUDE, -GRAVITY * seen_y)
        h.drive(VELOCITY + i, ATTITUDE + 1, GRAVITY * seen_x)
        for j in range(3):
            change -= (by_bias[i][j] - blind_frame[i][j]) * h.x[ACC_BIAS + j]
            h.drive(VELOCITY + i, ACC_BIAS + j, blind_frame[i][j] - by_bias[i][j])
        h.x[VELOCITY + i] += change
        h.memory.force[i] += fade * (change / duration - h.memory.force[i])
    for i in range(3):
        for j in range(3):
            h.drive(ATTITUDE + i, BIAS + j, -by_bias[i][j])
            h.drive(ATTITUDE + i, GYRO_SCALE + j, by_bias[i][j] * rate[j])
    h.propagate()
    _add_attitude_noise(h, window, k)
    _add_velocity_noise(h, blind, duration, k)


def _add_attitude_noise(h: Hypothesis, window: Window, k: Tuning) -> None:
    duration = window.duration
    noise = (
        squared(k.gyro_noise) * duration
        + squared(k.gyro_rate_noise) * window.rate_energy
        + squared(k.gyro_roughness) * window.roughness
    )
    # A guess is linearised far from the truth, so what it learns early must not last.
    noise += h.memory.novelty * squared(k.search_walk) * window.rate_energy
    turned = sqrt(window.rate_energy * duration)
    h.memory.novelty = h.memory.novelty * k.search_turn / (k.search_turn + turned)
    for i in range(3):
        h.P[ATTITUDE + i][ATTITUDE + i] += noise
        h.widen(BIAS + i, squared(k.bias_walk) * duration)
        h.widen(GYRO_SCALE + i, squared(k.gyro_scale_stddev) * duration / 3600.0)
        h.widen(ACC_BIAS + i, squared(k.acc_bias_stddev) * duration / 3600.0)
        if window.doubt[i] > 0.0:
            for m in range(3):
                for n in range(3):
                    doubt = h.frame[m][i] * h.frame[n][i] * window.doubt[i]
                    h.P[ATTITUDE + m][ATTITUDE + n] += doubt
    for i in range(3):
        h.limit(ATTITUDE + i, 3.3)  # that of an angle about which nothing is known
        h.limit(BIAS + i, 0.04)
        h.limit(GYRO_SCALE + i, squared(k.gyro_scale_stddev) * 4.0)
        h.limit(ACC_BIAS + i, squared(k.acc_bias_stddev) * 4.0)


def _add_velocity_noise(h: Hypothesis, blind: Matrix, duration: float, k: Tuning) -> None:
    energy = h.memory.speed_energy
    drift = h.memory.drift
    for i in range(3):
        speed = h.x[VELOCITY + i]
        energy[i] += duration / (k.velocity_memory + duration) * (speed * speed - energy[i])
        drift[i] += duration / (k.drift_memory + duration) * (speed - drift[i])
    # A lasting velocity is a vehicle's acceleration, which must not be taken for tilt.
    level = squared(k.drift_walk) * 0.5 * (squared(drift[0]) + squared(drift[1]))
    vertical = squared(k.drift_walk * drift[2])
    # Along an axis that is not read, the velocity changes unseen.
    unseen = squared(k.blind_walk) + squared(k.blind_speed_walk) * (
        energy[0] + energy[1] + energy[2]
    )
    for i in range(3):
        h.widen(
            VELOCITY + i, (squared(k.velocity_walk) + (level if i < 2 else vertical)) * duration
        )
        for j in range(3):
            h.P[VELOCITY + i][VELOCITY + j] += unseen * 0.5 * (blind[i][j] + blind[j][i])


def observe_velocity(h: Hypothesis, window: Window, k: Tuning) -> None:
    energy = h.memory.speed_energy
    for i in range(3):
        level = 0.5 * (energy[0] + energy[1]) if i < 2 else energy[2]
        noise = (squared(k.velocity_noise) + squared(k.speed_noise) * level) / window.duration
        h.add(VELOCITY + i, 1.0)
        variance = h.project() + noise
        innovation = -h.x[VELOCITY + i] - h.predicted
        h.weigh(innovation, variance)
        h.correct(innovation, variance)


def observe_rest(h: Hypothesis, rate: Vector, duration: float, k: Tuning) -> None:
    """At rest the gyro reads its bias."""
    for i in range(3):
        h.add(BIAS + i, 1.0)
        variance = h.project() + squared(k.rest_noise) / duration
        h.correct(rate[i] - h.x[BIAS + i] - h.predicted, variance)


def hold_unseen(h: Hypothesis, duration: float, at_rest: bool) -> None:
    """Without turns, these states are unseen, and noise would walk them away."""
    for i in range(3):
        if at_rest:
            h.correction[ACC_BIAS + i] = h.correction[GYRO_SCALE + i] = 0.0
        else:
            h.correction[ACC_BIAS + i] -= h.x[ACC_BIAS + i] * duration / 900.0


def observe_scalar(h: Hypothesis, y: float, a: Vector, b: Vector, noise: float) -> None:
    """Any y = a'R'b, for unit `a` (in the window's frame) and unit `b`."""
    r = cython.declare(cython.double[3])
    slope = cython.declare(cython.double[3])
    rotate(h.attitude, a, r)
    cross(r, b, slope)
    # The cosine's curvature, which is all there is where `a` lies along `b`.
    across = 0.0
    for i in range(3):
        h.add(ATTITUDE + i, slope[i])
        across += h.P[ATTITUDE + i][ATTITUDE + i] * (1.0 - b[i] * b[i])
    variance = h.project() + noise * noise + 0.5 * squared(dot(r, b) * across)
    innovation = y - dot(r, b)
    h.weigh(innovation, variance)
    surprise = innovation * innovation / variance
    h.memory.scalar_misfit += 0.02 * (min(surprise, 50.0) - h.memory.scalar_misfit)
    h.correct(innovation, variance * max(1.0, surprise / 9.0))
    h.settle()
