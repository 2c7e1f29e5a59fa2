"""Find the sensors in a folder with a file for each, as phone apps export them."""

from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.tables.clock import time_columns
from scalar_attitude.recordings.tables.columns import (
    TITLES,
    TRUTH_WORDS,
    Sensor,
    best_of,
    named_sensors,
)
from scalar_attitude.recordings.tables.header import Table, open_table
from scalar_attitude.recordings.tables.names import ESTIMATES, WORDS, words_of
from scalar_attitude.recordings.tables.units import ACC, GYRO, MAG

MAX_FILES = 200
_PATTERNS = ("*.[cC][sS][vV]", "*/*.[cC][sS][vV]", "*/*/*.[cC][sS][vV]")
_NOT_READINGS = ESTIMATES | {"estimator", "estimate", "ekf", "state", "states", "target", "params"}


def csv_files(folder: Path) -> Iterator[Path]:
    return chain.from_iterable(map(folder.glob, _PATTERNS))


def sensors_in_folder(folder: Path, notes: list[str]) -> tuple[dict[str, Sensor], list[Table]]:
    """Also return the tables that may hold aiding readings."""
    files = sorted(islice(csv_files(folder), MAX_FILES + 1))
    if len(files) > MAX_FILES:
        raise InputError(f"more than the limit of {MAX_FILES} CSV files: name one")
    tables = list(filter(None, map(_opened, files)))
    found = [sensor for table in tables for sensor in _sensors_in(table)]
    if not any(sensor.quantity == GYRO for sensor in found):
        raise InputError("the folder holds no bag, and no CSV file with a gyro: name one file")
    chosen: dict[str, Sensor] = {}
    for quantity, title in TITLES.items():
        candidates = [sensor for sensor in found if sensor.quantity == quantity]
        if gyro := chosen.get(GYRO):
            # Words that the gyro's file shares name the recording, as in bias_test_mag.csv.
            candidates = [s for s in candidates if s.table is gyro.table] or [
                s
                for s in candidates
                if _doubts(s.table) == _doubts(gyro.table) and (quantity == ACC or time_columns(s))
            ]
        best = best_of(candidates)
        if len(best) > 1:
            names = ", ".join(str(sensor.table.path.relative_to(folder)) for sensor in best[:6])
            raise InputError(
                f"several files hold the {title} ({names}): name one, or keep only one"
            )
        if best:
            chosen[quantity] = best[0]
        elif quantity != MAG:
            name = chosen[GYRO].table.path.name
            raise InputError(f"no CSV file in the folder holds an {title} to go with {name}")
    files_read = dict.fromkeys(sensor.table.path.relative_to(folder) for sensor in chosen.values())
    notes.append(f"reading {', '.join(map(str, files_read))}")
    gyro_words = set(words_of(str(chosen[GYRO].table.path.relative_to(folder))))
    doubts = (_NOT_READINGS | TRUTH_WORDS) - gyro_words
    paths = {str(table.path.relative_to(folder)): table for table in tables}
    return chosen, [table for path, table in paths.items() if doubts.isdisjoint(words_of(path))]


def _doubts(table: Table) -> list[str]:
    """Return the words of its file's name which say that this is no reading."""
    return [word for word in words_of(table.path.stem) if word in _NOT_READINGS]


def _opened(file: Path) -> Table | None:
    try:
        return open_table(file) if file.is_file() and not file.name.startswith(".") else None
    except InputError:
        return None  # exports also hold notes and metadata


def _sensors_in(table: Table) -> list[Sensor]:
    sensors = [sensor for sensor in named_sensors(table) if len(sensor.columns) == 3]
    is_imu = {GYRO, ACC} <= {sensor.quantity for sensor in sensors}
    words = set(words_of(table.path.stem))
    # Sensor Logger's Accelerometer.csv has gravity taken out.
    lacks_gravity = table.path.stem == "Accelerometer" and "seconds_elapsed" in table.names
    for sensor in sensors:
        is_named = bool(words & {"imu", *WORDS.get(sensor.quantity, ())})
        sensor.rank += 20 * is_imu - 4 * lacks_gravity - ("linear" in words) + is_named / 2
        sensor.rank -= 50 * len(_doubts(table)) + 100 * (len(table.sample) < 2)
    return sensors
