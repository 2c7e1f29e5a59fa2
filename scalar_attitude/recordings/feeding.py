"""Give a recording to the estimator as the node would receive it."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np

from scalar_attitude import Estimator, Result
from scalar_attitude.core.flags import AIDS
from scalar_attitude.core.sources import Source
from scalar_attitude.recordings.recording import Recording

Call = tuple[float, Callable[..., None], tuple[Any, ...]]  # to make before the tick of that row


def feed(
    estimator: Estimator,
    chunk: Recording,
    covariance: bool = False,
    *,
    sources: Sequence[Source] = (),
    calls: Iterable[Call] = (),
    scalars: list[tuple[float, ...]] | None = None,
) -> Result:
    """Process the next chunk of a recording, with every field and aiding reading in its place.

    `calls`, in the order of their rows, give the `sources` their messages. What those make of
    them is added to `scalars`, as rows of `Recording.scalars`.
    """
    tables = (chunk.earlier_mag, chunk.positions, *chunk.aids().values())
    if not (sources or any(table is not None and len(table) for table in tables)):
        return estimator.process(
            chunk.t,
            chunk.gyr,
            chunk.acc,
            chunk.mag,
            mag_t=chunk.mag_t,
            arrival=chunk.arrival,
            covariance=covariance,
        )
    # `process` takes one reading per tick, with no variance, so here the ticks go one by one.
    arrival = np.full(len(chunk), np.nan) if chunk.arrival is None else chunk.arrival
    ticks = np.column_stack([chunk.t, chunk.gyr, chunk.acc, arrival]).tolist()
    waiting = heapq.merge(*_queueing_calls(estimator, chunk), calls, key=itemgetter(0))
    call = next(waiting, None)
    outputs, flags = np.empty((len(chunk), 22)), np.empty(len(chunk), np.uint32)
    for row, tick in enumerate(ticks):
        while call and call[0] <= row:
            call[1](*call[2])
            call = next(waiting, None)
        estimator.update_values(*tick)
        for source in sources:
            applied = source.update(estimator, tick[0], tick[1:4])
            if scalars is not None:
                scalars.extend((row, y, *a, *b, noise) for y, a, b, noise in applied)
        outputs[row], flags[row] = estimator.outputs(), estimator.flags
    quaternion, bias, p_diagonal, matrices = np.split(outputs, [4, 7, 13], axis=1)
    full = matrices.reshape(-1, 3, 3) if covariance else None
    return Result(quaternion, bias, p_diagonal, flags, full, tuple(estimator.new_notices()))


def _queueing_calls(estimator: Estimator, chunk: Recording) -> Iterator[list[Call]]:
    update = estimator.update_mag
    yield [(each[0], update, (each[2:], each[1])) for each in chunk.mag_readings().tolist()]
    if chunk.positions is not None:
        yield [
            (row, estimator.set_position, tuple(place)) for row, *place in chunk.positions.tolist()
        ]
    for name, table in chunk.aids().items():
        add = partial(estimator._add_reading, AIDS.index(name))
        yield [(each[0], add, (each[2:5], each[1], each[5:])) for each in table.tolist()]
