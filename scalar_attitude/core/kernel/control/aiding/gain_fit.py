"""Fits what a sensor has measured to what the IMU has: the gain between them should be 1."""

from math import atan2, cos, hypot, sin, sqrt

from ...config import Config
from ...geometry import cross, norm2
from ...linalg import Vec3
from ...notation import Compiled
from .trust import Evidence

FEWEST_SCALARS = 6.0  # any fewer, and noise fits too
NO_SIGNAL = 1e-6  # variances: guards a division by zero
UNKNOWN_GAIN = 1e3  # a standard deviation


class GainFit(Compiled):
    """Least squares. With `fits_angle` it also finds the rotation about the vertical."""

    k: Config
    fits_angle: bool
    # Sums over pairs of vectors, each in units of its noise
    scalars: float
    imu_noise: float  # what the IMU's own noise may have put into `expected_sum`
    expected_sum: float
    measured_sum: float
    dot_sum: float
    cross_sum: float

    def __init__(self, fits_angle: bool, k: Config) -> None:
        self.k, self.fits_angle = k, fits_angle

    def forget(self, kept: float) -> None:
        self.scalars *= kept
        self.imu_noise *= kept
        self.expected_sum *= kept
        self.measured_sum *= kept
        self.dot_sum *= kept
        self.cross_sum *= kept

    def add(self, expected: Vec3, measured: Vec3, scalars: float, imu_noise: float) -> None:
        self.scalars += scalars
        self.imu_noise += imu_noise
        self.expected_sum += norm2(expected) + NO_SIGNAL
        self.measured_sum += norm2(measured)
        self.dot_sum += expected @ measured
        self.cross_sum += cross(expected, measured)[2]

    def rotate_expected(self, angle: float) -> None:
        dot_sum = self.dot_sum * cos(angle) + self.cross_sum * sin(angle)
        self.cross_sum = self.cross_sum * cos(angle) - self.dot_sum * sin(angle)
        self.dot_sum = dot_sum

    def angle(self) -> float:
        """From the expected vectors to the measured ones."""
        return atan2(self.cross_sum, self.dot_sum)

    def angle_with(self, expected: Vec3, measured: Vec3) -> float:
        """The same, if that pair were added."""
        return atan2(
            self.cross_sum + cross(expected, measured)[2], self.dot_sum + expected @ measured
        )

    def gain(self) -> float:
        product = hypot(self.dot_sum, self.cross_sum) if self.fits_angle else self.dot_sum
        return product / max(self.expected_sum, NO_SIGNAL)

    def cost(self, gain: float) -> float:
        """The sum of the squared residuals."""
        return self.measured_sum + gain * (gain - 2.0 * self.gain()) * self.expected_sum

    def inflation(self) -> float:
        """Of the variance. A residual beyond the noise is shared by several readings."""
        excess = self.cost(self.gain()) / max(self.scalars, FEWEST_SCALARS) - 1.0
        return 1.0 + self.k.correlated_readings * max(excess, 0.0)

    def stddev(self) -> float:
        """Of the gain, and so of the angle."""
        if self.scalars <= FEWEST_SCALARS:
            return UNKNOWN_GAIN
        return sqrt(self.inflation() / self.expected_sum)

    def lead_over(self, other: "GainFit") -> float:
        """Twice the log-likelihood ratio to another fit of the same readings."""
        lead = other.cost(other.gain()) - self.cost(self.gain())
        is_known = self.scalars > FEWEST_SCALARS
        return lead / min(self.inflation(), other.inflation()) if is_known else 0.0

    def evidence(self) -> Evidence:
        """It is refuted if every plausible gain fits much worse than the best one."""
        k = self.k
        gain = max(1.0 / k.speed_tolerance, min(self.gain(), k.speed_tolerance))
        signal = gain**2 * self.expected_sum
        # The IMU's noise can only be in the part of its signal that the sensor does not share.
        shared = (self.gain() * self.expected_sum) ** 2 / max(self.measured_sum, NO_SIGNAL)
        noise = self.cost(self.gain()) + min(self.imu_noise, self.expected_sum - shared)
        limit = k.least_refuting_cost + k.refuting_noise * noise + k.refuting_share * signal
        has_signal = self.expected_sum > k.least_signal * self.scalars
        if self.scalars > FEWEST_SCALARS and has_signal and self.cost(gain) > limit:
            return Evidence.REFUTES
        is_sure = max(self.stddev(), abs(self.gain() / gain - 1.0)) < k.sure_gain_stddev
        return Evidence.CONFIRMS if is_sure else Evidence.FITS
