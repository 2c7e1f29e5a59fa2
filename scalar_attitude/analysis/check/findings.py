"""What the report says of units, noise, bias, axes and iron."""

from collections.abc import Iterator

import numpy as np

from scalar_attitude.analysis.check.corrections import RPY_NAMES
from scalar_attitude.analysis.check.diagnosis import Diagnosis
from scalar_attitude.analysis.check.iron.model_choice import HOW_TO_MOVE
from scalar_attitude.analysis.check.report import Finding, Level, vector_text
from scalar_attitude.analysis.check.residual import SIGNIFICANT
from scalar_attitude.analysis.check.survey import AXIS_NAMES
from scalar_attitude.analysis.metrics import Array

_FEW_MOUNTINGS = 4  # fit where the motion shows one axis only
_CLEAR_GRAVITY = 5.0  # m/s², in the mean
_SAME_STRENGTH, _MOST_OF_THE_TIME = 0.2, 0.75
_UNUSABLE_SWING = 3.0  # of the field's strength
# Clipping: readings at and near the peak as its shares, and how many must be at it
_NEAR_PEAK, _FEWEST_CLIPPED, _CLIPPED_SHARE = (0.9999, 0.99), 4, 0.2
_NARROWEST_RANGE, _SAME_RANGE = 2.0, 0.9  # rad/s; of the other axes' peaks
_FEWEST_LEVELS = 100  # a coarser gyro repeats its peak anyway
_NAMES = {"gyro": "gyro", "acc": "accelerometer", "mag": "magnetometer"}
TUMBLE = "record the sensor being turned slowly about all three axes"
_GYRO_EVIDENCE = {
    "turning": "the other sensors turn at that rate",
    "size": "no motion explains readings of this size in rad/s",
    "none": f"the size is plausible, but this recording cannot tell more; to be sure, {TUMBLE}",
}


def unit_findings(diagnosis: Diagnosis) -> Iterator[Finding]:
    basis = diagnosis.gyro_basis
    evidence = {
        "gyro": _GYRO_EVIDENCE[basis],
        "acc": f"gravity reads {diagnosis.gravity:.4g}",
        "mag": f"the field reads {diagnosis.strength:.3g}",
    }
    for sensor, unit in diagnosis.units.items():
        code = f"{sensor}_unit"
        if sensor == "acc" and diagnosis.gravity_removed:
            text = "The readings hold no gravity: use the driver's raw acceleration, which does."
            yield Finding(code, "error", text)
        elif unit is not None:
            values = {"unit": unit.name, "factor": unit.factor}
            text = f"In {unit.name}: {evidence[sensor]}."
            if unit.factor != 1.0:
                text += f" {sensor}_scale fixes it, with a factor of {unit.factor:.6g}."
            yield Finding(code, "ok" if unit.factor == 1.0 else "warning", text, values)
        elif sensor == "gyro" and basis == "size":
            text = "Too large for rad/s or deg/s, as raw counts are. This recording cannot tell the"
            yield Finding(code, "warning", f"{text} factor: {TUMBLE}.")
        elif sensor == "acc" and diagnosis.is_loaded:
            text = f"This recording cannot tell: {evidence[sensor]}, which this motion may explain."
            yield Finding(code, "unknown", f"{text} Record 10 s of rest.")
        elif sensor != "mag" or diagnosis.has_mag:
            text = "It cannot be judged without sound readings on all axes."
            yield Finding(code, "unknown", text)


def rest_findings(diagnosis: Diagnosis) -> Iterator[Finding]:
    """Yield noise and bias, and set `initial_bias`."""
    rest = diagnosis.rest
    if rest is None:
        text = "The sensor never rests: leave it still for 10 s of the recording."
        yield Finding("noise", "unknown", text)
        yield Finding(
            "gyro_bias", "unknown", "It needs a rest too; the estimator learns it anyway."
        )
        return
    gyro, acc, mag = rest.noise
    density = float(np.mean(gyro) * np.sqrt(diagnosis.survey.pace.period))
    text = (
        f"Per sample, over {rest.seconds:.0f} s of rest: gyro {vector_text(gyro, '.2g')} rad/s, "
        f"or {density:.2g} rad/s/√Hz; accelerometer {vector_text(acc, '.2g')} m/s²"
    )
    text += f"; magnetometer {vector_text(1e6 * mag, '.2g')} µT." if diagnosis.has_mag else "."
    yield Finding(
        "noise", "ok", text, {"gyro": gyro, "gyro_density": density, "acc": acc, "mag": mag}
    )
    bias = diagnosis.corrections.to_body("acc") @ rest.bias
    diagnosis.corrections.set("initial_bias", bias.round(6), "The gyro's mean at rest.")
    text = f"{vector_text(np.degrees(bias), '.2f')} °/s in the body frame, set as initial_bias."
    yield Finding("gyro_bias", "ok", text, {"bias": bias})


