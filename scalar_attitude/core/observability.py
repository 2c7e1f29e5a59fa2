"""What the measurements of the last few seconds can and cannot see: the paper's two Gramians."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# At this eigenvalue a rotation moves the readings by 3% of what it would at best: about the
# least that a MEMS sensor can tell from its own errors.
ATTITUDE_THRESHOLD = 1e-3
# The same for the bias, as a fraction of what a perfect sensor at rest gives over the window.
# It is lower because a steady spin averages the bias out without hiding it.
BIAS_THRESHOLD = 1e-4

_NOTHING = 1e-9
_NEARLY_ALIGNED = np.cos(np.radians(25.0))


@dataclass(frozen=True)
class Observability:
    """Eigenvalues in rising order: of Lemma 1's Gramian, and of Lemma 2's in s²."""

    attitude_eigenvalues: Array
    bias_eigenvalues: Array
    attitude_observable: bool
    bias_observable: bool
    message: str
    lacks_only_heading: bool = False  # no reading depends on it, and the tilt is observable


def scalar_information(rotation: Array, a: Array, b: Array) -> Array:
    """Return CᵀC (K, 3, 3) of y = aᵀRᵀb, for R (K, 3, 3) and unit a and b, (3,) or (K, 3)."""
    row = np.cross((rotation @ np.asarray(a, float)[..., None])[..., 0], b)
    return row[:, :, None] * row[:, None, :]


def gramians(t: Array, rotation: Array, information: Array) -> tuple[Array, Array]:
    """Return the Gramians of Lemma 1 (world axes) and Lemma 2 (body axes) over the times given.

    `rotation` is body to world and `information` the sum of CᵢᵀCᵢ, both (K, 3, 3). Where the
    attitude Gramian is singular, Lemma 2's Schur complement takes its pseudo-inverse.
    """
    steps = np.maximum(np.diff(t), 0.0)
    if not steps.sum() > 0.0:
        return information.mean(axis=0), np.zeros((3, 3))
    weights = (np.append(steps, 0.0) + np.append(0.0, steps)) / (2 * steps.sum())
    drift = np.zeros_like(rotation)
    np.cumsum((rotation[1:] + rotation[:-1]) * (steps / 2)[:, None, None], axis=0, out=drift[1:])
    weighted = information * weights[:, None, None]
    attitude = weighted.sum(axis=0)
    coupling = weighted @ drift
    mixed = coupling.sum(axis=0)
    explained = mixed.T @ np.linalg.pinv(attitude, _NOTHING, hermitian=True) @ mixed
    return attitude, drift.reshape(-1, 3).T @ coupling.reshape(-1, 3) - explained


def assess(t: Array, rotation: Array, information: Array) -> Observability:
    """Judge a window such as `Estimator.history()` gives, and say in words what is not seen."""
    if len(t) == 0:
        return Observability(np.zeros(3), np.zeros(3), False, False, "no readings yet")
    attitude, bias = gramians(t, rotation, information)
    attitude_values, attitude_axes = np.linalg.eigh(attitude)
    bias_values, bias_axes = np.linalg.eigh(bias)
    at_best = np.ptp(t) ** 2 / 12
    unobservable = attitude_axes[:, attitude_values < ATTITUDE_THRESHOLD]
    unobservable_bias = bias_axes[:, bias_values <= BIAS_THRESHOLD * at_best]
    parts = []
    if unobservable.size:
        parts.append(_attitude_message(unobservable, attitude, rotation[-1]))
    if unobservable_bias.size and unobservable.shape[1] < 3:
        parts.append(_bias_message(unobservable_bias, at_best))
    return Observability(
        np.maximum(attitude_values, 0.0),
        np.maximum(bias_values, 0.0),
        not unobservable.size,
        not unobservable_bias.size,
        "; ".join(parts) or "attitude and gyro bias are observable",
        bool(unobservable.shape[1] == 1 and attitude[2, 2] < _NOTHING),
    )


def axes_warning(acc_axes: str, mag_axes: str, has_other_sources: bool = False) -> str | None:
    """Return why no motion can make the whole attitude observable with these axes, or None.

    Any number of axes that measure one fixed direction cannot see a turn about that direction.
    """
    has_acc, has_mag = (axes not in ("", "none") for axes in (acc_axes, mag_axes))
    if has_other_sources or (has_acc and has_mag):
        return None
    lead = f"acc_axes {acc_axes or 'none'} with mag_axes {mag_axes or 'none'} can never give a "
    if has_acc:
        return lead + (
            "full attitude: heading is unobservable, so yaw is relative to the start and drifts; "
            "add a magnetometer axis or another source of heading"
        )
    if has_mag:
        return lead + (
            "full attitude: a turn about the magnetic field is unobservable; "
            "add an accelerometer axis or another source"
        )
    return lead + "full attitude: nothing corrects the gyro; switch on an axis of each sensor"


def _attitude_message(unobservable: Array, gramian: Array, rotation: Array) -> str:
    if unobservable.shape[1] == 3:
        return "attitude and gyro bias are unobservable: no reading is in use, only the gyro"
    upright = float(np.linalg.norm(unobservable[2]))
    if unobservable.shape[1] == 2:
        what = (
            "heading and one tilt axis are" if upright > _NEARLY_ALIGNED else "roll and pitch are"
        )
        return f"{what} unobservable: rotate the robot or add accelerometer and magnetometer axes"
    if gramian[2, 2] < _NOTHING:
        # No reading depends on heading at all, so moving would not help.
        return "heading is unobservable: add a magnetometer axis or another source of heading"
    if upright > _NEARLY_ALIGNED:
        return "heading is unobservable: rotate the robot or add a magnetometer axis"
    what = "tilt" if upright < 0.5 else "rotation"
    return (
        f"{what} about {_body_axis(rotation.T @ unobservable[:, 0])} is unobservable: "
        "rotate the robot about another axis or add an accelerometer axis"
    )


def _bias_message(unobservable: Array, at_best: float) -> str:
    if at_best == 0.0:
        return "gyro bias is not observable yet: it takes a few seconds of readings"
    if unobservable.shape[1] > 1:
        return "gyro bias is unobservable about several axes: rotate the robot"
    return f"gyro bias about {_body_axis(unobservable[:, 0])} is unobservable: tilt that axis"


def _body_axis(direction: Array) -> str:
    nearest = int(np.argmax(np.abs(direction)))
    if abs(direction[nearest]) > _NEARLY_ALIGNED:
        return f"the body's {'xyz'[nearest]} axis"
    # One decimal, so that the text holds still while the robot does.
    x, y, z = np.round(direction * np.sign(direction[nearest]), 1) + 0.0
    return f"the body direction ({x:.1f}, {y:.1f}, {z:.1f})"
