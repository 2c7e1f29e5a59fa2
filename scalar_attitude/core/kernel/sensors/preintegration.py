"""Preintegrates the ticks between two covariance steps, in the sensor's frame at the first.

The sums depend on no attitude estimate, so every hypothesis shares them. A mean of scalars a'R'b is
again such a scalar, with the mean a, so averaging loses nothing but noise. Ticks are summed into
intervals, at which the sensors are checked, and a few intervals into one step of the filters.
"""

from ..geometry import (
    I3,
    NO_ROTATION,
    Exp,
    cross,
    full,
    largest,
    masked,
    matrix,
    norm2,
    scale_columns,
    trace,
    transformed,
)
from ..linalg import Mat3, Quat, Vec3
from ..notation import Compiled
from .axis_health import ALL_AXES
from .gyro import Gyro
from .magnetometer import Magnetometer, turned_back
from .vector_sensor import VectorSensor


def with_coning(angle: Vec3, last_angle: Vec3) -> Vec3:
    """The rotation vector of a gyro increment, with the two-sample coning correction."""
    return angle + cross(last_angle, angle) * (1.0 / 12.0)


class Preintegration(Compiled):
    """ω is the corrected rate, f the specific force in g, and U the diagonal matrix that selects
    the accelerometer's unmeasured axes."""

    bias: Vec3  # the gyro's errors that ω is corrected for
    gyro_scale: Vec3
    duration: float
    rotation: Quat
    dR: Mat3  # the same as a matrix
    R_sum: Mat3  # ∫ dR dt
    gyro_sum: Vec3  # of the uncorrected rate
    squared_rate_sum: float  # ∫ |ω|² dt
    squared_increments: float  # Σ |Δω dt|²
    angle_variance: Vec3  # from clipped and missing gyro axes
    acc_time: float
    acc_sum: Vec3  # ∫ f dt
    force_sum: Vec3  # ∫ dR (I - U) f dt
    unmeasured_R_sum: Mat3  # ∫ dR U dt
    unmeasured_sum: Mat3  # ∫ dR U dR' dt
    # Sums over the readings, with an entry or a row for each of the magnetometer's axes
    mag_count: Vec3
    mag_time: Vec3
    mag_sum: Vec3
    mag_direction: Mat3  # of dR a, for the axis a

    def clear_sums(self) -> None:
        self.duration = self.squared_rate_sum = self.squared_increments = self.acc_time = 0.0
        self.rotation, self.dR = NO_ROTATION, I3
        self.gyro_sum = self.angle_variance = self.acc_sum = self.force_sum = Vec3()
        self.R_sum = self.unmeasured_R_sum = self.unmeasured_sum = Mat3()
        self.mag_count = self.mag_time = self.mag_sum = Vec3()
        self.mag_direction = Mat3()


class Interval(Preintegration):
    rate: Vec3  # the latest, less the bias
    last_angle: Vec3
    angle_sum: Vec3  # ∫ ω dt
    mag_age_sum: Vec3

    def reset(self) -> None:
        self.rate = self.last_angle = Vec3()
        self.clear()

    def clear(self) -> None:
        self.clear_sums()
        self.angle_sum = self.mag_age_sum = Vec3()

    def mean_gyro(self) -> Vec3:
        return self.gyro_sum / self.duration

    def add_readings(self, gyro: Gyro, acc: VectorSensor, dt: float) -> None:
        """The plain sums, which both models need."""
        rate = gyro.rate - self.bias
        self.duration += dt
        self.squared_increments += norm2((rate - self.rate) * dt)
        self.rate = rate
        self.gyro_sum += gyro.angle
        self.angle_variance += gyro.angle_variance
        gyro.angle_variance = Vec3()
        if acc.usable:
            self.acc_time += dt
            self.acc_sum += masked(acc.value, acc.enabled) * dt

    def integrate(self, gyro_angle: Vec3, force: Vec3, acc_axes: int, dt: float) -> None:
        angle = (gyro_angle - self.bias * dt) * (full(1.0) + self.gyro_scale)
        self.rotation = self.rotation @ Exp(with_coning(angle, self.last_angle))
        self.angle_sum += angle
        self.last_angle = angle
        self.dR = dR = matrix(self.rotation)
        self.squared_rate_sum += norm2(self.rate) * dt
        self.R_sum += dR * dt
        self.force_sum += dR @ masked(force * dt, acc_axes)
        if acc_axes != ALL_AXES:
            unmeasured = scale_columns(dR, masked(full(dt), ~acc_axes))
            self.unmeasured_R_sum += unmeasured
            self.unmeasured_sum += unmeasured @ dR.T

    def add_field(self, mag: Magnetometer) -> None:
        self.mag_count += masked(full(1.0), mag.axes.usable)
        self.mag_time += masked(full(mag.coverage), mag.axes.usable)
        self.mag_sum += masked(mag.axes.value, mag.axes.usable)

    def add_field_directions(self, mag: Magnetometer) -> None:
        """At this tick. The step turns them back by the readings' age."""
        self.mag_age_sum += masked(full(mag.age), mag.axes.usable)
        for axis in range(3):
            if mag.axes.usable >> axis & 1:
                self.mag_direction[axis] += self.dR @ mag.axes.direction[axis]


