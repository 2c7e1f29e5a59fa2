"""The rate of turn, as a pseudo-measurement: 0 = R ω + noise, for ω less the bias.

The noise follows the readings' own variation. At rest it is the gyro's, which makes this a
zero-angular-rate update. In motion it is large, and most so about the vertical, about which a body
can turn for ever.
"""

from ..config import Config
from ..geometry import I3, cross, trace
from ..sensors.preintegration import FilterStep
from ..sensors.variation import Variation
from .state import ATTITUDE, BIAS, Held, Hypothesis


def linearise_rate(h: Hypothesis, axis: int) -> float:
    """Returns the step's mean rate about a world axis, and fills H."""
    h.H.add_vector(BIAS, -h.R_mean[axis])
    h.H.add_vector(ATTITUDE, cross(h.rate, I3[axis]))
    return h.rate[axis]


def fuse_tilt_rate(
    h: Hypothesis, step: FilterStep, variation: Variation, held: Held, k: Config
) -> None:
    up, dt = h.R_mean[2], step.duration
    level_density = 0.5 * (trace(variation.rate.density) - up @ variation.rate.density @ up)
    density = k.rate_noise**2 + k.rate_per_variation**2 * level_density
    density += (
        k.tilting_noise**2 * variation.motion + k.rate_axis_noise**2 * step.squared_rate_sum / dt
    )
    if density < k.useless_rate_noise**2:
        for axis in range(2):
            h.fuse(-linearise_rate(h, axis), density / dt, k.rate_gate, held)


def fuse_yaw_rate(h: Hypothesis, variation: Variation, dt: float, k: Config) -> None:
    up = h.R_mean[2]
    density = k.rate_noise**2 + k.rate_per_variation**2 * (up @ variation.rate.density @ up)
    density += k.turning_noise**2 * variation.motion
    if density < k.useless_rate_noise**2:
        h.fuse(-linearise_rate(h, 2), density / dt, k.rate_gate, Held.NOTHING)
