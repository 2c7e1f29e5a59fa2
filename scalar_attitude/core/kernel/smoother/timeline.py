"""The time of each row, as the causal pass found it, and where the later passes end their steps.

Those two end their intervals and steps at the same rows, so that their states can be fused there.
The end of a step is a keyframe.
"""

import numpy as np

from ..notation import Compiled, OutBits, OutColumn
from ..sensors.clock import Clock
from ..sensors.preintegration import INTERVAL_TIME, STEP_TIME

# The bits of a row
ENDS_INTERVAL = 1
KEYFRAME = 2
AFTER_GAP = 4
BUNCHED = 8
UNSTAMPED = 16

FIRST_TIME = 1.0  # s: a stamp of 0 would be taken for none


class Timeline(Compiled):
    time: OutColumn
    bits: OutBits
    # The rows in hand: all, or one round of a looped bag
    first: int
    last: int

    def __init__(self, rows: int) -> None:
        self.time, self.bits = np.empty(rows), np.empty(rows, np.uint32)

    def note(self, row: int, clock: Clock) -> None:
        self.last = row
        self.bits[row] = AFTER_GAP if clock.gap > 0.0 else BUNCHED if clock.bunched else 0
        if clock.unstamped:
            self.bits[row] |= UNSTAMPED
        if clock.mistimed:
            self._retime(row, clock.dt)
        before = self.time[row - 1] if row > self.first else FIRST_TIME
        self.time[row] = before + clock.dt + clock.gap

    def _retime(self, end: int, period: float) -> None:
        """The steps before this row were guessed, and the rate is now known."""
        start = end
        while start > self.first + 1 and self.bits[start - 1] & (UNSTAMPED | BUNCHED):
            start -= 1
        for row in range(start, end):
            self.time[row], self.bits[row] = self.time[row - 1] + period, 0

    def _spread_bursts(self) -> None:
        """Samples stamped together share the time since those before."""
        before = self.first
        for row in range(self.first + 1, self.last + 1):
            if self.follows_gap(row):
                before = row
            elif row == self.last or not self.bits[row + 1] & BUNCHED:
                step = (self.time[row] - self.time[before]) / (row - before)
                for member in range(before + 1, row):
                    self.time[member] = self.time[member - 1] + step
                before = row

    def place_keyframes(self) -> int:
        """Returns their number."""
        self._spread_bursts()
        keyframes = 0
        interval_start = step_start = self.time[self.first]
        for row in range(self.first, self.last + 1):
            at_edge = row == self.first or row == self.last
            at_edge = at_edge or self.follows_gap(row) or self.follows_gap(row + 1)
            if at_edge or self.time[row] - interval_start > INTERVAL_TIME:
                self.bits[row] |= ENDS_INTERVAL
                interval_start = self.time[row]
                if at_edge or interval_start - step_start >= STEP_TIME:
                    self.bits[row] |= KEYFRAME
                    step_start = interval_start
                    keyframes += 1
        return keyframes

    def follows_gap(self, row: int) -> bool:
        return self.bits[row] & AFTER_GAP != 0

    def dt(self, row: int) -> float:
        """The time for which this row's gyro sample is integrated."""
        is_start = row == self.first or self.follows_gap(row)
        return 0.0 if is_start else self.time[row] - self.time[row - 1]
