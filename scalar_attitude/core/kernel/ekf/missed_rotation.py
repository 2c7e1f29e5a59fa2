"""What a filter does about a rotation that the gyro has missed, or has made up."""

from ..config import Config
from ..geometry import hat, norm2
from ..kalman import MAGNETIC_STATES
from ..linalg import Mat3, Vec3
from .state import ACC_BIAS, ACC_DELAY, ATTITUDE, BIAS, VELOCITY, Hypothesis


def widen(h: Hypothesis, covariance: Mat3, gap: float, k: Config) -> None:
    """By the covariance of that rotation. In a `gap`, the body has also turned and changed its
    velocity. A fault of the gyro leaves the velocity right."""
    by_attitude = Mat3() if gap > 0.0 else hat(h.x.velocity)
    h.transform(VELOCITY, ATTITUDE, -by_attitude)
    h.add_covariance(ATTITUDE, covariance)
    h.transform(VELOCITY, ATTITUDE, by_attitude)
    squared = norm2(h.acceleration) + h.motion.squared_change + k.gap_acceleration**2
    h.add_variance(VELOCITY, 3, squared * gap**2)


def correct_in_doubt(h: Hypothesis, k: Config) -> None:
    """Leave the sensors' errors and the field out of this step's correction. It is linearised far
    from the truth, so a part of it stays in doubt."""
    for first in range(BIAS, ACC_BIAS + 3, 3):
        h.set_error(first, Vec3())
    for state in range(ACC_DELAY, min(h.size, MAGNETIC_STATES)):
        h.error[state] = 0.0
    h.add_variance(ATTITUDE, 3, k.doubted_share**2 * norm2(h.error_of(ATTITUDE)))
