"""Two-filter fusion: the forward and the backward estimate, each weighted by its covariance."""

from ..bank.uncertainty import is_converged, scaled_for_field, timing_covariance
from ..config import Config
from ..geometry import Exp, diag, difference, horizontal, wrapped, yaw_difference
from ..kalman import Kalman
from ..linalg import Vec3
from ..notation import array
from .keyframe import Keyframe

# The states: each pass's attitude and bias
FORWARD = 0
BACKWARD = 6
YAW_OF = 2
BIAS_OF = 3

ARBITRARY_HEADING = 1e4  # rad²: leaves it no weight
LEAST_VARIANCE = 1e-24  # any less, and the state is not estimated


class TwoFilterFusion(Kalman):
    """Holds both estimates, and measures that their difference is zero."""

    k: Config
    offset = array(float, 6)  # from the forward estimate to the backward
    # Where they are inconsistent: the variance of not knowing which of the two is wrong
    spread = array(float, 6)

    def __init__(self, k: Config) -> None:
        super().__init__()
        self.k = k

    def fuse(self, forward: Keyframe, backward: Keyframe) -> None:
        """`forward` becomes the result, with the attitude's covariance as it is published."""
        # Tilts are compared at one heading, which holds however far apart the headings are.
        yaw = wrapped(yaw_difference(forward.attitude, backward.attitude))
        backward.rotate_world(yaw)
        tilt, bias = difference(backward.attitude, forward.attitude), backward.bias - forward.bias
        for i in range(3):
            self.offset[i], self.offset[BIAS_OF + i] = tilt[i], bias[i]
        self.offset[YAW_OF] = -yaw if backward.has_heading else 0.0
        self.clear_covariance(12)
        self._load(FORWARD, forward)
        self._load(BACKWARD, backward)
        if not backward.has_heading:
            self.add_variance(BACKWARD + YAW_OF, 1, ARBITRARY_HEADING)
        elif not forward.has_heading:
            self.add_variance(FORWARD + YAW_OF, 1, ARBITRARY_HEADING)
            forward.has_heading = True
        for state in range(6):
            self._allow_for_inconsistency(state)
        for state in range(6):
            self.H.add(FORWARD + state, 1.0)
            self.H.add(BACKWARD + state, -1.0)
            variance = self.project()
            if variance > LEAST_VARIANCE:
                self.update(self.offset[state] - self.explained, variance)

        forward.covariance = self.block(FORWARD, FORWARD)
        forward.bias_covariance = self.block(FORWARD + BIAS_OF, FORWARD + BIAS_OF)
        forward.attitude = Exp(horizontal(self.error_of(FORWARD))) @ forward.attitude
        forward.rotate_world(self.error[FORWARD + YAW_OF])
        forward.bias += self.error_of(FORWARD + BIAS_OF)
        forward.gyro_scale = 0.5 * (forward.gyro_scale + backward.gyro_scale)
        self._set_published(forward, backward)

    def _load(self, first: int, keyframe: Keyframe) -> None:
        self.set_block(first, first, keyframe.covariance)
        self.set_block(first, first + BIAS_OF, keyframe.cross_covariance)
        self.set_block(first + BIAS_OF, first + BIAS_OF, keyframe.bias_covariance)
        self.add_variance(first + YAW_OF, 1, keyframe.suspect_variance)

    def _allow_for_inconsistency(self, state: int) -> None:
        """Inflate both until they agree, so that one wrong state does not move the others."""
        own = self.variance(FORWARD + state)
        both = own + self.variance(BACKWARD + state) + LEAST_VARIANCE
        excess = max(self.offset[state] ** 2 / self.k.plausible_offset - both, 0.0)
        share = own / both
        self.add_variance(FORWARD + state, 1, share * excess)
        self.add_variance(BACKWARD + state, 1, (1.0 - share) * excess)
        self.spread[state] = share * (1.0 - share) * (self.k.plausible_offset - 1.0) * excess

    def _set_published(self, fused: Keyframe, backward: Keyframe) -> None:
        spread = diag(Vec3(self.spread[0], self.spread[1], self.spread[2]))
        bias_spread = diag(Vec3(self.spread[3], self.spread[4], self.spread[5]))
        if fused.is_paper:
            fused.covariance += spread
            fused.bias_covariance += bias_spread
            fused.converged = fused.converged and backward.converged
            fused.variance_per_gain += backward.variance_per_gain
            return
        fused.bias_covariance = self.k.correlation_factor * fused.bias_covariance + bias_spread
        fused.covariance[2][2] *= self.k.correlation_factor
        if fused.heading_is_magnetic:
            residual = 0.5 * (fused.long_term_residual + backward.long_term_residual)
            fused.covariance = scaled_for_field(fused.covariance, residual, self.k)
        mean_squared_rate = 0.5 * (fused.mean_squared_rate + backward.mean_squared_rate)
        fused.covariance += spread + timing_covariance(mean_squared_rate, self.k)
        fused.covariance[2][2] += min(fused.suspect_variance, backward.suspect_variance)
        north_variance = min(fused.north_variance, backward.north_variance)
        fused.covariance[2][2] += north_variance
        counts_yaw = fused.has_heading or north_variance > 0.0
        fused.converged = is_converged(fused.covariance, counts_yaw, self.k)
