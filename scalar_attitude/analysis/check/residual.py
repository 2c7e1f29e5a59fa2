"""How badly a sensor's readings disagree with the gyro, for each way its axes could be mounted.

Gravity and the field stand still in the world, so readings that the gyro's rotation turns back
into one frame should stop varying. The residual is the variation left, over that before:
near 0 for the right mounting, about 1 or more for a wrong one or where nothing moved.
"""

import itertools

import numpy as np

from scalar_attitude.analysis.check.windows import BLOCKS, Windows
from scalar_attitude.analysis.metrics import Array

# Below this the gyro explains the readings; above, noise, acceleration or disturbance rule them.
SIGNIFICANT = 0.6
# The 24 rotations that take axes to axes, the identity first.
QUARTER_TURNS = np.array(
    [
        turn
        for order in itertools.permutations(range(3))
        for signs in itertools.product((1.0, -1.0), repeat=3)
        if np.linalg.det(turn := np.eye(3)[list(order)] * signs) > 0
    ]
)

FEWEST_READINGS = 6
GRAVITY = 9.80665
_WORST = 2.0
_SCATTER, _RESOLUTION = 0.3, 0.02  # of a residual: relative, and absolute
_MOSTLY = 0.5  # of the rows of each block must have a reading
_LEAST_SPEED = 0.1  # m/s: noise and a little bias give that, and explaining it is no evidence
_LONG_ARM = 3.0  # m: a lever arm of this length costs as much as all that is unexplained


def tolerated(best: float) -> float:
    """Return the largest residual that a recording cannot tell from the best one."""
    return best * (1.0 + _SCATTER * (1.0 + best)) + _RESOLUTION


