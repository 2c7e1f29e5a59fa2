"""Pairs magnetometer readings with gyro ticks, and finds their scale.

A reading waits for the first tick stamped after it. So the result does not depend on whether it
arrived just before or just after the IMU message of the same stamp.
"""

import cython

if not cython.compiled:
    from math import fabs, floor, log10, pow, sqrt

    from ..maths.vectors import Vector, cross, dot
    from ..sizes import QUEUE_LENGTH
    from .axis_health import ALL_AXES
    from .clock import Clock
    from .triad import Triad


class Magnetometer:
    def __init__(self, triad: Triad, reference_strength: float) -> None:
        self.triad = triad
        self.reference_strength = reference_strength
        self.reset()

    def reset(self) -> None:
        """Forget all but the queue."""
        self.triad.reset()
        self.heard = self.rescaled = self.clocks_disagree = False
        self.used_at = self.heard_at = self.rejected_time = self.skew_time = self.strength = 0.0
        self.partial_since = -1.0

    def keep_newest(self, t: float) -> None:
        """After a replay has looped, drop the readings that belong to the pass before."""
        while self.length > 0:
            if self.seen == 0 and (self.length == 1 or fabs(self.queue[self.head][3] - t) < 0.1):
                break
            self.head = (self.head + 1) % QUEUE_LENGTH
            self.length -= 1
            self.seen = max(self.seen - 1, 0)

    def push(self, raw: Vector, stamp: float) -> None:
        if self.length == QUEUE_LENGTH:
            self.head = (self.head + 1) % QUEUE_LENGTH
            self.length -= 1
        entry = self.queue[(self.head + self.length) % QUEUE_LENGTH]
        for i in range(3):
            entry[i] = raw[i]
        entry[3] = stamp
        self.length += 1
        self.readings += 1

    def take(self, clock: Clock, rate: Vector) -> bool:
        """Move to the next reading that is due and tells something new, if there is one."""
        while self.length > 0:
            entry = self.queue[self.head]
            age = 0.0 if entry[3] == clock.latest else clock.since(entry[3])
            stamped = not (clock.unstamped or clock.constant_dt > 0.0) and age == age
            skewed = stamped and fabs(age) > 1.0
            if stamped and not skewed and (age < 0.0 or (age == 0.0 and self.heard)):
                break
            self.head = (self.head + 1) % QUEUE_LENGTH
            self.length -= 1
            if clock.gap > 0.0 and age > 0.1:  # from before the gap
                continue
            if not skewed:
                self.skew_time = clock.elapsed
            self.clocks_disagree = clock.elapsed - self.skew_time > 0.5 and clock.gap == 0.0
            if self._accept(entry, clock, rate):
                self.age = min(age, 0.1) if stamped and not skewed else 0.0
                return True
        self.seen = self.length
        return False

    def _accept(self, raw: Vector, clock: Clock, rate: Vector) -> bool:
        now = clock.elapsed
        if self.triad.enabled == ALL_AXES and raw[0] == 0.0 and raw[1] == 0.0 and raw[2] == 0.0:
            return False
        self.triad.read(raw)
        if self.triad.present == 0:
            return False
        silence = now - self.heard_at
        self.heard_at = now
        if not self.heard:
            if not self._choose_gain(now):
                return False
        elif self.triad.repeated:
            # A held value is old news, unless it is held because nothing moves.
            if self.triad.unchanged_time < 0.243 or now - self.used_at < 0.243:
                return False
            if dot(rate, rate) > 0.03:
                return False
        for i in range(3):
            if fabs(self.triad.value[i]) > 50.0:
                self.triad.usable = self.triad.usable & ~(1 << i)
        faint = self.triad.present == ALL_AXES and dot(self.triad.value, self.triad.value) < 0.03
        if faint or self.triad.usable == 0:
            # The reading that set the scale may have been the odd one.
            if faint or self.triad.health() == 0:
                self.rejected_time += min(silence, 0.1)
            if self.rejected_time > min(self.accepted_time + 0.02, 2.0):
                self.heard = False
                self.rescaled = True
            return False
        self.rejected_time = 0.0
        self.accepted_time += min(silence, 0.1)
        self.coverage = min(now - self.used_at, 0.25)
        self.used_at = now
        return True

    def _choose_gain(self, now: float) -> bool:
        """Scale by the first whole vector if there is one, otherwise by a known magnitude."""
        if self.partial_since < 0.0:
            self.partial_since = now
        if self.triad.present != self.triad.enabled and now - self.partial_since < 0.3:
            return False
        square = 0.0
        for i in range(3):
            if self.triad.present >> i & 1:
                square += self.triad.reading[i] * self.triad.reading[i]
        length = sqrt(square)
        self.strength = self.reference_strength if self.reference_strength > 0.0 else 50e-6
        ratio = length / self.strength
        if self.triad.present == ALL_AXES:
            if length < 1e-15:
                return False
            decade = pow(10.0, floor(log10(ratio) + 0.5))
            if self.reference_strength == 0.0:
                self.strength = length
            elif not 0.2 < ratio < 20.0:
                self.strength = self.strength * decade if 0.7 < ratio / decade < 1.4 else length
        elif ratio > 100.0:  # gauss, microtesla or nanotesla
            self.strength *= 1e4 if ratio < 3e4 else 1e6 if ratio < 1e7 else 1e9
        self.triad.forget_scale()
        self.triad.usable = self.triad.present
        self.triad.gain = 1.0 / self.strength
        for i in range(3):
            self.triad.value[i] = self.triad.reading[i] * self.triad.gain
        self.heard = True
        self.accepted_time = self.rejected_time = 0.0
        return True

    def point(self, rate: Vector) -> None:
        """Find where each axis pointed when it was read, in the sensor's present frame."""
        age = self.age
        bend = cython.declare(cython.double[3])
        for j in range(3):
            cross(rate, self.triad.direction[j], self.sweep[j])
            cross(rate, self.sweep[j], bend)
            for i in range(3):
                self.direction[j][i] = self.triad.direction[j][i] - age * (
                    self.sweep[j][i] - 0.5 * age * bend[i]
                )
