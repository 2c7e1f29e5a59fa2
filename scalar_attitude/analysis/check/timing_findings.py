"""What the check says of rates, gaps, stamps and frames."""

from collections.abc import Iterator

from scalar_attitude.analysis.diagnosis.corrections import Corrections
from scalar_attitude.analysis.diagnosis.sensor_report import Finding
from scalar_attitude.analysis.survey.one_pass import Survey

_SLOW_IMU, _SLOW_MAG, _IMPLAUSIBLE_IMU = 25.0, 5.0, 20e3
_CLOCKS_APART = 0.5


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
    pace = survey.time.pace()
    rate = 1 / pace.period
    values = {"rate": rate, "samples": survey.samples, "duration": pace.duration}
    if not rate > 0:
        return Finding("imu_rate", "unknown", "Time never advances, so there is no rate.", values)
    text = f"{rate:.4g} Hz: {survey.samples} samples in {pace.duration:.1f} s."
    if rate < 2.0 or rate > _IMPLAUSIBLE_IMU:
        text += " No IMU runs at that: the stamps may not be in seconds (see --time-unit)."
    elif rate < _SLOW_IMU:
        text += f" Under {_SLOW_IMU:.0f} Hz quick turns are missed: raise the driver's rate."
    return Finding(
        "imu_rate", "ok" if _SLOW_IMU <= rate <= _IMPLAUSIBLE_IMU else "warning", text, values
    )


def _mag_rate(survey: Survey) -> Finding:
    if not survey.mag_messages:
        text = "No magnetometer: yaw will start at 0 and drift."
        return Finding("mag_rate", "info", text, {"rate": 0.0, "update_rate": 0.0})
    per_second = 1 / (survey.time.pace().period * survey.samples)
    rate, updates = survey.mag_messages * per_second, survey.mag_updates * per_second
    values = {"rate": rate, "update_rate": updates}
    if not rate > 0:
        return Finding("mag_rate", "unknown", f"{survey.mag_messages} readings.", values)
    text = f"{rate:.4g} Hz."
    if updates < 0.9 * rate:
        text = f"New values at {updates:.3g} Hz; of its {rate:.4g} Hz the rest are repeats."
    if updates < _SLOW_MAG:
        return Finding("mag_rate", "info", f"{text} That is slow for quick turns.", values)
    return Finding("mag_rate", "ok", text, values)


def _gaps(survey: Survey) -> Finding:
    pace = survey.time.pace()
    values = {"count": pace.gaps, "seconds": pace.gap_seconds, "longest_step": pace.longest_step}
    longest = f"the longest step is {1e3 * pace.longest_step:.4g} ms"
    if not pace.period > 0:
        return Finding("gaps", "unknown", "Gaps cannot be seen without a clock.", values)
    if not pace.gaps:
        return Finding("gaps", "ok", f"None: {longest}.", values)
    if pace.longest_step > 1.0:
        longest = f"the longest is {pace.longest_step:.4g} s"
    text = f"{pace.gaps} gap{'s' * (pace.gaps > 1)}, {pace.gap_seconds:.3g} s in all; {longest}."
    if pace.longest_step < 0.1 and pace.gap_seconds < 0.02 * pace.duration:
        return Finding("gaps", "info", f"{text} That is too little to matter.", values)
    text += " Any turn during a gap is lost: look at the driver, the link and the QoS depth."
    return Finding("gaps", "warning", text, values)


def _stamps(survey: Survey, corrections: Corrections) -> Finding:
    stamps, loops = survey.stamps, survey.timeline.loops
    values = {
        "zero": stamps.zero,
        "invalid": stamps.invalid,
        "repeated": stamps.repeated,
        "backwards": stamps.backwards - loops,
        "restarts": loops,
    }
    if corrections["constant_dt"]:
        return Finding("stamps", "ok", "Not used: constant_dt is set.", values)
    if not stamps.advancing and survey.samples > 1:
        text = "Every stamp is zero." if stamps.zero else "The stamps never advance."
        period = survey.time.pace().period
        if not 0 < period <= 1:
            return Finding("stamps", "error", f"{text} Set constant_dt to the period.", values)
        corrections.set("constant_dt", float(f"{period:.5g}"), text)
        text += f" Going by the arrival times, constant_dt: {period:.5g} fixes it."
        return Finding("stamps", "warning", text, values)
    counts = {
        "not a number": stamps.invalid,
        "repeated": stamps.repeated,
        "backwards": stamps.backwards - loops,
        "back to the first, which restarts the estimate": loops,
    }
    faults = [f"{count} {what}" for what, count in counts.items() if count]
    if not faults:
        return Finding("stamps", "ok", "Every stamp is later than the one before.", values)
    text = f"Stamp faults: {'; '.join(faults)}. The estimator copes, but stamp at the source."
    return Finding("stamps", "warning", text, values)