class AccResidual:
    """Asks how fast the body must have moved for the readings to be right.

    What gravity leaves of them adds up to a velocity. Each mounting gets the lever arm that suits
    it best, so the swing of a leg or the spin of a wheel is explained, and counts against none.
    """

    def __init__(self, windows: Windows, attitudes: Array) -> None:
        count, rows = windows.dt.shape
        valid: Array = np.asarray(np.isfinite(windows.acc).all(axis=2))
        usable = (valid.reshape(count, BLOCKS, rows // BLOCKS).mean(axis=2) > _MOSTLY).all(axis=1)
        windows, attitudes = windows[usable], attitudes[usable]
        # Time is the last axis from here on, which is several times as quick.
        columns = attitudes.swapaxes(1, 3).copy()
        acc, dt = _filled(windows.acc, valid[usable]).swapaxes(1, 2), windows.dt[:, None]
        if not len(acc):
            self._squares = np.zeros(0)
            return
        # In any unit, as if gravity were the usual reading.
        delta_v = acc * dt * GRAVITY / (np.median(np.linalg.norm(acc, axis=1)) + 1e-100)
        turned = (columns[:, :, None] * delta_v[:, None, :, None]).reshape(-1, 9, 3, rows)
        swing = np.gradient(columns, axis=3) / dt.mean(axis=2)[..., None, None]
        self._squares = _scatter(np.concatenate([_integral(turned), swing], axis=1), dt)
        self._before = _speed(_scatter(_integral(delta_v)[:, None], dt)[:, 0, 0])
        self._weights = motion_weights(windows.rates())

    def __call__(self, mountings: Array) -> Array:
        """Return the residual of each of (C, 3, 3) maps from the sensor's axes to the gyro's."""
        if not len(self._squares):
            return np.ones(len(mountings))
        unknowns = np.column_stack([mountings.reshape(-1, 9), np.zeros((len(mountings), 3))])
        for _ in range(3):
            normal = np.tensordot(self._speeds(unknowns) ** -2, self._squares, 1)
            normal = normal[:, 9:] / len(self._squares)
            pull = normal[..., :9] @ unknowns[:, :9, None]
            arms = np.linalg.solve(normal[..., 9:] + np.eye(3) / _LONG_ARM**2, pull)
            unknowns[:, 9:] = -arms[..., 0]
        residual: Array = self._speeds(unknowns) @ self._weights / (self._before @ self._weights)
        return residual

    def _speeds(self, unknowns: Array) -> Array:
        return _speed(((unknowns @ self._squares) * unknowns).sum(axis=2).T)


def _speed(square: Array) -> Array:
    return np.sqrt(np.maximum(square, 0.0)) + _LEAST_SPEED


def _filled(rows: Array, valid: Array) -> Array:
    """Give each row without a reading the one before, or at the start the first."""
    latest = np.maximum.accumulate(valid * np.arange(valid.shape[1]), axis=1)
    latest = np.maximum(latest, valid.argmax(axis=1)[:, None])
    return np.take_along_axis(rows, latest[..., None], axis=1)


def _integral(steps: Array) -> Array:
    return steps.cumsum(axis=-1) - steps / 2


def _scatter(velocities: Array, dt: Array) -> Array:
    """Mean products of (W, K, 3, L) terms, less a line in time: gravity and the first speed."""
    count, terms, _, rows = velocities.shape
    time = _integral(dt)[:, 0]
    line = np.stack([np.ones_like(time), time - time.mean(axis=1, keepdims=True)], axis=2)
    line /= np.linalg.norm(line, axis=1, keepdims=True)  # an orthonormal basis
    whole = velocities.reshape(count, terms, -1)
    on_line = (velocities.reshape(count, -1, rows) @ line).reshape(count, terms, -1)
    products: Array = whole @ whole.swapaxes(1, 2) - on_line @ on_line.swapaxes(1, 2)
    return products / rows


class MagResidual:
    """Gives each mounting the hard iron that suits it best, so that none hides behind it."""

    def __init__(self, windows: Windows, attitudes: Array) -> None:
        valid: Array = np.asarray(np.isfinite(windows.mag).all(axis=2))
        usable = valid.sum(axis=1) >= FEWEST_READINGS
        valid, attitudes = valid[usable], attitudes[usable]
        mag = np.where(valid[..., None], windows.mag[usable], 0.0)
        share = valid / valid.sum(axis=1, keepdims=True)
        turns = attitudes.reshape(*share.shape, 9) * share[..., None]
        self._turn = turns.sum(axis=1).reshape(-1, 3, 3)
        self._products = (turns.swapaxes(1, 2) @ mag).reshape(-1, 3, 9)
        self._mean = (share[..., None] * mag).sum(axis=1)
        self._square = (share * (mag**2).sum(axis=2)).sum(axis=1)
        self._floor = 1e-3 * np.sqrt(np.median(self._square)) + 1e-100 if len(mag) else 1.0
        self._before = self._root(self._square - (self._mean**2).sum(axis=1))
        # How much of an offset along each direction the rotation of each window reveals.
        self._excitation = np.eye(3) - self._turn.swapaxes(1, 2) @ self._turn

    def __call__(self, mountings: Array) -> Array:
        """Return the residual of each of (C, 3, 3) orthogonal maps to the gyro's axes."""
        if not len(self._before):
            return np.ones(len(mountings))
        shares = np.minimum(self._fit(mountings)[1] / self._before, _WORST)
        residual: Array = shares @ motion_weights(self._before)
        return residual

    def hard_iron(self, mountings: Array) -> Array:
        """Return rough offsets in the gyro's axes; they stay near zero along an unturned axis."""
        return self._fit(mountings)[0]

    def _fit(self, mountings: Array) -> tuple[Array, Array]:
        if not len(self._before):
            return np.zeros((len(mountings), 3)), np.zeros((len(mountings), 0))
        turned = np.moveaxis(self._products @ mountings.reshape(-1, 9).T, -1, 0)
        constant = self._square - (turned**2).sum(axis=2)
        linear = self._mean @ mountings.swapaxes(1, 2)
        linear -= np.einsum("wij,cwi->cwj", self._turn, turned)
        left = np.tile(self._before, (len(mountings), 1))
        for _ in range(4):
            weights = 1 / (left**2 + np.quantile(left, 0.75, axis=1, keepdims=True) ** 2)
            weights /= weights.sum(axis=1, keepdims=True)
            normal = np.tensordot(weights, self._excitation, 1)
            normal += (2e-3 * np.trace(normal, 0, 1, 2) + 1e-6)[:, None, None] * np.eye(3)
            pull = (weights[..., None] * linear).sum(axis=1)
            offset = np.linalg.solve(normal, pull[..., None])[..., 0]
            squares = np.einsum("ci,wij,cj->cw", offset, self._excitation, offset)
            left = self._root(constant - 2 * (linear * offset[:, None]).sum(axis=2) + squares)
        return offset, left

    def _root(self, variance: Array) -> Array:
        return np.sqrt(np.maximum(variance, 0.0)) + self._floor


def motion_weights(motion: Array) -> Array:
    """Weigh windows: those that moved count most, but no single one decides."""
    typical = np.sort(motion)[-min(len(motion), 3 + len(motion) // 20)]
    weights: Array = np.minimum(motion, typical) ** 2 + 1e-300
    return weights / weights.sum()
