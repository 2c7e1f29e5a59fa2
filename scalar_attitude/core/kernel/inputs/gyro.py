"""Turns gyro readings into angle increments, and says how far each can be trusted."""

import cython

if not cython.compiled:
    from math import fabs

    from ..maths.vectors import Matrix, Vector, apply
    from .clock import Clock

# Ranges
NARROWEST_RANGE = cython.declare(cython.double, 2.1)  # rad/s: just under 125°/s, so no gyro clips
USUAL_RANGE = cython.declare(cython.double, 36.0)  # rad/s: just over 2000°/s; more suggests °/s
WIDEST_RANGE = cython.declare(cython.double, 70.0)  # rad/s: 4000°/s, the widest common range
ABSURD_RATE = cython.declare(cython.double, 1e4)  # rad/s: too large even for a reading in °/s
SAFE_SHARE = cython.declare(cython.double, 0.99)  # of a given range: clipping may begin just below
RANGE_MARGIN = cython.declare(cython.double, 1.1)  # of a given range: a real one may be wider

# Recognising a clipped axis
PEAK_DECAY = cython.declare(cython.double, 0.1)  # 1/s: an old spike must not hide the rail
RAIL_SHARE = cython.declare(cython.double, 0.97)  # of the peak, which a clipped axis stays at
CLIPPED_REPEATS = cython.declare(cython.int, 3)  # samples: a real fast rate never holds exactly
MOST_REPEATS = cython.declare(cython.int, 9)  # samples: above CLIPPED_REPEATS, and cannot overflow
SATURATED_AFTER = cython.declare(cython.double, 0.02)  # s: touching the rail loses little

# The rate that a clipped or missing axis hides
UNKNOWN_GROWTH = cython.declare(cython.double, 5.0)  # 1/s: the true rate leaves the held one slowly
CLIPPED_SHARE = cython.declare(cython.double, 0.5)  # of the clipped rate: the most taken as hidden
UNSEEN_RATE = cython.declare(cython.double, 0.5)  # rad/s: a turn may begin while an axis is missing
HOLD_TIME = cython.declare(cython.double, 0.2)  # s: after it, the last rate is no guide
LONGEST_BLIND_TIME = cython.declare(cython.double, 1.0)  # s: bounds how fast the variance grows


class Gyro:
    def __init__(self, scale: Vector, to_sensor: Matrix, limit: float) -> None:
        self.limit = limit
        self.safe_rate = SAFE_SHARE * limit if limit > 0.0 else NARROWEST_RANGE
        for i in range(3):
            self.scale[i] = scale[i]
            for j in range(3):
                self.to_sensor[i][j] = to_sensor[i][j]
        self.reset()

    def reset(self) -> None:
        self.group_time = self.group_size = self.lost_angle = 0.0
        self.saturated = self.missing = self.too_large = False
        for i in range(3):
            self.held[i] = self.peak[i] = self.blind_time[i] = self.rate[i] = 0.0
            self.group_sum[i] = self.group_angle[i] = self.doubt[i] = 0.0
            self.repeats[i] = 0

    def read(self, raw: Vector, clock: Clock) -> None:
        """Set `rate` and `angle`, and add to `doubt`, the variance of the angle on each axis."""
        doubt = cython.declare(cython.double[3])
        self.saturated = self.missing = self.too_large = False
        for i in range(3):
            doubt[i] = self._doubt(i, raw[i] * self.scale[i], clock.dt)
        self.blind = self.blind_time[0] + self.blind_time[1] + self.blind_time[2] > 0.0
        if doubt[0] + doubt[1] + doubt[2] > 0.0:
            for i in range(3):
                for j in range(3):
                    self.doubt[i] += self.to_sensor[i][j] * self.to_sensor[i][j] * doubt[j]
        apply(self.to_sensor, self.held, self.rate)

        # Samples stamped together were not taken together: they share their group's time equally.
        if not clock.bunched:
            self.group_time, self.group_size = clock.dt, 1.0
            for i in range(3):
                self.group_sum[i] = self.rate[i]
                self.angle[i] = self.group_angle[i] = self.rate[i] * clock.dt
            return
        self.group_time += clock.dt
        self.group_size += 1.0
        share = self.group_time / self.group_size
        for i in range(3):
            self.group_sum[i] += self.rate[i]
            self.angle[i] = share * self.group_sum[i] - self.group_angle[i]
            self.group_angle[i] += self.angle[i]

    def _doubt(self, axis: int, value: float, dt: float) -> float:
        size = fabs(value)
        if size < self.safe_rate:  # too slow to be clipped
            self.held[axis], self.repeats[axis], self.blind_time[axis] = value, 0, 0.0
            self.peak[axis] = max(size, self.peak[axis] * (1.0 - PEAK_DECAY * dt))
            return 0.0
        if size < max(WIDEST_RANGE, RANGE_MARGIN * self.limit):
            self.repeats[axis] = (
                min(self.repeats[axis] + 1, MOST_REPEATS) if value == self.held[axis] else 0
            )
            self.peak[axis] = max(size, self.peak[axis] * (1.0 - PEAK_DECAY * dt))
            self.held[axis] = value
            self.too_large = self.too_large or size > max(USUAL_RANGE, RANGE_MARGIN * self.limit)
            clipped = self.limit > 0.0 or (
                self.repeats[axis] >= CLIPPED_REPEATS and size > RAIL_SHARE * self.peak[axis]
            )
            if not clipped:
                self.blind_time[axis] = 0.0
                return 0.0
            self.saturated = self.saturated or self.blind_time[axis] > SATURATED_AFTER
            unknown_rate = size * min(UNKNOWN_GROWTH * self.blind_time[axis], CLIPPED_SHARE)
        else:
            self.too_large = self.too_large or size < ABSURD_RATE
            self.missing = True
            if self.blind_time[axis] > HOLD_TIME:
                self.held[axis] = 0.0
            share = min(UNKNOWN_GROWTH * self.blind_time[axis], 1.0)
            unknown_rate = share * (UNSEEN_RATE + self.peak[axis])
        # The error is a steady rate, so its variance grows with the square of the time blind.
        self.blind_time[axis] = min(self.blind_time[axis] + dt, LONGEST_BLIND_TIME)
        self.lost_angle += unknown_rate * dt
        return 2.0 * unknown_rate * unknown_rate * self.blind_time[axis] * dt
