"""What one pass knows at the end of a stride: the attitude and the bias, with their covariance.

The other states are left out. Joining them too gains a hundredth or two, at many times the memory.
"""

import cython

if not cython.compiled:
    from math import cos, sin
    from typing import Any as Knot

    from ..extended.filter.hypothesis import Hypothesis
    from ..extended.filter.states import ATTITUDE, BIAS
    from ..extended.observer import DOUBTED_HEADING, ExtendedObserver
    from ..maths.rotation import difference, turn_in_world
    from ..paper.observer import PaperObserver


def note_extended(knot: Knot, observer: ExtendedObserver) -> None:
    """The bank as one estimate, whose covariance includes the hypotheses' disagreement."""
    offset = cython.declare(cython.double[3])
    for i in range(4):
        knot.attitude[i] = observer.base[i]
    for i in range(3):
        knot.bias[i], knot.gyro_scale[i] = observer.blend.bias[i], observer.blend.gyro_scale[i]
        for j in range(3):
            knot.P[i][j] = observer.blend.own_covariance[i][j] + observer.blend.spread[i][j]
            knot.P[3 + i][3 + j] = observer.blend.bias_covariance[i][j]
            knot.P[i][3 + j] = 0.0
    total = 0.0
    for n in range(observer.bank.size):
        h = cython.cast(Hypothesis, observer.bank.slots[n])
        total += observer.blend.weights[n]
        difference(h.attitude, observer.blend.attitude, offset)
        for i in range(3):
            for j in range(3):
                scatter = h.P[ATTITUDE + i][BIAS + j] + offset[i] * (h.x[BIAS + j] - knot.bias[j])
                knot.P[i][3 + j] += observer.blend.weights[n] * scatter
    for i in range(3):
        for j in range(3, 6):
            knot.P[j][i] = knot.P[i][j] = knot.P[i][j] / total
    knot.has_heading = observer.has_heading
    knot.by_field = observer.has_field and not observer.bank.leader.has_north
    knot.doubt = DOUBTED_HEADING if observer.doubts_heading else 0.0
    knot.clutter = observer.bank.leader.field.clutter
    knot.liveliness, knot.variance_per_gain = observer.uncertainty.liveliness, 1.0


def note_paper(knot: Knot, observer: PaperObserver) -> None:
    for i in range(4):
        knot.attitude[i] = observer.base[i]
    for i in range(3):
        knot.bias[i] = observer.bias[i]
    for i in range(6):
        for j in range(6):
            knot.P[i][j] = observer.equations.P[i][j]
    knot.has_heading, knot.converged = observer.has_heading, observer.converged
    knot.variance_per_gain = observer.variance_per_gain()


def mirror(knot: Knot) -> None:
    """From backward time to forward time."""
    for i in range(3):
        knot.bias[i] = -knot.bias[i]
        for j in range(3, 6):
            knot.P[j][i] = knot.P[i][j] = -knot.P[i][j]


def turn_heading(knot: Knot, angle: float) -> None:
    c, s = cos(angle), sin(angle)
    turn_in_world(knot.attitude, 0.0, 0.0, angle)
    for j in range(6):
        x, y = knot.P[0][j], knot.P[1][j]
        knot.P[0][j], knot.P[1][j] = c * x - s * y, s * x + c * y
    for j in range(6):
        x, y = knot.P[j][0], knot.P[j][1]
        knot.P[j][0], knot.P[j][1] = c * x - s * y, s * x + c * y