def dead_axis_findings(
    diagnosis: Diagnosis, faults: dict[str, dict[str, float]]
) -> Iterator[Finding]:
    """`faults` gives, for each axis, the seconds for which the estimator dropped it, by cause."""
    survey, values = diagnosis.survey, {"dead": list(diagnosis.dead), "dropped": faults}
    parts = [f"{name} {why}" for name, why in diagnosis.dead.items()]
    for name, causes in faults.items():
        parts += [f"{name} is {cause} for {seconds:.3g} s" for cause, seconds in causes.items()]
    text = f"{'; '.join(parts)}."
    if any(name.startswith("gyro") for name in diagnosis.dead):
        yield Finding("dead_axes", "error", f"{text} All three gyro axes are needed.", values)
    elif diagnosis.dead:
        text += " The parameters below switch the dead axes off."
        yield Finding("dead_axes", "warning", text, values)
    elif parts:
        text += " The estimator drops an axis for as long as that lasts."
        failed = [name for name, causes in faults.items() if set(causes) != {"saturated"}]
        is_fault = survey.noisy_axes[np.isin(AXIS_NAMES, failed)].any()
        yield Finding("dead_axes", "warning" if is_fault else "info", text, values)
    else:
        yield Finding("dead_axes", "ok", "No axis is dead, stuck or saturated.", values)
    if full_scale := _gyro_range(diagnosis):
        text = f"The gyro saturates at {np.degrees(full_scale):.0f} °/s: choose a wider range."
        yield Finding("gyro_range", "warning", text, {"range": full_scale})
    lost = {
        name: survey.samples - int(valid)
        for name, valid in zip(AXIS_NAMES[:6], survey.valid, strict=False)
        if 0 < valid < survey.samples
    }
    if lost:
        text = ", ".join(f"{count} on {name}" for name, count in lost.items())
        yield Finding("missing_values", "info", f"Empty, NaN or absurd, and skipped: {text}.", lost)


def _gyro_range(diagnosis: Diagnosis) -> float:
    """Return the largest rate if readings pile up at it, and not merely near it as in a spin."""
    rates = np.abs(np.nan_to_num(diagnosis.survey.examples[:, :3])) * np.abs(
        diagnosis.corrections["gyro_scale"]
    )
    peaks = rates.max(axis=0)
    at_peak, near_peak = ((rates >= share * peaks).sum(axis=0) for share in _NEAR_PEAK)
    is_piled = at_peak >= np.maximum(_FEWEST_CLIPPED, _CLIPPED_SHARE * near_peak)
    is_piled &= diagnosis.survey.levels[:3] > _FEWEST_LEVELS
    is_piled &= diagnosis.survey.noisy_axes[:3]
    is_largest = peaks > max(_NARROWEST_RANGE, _SAME_RANGE * peaks.max())
    return float(peaks[is_piled & is_largest].max(initial=0.0))


def field_findings(diagnosis: Diagnosis) -> Iterator[Finding]:
    if len(strengths := diagnosis.field_strengths()):
        low, high = np.quantile(strengths, [0.05, 0.95])
        if high > _UNUSABLE_SWING * low:
            text = (
                f"The field's strength swings from {1e6 * low:.0f} to {1e6 * high:.0f} µT, so "
                "it is mostly not the Earth's, and gives no heading. Move the magnetometer "
                "away from motors and their cables, or set use_mag to false."
            )
            yield Finding("mag_field", "warning", text, {"low": low, "high": high})


def agreement_findings(diagnosis: Diagnosis) -> Iterator[Finding]:
    agreement = diagnosis.agreement
    for sensor in ("acc", "mag") if diagnosis.has_mag else ("acc",):
        code, name = f"{sensor}_agreement", _NAMES[sensor]
        fitting, residual = agreement.fitting[sensor], agreement.residual[sensor]
        values = {"misfit": residual, "mountings_that_fit": fitting}
        if not np.allclose(agreement.maps[sensor], agreement.maps["gyro"]):
            yield Finding(
                code, "warning", f"The {name} and the gyro disagree in axes or sign.", values
            )
        elif residual < SIGNIFICANT and fitting == 1:
            yield Finding(code, "ok", f"The {name} agrees with the gyro in axes and sign.", values)
        elif residual < SIGNIFICANT or fitting <= _FEW_MOUNTINGS:
            text = f"The {name} agrees with the gyro as far as this motion shows; to be sure, "
            yield Finding(code, "ok", f"{text}{TUMBLE}.", values)
        else:
            text = f"This recording cannot tell whether the {name} agrees with the gyro: {TUMBLE}"
            text += ", away from steel and magnets." if sensor == "mag" else ", on the spot."
            yield Finding(code, "unknown", text, values)
    for sensor in agreement.changed:
        matrix = agreement.maps[sensor]
        names = [RPY_NAMES[sensor], f"{sensor}_scale"]
        fixes = [
            f"{name}: [{vector_text(diagnosis.corrections[name], '.5g')[1:-1]}]"
            for name in names
            if "agreement" in diagnosis.corrections.reasons.get(name, "")
        ]
        text = f"Take the {_NAMES[sensor]}'s {_mapping_text(matrix)}: {' with '.join(fixes)}."
        if agreement.fitting["acc"] > 1 or (diagnosis.has_mag and agreement.fitting["mag"] > 1):
            text += f" This is the simplest of several fixes that fit: to be sure, {TUMBLE}."
        yield Finding(f"{sensor}_mounting", "warning", text, {"matrix": matrix})
    yield from _direction_findings(diagnosis)


