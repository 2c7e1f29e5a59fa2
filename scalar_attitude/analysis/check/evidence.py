"""The one measure by which a fix of a sensor's unit or axes is accepted.

The misfit is a product of residuals, each relative to the motion that it should have explained:
the accelerometer's and the field's when the gyro alone gives the attitude, and what is left of each
when the estimator runs. A residual alone is not enough: a swaying drone's is least with no gyro.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator, Result
from scalar_attitude.analysis.check.residual import AccResidual, MagResidual, motion_weights
from scalar_attitude.analysis.check.windows import Windows, mapped
from scalar_attitude.analysis.metrics import Array
from scalar_attitude.core.flags import Flag
from scalar_attitude.core.quaternions import to_matrix

SAME = np.eye(3)
LARGEST_BIAS = 0.1  # rad/s: the estimator takes more than this only to make up for a fault
_LEAST_GAIN = 4.0  # of the misfit. Wrong fixes of healthy recordings reach 3.6.
_TILT_POWER = 2 / 3  # corrections grow with the tilting, but less than in proportion
_FIELD_POWER = 2  # no acceleration moves the field, so it counts twice
# A sensor at rest has this much.
_LEAST_CORRECTION, _LEAST_TILTING = math.radians(0.15), math.radians(0.3)
_INCONSISTENT_CORRECTION = math.radians(4.0)


class Evidence:
    """How well the sensors agree over a stretch, for one choice of their units and axes."""

    def __init__(self, stretch: Windows, acc: Array = SAME, mag: Array | None = None) -> None:
        """`acc` and `mag` map those sensors' axes to the gyro's. Without `mag` it is left out."""
        self._windows = replace(
            stretch,
            acc=mapped(acc, stretch.acc),
            mag=np.full_like(stretch.mag, np.nan) if mag is None else mapped(mag, stretch.mag),
        )

    def is_better_than(self, other: "Evidence") -> bool:
        return _LEAST_GAIN * self.misfit < other.misfit

    @cached_property
    def misfit(self) -> float:
        windows, (correction, tilting) = self._windows, self._tilts
        by_gyro = windows.attitudes()
        by_run = to_matrix(self._whole_run.quaternion).reshape(by_gyro.shape)
        acc = AccResidual(windows, by_gyro)(SAME[None])[0] * correction / tilting**_TILT_POWER
        field = math.prod(MagResidual(windows, by)(SAME[None])[0] for by in (by_gyro, by_run))
        return float(acc * field**_FIELD_POWER)

    def is_inconsistent(self) -> bool:
        """Whether the estimator finds no motion that reconciles the gyro with gravity."""
        return self._tilts[0] > _INCONSISTENT_CORRECTION

    def raises(self, flag: Flag) -> bool:
        return bool((self._whole_run.flags & flag.value).any())

    @cached_property
    def _whole_run(self) -> Result:
        return _run(self._windows) if np.isfinite(self._windows.mag).any() else self._tilt_run

    @cached_property
    def _tilt_run(self) -> Result:
        return _run(self._windows, use_mag=False)

    @cached_property
    def _tilts(self) -> tuple[float, float]:
        """Within a window: the tilt that the estimator adds to the gyro's, and the gyro's own."""
        windows, attitudes = self._windows, Rotation.from_quat(self._tilt_run.quaternion)
        bias = np.clip(np.median(self._tilt_run.bias, axis=0), -LARGEST_BIAS, LARGEST_BIAS)
        turns = ((windows.gyr - bias) * windows.dt[..., None]).reshape(-1, 3)
        steps = np.vstack([np.zeros(3), (attitudes[:-1].inv() * attitudes[1:]).as_rotvec()])
        first = int(len(windows) > 1)  # a run has to settle

        def spread(angles: Array) -> float:
            # A window's first step may span a gap.
            level = attitudes.apply(angles)[:, :2].reshape(len(windows), -1, 2)[first:, 1:]
            spreads = np.sqrt(level.cumsum(axis=1).var(axis=1).sum(axis=1))
            return float(spreads @ motion_weights(windows.rates()[first:]))

        return spread(steps - turns) + _LEAST_CORRECTION, spread(turns) + _LEAST_TILTING


def _run(windows: Windows, use_mag: bool = True) -> Result:
    return Estimator(use_mag=use_mag, max_correction_rate=0.0).process(*windows.samples())
