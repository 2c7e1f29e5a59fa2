"""The course of a run over time, kept in bounded memory for plots."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from scalar_attitude import Estimator, Result
from scalar_attitude.analysis.gramians import Sampler, SlidingGramians
from scalar_attitude.analysis.metrics import (
    Array,
    RmseAccumulator,
    error_quaternion,
    errors,
    truth_in_output_frame,
)
from scalar_attitude.core.flags import AXES, FAULTS, Flag, axis_faults
from scalar_attitude.core.timeline import Timeline
from scalar_attitude.recordings.recording import Recording

# In rising order of interest, since thinning keeps the highest.
HEALTH = ("in use", "switched off", "no reading", *FAULTS[1:])
_OFF, _SILENT = 1, 2
_SILENT_AFTER = 1.0
PARTING_DEGREES = (3.0, 10.0)  # in tilt and in heading
_PARTING_PAUSE = 2.0  # s: a shorter one does not end a parting


class Parting(NamedTuple):
    start: float  # s
    end: float
    tilt: float  # the largest difference, in degrees
    heading: float


class Thinned:
    """Keeps the first row of every run of rows, but the largest value of the `peaks` columns."""

    def __init__(self, most_rows: int = 3000, peaks: Collection[str] = ()) -> None:
        self._most_rows, self._peaks = most_rows, peaks
        self._columns: dict[str, Array] = {}
        self._index = np.zeros(0, int)
        self._count, self._stride = 0, 1

    def __len__(self) -> int:
        return len(self._index)

    def __getitem__(self, name: str) -> Array:
        return self._columns[name]

    def add(self, columns: Mapping[str, Array]) -> None:
        """Append rows; every call gives the same names."""
        added = len(next(iter(columns.values())))
        if not added:
            return
        index = np.append(self._index, self._count + np.arange(added))
        self._count += added
        while self._count > self._most_rows * self._stride:
            self._stride *= 2
        starts = np.flatnonzero(np.diff(index // self._stride, prepend=-1))
        self._index = index[starts]
        for name, new in columns.items():
            rows = np.concatenate([self._columns[name], new]) if name in self._columns else new
            kept = np.fmax.reduceat(rows, starts) if name in self._peaks else rows[starts]
            self._columns[name] = kept


class Trace:
    def __init__(self) -> None:
        self.name = self.own_label = ""
        self.samples = self.within_band = 0
        self.duration = 0.0
        self.series = Thinned(peaks=("health", "disturbed", "apart"))
        self.observability = Thinned(1000)
        self.verdicts: Counter[str] = Counter()
        self.error, self.own_error = RmseAccumulator(), RmseAccumulator()
        self.difference = RmseAccumulator()  # from the recording's own attitude
        self.has_truth = self.has_own = False
        self._timeline: Timeline | None = None
        self._last_reading = np.zeros(len(AXES))
        self._sampler, self._gramians = Sampler(), SlidingGramians(hop=1.0)

    def add(self, chunk: Recording, result: Result, estimator: Estimator) -> None:
        if not len(chunk):
            return
        self._timeline = self._timeline or Timeline(estimator.parameters["constant_dt"])
        t = self._timeline.elapsed(chunk.t, chunk.arrival)
        self.name, self.duration = chunk.name, float(t[-1])
        self.own_label = chunk.orientation_label
        self.samples += len(chunk)
        missing = np.full((len(chunk), 4), np.nan)
        truth, own = (
            missing if given is None else truth_in_output_frame(given, estimator)
            for given in (chunk.truth, chunk.orientation)
        )
        self.has_truth |= bool(np.isfinite(truth).any())
        self.has_own |= bool(np.isfinite(own).any())
        if chunk.truth is not None:
            self._score(chunk, result, truth, own)
        health = self._health(t, chunk, result, estimator)
        apart = missing[:, :2] if chunk.orientation is None else self._compare(result, own)
        self.series.add(
            {
                "t": t,
                "estimate": result.quaternion,
                "truth": truth,
                "own": own,
                "apart": apart,
                "bias": result.bias,
                "variance": result.p_diagonal,
                "health": health,
                "rest": (result.flags & Flag.REST) > 0,
                "disturbed": (result.flags & Flag.MAG_DISTURBED) > 0,
            }
        )
        rows = self._sampler(t)
        if len(rows):
            self._observe(t[rows], result.quaternion[rows], health[rows] == 0, estimator)

    @property
    def compares_with_own(self) -> bool:
        """A truth is the better comparison."""
        return self.has_own and not self.has_truth

    def partings(self) -> list[Parting]:
        """Return the stretches in which the estimate and the recording's own are far apart."""
        t, apart = self.series["t"], self.series["apart"]
        rows = np.flatnonzero((apart > PARTING_DEGREES).any(axis=1))
        groups = np.split(rows, np.flatnonzero(np.diff(t[rows]) > _PARTING_PAUSE) + 1)
        ends = np.append(t[1:], self.duration)
        return [
            Parting(t[rows[0]], ends[rows[-1]], *np.fmax.reduce(apart[rows]))
            for rows in groups
            if len(rows)
        ]

    def _compare(self, result: Result, own: Array) -> Array:
        """Return the differences in tilt and in heading, in degrees."""
        self.difference.add(result.quaternion, own)
        _, heading, tilt = errors(result.quaternion, own)
        # Without a source of heading, yaw has an arbitrary zero.
        heading[result.flags & Flag.HAS_HEADING == 0] = np.nan
        return np.column_stack([tilt, heading])

    def _score(self, chunk: Recording, result: Result, truth: Array, own: Array) -> None:
        scored = np.isfinite(truth).all(axis=1) & (True if chunk.scored is None else chunk.scored)
        self.error.add(result.quaternion, truth, scored)
        self.own_error.add(own, truth, scored & np.isfinite(own).all(axis=1))
        error = error_vectors(result.quaternion[scored], truth[scored])
        self.within_band += int((error**2 <= 9 * result.p_diagonal[scored, :3]).all(axis=1).sum())

    def _health(self, t: Array, chunk: Recording, result: Result, estimator: Estimator) -> Array:
        """Return (N, 6) indices into HEALTH."""
        mag = np.full_like(chunk.acc, np.nan) if chunk.mag is None else chunk.mag
        read_at = np.where(np.isfinite(np.hstack([chunk.acc, mag])), t[:, None], self._last_reading)
        read_at = np.maximum.accumulate(read_at)
        self._last_reading = read_at[-1]
        by_axis = axis_faults(result.flags)
        faults = np.column_stack([by_axis[name] for name in AXES])
        health = np.where(faults > 0, faults + _SILENT, 0)
        health[t[:, None] - read_at > _SILENT_AFTER] = _SILENT
        status = estimator.status().axis_health
        health[:, [status[name] == "off" for name in AXES]] = _OFF
        return health.astype(np.int8)

    def _observe(self, t: Array, quaternion: Array, in_use: Array, estimator: Estimator) -> None:
        rows = []
        for time, verdict in self._gramians.add(t, quaternion, in_use, estimator):
            self.verdicts[verdict.message] += 1
            least = verdict.attitude_eigenvalues[0], verdict.bias_eigenvalues[0]
            rows.append((time, *least, verdict.attitude_observable, verdict.bias_observable))
        if rows:
            names = ("t", "attitude", "bias", "attitude_observable", "bias_observable")
            self.observability.add(dict(zip(names, np.array(rows).T, strict=True)))


def error_vectors(estimate: Array, truth: Array) -> Array:
    """Return the error as a rotation vector about the world's axes, in radians."""
    error = error_quaternion(estimate, truth)
    vector = error[:, :3] * np.where(error[:, 3:] < 0, -1.0, 1.0)
    sine = np.linalg.norm(vector, axis=1, keepdims=True)
    return vector * 2 * np.arctan2(sine, np.abs(error[:, 3:])) / np.maximum(sine, 1e-300)
