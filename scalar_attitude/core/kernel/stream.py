"""The compiled half of `Estimator`: the calls that are made on every tick, and its state."""

from math import nan
from typing import Any

import numpy as np

from scalar_attitude.core.flags import HEALTH_SHIFT, Flag
from scalar_attitude.errors import InputError

from .engine import Engine
from .geometry import as_matrix, as_vector, full, matrix, trace
from .linalg import Vec3
from .notation import Column, Compiled, OutColumn, array, nogil, python
from .observer import CAUSES
from .status import StatusFlags
from .tables import FLAG_BITS, InputTable, ResultTables

AXES = 6
LONGEST_QUOTE = 60  # characters of a bad reading: keeps an error short
NO_READING = Vec3(nan, nan, nan)
_NDARRAY = np.ndarray


@python
class Stream(Compiled):
    _engine: Engine
    _status: StatusFlags
    # Since `_take_seen` was last called
    _seen_flags: int
    _seen_faults = array(int, AXES)
    _seen_corrections = array(float, CAUSES)
    # Copying a part of this array is the quickest way to make a small one.
    _numbers: OutColumn
    _copy_of: list[Any]

    def __init__(self, engine: Engine) -> None:
        self._engine, self._status = engine, StatusFlags()
        numbers = np.empty(9)
        self._numbers, self._copy_of = numbers, [numbers[:size].copy for size in range(10)]

    @python
    def update(
        self, t: float, gyr: Any, acc: Any = None, mag: Any = None, arrival: float = nan
    ) -> None:
        """One tick at time `t`. NaN is no reading. `arrival` stands in for stamps that are zero."""
        rate, force = _reading(gyr, "gyr"), _reading(acc, "acc")
        if mag is not None:
            self._engine.mag.push(_reading(mag, "mag"), t)
        self._tick(t, rate, force, arrival)

    @python
    def update_values(
        self,
        t: float,
        gx: float,
        gy: float,
        gz: float,
        ax: float,
        ay: float,
        az: float,
        arrival: float = nan,
    ) -> None:
        """`update` from plain floats."""
        self._tick(t, Vec3(gx, gy, gz), Vec3(ax, ay, az), arrival)

    @python
    def update_mag(self, mag: Any, t: float = nan) -> None:
        """Queue a magnetometer reading for the first tick after `t`, or else for the next."""
        self._engine.mag.push(_reading(mag, "mag"), t)

    @python
    def update_body_velocity(self, velocity: Any, t: float = nan, variance: Any = None) -> None:
        """A velocity in the body frame at time `t`, or else now. NaN is an axis that is not read.

        `variance` has a number for each axis. Left out, the noise is found from the readings.
        """
        value = _reading(velocity, "velocity")
        self._engine.body_velocity.push(value, _reading(variance, "variance"), t)

    @python
    def update_world_velocity(self, velocity: Any, t: float = nan, variance: Any = None) -> None:
        """As `update_body_velocity`, in east, true north, up."""
        value = _reading(velocity, "velocity")
        self._engine.world_velocity.push(value, _reading(variance, "variance"), t)

    @python
    def _update_scalar(self, y: float, a: Any, b: Any, noise: float) -> None:
        self._engine.take_scalar(y, _reading(a, "a"), _reading(b, "b"), noise)

    def _tick(self, t: float, gyr: Vec3, acc: Vec3, arrival: float) -> None:
        before = self._status.flags
        self._engine.tick(t, gyr, acc, arrival)
        self._status.update(self._engine)
        flags = self._status.flags
        if flags != before:
            self._seen_flags |= flags
            for axis in range(AXES):
                self._seen_faults[axis] |= 1 << (flags >> (HEALTH_SHIFT + 2 * axis) & 3)
        if flags & Flag.CORRECTING:
            cause, angle = self._engine.limiter.cause, self._engine.limiter.largest
            self._seen_corrections[cause] = max(self._seen_corrections[cause], angle)

    @python
    def _process(
        self, t: Column, mag_t: Column, arrival: Column, vectors: Any, result: Any
    ) -> None:
        """Every row in turn. `arrival`, and `vectors` after the first two, may be empty."""
        gyr, acc, mag = InputTable(vectors[0]), InputTable(vectors[1]), InputTable(vectors[2])
        body_velocity, world_velocity = InputTable(vectors[3]), InputTable(vectors[4])
        engine, tables = self._engine, ResultTables(result)
        with nogil:
            for row in range(t.shape[0]):
                if mag.rows:
                    engine.mag.push(mag.vector(row, 0), mag_t[row])
                if body_velocity.rows:
                    engine.body_velocity.push(body_velocity.vector(row, 0), NO_READING, t[row])
                if world_velocity.rows:
                    engine.world_velocity.push(world_velocity.vector(row, 0), NO_READING, t[row])
                arrived = arrival[row] if arrival.shape[0] > 0 else nan
                self._tick(t[row], gyr.vector(row, 0), acc.vector(row, 0), arrived)
                tables.write(row, engine.output, self._status.flags)

    @python
    def reset(self) -> None:
        """Start again, as if newly made. The counters in `status` carry on."""
        self._engine.reset()
        self._status.reset(self._engine.resets)

    # The estimate

    @python
    def outputs(self) -> tuple[float, ...]:
        """Quaternion (4), bias (3), diagonal of P (6) and attitude covariance (9), as floats."""
        estimate = self._engine.output.estimate
        q, b, C = estimate.quaternion, estimate.bias, estimate.covariance
        p, d = estimate.attitude_variance, estimate.bias_variance
        return (
            q.vec[0], q.vec[1], q.vec[2], q.w,
            b[0], b[1], b[2],
            p[0], p[1], p[2], d[0], d[1], d[2],
            C[0][0], C[0][1], C[0][2], C[1][0], C[1][1], C[1][2], C[2][0], C[2][1], C[2][2],
        )  # fmt: skip

    @property
    def quaternion(self) -> Any:
        """Body to world, as x, y, z, w."""
        self._put(0, self._engine.output.estimate.quaternion.vec)
        self._numbers[3] = self._engine.output.estimate.quaternion.w
        return self._copy_of[4]()

    @property
    def bias(self) -> Any:
        """The gyro's bias in the body frame, in rad/s."""
        self._put(0, self._engine.output.estimate.bias)
        return self._copy_of[3]()

    @property
    def p_diagonal(self) -> Any:
        """Variances of the attitude about the world's x, y, z, then of the bias."""
        self._put(0, self._engine.output.estimate.attitude_variance)
        self._put(3, self._engine.output.estimate.bias_variance)
        return self._copy_of[6]()

    @property
    def covariance(self) -> Any:
        """The attitude's covariance about the world's axes, in rad²."""
        for row in range(3):
            self._put(3 * row, self._engine.output.estimate.covariance[row])
        return self._copy_of[9]().reshape(3, 3)

    def _put(self, first: int, vector: Vec3) -> None:
        for i in range(3):
            self._numbers[first + i] = vector[i]

    @property
    def flags(self) -> int:
        """The bits of `Flag` at the latest tick."""
        return int(self._status.flags & FLAG_BITS)

    # For `Estimator`

    @python
    def _details(self) -> dict[str, Any]:
        engine = self._engine
        up, of_bias = matrix(engine.attitude)[2], engine.observer.bias_covariance
        return {
            "flags": self._status.flags,
            "ticks": engine.ticks,
            "resets": engine.resets,
            "missed_ticks": engine.clock.missed_ticks,
            "gaps": engine.clock.gaps,
            "gyro_spikes": engine.gyro.spikes.count,
            "gyro_excess": engine.consistency.gyro_excess,
            "mag_readings": engine.mag.readings,
            "mag_strength": engine.mag.strength,
            "body_velocity": engine.body_velocity.state,
            "world_velocity": engine.world_velocity.state,
            "level_bias_variance": 0.5 * (trace(of_bias) - up @ of_bias @ up),
            "motion": engine.observer.motion,
            "correction": {engine.limiter.cause: engine.limiter.largest},
        }

    @python
    def _take_seen(self) -> tuple[int, list[int], list[float]]:
        """Since the last call: every flag, for each axis a bit for every fault, and for each cause
        the largest correction."""
        seen = self._seen_flags, list(self._seen_faults), list(self._seen_corrections)
        self._seen_flags = 0
        for axis in range(AXES):
            self._seen_faults[axis] = 0
        for cause in range(CAUSES):
            self._seen_corrections[cause] = 0.0
        return seen

    @python
    def _history(self) -> list[tuple[Any, ...]]:
        return self._engine.history.read()

    @python
    def _observer(self) -> Any:
        return self._engine.observer

    @python
    def _magnetic_state(self) -> tuple[list[float], list[float]] | None:
        """The estimated field and hard iron, or None if unknown."""
        observer, mag = self._engine.observer, self._engine.mag
        if not observer.has_field:
            return None
        iron = mag.axes.iron + mag.strength * observer.iron
        return (mag.strength * observer.field).tolist(), iron.tolist()

    @python
    def _usual_step(self) -> float:
        """Between stamps, in s; 0 until there has been one."""
        clock = self._engine.clock
        return clock.period if clock.steps > 0 and not clock.unstamped else 0.0

    @python
    def _largest_fields(self) -> list[float]:
        """On each axis, the largest reading times its scale, with the hard iron in; NaN if none."""
        mag, sizes = self._engine.mag.axes, full(nan)
        lowest, highest = mag.lowest + mag.offset, mag.highest + mag.offset
        for axis in range(3):
            if mag.lowest[axis] <= mag.highest[axis]:
                sizes[axis] = max(abs(lowest[axis]), abs(highest[axis]))
            elif mag.present >> axis & 1:
                sizes[axis] = abs(mag.reading[axis] + mag.offset[axis])
        return sizes.tolist()

    @python
    def _aim_magnetometer(self, directions: Any) -> None:
        self._engine.mag.axes.set_direction(as_matrix(directions))

    @python
    def _calibrate_covariance(self) -> None:
        self._engine.output.is_calibrated = True

    @python
    def _set_axes(self, acc_axes: int, mag_axes: int) -> None:
        self._engine.acc.enable(acc_axes)
        self._engine.mag.axes.enable(mag_axes)


@python
def _reading(numbers: Any, name: str) -> Vec3:
    if numbers is None:
        return NO_READING
    is_flat_array = type(numbers) is _NDARRAY and numbers.ndim == 1
    try:
        return as_vector(numbers.tolist() if is_flat_array else numbers)
    except (TypeError, ValueError, OverflowError):
        quote = repr(numbers)[:LONGEST_QUOTE]
        raise InputError(f"{name} must be three numbers, not {quote}") from None
