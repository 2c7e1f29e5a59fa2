"""The sensor check: every finding on a recording, and the parameters that fix them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from scalar_attitude.analysis.check.notice_findings import notice_findings
from scalar_attitude.analysis.check.observability_findings import observability_findings
from scalar_attitude.analysis.check.timing_findings import timing_findings
from scalar_attitude.analysis.check.trial_run import Trial
from scalar_attitude.analysis.diagnosis.findings import (
    agreement_findings,
    dead_axis_findings,
    iron_finding,
    rest_findings,
    unit_findings,
)
from scalar_attitude.analysis.diagnosis.sensor_report import SensorReport
from scalar_attitude.analysis.diagnosis.steps import Diagnosis
from scalar_attitude.analysis.survey.one_pass import Survey
from scalar_attitude.core.parameters.table import resolve
from scalar_attitude.recordings.recording import Recording


def check(read: Callable[[], Iterable[Recording]], parameters: Mapping[str, Any]) -> SensorReport:
    """Check a recording, which `read` gives chunk by chunk each time it is called."""
    survey = Survey(read(), resolve(parameters)["constant_dt"])
    diagnosis = Diagnosis(survey, parameters)
    corrections = diagnosis.corrections
    findings = [
        *timing_findings(survey, corrections),
        *unit_findings(diagnosis),
        *rest_findings(diagnosis),
    ]
    after_dead_axes = list(agreement_findings(diagnosis))
    if diagnosis.has_mag:
        iron = iron_finding(diagnosis)
        if diagnosis.iron.is_serious:
            diagnosis.apply_iron()
        elif iron.level == "info":
            iron = replace(iron, text=f"{iron.text} That is little; `calibrate` writes it.")
        after_dead_axes.append(iron)
    elif not survey.mag_messages and "use_mag" not in parameters:
        corrections.set("use_mag", False, "The recording has no magnetometer.")
    trial = Trial(read(), corrections.values, survey.time.pace().period)
    findings += dead_axis_findings(diagnosis, trial.faults)
    findings += [*after_dead_axes, *notice_findings(trial.notices)]
    findings += observability_findings(trial, diagnosis)
    return SensorReport(survey.name, findings, corrections, survey.notes)
