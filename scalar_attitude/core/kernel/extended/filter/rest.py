"""What steady readings tell: the body is at rest, cruises, or turns steadily about the vertical."""

import cython

if not cython.compiled:
    from math import fabs

    from ...inputs.triad import GRAVITY
    from ...maths.vectors import apply, dot, squared
    from .hypothesis import Hypothesis
    from .states import ACC_BIAS, ATTITUDE, BIAS, VELOCITY
    from .stillness import Stillness
    from .stride import Stride
    from .tuning_struct import Tuning

PLAUSIBLE = cython.declare(cython.double, 9.0)  # variances: three sigma
LARGEST_BIAS_SQUARED = cython.declare(cython.double, 0.0075)  # (rad/s)²: over 5°/s is a turn
USUAL_BIAS = cython.declare(cython.double, 0.014)  # rad/s: a first bias needs no witness below it
WOBBLE = cython.declare(cython.double, 0.05)  # √s: of a steady turn's axis about the vertical
REST_EVIDENCE = cython.declare(cython.double, 3.0)  # 1/s for each axis: steady turns are rare
FORCE_TOLERANCE = cython.declare(cython.double, 0.05)  # m/s²: an accelerometer's usual offset
PLAUSIBLE_TILT = cython.declare(cython.double, 4.0)  # variances of both axes together
FASTEST_REST = cython.declare(cython.double, 4.0)  # m/s: a bend taken for bias would then tilt


def observe_stillness(h: Hypothesis, stride: Stride, stillness: Stillness, k: Tuning) -> None:
    velocity = cython.address(h.x[VELOCITY])
    if h.aided and dot(velocity, velocity) > squared(FASTEST_REST):
        return
    if _observe_no_turn(h, stride, stillness, k):
        tilt = h.P[ATTITUDE][ATTITUDE] + h.P[ATTITUDE + 1][ATTITUDE + 1]
        room = squared(FORCE_TOLERANCE) + PLAUSIBLE_TILT * squared(GRAVITY) * tilt
        h.account.at_rest = squared(h.force[0]) + squared(h.force[1]) < room
    if h.account.at_rest:
        _observe_no_push(h, stride.duration, k)


def _observe_no_turn(h: Hypothesis, stride: Stride, stillness: Stillness, k: Tuning) -> bool:
    """About each of the world's axes where that is plausible. True if it is about all."""
    unbiased = cython.declare(cython.double[3])
    rate = cython.declare(cython.double[3])
    smooth = cython.declare(cython.double[3])
    for i in range(3):
        # An older rate, since a movement is noticed only some time after it begins.
        unbiased[i] = stride.earlier_rates[1][i] - h.x[BIAS + i]
    apply(h.end_frame, unbiased, rate)
    for i in range(3):
        unbiased[i] = stillness.rate[i] - h.x[BIAS + i]
    apply(h.end_frame, unbiased, smooth)

    least_turn = k.rest_tolerance if h.account.unsteady else USUAL_BIAS
    turning = fabs(smooth[2]) > least_turn and stillness.may_be_turning(unbiased)
    fitting = 0.0
    for i in range(2 if turning or stillness.in_bend else 3):
        density = squared(k.rest_noise)
        for j in range(3):
            h.add(BIAS + j, h.end_frame[i][j])
        # Under a wrong tilt, a turn seems to be about another axis. A slow one may be no turn.
        if i < 2 and squared(smooth[2]) > LARGEST_BIAS_SQUARED:
            h.add(ATTITUDE + 1 - i, smooth[2] if i else -smooth[2])
            density += squared(WOBBLE * smooth[2])
        variance = h.project()
        room = min(PLAUSIBLE * variance, LARGEST_BIAS_SQUARED) + squared(k.rest_tolerance)
        if squared(smooth[i]) < room:
            h.correct(rate[i] - h.predicted, variance + density / stride.duration)
            fitting += 1.0
    h.motion_evidence += REST_EVIDENCE * fitting * stride.duration
    return fitting == 3.0


def _observe_no_push(h: Hypothesis, duration: float, k: Tuning) -> None:
    for i in range(2):
        for j in range(3):
            h.add(ACC_BIAS + j, h.by_acc_bias[i][j])
        for j in range(2):
            h.add(ATTITUDE + j, h.by_tilt[i][j])
        variance = h.project() + squared(k.rest_force_noise) / duration
        h.correct(-h.acceleration[i] - h.predicted, variance)
