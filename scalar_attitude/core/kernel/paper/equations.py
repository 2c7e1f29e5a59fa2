"""The published observer: attitude and gyro bias, with constant gains.

The error is (world-frame rotation from the estimate to the truth, true bias minus estimate),
which differs from the paper's only in the sign of its first half.
"""

import cython

if not cython.compiled:
    from math import atan2, pow, sqrt

    from ..attitude_fit import bearing, fit_scalars, fit_tilt, measured_vector
    from ..inputs.axis_health import ALL_AXES
    from ..inputs.gyro import Gyro
    from ..inputs.magnetometer import Magnetometer
    from ..inputs.triad import Triad
    from ..maths.rotation import normalise, rotate, to_matrix, turn_in_body, turn_in_world
    from ..maths.vectors import Vector, apply, cross, dot, squared
    from ..observer_interface import Observer


class PaperObserver(Observer):
    """`base` is the attitude itself, and `direction` the field's, as a unit vector."""

    def __init__(
        self, acc: Triad, mag: Magnetometer, field: Vector, estimate_bias: bool, gains: Vector
    ) -> None:
        super().__init__(acc, mag)
        self.p0, self.v, self.q = gains
        self.estimate_bias = estimate_bias
        self.changes_every_tick = True
        for i in range(3):
            self.direction[i] = field[i]
        axes = self.mag.triad.direction
        skew = 0.0
        for i in range(3):
            for j in range(3):
                skew += squared(dot(axes[i], axes[j]) - (1.0 if i == j else 0.0))
        self.square_axes = skew < 1e-20  # not so with soft iron
        self.has_reference = dot(self.direction, self.direction) > 0.0

    def start(self, bias: Vector) -> None:
        self.field_gain = 1.0
        self.misfit, self.tilt_misfit = 0.0, 0.1
        self.field_count = self.field_time = 0.0
        self._moved()
        for i in range(3):
            self.bias[i] = bias[i]
        for i in range(6):
            for j in range(6):
                self.P[i][j] = self.p0 if i == j and (i < 3 or self.estimate_bias) else 0.0

    def predict(self, gyro: Gyro, acc_axes: int, dt: float) -> None:
        self._propagate(gyro.angle, dt)
        if not self.is_lost:
            self._note_gravity(acc_axes, dt)

    def _propagate(self, angle: Vector, dt: float) -> None:
        """R by the exponential map, and P = F P F' + V dt with F = [I, -R dt; 0, I]."""
        turn_in_body(
            self.base,
            angle[0] - self.bias[0] * dt,
            angle[1] - self.bias[1] * dt,
            angle[2] - self.bias[2] * dt,
        )
        to_matrix(self.base, self.frame)
        if self.estimate_bias:
            # With P = [A, B; B', D] and G = R dt: B -= G D, and A -= G M' + M G' for the mean M of
            # B before and after, which keeps A exactly symmetric.
            mean = cython.declare(cython.double[3][3])
            half = cython.declare(cython.double[3][3])
            for i in range(3):
                a, b, c = self.frame[i][0] * dt, self.frame[i][1] * dt, self.frame[i][2] * dt
                for j in range(3):
                    change = a * self.P[3][3 + j] + b * self.P[4][3 + j] + c * self.P[5][3 + j]
                    mean[i][j] = self.P[i][3 + j] - 0.5 * change
                    self.P[i][3 + j] -= change
            for i in range(3):
                for j in range(3):
                    half[i][j] = dt * dot(self.frame[i], mean[j])
            for i in range(3):
                self.P[3 + i][3 + i] += self.v * dt
                for j in range(3):
                    self.P[i][j] -= half[i][j] + half[j][i]
        for i in range(3):
            self.P[i][i] += self.v * dt

    def _note(self, y: float, r: Vector, b: Vector, weight: float) -> float:
        """Note y = r'b, of variance 1 / `weight`, where r = R a. Returns the residual."""
        c = cython.declare(cython.double[3])
        cross(r, b, c)
        residual = y - dot(r, b)
        wx, wy, wz = weight * c[0], weight * c[1], weight * c[2]
        self.pull_x += wx * residual
        self.pull_y += wy * residual
        self.pull_z += wz * residual
        self.xx += wx * c[0]
        self.xy += wx * c[1]
        self.xz += wx * c[2]
        self.yy += wy * c[1]
        self.yz += wy * c[2]
        self.zz += wz * c[2]
        return residual

    def _note_gravity(self, usable: int, dt: float) -> None:
        r = cython.declare(cython.double[3])
        weight = self.q * dt
        square = 0.0
        if usable == ALL_AXES:  # the sum over three orthogonal axes, in closed form
            apply(self.frame, self.acc.value, r)
            self.xx += weight
            self.yy += weight
            self.pull_x += weight * r[1]
            self.pull_y -= weight * r[0]
            square = r[0] * r[0] + r[1] * r[1] + squared(r[2] - 1.0)
        else:
            for j in range(3):
                if usable >> j & 1:
                    r[0], r[1], r[2] = self.frame[0][j], self.frame[1][j], self.frame[2][j]
                    square += squared(
                        self._note(self.acc.value[j], r, self.acc.direction[2], weight)
                    )
        self.tilt_misfit += min(dt, 1.0) * (min(square, 0.1) - self.tilt_misfit)

    def take_field(self) -> None:
        if self.is_lost:
            return
        r = cython.declare(cython.double[3])
        weight = self.q * self.mag.coverage
        square = 0.0
        if self.mag.triad.usable == ALL_AXES and self.square_axes:
            square = self._note_whole_field(weight)
        else:
            self.mag.point(self.window.rate)
            for j in range(3):
                if self.mag.triad.usable >> j & 1:
                    apply(self.frame, self.mag.direction[j], r)
                    y = self.mag.triad.value[j] * self.field_gain
                    square += squared(self._note(y, r, self.direction, weight))
        self.misfit += self.mag.coverage * (min(square, 1.0) - self.misfit)

    def _note_whole_field(self, weight: float) -> float:
        """The sum over three orthogonal axes, in closed form. Returns the squared residual."""
        y = cython.declare(cython.double[3])
        sweep = cython.declare(cython.double[3])
        r = cython.declare(cython.double[3])
        axes = self.mag.triad.direction
        values = self.mag.triad.value
        for i in range(3):
            y[i] = axes[0][i] * values[0] + axes[1][i] * values[1] + axes[2][i] * values[2]
        cross(self.window.rate, y, sweep)
        cross(self.window.rate, sweep, r)
        for i in range(3):  # as it would read now
            y[i] = self.field_gain * (y[i] - self.mag.age * (sweep[i] - 0.5 * self.mag.age * r[i]))
        apply(self.frame, y, r)
        east, north, up = self.direction[0], self.direction[1], self.direction[2]
        self.pull_x += weight * (r[1] * up - r[2] * north)
        self.pull_y += weight * (r[2] * east - r[0] * up)
        self.pull_z += weight * (r[0] * north - r[1] * east)
        self.xx += weight * (north * north + up * up)
        self.yy += weight * (east * east + up * up)
        self.zz += weight * (east * east + north * north)
        self.xy -= weight * east * north
        self.xz -= weight * east * up
        self.yz -= weight * north * up
        return squared(r[0] - east) + squared(r[1] - north) + squared(r[2] - up)

    def take_scalar(self, y: float, a: Vector, b: Vector, noise: float, span: float) -> None:
        r = cython.declare(cython.double[3])
        rotate(self.base, a, r)
        # P is a gain here, so a scalar may not outweigh the others however precise it is.
        self._note(y, r, b, min(self.q * span, 1.0 / squared(noise)))
        self.end_tick()
        self.has_heading = self.has_heading or b[2] * b[2] < 0.9

    def end_tick(self) -> None:
        """Update with the scalars noted. They all bear on three angles, so factoring C'QC as LDL'
        turns any number of them into three scalar updates with the same result."""
        first = cython.declare(cython.double[6])
        second = cython.declare(cython.double[6])
        third = cython.declare(cython.double[6])
        step = cython.declare(cython.double[6])
        # The rows are (1, y1, z1), (0, 1, z2) and (0, 0, 1), with weights w and pulls p.
        negligible = 1e-13 * (self.xx + self.yy + self.zz) + 1e-100
        w1 = p1 = y1 = z1 = z2 = 0.0
        if self.xx > negligible:
            w1, p1, y1, z1 = self.xx, self.pull_x, self.xy / self.xx, self.xz / self.xx
        w2, p2, yz = self.yy - y1 * self.xy, self.pull_y - y1 * p1, self.yz - y1 * self.xz
        if w2 > negligible:
            z2 = yz / w2
        else:
            w2 = p2 = 0.0
        w3, p3 = self.zz - z1 * self.xz - z2 * yz, self.pull_z - z1 * p1 - z2 * p2
        if w3 <= negligible:
            w3 = p3 = 0.0

        # P C' for each row, from the P that the rows before it leave.
        for i in range(6):
            first[i] = self.P[0][i] + y1 * self.P[1][i] + z1 * self.P[2][i]
        g1 = 1.0 / (1.0 + w1 * (first[0] + y1 * first[1] + z1 * first[2]))
        overlap = first[1] + z2 * first[2]
        for i in range(6):
            second[i] = self.P[1][i] + z2 * self.P[2][i] - first[i] * (w1 * g1 * overlap)
        g2 = 1.0 / (1.0 + w2 * (second[1] + z2 * second[2]))
        k1, k2 = w1 * g1, w2 * g2
        for i in range(6):
            third[i] = self.P[2][i] - first[i] * (k1 * first[2]) - second[i] * (k2 * second[2])
        g3 = 1.0 / (1.0 + w3 * third[2])
        k3 = w3 * g3

        e1 = g1 * p1
        e2 = g2 * (p2 - w2 * overlap * e1)
        e3 = g3 * (p3 - w3 * (first[2] * e1 + second[2] * e2))
        for i in range(6):
            step[i] = first[i] * e1 + second[i] * e2 + third[i] * e3
        turn_in_world(self.base, step[0], step[1], step[2])
        for i in range(3):
            self.bias[i] = max(-10.0, min(self.bias[i] + step[3 + i], 10.0))
        for i in range(6):
            a, b, c = k1 * first[i], k2 * second[i], k3 * third[i]
            for j in range(6):
                if j >= i:
                    self.P[i][j] -= a * first[j] + b * second[j] + c * third[j]
                    self.P[j][i] = self.P[i][j]
        self._forget_scalars()

    def _forget_scalars(self) -> None:
        self.pull_x = self.pull_y = self.pull_z = 0.0
        self.xx = self.xy = self.xz = self.yy = self.yz = self.zz = 0.0

    def _moved(self) -> None:
        """`base` has been set afresh, so what was noted at the old attitude is void."""
        to_matrix(self.base, self.frame)
        self._forget_scalars()

    def study_field(self) -> bool:
        """Without a reference, take the field's strength and dip from the last 10 s or so."""
        if self.has_reference:
            return True
        if self.mag.rescaled:
            self.field_count = 0.0
        self.field_time += self.mag.coverage
        if self.field_time > 0.0413 or self.field_count == 0.0:
            force = sqrt(dot(self.acc.value, self.acc.value))
            steady = 0.9 < force < 1.1 or (force > 0.06 and self.field_count <= 25.0)
            if steady and self.acc.usable == ALL_AXES and self.mag.triad.usable == ALL_AXES:
                self._learn_field(force)
        return self.field_count > 0.0

    def _learn_field(self, force: float) -> None:
        field = cython.declare(cython.double[3])
        measured_vector(self.mag.triad, self.iron, field)
        strength = sqrt(dot(field, field))
        self.field_time = 0.0
        self.field_count = min(self.field_count + 1.0, 250.0)
        if self.field_count == 1.0:
            self.field_gain, self.direction[2] = 1.0, 0.0
        self.field_gain *= pow(strength * self.field_gain, -1.0 / self.field_count)
        up = dot(field, self.acc.value) / (strength * force)
        self.direction[2] += (up - self.direction[2]) / self.field_count
        self.direction[1] = sqrt(max(1.0 - squared(self.direction[2]), 0.0))

    def step(self) -> bool:
        normalise(self.base)
        self.widen(max(self.window.doubt[0], self.window.doubt[1], self.window.doubt[2]))
        rate = self.window.rate
        self.at_rest = self.cues.still_time > 1.21 and dot(rate, rate) < 0.0075
        self.converged = self.acc.usable != 0 and self.misfit + self.tilt_misfit < 0.03
        self.lacks_field = not self.has_field
        length = sqrt(dot(self.mag.triad.value, self.mag.triad.value)) * self.field_gain
        self.disturbed = self.mag.triad.usable == ALL_AXES and not 0.85 < length < 1.15
        for i in range(3):
            self.field[i] = self.direction[i] / self.field_gain
        return dot(self.bias, self.bias) < 3.1  # beyond any gyro's: start again

    def find_tilt(self, replace: bool) -> None:
        self._moved()

    def find_field(self, replace: bool, with_tilt: bool) -> None:
        for i in range(3):
            self.field[i] = self.direction[i] / self.field_gain
        if replace:
            self._align(with_tilt, self.mag.triad.usable)

    def realign(self) -> None:
        self._align(True, self.mag.triad.usable if self.has_field else 0)

    def _align(self, with_tilt: bool, mag_axes: int) -> None:
        field = cython.declare(cython.double[3])
        if with_tilt:
            fit_tilt(self.base, self.acc)
        if mag_axes == ALL_AXES and self.acc.usable == ALL_AXES:
            measured_vector(self.mag.triad, self.iron, field)
            north = atan2(self.direction[1], self.direction[0])
            turn_in_world(self.base, 0.0, 0.0, north - bearing(self.base, field))
        elif mag_axes:
            fit_scalars(self.base, self.acc, self.mag.triad, self.field, self.iron)
        self._moved()

    def widen(self, variance: float) -> None:
        for i in range(3):
            self.P[i][i] += variance

    def report(self) -> None:
        for i in range(3):
            self.window.bias[i] = self.bias[i]
            for j in range(3):
                self.attitude_covariance[i][j] = self.P[i][j]
                self.bias_covariance[i][j] = self.P[3 + i][3 + j]

    def report_attitude(self) -> None:
        for i in range(4):
            self.attitude[i] = self.base[i]

    def full_covariance(self) -> list[list[float]]:
        return list(self.P)
