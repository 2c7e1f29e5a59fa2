"""The findings on a sensor and the parameters that fix them, as YAML or JSON."""

import textwrap
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from scalar_attitude.analysis.check.corrections import Corrections
from scalar_attitude.analysis.json_text import json_text
from scalar_attitude.core.parameters.yaml_file import parameter_file_text

# "unknown" is for what this recording cannot show.
Level = Literal["ok", "info", "unknown", "warning", "error"]


@dataclass(frozen=True)
class Finding:
    code: str
    level: Level
    text: str
    values: dict[str, Any] = field(default_factory=dict)  # the figures in the text, in SI units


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


def vector_text(values: ArrayLike, form: str = ".3g") -> str:
    numbers = ("-" if np.isnan(value) else f"{value + 0.0:{form}}" for value in np.ravel(values))
    return f"({', '.join(numbers)})"
