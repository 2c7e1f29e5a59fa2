"""Runs the paper's equations for the engine: turns its readings into the outputs of (7)."""

import cython

if not cython.compiled:
    from math import atan2, sqrt

    from ..attitude_fit import bearing, fit_scalars, fit_tilt, measured_vector
    from ..inputs.axis_health import ALL_AXES
    from ..inputs.gyro import Gyro
    from ..inputs.magnetometer import Magnetometer
    from ..inputs.triad import Triad
    from ..maths.rotation import normalise, rotate, to_matrix, turn_in_world
    from ..maths.vectors import Vector, apply, apply_back, cross, dot, squared
    from ..observer_interface import Observer
    from .equations import Equations
    from .field_learning import FieldLearner

LARGEST_SKEW_SQUARED = cython.declare(cython.double, 1e-20)  # of the axes: more is soft iron
STEEPEST_SQUARED = cython.declare(cython.double, 0.9)  # b's up²: within 18° of vertical, no heading
ABSURD_BIAS_SQUARED = cython.declare(cython.double, 3.1)  # (rad/s)²: 100°/s, beyond any gyro's

# The status. A misfit is a running mean of |ỹ|², for vectors of unit length.
MISFIT_RATE = cython.declare(cython.double, 1.0)  # 1/s: the mean is over the last second or so
LARGEST_TILT_MISFIT = cython.declare(cython.double, 0.1)  # so that a shock is soon forgotten
LARGEST_FIELD_MISFIT = cython.declare(cython.double, 1.0)  # so that an outlier is soon forgotten
CONVERGED_MISFIT = cython.declare(cython.double, 0.03)  # both together: about 10° of error
REST_AFTER = cython.declare(cython.double, 1.21)  # s of stillness: more than a pause in a motion
REST_RATE_SQUARED = cython.declare(cython.double, 0.0075)  # (rad/s)²: over 5°/s is a steady turn
WEAKEST_UNDISTURBED = cython.declare(cython.double, 0.85)  # strengths: room for noise and some iron
STRONGEST_UNDISTURBED = cython.declare(cython.double, 1.15)  # strengths

# The error of an angle whose gain has settled
LEAST_VARIANCE = cython.declare(cython.double, 3e-4)  # rad²: 1°, as offsets leave no misfit
ERROR_SHARE = cython.declare(cython.double, 0.3)  # of the misfit: the rest is motion and noise


