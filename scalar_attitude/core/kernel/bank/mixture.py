"""The output: the moment-matched mixture of the hypotheses."""

from math import exp

from ..config import FILTERS
from ..ekf.state import ATTITUDE, BIAS
from ..geometry import (
    I3,
    Exp,
    about_z,
    difference,
    horizontal,
    inverse,
    outer,
    wrapped,
    yaw_difference,
)
from ..linalg import Mat3, Quat, Vec3
from ..notation import Compiled, array
from .bank import MOST_HYPOTHESES, Bank

TEMPERING = 0.5  # of another attitude's lead: a close second is often right
LEAST_BIAS_VARIANCE = 1e-14  # (rad/s)²: keeps a held bias's covariance invertible
SAME_HEADING = 0.02  # rad: a smaller difference is not worth rotating P for


class Mixture(Compiled):
    attitude: Quat
    bias: Vec3
    gyro_scale: Vec3
    covariance: Mat3  # the mean of the attitude's
    spread: Mat3  # of the attitudes about their mean
    bias_covariance: Mat3  # with its spread
    # Of each hypothesis
    weights = array(float, MOST_HYPOTHESES)
    total_weight: float
    offsets = array(Vec3, MOST_HYPOTHESES)  # from the best one's attitude

    def impose_heading(self, bank: Bank) -> None:
        """Give every hypothesis about the mixture's heading, where nothing tells which is right."""
        for n in range(bank.size):
            h = bank.hypotheses[n]
            angle = yaw_difference(self.attitude, h.x.attitude)
            if abs(wrapped(angle)) > SAME_HEADING:
                h.rotate_world(angle)

    def mix(self, bank: Bank, keeps_heading: bool) -> None:
        """With `keeps_heading` only the tilt of `attitude` is corrected."""
        if keeps_heading:
            self.impose_heading(bank)
        best = bank.hypotheses[bank.best]
        self._weigh(bank)
        offset = gyro_scale = Vec3()
        for n in range(bank.size):
            own = difference(bank.hypotheses[n].x.attitude, best.x.attitude)
            self.offsets[n] = horizontal(own) if keeps_heading else own
        for n in range(FILTERS):  # the mean of attitudes far apart fits nothing
            offset += self.weights[n] * self.offsets[n]
            gyro_scale += self.weights[n] * bank.hypotheses[n].x.gyro_scale
        mean = Exp(offset) @ best.x.attitude
        if keeps_heading:
            mean = about_z(yaw_difference(self.attitude, mean)) @ mean
        self.attitude, self.gyro_scale = mean, gyro_scale
        self._intersect_biases(bank)
        self._match_covariance(bank, offset)

    def _weigh(self, bank: Bank) -> None:
        """The filters' weights sum to 1."""
        best, total = bank.hypotheses[bank.best], 0.0
        for n in range(FILTERS):
            self.weights[n] = exp(bank.hypotheses[n].log_weight - best.log_weight)
            total += self.weights[n]
        for n in range(FILTERS):
            self.weights[n] /= total
        self.total_weight = 1.0
        for n in range(FILTERS, bank.size):
            self.weights[n] = exp(TEMPERING * min(bank.hypotheses[n].search.lead, 0.0))
            self.total_weight += self.weights[n]

    def _intersect_biases(self, bank: Bank) -> None:
        """Covariance intersection, so that a filter counts for little where it is only guessing."""
        best = bank.hypotheses[bank.best]
        information, weighted = Mat3(), Vec3()
        for n in range(FILTERS):
            h = bank.hypotheses[n]
            own = self.weights[n] * inverse(h.block(BIAS, BIAS) + LEAST_BIAS_VARIANCE * I3)
            information += own
            weighted += own @ (h.x.bias - best.x.bias)
        self.bias = best.x.bias + inverse(information) @ weighted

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
