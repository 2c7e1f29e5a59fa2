"""Moves another sensor's stamps onto the IMU's clock, where they are not on it."""

from math import nan

from ..notation import Compiled
from .clock import Clock
from .debounce import Debounce

LONGEST_LAG = 1e12  # s: beyond any epoch; keeps out infinity


class ClockOffset(Compiled):
    """A reading cannot arrive before its stamp, nor very long after it. If a topic's readings keep
    doing so, their mean lag is taken as the offset between the clocks."""

    clock: Clock
    is_applied: bool
    is_contradicted: Debounce
    mean_lag: float
    count: float
    seen_at: float

    def __init__(self, clock: Clock) -> None:
        self.clock, self.is_contradicted = clock, Debounce(clock.k.other_clock_after)

    def corrected(self, stamp: float) -> float:
        """For a reading that has just arrived. NaN if its stamp says nothing."""
        clock, k = self.clock, self.clock.k
        lag = clock.since(stamp)
        if stamp == 0.0 or not (clock.has_stamps() and abs(lag) < LONGEST_LAG):
            return nan
        is_off = not k.least_lag < lag < k.most_lag
        dt, self.seen_at = min(clock.elapsed - self.seen_at, k.largest_skew), clock.elapsed
        if self.is_contradicted.has_lasted(is_off != self.is_applied, dt) or self.count == 0.0:
            self.is_applied, self.count = is_off, 0.0
        elif abs(lag - self.mean_lag) > k.largest_skew:  # a clock has been stepped
            self.count = 0.0
        self.count = min(self.count + 1.0, k.lag_readings)
        self.mean_lag = (self.mean_lag * (self.count - 1.0) + lag) / self.count
        return stamp + self.mean_lag if self.is_applied else stamp
