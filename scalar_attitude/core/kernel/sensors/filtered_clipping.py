"""Finds a gyro's clipping at values that are not exactly equal, as after a driver's filter."""

from math import log2, remainder

from ..config import Config
from ..linalg import Vec3
from ..notation import Compiled, array

NARROWEST_RANGE = 2.18  # rad/s: 125°/s; the others are its doubles


class FilteredClipping(Compiled):
    """A clipped peak is entered steeply, stays constant and is never exceeded. It is known only
    when it ends."""

    k: Config
    level: Vec3  # the rate that each axis has kept
    duration: Vec3
    intervals = array(int, 3)
    slope: Vec3  # of the rate's size, on the way there
    last_slope: Vec3
    peak: Vec3

    def __init__(self, k: Config) -> None:
        self.k = k

    def missed_angle(self, rate: Vec3, angle_variance: Vec3, dt: float) -> Vec3:
        """The angle lost to the clipping that ends with this interval, whose mean is `rate`."""
        k, angle = self.k, Vec3()
        for axis in range(3):
            size = abs(self.level[axis])
            self.peak[axis] = max(abs(rate[axis]), self.peak[axis] * (1.0 - dt / k.peak_tau))
            if angle_variance[axis] > 0.0:  # it has been noticed already
                self.slope[axis] = 0.0
            if abs(rate[axis] - self.level[axis]) < k.clipping_ripple * size:
                self.duration[axis] += dt
                self.intervals[axis] += 1
                continue
            if (
                self.intervals[axis] >= k.clipped_intervals
                and size > k.peak_share * self.peak[axis]
            ):
                lost = self._clipped_angle(size, self.slope[axis], self.duration[axis])
                angle[axis] = lost * self.level[axis] / size
            # The interval in which the limit is reached has only a part of the slope.
            slope = (abs(rate[axis]) - size) / dt
            self.slope[axis], self.last_slope[axis] = max(slope, self.last_slope[axis]), slope
            self.level[axis], self.duration[axis], self.intervals[axis] = rate[axis], dt, 1
        return angle

    def _clipped_angle(self, rate: float, slope: float, duration: float) -> float:
        k = self.k
        if slope * duration <= k.least_cut * rate:
            return 0.0
        doublings = log2(rate / NARROWEST_RANGE)
        usual = abs(remainder(doublings, 1.0)) < k.range_tolerance
        if doublings < -k.range_tolerance or (duration > k.longest_clip and not usual):
            return 0.0
        return min(slope * duration / 6.0, k.clipped_share * rate) * duration  # under a parabola
