"""Smooths a recording, with all that the node would take from its topics and files."""

import mmap
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from scalar_attitude import Result
from scalar_attitude.core.published import PublishedEstimator
from scalar_attitude.core.smoothing import smooth_with
from scalar_attitude.errors import InputError
from scalar_attitude.recordings.offline_node import OfflineNode
from scalar_attitude.recordings.progress import Progress
from scalar_attitude.recordings.reading import ReadOptions
from scalar_attitude.recordings.recording import PER_MESSAGE, PER_SAMPLE, Recording, moved
from scalar_attitude.recordings.spool import temporary_failure


class MappedRecording:
    """A recording in temporary files, of which only the part in use is in memory.

    `whole` is what `concatenate` gives, but without the undecoded `messages`.
    """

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


class SmoothingNode(OfflineNode):
    """Gives its first result once the whole recording is read, and every notice with that one."""

    def results(
        self, path: str | Path, options: ReadOptions, covariance: bool = False
    ) -> Iterator[tuple[Recording, Result]]:
        held = MappedRecording(map(self._with_scalars, self.read(path, options)))
        try:
            result = self._smooth(held, covariance, options.progress)
        except MemoryError:
            raise InputError(
                f"{path}: not enough memory to smooth {len(held.whole)} samples: split it"
            ) from None
        notices, start = (*self._new_notices(), *result.notices), 0
        with Progress("writing", len(held.whole), " samples", options.progress) as bar:
            for chunk in held.whole.chunks():
                rows = slice(start, start + len(chunk))
                arrays = result.quaternion, result.bias, result.p_diagonal
                quaternion, bias, p_diagonal = (array[rows] for array in arrays)
                matrices = None if result.covariance is None else result.covariance[rows]
                flags = result.flags[rows]
                yield chunk, Result(quaternion, bias, p_diagonal, flags, matrices, notices)
                notices, start = (), rows.stop
                held.release()
                bar.reach(start)

    def _with_scalars(self, chunk: Recording) -> Recording:
        """The sources need a running estimate to make their scalars, so they get the causal one."""
        if not self._sources:
            return chunk
        scalars: list[tuple[float, ...]] = []
        self._feed(chunk, scalars=scalars)
        return replace(chunk, scalars=np.reshape(scalars, (-1, 9)))

    def _smooth(self, held: MappedRecording, covariance: bool, shows_progress: bool) -> Result:
        whole = held.whole
        self.estimator = PublishedEstimator(**self.estimator.parameters)
        if whole.positions is not None:  # in hindsight, the first fix holds from the start
            self.estimator.set_position(*whole.positions[0, 1:].tolist())
        with Progress("smoothing", 100, "%", shows_progress) as bar:

            def between_blocks(share: float) -> None:
                held.release()
                bar.reach(int(100 * share))

            return smooth_with(
                self.estimator,
                whole.t,
                whole.gyr,
                whole.acc,
                whole.mag,
                mag_t=whole.mag_t,
                arrival=whole.arrival,
                earlier_mag=whole.earlier_mag,
                aids=whole.aids(),
                scalars=whole.scalars,
                covariance=covariance,
                progress=between_blocks,
            )
