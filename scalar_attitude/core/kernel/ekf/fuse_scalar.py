"""Any other sensor's scalar, y = a'R'b, for unit `a` in the step's first frame and unit `b`."""

from ..geometry import cross, diagonal, full, matrix
from ..linalg import Vec3
from .state import ATTITUDE, OUTLIER_GATE, Hypothesis

LARGEST_NIS = 50.0  # in the mean: one outlier must not raise it far
NIS_GAIN = 0.02  # per scalar: a mean over about 50


def linearise_scalar(h: Hypothesis, a: Vec3, b: Vec3) -> float:
    """Returns the predicted scalar, and fills H."""
    r = matrix(h.x.attitude) @ a
    h.H.add_vector(ATTITUDE, cross(r, b))
    return r @ b


def fuse_scalar(h: Hypothesis, y: float, a: Vec3, b: Vec3, noise: float) -> None:
    predicted = linearise_scalar(h, a, b)
    # The second-order term, which is all there is where R a lies along b.
    variance_across = diagonal(h.block(ATTITUDE, ATTITUDE)) @ (full(1.0) - b * b)
    h.vertical_hold = 0.0
    h.fuse(y - predicted, noise**2 + 0.5 * (predicted * variance_across) ** 2, OUTLIER_GATE)
    h.score(h.innovation**2, 1.0)
    nis = h.innovation**2 / h.innovation_variance
    h.field.scalar_nis += NIS_GAIN * (min(nis, LARGEST_NIS) - h.field.scalar_nis)
    h.inject()
