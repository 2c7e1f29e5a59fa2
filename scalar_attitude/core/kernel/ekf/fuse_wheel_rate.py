"""The wheels' rate of turn y, as a measurement of the gyro's bias b about that axis d:

    d'(gyro - b) = (1 + s) y + c v + noise

s is the error of the wheels' scale. c is the curvature that wheels of unequal size leave out at the
speed v. The attitude does not enter, so the wheels never take the gyro's place.
"""

from ..config import Config
from ..linalg import Vec3
from ..notation import Struct
from .state import BIAS, CURVATURE, RATE_SCALE, Held, Hypothesis


class WheelRate(Struct):
    """The means over a step."""

    about: Vec3  # d, in the sensor frame
    unexplained: float  # d'gyro - y
    turn: float  # y with less of its noise
    speed: float
    variance: float


def wheel_rate_residual(h: Hypothesis, rate: WheelRate) -> float:
    """Returns the reading less the prediction, and fills H."""
    h.H.add_vector(BIAS, rate.about)
    h.H.add(RATE_SCALE, rate.turn)
    h.H.add(CURVATURE, rate.speed)
    predicted = rate.about @ h.x.bias + h.x.rate_scale * rate.turn + h.x.curvature * rate.speed
    return rate.unexplained - predicted


def fuse_wheel_rate(h: Hypothesis, rate: WheelRate, weight: float, k: Config) -> None:
    h.fuse(wheel_rate_residual(h, rate), rate.variance, k.outlier_gate, Held.NOTHING)
    h.score(h.innovation**2, weight)
    h.inject()
