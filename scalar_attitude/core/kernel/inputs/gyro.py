"""Turns gyro readings into angle increments, and says how far each can be trusted."""

import cython

if not cython.compiled:
    from math import fabs
    from math import nan as NAN

    from ..maths.vectors import Matrix, Vector, apply, apply_back
    from .clock import Clock
    from .gyro_holds import GyroHolds
    from .spikes import Spikes
    from .triad import Triad

REVIEW_EVERY = cython.declare(cython.double, 0.0287)  # s: often enough for holds; not round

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
        self.limit, self.spikes, self.holds = limit, Spikes(), GyroHolds()
        self.safe_rate = SAFE_SHARE * limit if limit > 0.0 else NARROWEST_RANGE
        for i in range(3):
            self.scale[i] = scale[i]
            for j in range(3):
                self.to_sensor[i][j] = to_sensor[i][j]
        self.reset()

    def reset(self) -> None:
        self.spikes.reset()
        self.holds.reset()
        self.unreviewed = self.dead_band = self.group_time = self.group_size = self.lost_angle = 0.0
        self.blind = self.saturated = self.missing = self.too_large = False
        for i in range(3):
            self.held[i] = self.peak[i] = self.blind_time[i] = self.rate[i] = 0.0
            self.group_sum[i] = self.group_angle[i] = self.doubt[i] = 0.0
            self.repeats[i] = 0

    def read(self, raw: Vector, acc: Triad, bias: Vector, clock: Clock) -> None:
        """Set `rate` and `angle`, and add to `doubt`, the variance of the angle on each axis."""
        rate = cython.declare(cython.double[3])
        self.saturated = self.missing = self.too_large = False
        for i in range(3):
            rate[i] = raw[i] * self.scale[i]
        self.spikes.screen(rate, acc)
        self.unreviewed += clock.dt
        if self.unreviewed > REVIEW_EVERY:
            self.holds.review(rate, self.unreviewed)
            self.unreviewed, self.dead_band = 0.0, self.holds.dead_band()
        is_slow = fabs(rate[0]) + fabs(rate[1]) + fabs(rate[2]) < self.safe_rate
        if is_slow and not (self.blind or self.holds.stuck):  # the quick way through `_judge`
            for i in range(3):
                self.held[i], self.repeats[i] = rate[i], 0
                self.peak[i] = max(fabs(rate[i]), self.peak[i] * (1.0 - PEAK_DECAY * clock.dt))
        else:
            self._judge(rate, clock.dt)
        if self.spikes.is_alert or self.dead_band > 0.0:
            self._mend(bias, rate)
        apply(self.to_sensor, rate, self.rate)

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

    def _judge(self, rate: Vector, dt: float) -> None:
        """Put the held rate in the place of one that is no use."""
        doubt = cython.declare(cython.double[3])
        for i in range(3):
            doubt[i] = self._doubt(i, NAN if self.holds.stuck >> i & 1 else rate[i], dt)
            rate[i] = self.held[i]
        self.blind = self.blind_time[0] + self.blind_time[1] + self.blind_time[2] > 0.0
        if doubt[0] + doubt[1] + doubt[2] > 0.0:
            for i in range(3):
                for j in range(3):
                    self.doubt[i] += self.to_sensor[i][j] * self.to_sensor[i][j] * doubt[j]

    def _mend(self, bias: Vector, rate: Vector) -> None:
        own_bias = cython.declare(cython.double[3])
        apply_back(self.to_sensor, bias, own_bias)
        for i in range(3):
            rate[i] += 0.0 if self.missing else self.spikes.owed[i]
            # A driver that reports small rates as 0 hides the bias too, so none must be taken off.
            if rate[i] == 0.0:
                rate[i] = max(-self.dead_band, min(own_bias[i], self.dead_band))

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
            at_peak = size > RAIL_SHARE * self.peak[axis] and self.repeats[axis] >= CLIPPED_REPEATS
            clipped = self.limit > 0.0 or (at_peak and not self.holds.may_be_round(axis))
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
