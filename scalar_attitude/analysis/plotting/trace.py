"""The course of a run over time, kept in bounded memory for plots."""

from collections import Counter

import numpy as np
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator, Result
from scalar_attitude.analysis.metrics import Array, RmseAccumulator, error_quaternion
from scalar_attitude.analysis.output_frames import output_to_enu, sensor_axes, truth_in_output_frame
from scalar_attitude.analysis.plotting.thinned_columns import Thinned
from scalar_attitude.analysis.sliding_gramians import Sampler, SlidingGramians, information
from scalar_attitude.analysis.timeline import Timeline
from scalar_attitude.core.flags import AXES, FAULTS, Flag, axis_faults
from scalar_attitude.recordings.recording import Recording

# In rising order of interest, since thinning keeps the highest.
HEALTH = ("in use", "switched off", "no reading", *FAULTS[1:])
_OFF, _SILENT = 1, 2
_SILENT_AFTER = 1.0
_UP = np.array([0.0, 0.0, 1.0])


class Trace:
    def __init__(self) -> None:
        self.name = self.own_label = ""
        self.samples = self.within_band = 0
        self.duration = 0.0
        self.series = Thinned(peaks=("health", "disturbed"))
        self.observability = Thinned(1000)
        self.verdicts: Counter[str] = Counter()
        self.error, self.own_error = RmseAccumulator(), RmseAccumulator()
        self.has_truth = self.has_own = False
        self._timeline: Timeline | None = None
        self._last_reading = np.zeros(len(AXES))
        self._sampler, self._gramians = Sampler(), SlidingGramians(hop=1.0)

    def add(self, chunk: Recording, result: Result, estimator: Estimator) -> None:
        if not len(chunk):
            return
        self._timeline = self._timeline or Timeline(estimator.parameters["constant_dt"])
        t = self._timeline.elapsed(chunk)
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
        self.series.add(
            {
                "t": t,
                "estimate": result.quaternion,
                "truth": truth,
                "own": own,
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
        rotation = output_to_enu(estimator) @ Rotation.from_quat(quaternion).as_matrix()
        axes = sensor_axes(estimator)
        seen = information(rotation, axes["acc"], _UP, in_use[:, :3])
        if (field := estimator.field) is not None:
            seen += information(rotation, axes["mag"], field, in_use[:, 3:])
        rows = []
        for time, verdict in self._gramians.add(t, rotation, seen):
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