class FilterStep(Preintegration):
    """`acc_sum` and `acc_time` count only the intervals with all three axes."""

    scale_jacobian: Mat3  # ∫ dR diag(ω) dt
    force_rate_sum: Vec3  # ∫ dR (ω × f) dt
    mag_direction_rate: Mat3  # Σ dR (ω × a)
    force_moment: Vec3  # ∫ t dR (I - U) f dt
    unmeasured_moment: Mat3  # ∫ t dR U dR' dt

    def clear(self) -> None:
        self.scale_jacobian = self.mag_direction_rate = self.unmeasured_moment = Mat3()
        self.force_rate_sum = self.force_moment = Vec3()
        self.clear_sums()

    def add(self, interval: Interval) -> None:
        dR, time = self.dR, self.duration + 0.5 * interval.duration
        R_sum, force_sum = dR @ interval.R_sum, dR @ interval.force_sum
        self.bias, self.gyro_scale = interval.bias, interval.gyro_scale
        self.duration += interval.duration
        self.R_sum += R_sum
        self.scale_jacobian += scale_columns(R_sum, interval.angle_sum / interval.duration)
        self.gyro_sum += interval.gyro_sum
        self.squared_rate_sum += interval.squared_rate_sum
        self.squared_increments += interval.squared_increments
        self.angle_variance += interval.angle_variance
        self.force_sum += force_sum
        self.force_moment += time * force_sum
        if trace(interval.unmeasured_sum) == 0.0:
            # Read late, the force is turned by the rotation since. That needs the whole vector.
            force_rate = cross(interval.angle_sum, interval.force_sum)
            self.force_rate_sum += dR @ force_rate / interval.duration
            self.acc_sum += interval.acc_sum
            self.acc_time += interval.acc_time
        else:
            self.unmeasured_R_sum += dR @ interval.unmeasured_R_sum
            unmeasured = transformed(dR, interval.unmeasured_sum)
            self.unmeasured_sum += unmeasured
            self.unmeasured_moment += time * unmeasured
        self._add_field(interval)
        self.rotation = self.rotation @ interval.rotation
        self.dR = matrix(self.rotation)

    def _add_field(self, interval: Interval) -> None:
        self.mag_count += interval.mag_count
        self.mag_time += interval.mag_time
        self.mag_sum += interval.mag_sum
        for axis in range(3):
            if interval.mag_count[axis] > 0.0:
                rate = self.dR @ interval.angle_sum / interval.duration
                age = interval.mag_age_sum[axis] / interval.mag_count[axis]
                direction = turned_back(self.dR @ interval.mag_direction[axis], rate, age)
                self.mag_direction[axis] += direction
                self.mag_direction_rate[axis] += cross(rate, direction)

    def field_time(self) -> float:
        """The time that the magnetometer's readings stand for."""
        return largest(self.mag_time)

    def mean_field(self, axis: int) -> float:
        return self.mag_sum[axis] / self.mag_count[axis]
