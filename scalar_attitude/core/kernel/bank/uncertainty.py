"""What the published covariance has beyond the mixture's, and when it counts as converged."""

from math import sqrt

from ..config import Config
from ..ekf.predict import UNKNOWN_ANGLE
from ..geometry import I3, diag, transformed
from ..linalg import Mat3, Vec3
from ..notation import Compiled
from ..sensors.preintegration import Interval


class Uncertainty(Compiled):
    k: Config
    start_variance: float
    mean_squared_rate: float
    yaw_variance: float
    yaw_reductions: float

    def __init__(self, k: Config) -> None:
        self.k = k

    def reset(self) -> None:
        self.mean_squared_rate, self.start_variance = 0.0, self.k.start_stddev**2
        self.restart_yaw()

    def restart_yaw(self) -> None:
        self.yaw_variance = self.yaw_reductions = 0.0

    def follow(self, interval: Interval, is_quiet: bool) -> None:
        self.start_variance *= (
            0.0 if is_quiet else self.k.start_tau / (self.k.start_tau + interval.duration)
        )
        self.yaw_reductions += self.k.least_yaw_walk**2 * interval.duration
        change = interval.squared_rate_sum - self.mean_squared_rate * interval.duration
        self.mean_squared_rate += change / (self.k.timing_rate_tau + interval.duration)

    def start_covariance(self) -> Mat3:
        """A random walk of the velocity makes a lasting acceleration seem rarer than it is."""
        return diag(Vec3(0.5, 0.5, 0.0) * self.start_variance)

    def dead_reckoned(self, yaw_variance: float) -> float:
        """Estimating the bias reduces P's yaw, but users should see dead reckoning only worsen."""
        self.yaw_reductions += max(self.yaw_variance - yaw_variance, 0.0)
        self.yaw_variance = yaw_variance
        return min(yaw_variance + self.yaw_reductions, UNKNOWN_ANGLE)


def scaled_for_field(P: Mat3, long_term_residual: float, k: Config) -> Mat3:
    """The noise levels are for an average field. Yaw's follows how well this one has fitted."""
    scale = Vec3(1.0, 1.0, sqrt(k.clean_yaw_scale + k.yaw_scale_per_residual * long_term_residual))
    return transformed(diag(scale), P)


def timing_covariance(mean_squared_rate: float, k: Config) -> Mat3:
    """The gyro's own delay is unobservable, and puts the output off while it turns."""
    return k.timing_stddev**2 * mean_squared_rate * I3


def is_converged(covariance: Mat3, counts_yaw: bool, k: Config) -> bool:
    tilt = covariance[0][0] + covariance[1][1]
    whole = tilt + (covariance[2][2] if counts_yaw else 0.0)
    return tilt < k.converged_tilt**2 and whole < k.converged_angle**2
