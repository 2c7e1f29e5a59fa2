"""Scan the files that pyulog's ulog2csv writes for a log: LOG_TOPIC_INSTANCE.csv."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.flight_logs import px4
from scalar_attitude.recordings.flight_logs.log import GYRO, IMU, Log
from scalar_attitude.recordings.tables.cells import Cutter
from scalar_attitude.recordings.tables.columns import Sensor
from scalar_attitude.recordings.tables.header import Table, open_table
from scalar_attitude.recordings.tables.numbers import decimal_mark

_NAME = re.compile(rf"(|[^.].*_)({'|'.join(px4.TOPICS)})_(\d+)\.(?i:csv)")


def exported_logs(files: Iterable[Path]) -> list[Path]:
    """Return, for each log with a gyro, what the paths of its files start with."""
    logs: dict[Path, None] = {}
    for file in sorted(files):
        if (match := _NAME.fullmatch(file.name)) and file.is_file():
            log = file.with_name(match[1] or "_")
            if log not in logs and _holds_a_gyro(file, match[2]):
                logs[log] = None
    return list(logs)


def is_file_of(log: Path, file: Path) -> bool:
    return bool(re.fullmatch(rf"{re.escape(log.name)}\w+_\d+\.(?i:csv)", file.name))


def scan(start: Path, log: Log, reach: Callable[[float], None]) -> None:
    topics = px4.Topics(log)
    matches = map(_NAME.fullmatch, sorted(file.name for file in start.parent.iterdir()))
    own = [match for match in matches if match and (match[1] or "_") == start.name]
    for done, match in enumerate(own, start=1):
        try:
            table = open_table(start.with_name(match[0]))
            notes = _read(table, partial(topics.add, match[2], int(match[3])))
            if not px4.kinds_in(match[2], _fields(table)):
                raise InputError("it lacks some of the topic's columns")
        except InputError as error:
            # A selection holds no readings, and may have too few columns for the table reader.
            notes = [] if match[2] in px4.SELECTIONS else [f"not read, or only in part: {error}"]
        log.notes += [f"{match[0]}: {note}" for note in notes]
        reach(done / len(own))
    topics.apply_parameters({})  # ulog2csv writes none


def _holds_a_gyro(file: Path, topic: str) -> bool:
    try:
        kinds = px4.kinds_in(topic, _fields(open_table(file)))
    except InputError:
        return False
    return any(kind.role in (IMU, GYRO) for kind in kinds)


def _fields(table: Table) -> list[str]:
    """The table reader puts the file's name in front of a bare x, y or z."""
    return [
        re.sub(r"[ -]+", "_", name.removeprefix(f"{table.path.stem} ")).lower()
        for name in table.names
    ]


def _read(table: Table, add: Callable[..., None]) -> list[str]:
    used = {name: index for index, name in enumerate(_fields(table)) if name in px4.COLUMNS}
    cells = (row[index] for row in table.sample for index in used.values() if index < len(row))
    whole_row = Sensor(table, "", {"x": 0, "z": len(table.names) - 1})
    cutter = Cutter(table, [whole_row], decimal_mark(cells))
    for block in cutter.blocks():
        add({name: cutter.numbers(block, index) for name, index in used.items()})
    return cutter.notes()
