"""Any other sensor's scalar, y = a'R'b, for unit `a` in the step's first frame and unit `b`."""

from ..config import Config
from ..geometry import cross, diagonal, full, matrix
from ..linalg import Vec3
from .state import ATTITUDE, Held, Hypothesis

LARGEST_NIS = 50.0  # in the mean: one outlier must not raise it far
NIS_GAIN = 0.02  # per scalar: a mean over about 50


def linearise_scalar(h: Hypothesis, a: Vec3, b: Vec3) -> float:
    """Returns the predicted scalar, and fills H."""
    r = matrix(h.x.attitude) @ a
    h.H.add_vector(ATTITUDE, cross(r, b))
    return r @ b


def _scalar_variance(h: Hypothesis, predicted: float, b: Vec3, noise: float) -> float:
    """With the second-order term, which is all there is where R a lies along b."""
    variance_across = diagonal(h.block(ATTITUDE, ATTITUDE)) @ (full(1.0) - b * b)
    return noise**2 + 0.5 * (predicted * variance_across) ** 2


def scalar_nis(h: Hypothesis, y: float, a: Vec3, b: Vec3, noise: float) -> float:
    """The normalised innovation squared, without an update."""
    predicted = linearise_scalar(h, a, b)
    return (y - predicted) ** 2 / (h.project() + _scalar_variance(h, predicted, b, noise))


def fuse_scalar(h: Hypothesis, y: float, a: Vec3, b: Vec3, noise: float, k: Config) -> None:
    predicted = linearise_scalar(h, a, b)
    h.fuse(y - predicted, _scalar_variance(h, predicted, b, noise), k.outlier_gate, Held.NOTHING)
    h.score(h.innovation**2, 1.0)
    nis = h.innovation**2 / h.innovation_variance
    h.field.scalar_nis += NIS_GAIN * (min(nis, LARGEST_NIS) - h.field.scalar_nis)
    h.inject()
