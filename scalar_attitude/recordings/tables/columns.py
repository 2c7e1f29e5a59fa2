"""Decide which columns hold each sensor, and in which unit."""

import re
from collections import defaultdict
from dataclasses import dataclass

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.read_options import ReadOptions
from scalar_attitude.recordings.tables.header import Table
from scalar_attitude.recordings.tables.names import ATTITUDE, Meaning, meaning_of, words_of
from scalar_attitude.recordings.tables.units import (
    ACC,
    BODY_RATE,
    BODY_VELOCITY,
    EXAMPLES,
    GYRO,
    HEADING,
    MAG,
    TIME,
    WORLD_VELOCITY,
    unit_factor,
)

TRUTH = "truth"
TITLES = {GYRO: "gyro", ACC: "accelerometer", MAG: "magnetometer"}
_ROLES = {
    "t": (TIME, ""),
    **{
        f"{letter}{axis}": (q, axis)
        for letter, q in zip("gam", TITLES, strict=True)
        for axis in "xyz"
    },
    **{f"q{axis}": (ATTITUDE, axis) for axis in "xyzw"},
    **{f"true_q{axis}": (TRUTH, axis) for axis in "xyzw"},
    **{f"body_v{axis}": (BODY_VELOCITY, axis) for axis in "xyz"},
    **{f"world_v{axis}": (WORLD_VELOCITY, axis) for axis in "xyzned"},
    **{f"body_w{axis}": (BODY_RATE, axis) for axis in "xyz"},
    **{"heading": (HEADING, "a"), "bearing": (HEADING, "b")},
}
TRUTH_WORDS = {"true", "truth", "groundtruth", "gt", "ref", "reference", "opt", "mocap"}
_SECOND_CHOICE = {"linear", "lin", "user", "filtered", "uncalibrated", "uncal", "b", "h"}
_ODOMETRY = re.compile(r"body (rate|w)\b|wheel|odom")  # the gyro only where there is no other
_ODOMETRY_RANK, _PARTIAL = -4, 10
_DEVICE_NAMES = ("i", "instance", "device", "device name", "devicename", "device id", "sensor id")

Columns = dict[str, int]  # axis -> index


@dataclass
class Sensor:
    """The columns of one sensor, or of an attitude, in one table."""

    table: Table
    quantity: str
    columns: Columns
    rank: float = 0

    def __str__(self) -> str:
        index = min(self.columns.values())
        return f"{self.table.names[index]!r} (column {index + 1})"


def given_sensors(table: Table, text: str | None) -> dict[str, Sensor]:
    """Read --columns: every column's role in order, or role=name and role=number pairs."""
    sensors: dict[str, Sensor] = {}
    items = [item.strip() for item in text.split(",")] if text else []
    if items and "=" not in items[0] and len(items) > len(table.names):
        raise InputError(f"--columns lists {len(items)} columns but there are {len(table.names)}")
    for position, item in enumerate(items):
        role, equals, column = (part.strip() for part in item.partition("="))
        if role in ("", "-", "_"):
            continue
        if role.lower() not in _ROLES:
            raise InputError(f"--columns: {role!r} is not one of {', '.join(_ROLES)} or -")
        quantity, axis = _ROLES[role.lower()]
        columns = sensors.setdefault(quantity, Sensor(table, quantity, {})).columns
        index = _index_of(table, column) if equals else position
        if axis in columns or any(index in other.columns.values() for other in sensors.values()):
            raise InputError(f"--columns uses {role} or column {index + 1} twice")
        columns[axis] = index
    return sensors


def _index_of(table: Table, column: str) -> int:
    matches = [at for at, name in enumerate(table.names) if name.lower() == column.lower()]
    if len(matches) == 1:
        return matches[0]
    if column.isdecimal() and 1 <= int(column) <= len(table.names):
        return int(column) - 1
    raise InputError(f"--columns: {column!r} is neither one column's name nor its number")


def named_sensors(table: Table) -> list[Sensor]:
    """Return every group of columns whose names make it a sensor."""
    groups: dict[tuple[str, tuple[str, ...]], list[Sensor]] = defaultdict(list)
    for index, meaning in enumerate(map(meaning_of, table.names)):
        if meaning is None or meaning.quantity == TIME:
            continue
        is_truth = meaning.quantity == ATTITUDE and TRUTH_WORDS.intersection(meaning.label)
        quantity = TRUTH if is_truth else meaning.quantity
        group = groups[quantity, meaning.label]
        if not group or meaning.axis in group[-1].columns:
            group.append(Sensor(table, quantity, {}, _rank(meaning, table.names[index], table)))
        group[-1].columns[meaning.axis] = index
    sensors = []
    for (_, label), group in groups.items():
        for sensor in group:
            if (digits := "".join(sorted(sensor.columns))) in ("012", "123"):
                sensor.columns = {"xyz"[at]: sensor.columns[d] for at, d in enumerate(digits)}
            is_whole = len(sensor.columns) == (3 if sensor.quantity in TITLES else 4)
            sensor.rank -= 0 if is_whole or len(group) > 1 else _PARTIAL
            # Alone, bx or Hz is more likely something else.
            may_be_part = sensor.quantity in TITLES and not {"b", "h"}.intersection(label)
            if "".join(sensor.columns).isalpha() and (is_whole or may_be_part):
                sensors.append(sensor)
    return sensors


