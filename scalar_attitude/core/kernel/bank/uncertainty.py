"""What the published covariance has beyond the mixture's, and when it counts as converged."""

from math import sqrt

from ..ekf.predict import UNKNOWN_ANGLE
from ..geometry import I3, diag, transformed
from ..linalg import Mat3, Vec3
from ..notation import Compiled
from ..sensors.preintegration import Interval

START_STDDEV = 0.09  # rad: a start in motion may be in an acceleration of 1 m/s² or so
START_TAU = 6.0  # s: about as long as one lasts
LEAST_YAW_WALK = 0.0001  # rad/√s: the noise of a good gyro, which no update takes back
RATE_TAU = 0.5  # s: about one movement
TIMING_STDDEV = 0.004  # s: how gyros differ in their delay
CLEAN_SCALE = 0.2  # of yaw's variance, in a perfect field
RESIDUAL_SCALE = 0.55  # more, per unit of long-term residual
CONVERGED_ANGLE = 0.175  # rad: 10°, in all
CONVERGED_TILT = 0.058  # rad: 10° of tilt is three sigma


class Uncertainty(Compiled):
    start_variance: float
    mean_squared_rate: float
    yaw_variance: float
    yaw_reductions: float

    def reset(self) -> None:
        self.mean_squared_rate = self.yaw_variance = self.yaw_reductions = 0.0
        self.start_variance = START_STDDEV**2

    def follow(self, interval: Interval, is_quiet: bool) -> None:
        self.start_variance *= 0.0 if is_quiet else START_TAU / (START_TAU + interval.duration)
        self.yaw_reductions += LEAST_YAW_WALK**2 * interval.duration
        change = interval.squared_rate_sum - self.mean_squared_rate * interval.duration
        self.mean_squared_rate += change / (RATE_TAU + interval.duration)

    def start_covariance(self) -> Mat3:
        """A random walk of the velocity makes a lasting acceleration seem rarer than it is."""
        return diag(Vec3(0.5, 0.5, 0.0) * self.start_variance)

    def dead_reckoned(self, yaw_variance: float) -> float:
        """Estimating the bias reduces P's yaw, but users should see dead reckoning only worsen."""
        self.yaw_reductions += max(self.yaw_variance - yaw_variance, 0.0)
        self.yaw_variance = yaw_variance
        return min(yaw_variance + self.yaw_reductions, UNKNOWN_ANGLE)


def scaled_for_field(P: Mat3, long_term_residual: float) -> Mat3:
    """The noise levels are for an average field. Yaw's follows how well this one has fitted."""
    scale = Vec3(1.0, 1.0, sqrt(CLEAN_SCALE + RESIDUAL_SCALE * long_term_residual))
    return transformed(diag(scale), P)


def timing_covariance(mean_squared_rate: float) -> Mat3:
    """The gyro's own delay is unobservable, and puts the output off while it turns."""
    return TIMING_STDDEV**2 * mean_squared_rate * I3


def is_converged(covariance: Mat3, has_heading: bool) -> bool:
    tilt = covariance[0][0] + covariance[1][1]
    whole = tilt + (covariance[2][2] if has_heading else 0.0)
    return tilt < CONVERGED_TILT**2 and whole < CONVERGED_ANGLE**2
