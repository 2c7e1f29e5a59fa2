"""Whether a fix fits measurably better than the readings as they are.

Two measures must agree, since each misses some faults: the residual with the gyro alone, and what
is left over when the estimator runs on the readings.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator, Result
from scalar_attitude.analysis.metrics import Array
from scalar_attitude.analysis.survey.residual import (
    SIGNIFICANT,
    AccResidual,
    MagResidual,
    motion_weights,
)
from scalar_attitude.analysis.survey.windows import Windows, mapped
from scalar_attitude.core.flags import Flag
from scalar_attitude.core.quaternions import to_matrix

SAME = np.eye(3)
# Factors by which a fix must do better: on each measure, and on their product.
LEAST_GAIN, _LEAST_GAIN_IF_SIGNIFICANT = 1.25, 1.1
_ACC_GAIN, _FIELD_GAIN = 3.0, 2.0  # no acceleration moves the field, so less will do
_UNEXPLAINED = 1.3  # a residual from which the accelerometer follows a thrust, and proves little
_OVERTURNED = math.radians(45.0)  # a correction that no swaying explains
_INCONSISTENT_CORRECTION = math.radians(4.0)
# A sensor at rest has this much.
_LEAST_CORRECTION, _LEAST_TILTING = math.radians(0.15), math.radians(0.3)
LARGEST_BIAS = 0.1  # rad/s: the estimator takes more than this only to make up for a fault


class Evidence:
    """How well the sensors agree over a stretch, for one choice of their units and axes."""

    def __init__(self, stretch: Windows, acc: Array = SAME, mag: Array | None = None) -> None:
        """`acc` and `mag` map those sensors' axes to the gyro's. Without `mag` it is left out."""
        self._windows = replace(
            stretch,
            acc=mapped(acc, stretch.acc),
            mag=np.full_like(stretch.mag, np.nan) if mag is None else mapped(mag, stretch.mag),
        )
        self._first = int(len(stretch) > 1)  # the first window that counts: a run has to settle

    def lead_over(self, other: "Evidence") -> float:
        """Return over 1 if this fits measurably better, by the accelerometer or by the field.

        Both measures of one sensor must gain, and the other sensor must not clearly lose.
        """
        gains, residual = other._residuals / self._residuals, self._residuals[0, 0]
        least, needed = LEAST_GAIN, _ACC_GAIN ** (2 if residual > _UNEXPLAINED else 1)
        if residual < SIGNIFICANT:
            least = _LEAST_GAIN_IF_SIGNIFICANT
        elif other._lasting_correction < max(_OVERTURNED, 4 * self._lasting_correction):
            # A gyro that is silenced, or whose swing is made a turn, needs no correction either.
            gains[0, 1] *= min(1.0, self._tilting / other._tilting)
        elif self._tilting < other._tilting / 2:
            needed = _ACC_GAIN**2
        if (gains.max(axis=1) < 1 / LEAST_GAIN).any():
            return 0.0
        leads = gains.prod(axis=1) / [needed, _FIELD_GAIN]
        return float(leads[gains.min(axis=1) > least].max(initial=0.0))

    def is_inconsistent(self) -> bool:
        """Whether the estimator finds no motion that reconciles the gyro with gravity."""
        return (
            self._tilt_correction > _INCONSISTENT_CORRECTION
            or self._lasting_correction > _OVERTURNED
        )

    def raises(self, flag: Flag) -> bool:
        return bool((self._whole_run.flags & flag.value).any())

    @cached_property
    def _whole_run(self) -> Result:
        return _run(self._windows) if np.isfinite(self._windows.mag).any() else self._tilt_run

    @cached_property
    def _tilt_run(self) -> Result:
        return _run(self._windows, use_mag=False)

    @cached_property
    def _attitudes(self) -> Rotation:
        return Rotation.from_quat(self._tilt_run.quaternion)

    @cached_property
    def _turns(self) -> Array:
        bias = np.clip(np.median(self._tilt_run.bias, axis=0), -LARGEST_BIAS, LARGEST_BIAS)
        turns: Array = (self._windows.gyr - bias) * self._windows.dt[..., None]
        return turns.reshape(-1, 3)

    @cached_property
    def _corrections(self) -> Array:
        steps = (self._attitudes[:-1].inv() * self._attitudes[1:]).as_rotvec()
        return self._tilts(np.vstack([np.zeros(3), steps]) - self._turns)

    @cached_property
    def _tilt_correction(self) -> float:
        """The tilt that the estimator adds to the gyro's within a window."""
        return self._spread(self._corrections) + _LEAST_CORRECTION

    @cached_property
    def _tilting(self) -> float:
        return self._spread(self._tilts(self._turns)) + _LEAST_TILTING

    @cached_property
    def _lasting_correction(self) -> float:
        """The most tilt that the estimator corrects for good, within four windows."""
        totals = np.cumsum(self._corrections.sum(axis=1), axis=0)
        return float(np.linalg.norm(totals[4:] - totals[:-4], axis=1).max(initial=0.0))

    @cached_property
    def _residuals(self) -> Array:
        """Rows for the accelerometer and the field; columns for the gyro alone and the run."""
        windows = self._windows
        by_gyro = windows.attitudes()
        by_run = to_matrix(self._whole_run.quaternion).reshape(by_gyro.shape)
        return np.array(
            [
                [AccResidual(windows, by_gyro)(SAME[None])[0], self._tilt_correction],
                [MagResidual(windows, by)(SAME[None])[0] for by in (by_gyro, by_run)],
            ]
        )

    def _tilts(self, turns: Array) -> Array:
        """Return the level part of these steps by window, but for any gap before each."""
        tilts: Array = self._attitudes.apply(turns)[:, :2].reshape(len(self._windows), -1, 2)
        return tilts[self._first :, 1:]

    def _spread(self, tilts: Array) -> float:
        spreads = np.sqrt(tilts.cumsum(axis=1).var(axis=1).sum(axis=1))
        return float(spreads @ motion_weights(self._windows.rates()[self._first :]))


def _run(windows: Windows, use_mag: bool = True) -> Result:
    t = (windows.start[:, None] + windows.dt.cumsum(axis=1)).ravel()
    readings = (rows.reshape(-1, 3) for rows in (windows.gyr, windows.acc, windows.mag))
    return Estimator(use_mag=use_mag, max_correction_rate=0.0).process(t, *readings)
