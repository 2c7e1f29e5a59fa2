"""Runs the paper's equations for the engine: turns its readings into the outputs of (7)."""

from math import sqrt

from ..alignment import fit_scalars, fit_tilt, heading_of
from ..geometry import E3, I3, about_z, azimuth, largest, matrix, norm, norm2, renormalised, trace
from ..linalg import Quat, Vec3
from ..notation import python
from ..observer import Observer
from ..sensors.axis_health import ALL_AXES, ThreeAxisSensor
from ..sensors.gyro import Gyro
from ..sensors.magnetometer import Magnetometer, turned_back
from .equations import Equations
from .field_estimate import FieldEstimate

LARGEST_SKEW_SQUARED = 1e-20  # of the axes: more is soft iron
STEEPEST_SQUARED = 0.9  # of b's vertical part: within 18° of the vertical it shows no heading
ABSURD_BIAS_SQUARED = 3.1  # (rad/s)²: 100°/s, beyond any gyro's

# The status, from running means of |ỹ|² for vectors of unit norm
RESIDUAL_RATE = 1.0  # 1/s: the mean is over the last second or so
LARGEST_TILT_SQUARE = 0.1  # so that a shock is soon forgotten
LARGEST_FIELD_SQUARE = 1.0  # so that an outlier is soon forgotten
CONVERGED_SQUARE = 0.03  # both together: about 10° of error
REST_RATE = 0.087  # rad/s: over 5°/s is a steady turn
WEAKEST_UNDISTURBED = 0.85  # normalised: room for noise and some iron
STRONGEST_UNDISTURBED = 1.15

# The error of an angle whose gain has settled
LEAST_VARIANCE = 3e-4  # rad²: 1°, as offsets leave no residual
ERROR_SHARE = 0.3  # of the mean squared residual: the rest is motion and noise


