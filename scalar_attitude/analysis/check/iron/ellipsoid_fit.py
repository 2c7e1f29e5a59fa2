"""The classic fit of an ellipsoid to the field alone, for when the gyro cannot help."""

import numpy as np

from scalar_attitude.analysis.check.iron.gyro_fit import Fit
from scalar_attitude.analysis.metrics import Array

_FEWEST_READINGS = 100
_OUTLIER = 4.0  # times the usual distance from the middle
_FLATTEST = 1e-2  # of the eigenvalues, whose mean is 1


def fit_ellipsoid(mag: Array) -> Fit | None:
    """Take (N, 3) readings from all round the sphere; return None if they make no ellipsoid."""
    mag = np.unique(mag[np.isfinite(mag).all(axis=1)], axis=0)
    if len(mag) < _FEWEST_READINGS:
        return None
    middle = np.median(mag, axis=0)
    distances = np.linalg.norm(mag - middle, axis=1)
    size = float(np.median(distances))
    points = (mag[distances < _OUTLIER * size] - middle) / size
    x, y, z = points.T
    # x² + y² + z², as a sum of a quadratic form of zero trace and lower terms.
    terms = np.column_stack([x * x - z * z, y * y - z * z, x * y, x * z, y * z, points, 1 + 0 * x])
    squares, weights = (points**2).sum(axis=1), np.ones(len(points))
    for _ in range(5):
        solution = np.linalg.lstsq(terms * weights[:, None], squares * weights, rcond=None)[0]
        left = (terms @ solution - squares) ** 2
        weights = 1 / np.sqrt(left + 9 * np.median(left) + 1e-12)
    xx, yy, xy, xz, yz = solution[:5]
    form = np.eye(3) - np.array(
        [[xx, xy / 2, xz / 2], [xy / 2, yy, yz / 2], [xz / 2, yz / 2, -xx - yy]]
    )
    stretches, axes = np.linalg.eigh(form)
    if stretches[0] < _FLATTEST:
        return None
    hard = middle + size * np.linalg.solve(form, solution[5:8] / 2)
    soft = axes * np.sqrt(stretches / np.cbrt(stretches.prod())) @ axes.T
    sizes = np.linalg.norm((mag - hard) @ soft.T, axis=1)
    strength = float(np.median(sizes))
    residual = spread_of_strength(sizes, strength)
    return Fit(hard, soft, strength, residual, residual * strength * np.sqrt(9 / len(mag)))


def spread_of_strength(sizes: Array, strength: float) -> float:
    """Return a robust standard deviation of the sizes, as a fraction of the strength."""
    return float(np.nanquantile(np.abs(sizes - np.nanmedian(sizes)), 0.68) / strength)
