"""Does a vector that is fixed in the world turn as the gyro says? It should follow dv/dt = v × ω.

Changes are relative to the vector's norm. One whose norm stays constant while it turns far is free
of iron and of accelerations, so it can serve as a reference for the gyro.
"""

from math import sqrt

from ..config import Config
from ..geometry import cross, norm, norm2
from ..linalg import Vec3
from ..notation import Compiled


def change_by_gyro(vector: Vec3, rate: Vec3, dt: float) -> Vec3:
    return cross(vector, rate) * dt


class TurningResidual(Compiled):
    k: Config
    last: Vec3
    mean_norm: float
    first_norm: float
    # The recent change: as measured, and as the gyro predicts it
    measured_change: Vec3
    predicted_change: Vec3
    prediction_error: float  # that bias and delay can explain
    # Low-passed
    measured: Vec3
    predicted: Vec3
    norm_change: float
    # The rates of both, low-passed, and the means of their norms
    measured_rate: Vec3
    predicted_rate: Vec3
    measured_speed: float
    predicted_speed: float
    # Sums of the changes' squares and products, while they exceed the prediction's error
    largest_square: float
    measured_sum: float
    predicted_sum: float
    product_sum: float
    norm_change_sum: float

    def __init__(self, k: Config) -> None:
        self.k = k

    def interrupt(self) -> None:
        """The gyro has missed some of the rotation, by a fault that is known."""
        self.measured_change = self.predicted_change = self.measured = self.predicted = Vec3()
        self.largest_square = self.prediction_error = 0.0
        self.measured_sum = self.predicted_sum = self.product_sum = self.norm_change_sum = 0.0

    def follow(self, vector: Vec3, iron: Vec3, rate: Vec3, dt: float) -> None:
        k, length = self.k, norm(vector)
        is_wild = not length / k.wild_ratio < self.mean_norm < length * k.wild_ratio
        if is_wild:
            self.first_norm = length
        if is_wild or dt > k.longest_rate_step:
            self.last, self.mean_norm = vector, length
            self.norm_change = self.prediction_error = 0.0
            self.measured_change = self.predicted_change = self.measured = self.predicted = Vec3()
            self.measured_speed = self.predicted_speed = 0.0
            return
        kept, gain = k.change_tau / (k.change_tau + dt), dt / (k.change_smoothing_tau + dt)
        self.mean_norm += (1.0 - kept) * (length - self.mean_norm)
        scale = 1.0 / self.mean_norm
        self.norm_change += gain * (length * scale - 1.0 - self.norm_change)
        middle, step, self.last = 0.5 * (vector + self.last), (vector - self.last) * scale, vector
        self.measured_change = kept * (self.measured_change + step)
        self.predicted_change = kept * (
            self.predicted_change + change_by_gyro(middle * scale, rate, dt)
        )
        self.measured += gain * (self.measured_change - self.measured)
        self.predicted += gain * (self.predicted_change - self.predicted)
        self._follow_speeds(step, change_by_gyro((middle - iron) * scale, rate, dt), dt)
        drift = k.unknown_bias + k.unknown_delay * norm2(rate)
        self.prediction_error = kept * (self.prediction_error + dt * drift)
        if norm2(self.measured) > self.prediction_error**2:
            self._accumulate(dt)

    def _follow_speeds(self, measured: Vec3, predicted: Vec3, dt: float) -> None:
        gain = dt / (self.k.change_smoothing_tau + dt)
        self.measured_rate += gain * (measured / dt - self.measured_rate)
        self.predicted_rate += gain * (predicted / dt - self.predicted_rate)
        gain = dt / (self.k.speed_tau + dt)
        self.measured_speed += gain * (norm(self.measured_rate) - self.measured_speed)
        self.predicted_speed += gain * (norm(self.predicted_rate) - self.predicted_speed)

    def _accumulate(self, dt: float) -> None:
        square = norm2(self.measured)
        if norm2(self.predicted) < self.k.least_predicted * square:
            return
        kept = self.k.sums_tau / (self.k.sums_tau + dt)
        weight = dt / max(norm2(self.predicted), self.k.wild_change**2) * self.k.wild_change**2
        self.largest_square = max(kept * self.largest_square, square)
        self.measured_sum = kept * self.measured_sum + weight * square
        self.predicted_sum = kept * self.predicted_sum + weight * norm2(self.predicted)
        self.product_sum = kept * self.product_sum + weight * (self.measured @ self.predicted)
        self.norm_change_sum = kept * self.norm_change_sum + weight * self.norm_change**2

    def missed_turn(self, axis: Vec3) -> float:
        """How far the vector has turned about this axis, beyond what the gyro says."""
        if not abs(self.norm_change) < self.k.steadier_norm or self.mean_norm == 0.0:
            return 0.0
        along = cross(self.last, axis) / self.mean_norm
        return min(abs(self.measured @ along), abs((self.measured - self.predicted) @ along))

    def has_stayed(self) -> bool:
        """Whether it has clearly not made the turn that the gyro says."""
        expected = norm2(self.predicted)
        is_clear = expected > self.k.clear_change**2
        return is_clear and self.measured @ self.predicted < self.k.staying_share * expected

    def is_steady(self, share: float) -> bool:
        """Whether its norm has changed by less than this share of its whole change."""
        return self.norm_change_sum < share**2 * self.measured_sum

    def is_credible(self, excitation: float) -> bool:
        return self.measured_sum > excitation and self.is_steady(self.k.steady_norm)

    def has_first_norm(self) -> bool:
        """If not, a magnet has been attached, or has come near."""
        return abs(self.mean_norm - self.first_norm) < self.k.first_norm_tolerance * self.first_norm

    def correlation(self) -> float:
        return self.product_sum / sqrt(self.measured_sum * self.predicted_sum)

    def gyro_excess(self) -> float:
        """The gyro's rotation over the true one."""
        return sqrt(self.predicted_sum / self.measured_sum)