class PaperObserver(Observer):
    equations: Equations
    field_estimate: FieldEstimate
    orthonormal_axes: bool  # the magnetometer's
    steady_gain: float  # where P settles for an angle that one output observes
    tilt_mean_square: float
    field_mean_square: float

    def __init__(
        self, acc: ThreeAxisSensor, mag: Magnetometer, equations: Equations, field: FieldEstimate
    ) -> None:
        super().__init__(acc, mag)
        self.equations, self.field_estimate, self.corrects_every_tick = equations, field, True
        v, q = equations.v, equations.q
        self.steady_gain = sqrt((v + 2.0 * equations.estimate_bias * sqrt(v / q)) / q)
        skew = mag.axes.direction @ mag.axes.direction.T - I3
        self.orthonormal_axes = trace(skew @ skew) < LARGEST_SKEW_SQUARED

    def start(self, attitude: Quat, bias: Vec3) -> None:
        """The initial values of (5) and (8)."""
        self.equations.start()
        self.equations.set_attitude(attitude)
        self.equations.bias = bias
        self.field_estimate.start()
        self.field_mean_square, self.tilt_mean_square = 0.0, LARGEST_TILT_SQUARE

    def predict(self, gyro: Gyro, acc_axes: int, dt: float) -> None:
        """(8) on the gyro's Ω, then (7) with b = e₃ for each of the accelerometer's axes."""
        equations = self.equations
        equations.predict(gyro.angle, dt)
        if self.is_lost:
            return
        y, weight, square = self.acc.value, equations.q * dt, 0.0
        if acc_axes == ALL_AXES:
            square = equations.add_gravity(y, weight)
        else:
            for axis in range(3):
                if acc_axes >> axis & 1:
                    square += equations.add_scalar(y[axis], equations.R.T[axis], E3, weight)
        gain = min(RESIDUAL_RATE * dt, 1.0)
        self.tilt_mean_square += gain * (min(square, LARGEST_TILT_SQUARE) - self.tilt_mean_square)

    def take_field(self) -> None:
        """(7) with b = m₀ for each of the magnetometer's axes."""
        if self.is_lost:
            return
        equations, mag, rate = self.equations, self.mag, self.interval.rate
        y, b = self.field_estimate.gain * mag.axes.value, self.field_estimate.direction
        weight, square = equations.q * mag.coverage, 0.0
        if mag.axes.usable == ALL_AXES and self.orthonormal_axes:
            when_read = turned_back(y @ mag.axes.direction, rate, mag.age)
            square = equations.add_vector(when_read, b, weight)
        else:
            for axis in range(3):
                if mag.axes.usable >> axis & 1:
                    r = equations.R @ turned_back(mag.axes.direction[axis], rate, mag.age)
                    square += equations.add_scalar(y[axis], r, b, weight)
        change = min(square, LARGEST_FIELD_SQUARE) - self.field_mean_square
        self.field_mean_square += RESIDUAL_RATE * mag.coverage * change

    def take_scalar(self, y: float, a: Vec3, b: Vec3, noise: float, span: float) -> None:
        """(7) for any other sensor, and (8) at once."""
        # P is a gain here, so a scalar may not outweigh the others however precise it is.
        weight = min(self.equations.q * span, 1.0 / noise**2)
        self.equations.add_scalar(y, matrix(self.equations.attitude) @ a, b, weight)
        self.equations.correct()
        self.has_heading = self.has_heading or b[2] ** 2 < STEEPEST_SQUARED

    def correct(self) -> Vec3:
        """(8): the terms in Δ."""
        return self.equations.correct()

    def attitude(self) -> Quat:
        return self.equations.attitude

    # The rest is not in the paper: the field, a first attitude, missed rotations and the status.

    def study_field(self) -> bool:
        return self.field_estimate.study(self.mag, self.acc)

    def end_interval(self) -> bool:
        self.equations.attitude = renormalised(self.equations.attitude)
        self.add_attitude_variance(largest(self.interval.angle_variance))
        self.at_rest = self.variation.is_resting(self.interval.bias, REST_RATE)
        self.converged = self.acc.usable != 0 and self._mean_square() < CONVERGED_SQUARE
        self.lacks_field = not self.has_field
        strength = norm(self.mag.axes.value) * self.field_estimate.gain
        is_usual = WEAKEST_UNDISTURBED < strength < STRONGEST_UNDISTURBED
        self.disturbed = self.mag.axes.usable == ALL_AXES and not is_usual
        self._report_field()
        self.odd_field = self.has_field and not self.mag.may_be_earths(self.field)
        self.unsure_of_field = self.odd_field
        return norm2(self.equations.bias) < ABSURD_BIAS_SQUARED

    def find_tilt(self, attitude: Quat, replace: bool) -> None:
        self.equations.set_attitude(attitude)

    def find_field(self, replace: bool, with_tilt: bool) -> None:
        self._report_field()
        if replace:
            self._align(with_tilt, self.mag.axes.usable)

    def realign(self) -> None:
        self._align(True, self.mag.axes.usable if self.has_field else 0)

    def _align(self, with_tilt: bool, mag_axes: int) -> None:
        q = fit_tilt(self.equations.attitude, self.acc) if with_tilt else self.equations.attitude
        if mag_axes == ALL_AXES and self.acc.usable == ALL_AXES:
            measured = heading_of(q, self.mag.axes.vector(Vec3()))
            q = about_z(azimuth(self.field_estimate.direction) - measured) @ q
        elif mag_axes:
            q = fit_scalars(q, self.acc, self.mag.axes, self.field, Vec3())
        self.equations.set_attitude(q)

    def add_attitude_variance(self, variance: float) -> None:
        self.equations.S += variance * I3

    def _report_field(self) -> None:
        self.field = self.field_estimate.direction / self.field_estimate.gain

    def report(self) -> None:
        self.bias = self.interval.bias = self.equations.bias
        self.attitude_covariance, self.bias_covariance = self.equations.S, self.equations.D

    def _mean_square(self) -> float:
        return self.field_mean_square + self.tilt_mean_square

    def variance_per_gain(self) -> float:
        """P shows which angles the outputs observe, and their residuals show how well."""
        return (LEAST_VARIANCE + ERROR_SHARE * self._mean_square()) / self.steady_gain

    @python
    def full_covariance(self) -> list[list[float]]:
        S, B, D = self.equations.S, self.equations.B, self.equations.D
        left, right = S.tolist() + B.T.tolist(), B.tolist() + D.tolist()
        return [a + b for a, b in zip(left, right, strict=True)]
