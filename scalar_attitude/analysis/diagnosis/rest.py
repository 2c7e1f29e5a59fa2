"""Noise and gyro bias, from the stretches in which nothing moved."""

from dataclasses import dataclass

import numpy as np

from scalar_attitude.analysis.metrics import Array
from scalar_attitude.analysis.survey.windows import BLOCKS, Windows, deviation, mean

_LARGEST_BIAS = np.radians(15.0)
# With no magnetometer to tell a steady turn from a bias, more than this is taken for a turn.
_LARGEST_UNCHECKED_BIAS = np.radians(5.0)


@dataclass(frozen=True)
class Rest:
    seconds: float
    bias: Array  # (3,) rad/s
    noise: Array  # (3, 3): standard deviation of one reading, by sensor and axis


def find_rest(quiet: Windows) -> Rest | None:
    """Take windows whose gyro is in rad/s and whose sensors share their axes."""
    if not len(quiet):
        return None
    gyr, acc, mag = (
        mean(values.reshape(len(quiet), BLOCKS, -1, 3), 2)
        for values in (quiet.gyr, quiet.acc, quiet.mag)
    )
    bias = gyr.mean(axis=1)
    size = np.linalg.norm(bias, axis=1)
    up = np.nan_to_num(mean(acc, 1))
    gravity = np.linalg.norm(up, axis=1) + 1e-300
    still = (np.linalg.norm(deviation(gyr, 1), axis=1) < 0.003) & (size < _LARGEST_BIAS)
    still &= np.linalg.norm(np.nan_to_num(deviation(acc, 1)), axis=1) < 0.004 * gravity
    # Were the mean rate a turn, the field would move as much as this.
    seconds = quiet.dt.sum(axis=1)
    if_turning = np.linalg.norm(np.cross(bias, mean(mag, 1)), axis=1) * seconds / np.sqrt(12)
    field_moves = np.linalg.norm(deviation(mag, 1), axis=1)
    yaw_rate = np.abs((bias * up).sum(axis=1)) / gravity
    still &= (field_moves < 0.4 * if_turning) | (yaw_rate < _LARGEST_UNCHECKED_BIAS)
    still &= ~((yaw_rate > 0.01) & (field_moves > 0.3 * if_turning) & _drifts(mag))
    if not still.any():
        return None
    # A steady turn and a true rest cannot both be the bias: keep those like the smallest.
    still &= np.linalg.norm(bias - bias[still][np.argmin(size[still])], axis=1) < 0.005
    noise = np.sqrt(mean(quiet.scatter[still] ** 2, 0))
    return Rest(float(seconds[still].sum()), np.median(bias[still], axis=0), noise)


def _drifts(blocks: Array) -> Array:
    """Which of (W, BLOCKS, 3) follow a straight line far more than they scatter about it?"""
    ramp = np.linspace(-1.0, 1.0, BLOCKS)[:, None]
    centred = blocks - blocks.mean(axis=1, keepdims=True)
    along = ((centred * ramp).sum(axis=1) ** 2).sum(axis=1) / (ramp**2).sum()
    drifts: Array = along > 0.6 * (centred**2).sum(axis=(1, 2))
    return drifts
