"""Runs the paper's equations for the engine: turns its readings into the outputs of (7)."""

from math import sqrt

from ..alignment import fit_scalars, fit_tilt, heading_of
from ..geometry import (
    E3,
    I3,
    about_z,
    azimuth,
    diag,
    largest,
    matrix,
    norm,
    norm2,
    renormalised,
    trace,
    transformed,
)
from ..linalg import Mat3, Quat, Vec3
from ..notation import python
from ..observer import Observer
from ..sensors.axis_health import ALL_AXES
from ..sensors.consistency import FieldTrust
from ..sensors.gyro import Gyro
from ..sensors.magnetometer import Magnetometer, turned_back
from ..sensors.vector_sensor import VectorSensor
from .equations import Equations
from .field_estimate import FieldEstimate

LARGEST_SKEW_SQUARED = 1e-20  # of the axes: more is soft iron
ABSURD_BIAS_SQUARED = 3.1  # (rad/s)²: 100°/s, beyond any gyro's


class PaperObserver(Observer):
    equations: Equations
    field_estimate: FieldEstimate
    orthonormal_axes: bool  # the magnetometer's
    steady_gain: float  # where P settles for an angle that one output observes
    tilt_mean_square: float
    field_mean_square: float

    def __init__(
        self,
        gyro: Gyro,
        acc: VectorSensor,
        mag: Magnetometer,
        equations: Equations,
        field: FieldEstimate,
    ) -> None:
        super().__init__(gyro, acc, mag)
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
        self.field_mean_square, self.tilt_mean_square = 0.0, self.k.paper_largest_tilt_square

    @python
    def start_from(self, ended: "PaperObserver", with_attitude: bool) -> None:
        """For the smoother. P is a gain, and the one that has settled serves either way in time."""
        own, other = self.equations, ended.equations
        own.S, own.B, own.D = other.S, other.B, other.D
        self.tilt_mean_square, self.converged = ended.tilt_mean_square, ended.converged
        if not ended.has_heading:
            tilt = transformed(diag(Vec3(1.0, 1.0, 0.0)), own.S)
            own.S, own.B[2] = tilt + diag(Vec3(0.0, 0.0, own.p0)), Vec3()

    def predict(self, acc_axes: int, dt: float) -> None:
        """(8) on the gyro's Ω, then (7) with b = e₃ for each of the accelerometer's axes."""
        equations = self.equations
        equations.predict(self.gyro.angle, dt)
        if self.is_lost:
            return
        y, weight, square = self.acc.value, equations.q * dt, 0.0
        if acc_axes == ALL_AXES:
            square = equations.add_gravity(y, weight)
        else:
            for axis in range(3):
                if acc_axes >> axis & 1:
                    square += equations.add_scalar(y[axis], equations.R.T[axis], E3, weight)
        gain = min(self.k.paper_residual_rate * dt, 1.0)
        self.tilt_mean_square += gain * (
            min(square, self.k.paper_largest_tilt_square) - self.tilt_mean_square
        )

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
        change = min(square, self.k.paper_largest_field_square) - self.field_mean_square
        self.field_mean_square += self.k.paper_residual_rate * mag.coverage * change

    def take_scalar(self, y: float, a: Vec3, b: Vec3, noise: float, span: float) -> None:
        """(7) for any other sensor, and (8) at once."""
        # P is a gain here, so a scalar may not outweigh the others however precise it is.
        weight = min(self.equations.q * span, 1.0 / noise**2)
        self.equations.add_scalar(y, matrix(self.equations.attitude) @ a, b, weight)
        self.equations.correct()
        self.has_heading = self.has_heading or b[2] ** 2 < self.k.paper_steepest_squared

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
        self.equations.S += largest(self.interval.angle_variance) * I3
        self.at_rest = self.variation.is_resting(self.interval.bias, self.k.largest_bias)
        self.converged = (
            self.acc.usable != 0 and self._mean_square() < self.k.paper_converged_square
        )
        self.lacks_field = not self.has_field
        strength = norm(self.mag.axes.value) * self.field_estimate.gain
        is_usual = self.k.paper_weakest_undisturbed < strength < self.k.paper_strongest_undisturbed
        self.disturbed = self.mag.axes.usable == ALL_AXES and not is_usual
        self._report_field()
        is_odd = self.has_field and not self.mag.may_be_earths(self.field)
        self.field_trust = FieldTrust.MOSTLY_IRON if is_odd else FieldTrust.SURE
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

    def set_heading(self, angle: float) -> None:
        equations, R = self.equations, matrix(about_z(angle))
        equations.set_attitude(about_z(angle) @ equations.attitude)
        equations.S, equations.B = transformed(R, equations.S), R @ equations.B

    def set_field(self, direction: Vec3) -> None:
        self.field_estimate.direction, self.field_estimate.has_reference = direction, True
        self.field_estimate.start()

    def allow_for_missed(self, covariance: Mat3, gap: float) -> None:
        self.equations.S += self.as_gain(covariance)
        is_far = trace(covariance) > self.k.linear_angle**2 or gap > self.k.lost_gap
        self.is_lost = self.is_lost or is_far

    def _report_field(self) -> None:
        self.field = self.field_estimate.direction / self.field_estimate.gain

    def report(self) -> None:
        self.bias = self.interval.bias = self.equations.bias
        self.attitude_covariance, self.bias_covariance = self.equations.S, self.equations.D

    def _mean_square(self) -> float:
        return self.field_mean_square + self.tilt_mean_square

    def variance_per_gain(self) -> float:
        """P shows which angles the outputs observe, and their residuals show how well."""
        return (
            self.k.paper_least_variance + self.k.paper_error_share * self._mean_square()
        ) / self.steady_gain

    @python
    def full_covariance(self) -> list[list[float]]:
        S, B, D = self.equations.S, self.equations.B, self.equations.D
        left, right = S.tolist() + B.T.tolist(), B.tolist() + D.tolist()
        return [a + b for a, b in zip(left, right, strict=True)]
