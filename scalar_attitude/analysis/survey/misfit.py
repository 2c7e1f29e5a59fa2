"""How badly a sensor's readings disagree with the gyro, for each way its axes could be mounted.

Gravity and the field stand still in the world, so readings that the gyro's rotation turns back
into one frame should stop varying. The misfit is the variation left, over the variation there was:
near 0 for the right mounting, about 1 or more for a wrong one or where nothing moved.
"""

import itertools

import numpy as np

from scalar_attitude.analysis.metrics import Array
from scalar_attitude.analysis.survey.windows import BLOCKS, Windows

# Below this the gyro explains the readings; above, noise, acceleration or disturbance rule them.
TELLING = 0.6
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
_WORST = 2.0


def tolerated(best: float) -> float:
    """Return the largest misfit that a recording cannot tell from the best one."""
    return best * (1.3 + 0.3 * best) + 0.02


class AccMisfit:
    """Compares means over blocks of a window, in which linear acceleration mostly cancels."""

    def __init__(self, windows: Windows, attitudes: Array) -> None:
        count, rows = windows.dt.shape
        acc = windows.acc.reshape(count, BLOCKS, rows // BLOCKS, 3)
        valid = np.isfinite(acc).all(axis=3, keepdims=True)
        usable = (valid.mean(axis=(2, 3)) > 0.5).all(axis=1)
        acc = (np.where(valid, acc, 0.0) / np.maximum(valid.sum(2, keepdims=True), 1))[usable]
        turns = attitudes.reshape(count, BLOCKS, rows // BLOCKS, 9)[usable]
        self._products = (turns.swapaxes(2, 3) @ acc).reshape(-1, BLOCKS, 3, 9)
        # Half a degree of variation is noise, and explaining it is no evidence.
        self._before = self._variation(acc.sum(axis=2)) + 0.01

    def __call__(self, mountings: Array) -> Array:
        """Return the misfit of each of (C, 3, 3) maps from the sensor's axes to the gyro's."""
        if not len(self._before):
            return np.ones(len(mountings))
        after = self._variation(self._turned(mountings)) + 0.01
        misfit: Array = after.sum(axis=1) / self._before.sum()
        return misfit

    def gravity(self) -> Array:
        """Return the size of each window's mean specific force, in the frame the gyro holds."""
        return np.linalg.norm(self._turned(np.eye(3)[None])[0].mean(axis=1), axis=-1)

    def _turned(self, mountings: Array) -> Array:
        return np.moveaxis(self._products @ mountings.reshape(-1, 9).T, -1, 0)

    @staticmethod
    def _variation(blocks: Array) -> Array:
        centre = blocks.mean(axis=-2, keepdims=True)
        spread = np.sqrt(((blocks - centre) ** 2).sum(axis=-1).mean(axis=-1))
        variation: Array = spread / (np.linalg.norm(centre[..., 0, :], axis=-1) + spread + 1e-300)
        return variation


class MagMisfit:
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
        """Return the misfit of each of (C, 3, 3) orthogonal maps to the gyro's axes."""
        return _pooled(self._fit(mountings)[1], self._before)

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


def _pooled(after: Array, before: Array) -> Array:
    """Average over windows: those that moved count most, but no single one decides."""
    if not len(before):
        return np.ones(len(after))
    typical = np.sort(before)[-min(len(before), 3 + len(before) // 20)]
    weights = np.minimum(before, typical) ** 2
    misfit: Array = np.minimum(after / before, _WORST) @ weights / weights.sum()
    return misfit
