"""One line of the sensor check."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

# "unknown" is for what this recording cannot show.
Level = Literal["ok", "info", "unknown", "warning", "error"]


@dataclass(frozen=True)
class Finding:
    code: str
    level: Level
    text: str
    values: dict[str, Any] = field(default_factory=dict)  # the figures in the text, in SI units


def vector_text(values: ArrayLike, form: str = ".3g") -> str:
    numbers = ("-" if np.isnan(value) else f"{value + 0.0:{form}}" for value in np.ravel(values))
    return f"({', '.join(numbers)})"
