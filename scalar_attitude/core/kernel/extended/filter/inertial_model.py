"""Carries a hypothesis through a stride: the gyro turns it, and the accelerometer speeds it up."""

import cython

if not cython.compiled:
    from math import sqrt

    from ...inputs.triad import GRAVITY
    from ...maths.rotation import multiply, to_matrix, turn_in_body
    from ...maths.vectors import Matrix, Vector, apply, dot, product, squared
    from .hypothesis import Hypothesis
    from .states import ACC_BIAS, ACC_DELAY, ATTITUDE, BIAS, GYRO_SCALE, VELOCITY
    from .stride import Stride
    from .tuning_struct import Tuning

UNKNOWN_ANGLE = 3.3  # rad²: the variance of an angle about which nothing is known
AGEING_TIME = cython.declare(cython.double, 3600.0)  # s in which a calibration drifts by its prior
AGED_VARIANCE = cython.declare(cython.double, 4.0)  # priors: as far as that drift goes
LARGEST_BIAS_VARIANCE = cython.declare(cython.double, 0.04)  # (rad/s)²: 11°/s, beyond any gyro
FORCE_MEMORY = cython.declare(cython.double, 1.0)  # s: evens out vibration and steps
AGITATION_MEMORY = cython.declare(cython.double, 3.0)  # s: a few movements of a hand
SEARCH_NOISE = cython.declare(cython.double, 0.2)  # √s: a fresh guess's extra `gyro_rate_noise`
SEARCH_TURN = cython.declare(cython.double, 20.0)  # rad of turning over which that fades
ACC_BIAS_MEMORY = cython.declare(cython.double, 900.0)  # s: unseen, it must not walk away


def predict(h: Hypothesis, stride: Stride, k: Tuning) -> None:
    bias = cython.declare(cython.double[3])
    scale = cython.declare(cython.double[3])
    slip = cython.declare(cython.double[3])
    lag = cython.declare(cython.double[3])
    velocity = cython.declare(cython.double[3])
    frames = cython.declare(cython.double[3][3])
    angles = cython.declare(cython.double[3][3])
    blind = cython.declare(cython.double[3][3])
    duration = stride.duration

    # The stride was integrated with the output's bias and scale, not this hypothesis's.
    for i in range(3):
        bias[i] = stride.bias[i] - h.x[BIAS + i]
        scale[i] = h.x[GYRO_SCALE + i] - stride.gyro_scale[i]
    for i in range(3):
        slip[i] = 0.5 * (dot(stride.frame_sum[i], bias) + dot(stride.angle_sum[i], scale))
    turn_in_body(h.attitude, slip[0], slip[1], slip[2])
    to_matrix(h.attitude, h.frame)
    turn_in_body(h.attitude, slip[0], slip[1], slip[2])
    multiply(h.attitude, stride.turn, h.attitude)
    to_matrix(h.attitude, h.end_frame)

    product(h.frame, stride.frame_sum, frames)
    product(h.frame, stride.angle_sum, angles)
    _accelerate(h, stride, frames, blind, lag)
    jolt = 0.0
    for i in range(3):
        velocity[i] = h.x[VELOCITY + i] + 0.5 * duration * h.acceleration[i]
        h.x[VELOCITY + i] += duration * h.acceleration[i]
        jolt += squared(h.acceleration[i] - h.force[i])
        h.force[i] += duration / (FORCE_MEMORY + duration) * (h.acceleration[i] - h.force[i])
    h.agitation += duration / (AGITATION_MEMORY + duration) * (jolt - h.agitation)

    # Whatever the gyro adds to the attitude's error must not turn the velocity with it. So the
    # velocity lets go of that error before, and takes hold of it again after.
    _couple_velocity(h, velocity, -1.0, duration)
    for i in range(3):
        h.drive(VELOCITY + i, ACC_DELAY, -lag[i])
        for j in range(3):
            h.drive(VELOCITY + i, ACC_BIAS + j, duration * h.by_acc_bias[i][j])
    for i in range(3):
        for j in range(3):
            h.drive(ATTITUDE + i, BIAS + j, -frames[i][j])
            h.drive(ATTITUDE + i, GYRO_SCALE + j, angles[i][j])
    h.propagate()
    _add_gyro_noise(h, stride, k)
    _couple_velocity(h, velocity, 1.0, duration)
    h.propagate()
    _add_force_noise(h, blind, duration, k)
    for i in range(3):
        h.limit(ATTITUDE + i, UNKNOWN_ANGLE)


