"""Turns stamps, however faulty, into time steps that add up to the time that passed."""

import cython

if not cython.compiled:
    from math import fabs, isfinite

_WHOLE = 6755399441055744.0  # 1.5 * 2^52: adding it rounds to an integer, quicker than a call


class Clock:
    def __init__(self, constant_dt: float) -> None:
        self.constant_dt = constant_dt
        self.reset()

    def reset(self) -> None:
        self.started = self.bunched = self.unstamped = self.guessing = False
        self.dt = self.gap = self.elapsed = 0.0
        self.repeats = self.steps = 0
        self.period = 0.01

    def has_looped(self, t: float) -> bool:
        """Whether this stamp is so far back that a replay must have started again."""
        if not (self.started and self.latest - t > max(0.2, 5.0 * self.period) and isfinite(t)):
            return False
        if self.constant_dt > 0.0 or t == 0.0:
            return fabs(t - self.first) < 0.1
        return True

    def advance(self, t: float, arrival: float) -> None:
        """Set `dt`, `gap` (time that must not be integrated) and `bunched` for this tick."""
        self.gap = 0.0
        if not self.started:
            self.started = True
            self.first = self.origin = self.latest = t if isfinite(t) else 0.0
        elif self.constant_dt > 0.0:
            self.dt = self.period = self.constant_dt
            self.unstamped = t == 0.0 and self.latest == 0.0
            if isfinite(t):
                self.latest = t
        else:
            self._judge(self._interval(t, arrival))
        self.last_arrival = arrival
        self.elapsed += self.dt + min(self.gap, 1.0)

    def since(self, t: float) -> float:
        """From `t` to the latest stamp, in whole microseconds so that it does not depend on how
        a float held them."""
        latest = (self.latest - self.origin) * 1e6 + _WHOLE
        return 1e-6 * (latest - ((t - self.origin) * 1e6 + _WHOLE))

    def _interval(self, t: float, arrival: float) -> float:
        if t > self.latest and isfinite(t):
            interval = self.period if self.unstamped else t - self.latest
            if interval > 2.0 or self.unstamped:
                self.origin = t
            else:
                interval = fabs(self.since(t))
            self.latest = t
            self.repeats = 0
            self.unstamped = self.guessing = False
            return interval
        waited = arrival - self.last_arrival
        if not isfinite(t) or (t == 0.0 and self.latest != 0.0):
            self.repeats = min(self.repeats + 1, 1000)
            if self.repeats < 64:  # a few lost stamps: the next good one settles the account
                return 0.0
        elif t == self.latest:
            self.repeats = min(self.repeats + 1, 1000)
            if self.repeats < 64 and not (t == 0.0 and (self.repeats > 3 or isfinite(waited))):
                return 0.0
        else:
            return 0.0
        self.unstamped = True
        self.guessing = not isfinite(waited)
        return self.period if self.guessing else max(waited, 0.0)

    def _judge(self, interval: float) -> None:
        self.dt = interval
        self.bunched = interval < 0.2 * self.period and (self.steps > 0 or interval == 0.0)
        if interval > 2.0 or (interval > max(0.3, 4.0 * self.period) and self.steps > 0):
            self.gap = min(interval, 1e6)
            self.gaps += 1
            self.dt = self.period
            # A sensor that has really become this slow stops counting as gaps.
            self.period += 0.02 * (min(interval, 1.0) - self.period)
            return
        if self.steps >= 100 and interval > 1.8 * self.period and not self.unstamped:
            self.missed_ticks += cython.cast(cython.int, min(interval / self.period - 0.5, 1e6))
        elif self.bunched and self.missed_ticks > 0:  # it was late, not lost
            self.missed_ticks -= 1
        if interval > 0.0 or self.steps > 0:
            self.steps = min(self.steps + 1, 100)
            self.period = max(self.period + (interval - self.period) / self.steps, 1e-6)
