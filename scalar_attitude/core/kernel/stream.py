"""The compiled half of `Estimator`: the calls that are made on every tick."""

from typing import Any

import cython
import numpy as np

from scalar_attitude.errors import InputError

if not cython.compiled:
    from math import isnan
    from math import nan as NAN

    from .buffers import fill, read_triple
    from .causes import CAUSES
    from .engine import Engine
    from .flagging import CORRECTING, HEALTH_SHIFT, Flagger
    from .inputs.velocity_queue import VelocityQueue
    from .maths.vectors import Vector

_empty, _ndarray, _float64 = np.empty, np.ndarray, np.dtype(float)

FLAG_BITS = cython.declare(cython.uint, 2**32 - 1)
LONGEST_QUOTE = cython.declare(cython.int, 60)  # characters of a bad reading: keeps an error short


class Stream:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._flagger = Flagger()

    def update(
        self, t: float, gyr: Any, acc: Any = None, mag: Any = None, arrival: float = np.nan
    ) -> None:
        """One tick at time `t`. NaN is no reading. `arrival` stands in for stamps that are zero."""
        rates = cython.declare(cython.double[3])
        forces = cython.declare(cython.double[3])
        field = cython.declare(cython.double[3])
        self._unpack(gyr, rates, "gyr")
        self._unpack(acc, forces, "acc")
        if mag is not None:
            self._unpack(mag, field, "mag")
            self._queue(field, t)
        self._tick(t, rates, forces, arrival)

    def update_values(
        self,
        t: float,
        gx: float,
        gy: float,
        gz: float,
        ax: float,
        ay: float,
        az: float,
        arrival: float = np.nan,
    ) -> None:
        """`update` from plain floats."""
        rates = cython.declare(cython.double[3])
        forces = cython.declare(cython.double[3])
        rates[0], rates[1], rates[2] = gx, gy, gz
        forces[0], forces[1], forces[2] = ax, ay, az
        self._tick(t, rates, forces, arrival)

    def update_mag(self, mag: Any, t: float = np.nan) -> None:
        """Queue a magnetometer reading for the first tick after `t`, or else for the next."""
        field = cython.declare(cython.double[3])
        self._unpack(mag, field, "mag")
        self._queue(field, t)

    def update_body_velocity(self, velocity: Any, t: float = np.nan, variance: Any = None) -> None:
        """A velocity in the body frame at time `t`, or else now. NaN is an axis that is not read.

        `variance` has a number for each axis. Left out, the noise is found from the readings.
        """
        self._queue_velocity(self._engine.body_velocity, velocity, t, variance)

    def update_world_velocity(self, velocity: Any, t: float = np.nan, variance: Any = None) -> None:
        """As `update_body_velocity`, in east, true north, up."""
        self._queue_velocity(self._engine.world_velocity, velocity, t, variance)

    def _queue_velocity(self, queue: VelocityQueue, velocity: Any, t: float, variance: Any) -> int:
        values = cython.declare(cython.double[3])
        variances = cython.declare(cython.double[3])
        self._unpack(velocity, values, "velocity")
        self._unpack(variance, variances, "variance")
        queue.push(values, variances, t)
        return 0

    def _update_scalar(self, y: float, a: Any, b: Any, noise: float) -> None:
        direction = cython.declare(cython.double[3])
        reference = cython.declare(cython.double[3])
        self._unpack(a, direction, "a")
        self._unpack(b, reference, "b")
        self._engine.take_scalar(y, direction, reference, noise)

    def outputs(self) -> tuple[float, ...]:
        """Quaternion (4), bias (3), diagonal of P (6) and attitude covariance (9), as floats."""
        return tuple(self._engine.output.values)

    @property
    def quaternion(self) -> Any:
        """Body to world, as x, y, z, w."""
        return self._array(0, 4)

    @property
    def bias(self) -> Any:
        """The gyro's bias in the body frame, in rad/s."""
        return self._array(4, 3)

    @property
    def p_diagonal(self) -> Any:
        """Variances of the attitude about the world's x, y, z, then of the bias."""
        return self._array(7, 6)

    @property
    def covariance(self) -> Any:
        """The attitude's covariance about the world's axes, in rad²."""
        return self._array(13, 9).reshape(3, 3)

    @property
    def flags(self) -> int:
        """The bits of `Flag` at the latest tick."""
        return self._flagger.flags & FLAG_BITS

    def _array(self, start: int, size: int) -> Any:
        array = _empty(size)
        fill(array, cython.address(self._engine.output.values[start]))
        return array

    def _unpack(self, reading: Any, out: Vector, name: str) -> int:
        if reading is None:
            out[0] = out[1] = out[2] = NAN
            return 0
        if type(reading) is _ndarray and reading.dtype is _float64 and read_triple(reading, out):
            return 0
        try:
            x, y, z = reading
            out[0], out[1], out[2] = x, y, z
        except (TypeError, ValueError, OverflowError):
            quote = repr(reading)[:LONGEST_QUOTE]
            raise InputError(f"{name} must be three numbers, not {quote}") from None
        return 0

    def _queue(self, mag: Vector, t: float) -> None:
        if self._engine.mag.triad.enabled and not (
            isnan(mag[0]) and isnan(mag[1]) and isnan(mag[2])
        ):
            self._engine.mag.push(mag, t)

    def _tick(self, t: float, gyr: Vector, acc: Vector, arrival: float) -> None:
        before = self._flagger.flags
        self._engine.tick(t, gyr, acc, arrival)
        self._flagger.update(self._engine)
        flags = self._flagger.flags
        if flags != before:
            self._seen |= flags
            for axis in range(6):
                self._seen_faults[axis] |= 1 << (flags >> (HEALTH_SHIFT + 2 * axis) & 3)
        if flags & CORRECTING:
            cause, angle = self._engine.easing.cause, self._engine.easing.largest
            self._seen_corrections[cause] = max(self._seen_corrections[cause], angle)

    def _take_seen(self) -> tuple[int, list[int], list[float]]:
        """Since the last call: every flag and sign, for each axis a bit for every fault, and for
        each cause the largest correction."""
        faults = [self._seen_faults[axis] for axis in range(6)]
        seen = self._seen, faults, [self._seen_corrections[cause] for cause in range(CAUSES)]
        for cause in range(CAUSES):
            self._seen_corrections[cause] = 0.0
        self._seen = 0
        for axis in range(6):
            self._seen_faults[axis] = 0
        return seen

    def _process(
        self,
        t: Any,
        gyr: Any,
        acc: Any,
        mag: Any,
        mag_t: Any,
        arrival: Any,
        body_velocity: Any,
        world_velocity: Any,
        quaternion: Any,
        bias: Any,
        p_diagonal: Any,
        covariance: Any,
        flags: Any,
    ) -> None:
        """Every row in turn. `mag`, `arrival`, the velocities and `covariance` may be empty."""
        unknown = cython.declare(cython.double[3])
        unknown[0] = unknown[1] = unknown[2] = NAN
        values = self._engine.output.values
        with cython.nogil:
            for n in range(t.shape[0]):
                if mag.shape[0] > 0:
                    self._queue(cython.address(mag[n, 0]), mag_t[n])
                if body_velocity.shape[0] > 0:
                    self._engine.body_velocity.push(
                        cython.address(body_velocity[n, 0]), unknown, t[n]
                    )
                if world_velocity.shape[0] > 0:
                    self._engine.world_velocity.push(
                        cython.address(world_velocity[n, 0]), unknown, t[n]
                    )
                arrived = arrival[n] if arrival.shape[0] > 0 else NAN
                self._tick(t[n], cython.address(gyr[n, 0]), cython.address(acc[n, 0]), arrived)
                flags[n] = self._flagger.flags & FLAG_BITS
                for i in range(4):
                    quaternion[n, i] = values[i]
                for i in range(3):
                    bias[n, i] = values[4 + i]
                for i in range(6):
                    p_diagonal[n, i] = values[7 + i]
                if covariance.shape[0] > 0:
                    for i in range(9):
                        covariance[n, i] = values[13 + i]

    def _magnetic_state(self) -> tuple[list[float], list[float]] | None:
        """The field and the hard iron learnt, or None if unknown."""
        observer, strength = self._engine.observer, self._engine.mag.strength
        if not observer.has_field:
            return None
        field = [strength * observer.field[i] for i in range(3)]
        found = self._engine.mag.triad.iron
        return field, [found[i] + strength * observer.iron[i] for i in range(3)]

    def _usual_step(self) -> float:
        """Between stamps, in s; 0 until there has been one."""
        clock = self._engine.clock
        return clock.period if clock.steps > 0 and not clock.unstamped else 0.0

    def _largest_fields(self) -> list[float]:
        """On each axis, the largest reading times its scale, with the hard iron in; NaN if none."""
        triad = self._engine.mag.triad
        largest = [NAN, NAN, NAN]
        for i in range(3):
            if triad.lowest[i] <= triad.highest[i]:
                ends = triad.lowest[i] + triad.offset[i], triad.highest[i] + triad.offset[i]
                largest[i] = max(abs(ends[0]), abs(ends[1]))
            elif triad.present >> i & 1:
                largest[i] = abs(triad.reading[i] + triad.offset[i])
        return largest

    def _aim_magnetometer(self, directions: Any) -> None:
        self._engine.mag.triad.aim(directions)

    def _calibrate_covariance(self) -> None:
        self._engine.output.calibrated = True

    def _set_axes(self, acc_axes: int, mag_axes: int) -> None:
        self._engine.acc.enabled = acc_axes
        self._engine.acc.usable &= acc_axes
        self._engine.mag.triad.enabled = mag_axes
        self._engine.mag.triad.usable &= mag_axes

    def reset(self) -> None:
        """Start again, as if newly made. The counters in `status` carry on."""
        self._engine.resets += 1
        self._engine.mag.length = self._engine.mag.seen = 0
        self._engine.restart()
        self._flagger.reset()
        self._flagger.resets = self._engine.resets
