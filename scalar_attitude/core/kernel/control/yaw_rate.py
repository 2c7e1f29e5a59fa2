"""Whether the gyro's rate about the vertical is its bias or a turn.

A bias drifts and does not step, so a rate that its variance cannot explain is a turn, however slow.
"""

from enum import IntEnum
from math import inf

from ..bank.bank import Bank
from ..bank.mixture import Mixture
from ..config import FILTERS, WIDEST, Config
from ..ekf.state import BIAS
from ..geometry import E3, matrix, norm2, outer, trace, transformed
from ..linalg import Mat3, Vec3
from ..notation import Compiled
from ..sensors.preintegration import FilterStep
from ..sensors.variation import BLOCKS, Variation
from .compass import Compass, CompassState


class YawState(IntEnum):
    TURNING = 0  # or nothing is known yet
    STRAIGHT = 1  # it moves, at a rate that may be the bias
    RESTING = 2


class YawRate(Compiled):
    state: YawState
    # For every filter to add to P in this step
    bias_noise: Mat3
    attitude_noise: Mat3
    is_starting: bool
    rest_bias: Vec3  # at the last rest, or as it was given
    drift_variance: float  # that has been added about the vertical since

    def reset(self, bias: Vec3) -> None:
        self.state, self.is_starting = YawState.TURNING, True
        self.rest_bias, self.drift_variance = bias, 0.0

    def review(
        self,
        step: FilterStep,
        variation: Variation,
        mixture: Mixture,
        bank: Bank,
        compass: Compass,
        k: Config,
    ) -> None:
        """Set the state and the noises for this step."""
        if self.state == YawState.RESTING:
            self.rest_bias, self.drift_variance = mixture.bias, 0.0
        self.state = YawState.TURNING
        self.bias_noise = self.attitude_noise = Mat3()
        if not (variation.is_known() and k.estimates_bias):
            return
        R, has_compass = matrix(mixture.attitude), compass.state == CompassState.IN_USE
        up, steady = R[2], variation.rate.mean - mixture.bias
        vertical = (up @ steady) * up
        largest = k.unconfirmed_bias if has_compass else k.largest_bias
        if variation.is_still() and norm2(steady) < k.largest_bias**2:
            # About a level axis, what a still gyro reads can only be its bias.
            level = k.bias_per_rate * (steady - vertical)
            self.bias_noise = step.duration * outer(level, level)
            widest = k.turn_gate * k.priors[WIDEST].bias_stddev
            # About the vertical that takes a field that stays, or the start, when most robots rest.
            if has_compass and compass.mag.axes.turning.has_stayed():
                self.bias_noise += outer(vertical, vertical)
                largest = k.largest_bias
            elif self.is_starting and variation.blocks == BLOCKS and norm2(vertical) < widest**2:
                self.bias_noise += outer(vertical, vertical)
            self.attitude_noise = k.unnoticed_time**2 * transformed(R, self.bias_noise)
        self.bias_noise += self._drift(mixture, up, k) * outer(up, up)
        self.is_starting = self.is_starting and variation.blocks < BLOCKS

        # The filter that is surest of this bias decides, so that a loose one cannot learn a turn.
        variance = inf
        for n in range(FILTERS):
            P = bank.hypotheses[n].block(BIAS, BIAS) + self.bias_noise
            variance = min(variance, up @ P @ up)
        density = k.rate_noise**2 + up @ variation.rate.density @ up
        gate = k.turn_gate**2 * (variance + density / step.duration)
        rate = up @ (step.gyro_sum / step.duration - mixture.bias)
        if rate**2 < min(gate, largest**2):
            self.state = YawState.RESTING if variation.is_quiet() else YawState.STRAIGHT

    def allow_for_unseen(self, rate: float, dt: float, compass: Compass, k: Config) -> None:
        """A dead band may hide a turn at this rate, which a compass can then follow."""
        if rate > 0.0 and compass.state == CompassState.IN_USE:
            self.state = YawState.TURNING
            self.attitude_noise += rate**2 * k.unseen_turn_time * dt * outer(E3, E3)

    def _drift(self, mixture: Mixture, up: Vec3, k: Config) -> float:
        """A gyro's axes are alike: about the vertical its bias may have moved as far as about the
        others, where gravity shows it. Returns the variance to add for that."""
        change, P = mixture.bias - self.rest_bias, mixture.bias_covariance
        shown = norm2(change) - (up @ change) ** 2 - k.shown_drift * (trace(P) - up @ P @ up)
        added = max(k.drift_share * shown - self.drift_variance, 0.0)
        self.drift_variance += added
        return added