def _rank(meaning: Meaning, name: str, table: Table) -> int:
    label = " ".join(meaning.label)
    is_first_choice = "total" in meaning.label or "data raw" in label
    is_second_choice = bool(_SECOND_CHOICE.intersection(meaning.label))
    # On a phone, linear acceleration is without gravity; in ROS it is the accelerometer.
    twin = name.replace("linear_acceleration", "angular_velocity")
    if twin != name and twin in table.names:
        return 4 * is_first_choice + 1
    if meaning.quantity == GYRO and _ODOMETRY.search(label):
        return _ODOMETRY_RANK
    return 4 * is_first_choice - 2 * is_second_choice - meaning.is_abbreviated


def best_of(sensors: list[Sensor]) -> list[Sensor]:
    return [sensor for sensor in sensors if sensor.rank == max(other.rank for other in sensors)]


def choose_sensors(table: Table, options: ReadOptions, notes: list[str]) -> dict[str, Sensor]:
    chosen = given_sensors(table, options.columns)
    is_complete_list = options.columns and "=" not in options.columns
    taken = {index for sensor in chosen.values() for index in sensor.columns.values()}
    named = [] if is_complete_list else named_sensors(table)
    for quantity in (*TITLES, ATTITUDE, TRUTH):
        candidates = [sensor for sensor in named if sensor.quantity == quantity]
        if quantity in chosen:
            # The other axes are those of the group that the given one is in, or of the only group.
            given = chosen[quantity].columns
            own = [sensor for sensor in candidates if given.items() & sensor.columns.items()]
            if len(rest := own or candidates) == 1:
                free = {axis: at for axis, at in rest[0].columns.items() if at not in taken}
                chosen[quantity].columns = free | given
            continue
        candidates = [sensor for sensor in candidates if taken.isdisjoint(sensor.columns.values())]
        best = best_of(candidates)
        if len(best) == 1:
            chosen[quantity] = best[0]
            others = {s.rank for s in candidates} - {_ODOMETRY_RANK, _ODOMETRY_RANK - _PARTIAL}
            if len(others) > 1 and quantity in TITLES:
                notes.append(f"the {TITLES[quantity]} is {best[0]}; --columns chooses another")
        elif best and quantity in TITLES:
            axis, index = next(iter(best[0].columns.items()))
            raise InputError(
                f"the {TITLES[quantity]} may be {' or '.join(map(str, best[:4]))}: "
                f"choose as in --columns {quantity[0]}{axis}={index + 1}"
            )
    _check_complete(table, chosen, bool(options.columns), notes)
    return chosen


def _check_complete(
    table: Table, chosen: dict[str, Sensor], were_given: bool, notes: list[str]
) -> None:
    advice = "list the columns in order, as in --columns t,gx,gy,gz,ax,ay,az,mx,my,mz"
    for quantity, title in TITLES.items():
        columns = chosen[quantity].columns if quantity in chosen else {}
        missing = ", ".join(axis for axis in "xyz" if axis not in columns)
        if missing and (quantity == GYRO or not (columns or were_given or quantity == MAG)):
            if not any(table.names):
                raise InputError(f"the {len(table.names)} columns have no header: {advice}")
            names = ", ".join(table.names)
            names = names if len(names) < 200 else f"{names[:200]}..."
            raise InputError(f"no column for the {title}'s {missing} among {names}: {advice}")
        if missing and columns:
            notes.append(f"no column for the {title}'s {missing}; if there is one, give --columns")


def check_one_device(table: Table) -> None:
    for index, name in enumerate(table.names):
        if " ".join(words_of(name)) in _DEVICE_NAMES:
            devices = {row[index].strip() for row in table.sample if index < len(row)} - {""}
            if 1 < len(devices) <= len(table.sample) / 8:
                raise InputError(
                    f"column {name!r} shows rows of {len(devices)} sensors: keep those of one"
                )


def factor_of(sensor: Sensor, axis: str, options: ReadOptions) -> float | None:
    """Return what takes a column to SI, by the flag or else the header; None if neither says."""
    quantity = sensor.quantity
    if quantity not in EXAMPLES:
        return 1.0
    advice = f"give --{quantity}-unit {EXAMPLES[quantity]}"
    if given := getattr(options, f"{quantity}_unit"):
        if (factor := unit_factor(quantity, given)) is None:
            raise InputError(f"unknown unit {given!r}: {advice}")
        return factor
    # A header may give the unit on only one of the axes.
    for index in (sensor.columns[axis], *sensor.columns.values()):
        name = sensor.table.names[index]
        meaning = meaning_of(name)
        bracket = re.search(r"[(\[](.{1,20})[)\]]\s*$", name)
        if meaning and meaning.unit and meaning.quantity == quantity:
            if (factor := unit_factor(quantity, meaning.unit)) is None:
                raise InputError(
                    f"unknown unit {meaning.unit!r} in column {name!r}: {advice}, "
                    "with a factor in front for raw counts"
                )
            return factor
        if bracket and (factor := unit_factor(quantity, bracket[1])):
            return factor
    return None
