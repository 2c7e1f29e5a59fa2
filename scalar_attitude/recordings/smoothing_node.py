"""Smooths a recording, with all that the node would take from its topics and files."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from scalar_attitude import Result
from scalar_attitude.core.published import PublishedEstimator
from scalar_attitude.core.smoothing import smooth_with
from scalar_attitude.errors import InputError
from scalar_attitude.recordings.mapped_recording import MappedRecording
from scalar_attitude.recordings.offline_node import OfflineNode
from scalar_attitude.recordings.progress import Progress
from scalar_attitude.recordings.reading import ReadOptions
from scalar_attitude.recordings.recording import Recording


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