class PaperObserver(Observer):
    """`base` is R̂ itself."""

    def __init__(
        self, acc: Triad, mag: Magnetometer, equations: Equations, learner: FieldLearner
    ) -> None:
        super().__init__(acc, mag)
        self.equations, self.learner = equations, learner
        self.changes_every_tick = True
        # Where P settles for an angle that one output sees.
        v, q = self.equations.v, self.equations.q
        self.steady_gain = sqrt((v + 2.0 * self.equations.estimate_bias * sqrt(v / q)) / q)
        axes = self.mag.triad.direction
        skew = 0.0
        for i in range(3):
            for j in range(3):
                skew += squared(dot(axes[i], axes[j]) - (1.0 if i == j else 0.0))
        self.square_axes = skew < LARGEST_SKEW_SQUARED

    def start(self, bias: Vector) -> None:
        """The initial values of (5) and (8)."""
        self.equations.start()
        self.learner.start()
        self.misfit, self.tilt_misfit = 0.0, LARGEST_TILT_MISFIT
        self._moved()
        for i in range(3):
            self.bias[i] = bias[i]

    def predict(self, gyro: Gyro, acc_axes: int, dt: float) -> None:
        """(8) on the gyro's Ω, then the accelerometer's outputs."""
        self.equations.predict(self.base, self.bias, gyro.angle, dt)
        if not self.is_lost:
            self._note_gravity(acc_axes, dt)

    def _note_gravity(self, usable: int, dt: float) -> None:
        """(7) with b = e₃: one output for each of the accelerometer's axes."""
        r = cython.declare(cython.double[3])
        up, frame = self.acc.direction[2], self.equations.frame
        weight = self.equations.q * dt
        square = 0.0
        if usable == ALL_AXES:
            square = self.equations.note_gravity(self.acc.value, weight)
        else:
            for j in range(3):
                if usable >> j & 1:
                    r[0], r[1], r[2] = frame[0][j], frame[1][j], frame[2][j]
                    square += self.equations.note_scalar(self.acc.value[j], r, up, weight)
        gain = min(MISFIT_RATE * dt, 1.0)
        self.tilt_misfit += gain * (min(square, LARGEST_TILT_MISFIT) - self.tilt_misfit)

    def take_field(self) -> None:
        """(7) with b = m₀: one output for each of the magnetometer's axes."""
        if self.is_lost:
            return
        r = cython.declare(cython.double[3])
        weight = self.equations.q * self.mag.coverage
        square = 0.0
        if self.mag.triad.usable == ALL_AXES and self.square_axes:
            square = self._note_whole_field(weight)
        else:
            self.mag.point(self.window.rate)
            for j in range(3):
                if self.mag.triad.usable >> j & 1:
                    apply(self.equations.frame, self.mag.direction[j], r)
                    y = self.mag.triad.value[j] * self.learner.gain
                    square += self.equations.note_scalar(y, r, self.learner.direction, weight)
        gain = MISFIT_RATE * self.mag.coverage
        self.misfit += gain * (min(square, LARGEST_FIELD_MISFIT) - self.misfit)

    def _note_whole_field(self, weight: float) -> float:
        """(7) with b = m₀ and Λ = I, the reading turned to what it would be now."""
        y = cython.declare(cython.double[3])
        read = cython.declare(cython.double[3])
        sweep = cython.declare(cython.double[3])
        bend = cython.declare(cython.double[3])
        age, gain, rate = self.mag.age, self.learner.gain, self.window.rate
        apply_back(self.mag.triad.direction, self.mag.triad.value, read)
        cross(rate, read, sweep)
        cross(rate, sweep, bend)
        for i in range(3):
            y[i] = gain * (read[i] - age * (sweep[i] - 0.5 * age * bend[i]))
        return self.equations.note_vector(y, self.learner.direction, weight)

    def take_scalar(self, y: float, a: Vector, b: Vector, noise: float, span: float) -> None:
        """(7) for any other sensor, and (8) at once."""
        r = cython.declare(cython.double[3])
        rotate(self.base, a, r)
        # P is a gain here, so a scalar may not outweigh the others however precise it is.
        self.equations.note_scalar(y, r, b, min(self.equations.q * span, 1.0 / squared(noise)))
        self.end_tick()
        self.has_heading = self.has_heading or b[2] * b[2] < STEEPEST_SQUARED

    def end_tick(self) -> None:
        """(8): the terms in Δ."""
        self.equations.correct(self.base, self.bias, self.nudge)

    # The rest is not in the paper: the field, a first attitude, missed turns and the status.

    def study_field(self) -> bool:
        return self.learner.study(self.mag, self.acc, self.iron)

    def step(self) -> bool:
        normalise(self.base)
        self.widen(max(self.window.doubt[0], self.window.doubt[1], self.window.doubt[2]))
        rate = self.window.rate
        self.at_rest = self.cues.still_time > REST_AFTER and dot(rate, rate) < REST_RATE_SQUARED
        self.converged = self.acc.usable != 0 and self.misfit + self.tilt_misfit < CONVERGED_MISFIT
        self.lacks_field = not self.has_field
        length = sqrt(dot(self.mag.triad.value, self.mag.triad.value)) * self.learner.gain
        self.disturbed = self.mag.triad.usable == ALL_AXES and not (
            WEAKEST_UNDISTURBED < length < STRONGEST_UNDISTURBED
        )
        self._report_field()
        self.odd_field = self.has_field and not self.mag.may_be_earths(self.field)
        self.unsure_of_field = self.odd_field
        return dot(self.bias, self.bias) < ABSURD_BIAS_SQUARED  # or else start again

    def find_tilt(self, replace: bool) -> None:
        self._moved()

    def find_field(self, replace: bool, with_tilt: bool) -> None:
        self._report_field()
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
            north = atan2(self.learner.direction[1], self.learner.direction[0])
            turn_in_world(self.base, 0.0, 0.0, north - bearing(self.base, field))
        elif mag_axes:
            fit_scalars(self.base, self.acc, self.mag.triad, self.field, self.iron)
        self._moved()

    def _moved(self) -> None:
        """`base` has been set afresh, so what was noted at the old attitude is void."""
        to_matrix(self.base, self.equations.frame)
        self.equations.forget_outputs()

    def widen(self, variance: float) -> None:
        P = self.equations.P
        for i in range(3):
            P[i][i] += variance

    def _report_field(self) -> None:
        for i in range(3):
            self.field[i] = self.learner.direction[i] / self.learner.gain

    def report(self) -> None:
        P, bias = self.equations.P, self.window.bias
        for i in range(3):
            bias[i] = self.bias[i]
            for j in range(3):
                self.attitude_covariance[i][j] = P[i][j]
                self.bias_covariance[i][j] = P[3 + i][3 + j]

    def variance_per_gain(self) -> float:
        """P shows which angles the outputs see, and their misfit shows how well."""
        variance = LEAST_VARIANCE + ERROR_SHARE * (self.misfit + self.tilt_misfit)
        return variance / self.steady_gain

    def report_attitude(self) -> None:
        for i in range(4):
            self.attitude[i] = self.base[i]

    def full_covariance(self) -> list[list[float]]:
        return list(self.equations.P)
