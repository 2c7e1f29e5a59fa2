"""The published observer: attitude and gyro bias, with constant gains.

The error is (world-frame rotation from the estimate to the truth, true bias minus estimate),
which differs from the paper's only in the sign of its first half.
"""

import cython

if not cython.compiled:
    from math import atan2, pow, sqrt

    from .alignment import bearing, fit_scalars, fit_tilt, measured_vector
    from .layout import ALL_AXES, Vector, squared
    from .magnetometer import Magnetometer
    from .rotation import apply, cross, dot, normalise, to_matrix, turn_in_body, turn_in_world
    from .triad import Triad


class PaperObserver:
    def __init__(self, p0: float, v: float, q: float, estimate_bias: bool, field: Vector) -> None:
        self.p0, self.v, self.q = p0, v, q
        self.estimate_bias = estimate_bias
        for i in range(3):
            self.field[i] = field[i]
        self.has_reference = dot(self.field, self.field) > 0.0

    def start(self, attitude: Vector, bias: Vector) -> None:
        self.has_field = self.has_reference
        if not self.has_reference:
            self.field[2] = 0.0
        self.corrected = False
        self.field_gain = 1.0
        self.misfit, self.tilt_misfit = 0.0, 0.1
        self.field_count = self.field_time = 0.0
        for i in range(4):
            self.attitude[i] = attitude[i]
        to_matrix(self.attitude, self.frame)
        for i in range(3):
            self.bias[i] = bias[i]
        for i in range(6):
            self.correction[i] = 0.0
            for j in range(6):
                self.P[i][j] = self.p0 if i == j and (i < 3 or self.estimate_bias) else 0.0

    def predict(self, angle: Vector, dt: float) -> None:
        """R by the exponential map, and P = F P F' + V dt with F = [I, -R dt; 0, I]."""
        turn_in_body(
            self.attitude,
            angle[0] - self.bias[0] * dt,
            angle[1] - self.bias[1] * dt,
            angle[2] - self.bias[2] * dt,
        )
        to_matrix(self.attitude, self.frame)
        if self.estimate_bias:
            for i in range(3):
                a, b, c = self.frame[i][0] * dt, self.frame[i][1] * dt, self.frame[i][2] * dt
                for j in range(6):
                    self.P[i][j] -= a * self.P[3][j] + b * self.P[4][j] + c * self.P[5][j]
            for i in range(3):
                for j in range(i + 1):
                    self.P[i][j] -= dt * (
                        self.P[i][3] * self.frame[j][0]
                        + self.P[i][4] * self.frame[j][1]
                        + self.P[i][5] * self.frame[j][2]
                    )
                    self.P[j][i] = self.P[i][j]
                for j in range(3, 6):
                    self.P[j][i] = self.P[i][j]
                self.P[3 + i][3 + i] += self.v * dt
        for i in range(3):
            self.P[i][i] += self.v * dt

    def observe(self, y: float, a: Vector, b: Vector, weight: float) -> float:
        """Take y = a'R'b, of variance 1 / `weight`, and return its residual. `settle` must follow."""
        r = cython.declare(cython.double[3])
        c = cython.declare(cython.double[3])
        spread = cython.declare(cython.double[6])
        apply(self.frame, a, r)
        cross(r, b, c)
        for i in range(6):
            spread[i] = c[0] * self.P[0][i] + c[1] * self.P[1][i] + c[2] * self.P[2][i]
        gain = weight / (1.0 + weight * (c[0] * spread[0] + c[1] * spread[1] + c[2] * spread[2]))
        residual = y
        for i in range(3):
            residual -= r[i] * b[i] + c[i] * self.correction[i]
        for i in range(6):
            self.correction[i] += spread[i] * gain * residual
            for j in range(6):
                self.P[i][j] -= spread[i] * spread[j] * gain
        self.corrected = True
        return residual

    def observe_gravity(self, acc: Triad, usable: int, dt: float) -> None:
        up = acc.direction[2]
        square = 0.0
        for j in range(3):
            if usable >> j & 1:
                square += squared(self.observe(acc.value[j], acc.direction[j], up, self.q * dt))
        self.tilt_misfit += min(dt, 1.0) * (min(square, 0.1) - self.tilt_misfit)

    def observe_field(self, mag: Magnetometer) -> None:
        square = 0.0
        for j in range(3):
            if mag.triad.usable >> j & 1:
                y = mag.triad.value[j] * self.field_gain
                square += squared(
                    self.observe(y, mag.direction[j], self.field, self.q * mag.coverage)
                )
        self.misfit += mag.coverage * (min(square, 1.0) - self.misfit)

    def settle(self) -> None:
        if not self.corrected:
            normalise(self.attitude)
            return
        self.corrected = False
        turn_in_world(self.attitude, self.correction[0], self.correction[1], self.correction[2])
        for i in range(3):
            self.bias[i] = max(-10.0, min(self.bias[i] + self.correction[3 + i], 10.0))
            self.correction[i] = self.correction[3 + i] = 0.0

    def learn_field(self, acc: Triad, mag: Magnetometer) -> None:
        """Without a reference, take the field's strength and dip from the last 10 s or so."""
        self.field_time += mag.coverage
        if self.has_reference or (self.field_time < 0.0413 and self.field_count > 0.0):
            return
        force = sqrt(dot(acc.value, acc.value))
        if acc.usable != ALL_AXES or mag.triad.usable != ALL_AXES or force < 0.06:
            return
        if self.field_count > 25.0 and not 0.9 < force < 1.1:
            return
        field = cython.declare(cython.double[3])
        measured_vector(mag.triad, self.iron, field)
        strength = sqrt(dot(field, field))
        self.field_time = 0.0
        self.field_count = min(self.field_count + 1.0, 250.0)
        self.field_gain *= pow(strength * self.field_gain, -1.0 / self.field_count)
        up = dot(field, acc.value) / (strength * force)
        self.field[2] += (up - self.field[2]) / self.field_count
        self.field[1] = sqrt(max(1.0 - self.field[2] * self.field[2], 0.0))
        self.has_field = True

    def align(self, acc: Triad, mag: Triad, tilt: bool) -> None:
        field = cython.declare(cython.double[3])
        if tilt:
            fit_tilt(self.attitude, acc)
        if self.has_field and mag.usable == ALL_AXES and acc.usable == ALL_AXES:
            measured_vector(mag, self.iron, field)
            north = atan2(self.field[1], self.field[0])
            turn_in_world(self.attitude, 0.0, 0.0, north - bearing(self.attitude, field))
        elif self.has_field and mag.usable:
            fit_scalars(self.attitude, acc, mag, self.field, self.iron)
        self.refresh()

    def refresh(self) -> None:
        to_matrix(self.attitude, self.frame)

    def widen(self, variance: float) -> None:
        for i in range(3):
            self.P[i][i] += variance
