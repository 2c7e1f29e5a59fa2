"""Numbers as locales and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from scalar_attitude.errors import InputError

_NO_VALUE = frozenset(("na", "n/a", "#n/a", "null", "none", "nil", "-", "--", "?", "ovf", "<na>"))
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d+)?|[-+]?(nan|inf|infinity)", re.I)
_SPACED = re.compile(r"[-+]?\d{1,3}([ '\u2019]\d{3})+([.,]\d*)?")
_GROUPED = {
    "point": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    "comma": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_EITHER = "either"


def _bare(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
    cell = cell.strip().strip("'\"=").strip()
    return re.sub(r"[^-+\d.,]", "", cell) if _SPACED.fullmatch(cell) else cell


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_bare(cell)))


def is_blank(cell: str) -> bool:
    """Say whether a cell marks that there is no reading."""
    cell = cell.strip()
    return not cell or cell.lower() in _NO_VALUE


def decimal_mark(cells: Iterable[str]) -> str:
    """Return point, comma or either, going by the cells whose mark cannot be a thousands one."""
    marks, doubtful = set(), ""
    for cell in map(_bare, cells):
        if not _NUMBER.fullmatch(cell):
            continue
        points, commas = cell.count("."), cell.count(",")
        grouped = [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(cell)]
        if points + commas > 1:
            marks.update(grouped)
        elif not grouped and points + commas:
            marks.add("point" if points else "comma")
        elif commas:
            doubtful = cell
    if doubtful and not marks:
        raise InputError(
            f"the comma in {doubtful!r} may mark decimals or thousands: "
            "give --decimal comma or --decimal point"
        )
    return marks.pop() if len(marks) == 1 else _EITHER


def parse_number(cell: str, decimal: str) -> float:
    """Return NaN for a blank cell, and raise ValueError for one that is no number."""
    if is_blank(cell):
        return math.nan
    cell = _bare(cell)
    if decimal == _EITHER and cell.count(".") + cell.count(",") > 1:
        decimal = decimal_mark([cell])
    if decimal in _GROUPED:
        thousands = "," if decimal == "point" else "."
        if _GROUPED[decimal].fullmatch(cell):
            cell = cell.replace(thousands, "")
        elif thousands in cell:
            raise ValueError(cell)
    if "_" in cell:
        raise ValueError(cell)
    return float(cell.replace(",", "."))
