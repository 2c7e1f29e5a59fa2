"""The output: the moment-matched mixture of the hypotheses, and the covariance to publish."""

from math import exp, sqrt

from ..config import CARRIED, MOTION_MODELS
from ..ekf.predict import UNKNOWN_ANGLE
from ..ekf.state import ATTITUDE, BIAS
from ..geometry import I3, Exp, diag, difference, outer, transformed, yaw_difference
from ..linalg import Mat3, Quat, Vec3
from ..notation import Compiled, array
from ..sensors.preintegration import Interval
from .bank import MOST_HYPOTHESES, Bank

TEMPERING = 0.5  # of the log-weights: a close second is often right
MOVING_SHARE = 0.02  # of starts whose first second is steady

RATE_TAU = 0.5  # s: about one movement
TIMING_STDDEV = 0.004  # s: how gyros differ in their delay
CLEAN_SCALE = 0.2  # of yaw's variance, in a perfect field
RESIDUAL_SCALE = 0.55  # more, per unit of long-term residual
CONVERGED_ANGLE = 0.175  # rad: 10°, in all
CONVERGED_TILT = 0.058  # rad: 10° of tilt is three sigma


class Mixture(Compiled):
    may_rest: bool  # too soon for the filters to rely on, but the mean expects it
    attitude: Quat
    bias: Vec3
    gyro_scale: Vec3
    motion: int  # the model with the most weight
    covariance: Mat3  # the mean of the attitude's
    spread: Mat3  # of the attitudes about their mean
    bias_covariance: Mat3  # with its spread
    # Of each hypothesis
    weights = array(float, MOST_HYPOTHESES)
    total_weight: float
    offsets = array(Vec3, MOST_HYPOTHESES)  # from the best one's attitude

    def impose_heading(self, bank: Bank) -> None:
        """Give every hypothesis the mixture's heading, where nothing tells which is right."""
        for n in range(bank.size):
            h = bank.hypotheses[n]
            h.rotate_world(yaw_difference(self.attitude, h.x.attitude))

    def mix(self, bank: Bank) -> None:
        best = bank.best
        by_motion = array(float, MOTION_MODELS)
        offset = bias = gyro_scale = Vec3()
        self.total_weight = total = 0.0
        for n in range(bank.size):
            h = bank.hypotheses[n]
            self.offsets[n] = difference(h.x.attitude, best.x.attitude)
            self.weights[n] = weight = exp(TEMPERING * min(h.entry.log_weight, 0.0))
            self.total_weight += weight
            if h.entry.other_attitude:  # the mean of attitudes far apart fits nothing
                continue
            if self.may_rest and h.mode.motion != CARRIED:
                weight *= MOVING_SHARE
            total += weight
            by_motion[h.mode.motion] += weight
            offset += weight * self.offsets[n]
            bias += weight * (h.x.bias - best.x.bias)
            gyro_scale += weight * h.x.gyro_scale
        self.attitude = Exp(offset / total) @ best.x.attitude
        self.bias, self.gyro_scale = best.x.bias + bias / total, gyro_scale / total
        self.motion = best.mode.motion
        for motion in range(MOTION_MODELS):
            if by_motion[motion] > by_motion[self.motion]:
                self.motion = motion
        self._match_covariance(bank, offset / total)

    def _match_covariance(self, bank: Bank, mean_offset: Vec3) -> None:
        self.covariance = self.spread = self.bias_covariance = Mat3()
        for n in range(bank.size):
            h, weight = bank.hypotheses[n], self.weights[n] / self.total_weight
            angle, bias = self.offsets[n] - mean_offset, h.x.bias - self.bias
            self.covariance += weight * h.block(ATTITUDE, ATTITUDE)
            self.spread += weight * outer(angle, angle)
            self.bias_covariance += weight * (h.block(BIAS, BIAS) + outer(bias, bias))

    def cross_covariance(self, bank: Bank) -> Mat3:
        """Of the attitude with the bias."""
        weighted = Mat3()
        for n in range(bank.size):
            h = bank.hypotheses[n]
            spread = outer(difference(h.x.attitude, self.attitude), h.x.bias - self.bias)
            weighted += self.weights[n] * (h.block(ATTITUDE, BIAS) + spread)
        return weighted / self.total_weight


class Uncertainty(Compiled):
    """What the published covariance needs beyond the mixture's."""

    mean_squared_rate: float
    yaw_variance: float
    yaw_reductions: float

    def reset(self) -> None:
        self.mean_squared_rate = self.yaw_variance = self.yaw_reductions = 0.0

    def follow(self, interval: Interval) -> None:
        change = interval.squared_rate_sum - self.mean_squared_rate * interval.duration
        self.mean_squared_rate += change / (RATE_TAU + interval.duration)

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
