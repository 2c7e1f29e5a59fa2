"""The sensor check: every finding on a recording, and the parameters that mend them."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from scalar_attitude.analysis.check.timing_findings import timing_findings
from scalar_attitude.analysis.check.trial_run import AxisSet, Trial
from scalar_attitude.analysis.diagnosis.corrections import Corrections
from scalar_attitude.analysis.diagnosis.findings import (
    agreement_findings,
    dead_axis_findings,
    iron_finding,
    rest_findings,
    unit_findings,
)
from scalar_attitude.analysis.diagnosis.sensor_report import Finding, Level
from scalar_attitude.analysis.diagnosis.steps import Diagnosis
from scalar_attitude.analysis.json_text import json_text
from scalar_attitude.analysis.survey.one_pass import Survey
from scalar_attitude.core.parameters.table import resolve
from scalar_attitude.core.parameters.yaml_file import parameter_file_text
from scalar_attitude.recordings.recording import Recording

_MOSTLY = 0.5


@dataclass(frozen=True)
class SensorReport:
    name: str
    findings: list[Finding]
    corrections: Corrections
    notes: list[str]  # the reader's, for standard error

    def parameter_file(self) -> str:
        return parameter_file_text(self.corrections.values, self.corrections.reasons)

    def text(self) -> str:
        """Return the findings as comments above the parameters, so that all of it is valid YAML."""
        lines = [*textwrap.wrap(self.name, 96), ""]
        for finding in self.findings:
            level = (
                finding.level.upper() if finding.level in ("warning", "error") else finding.level
            )
            head = f"{level:8}{finding.code.replace('_', ' '):16}"
            lines += textwrap.wrap(
                finding.text, 96, initial_indent=head, subsequent_indent=" " * 24
            )
        printable = ("".join(c if c.isprintable() else " " for c in line) for line in lines)
        comments = "".join(f"# {line}".rstrip() + "\n" for line in printable)
        return f"{comments}\n{self.parameter_file()}"

    def json(self) -> str:
        return json_text(
            {
                "recording": self.name,
                "ok": not any(finding.level in ("warning", "error") for finding in self.findings),
                "findings": [asdict(finding) for finding in self.findings],
                "parameters": self.corrections.values,
                "parameter_file": self.parameter_file(),
            }
        )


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
    findings += [*after_dead_axes, *_observability_findings(trial, diagnosis)]
    return SensorReport(survey.name, findings, corrections, survey.notes)


def _observability_findings(trial: Trial, diagnosis: Diagnosis) -> Iterator[Finding]:
    if not trial.own.windows:
        yield Finding("observability", "unknown", "It takes a few seconds of readings.")
        return
    yield _set_finding("observability", "Axes in use", trial.own)
    for count, axis_set in trial.papers.items():
        needed = {f"{sensor}_{axis}" for sensor, axes in axis_set.axes.items() for axis in axes}
        lead = "acc {acc}, mag {mag}".format(**axis_set.axes)
        if dead := sorted(needed & set(diagnosis.dead)):
            yield Finding(f"{count}_scalars", "info", f"{lead}: needs {', '.join(dead)}.")
        elif trial.has_field:
            yield _set_finding(f"{count}_scalars", lead, axis_set)
        else:
            yield Finding(f"{count}_scalars", "info", f"{lead}: needs a magnetometer.")


def _set_finding(code: str, lead: str, axis_set: AxisSet) -> Finding:
    attitude, bias = axis_set.attitude / axis_set.windows, axis_set.bias / axis_set.windows
    text = f"{lead}: attitude observable {attitude:.0%} of the time, bias {bias:.0%}."
    if attitude < _MOSTLY:
        text += f" Mostly, {axis_set.complaints.most_common(1)[0][0]}."
    values = {f"{sensor}_axes": axes for sensor, axes in axis_set.axes.items()}
    level: Level = "info" if attitude < _MOSTLY else "ok"
    return Finding(code, level, text, {**values, "attitude": attitude, "bias": bias})
