"""Fits hard iron of any size, which the filters, linearised about a calibrated sensor, cannot.

In a frame that does not rotate, reading = r'field + iron is linear in both unknowns. A Kalman
filter follows the field as the gyro's version of that frame drifts. It runs on the readings and on
one unit of iron on each axis, so the innovations for any iron are a sum of those four, and least
squares finds the best. Only the ratios of the noises count, so the readings may be in any unit.
"""

from math import sqrt

from ..config import Config
from ..ekf.state import Hypothesis
from ..geometry import (
    I3,
    NO_ROTATION,
    clamp,
    conjugate,
    horizontal,
    inverse,
    matrix,
    norm,
    norm2,
    outer,
    renormalised,
    trace,
    unit,
)
from ..kalman import Kalman
from ..linalg import Mat3, Quat, Vec3
from ..sensors.preintegration import FilterStep
from ..sensors.vector_sensor import VectorSensor

# The states
VALUE = 0
DRIFT = 3

PRIOR_VARIANCE = 400.0  # of the field and the iron: they may have any size


class HardIronFit(Kalman):
    k: Config
    attitude: Quat  # by the gyro alone
    # The filter's state from the readings, and in rows from each unit of iron
    field: Vec3
    drift: Vec3
    unit_fields: Mat3
    unit_drifts: Mat3
    # The cost of an iron x is x' normal x - 2 x' product + square.
    normal: Mat3
    product: Vec3
    square: float
    count: float
    # The fit, in the reading's unit
    iron: Vec3
    strength: float
    direction: Vec3  # of the field, in the sensor frame
    covariance: Mat3  # of the normalised iron
    proven: bool  # rotations have made it observable
    suspects_iron: bool  # it is not yet proven, but the best hypothesis fits much worse
    explains: bool  # the readings fit it well, and would not fit without it

    def __init__(self, k: Config) -> None:
        super().__init__()
        self.k = k

    def reset(self) -> None:
        self.clear_covariance(6)
        self.add_variance(VALUE, 3, PRIOR_VARIANCE)
        self.add_variance(DRIFT, 3, self.k.fit_drift_stddev**2)
        self.attitude = NO_ROTATION
        self.field = self.drift = self.product = Vec3()
        self.unit_fields = self.unit_drifts = self.normal = Mat3()
        self.square = self.count = 0.0
        self.proven = self.suspects_iron = self.explains = False

    def lose_attitude(self) -> None:
        """The gyro has missed a rotation, so the field may be anywhere in its frame."""
        self.reset_variance(VALUE, 3, PRIOR_VARIANCE)

    def add_step(self, step: FilterStep, mag: VectorSensor, delay: float) -> None:
        squared_rate = step.squared_rate_sum / step.duration
        self._predict(
            step.duration,
            min(self.k.fit_straight_share + squared_rate / self.k.fit_turning_squared, 1.0),
        )
        R, density = (
            matrix(self.attitude),
            self.k.fit_noise**2 + self.k.fit_rate_noise**2 * squared_rate,
        )
        directions = step.mag_direction - delay * step.mag_direction_rate
        for axis in range(3):
            if step.mag_time[axis] > 0.0:
                r = R @ (directions[axis] / step.mag_count[axis])
                reading = step.mean_field(axis) / mag.gain + mag.iron[axis]
                self._fuse(axis, r, reading, density / step.mag_time[axis])
        self.attitude = renormalised(self.attitude @ step.rotation)

    def _predict(self, dt: float, forgetting_share: float) -> None:
        self.field += dt * self.drift
        self.unit_fields += dt * self.unit_drifts
        self.transform(VALUE, DRIFT, dt * I3)
        self.add_variance(VALUE, 3, self.k.fit_field_walk**2 * dt)
        self.add_variance(DRIFT, 3, self.k.fit_drift_walk**2 * dt)
        self.cap_variance(VALUE, 3, PRIOR_VARIANCE)
        self.cap_variance(DRIFT, 3, self.k.fit_drift_stddev**2)
        kept = self.k.fit_tau / (self.k.fit_tau + forgetting_share * dt)
        self.normal, self.product = kept * self.normal, kept * self.product
        self.square, self.count = kept * self.square, kept * self.count

    def _fuse(self, axis: int, r: Vec3, reading: float, noise: float) -> None:
        self.H.add_vector(VALUE, r)
        variance = self.project() + noise
        self.update(0.0, variance)
        innovation, unit_innovations = reading - r @ self.field, I3[axis] - self.unit_fields @ r
        gain, drift_gain = self.gain_of(VALUE, variance), self.gain_of(DRIFT, variance)
        self.field += innovation * gain
        self.drift += innovation * drift_gain
        self.unit_fields += outer(unit_innovations, gain)
        self.unit_drifts += outer(unit_innovations, drift_gain)
        self.normal += outer(unit_innovations, unit_innovations) / variance
        self.product += unit_innovations * innovation / variance
        self.square += innovation**2 / variance
        self.count += 1.0

    def finds_better(self, h: Hypothesis, mag: VectorSensor) -> bool:
        """Whether `iron` is observable, and removes most of the cost that that of `h` leaves."""
        if self.count < self.k.fewest_fit_readings:
            return False
        own = h.x.iron / mag.gain + mag.iron
        confirmed = h.field.confirmed_iron / mag.gain + mag.iron
        # Along an axis about which alone the sensor has turned, the iron stays as it is.
        self.covariance = inverse(self.normal + I3 / PRIOR_VARIANCE)
        self.iron = own + self.covariance @ (self.product - self.normal @ own)
        # In the world of `h`, the field is without_iron - J @ iron.
        R = matrix(h.x.attitude @ conjugate(self.attitude))
        without_iron, J = R @ self.field, R @ self.unit_fields.T
        self._keep_dip(without_iron - J @ self.iron, without_iron - J @ own, J[2])
        field, cost = without_iron - J @ self.iron, self._cost(self.iron)
        strength2 = norm2(field)
        self.strength, self.direction = sqrt(strength2), unit(matrix(h.x.attitude).T @ field)

        # The fit is no surer than in a room, and less so where its residual is larger.
        self.covariance = max(cost / (self.count * strength2), 1.0) * self.covariance
        P = self.block(VALUE, VALUE)
        level_variance = trace(P) - R[2] @ P @ R[2]
        level_variance += J[0] @ self.covariance @ J[0] + J[1] @ self.covariance @ J[1]
        heading_variance = 0.5 * level_variance * strength2 / norm2(horizontal(field))

        # Readings that never changed tell of a false rotation of the gyro, not of iron.
        better = norm2(self.iron) < self.k.most_iron**2 * strength2
        # A disturbance draws the filter's iron away, and that is no reason to accept its field.
        better = better and cost < self.k.iron_left * min(self._cost(own), self._cost(confirmed))
        better = better and norm2(self.iron - own) > self.k.least_iron_change**2 * strength2
        self.proven = self.proven or heading_variance < self.k.sure_heading**2
        self.suspects_iron = (
            better and not self.proven and heading_variance < self.k.vague_heading**2
        )
        self.explains = cost < self.k.iron_explains * self.square
        return (
            better
            and heading_variance
            < (self.k.sure_heading if self.proven else self.k.rough_heading) ** 2
        )

    def _cost(self, iron: Vec3) -> float:
        return self.square + iron @ (self.normal @ iron - 2.0 * self.product)

    def _keep_dip(self, fitted: Vec3, earlier: Vec3, jacobian: Vec3) -> None:
        """Where rotations have not told vertical iron from the field, keep the dip a usual one."""
        innovation = fitted[2] - clamp(earlier[2], self.k.steepest_field * norm(horizontal(fitted)))
        PHt = self.covariance @ jacobian
        variance = jacobian @ PHt + 1.0  # it is known to within the field's strength
        self.iron += PHt / variance * innovation
        self.covariance -= outer(PHt, PHt) / variance
