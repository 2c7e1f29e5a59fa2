"""`check` and `calibrate`: their findings in order, and the parameters that fix them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from scalar_attitude.analysis.check.diagnosis import Diagnosis
from scalar_attitude.analysis.check.findings import (
    agreement_findings,
    dead_axis_findings,
    field_findings,
    iron_finding,
    rest_findings,
    unit_findings,
)
from scalar_attitude.analysis.check.iron.model_choice import HOW_TO_MOVE
from scalar_attitude.analysis.check.report import SensorReport
from scalar_attitude.analysis.check.survey import Survey
from scalar_attitude.analysis.check.timing import timing_findings
from scalar_attitude.analysis.check.trial import Trial, notice_findings, observability_findings
from scalar_attitude.core.parameters.for_node import HARD_IRON
from scalar_attitude.core.parameters.table import resolve
from scalar_attitude.errors import InputError
from scalar_attitude.recordings.recording import Recording


def check(read: Callable[[], Iterable[Recording]], parameters: Mapping[str, Any]) -> SensorReport:
    """Check a recording, which `read` gives chunk by chunk each time it is called."""
    survey = Survey(read(), resolve(parameters)["constant_dt"])
    diagnosis = Diagnosis(survey, parameters)
    diagnosis.complete()
    corrections = diagnosis.corrections
    findings = [
        *timing_findings(survey, corrections),
        *unit_findings(diagnosis),
        *rest_findings(diagnosis),
    ]
    after_dead_axes = list(agreement_findings(diagnosis))
    if diagnosis.has_mag:
        after_dead_axes += field_findings(diagnosis)
        iron = iron_finding(diagnosis)
        if diagnosis.iron.is_serious:
            diagnosis.apply_iron()
        elif iron.level == "info":
            iron = replace(iron, text=f"{iron.text} That is little; `calibrate` writes it.")
        after_dead_axes.append(iron)
    elif not survey.mag_messages and "use_mag" not in parameters:
        corrections.set("use_mag", False, "The recording has no magnetometer.")
    trial = Trial(read(), corrections.values, survey.pace.period)
    findings += dead_axis_findings(diagnosis, trial.faults)
    findings += [*after_dead_axes, *notice_findings(trial.notices)]
    findings += observability_findings(trial, diagnosis.dead)
    return SensorReport(survey.name, findings, corrections, survey.notes)


def calibrate(chunks: Iterable[Recording], parameters: Mapping[str, Any]) -> SensorReport:
    """Return the iron, with any fix of units and axes that it rests on."""
    survey = Survey(chunks, resolve(parameters)["constant_dt"])
    refusal = f"cannot calibrate from {survey.name}"
    if not survey.mag_messages:
        raise InputError(f"{refusal}: it has no magnetometer readings")
    # The fit needs whole vectors, whichever axes the estimator is to use.
    whole = {"acc_axes": "xyz", "mag_axes": "xyz", "use_mag": True}
    diagnosis = Diagnosis(survey, {**parameters, **whole})
    diagnosis.complete()
    for name, why in diagnosis.dead.items():
        if name.startswith("mag"):
            raise InputError(f"{refusal}: {name} {why}, and the fit needs it")
    if diagnosis.iron.objection and not survey.pace.period > 0:
        raise InputError(f"{refusal}: its stamps never advance; set constant_dt")
    if diagnosis.iron.objection:
        raise InputError(f"{refusal}: {diagnosis.iron.objection}. To calibrate, {HOW_TO_MOVE}")
    fixes = (
        *unit_findings(diagnosis),
        *agreement_findings(diagnosis),
    )
    findings = [finding for finding in fixes if finding.level == "warning"]
    findings.append(iron_finding(diagnosis))
    corrections = diagnosis.corrections
    if diagnosis.iron.model == "none":
        for name in HARD_IRON:
            corrections.values[name] = corrections[name]
        corrections.reasons[HARD_IRON[0]] = "Hard iron, in tesla: left as it was."
    else:
        diagnosis.apply_iron()
    for name in whole:
        del corrections.values[name]
        corrections.reasons.pop(name, None)
        if name in parameters:
            corrections.values[name] = parameters[name]
    return SensorReport(survey.name, findings, corrections, survey.notes)
