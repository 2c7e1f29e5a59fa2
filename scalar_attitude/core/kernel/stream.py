"""The compiled half of `Estimator`: the calls that are made on every tick, and its state."""

from math import nan
from typing import Any

import numpy as np

from scalar_attitude.core.flags import Flag
from scalar_attitude.errors import InputError

from .engine import Engine
from .geometry import as_matrix, as_quaternion, as_vector, full, matrix, trace
from .linalg import Vec3
from .notation import Column, Compiled, OutColumn, nogil, python
from .sensors.aiding_sensor import AID_KINDS, BODY, HEADING, RATE, WORLD
from .sensors.clock import StampState
from .status import StatusFlags
from .tables import FLAG_BITS, AidTables, InputTable, ResultTables
from .tally import Tally

LONGEST_QUOTE = 60  # characters of a bad reading: keeps an error short
NO_READING = Vec3(nan, nan, nan)
_NDARRAY = np.ndarray


@python
class Stream(Compiled):
    _engine: Engine
    _status: StatusFlags
    _tally: Tally
    # For one tick after a replay seems to have looped, in case that stamp was only wrong
    _has_just_looped: bool
    _before_loop: StatusFlags
    # Copying a part of this array is the quickest way to make a small one.
    _numbers: OutColumn
    _copy_of: list[Any]

    def __init__(self, engine: Engine) -> None:
        self._use(StatusFlags(engine, False))
        self._tally = Tally()
        numbers = np.empty(9)
        self._numbers, self._copy_of = numbers, [numbers[:size].copy for size in range(10)]

    @python
    def update(
        self, t: float, gyr: Any, acc: Any = None, mag: Any = None, arrival: float = nan
    ) -> None:
        """One tick at time `t`. NaN is no reading. `arrival` stands in for stamps that are zero."""
        rate, force = _reading(gyr, "gyr"), _reading(acc, "acc")
        field = _reading(mag, "mag")
        self._follow_loop(t)
        self._queue_field(field, t)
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
        self._follow_loop(t)
        self._tick(t, Vec3(gx, gy, gz), Vec3(ax, ay, az), arrival)

    @python
    def update_mag(self, mag: Any, t: float = nan) -> None:
        """Queue a magnetometer reading for the first tick after `t`, or else for the next."""
        self._queue_field(_reading(mag, "mag"), t)

    @python
    def update_body_velocity(self, velocity: Any, t: float = nan, variance: Any = None) -> None:
        """A velocity in the body frame at time `t`, or else now. NaN is an axis that is not read.

        `variance` has a number for each axis. Left out, the noise is found from the readings.
        """
        self._update_aid(BODY, _reading(velocity, "velocity"), t, _reading(variance, "variance"))

    @python
    def update_world_velocity(self, velocity: Any, t: float = nan, variance: Any = None) -> None:
        """As `update_body_velocity`, in east, true north, up."""
        self._update_aid(WORLD, _reading(velocity, "velocity"), t, _reading(variance, "variance"))

    @python
    def update_body_rate(self, rate: Any, t: float = nan, variance: Any = None) -> None:
        """The rate of turn in the body frame as odometry gives it, in rad/s: [nan, nan, r].

        A variance over 1 marks an axis as unmeasured. The noise is found from the readings.
        """
        self._update_aid(RATE, _reading(rate, "rate"), t, _reading(variance, "variance"))

    @python
    def update_heading(self, yaw: Any, t: float = nan, variance: Any = None) -> None:
        """The body's yaw at time `t`, or else now, in rad from east towards true north."""
        self._update_aid(HEADING, _number(yaw, "yaw"), t, _number(variance, "variance"))

    @python
    def _add_reading(self, kind: int, value: Any, t: float, variance: Any) -> None:
        """Of any of AIDS, as three numbers and their variances."""
        self._update_aid(kind, as_vector(value), t, as_vector(variance))

    def _update_aid(self, kind: int, value: Vec3, t: float, variance: Vec3) -> None:
        self._engine.aids[kind].push(value, variance, t)

    @python
    def _set_heading(self, yaw: float) -> None:
        self._engine.set_heading(yaw)
        self._status.flags |= Flag.HAS_HEADING

    @python
    def _set_world(self, to_world: Any, true_axes: Any) -> None:
        self._engine.set_world(as_quaternion(to_world), as_matrix(true_axes))

    @python
    def _set_field(self, field: Any) -> None:
        self._engine.set_field(as_vector(field))

    @python
    def _update_scalar(self, y: float, a: Any, b: Any, noise: float) -> None:
        self._engine.take_scalar(y, _reading(a, "a"), _reading(b, "b"), noise)

    def _queue_field(self, raw: Vec3, stamp: float) -> None:
        self._tally.mag_readings += self._engine.mag.push(raw, stamp)

    def _tick(self, t: float, gyr: Vec3, acc: Vec3, arrival: float) -> None:
        """After `_follow_loop`."""
        self._engine.tick(t, gyr, acc, arrival)
        self._status.update()
        self._tally.count(self._status)

    @python
    def _process(
        self, t: Column, mag_t: Column, arrival: Column, vectors: Any, result: Any
    ) -> None:
        """Every row in turn. `arrival`, and `vectors` after the first two, may be empty."""
        gyr, acc, mag = InputTable(vectors[0]), InputTable(vectors[1]), InputTable(vectors[2])
        aids = AidTables(vectors[3:])
        tables, row, rows = ResultTables(result), 0, t.shape[0]
        while row < rows:
            self._follow_loop(t[row])
            engine, first = self._engine, row
            with nogil:
                while row == first or (row < rows and not self._meets_loop(t[row])):
                    if mag.rows:
                        self._queue_field(mag.vector(row, 0), mag_t[row])
                    for n in range(aids.count):
                        value = aids.tables[n].vector(row, 0)
                        self._update_aid(aids.kinds[n], value, t[row], NO_READING)
                    arrived = arrival[row] if arrival.shape[0] > 0 else nan
                    self._tick(t[row], gyr.vector(row, 0), acc.vector(row, 0), arrived)
                    tables.write(row, engine.output, self._status.flags)
                    row += 1

    # Resets. Each makes a new engine, so nothing can be left over.

    @python
    def _new_engine(self) -> Any:
        raise NotImplementedError

    @python
    def _use(self, status: StatusFlags) -> None:
        self._status, self._engine, self._has_just_looped = status, status.engine, False
        self._before_loop = status

    @python
    def reset(self) -> None:
        """Start again, as if newly made. The counters in `status` carry on."""
        self._use(StatusFlags(self._new_engine(), False))
        self._tally.resets += 1

    def _meets_loop(self, t: float) -> bool:
        return self._has_just_looped or self._engine.clock.has_looped(t)

    @python
    def _follow_loop(self, t: float) -> None:
        """Before the tick at `t`."""
        if not self._meets_loop(t):
            return
        earlier = self._before_loop
        if not self._has_just_looped:
            self._use(StatusFlags(self._new_engine(), True))
            self._engine.mag.queue.take_over(earlier.engine.mag.queue, t)
            self._has_just_looped, self._before_loop = True, earlier
            self._tally.resets += 1
        elif earlier.engine.clock.continues_with(t):
            self._use(earlier)
            self._tally.take_back_loop()
        else:
            self._use(self._status)

    @python
    def _state(self) -> tuple[Any, ...]:
        """All that a copy needs."""
        return self._status, self._tally, self._has_just_looped, self._before_loop

    @python
    def _set_state(self, state: Any) -> None:
        self._use(state[0])
        self._tally, self._has_just_looped, self._before_loop = state[1], state[2], state[3]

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
            "tally": self._tally,
            "in_doubt": engine.observer.in_doubt,
            "gyro_excess": engine.consistency.gyro_excess,
            "mag_strength": engine.mag.strength,
            "aids": [engine.aids[kind].state for kind in range(AID_KINDS)],
            "level_bias_variance": 0.5 * (trace(of_bias) - up @ of_bias @ up),
            "motion": engine.observer.motion,
            "correction": {engine.limiter.cause: engine.limiter.largest},
        }

    @python
    def _history(self) -> list[tuple[Any, ...]]:
        return self._engine.history.read()

    @python
    def _end_step(self) -> None:
        self._engine.end_step()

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
    def _scalars(self) -> tuple[list[float], list[float]]:
        """The latest value of each axis: in g, and as a share of the field's strength."""
        engine = self._engine
        return engine.acc.value.tolist(), (engine.mag.axes.value - engine.observer.iron).tolist()

    @python
    def _usual_step(self) -> float:
        """Between stamps, in s; 0 until there has been one."""
        clock = self._engine.clock
        return clock.period if clock.steps > 0 and clock.state == StampState.REGULAR else 0.0

    @python
    def _largest_fields(self) -> list[float]:
        """On each axis, the largest reading times its scale, with the hard iron in; NaN if none."""
        mag, sizes = self._engine.mag.axes, full(nan)
        lowest, highest = mag.lowest - mag.zero, mag.highest - mag.zero
        for axis in range(3):
            if mag.seen >> axis & 1:
                sizes[axis] = max(abs(lowest[axis]), abs(highest[axis]))
        return sizes.tolist()

    @python
    def _aim_magnetometer(self, directions: Any) -> None:
        self._engine.mag.axes.set_direction(as_matrix(directions))

    @python
    def _aim_heading(self, baseline: Any) -> None:
        self._engine.aids[HEADING].set_baseline(baseline)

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


@python
def _number(number: Any, name: str) -> Vec3:
    """As the first of three."""
    try:
        return NO_READING if number is None else Vec3(float(number), nan, nan)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a number, not {repr(number)[:LONGEST_QUOTE]}") from None
