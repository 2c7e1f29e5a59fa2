"""The time of each row, as the first pass made it out, and where the later passes pause.

Those two end their windows and strides at the same rows, so that their states can be compared
there. The end of a stride is a knot.
"""

import cython
import numpy as np

if not cython.compiled:
    from ..engine import WINDOW_TIME
    from ..extended.observer import STRIDE_TIME
    from ..inputs.clock import Clock

# The bits of a row's mark
ENDS_WINDOW = 1
KNOT = 2
AFTER_GAP = 4
BUNCHED = 8
UNSTAMPED = 16

FIRST_TIME = cython.declare(cython.double, 1.0)  # s: a stamp of 0 would be taken for none


class Timeline:
    """The rows from `first` to `last` are those in hand: all, or one round of a looped bag."""

    def __init__(self, rows: int) -> None:
        self.time, self.marks = np.empty(rows), np.empty(rows, np.uint8)

    def note(self, row: int, clock: Clock) -> None:
        self.last = row
        self.marks[row] = AFTER_GAP if clock.gap > 0.0 else BUNCHED if clock.bunched else 0
        if clock.unstamped:
            self.marks[row] |= UNSTAMPED
        if clock.mistimed:
            self._mend_guesses(row, clock.dt)
        before = self.time[row - 1] if row > self.first else FIRST_TIME
        self.time[row] = before + clock.dt + clock.gap

    def _mend_guesses(self, end: int, period: float) -> None:
        """The steps before this row were guessed, and the rate is now known."""
        start = end
        while start > self.first + 1 and self.marks[start - 1] & (UNSTAMPED | BUNCHED):
            start -= 1
        for row in range(start, end):
            self.time[row], self.marks[row] = self.time[row - 1] + period, 0

    def _spread_bunches(self) -> None:
        """Samples stamped together share the time since those before."""
        before = self.first
        for row in range(self.first + 1, self.last + 1):
            if self.marks[row] & AFTER_GAP:
                before = row
            elif row == self.last or not self.marks[row + 1] & BUNCHED:
                step = (self.time[row] - self.time[before]) / (row - before)
                for member in range(before + 1, row):
                    self.time[member] = self.time[member - 1] + step
                before = row

    def lay_knots(self) -> None:
        self._spread_bunches()
        self.knots = 0
        window_start = stride_start = self.time[self.first]
        for row in range(self.first, self.last + 1):
            at_edge = row == self.first or row == self.last
            at_edge = at_edge or (self.marks[row] | self.marks[row + 1]) & AFTER_GAP != 0
            if at_edge or self.time[row] - window_start > WINDOW_TIME:
                self.marks[row] |= ENDS_WINDOW
                window_start = self.time[row]
                if at_edge or window_start - stride_start >= STRIDE_TIME:
                    self.marks[row] |= KNOT
                    stride_start = window_start
                    self.knots += 1

    def step(self, row: int) -> float:
        """The time for which this row's gyro sample is integrated."""
        is_start = row == self.first or self.marks[row] & AFTER_GAP != 0
        return 0.0 if is_start else self.time[row] - self.time[row - 1]
