"""Turns stamps, however faulty, into time steps that add up to the time that passed."""

from math import isfinite

from ..notation import Compiled

# 1.5 * 2^52: adding it rounds to an integer, quicker than a call.
_WHOLE = 6755399441055744.0

# The usual step, `period`
DEFAULT_PERIOD = 0.01  # s: a common rate, until stamps tell better
SHORTEST_PERIOD = 1e-6  # s: the stamps' resolution, and never zero
PERIOD_STEPS = 100  # steps that it is the mean of: evens out jitter
BUNCHED_PERIODS = 0.2  # periods: any closer, samples came in a burst
MISSED_PERIODS = 1.8  # periods: two steps, less some jitter
MOST_MISSED = 1e6  # ticks in one step: fits an int

# Gaps
SHORTEST_GAP = 0.3  # s: a shorter step can still be integrated
GAP_PERIODS = 4.0  # periods: a slow sensor's steps are not gaps
CERTAIN_GAP = 2.0  # s: a gap whatever the period
LONGEST_GAP = 1e6  # s: keeps the turn that it may hide finite
LONGEST_COUNTED_GAP = 1.0  # s: a wild stamp must not count as time
GAP_GAIN = 0.02  # per gap: a lasting slow rate stops being gaps

# Replays that loop
LOOP_JUMP = 0.2  # s back: more than stamps that are out of order
LOOP_PERIODS = 5.0  # periods back: the same, for a slow sensor
LOOP_TOLERANCE = 0.1  # s: a stamp this near is the replay's start

# Stamps that do not advance
FROZEN_REPEATS = 64  # ticks: until then, a good stamp makes up for them
FIRST_REPEATS = 3  # ticks: the same, before any step has been seen
LARGEST_COUNT = 1000000  # above any second's ticks; cannot overflow
LONGEST_BURST = 0.1  # s: equal stamps arriving for longer are none

# Stamps that are too coarse, so that each is shared by a run of ticks
COARSE_STEP = 0.045  # s: ticks can simply share a shorter one
RUN_FORGETTING = 0.9  # the forgetting factor of the mean over the runs
LONGEST_GUESS = 0.02  # s: the first run may be only part of one
GOOD_GUESS = 0.05  # of the step: the filters can correct so small an error
SKIPPED_STEPS = 1.5  # resolutions: a stamp is missing


