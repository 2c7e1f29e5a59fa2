"""Rows that wait between a reader's passes, in a temporary file once they are many."""

import errno
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from scalar_attitude.recordings.recording import CHUNK_ROWS

_IN_MEMORY_BYTES = 1 << 20


def temporary_failure(cause: object) -> str:
    folder = tempfile.gettempdir()
    return f"cannot write a temporary file in {folder}: {cause}; set $TMPDIR to another folder"


class Spool:
    def __init__(self, dtype: DTypeLike) -> None:
        self.dtype = np.dtype(dtype)
        self.count = 0
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115

    def append(self, rows: NDArray[Any]) -> None:
        self._file.seek(self.count * self.dtype.itemsize)
        self._file.write(rows.tobytes())
        self.count += len(rows)

    def blocks(self, size: int = CHUNK_ROWS, first: int = 0) -> Iterator[NDArray[Any]]:
        for start in range(first, self.count, size):
            self._file.seek(start * self.dtype.itemsize)
            yield np.frombuffer(self._file.read(size * self.dtype.itemsize), self.dtype).copy()

    def at(self, row: int, field: str) -> int:
        return int(next(self.blocks(1, row))[field][0])

    def steps(self, field: str, first: int = 0) -> Iterator[NDArray[Any]]:
        """Yield the differences between consecutive rows."""
        previous = np.empty(0, self.dtype[field])
        for block in self.blocks(first=first):
            yield np.diff(np.concatenate([previous, block[field]]))
            previous = block[field][-1:]

    def sorted_by(self, field: str, first: int) -> "Spool":
        """Return a copy in which ties keep their order. SQLite sorts in bounded memory."""
        copy = Spool(self.dtype)
        try:
            with closing(sqlite3.connect("")) as database:
                database.execute("CREATE TABLE spool (key, data)")
                for block in self.blocks(first=first):
                    data = block.view(f"V{self.dtype.itemsize}").tolist()
                    pairs = zip(block[field].tolist(), data, strict=True)
                    database.executemany("INSERT INTO spool VALUES (?, ?)", pairs)
                query = database.execute("SELECT data FROM spool ORDER BY key, rowid")
                while rows := query.fetchmany(CHUNK_ROWS):
                    copy.append(np.frombuffer(b"".join(row[0] for row in rows), self.dtype))
        except sqlite3.Error as error:
            raise OSError(errno.ENOSPC, str(error)) from None
        return copy

    def replace_end(self, rows: "Spool") -> None:
        self.count -= rows.count
        for block in rows.blocks():
            self.append(block)

    def close(self) -> None:
        self._file.close()
