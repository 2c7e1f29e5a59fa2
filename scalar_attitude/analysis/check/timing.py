"""What the check says of rates, gaps, stamps and frames."""

from collections.abc import Iterator

from scalar_attitude.analysis.check.corrections import Corrections
from scalar_attitude.analysis.check.report import Finding
from scalar_attitude.analysis.check.survey import Survey

_SLOW_IMU, _SLOW_MAG = 25.0, 5.0  # Hz
_IMU_RATES = (2.0, 20e3)  # Hz: beyond these, the stamps have another unit
_CLOCKS_APART = 0.5  # s
_MOSTLY_NEW = 0.9  # of the magnetometer's readings
_HARMLESS_GAP, _HARMLESS_LOSS = 0.1, 0.02  # s, and the share of the time


def timing_findings(survey: Survey, corrections: Corrections) -> Iterator[Finding]:
    """Yield the findings, and set `constant_dt` where the stamps are useless."""
    yield _imu_rate(survey)
    yield _mag_rate(survey)
    yield _gaps(survey)
    yield _stamps(survey, corrections)
    if abs(survey.mag_clock_offset) > _CLOCKS_APART:
        yield Finding(
            "mag_clock",
            "warning",
            f"The clocks disagree: the magnetometer's stamps are {survey.mag_clock_offset:+.3g} s "
            "from the IMU's, so arrival order is used. Stamp both from one clock.",
            {"offset": survey.mag_clock_offset},
        )
    imu_frame, mag_frame = survey.frame_id, survey.mag_frame_id
    if mag_frame and mag_frame.lstrip("/") != imu_frame.lstrip("/"):
        yield Finding(
            "mag_frame",
            "info",
            f"The magnetometer's frame_id is {mag_frame!r} and the IMU's {imu_frame!r}. That is "
            "harmless if their axes agree (see below); if not, mag_rpy fixes it.",
            {"imu": imu_frame, "mag": mag_frame},
        )


def _imu_rate(survey: Survey) -> Finding:
    pace = survey.pace
    rate = 1 / pace.period
    values = {"rate": rate, "samples": survey.samples, "duration": pace.duration}
    if not rate > 0:
        return Finding("imu_rate", "unknown", "Time never advances, so there is no rate.", values)
    text = f"{rate:.4g} Hz: {survey.samples} samples in {pace.duration:.1f} s."
    if not _IMU_RATES[0] <= rate <= _IMU_RATES[1]:
        text += " No IMU runs at that: the stamps may not be in seconds (see --time-unit)."
    elif rate < _SLOW_IMU:
        advice = survey.logging_advice.get("rate", "Raise the driver's rate.")
        text += f" Under {_SLOW_IMU:.0f} Hz quick turns are missed. {advice}"
    else:
        return Finding("imu_rate", "ok", text, values)
    return Finding("imu_rate", "warning", text, values)


def _mag_rate(survey: Survey) -> Finding:
    if not survey.mag_messages:
        text = "No magnetometer: yaw will start at 0 and drift."
        return Finding("mag_rate", "info", text, {"rate": 0.0, "update_rate": 0.0})
    per_second = 1 / (survey.pace.period * survey.samples)
    rate, updates = survey.mag_messages * per_second, survey.mag_updates * per_second
    values = {"rate": rate, "update_rate": updates}
    if not rate > 0:
        return Finding("mag_rate", "unknown", f"{survey.mag_messages} readings.", values)
    text = f"{rate:.4g} Hz."
    if updates < _MOSTLY_NEW * rate:
        text = f"New values at {updates:.3g} Hz; of its {rate:.4g} Hz the rest are repeats."
    if updates < _SLOW_MAG:
        return Finding("mag_rate", "info", f"{text} That is slow for quick turns.", values)
    return Finding("mag_rate", "ok", text, values)


def _gaps(survey: Survey) -> Finding:
    pace = survey.pace
    values = {"count": pace.gaps, "seconds": pace.gap_seconds, "longest_step": pace.longest_step}
    longest = f"the longest step is {pace.longest_step:.3g} s"
    if not pace.period > 0:
        return Finding("gaps", "unknown", "Gaps cannot be seen without a clock.", values)
    if not pace.gaps:
        return Finding("gaps", "ok", f"None: {longest}.", values)
    text = f"{pace.gaps} gap{'s' * (pace.gaps > 1)}, {pace.gap_seconds:.3g} s in all; {longest}."
    if pace.longest_step < _HARMLESS_GAP and pace.gap_seconds < _HARMLESS_LOSS * pace.duration:
        return Finding("gaps", "info", f"{text} That is too little to matter.", values)
    advice = survey.logging_advice.get("gap", "Look at the driver, the link and the QoS depth.")
    return Finding("gaps", "warning", f"{text} Any turn during a gap is lost. {advice}", values)


def _stamps(survey: Survey, corrections: Corrections) -> Finding:
    stamps, loops = survey.stamps, survey.timeline.loops
    values = {kind: stamps[kind] for kind in ("zero", "invalid", "repeated")}
    values |= {"backwards": stamps["backwards"] - loops, "restarts": loops}
    if corrections["constant_dt"]:
        return Finding("stamps", "ok", "Not used: constant_dt is set.", values)
    if not stamps["advancing"] and survey.samples > 1:
        text = "Every stamp is zero." if stamps["zero"] else "The stamps never advance."
        period = survey.pace.period
        if not 0 < period <= 1:
            return Finding("stamps", "error", f"{text} Set constant_dt to the period.", values)
        corrections.set("constant_dt", float(f"{period:.5g}"), text)
        text += f" Going by the arrival times, constant_dt: {period:.5g} fixes it."
        return Finding("stamps", "warning", text, values)
    counts = {
        "not a number": values["invalid"],
        "repeated": values["repeated"],
        "backwards": values["backwards"],
        "back to the first, which restarts the estimate": loops,
    }
    faults = [f"{count} {what}" for what, count in counts.items() if count]
    if not faults:
        return Finding("stamps", "ok", "Every stamp is later than the one before.", values)
    text = f"Stamp faults: {'; '.join(faults)}. The estimator copes, but stamp at the source."
    return Finding("stamps", "warning", text, values)
