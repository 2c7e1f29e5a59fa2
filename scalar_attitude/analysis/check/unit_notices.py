"""Two wrong units that the estimator cannot name as it runs, but the check can from a recording:
an accelerometer in raw counts, and a gyro in rad/s that was converted as if it were in deg/s."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from scalar_attitude import Notice
from scalar_attitude.analysis.metrics import Array
from scalar_attitude.core.unit_advice import scaled
from scalar_attitude.recordings.recording import Recording

SAMPLES = 1 << 16  # at the start, which are judged
_HEAVY = 30.0  # m/s², as the usual reading
_SLOW = 0.2  # rad/s: 57 times this is very fast
_TURNED = 0.3  # the range of a unit vector's component


def may_be_wrong(chunk: Recording, values: Mapping[str, Any]) -> bool:
    """A quick test, so that a usual recording costs neither the check's time nor its memory."""
    return _is_heavy(chunk, values) or _size(chunk.gyr, values["gyro_scale"], 0.95) < _SLOW


def unit_notices(chunks: Sequence[Recording], values: Mapping[str, Any]) -> list[Notice]:
    if not (_is_heavy(chunks[0], values) or _has_turned(chunks)):
        return []
    from scalar_attitude.analysis.check.diagnosis import Diagnosis
    from scalar_attitude.analysis.check.survey import Survey

    diagnosis = Diagnosis(Survey(chunks, values["constant_dt"]), values)
    notices = []
    if (unit := diagnosis.units["gyro"]) and unit.factor > 1 / _SLOW:
        text = (
            f"The gyro reads {unit.factor:.3g} times too little turning, as when rad/s is labelled "
            f"deg/s. Set gyro_scale to {scaled(values['gyro_scale'], unit.factor)}, or for a CSV "
            "file give --gyro-unit rad/s."
        )
        notices.append(Notice("gyro_unit", "warning", text))
    if (unit := diagnosis.units["acc"]) and _is_heavy(chunks[0], values) and unit.factor != 1.0:
        text = (
            f"Gravity reads {diagnosis.gravity:.4g}, so the accelerometer seems to be in "
            f"{unit.name}, not m/s². Set acc_scale to {scaled(values['acc_scale'], unit.factor)}."
        )
        notices.append(Notice("acc_unit", "warning", text))
    return notices


def _is_heavy(chunk: Recording, values: Mapping[str, Any]) -> bool:
    return _size(chunk.acc, values["acc_scale"], 0.5) > _HEAVY


def _size(readings: Array, scale: Sequence[float], quantile: float) -> float:
    with np.errstate(all="ignore"):
        sizes = np.linalg.norm(readings * scale, axis=1)
    sizes = sizes[np.isfinite(sizes)]
    return float(np.quantile(sizes, quantile)) if len(sizes) else np.nan


def _has_turned(chunks: Sequence[Recording]) -> bool:
    """Going by the direction of gravity or of the field."""
    for vectors in ([c.acc for c in chunks], [c.mag for c in chunks if c.mag is not None]):
        rows = np.concatenate([np.empty((0, 3)), *vectors])
        with np.errstate(all="ignore"):
            rows = rows / np.linalg.norm(rows, axis=1, keepdims=True)
        rows = rows[np.isfinite(rows).all(axis=1)]
        if len(rows) and np.ptp(np.quantile(rows, [0.05, 0.95], axis=0), axis=0).max() > _TURNED:
            return True
    return False
