"""Least squares for hard and soft iron, helped by the gyro.

The corrected field S·(m - h) should keep its strength throughout, as in an ellipsoid fit, and
should stand still within each window once the gyro's rotation is undone. The second condition
works on a small part of the sphere, and also finds a misalignment, which no ellipsoid shows.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm
from scipy.optimize import least_squares

from scalar_attitude.analysis.check.windows import Windows
from scalar_attitude.analysis.metrics import Array

_READINGS_PER_WINDOW = 24
# Fitted with the iron so as not to be mistaken for it: the magnetometer's delay in s, the gyro's
# bias in rad/s and its errors of scale. These are their likely sizes.
_NUISANCE_SIZES = np.array([0.05, 0.05, 0.05, 0.05, 0.02, 0.02, 0.02])


@dataclass(frozen=True)
class Fit:
    hard: Array  # (3,)
    soft: Array  # (3, 3), determinant 1
    strength: float
    residual: float  # what is left in a typical window, as a fraction of the strength
    uncertainty: float  # standard error of the hard iron, in its worst direction

    def corrected(self, mag: Array) -> Array:
        return (mag - self.hard) @ self.soft.T


class IronProblem:
    def __init__(self, windows: Windows) -> None:
        """Take windows in one frame, in rad/s, each with some whole magnetometer readings."""
        attitudes = windows.attitudes()
        turned = attitudes * windows.dt[..., None, None]
        # How the attitude moves with each of the gyro's errors, to first order.
        drift = np.concatenate([turned, turned * windows.gyr[..., None, :]], axis=3).cumsum(axis=1)
        rows = np.array([_spread_out(np.isfinite(mag).all(axis=1)) for mag in windows.mag])
        picked = np.arange(len(windows))[:, None], rows
        self.mag = windows.mag[picked]
        self._gyr, self._attitudes, self._drift = (
            values[picked] for values in (windows.gyr, attitudes, drift)
        )

    def solve(self, start: Array, directions: Array, generators: Array) -> Fit:
        """Fit hard iron = start + a mix of (K, 3) directions, and S = exp(a mix of generators)."""
        size = float(np.median(np.linalg.norm(self.mag - start, axis=2)))
        splits = np.cumsum([len(directions), len(generators), 1])

        def unpack(x: Array) -> tuple[Array, Array, float, Array]:
            hard, soft, strength, nuisance = np.split(x, splits)
            soft = expm(np.tensordot(soft, generators, 1))
            return start + size * hard @ directions, soft, size * (1 + strength[0]), nuisance

        def residuals(x: Array) -> Array:
            return self._residuals(*unpack(x)) / size

        def weighted(x: Array, weights: Array) -> Array:
            return np.append(residuals(x) * weights, x[splits[-1] :] / _NUISANCE_SIZES)

        x = np.zeros(splits[-1] + len(_NUISANCE_SIZES))
        for _ in range(4):
            weights = _weights(residuals(x))
            solution = least_squares(weighted, x, args=(weights,), ftol=1e-3, max_nfev=8)
            x = solution.x
        hard, soft, strength, _ = unpack(x)
        left = np.sqrt((residuals(x) ** 2).sum(axis=2).mean(axis=1))
        covariance = _covariance(solution.jac, solution.fun, len(self.mag))
        variance = np.linalg.eigvalsh(covariance[: splits[0], : splits[0]]).max(initial=0.0)
        strength = abs(strength)
        return Fit(
            hard, soft, strength, float(np.median(left)) * size / strength, size * variance**0.5
        )

    def _residuals(self, hard: Array, soft: Array, strength: float, nuisance: Array) -> Array:
        """Return (W, N, 4): the field's movement in the gyro's frame, and its error in strength."""
        field = (self.mag - hard) @ soft.T
        timely = field - nuisance[0] * np.cross(self._gyr, field)
        held = np.einsum("wnij,wnj->wni", self._attitudes, timely)
        held -= np.cross(self._drift @ nuisance[1:], held)
        excess = np.linalg.norm(field, axis=2, keepdims=True) - strength
        return np.concatenate([held - held.mean(axis=1, keepdims=True), excess], axis=2)


def _spread_out(valid: Array) -> Array:
    rows = np.flatnonzero(valid)
    return rows[np.linspace(0, len(rows) - 1, _READINGS_PER_WINDOW).round().astype(int)]


def _weights(residuals: Array) -> Array:
    """Weigh each window by its own fit, so that one near a magnet counts for little."""
    movement = (residuals[..., :3] ** 2).mean(axis=(1, 2))
    squares = np.column_stack([movement] * 3 + [(residuals[..., 3] ** 2).mean(axis=1)])
    weights: Array = 1 / np.sqrt(squares + np.median(squares, axis=0) + 1e-10)[:, None]
    return weights


def _covariance(jacobian: Array, residuals: Array, windows: int) -> Array:
    """The sandwich estimate with windows as clusters, since errors within one go together."""
    data = -len(_NUISANCE_SIZES)
    pulls = (jacobian[:data] * residuals[:data, None]).reshape(windows, -1, jacobian.shape[1])
    shifts = pulls.sum(axis=1) @ np.linalg.pinv(jacobian.T @ jacobian)
    covariance: Array = shifts.T @ shifts * windows / max(windows - 1, 1)
    return covariance
