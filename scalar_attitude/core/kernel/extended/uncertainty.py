"""The published covariance of the attitude, and whether that counts as converged."""

import cython

if not cython.compiled:
    from math import sqrt

    from ..inputs.window import Window
    from ..maths.vectors import Matrix, squared
    from .blend import Blend
    from .filter.inertial_model import UNKNOWN_ANGLE

LIVELINESS_MEMORY = cython.declare(cython.double, 0.5)  # s: about one movement
TIMING_STDDEV = cython.declare(cython.double, 0.004)  # s: how gyros differ in their delay
CLEAN_SCALE = cython.declare(cython.double, 0.2)  # of yaw's variance, in a perfect field
CLUTTER_SCALE = cython.declare(cython.double, 0.55)  # more, per clutter
CONVERGED_ANGLE = cython.declare(cython.double, 0.175)  # rad: 10°, in all
CONVERGED_TILT = cython.declare(cython.double, 0.058)  # rad: 10° of tilt is three sigma


class Uncertainty:
    """`liveliness` is the recent mean square of the rate."""

    def reset(self) -> None:
        self.liveliness = self.yaw_variance = self.yaw_excess = 0.0

    def follow(self, window: Window) -> None:
        change = window.rate_energy - self.liveliness * window.duration
        self.liveliness += change / (LIVELINESS_MEMORY + window.duration)

    def report(self, blend: Blend, has_field: bool, clutter: float, out: Matrix) -> None:
        # The noise levels are for an average field. Heading follows how well this one has fitted.
        root = sqrt(CLEAN_SCALE + CLUTTER_SCALE * clutter) if has_field else 1.0
        for i in range(3):
            for j in range(3):
                scale = (root if i == 2 else 1.0) * (root if j == 2 else 1.0)
                out[i][j] = scale * blend.own_covariance[i][j] + blend.spread[i][j]
            # No state can see how late the gyro is, but it puts the output off while turning.
            out[i][i] += squared(TIMING_STDDEV) * self.liveliness

    def reckon_yaw(self, blend: Blend, out: Matrix) -> None:
        """Learning the bias shrinks P's yaw, but users should see dead reckoning only worsen."""
        self.yaw_excess += max(self.yaw_variance - blend.own_covariance[2][2], 0.0)
        self.yaw_variance = blend.own_covariance[2][2]
        out[2][2] = max(min(self.yaw_variance + self.yaw_excess, UNKNOWN_ANGLE), out[2][2])


def is_converged(covariance: Matrix, has_heading: bool) -> bool:
    tilt = covariance[0][0] + covariance[1][1]
    whole = tilt + (covariance[2][2] if has_heading else 0.0)
    return tilt < squared(CONVERGED_TILT) and whole < squared(CONVERGED_ANGLE)