def _mapping_text(matrix: Array) -> str:
    if not np.isin(matrix, (-1, 0, 1)).all():
        angle = np.degrees(np.arccos((np.trace(matrix) * np.linalg.det(matrix) - 1) / 2))
        return f"axes turned by {angle:.0f}°"
    axes = [f"{'-' * int(row.sum() < 0)}{'xyz'[np.abs(row).argmax()]}" for row in matrix]
    return f"({', '.join(axes)}) as (x, y, z)"


def _direction_findings(diagnosis: Diagnosis) -> Iterator[Finding]:
    """Report the two signs that no motion reveals, for the user to confirm."""
    acc = diagnosis.corrections.to_body("acc") @ diagnosis.mean_acc()
    if np.linalg.norm(acc) > _CLEAR_GRAVITY:
        axis = int(np.abs(acc).argmax())
        text = f"The body's {'-' * int(acc[axis] < 0)}{'xyz'[axis]} axis points up on average."
        if axis == 2 and acc[2] < 0:
            text += (
                " If the sensor is mounted upside down, imu_rpy: [3.14159, 0.0, 0.0] gives the"
                " robot's attitude; if it was upright, its signs are reversed: negate acc_scale."
            )
        yield Finding("up", "info" if axis == 2 and acc[2] < 0 else "ok", text, {"mean_acc": acc})
    dip = diagnosis.dip()
    if diagnosis.reversed:
        sensor = diagnosis.reversed
        text = f"The field dips the wrong way for this place: a negative {sensor}_scale fixes it."
        yield Finding("dip", "warning", text, {"dip": dip})
    elif dip >= 0:
        text = f"The field points {dip:.0f}° down, as north of the magnetic equator."
        if "mag" in diagnosis.agreement.changed and diagnosis.expected_field is None:
            text += " The fix assumes so: south of it, set latitude and longitude and check again."
        yield Finding("dip", "ok", text, {"dip": dip})
    elif dip < 0:
        text = f"The field points {-dip:.0f}° up, as south of the magnetic equator."
        expected = diagnosis.expected_field
        if expected is not None and expected[2] >= 0:
            yield Finding("dip", "ok", text, {"dip": dip})
        else:
            text += " North of it, a sign is reversed or there is hard iron: see mag_scale."
            yield Finding("dip", "info", text, {"dip": dip})


def iron_finding(diagnosis: Diagnosis) -> Finding:
    iron, fit = diagnosis.iron, diagnosis.iron.fit
    if fit is None:
        text = f"It cannot be judged: {iron.objection}. To calibrate, {HOW_TO_MOVE}."
        return Finding("hard_iron", "unknown", text)
    values = {
        "model": iron.model,
        "offset": fit.hard,
        "uncertainty": fit.uncertainty,
        "strength": fit.strength,
        "misfit_before": iron.residual_before,
        "misfit_after": fit.residual,
    }
    text = (
        f"Hard iron is {vector_text(1e6 * fit.hard, '.1f')} ± {1e6 * fit.uncertainty:.1f} µT in a "
        f"field of {1e6 * fit.strength:.1f} µT; the motion covers {iron.coverage}."
    )
    if iron.model == "none":
        before = iron.residual_before
        text += f" Correcting it would gain little: the residual is {before:.1%} as it is."
    else:
        text += (
            f" Correcting {iron.model} iron takes the residual from {iron.residual_before:.1%} to "
            f"{fit.residual:.1%} of the field."
        )
    if iron.unturned_axis is not None:
        text += " The offset along the axis of the turns is not seen; it matters only on a slope."
    if iron.objection and iron.model != "none":
        text += f" This is rough: for a full calibration, {HOW_TO_MOVE}."
    if iron.is_serious and (share := _share_at(fit.strength, diagnosis)) < _MOST_OF_THE_TIME:
        text += (
            f" It holds for only {share:.0%} of the recording: was a magnet or a motor's current"
            " present for part of it, or did the sensor rest near steel?"
        )
    level: Level = "warning" if iron.is_serious else "ok" if iron.model == "none" else "info"
    return Finding("hard_iron", level, text, values)


def _share_at(strength: float, diagnosis: Diagnosis) -> float:
    """Return the share of the recording in which the corrected field has about this strength."""
    return float(np.isclose(diagnosis.field_strengths(), strength, _SAME_STRENGTH, 0.0).mean())