class Clock(Compiled):
    constant_dt: float
    # Of the latest tick
    dt: float
    gap: float  # s that must not be integrated
    bunched: bool  # it came in a burst with the tick before
    mistimed: bool  # the steps so far were guessed, and have turned out to be wrong
    elapsed: float
    # The stamps
    started: bool
    first: float
    origin: float
    latest: float
    period: float
    steps: int
    missed_ticks: int
    gaps: int
    # Stamps that do not advance
    unstamped: bool
    guessing: bool
    repeats: int
    last_arrival: float
    stamp_arrival: float
    stamped_at: float
    # Coarse stamps
    runs: int
    resolution: float
    run_time: float
    run_ticks: float

    def __init__(self, constant_dt: float) -> None:
        self.constant_dt = constant_dt
        self.reset()

    def reset(self) -> None:
        self.started = self.bunched = self.unstamped = self.guessing = False
        self.dt = self.gap = self.elapsed = self.stamped_at = 0.0
        self.repeats = self.steps = self.runs = 0
        self.period = DEFAULT_PERIOD

    def has_looped(self, t: float) -> bool:
        """Whether this stamp is so far back that a replay must have started again."""
        jump = max(LOOP_JUMP, LOOP_PERIODS * self.period)
        if not (self.started and self.latest - t > jump and isfinite(t)):
            return False
        if self.constant_dt > 0.0 or t == 0.0:
            return abs(t - self.first) < LOOP_TOLERANCE
        return True

    def advance(self, t: float, arrival: float) -> None:
        self.gap, self.mistimed = 0.0, False
        if not self.started:
            self.started = True
            self.first = self.origin = self.latest = t if isfinite(t) else 0.0
            self.stamp_arrival = arrival
        elif self.constant_dt > 0.0:
            self.dt = self.period = self.constant_dt
            self.unstamped = t == 0.0 and self.latest == 0.0
            if isfinite(t):
                self.latest = t
        else:
            self._set_step(self._interval(t, arrival))
        self.last_arrival = arrival
        self.elapsed += self.dt + min(self.gap, LONGEST_COUNTED_GAP)

    def since(self, t: float) -> float:
        """From `t` to the latest stamp, in whole microseconds so that it does not depend on how
        a float held them."""
        latest = (self.latest - self.origin) * 1e6 + _WHOLE
        return 1e-6 * (latest - ((t - self.origin) * 1e6 + _WHOLE))

    def _interval(self, t: float, arrival: float) -> float:
        waited = arrival - self.last_arrival
        if t > self.latest and isfinite(t):
            step = t - self.latest
            if self.repeats or self.runs:
                self._count_run(step)
            is_coarse = self.runs > 1 or (self.runs == 1 and self.unstamped)
            interval = self.period if self.unstamped else step
            if interval > CERTAIN_GAP or self.unstamped:
                self.origin = t
            else:
                interval = abs(self.since(t))
            self.latest, self.stamp_arrival, self.stamped_at = t, arrival, self.elapsed
            self.repeats = 0
            self.unstamped, self.guessing = is_coarse, False
            if not is_coarse:
                return interval
            skipped = step - self.resolution if step > SKIPPED_STEPS * self.resolution else 0.0
            return skipped + self._substitute_step(waited)
        if isfinite(t) and t != self.latest and t != 0.0:
            return 0.0
        self.repeats = min(self.repeats + 1, LARGEST_COUNT)
        frozen = self.unstamped or self.repeats >= FROZEN_REPEATS
        if t == self.latest:
            frozen = frozen or arrival - self.stamp_arrival > LONGEST_BURST
            frozen = frozen or (t == 0.0 and isfinite(waited))
            frozen = frozen or (self.steps == 0 and self.repeats > FIRST_REPEATS)
        if not frozen:
            return 0.0
        self.unstamped = True
        return self._substitute_step(waited)

    def _substitute_step(self, waited: float) -> float:
        """The step where the stamps give none: the rate seen, or the arrival, or a guess."""
        self.guessing = self.runs < 2 and not isfinite(waited)
        if self.runs > 1 or (self.runs == 1 and self.guessing):
            return self.run_time / self.run_ticks
        return self.period if self.guessing else max(waited, 0.0)

    def _count_run(self, step: float) -> None:
        """The stamp has moved on by `step`. `runs` counts those in a row that ticks have shared."""
        ticks = self.repeats + 1.0
        if self.repeats == 0 or step < COARSE_STEP:
            self.runs = 0
        elif self.runs == 0:
            self.runs, self.resolution = 1, step
            self.run_time, self.run_ticks = min(step, LONGEST_GUESS * ticks), ticks
        elif step < SKIPPED_STEPS * self.resolution:
            off = abs(step - DEFAULT_PERIOD * ticks)
            self.mistimed = self.guessing and off > max(GOOD_GUESS * step, DEFAULT_PERIOD)
            kept = RUN_FORGETTING if self.runs > 1 else 0.0
            self.run_time = kept * self.run_time + step
            self.run_ticks = kept * self.run_ticks + ticks
            self.runs, self.resolution = 2, min(step, self.resolution)

    def _set_step(self, interval: float) -> None:
        self.dt = interval
        self.bunched = interval < BUNCHED_PERIODS * self.period and (
            self.steps > 0 or interval == 0.0
        )
        if interval > CERTAIN_GAP or (
            interval > max(SHORTEST_GAP, GAP_PERIODS * self.period) and self.steps > 0
        ):
            self.gap = min(interval, LONGEST_GAP)
            self.gaps += 1
            self.dt = self.period
            self.period += GAP_GAIN * (min(interval, LONGEST_COUNTED_GAP) - self.period)
            return
        if (
            self.steps >= PERIOD_STEPS
            and interval > MISSED_PERIODS * self.period
            and not self.unstamped
        ):
            self.missed_ticks += int(min(interval / self.period - 0.5, MOST_MISSED))
        elif self.bunched and self.missed_ticks > 0:  # it was late, not lost
            self.missed_ticks -= 1
        if interval > 0.0 or self.steps > 0:
            self.steps = min(self.steps + 1, PERIOD_STEPS)
            self.period = max(self.period + (interval - self.period) / self.steps, SHORTEST_PERIOD)
