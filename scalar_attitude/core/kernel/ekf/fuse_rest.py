"""Zero-rate and zero-acceleration updates, while the readings are steady.

The body may then be at rest, cruise, or turn steadily about the vertical.
"""

from ..config import Tuning
from ..geometry import E3, I3, cross, horizontal, norm2
from ..sensors.axis_health import GRAVITY
from ..sensors.preintegration import FilterStep
from ..sensors.rest import RestDetector
from .state import ACC_BIAS, ATTITUDE, BIAS, Hypothesis

PLAUSIBLE = 9.0  # variances: three sigma
LARGEST_BIAS_SQUARED = 0.0075  # (rad/s)²: over 5°/s is a turn
USUAL_BIAS = 0.014  # rad/s: a first bias below it needs no confirmation by the field
AXIS_NOISE = 0.05  # √s: of a steady turn's axis about the vertical
REST_LOG_LIKELIHOOD = 3.0  # per s and axis: steady turns are rare
ACCELERATION_TOLERANCE = 0.05  # m/s²: an accelerometer's usual offset
PLAUSIBLE_TILT = 4.0  # variances of both axes together
FASTEST_REST = 4.0  # m/s: a bend taken for bias would then tilt the estimate


def linearise_rate(h: Hypothesis, axis: int, yaw_rate: float) -> None:
    """Fills H for the gyro's reading about a world axis, in a turn about the vertical."""
    h.H.add_vector(BIAS, h.R_end[axis])
    h.H.add_vector(ATTITUDE, yaw_rate * cross(I3[axis], E3))


def linearise_acceleration(h: Hypothesis, axis: int) -> float:
    """Returns the acceleration along a world axis, and fills H."""
    h.H.add_vector(ACC_BIAS, h.da_dbias[axis])
    h.H.add_vector(ATTITUDE, h.da_dtheta[axis])
    return h.acceleration[axis]


def fuse_rest(h: Hypothesis, step: FilterStep, rest: RestDetector, k: Tuning) -> bool:
    """Returns whether the body is at rest."""
    if not rest.steady or (h.aided and norm2(h.x.velocity) > FASTEST_REST**2):
        return False
    if not _fuse_zero_rate(h, step, rest, k):
        return False
    gate = ACCELERATION_TOLERANCE**2 + PLAUSIBLE_TILT * GRAVITY**2 * h.tilt_variance()
    if not norm2(horizontal(h.mean_acceleration)) < gate:
        return False
    for axis in range(2):
        predicted = linearise_acceleration(h, axis)
        variance = h.project() + k.rest_force_noise**2 / step.duration
        h.update(-predicted - h.explained, variance)
    return True


def _fuse_zero_rate(h: Hypothesis, step: FilterStep, rest: RestDetector, k: Tuning) -> bool:
    """About each of the world's axes where that is plausible. True if it is about all."""
    # An older rate, since a movement is detected only some time after it begins.
    residual = h.R_end @ (step.second_last_gyro - h.x.bias)
    smooth = h.R_end @ (rest.rate - h.x.bias)
    least_turn = k.rest_tolerance if h.mode.unsteady_bias else USUAL_BIAS
    turning = abs(smooth[2]) > least_turn and rest.may_be_turning(rest.rate - h.x.bias)
    fused = 0
    for axis in range(2 if turning or rest.in_bend else 3):
        # Under a wrong tilt, a turn seems to be about another axis. A slow one may be only bias.
        yaw_rate = smooth[2] if axis < 2 and smooth[2] ** 2 > LARGEST_BIAS_SQUARED else 0.0
        linearise_rate(h, axis, yaw_rate)
        variance = h.project()
        gate = min(PLAUSIBLE * variance, LARGEST_BIAS_SQUARED) + k.rest_tolerance**2
        if smooth[axis] ** 2 < gate:
            density = k.rest_noise**2 + (AXIS_NOISE * yaw_rate) ** 2
            h.update(residual[axis] - h.explained, variance + density / step.duration)
            fused += 1
    h.motion_log_likelihood += REST_LOG_LIKELIHOOD * fused * step.duration
    return fused == 3