def _accelerate(h: Hypothesis, stride: Stride, frames: Matrix, blind: Matrix, lag: Vector) -> None:
    """Find the stride's mean acceleration and its slopes. An unread axis is taken to have none."""
    unread_frames = cython.declare(cython.double[3][3])
    half = cython.declare(cython.double[3][3])
    seen = cython.declare(cython.double[3])
    per_second = 1.0 / stride.duration
    product(h.frame, stride.blind_frame_sum, unread_frames)
    product(h.frame, stride.blind_sum, half)
    apply(h.frame, stride.swept_force, lag)
    for i in range(3):
        for j in range(3):
            blind[i][j] = dot(half[i], h.frame[j])
            seen[j] = (1.0 if i == j else 0.0) - blind[i][j] * per_second
            h.by_acc_bias[i][j] = (unread_frames[i][j] - frames[i][j]) * per_second
        h.by_tilt[i][0], h.by_tilt[i][1] = -GRAVITY * seen[1], GRAVITY * seen[0]
        lag[i] *= GRAVITY
        read = GRAVITY * dot(h.frame[i], stride.force_sum) - h.x[ACC_DELAY] * lag[i]
        h.acceleration[i] = read * per_second - GRAVITY * seen[2]
        h.acceleration[i] += dot(h.by_acc_bias[i], cython.address(h.x[ACC_BIAS]))


def _couple_velocity(h: Hypothesis, velocity: Vector, sign: float, duration: float) -> None:
    """Drive the velocity's error by `sign` v x the attitude's, and by half a stride of tilt."""
    x, y, z = sign * velocity[0], sign * velocity[1], sign * velocity[2]
    half = 0.5 * duration
    h.drive(VELOCITY, ATTITUDE, half * h.by_tilt[0][0])
    h.drive(VELOCITY, ATTITUDE + 1, half * h.by_tilt[0][1] - z)
    h.drive(VELOCITY, ATTITUDE + 2, y)
    h.drive(VELOCITY + 1, ATTITUDE, half * h.by_tilt[1][0] + z)
    h.drive(VELOCITY + 1, ATTITUDE + 1, half * h.by_tilt[1][1])
    h.drive(VELOCITY + 1, ATTITUDE + 2, -x)
    h.drive(VELOCITY + 2, ATTITUDE, half * h.by_tilt[2][0] - y)
    h.drive(VELOCITY + 2, ATTITUDE + 1, half * h.by_tilt[2][1] + x)


def _add_gyro_noise(h: Hypothesis, stride: Stride, k: Tuning) -> None:
    duration = stride.duration
    walk = squared(k.unsteady_walk if h.account.unsteady else k.bias_walk)
    # A guess is linearised far from the truth, so what it learns early must not last.
    by_rate = squared(k.gyro_rate_noise) + h.standing.novelty * squared(SEARCH_NOISE)
    # Between samples that differ widely, the gyro may have missed anything.
    rough = squared(k.gyro_roughness * stride.roughness)
    noise = squared(k.gyro_noise) * duration + by_rate * stride.rate_energy + rough
    turned = sqrt(stride.rate_energy * duration)
    h.standing.novelty = h.standing.novelty * SEARCH_TURN / (SEARCH_TURN + turned)
    for i in range(3):
        h.widen(ATTITUDE + i, noise)
        h.widen(BIAS + i, walk * duration)
        h.limit(BIAS + i, LARGEST_BIAS_VARIANCE)
        age_calibration(h, GYRO_SCALE + i, k.gyro_scale_stddev, duration)
        if stride.doubt[i] > 0.0:
            for m in range(3):
                for n in range(3):
                    doubt = h.end_frame[m][i] * h.end_frame[n][i] * stride.doubt[i]
                    h.P[ATTITUDE + m][ATTITUDE + n] += doubt


def _add_force_noise(h: Hypothesis, blind: Matrix, duration: float, k: Tuning) -> None:
    # Along an axis that is not read, the velocity changes unseen.
    unseen = squared(k.blind_walk) + squared(k.blind_growth) * h.agitation
    level = squared(k.aided_blind_walk) if h.aided else 0.0  # a sensor may show a long bend
    walk = 0.0 if h.aided else k.motions[h.account.motion].walk
    for i in range(3):
        age_calibration(h, ACC_BIAS + i, k.acc_bias_stddev, duration)
        h.widen(VELOCITY + i, squared(walk) * duration)
        for j in range(3):
            density = unseen + level if i < 2 and j < 2 else unseen
            h.P[VELOCITY + i][VELOCITY + j] += density * 0.5 * (blind[i][j] + blind[j][i])


def age_calibration(h: Hypothesis, state: int, prior: float, duration: float) -> None:
    h.widen(state, squared(prior) * duration / AGEING_TIME)
    h.limit(state, squared(prior) * AGED_VARIANCE)


def hold_unseen(h: Hypothesis, duration: float, still: bool) -> None:
    """Without turns, these states are unseen, and noise would walk them away."""
    for i in range(3):
        if still:
            h.correction[ACC_BIAS + i] = h.correction[GYRO_SCALE + i] = 0.0
        else:
            h.correction[ACC_BIAS + i] -= h.x[ACC_BIAS + i] * duration / ACC_BIAS_MEMORY
