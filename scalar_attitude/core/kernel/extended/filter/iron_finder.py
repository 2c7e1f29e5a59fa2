"""Finds hard iron of any size, which the filters, linearised about a calibrated sensor, cannot.

In a frame that the gyro holds still, reading = r'field + iron is linear in both unknowns. A Kalman
filter follows the field as that frame drifts. It runs on the readings and on one unit of iron on
each axis, so the innovations for any iron are a sum of those four, and the best is least squares.
Its noises are in strengths, but only their ratios count, so the readings may be in any unit.
"""

import cython

if not cython.compiled:
    from math import hypot, sqrt

    from ...inputs.triad import Triad
    from ...maths.riccati import Riccati
    from ...maths.rotation import multiply, normalise, to_matrix
    from ...maths.vectors import Vector, apply, apply_back, dot, invert, squared, unit
    from .hypothesis import Hypothesis
    from .states import IRON
    from .stride import Stride
    from .tuning_struct import Tuning

NOISE = cython.declare(cython.double, 0.004)  # √s: of the readings
RATE_NOISE = cython.declare(cython.double, 0.004)  # √s per rad/s: the delay is not exact
FIELD_WALK = cython.declare(cython.double, 0.004)  # 1/√s: from spot to spot
DRIFT_STDDEV = cython.declare(cython.double, 0.06)  # 1/s: of the field, under an unknown gyro bias
DRIFT_WALK = cython.declare(cython.double, 0.0005)  # 1/s/√s: that bias turns, and is learnt
ANY_SIZE = cython.declare(cython.double, 400.0)  # strengths²: the prior of the field and the iron
STEEPEST = cython.declare(cython.double, 2.5)  # of the horizontal field: for a vertical one unseen

MEMORY = cython.declare(cython.double, 15.0)  # s of turning: the iron may have changed since
TURNING_SQUARED = cython.declare(cython.double, 0.04)  # (rad/s)²: a turn that counts in full
STRAIGHT_SHARE = cython.declare(cython.double, 0.2)  # of that: going straight teaches nothing new

# When the best iron replaces the leader's
FEWEST_READINGS = cython.declare(cython.double, 36.0)  # any fewer, and noise fits too
LEAST_CHANGE = cython.declare(cython.double, 0.1)  # strengths: less is left to the filters
MOST_IRON = cython.declare(cython.double, 60.0)  # strengths: beyond any magnetometer's range
EXPLAINED = cython.declare(cython.double, 0.02)  # of the misfit without iron: no other fault is
ROUGH_HEADING = cython.declare(cython.double, 0.12)  # rad: near enough for the filters to go on
SURE_HEADING = cython.declare(cython.double, 0.05)  # rad: that proves an iron, or overturns a proof


