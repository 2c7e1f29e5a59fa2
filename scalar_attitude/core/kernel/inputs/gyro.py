"""Turns gyro readings into angle increments, and says how far each can be trusted."""

import cython

if not cython.compiled:
    from math import fabs

    from ..maths.vectors import Matrix, Vector, apply
    from .clock import Clock


class Gyro:
    def __init__(self, scale: Vector, to_sensor: Matrix, limit: float) -> None:
        self.limit = limit
        self.safe_rate = 0.99 * limit if limit > 0.0 else 2.1  # 125 deg/s is the narrowest range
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
            self.peak[axis] = max(size, self.peak[axis] * (1.0 - 0.1 * dt))
            return 0.0
        if size < max(70.0, 1.1 * self.limit):  # 4000 deg/s, the widest common range
            self.repeats[axis] = min(self.repeats[axis] + 1, 9) if value == self.held[axis] else 0
            self.peak[axis] = max(size, self.peak[axis] * (1.0 - 0.1 * dt))
            self.held[axis] = value
            self.too_large = self.too_large or size > max(36.0, 1.1 * self.limit)  # 2000 deg/s
            clipped = self.limit > 0.0 or (
                self.repeats[axis] >= 3 and size > 0.97 * self.peak[axis]
            )
            if not clipped:
                self.blind_time[axis] = 0.0
                return 0.0
            self.saturated = self.saturated or self.blind_time[axis] > 0.02
            unknown_rate = size * min(5.0 * self.blind_time[axis], 0.5)
        else:
            self.too_large = self.too_large or size < 1e4
            self.missing = True
            if self.blind_time[axis] > 0.2:
                self.held[axis] = 0.0
            unknown_rate = min(5.0 * self.blind_time[axis], 1.0) * (0.5 + self.peak[axis])
        # The error is a steady rate, so its variance grows with the square of the time blind.
        self.blind_time[axis] = min(self.blind_time[axis] + dt, 1.0)
        self.lost_angle += unknown_rate * dt
        return 2.0 * unknown_rate * unknown_rate * self.blind_time[axis] * dt
