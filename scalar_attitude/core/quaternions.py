"""The few rotation conversions that set-up needs. SciPy's would double the node's start-up time."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


def compose(*quaternions: ArrayLike) -> Array:
    x, y, z, w = 0.0, 0.0, 0.0, 1.0
    for quaternion in quaternions:
        a, b, c, d = np.asarray(quaternion, dtype=float)
        x, y, z, w = (
            w * a + x * d + y * c - z * b,
            w * b + y * d + z * a - x * c,
            w * c + z * d + x * b - y * a,
            w * d - x * a - y * b - z * c,
        )
    return np.array([x, y, z, w])


def normalised(x: float, y: float, z: float, w: float) -> Array | None:
    """None if it is zero or not finite, as a message's may be."""
    length = math.hypot(x, y, z, w)
    return np.array([x, y, z, w]) / length if 0.0 < length < math.inf else None


def inverse(quaternion: Array) -> Array:
    return np.append(-quaternion[:3], quaternion[3])


def from_rpy(rpy: ArrayLike) -> Array:
    """Roll, pitch and yaw about the fixed x, y and z, as in a URDF: (3, ...) to (4, ...)."""
    turns = [
        [*np.multiply.outer(axis, np.sin(half)), np.cos(half)]
        for half, axis in zip(np.asarray(rpy) / 2, np.eye(3), strict=True)
    ]
    return compose(*reversed(turns))


def to_rpy(quaternion: Iterable[float]) -> tuple[float, float, float]:
    x, y, z, w = quaternion
    forward, left, up = 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)
    level = math.hypot(left, up)
    pitch = math.atan2(-forward, level)
    if level < 1e-9:  # pointing straight up or down, where roll and yaw are one angle
        return math.atan2(2 * (w * x - y * z), 1 - 2 * (x * x + z * z)), pitch, 0.0
    return math.atan2(left, up), pitch, math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))


def to_matrix(quaternions: ArrayLike) -> Array:
    """(..., 4) to (..., 3, 3)."""
    x, y, z, w = np.moveaxis(np.asarray(quaternions, dtype=float), -1, 0)
    rows = [
        [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
        [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
        [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))
