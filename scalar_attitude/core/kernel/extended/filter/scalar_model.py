"""Any other sensor's scalar, y = a'R'b."""

import cython

if not cython.compiled:
    from ...maths.rotation import rotate
    from ...maths.vectors import Vector, cross, dot, squared
    from .hypothesis import Hypothesis
    from .states import ATTITUDE

OUTLIER = cython.declare(cython.double, 9.0)  # variances: beyond three sigma it counts for less
LARGEST_SURPRISE = cython.declare(cython.double, 50.0)  # variances: one reading is no misfit
MISFIT_GAIN = cython.declare(cython.double, 0.02)  # per scalar: a mean over about 50


def observe_scalar(h: Hypothesis, y: float, a: Vector, b: Vector, noise: float) -> None:
    """For unit `a`, in the stride's frame, and unit `b`."""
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
    h.field.scalar_misfit += MISFIT_GAIN * (min(surprise, LARGEST_SURPRISE) - h.field.scalar_misfit)
    h.correct(innovation, variance * max(1.0, surprise / OUTLIER))
    h.settle()
