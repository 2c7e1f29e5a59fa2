"""Turns stamps, however faulty, into time steps that add up to the time that passed."""

from enum import IntEnum
from math import isfinite

from ..config import Config
from ..notation import Compiled

# 1.5 * 2^52: adding it rounds to an integer, quicker than a call.
_WHOLE = 6755399441055744.0
SHORTEST_PERIOD = 1e-6  # s: the stamps' resolution, and never zero
LONGEST_STEP = 1e6  # s: keeps every count and product finite


class StampState(IntEnum):
    NO_TICK_YET = 0
    REGULAR = 1
    FROZEN = 2  # they are zero, or do not advance
    COARSE = 3  # each is shared by a run of ticks


class Clock(Compiled):
    k: Config
    constant_dt: float
    resets_on_loop: bool
    state: StampState
    elapsed: float
    period: float  # the mean step
    steps: int  # that it is the mean of
    # Of the latest tick
    dt: float
    gap: float  # s that must not be integrated
    jump: float  # of the stamps, some ticks ago, which this tick has confirmed
    missed: int  # ticks that were lost before it, or -1 if it was only late
    bunched: bool  # it came in a burst with the tick before
    guessing: bool  # nothing has told the step
    mistimed: bool  # the steps so far were guessed, and have turned out to be wrong
    # The stamps that are believed
    first: float
    origin: float
    latest: float
    stamped_at: float
    stamp_arrival: float
    last_arrival: float
    repeats: int  # ticks since, with the same stamp
    unusable: int  # and with none, or one that is not believed
    # A jump that is not believed yet
    jumped_to: float
    agreeing: int  # stamps, with the first
    # Runs of ticks that share a stamp
    runs: int
    resolution: float
    run_time: float
    run_ticks: float

    def __init__(self, constant_dt: float, resets_on_loop: bool, k: Config) -> None:
        self.resets_on_loop = resets_on_loop
        self.k, self.constant_dt, self.period = k, constant_dt, k.default_period

    def advance(self, t: float, arrival: float) -> None:
        self.gap = self.jump = 0.0
        self.missed, self.mistimed = 0, False
        if self.state == StampState.NO_TICK_YET:
            self.state, self.stamp_arrival = StampState.REGULAR, arrival
            self.first = self.origin = self.latest = t if isfinite(t) else 0.0
        elif self.constant_dt > 0.0:
            self.dt = self.period = self.constant_dt
            self.state = StampState.FROZEN if t == 0.0 == self.latest else StampState.REGULAR
            self.latest = t if isfinite(t) else self.latest
        else:
            self._set_step(self._next_step(t, arrival))
        self.last_arrival = arrival
        self.elapsed += self.dt + min(self.gap, self.k.longest_counted_gap)

    def has_stamps(self) -> bool:
        """Whether another sensor's stamps can be compared with these."""
        return self.state == StampState.REGULAR and self.constant_dt == 0.0

    def since(self, t: float) -> float:
        """From `t` to the latest stamp, in whole microseconds so that it does not depend on how
        a float held them."""
        latest = (self.latest - self.origin) * 1e6 + _WHOLE
        return 1e-6 * (latest - ((t - self.origin) * 1e6 + _WHOLE))

    # Jumps

    def has_looped(self, t: float) -> bool:
        """Whether this stamp is back at about the first, as when a replay starts again."""
        back = self.latest - t
        if not (back > self.k.shortest_loop and self.resets_on_loop and back > self._tolerance()):
            return False
        return abs(t - self.first) < min(self.k.loop_tolerance, self.k.loop_share * back)

    def continues_with(self, t: float) -> bool:
        """After a stamp that `has_looped`: whether this next one shows that to have been wrong."""
        return abs(t - self.latest) < abs(t - self.first)

    def suspected_gap(self) -> float:
        """How far ahead the stamps are that have yet to be confirmed, if that would be a gap."""
        step = self.jumped_to - self.latest
        return min(step, LONGEST_STEP) if self.agreeing and step > self._longest_step() else 0.0

    def _tolerance(self) -> float:
        """A stamp that is further from the latest has jumped."""
        if self.state == StampState.COARSE:
            return self.k.skipped_resolutions * self.resolution
        return max(self.k.least_jump, (self.k.jump_periods + self.repeats) * self.period)

    def _believes(self, t: float) -> bool:
        """A jump is believed only when the following stamps agree with it."""
        step = abs(t - self.latest)
        if not isfinite(step) or (t == 0.0 and step > 0.0):
            return False
        is_near = step < (self._tolerance() if self.steps > 0 else self.k.certain_gap)
        if is_near or (self.state == StampState.FROZEN and t > self.latest):
            self.agreeing = 0
            return True
        self.agreeing = self.agreeing + 1 if abs(t - self.jumped_to) < 0.5 * step else 1
        self.jumped_to = t
        if self.agreeing <= self.k.confirming_stamps:
            return False
        self.jump, self.agreeing = t - self.latest, 0
        return True

    # The step

    def _next_step(self, t: float, arrival: float) -> float:
        waited, is_believed = arrival - self.last_arrival, self._believes(t)
        if is_believed and (t > self.latest or self.jump < 0.0):
            return self._take_stamp(t, arrival, waited)
        self.unusable += not is_believed
        self.repeats += is_believed
        self._change_state(self.state == StampState.REGULAR and self._has_frozen(t, arrival))
        if self.state != StampState.REGULAR:
            return self._substitute_step(waited)
        if is_believed:  # the next stamp makes up for it
            return 0.0
        self.latest += self.period
        return self.period

    def _has_frozen(self, t: float, arrival: float) -> bool:
        if self.repeats + self.unusable >= self.k.frozen_repeats:
            return True
        is_start = self.steps == 0 and self.repeats > self.k.first_repeats
        is_late = arrival - self.stamp_arrival > (0.0 if t == 0.0 else self.k.longest_burst)
        return t == self.latest and (is_start or is_late)

    def _change_state(self, has_frozen: bool) -> None:
        is_new_stamp = self.repeats + self.unusable == 0
        if has_frozen:
            self.state = StampState.FROZEN
        elif is_new_stamp and self.runs > 1:
            self.state = StampState.COARSE
        elif is_new_stamp and self.runs == 0:
            self.state = StampState.REGULAR

    def _take_stamp(self, t: float, arrival: float, waited: float) -> float:
        step, was_regular = t - self.latest, self.state == StampState.REGULAR
        if self.repeats or self.runs:
            self._count_run(step)
        if was_regular and 0.0 < step < self.k.certain_gap:
            step = -self.since(t)
        else:
            self.origin = t
        self.latest, self.stamp_arrival, self.stamped_at = t, arrival, self.elapsed
        self.repeats, self.unusable, self.guessing = 0, 0, False
        self._change_state(False)
        if step < 0.0 and t < self.first + self.k.loop_tolerance:
            self.first = t  # perhaps a replay that was joined late: the attitude may be any other
            return -step
        if self.state != StampState.REGULAR:
            return max(self.jump - self.resolution, 0.0) + self._substitute_step(waited)
        return step if was_regular and step >= 0.0 else self.period

    def _substitute_step(self, waited: float) -> float:
        """The step where the stamps give none: the rate seen, or the arrival, or a guess."""
        self.guessing = self.runs < 2 and not isfinite(waited)
        if self.runs > 1 or (self.runs == 1 and self.guessing):
            return self.run_time / self.run_ticks
        return self.period if self.guessing else max(waited, 0.0)

    def _count_run(self, step: float) -> None:
        """The stamp has moved on by `step`. `runs` counts those in a row that ticks have shared."""
        k, ticks = self.k, self.repeats + 1.0
        if self.repeats == 0 or not k.coarse_step < step < LONGEST_STEP:
            self.runs = 0
        elif self.runs == 0:
            self.runs, self.resolution = 1, step
            self.run_time, self.run_ticks = min(step, k.longest_guess * ticks), ticks
        elif step < k.skipped_resolutions * self.resolution:
            off = abs(step - k.default_period * ticks)
            self.mistimed = self.guessing and off > max(k.good_guess * step, k.default_period)
            kept = k.run_forgetting if self.runs > 1 else 0.0
            self.run_time = kept * self.run_time + step
            self.run_ticks = kept * self.run_ticks + ticks
            self.runs, self.resolution = 2, min(step, self.resolution)

    def _longest_step(self) -> float:
        """A longer one is a gap."""
        longest = max(self.k.shortest_gap, self.k.jump_periods * self.period)
        return min(longest, self.k.certain_gap) if self.steps > 0 else self.k.certain_gap

    def _set_step(self, step: float) -> None:
        k, self.dt = self.k, step
        self.bunched = step < k.bunched_periods * self.period and (self.steps > 0 or step == 0.0)
        if step > self._longest_step():
            self.gap, self.dt = min(step, LONGEST_STEP) - self.period, self.period
            step = min(step, k.longest_counted_gap)  # so that a lasting slow rate stops being gaps
        elif self.steps == k.period_steps and self.state == StampState.REGULAR:
            is_late = step > k.missed_periods * self.period
            self.missed = int(step / self.period - 0.5) if is_late else -int(self.bunched)
        if step > 0.0 or self.steps > 0:
            self.steps = min(self.steps + 1, k.period_steps)
            self.period = max(self.period + (step - self.period) / self.steps, SHORTEST_PERIOD)