class IronFinder(Riccati):
    """`tracks` are the field and its drift as each of the four signals alone would have them, and
    `moments` the sums of the products of their innovations. The last signal is the reading.

    The best fit is `iron` and `strength` in the reading's unit, the field's `direction` on the
    sensor, and the iron's `covariance` in strengths². It is `proven` once turns have shown it well,
    and until then it `doubts` a leader that fits much worse. It `explains` readings that fit it
    well and would not fit without it.
    """

    def reset(self) -> None:
        self.clear_covariance(6)
        self.count = 0.0
        self.proven = self.doubts = self.explains = False
        self.attitude[3] = 1.0
        for i in range(3):
            self.attitude[i] = 0.0
            self.widen(i, ANY_SIZE)
            self.widen(3 + i, squared(DRIFT_STDDEV))
        for a in range(4):
            for i in range(6):
                self.tracks[a].state[i] = 0.0
            for b in range(4):
                self.moments[a][b] = 0.0

    def study(self, stride: Stride, mag: Triad, delay: float) -> None:
        frame = cython.declare(cython.double[3][3])
        axis = cython.declare(cython.double[3])
        r = cython.declare(cython.double[3])
        rate_square = stride.rate_energy / stride.duration
        self._age(stride.duration, min(STRAIGHT_SHARE + rate_square / TURNING_SQUARED, 1.0))
        to_matrix(self.attitude, frame)
        density = squared(NOISE) + squared(RATE_NOISE) * rate_square
        for j in range(3):
            if stride.mag_time[j] > 0.0:
                count = stride.mag_count[j]
                for i in range(3):
                    axis[i] = (stride.mag_direction[j][i] - delay * stride.mag_sweep[j][i]) / count
                apply(frame, axis, r)
                reading = stride.mag_sum[j] / (count * mag.gain) + mag.iron[j]
                self._observe(j, r, reading, density / stride.mag_time[j])
        multiply(self.attitude, stride.turn, self.attitude)
        normalise(self.attitude)

    def _age(self, duration: float, pace: float) -> None:
        for i in range(3):
            self.drive(i, 3 + i, duration)
        self.propagate()
        for i in range(3):
            self.widen(i, squared(FIELD_WALK) * duration)
            self.widen(3 + i, squared(DRIFT_WALK) * duration)
            self.limit(i, ANY_SIZE)
            self.limit(3 + i, squared(DRIFT_STDDEV))
        kept = MEMORY / (MEMORY + pace * duration)
        self.count *= kept
        for a in range(4):
            for i in range(3):
                self.tracks[a].state[i] += duration * self.tracks[a].state[3 + i]
            for b in range(4):
                self.moments[a][b] *= kept

    def _observe(self, axis: int, r: Vector, reading: float, noise: float) -> None:
        innovations = cython.declare(cython.double[4])
        for i in range(3):
            self.add(i, r[i])
        variance = self.project() + noise
        self.correct(0.0, variance)
        self.count += 1.0
        for a in range(4):
            signal = reading if a == 3 else 1.0 if a == axis else 0.0
            innovations[a] = signal - dot(r, self.tracks[a].state)
            for i in range(6):
                self.tracks[a].state[i] += self.spread[i] / variance * innovations[a]
        for a in range(4):
            for b in range(4):
                self.moments[a][b] += innovations[a] * innovations[b] / variance

    def finds_better(self, h: Hypothesis, mag: Triad, k: Tuning) -> bool:
        """Whether `iron` is well shown, and explains most of a misfit that the leader's leaves."""
        own = cython.declare(cython.double[3])
        confirmed = cython.declare(cython.double[3])
        field = cython.declare(cython.double[3])
        frame = cython.declare(cython.double[3][3])
        if self.count < FEWEST_READINGS:
            return False
        for j in range(3):
            own[j] = h.x[IRON + j] / mag.gain + mag.iron[j]
            confirmed[j] = h.field.confirmed_iron[j] / mag.gain + mag.iron[j]
        self._fit(own)
        level_variance = self._turn_to_world(h)
        self._keep_dip(own)
        self._field_with(self.iron, field)
        energy, left, change = dot(field, field), self._misfit(self.iron), 0.0
        # The fit is no surer than in a room, and less so where it is rougher.
        roughness = max(left / (self.count * energy), 1.0)
        for i in range(3):
            change += squared(self.iron[i] - own[i])
            for j in range(3):
                self.covariance[i][j] *= roughness
                overlap = self.tracks[i].field[0] * self.tracks[j].field[0]
                overlap += self.tracks[i].field[1] * self.tracks[j].field[1]
                level_variance += overlap * self.covariance[i][j]
        heading_variance = 0.5 * level_variance * energy / (squared(field[0]) + squared(field[1]))
        self.strength = sqrt(energy)
        to_matrix(h.attitude, frame)
        apply_back(frame, field, self.direction)
        unit(self.direction)

        # Readings that never changed tell of a false turn of the gyro, not of iron.
        better = dot(self.iron, self.iron) < squared(MOST_IRON) * energy
        # A disturbance draws the leader's iron away, and that is no reason to take its field.
        better = better and left < k.iron_left * min(self._misfit(own), self._misfit(confirmed))
        better = better and change > squared(LEAST_CHANGE) * energy
        self.proven = self.proven or heading_variance < squared(SURE_HEADING)
        self.doubts = better and not self.proven
        own[0] = own[1] = own[2] = 0.0
        self.explains = left < EXPLAINED * self._misfit(own)
        return better and heading_variance < squared(SURE_HEADING if self.proven else ROUGH_HEADING)

    def _misfit(self, iron: Vector) -> float:
        misfit = self.moments[3][3]
        for j in range(3):
            misfit += iron[j] * (dot(self.moments[j], iron) - 2.0 * self.moments[j][3])
        return misfit

    def _fit(self, own: Vector) -> None:
        """Along an axis about which alone the sensor has turned, the iron stays as it is."""
        normal = cython.declare(cython.double[3][3])
        slope = cython.declare(cython.double[3])
        for i in range(3):
            slope[i] = self.moments[i][3] - dot(self.moments[i], own)
            for j in range(3):
                normal[i][j] = self.moments[i][j] + (1.0 / ANY_SIZE if i == j else 0.0)
        invert(normal, self.covariance)
        for i in range(3):
            self.iron[i] = own[i] + dot(self.covariance[i], slope)

    def _turn_to_world(self, h: Hypothesis) -> float:
        """Set each track's `field` in the leader's world, and return their level variance."""
        turn = cython.declare(cython.double[4])
        frame = cython.declare(cython.double[3][3])
        for i in range(3):
            turn[i] = -self.attitude[i]
        turn[3] = self.attitude[3]
        multiply(h.attitude, turn, turn)
        to_matrix(turn, frame)
        for a in range(4):
            apply(frame, self.tracks[a].state, self.tracks[a].field)
        variance = 0.0
        for i in range(3):
            variance += self.P[i][i] - frame[2][i] * dot(self.P[i], frame[2])
        return variance

    def _keep_dip(self, own: Vector) -> None:
        """Where turns have not told vertical iron from the field, keep the dip a usual one."""
        best = cython.declare(cython.double[3])
        earlier = cython.declare(cython.double[3])
        slope = cython.declare(cython.double[3])
        spread = cython.declare(cython.double[3])
        self._field_with(self.iron, best)
        self._field_with(own, earlier)
        limit = STEEPEST * hypot(best[0], best[1])
        excess = best[2] - max(-limit, min(earlier[2], limit))
        for j in range(3):
            slope[j] = self.tracks[j].field[2]
        apply(self.covariance, slope, spread)
        variance = dot(slope, spread) + 1.0  # it is known to within a strength
        for i in range(3):
            self.iron[i] += spread[i] / variance * excess
            for j in range(3):
                self.covariance[i][j] -= spread[i] * spread[j] / variance

    def _field_with(self, iron: Vector, out: Vector) -> None:
        for i in range(3):
            out[i] = self.tracks[3].field[i]
            for j in range(3):
                out[i] -= iron[j] * self.tracks[j].field[i]
