"""Scan a rosbag2 SQLite file without changing it or its folder."""

import shutil
import sqlite3
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.bags.contents import Contents, Sink
from scalar_attitude.recordings.bags.sqlite_pages import Pages

MAGIC = b"SQLite format 3\0"
_MESSAGE_ROW = (type(None), int, int, bytes)  # id (kept in the row id), topic, time, data
_TOPIC_ROW = (type(None), str, str, str)  # id, name, type, serialisation


def scan(path: Path, contents: Contents, reach: Callable[[float], None]) -> str | None:
    """Add the file's messages to the contents. Return what is wrong with it, if anything."""
    scanner = _Scanner(contents, reach)
    pages = Pages(path)
    log = path.with_name(f"{path.name}-wal")
    has_log = log.is_file() and log.stat().st_size > 0
    if has_log or pages.has_declared_size:
        try:
            with _connect(path, log if has_log else None) as database:
                scanner.query(database)
            return None
        # Damage also shows as text that is not UTF-8, and as cells of the wrong type.
        except (sqlite3.DatabaseError, UnicodeDecodeError, TypeError, KeyError) as error:
            if "no such" in str(error):
                raise InputError("an SQLite database, but not a rosbag2") from None
    scanner.salvage(pages)
    return "is damaged in places" if pages.has_declared_size else "is cut short"


@contextmanager
def _connect(path: Path, log: Path | None) -> Iterator[sqlite3.Connection]:
    if log is None:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as plain:
            yield plain
        return
    # Opening a database applies its write-ahead log to it, so that is done on a copy.
    with tempfile.TemporaryDirectory(prefix="scalar_attitude-") as folder:
        for file in (path, log):
            shutil.copyfile(file, Path(folder, file.name))
        with closing(sqlite3.connect(Path(folder, path.name))) as copy:
            yield copy


class _Scanner:
    def __init__(self, contents: Contents, reach: Callable[[float], None]) -> None:
        self._contents, self._reach = contents, reach
        self._topics: dict[int, list[Sink]] = {}
        self._definitions: dict[str, str] = {}
        self._last_row = -1

    def query(self, database: sqlite3.Connection) -> None:
        with suppress(sqlite3.DatabaseError):  # Humble's bags have no such table
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
            self._definitions = dict(database.execute(query))
        self._declare(database.execute("SELECT id, name, type, serialization_format FROM topics"))
        total = database.execute("SELECT max(id) FROM messages").fetchone()[0]
        rows = database.execute(
            "SELECT id, topic_id, timestamp, data FROM messages "
            f"WHERE topic_id IN ({','.join('?' * len(self._topics))}) ORDER BY id",
            list(self._topics),
        )
        while batch := rows.fetchmany(1024):
            for row, topic, arrival, data in batch:
                is_whole = isinstance(data, bytes) and isinstance(arrival, int)
                for add in self._topics[topic]:
                    add(*((arrival, data) if is_whole else (0, b"")))
                self._last_row = row
            self._reach(self._last_row / max(total or 0, self._last_row, 1))

    def salvage(self, pages: Pages) -> None:
        """Take what the query could not reach from the pages themselves."""
        self._declare(pages.rows(_TOPIC_ROW))
        for row, topic, arrival, data in pages.rows(_MESSAGE_ROW, self._reach):
            if row > self._last_row:
                for add in self._topics.get(topic, ()):
                    add(arrival, data)

    def _declare(self, rows: Iterable[tuple[Any, ...]]) -> None:
        for key, name, message_type, encoding in rows:
            definition = str(self._definitions.get(message_type, ""))
            if encoding == "cdr" and (
                sinks := self._contents.declare(str(name), str(message_type), encoding, definition)
            ):
                self._topics[key] = sinks
