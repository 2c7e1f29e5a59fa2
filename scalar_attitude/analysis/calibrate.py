"""Calibrate the magnetometer from a recording, or say why it will not do."""

from collections.abc import Iterable, Mapping
from typing import Any

from scalar_attitude.analysis.diagnosis.corrections import HARD_IRON_NAMES
from scalar_attitude.analysis.diagnosis.findings import (
    agreement_findings,
    iron_finding,
    unit_findings,
)
from scalar_attitude.analysis.diagnosis.sensor_report import SensorReport
from scalar_attitude.analysis.diagnosis.steps import Diagnosis
from scalar_attitude.analysis.iron.model_choice import HOW_TO_MOVE
from scalar_attitude.analysis.survey.one_pass import Survey
from scalar_attitude.core.parameters.table import resolve
from scalar_attitude.errors import InputError
from scalar_attitude.recordings.recording import Recording


def calibrate(chunks: Iterable[Recording], parameters: Mapping[str, Any]) -> SensorReport:
    """Return the iron, with any fix of units and axes that it rests on."""
    survey = Survey(chunks, resolve(parameters)["constant_dt"])
    refusal = f"cannot calibrate from {survey.name}"
    if not survey.mag_messages:
        raise InputError(f"{refusal}: it has no magnetometer readings")
    # The fit needs whole vectors, whichever axes the estimator is to use.
    whole = {"acc_axes": "xyz", "mag_axes": "xyz", "use_mag": True}
    diagnosis = Diagnosis(survey, {**parameters, **whole})
    for name, why in diagnosis.dead.items():
        if name.startswith("mag"):
            raise InputError(f"{refusal}: {name} {why}, and the fit needs it")
    if diagnosis.iron.objection and not survey.time.pace().period > 0:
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
        for name in HARD_IRON_NAMES:
            corrections.values[name] = corrections[name]
        corrections.reasons[HARD_IRON_NAMES[0]] = "Hard iron, in tesla: left as it was."
    else:
        diagnosis.apply_iron()
    for name in whole:
        del corrections.values[name]
        corrections.reasons.pop(name, None)
        if name in parameters:
            corrections.values[name] = parameters[name]
    return SensorReport(survey.name, findings, corrections, survey.notes)
