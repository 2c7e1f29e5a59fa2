"""Attitude errors as the BROAD benchmark defines them. Quaternions are x, y, z, w."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scalar_attitude import Estimator
from scalar_attitude.core.frames import Frames

Array = NDArray[Any]


class Rmse(NamedTuple):
    """Root mean square errors in degrees."""

    total: float
    heading: float
    inclination: float


def error_quaternion(estimate: ArrayLike, truth: ArrayLike) -> Array:
    """Return the unit quaternion of estimate · truth⁻¹: the error about the world's axes."""
    ours, theirs = np.asarray(estimate, float), np.asarray(truth, float)
    vector = (
        theirs[..., 3:] * ours[..., :3]
        - ours[..., 3:] * theirs[..., :3]
        - np.cross(ours[..., :3], theirs[..., :3])
    )
    error = np.concatenate([vector, (ours * theirs).sum(axis=-1, keepdims=True)], axis=-1)
    with np.errstate(invalid="ignore", divide="ignore"):
        return error / np.linalg.norm(error, axis=-1, keepdims=True)


def errors(estimate: ArrayLike, truth: ArrayLike) -> tuple[Array, Array, Array]:
    """Return the total, heading and inclination error of each sample, in degrees.

    They are NaN where either quaternion is.
    """
    x, y, z, w = np.moveaxis(np.abs(error_quaternion(estimate, truth)), -1, 0)
    tilt = np.hypot(x, y)
    # The arctangent keeps its precision near zero, where BROAD's arccosine loses it.
    return (
        np.degrees(2 * np.arctan2(np.hypot(tilt, z), w)),
        np.degrees(2 * np.arctan2(z, w)),
        np.degrees(2 * np.arctan2(tilt, np.hypot(z, w))),
    )


class RmseAccumulator:
    """The RMSE of a recording that comes chunk by chunk."""

    def __init__(self) -> None:
        self.samples = 0
        self._squares = np.zeros(3)

    def add(self, estimate: ArrayLike, truth: ArrayLike, scored: ArrayLike | None = None) -> None:
        """Count the scored samples that have a truth; a non-finite estimate is 180° off."""
        truth = np.asarray(truth, float)
        counted = np.isfinite(truth).all(axis=-1) & truth.any(axis=-1)
        if scored is not None:
            counted &= np.asarray(scored, bool)
        angles = np.array(errors(np.asarray(estimate, float)[counted], truth[counted]))
        self._squares += (np.nan_to_num(angles, nan=180.0) ** 2).sum(axis=1)
        self.samples += int(counted.sum())

    @property
    def rmse(self) -> Rmse:
        if not self.samples:
            return Rmse(np.nan, np.nan, np.nan)
        return Rmse(*np.sqrt(self._squares / self.samples).tolist())


def rmse(estimate: ArrayLike, truth: ArrayLike, scored: ArrayLike | None = None) -> Rmse:
    """Return the RMSE over the scored samples that have a truth; NaN if there are none."""
    accumulator = RmseAccumulator()
    accumulator.add(estimate, truth, scored)
    return accumulator.rmse


def truth_in_output_frame(truth: Array, estimator: Estimator) -> Array:
    """Follow `world_frame` only: `yaw_offset` and `declination` are there to match the truth."""
    if estimator.parameters["world_frame"] == "enu":
        return truth
    frames = Frames({**estimator.parameters, "yaw_offset": 0.0, "declination": 0.0})
    # With the conjugate, the error a · b⁻¹ is a product that lets NaN through.
    return error_quaternion(frames.enu_to_world, truth * [-1, -1, -1, 1])
