"""The estimator's own reading of a recording's stamps, for the smoother, the check and the plots.

It is that of `Clock`, with what hindsight adds: a jump is put where it began, the samples of a
burst are spread evenly, and steps that were guessed get the rate that was found later.
"""

from math import nan

from scalar_attitude.core.flags import Row

from .config import Config
from .notation import Column, Compiled, OutBits, OutColumn, python
from .sensors.clock import Clock, StampState


class Timeline(Compiled):
    clock: Clock

    def __init__(self, constant_dt: float, resets_on_loop: bool, k: Config) -> None:
        self.clock = Clock(constant_dt, resets_on_loop, k)

    @python
    def read(self, t: Column, arrival: Column, steps: OutColumn, bits: OutBits) -> None:
        """Carries on from the last call. `arrival` may be empty."""
        rows = t.shape[0]
        for row in range(rows):
            clock = self.clock
            looped = clock.has_looped(t[row])
            looped = looped and not (row + 1 < rows and clock.continues_with(t[row + 1]))
            if looped:
                self.clock = clock = Clock(clock.constant_dt, True, clock.k)
            waiting = clock.unusable
            clock.advance(t[row], arrival[row] if arrival.shape[0] > 0 else nan)
            steps[row] = clock.dt + clock.gap
            bits[row] = Row.LOOPED if looped else _bits_of(clock)
            if clock.mistimed:
                _retime(steps, bits, row)
            elif clock.jump != 0.0 and row > waiting:
                _place_jump(t, steps, bits, row - waiting, row, clock)
        _spread_bursts(steps, bits)


def _bits_of(clock: Clock) -> int:
    return (
        (Row.AFTER_GAP if clock.gap > 0.0 else 0)
        | (Row.BUNCHED if clock.bunched else 0)
        | (Row.UNSTAMPED if not clock.has_stamps() else 0)
        | (Row.GUESSED if clock.guessing and clock.state == StampState.FROZEN else 0)
    )


def _retime(steps: OutColumn, bits: OutBits, end: int) -> None:
    row = end - 1
    while row > 0 and bits[row] & (Row.UNSTAMPED | Row.BUNCHED):
        steps[row], bits[row] = steps[end], Row.UNSTAMPED
        row -= 1


def _place_jump(
    t: Column, steps: OutColumn, bits: OutBits, first: int, row: int, clock: Clock
) -> None:
    """This row has confirmed it, so the stamps from the `first` on were right."""
    if clock.gap > 0.0:
        first = row - clock.k.confirming_stamps
        steps[first], steps[row] = steps[row], steps[first]
        bits[first], bits[row] = bits[row], bits[first]
        return
    for member in range(first, row + 1):
        if not (clock.has_stamps() and 0.0 <= t[member] - t[member - 1] < clock.k.certain_gap):
            return
    for member in range(first, row + 1):
        steps[member] = t[member] - t[member - 1]
        bits[member] = Row.BUNCHED if steps[member] < clock.k.bunched_periods * clock.period else 0


def _spread_bursts(steps: OutColumn, bits: OutBits) -> None:
    rows, first, time = steps.shape[0], 0, 0.0
    for row in range(rows):
        time += steps[row]
        if bits[row] & (Row.AFTER_GAP | Row.LOOPED):
            first, time = row + 1, 0.0
        elif row + 1 == rows or not bits[row + 1] & Row.BUNCHED:
            for member in range(first, row + 1):
                steps[member] = time / (row + 1 - first)
            first, time = row + 1, 0.0
