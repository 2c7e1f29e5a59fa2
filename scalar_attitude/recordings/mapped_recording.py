"""A whole recording in temporary files, of which only the part in use is in memory."""

import mmap
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.recording import PER_MESSAGE, PER_SAMPLE, Recording, moved
from scalar_attitude.recordings.spool import temporary_failure


class MappedRecording:
    """`whole` is what `concatenate` gives, but without the undecoded `messages`."""

    def __init__(self, chunks: Iterable[Recording]) -> None:
        self._maps: list[mmap.mmap] = []
        try:
            with ExitStack() as files:
                self.whole = self._join(chunks, files)
        except OSError as error:
            raise InputError(temporary_failure(error.strerror or error)) from None

    def release(self) -> None:
        """Give back the memory of what has been read. It can still be read again."""
        for each in self._maps:
            each.madvise(mmap.MADV_DONTNEED)

    def _join(self, chunks: Iterable[Recording], files: ExitStack) -> Recording:
        columns: dict[str, _Column] = {}
        count, notes = 0, list[str]()
        for chunk in chunks:
            if not count:
                first = chunk
            for name in {*PER_SAMPLE, *PER_MESSAGE} - {"messages"}:
                if (rows := getattr(chunk, name)) is None or not len(rows):
                    continue
                if name not in columns:
                    file = files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                    columns[name] = _Column(file, rows)
                if name in PER_SAMPLE:
                    columns[name].pad(count, PER_SAMPLE[name])
                columns[name].append(rows if name in PER_SAMPLE else moved(rows, count))
            count += len(chunk)
            notes += chunk.notes
        fields: dict[str, Any] = dict.fromkeys(PER_MESSAGE)
        for name, column in columns.items():
            if name in PER_SAMPLE:
                column.pad(count, PER_SAMPLE[name])
            column.file.flush()
            self._maps.append(mmap.mmap(column.file.fileno(), 0))
            fields[name] = np.frombuffer(self._maps[-1], column.dtype).reshape(-1, *column.shape)
        return replace(first, notes=tuple(notes), **fields)


class _Column:
    def __init__(self, file: IO[bytes], model: NDArray[Any]) -> None:
        self.file, self.dtype, self.shape = file, model.dtype, model.shape[1:]
        self._count = 0

    def append(self, rows: NDArray[Any]) -> None:
        self.file.write(np.asarray(rows, self.dtype).tobytes())
        self._count += len(rows)

    def pad(self, count: int, missing: float) -> None:
        self.append(np.full((count - self._count, *self.shape), missing))
