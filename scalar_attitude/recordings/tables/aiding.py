"""Find the columns of velocities, of odometry's rate of turn and of a heading, for --aided."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

from scalar_attitude.recordings.recording import Extra
from scalar_attitude.recordings.tables.columns import TRUTH_WORDS, Sensor
from scalar_attitude.recordings.tables.header import Table
from scalar_attitude.recordings.tables.names import ESTIMATES, words_of
from scalar_attitude.recordings.tables.numbers import parse_number
from scalar_attitude.recordings.tables.units import (
    AIDING_FACTORS,
    BODY_RATE,
    BODY_VELOCITY,
    DEGREE,
    HEADING,
    WORLD_VELOCITY,
)

_TITLES = {
    BODY_VELOCITY: "body velocity",
    WORLD_VELOCITY: "world velocity",
    BODY_RATE: "odometry's rate of turn",
    HEADING: "heading",
}
_ROLES = {
    BODY_VELOCITY: "body_vx=NAME",
    WORLD_VELOCITY: "world_vx=NAME,world_vy=NAME (east, north)",
    BODY_RATE: "body_wz=NAME",
    HEADING: "heading=NAME (anticlockwise from east) or bearing=NAME (clockwise from north)",
}
_NO_READING = ESTIMATES | TRUTH_WORDS | {"accuracy", "acc", "valid", "target", "ekf", "est", "rms"}
_SPEED = r"(?:.* )?(?:v|vel|velocity|speed|twist linear) ?"
_BODY, _WORLD = r"(?=.*\b(?:body|wheels?|odom\w*|dvl)\b)", r"(?=.*\b(?:world|enu)\b)"
# On a name's words. The group is the axis. The first that matches counts.
_PATTERNS = (
    (BODY_RATE, rf"{_BODY}.*(?:gyro|rate|omega|w|angular) ([xyz])\b"),
    (BODY_RATE, rf"{_BODY}.*\b(?:yaw rate|omega)()"),
    (WORLD_VELOCITY, rf"{_SPEED}([nedu])(?:orth|ast|own|p)?\b"),
    (WORLD_VELOCITY, r"(?:.* )?(north|east|down|up) (?:vel|velocity|speed)\b"),
    (WORLD_VELOCITY, rf"{_WORLD}{_SPEED}([xyz])\b"),
    (BODY_VELOCITY, rf"{_BODY}{_SPEED}([xyz])\b"),
    (
        BODY_VELOCITY,
        r"(?!.*\b(?:left|right|front|rear)\b).*\b(?:air|wheel|odom|forward) ?speed\b()",
    ),
    (HEADING, r"(?:.* )?baseline ?([xy])$"),
    (HEADING, r"(?!.*\b(?:mag|magnetic|compass|rate)\b).*\b(?:heading)\b()"),
    ("", rf"{_SPEED}([xyz])\b"),  # in the body's frame or in the world's
)
_ALONE = {BODY_RATE: "z", BODY_VELOCITY: "x", HEADING: "a"}


def aiding_sensors(
    tables: Iterable[Table], chosen: Mapping[str, Sensor]
) -> tuple[dict[str, Sensor], list[Extra]]:
    """Return the aiding sensors that are `chosen` or plain from their names, and what to say."""
    named = [sensor for table in tables for sensor in _named(table, chosen.values())]
    sensors, extras = {}, []
    for quantity, title in _TITLES.items():
        candidates = [sensor for sensor in named if sensor.quantity == quantity]
        is_plain = len(candidates) == 1 and not _may_be_bearing(candidates[0])
        if sensor := chosen.get(quantity) or (candidates[0] if is_plain else None):
            sensors[quantity] = sensor
            extras.append(Extra(f"the {title} in {_names(sensor)}"))
        elif candidates:
            text = f"the {title} may be in {' or in '.join(map(_names, candidates[:4]))}"
            extras.append(Extra(text, advice=f"choose with --columns {_ROLES[quantity]}"))
    unclear = [sensor for sensor in named if not sensor.quantity]
    if unclear and not {BODY_VELOCITY, WORLD_VELOCITY} & {*sensors}:
        text = f"the velocity in {_names(unclear[0])} may be the body's or the world's"
        advice = f"choose with --columns {_ROLES[BODY_VELOCITY]} or {_ROLES[WORLD_VELOCITY]}"
        extras.append(Extra(text, advice=advice))
    return sensors, extras


def aiding_factor(sensor: Sensor, axis: str) -> float:
    """Return what takes a column to SI, by the unit at the end of its name."""
    name = sensor.table.names[sensor.columns[axis]]
    words = words_of(name)
    for start in range(max(len(words) - 3, 0), len(words)):
        if factor := AIDING_FACTORS[sensor.quantity].get("".join(words[start:])):
            return factor
    return DEGREE if axis == "b" or (axis == "a" and _exceeds_a_turn(sensor)) else 1.0


def _named(table: Table, chosen: Iterable[Sensor]) -> Iterator[Sensor]:
    taken = {at for sensor in chosen if sensor.table is table for at in sensor.columns.values()}
    groups: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    for index, words in enumerate(map(words_of, table.names)):
        if index in taken or _NO_READING.intersection(words):
            continue
        for quantity, pattern in _PATTERNS:
            if match := re.match(pattern, text := " ".join(words)):
                label = text[: match.start(1)] if match[1] else text
                groups[quantity, label][match[1][:1] or _ALONE[quantity]] = index
                break
    for (quantity, _), columns in groups.items():
        # One of these alone is more likely something else, such as a volume's `vd`.
        if len(columns) > 1 or (quantity in _ALONE and {*columns} == {_ALONE[quantity]}):
            yield Sensor(table, quantity, columns)


def _may_be_bearing(sensor: Sensor) -> bool:
    """In degrees, a heading is as often clockwise from north as it is a yaw."""
    return "a" in sensor.columns and aiding_factor(sensor, "a") != 1.0


def _exceeds_a_turn(sensor: Sensor) -> bool:
    for row in sensor.table.sample:
        with suppress(ValueError, IndexError):
            if abs(parse_number(row[sensor.columns["a"]], "either")) > math.tau + 0.01:
                return True
    return False


def _names(sensor: Sensor) -> str:
    names = sensor.table.names
    return ", ".join(names[at] or f"column {at + 1}" for at in sorted(sensor.columns.values()))
