"""Finds a gyro that clipped at values that are not exactly equal, as after a driver's filter.

A real peak is round. A clipped one is entered steeply, stays flat and is never exceeded. It is
known only when it ends.
"""

import cython

if not cython.compiled:
    from math import fabs, log2, remainder

    from .window import Window

NARROWEST_RANGE = cython.declare(cython.double, 2.18)  # rad/s: 125°/s; the others are its doubles
RANGE_TOLERANCE = cython.declare(cython.double, 0.05)  # doublings: 3.5% of calibration
FLATNESS = cython.declare(cython.double, 0.006)  # of the rate: the ripple that a window keeps
PEAK_MEMORY = cython.declare(cython.double, 300.0)  # s: an old fault must not hide the rail
RAIL_SHARE = cython.declare(cython.double, 0.97)  # of the peak: nothing goes beyond a rail
FEWEST_WINDOWS = cython.declare(cython.int, 3)  # two are equal on either side of any peak
LEAST_CUT = cython.declare(cython.double, 0.7)  # of the rate: a round top has less slope·time
LONGEST_ODD_PLATEAU = cython.declare(cython.double, 1.0)  # s: a longer one may be a motor's
MOST_HIDDEN = cython.declare(cython.double, 0.5)  # of the turn that was read


class Plateaus:
    """For each axis, the rate that it has held, for how long, and the slope that led there."""

    def reset(self) -> None:
        for i in range(3):
            self.level[i] = self.length[i] = self.slope[i] = self.last_slope[i] = 0.0
            self.peak[i], self.windows[i] = 0.0, 0

    def missed_turn(self, window: Window) -> float:
        """The angle hidden by the plateaus that end with this window."""
        angle = 0.0
        for i in range(3):
            rate, size = window.gyro_sum[i] / window.duration, fabs(self.level[i])
            self.peak[i] = max(fabs(rate), self.peak[i] * (1.0 - window.duration / PEAK_MEMORY))
            if window.doubt[i] > 0.0:  # it has been noticed already
                self.slope[i] = 0.0
            if fabs(rate - self.level[i]) < FLATNESS * size:
                self.length[i] += window.duration
                self.windows[i] = min(self.windows[i] + 1, FEWEST_WINDOWS)
                continue
            if self.windows[i] == FEWEST_WINDOWS and size > RAIL_SHARE * self.peak[i]:
                angle += self._hidden(size, self.slope[i], self.length[i])
            # The window in which the rail is reached has only a part of the slope.
            slope = (fabs(rate) - size) / window.duration
            self.slope[i], self.last_slope[i] = max(slope, self.last_slope[i]), slope
            self.level[i], self.length[i], self.windows[i] = rate, window.duration, 1
        return angle

    def _hidden(self, size: float, slope: float, length: float) -> float:
        if slope * length <= LEAST_CUT * size:
            return 0.0
        doublings = log2(size / NARROWEST_RANGE)
        usual = fabs(remainder(doublings, 1.0)) < RANGE_TOLERANCE
        if doublings < -RANGE_TOLERANCE or (length > LONGEST_ODD_PLATEAU and not usual):
            return 0.0
        return min(slope * length / 6.0, MOST_HIDDEN * size) * length  # under a parabola
