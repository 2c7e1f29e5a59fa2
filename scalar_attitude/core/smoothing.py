"""The estimate in hindsight, for a whole recording."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scalar_attitude.core.estimator import (
    Estimator,
    checked,
    checked_rows,
    checked_ticks,
    log_notices,
)
from scalar_attitude.core.flags import AIDS, Flag, Row
from scalar_attitude.core.kernel import Passes, Readings, Stream
from scalar_attitude.core.notices import Notice
from scalar_attitude.core.quaternions import Array
from scalar_attitude.core.results import Result
from scalar_attitude.core.time_reversal import turned_round
from scalar_attitude.core.timeline import StampReader

_logger = logging.getLogger("scalar_attitude")

_PASSES = 3
_BLOCK_ROWS = 2**16  # some 40 ms of work, between which progress is told and Ctrl-C is heard
_LOG_EVERY = 2.0  # s: a shorter run says nothing
_CLEARED_BY_HINDSIGHT = {"mag_uncalibrated": Flag.MAG_UNCALIBRATED, "no_field": Flag.NO_FIELD}


def smooth(
    t: ArrayLike,
    gyr: ArrayLike,
    acc: ArrayLike | None,
    mag: ArrayLike | None = None,
    body_velocity: ArrayLike | None = None,
    world_velocity: ArrayLike | None = None,
    *,
    body_rate: ArrayLike | None = None,
    heading: ArrayLike | None = None,
    **parameters: Any,
) -> Result:
    """As `estimate`, but each row is estimated from the whole recording, later rows included.

    A long run tells its progress to the `scalar_attitude` logger, at the level INFO.
    """
    readings = t, gyr, acc, mag, body_velocity, world_velocity
    result = smooth_with(
        Estimator(**parameters),
        *readings,
        body_rate=body_rate,
        heading=heading,
        progress=_progress_logger(),
    )
    log_notices(result.notices)
    return result


def smooth_with(
    estimator: Estimator,
    t: ArrayLike,
    gyr: ArrayLike,
    acc: ArrayLike | None,
    mag: ArrayLike | None = None,
    body_velocity: ArrayLike | None = None,
    world_velocity: ArrayLike | None = None,
    *,
    body_rate: ArrayLike | None = None,
    heading: ArrayLike | None = None,
    mag_t: ArrayLike | None = None,
    arrival: ArrayLike | None = None,
    earlier_mag: Array | None = None,
    aids: Mapping[str, Array] | None = None,
    scalars: Array | None = None,
    covariance: bool = False,
    progress: Callable[[float], None] = lambda share: None,
) -> Result:
    """Smooth a whole recording with a new `estimator`, which is of no further use afterwards.

    The arguments are those of `Estimator.process`, and the tables of a `Recording`. `scalars` is
    (K, 9): the row after whose tick `update_scalar` was called, then y, a, b and the noise.
    `progress` is told the share of the work that is done.
    """
    stamps, rates, forces, mag_stamps, arrivals = checked_ticks(t, gyr, acc, mag_t, arrival)
    count = len(stamps)
    sensors = []
    tables = {"mag": earlier_mag, **(aids or {})}
    given = (mag, body_velocity, world_velocity, heading, body_rate)
    for name, per_row in zip(("mag", *AIDS), given, strict=True):
        table = tables.get(name)
        width, own_stamps = (5, mag_stamps) if name == "mag" else (8, stamps)
        if table is not None:
            table = checked(f"the table of {name}", table, (len(table), width))
            sensors.append(Readings(name, table[:, 0], table[:, 1], table[:, 2:]))
        if per_row is not None:
            values = checked_rows(name, per_row, count)
            sensors.append(Readings(name, np.empty(0), own_stamps, values))
    if scalars is not None:
        values = checked("scalars", scalars, (len(scalars), 9))[:, 1:].copy()
        values[:, 1:4] = values[:, 1:4] @ estimator._frames.body_matrix
        sensors.append(Readings("scalar", scalars[:, 0], np.empty(0), values))

    quaternion, bias, p_diagonal = (np.empty((count, width)) for width in (4, 3, 6))
    matrices = np.empty((count, 3, 3)) if covariance else None
    result = Result(quaternion, bias, p_diagonal, np.empty(count, np.uint32), matrices)
    reader = StampReader(estimator.parameters["constant_dt"], estimator.parameters["reset_on_loop"])
    steps, bits = reader.read(stamps, arrivals)
    timeline = np.cumsum(steps, out=steps), bits
    passes = Passes((stamps, rates, forces, arrivals), sensors, timeline, result)
    edges = [0, *np.flatnonzero(bits & np.uint32(Row.LOOPED)).tolist(), count] if count else []
    notices: list[Notice] = []
    for done in _run(passes, estimator, edges, notices):
        progress(done / (_PASSES * count))
    cleared = _cleared(result.flags, {notice.code for notice in notices})
    return replace(result, notices=tuple(n for n in notices if n.code not in cleared))


def _cleared(flags: NDArray[np.uint32], codes: set[str]) -> set[str]:
    """The causal notices that hindsight makes untrue."""
    raised = int(np.bitwise_or.reduce(flags))
    cleared = {code for code, flag in _CLEARED_BY_HINDSIGHT.items() if not raised & flag}
    # A magnetometer that begins late gives the heading of the rows before it too.
    drifts = (flags & int(Flag.NO_MAG | Flag.HAS_HEADING) == Flag.NO_MAG).any()
    if "mag_acquired" in codes and not drifts:
        cleared |= {"no_mag"} if "mag_silent" in codes else {"no_mag", "mag_acquired"}
    return cleared | {code for code in codes if code.startswith("correction_")}


def _run(
    passes: Passes, causal: Estimator, edges: list[int], notices: list[Notice]
) -> Iterator[int]:
    """Each round of a looped bag is smoothed by itself. Yields the rows done, over all passes."""
    done = 0
    for first, end in pairwise(edges):
        passes.begin_round(causal, first, end - 1)
        stream, parameters = cast(Stream, causal), causal.parameters
        for number in range(_PASSES):
            if number > 0:
                given = causal.parameters["initial_rpy"] if number == _PASSES - 1 else None
                stream, parameters = turned_round(stream, parameters, given, number == 1)
                passes.begin_pass(stream, number == 1)
            for start in range(first, end, _BLOCK_ROWS):
                stop = min(start + _BLOCK_ROWS, end)
                (passes.replay if number > 0 else passes.run_causally)(start, stop)
                done += stop - start
                yield done
        notices.extend(causal.new_notices())
        passes.finish(causal)


def _progress_logger() -> Callable[[float], None]:
    due = time.monotonic() + _LOG_EVERY

    def log(share: float) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + _LOG_EVERY
            _logger.info("Smoothing: %.0f%% done.", 100.0 * share)

    return log
