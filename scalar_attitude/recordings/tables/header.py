"""Find the header among titles, comments and rows of units."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.tables.names import meaning_of
from scalar_attitude.recordings.tables.text import (
    MAX_TITLE_LINES,
    Dialect,
    detect_dialect,
    first_lines,
    is_comment,
)
from scalar_attitude.recordings.tables.units import TIME, is_unit

_HEADER_REACH = 40  # lines of text above the data in which to look
# `ros2 topic echo --csv` prints a sensor_msgs/Imu without a header.
_ROS2_ECHO = [
    *("stamp.sec", "stamp.nanosec", "frame_id"),
    *(f"orientation.{axis}" for axis in "xyzw"),
    *["covariance"] * 9,
    *(f"angular_velocity.{axis}" for axis in "xyz"),
    *["covariance"] * 9,
    *(f"linear_acceleration.{axis}" for axis in "xyz"),
    *["covariance"] * 9,
]


@dataclass
class Table:
    path: Path
    dialect: Dialect
    names: list[str]  # one per column; all empty without a header
    titles: list[str]  # the lines above the data
    sample: list[list[str]]  # the first rows of data


def open_table(path: Path) -> Table:
    lines = first_lines(path)
    dialect = detect_dialect(lines)
    is_data = [dialect.is_data(line) for line in lines]
    if not any(is_data[: MAX_TITLE_LINES + 1]):
        if len(lines) <= MAX_TITLE_LINES and recognised(dialect.split_names(lines[-1])) > 3:
            raise InputError("there are no samples under the header")
        where = f" in the first {MAX_TITLE_LINES} lines" if len(lines) > MAX_TITLE_LINES else ""
        raise InputError(f"not a bag, a BROAD trial or a CSV file with samples{where}")
    names, start = list(dialect.labels), is_data.index(True)
    if not names:
        names, last = _find_names(lines, is_data, dialect, path.stem)
        if True not in is_data[last + 1 :]:
            raise InputError("there are no samples under the header")
        start = is_data.index(True, last + 1)
    rows = [dialect.split(lines[at]) for at in range(start, len(lines)) if is_data[at]]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if not names:
        is_echo = width == len(_ROS2_ECHO) and rows[0][2].strip("/_")[:1].isalpha()
        names = _ROS2_ECHO if is_echo else [""] * width
    return Table(path, dialect, names, lines[:start], rows)


def recognised(names: list[str]) -> int:
    """Count the distinct readings that the names stand for, and the clock."""
    meanings = {meaning for meaning in map(meaning_of, names) if meaning}
    clocks = sum(meaning.quantity == TIME for meaning in meanings)
    return len(meanings) - clocks + bool(clocks)


def _find_names(
    lines: list[str], is_data: list[bool], dialect: Dialect, stem: str
) -> tuple[list[str], int]:
    """Return the names, and the index of the header's last line."""
    # A title may hold a few numbers, so the data starts where three rows follow each other.
    runs = (at for at in range(len(lines)) if is_data[at : at + 3] == [True] * 3)
    end = next(runs, len(is_data) - is_data[::-1].index(True) - 1)
    above = [at for at in range(end) if not is_data[at] and any(map(str.isalnum, lines[at]))]
    above = above[-_HEADER_REACH:]
    rows = [dialect.split_names(lines[at]) for at in above]
    best: tuple[int, list[str], int, int] = (1, [], 0, 0)
    for names, first, last in _candidates(rows, stem):
        score = recognised(names)
        if score > best[0] or (score == best[0] > 1 and first == last > best[3]):
            best = (score, names, first, last)
    _, names, first, last = best
    if not names:
        plain = [k for k, at in enumerate(above) if len(rows[k]) > 3 and not is_comment(lines[at])]
        return (rows[plain[0]], above[plain[0]]) if plain else ([], -1)
    for row in (*rows[last + 1 : last + 4], *rows[max(first - 1, 0) : first]):
        if sum(map(is_unit, row)) > 1 or (len(row) == len(names) and any(map(is_unit, row))):
            return _with_units(names, row), above[last]
    return names, above[last]


def _candidates(rows: list[list[str]], stem: str) -> Iterator[tuple[list[str], int, int]]:
    for at, row in enumerate(rows):
        yield row, at, at
        if recognised(row) <= 1:
            yield list(_with_owners(row, stem)), at, at
        if at > 0 and len(rows[at - 1]) > 1:
            yield _under(rows[at - 1], row), at - 1, at


def _with_owners(names: list[str], stem: str) -> Iterator[str]:
    """A bare axis belongs to the sensor in the column before it, or else in the file's name."""
    owner = stem
    for name in names:
        if re.match(r"(?i)[xyzw]\b", name):
            yield f"{owner} {name}"
        else:
            owner = name if (meaning := meaning_of(f"{name} x")) and meaning.axis else stem
            yield name


def _under(groups: list[str], names: list[str]) -> list[str]:
    """Join two rows, of which the upper may name a group only above its first column."""
    joined, group, used = [], "", 0
    for upper, lower in zip_longest(groups, names, fillvalue=""):
        if upper and not upper.startswith("Unnamed:"):
            group, used = upper, 0
        elif used >= 4 or not lower or meaning_of(lower):
            group = ""
        used += 1
        joined.append(f"{group} {lower}".strip())
    return joined


def _with_units(names: list[str], units: list[str]) -> list[str]:
    joined, previous, shared = [], None, ""
    for name, unit in zip_longest(names, units[: len(names)], fillvalue=""):
        meaning = meaning_of(name)
        sensor = meaning and (meaning.quantity, meaning.label)
        shared = unit.strip("()[] ") or (shared if sensor == previous else "")
        joined.append(f"{name} [{shared}]" if shared and not (meaning and meaning.unit) else name)
        previous = sensor
    return joined
