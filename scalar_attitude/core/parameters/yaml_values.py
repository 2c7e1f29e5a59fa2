"""What a written value means: to ROS, and to the parameter that it is for."""

import math
import re
from contextlib import suppress
from typing import Any

from scalar_attitude.core.parameters.for_sources import SOURCE_PARAMETERS
from scalar_attitude.core.parameters.kinds import BOOLEANS, Axes, Text
from scalar_attitude.core.parameters.table import PARAMETERS, is_known
from scalar_attitude.core.parameters.yaml_entries import EMPTY, Entries, Scalar
from scalar_attitude.errors import ParameterError

Written = Scalar | list[Scalar | None] | None

# What a word processor or a web page makes of spaces, quotes and the minus sign.
TYPOGRAPHY = str.maketrans(
    "\u00a0\u202f\u2018\u2019\u201c\u201d\u2212", "  ''\"\"-", "\ufeff\u200b\x1a"
)

_WORDS: dict[str, bool | float] = {
    **{case(w): BOOLEANS[w] for w in BOOLEANS for case in (str.lower, str.title, str.upper)},
    **{f"{s}.{w}": float(s + w) for s in ("", "+", "-") for w in ("inf", "Inf", "INF")},
    **dict.fromkeys((".nan", ".NaN", ".NAN"), math.nan),
}
# ROS reads numbers with C's strtoll and strtod.
_NUMBER = re.compile(
    r"""\s*[-+]?(?:
        (?P<octal>0[0-7]*) | (?P<integer>0x[\da-f]+|[1-9]\d{0,18})
        | (?P<decimal>(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)
        | (?P<hexadecimal>0x(?:[\da-f]+(?:\.[\da-f]*)?|\.[\da-f]+)(?:p[-+]?\d+)?)
        | (?P<word>inf|infinity|nan)
    )""",
    re.ASCII | re.IGNORECASE | re.VERBOSE,
)
_SOURCE_KINDS = {row.name: row.kind for row in SOURCE_PARAMETERS}


def ros_value(scalar: Scalar, octal: bool = True) -> bool | int | float | str:
    text = scalar.text
    if scalar.quoted:
        return text
    if not (match := _NUMBER.fullmatch(text)):
        return _WORDS.get(text, text)
    if match["word"]:
        return float(text)
    with suppress(OverflowError, ValueError):
        if match["octal"] or match["integer"]:
            number = int(text, 0 if match["integer"] else 8 if octal else 10)
            return number if -(2**63) <= number < 2**63 else float(number)
        if math.isfinite(real := float(text) if match["decimal"] else float.fromhex(text)):
            return real
    return text


def read_value(text: str) -> Written:
    """Read one value as YAML, or else as the text that it is."""
    with suppress(ParameterError):
        entries = Entries(text)
        if len(entries) < 2 and not any(entry.keys for entry in entries):
            return entries[0].value if entries else None
    return Scalar(text, quoted=True)


def retyped(scalar: Scalar) -> Written:
    """Return the value as it was before a word processor had it."""
    text = scalar.text.translate(TYPOGRAPHY)
    return scalar._replace(text=text) if scalar.quoted or text == scalar.text else read_value(text)


def value_for(name: str, written: Written, octal: bool = True) -> Any:
    """Return ROS's value, except where the parameter would lose by it what the user meant."""
    row = PARAMETERS.get(name)
    kind = row.kind if row else None
    if name.startswith("sources."):
        kind = _SOURCE_KINDS.get(name.rpartition(".")[2])
    # Only a frame or a path can hold typographic signs: a source's texts are ROS names.
    fix = is_known(name) and not (row and isinstance(kind, Text))

    def convert(value: Written, fix: bool) -> Any:
        if isinstance(value, list):
            return [convert(item, fix) for item in value]
        if value is None or value == EMPTY:
            return None
        if fix:
            return convert(retyped(value), False)
        if not value.quoted and value.text.lower() in ("~", "null"):  # as `ros2 param dump` writes
            return None
        if isinstance(kind, Text) or (isinstance(kind, Axes) and value.text == "y"):
            return value.text
        return ros_value(value, octal)

    return convert(written, fix)
