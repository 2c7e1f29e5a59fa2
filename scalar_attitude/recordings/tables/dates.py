"""Dates and times of day, as seconds."""

import math
import re
from datetime import datetime, timezone
from functools import lru_cache

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.tables.numbers import is_blank

_STAMP = re.compile(
    r"(?:(?P<date>.{6,30}?)[T_, ]\s*)??"
    r"(?:(?P<hour>\d{1,3}):)?(?P<minute>\d\d?):(?P<second>\d\d?)(?:(?P<mark>[.,:])(?P<part>\d+))?"
    r"\s*(?P<half>[ap]m)?\s*(?:z|utc|gmt)?\s*(?:(?P<zone>[-+]\d\d):?(?P<zone_minute>\d\d)?)?",
    re.I,
)
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ])(\d\d?)[-/. ](\d\d|\d{4})")
_UNSET = (datetime(2000, 1, 1), datetime(2001, 2, 2))  # a part that is left out takes these


def _match(cell: str) -> re.Match[str] | None:
    return _STAMP.fullmatch(cell.strip()) if len(cell) < 64 else None


def is_stamp(cell: str) -> bool:
    return ":" in cell and _match(cell) is not None


class Dates:
    """Parses a column of stamps. One without a zone is taken as UTC."""

    def __init__(self, sample: list[str], order: str | None) -> None:
        matches = [match for match in map(_match, sample) if match]
        self._order = order or _order_of({match["date"] or "" for match in matches})
        first = matches[0]
        # A clock without a date starts again each day, and Excel's mm:ss.0 each hour.
        self.period = None if first["date"] else 86400.0 if first["hour"] else 3600.0

    def parse(self, cell: str) -> float:
        match = _match(cell)
        if match is None:
            if is_blank(cell) or cell.strip(" +-").lower() in ("nan", "nat", "inf"):
                return math.nan
            raise ValueError(cell)
        date, hours, minute, second, mark, part, half, zone, zone_minute = match.groups()
        if date and not hours:  # after a date, 12:30 is hours and minutes
            hours, minute, second = minute, second, "0"
        hour = int(hours or 0)
        if half:
            hour = hour % 12 + 12 * (half.lower() == "pm")
        seconds = (hour * 60 + int(minute)) * 60 + int(second)
        if zone:
            seconds -= int(zone) * 3600 + int(zone[0] + (zone_minute or "0")) * 60
        if date:
            seconds += _midnight(date, self._order)
        if not part:
            return seconds
        # After a colon loggers count milliseconds, not always padded.
        return float(seconds + int(part) / 10 ** max(len(part), 3 if mark == ":" else 0))


def _order_of(dates: set[str]) -> str:
    matches = [match for match in map(_YEAR_LAST.fullmatch, sorted(dates)) if match]
    for match in matches:
        if int(match[3]) > 12:
            return "mdy"
        if int(match[1]) > 12 or match[2] == ".":
            return "dmy"
    for match in matches:
        if int(match[1]) != int(match[3]):
            raise InputError(
                f"the date {match[0]} may start with the day or the month: "
                "give --date-order dmy or --date-order mdy"
            )
    return ""


@lru_cache(maxsize=64)
def _midnight(date: str, order: str) -> int:
    from dateutil import parser

    is_day_first = bool(_YEAR_LAST.fullmatch(date)) and (order or _order_of({date})) != "mdy"
    words = " ".join(re.findall(r"[^\W_]+", date))
    try:
        day, again = (parser.parse(words, default=unset, dayfirst=is_day_first) for unset in _UNSET)
    except OverflowError:
        raise ValueError(date) from None
    if day != again:
        raise ValueError(date)
    return int(day.replace(tzinfo=timezone.utc).timestamp())
