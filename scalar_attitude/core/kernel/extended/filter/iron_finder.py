"""Finds hard iron too large for the observer, whose prior is a calibrated magnetometer.

With attitudes from the gyro alone, reading = R'field + iron is linear in both unknowns, so least
squares needs no first guess.
"""

import cython

if not cython.compiled:
    from ...attitude_fit import combine_axes
    from ...inputs.axis_health import ALL_AXES
    from ...inputs.triad import Triad
    from ...inputs.window import Window
    from ...maths.rotation import multiply, normalise, to_matrix
    from ...maths.vectors import Vector, apply, cross, dot, product, squared
    from .hypothesis import Hypothesis
    from .states import IRON

MEMORY = cython.declare(cython.double, 15.0)  # s of turning: any longer, and the gyro has drifted
FASTEST_SQUARED = cython.declare(cython.double, 9.0)  # (rad/s)²: beyond it the delay spoils the fit
TURNING_SQUARED = cython.declare(cython.double, 0.04)  # (rad/s)²: a turn that counts in full
STRAIGHT_WEIGHT = cython.declare(cython.double, 0.2)  # of that, for a reading without any
SOLVE_EVERY = cython.declare(cython.double, 0.97)  # s: a solution costs as much as a stride
SHORTEST_SPAN = cython.declare(cython.double, 3.0)  # s: any less, and noise fits too
ROUNDS = cython.declare(cython.int, 40)  # enough to converge at the least variety
LEAST_VARIETY = cython.declare(cython.double, 0.5)  # of the attitudes: a turn of about 100°
LEAST_SCATTER = cython.declare(cython.double, 0.003)  # strengths²: less is left to the filter
MOST_LEFT = cython.declare(cython.double, 0.08)  # of the scatter: a disturbance leaves more
MOST_MISFIT = cython.declare(cython.double, 0.08)  # strengths: the same


class IronFinder:
    def reset(self) -> None:
        self.span = self.solved_age = self.mean_square = 0.0
        self.attitude[3] = 1.0
        for i in range(3):
            self.attitude[i] = self.mean_reading[i] = self.mean_field[i] = 0.0
            for j in range(3):
                self.mean_frame[i][j] = 0.0

    def add(self, window: Window, mag: Triad, delay: float) -> None:
        start = cython.declare(cython.double[3][3])
        frame = cython.declare(cython.double[3][3])
        values = cython.declare(cython.double[3])
        reading = cython.declare(cython.double[3])
        lag = cython.declare(cython.double[3])
        to_matrix(self.attitude, start)
        multiply(self.attitude, window.turn, self.attitude)
        normalise(self.attitude)
        covered = min(window.mag_time[0], window.mag_time[1], window.mag_time[2])
        rate_square = window.rate_energy / window.duration
        if covered <= 0.0 or mag.usable != ALL_AXES or rate_square > FASTEST_SQUARED:
            return
        for j in range(3):
            values[j] = window.mag_sum[j] / window.mag_count[j]
        combine_axes(mag, values, reading)
        cross(window.rate, reading, lag)
        for i in range(3):
            reading[i] -= delay * lag[i]
        product(start, window.frame_sum, frame)
        # Driving straight teaches nothing, so it should not push the turns out of the means.
        weight = covered * min(STRAIGHT_WEIGHT + rate_square / TURNING_SQUARED, 1.0)
        self.span = min(self.span + weight, MEMORY)
        self.solved_age += covered
        gain = weight / self.span
        self.mean_square += gain * (dot(reading, reading) - self.mean_square)
        for i in range(3):
            for j in range(3):
                frame[i][j] /= window.duration
                self.mean_frame[i][j] += gain * (frame[i][j] - self.mean_frame[i][j])
            self.mean_reading[i] += gain * (reading[i] - self.mean_reading[i])
            self.mean_field[i] += gain * (dot(frame[i], reading) - self.mean_field[i])

    def finds_better(self, h: Hypothesis, mag: Triad) -> bool:
        """Whether `iron` explains nearly all of a scatter that the hypothesis's own iron leaves."""
        if self.solved_age < SOLVE_EVERY or self.span < SHORTEST_SPAN:
            return False
        self.solved_age = 0.0
        values = cython.declare(cython.double[3])
        own = cython.declare(cython.double[3])
        iron = cython.declare(cython.double[3])
        field = cython.declare(cython.double[3])
        variety = 3.0
        for i in range(3):
            values[i] = h.x[IRON + i]
            variety -= dot(self.mean_frame[i], self.mean_frame[i])
        combine_axes(mag, values, own)
        before = self._scatter(own, field)
        # Readings that never changed tell of a false turn of the gyro, not of iron.
        change = self.mean_square - dot(self.mean_reading, self.mean_reading)
        before = min(before, 2.0 * change)
        if variety < LEAST_VARIETY or before < LEAST_SCATTER * dot(field, field):
            return False
        # Alternate between the unknowns. Along an axis that never turned, the iron stays as it is.
        for i in range(3):
            iron[i] = own[i]
        after = before
        for _ in range(ROUNDS):
            for i in range(3):
                iron[i] = self.mean_reading[i]
                for j in range(3):
                    iron[i] -= self.mean_frame[j][i] * field[j]
            after = self._scatter(iron, field)
        for j in range(3):
            self.iron[j] = dot(mag.direction[j], iron)
        return after < MOST_LEFT * before and after < squared(MOST_MISFIT) * dot(field, field)

    def _scatter(self, iron: Vector, field: Vector) -> float:
        """The best `field` for this `iron`, and the mean square of what the two leave over."""
        apply(self.mean_frame, iron, field)
        for i in range(3):
            field[i] = self.mean_field[i] - field[i]
        centred = self.mean_square - 2.0 * dot(iron, self.mean_reading) + dot(iron, iron)
        return centred - dot(field, field)
