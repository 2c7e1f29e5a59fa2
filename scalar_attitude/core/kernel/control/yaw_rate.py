"""Whether the gyro's rate about the vertical is its bias or a turn.

A bias drifts and does not step, so a rate that its variance cannot explain is a turn, however slow.
"""

from enum import IntEnum
from math import inf

from ..bank.bank import Bank
from ..bank.mixture import Mixture
from ..config import FILTERS, WIDEST, Tuning
from ..ekf.state import BIAS
from ..geometry import cross, matrix, norm2, outer, smallest, trace, transformed
from ..linalg import Mat3, Vec3
from ..notation import Compiled
from ..sensors.preintegration import FilterStep
from ..sensors.variation import BLOCKS, Variation
from .compass import Compass, CompassState

LARGEST_BIAS = 0.087  # rad/s: a rate that is over 5°/s from the bias is a turn in any case
UNNOTICED_TIME = 3.0  # s from a change of the bias until the readings are quiet again
SHOWN_DRIFT = 2.0  # variances of the bias: a smaller change may be the estimate's own error

# With a compass
UNCONFIRMED_BIAS = 0.014  # rad/s: a larger change waits until the field shows that it is no turn
CLEAR_CHANGE = 0.025  # of the normalised field: well above a step's noise
STAYING_SHARE = 0.4  # of the change that the turn would make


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
    # Since the readings became still with an unexplained rate
    first_field: Vec3
    field_change: Vec3  # that this rate would have made, if it were a turn
    field_time: float

    def reset(self, bias: Vec3) -> None:
        self.state, self.is_starting = YawState.TURNING, True
        self.rest_bias, self.drift_variance = bias, 0.0
        self.field_time = 0.0

    def review(
        self,
        step: FilterStep,
        variation: Variation,
        mixture: Mixture,
        bank: Bank,
        compass: Compass,
        k: Tuning,
    ) -> None:
        """Set the state and the noises for this step."""
        if self.state == YawState.RESTING:
            self.rest_bias, self.drift_variance, self.field_time = mixture.bias, 0.0, 0.0
        self.state = YawState.TURNING
        self.bias_noise = self.attitude_noise = Mat3()
        if not (variation.is_known() and k.estimates_bias):
            return
        R, has_compass = matrix(mixture.attitude), compass.state == CompassState.IN_USE
        up, steady = R[2], variation.rate.mean - mixture.bias
        vertical, largest = (up @ steady) * up, UNCONFIRMED_BIAS if has_compass else LARGEST_BIAS
        if variation.is_still() and norm2(steady) < LARGEST_BIAS**2:
            # About a level axis, what a still gyro reads can only be its bias.
            level = k.bias_per_rate * (steady - vertical)
            self.bias_noise = step.duration * outer(level, level)
            widest = k.turn_gate * k.priors[WIDEST].bias_stddev
            # About the vertical that takes a field that stays, or the start, when most robots rest.
            if has_compass and self._field_stays(step, compass, vertical):
                self.bias_noise, largest = self.bias_noise + outer(vertical, vertical), LARGEST_BIAS
            elif self.is_starting and variation.blocks == BLOCKS and norm2(vertical) < widest**2:
                self.bias_noise += outer(vertical, vertical)
            self.attitude_noise = UNNOTICED_TIME**2 * transformed(R, self.bias_noise)
        else:
            self.field_time = 0.0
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

    def _drift(self, mixture: Mixture, up: Vec3, k: Tuning) -> float:
        """A gyro's axes are alike: about the vertical its bias may have moved as far as about the
        others, where gravity shows it. Returns the variance to add for that."""
        change, P = mixture.bias - self.rest_bias, mixture.bias_covariance
        shown = norm2(change) - (up @ change) ** 2 - SHOWN_DRIFT * (trace(P) - up @ P @ up)
        added = max(k.drift_share * shown - self.drift_variance, 0.0)
        self.drift_variance += added
        return added

    def _field_stays(self, step: FilterStep, compass: Compass, rate: Vec3) -> bool:
        """Whether it has clearly not turned at this rate."""
        if smallest(step.mag_count) == 0.0:
            return False
        field = (step.mag_sum / step.mag_count) @ compass.mag.axes.direction
        if self.field_time == 0.0:
            self.first_field, self.field_change = field, Vec3()
        else:
            self.field_change += step.duration * cross(field, rate)
        self.field_time += step.duration
        expected, seen = norm2(self.field_change), (field - self.first_field) @ self.field_change
        return expected > CLEAR_CHANGE**2 and seen < STAYING_SHARE * expected
