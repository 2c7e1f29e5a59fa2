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

# Pairing
LOOP_TOLERANCE = cython.declare(cython.double, 0.1)  # s: a stamp this near is the replay's start
LARGEST_SKEW = 1.0  # s: more is another clock, not a delay
SKEWED_AFTER = cython.declare(cython.double, 0.5)  # s: more than one bad stamp
LONGEST_AGE = cython.declare(cython.double, 0.1)  # s: the present rate says little of older times
LONGEST_COVERAGE = cython.declare(cython.double, 0.25)  # s: a silence adds no weight to a reading
REPEAT_INTERVAL = cython.declare(cython.double, 0.243)  # s: a held value counts again; not round
TURNING_RATE_SQUARED = cython.declare(cython.double, 0.03)  # (rad/s)²: 10°/s, beyond a usual bias

# Readings that do not fit the scale
ABSURD_FIELD = cython.declare(cython.double, 50.0)  # strengths: no use even with hard iron learnt
FAINT_SQUARED = cython.declare(cython.double, 0.03)  # strengths²: the field is never so faint
LONGEST_VOTE = cython.declare(cython.double, 0.1)  # s: one reading must not decide on the scale
RESCALE_MARGIN = cython.declare(cython.double, 0.02)  # s: rejections must outweigh acceptances
RESCALE_AFTER = cython.declare(cython.double, 2.0)  # s of rejections: even an old scale gives way

# Choosing the scale. A ratio is the reading's length over the expected strength.
WAIT_FOR_AXES = cython.declare(cython.double, 0.3)  # s: the scale is best from all axes
TYPICAL_STRENGTH = cython.declare(cython.double, 50e-6)  # T: the Earth's, without a reference
SHORTEST_READING = cython.declare(cython.double, 1e-15)  # in any unit: guards a division by zero
LEAST_RATIO = cython.declare(cython.double, 0.2)  # of the reference: iron may shorten a reading
MOST_RATIO = cython.declare(cython.double, 20.0)  # of the reference: or lengthen it
# This near to a power of ten, a ratio is the expected field in another unit.
LEAST_DECADE_RATIO = cython.declare(cython.double, 0.7)
MOST_DECADE_RATIO = cython.declare(cython.double, 1.4)
# Part of a vector tells only its unit: the first whose bound its ratio is under.
MOST_TESLA_RATIO = cython.declare(cython.double, 100.0)
MOST_GAUSS_RATIO = cython.declare(cython.double, 3e4)
MOST_MICROTESLA_RATIO = cython.declare(cython.double, 1e7)
GAUSS_PER_TESLA = cython.declare(cython.double, 1e4)
MICROTESLA_PER_TESLA = cython.declare(cython.double, 1e6)
NANOTESLA_PER_TESLA = cython.declare(cython.double, 1e9)

# The Earth's field is 22 to 67 microtesla everywhere, and at most 42 of that is horizontal.
WEAKEST_EARTH_FIELD = cython.declare(cython.double, 20e-6)  # T
STRONGEST_EARTH_FIELD = cython.declare(cython.double, 70e-6)  # T
STRONGEST_LEVEL = cython.declare(cython.double, 46e-6)  # T
WEAKEST_IN_TESLA = cython.declare(cython.double, 1e-6)  # T: far below the Earth's field
STRONGEST_IN_TESLA = cython.declare(cython.double, 2e-3)  # T: room for iron, far below gauss
SAVED_TOLERANCE = cython.declare(cython.double, 0.2)  # of a saved strength: from spot to spot


class Magnetometer:
    def __init__(self, triad: Triad, reference_strength: float, saved_strength: float) -> None:
        self.triad = triad
        self.reference_strength, self.saved_strength = reference_strength, saved_strength
        self.reset()

    def reset(self) -> None:
        """Forget all but the queue."""
        self.triad.reset()
        self.heard = self.rescaled = self.clocks_disagree = self.has_iron = False
        self.used_at = self.heard_at = self.rejected_time = self.skew_time = self.strength = 0.0
        self.partial_since = -1.0

    def keep_newest(self, t: float) -> None:
        """After a replay has looped, drop the readings that belong to the pass before."""
        while self.length > 0:
            if self.seen == 0 and (
                self.length == 1 or fabs(self.queue[self.head][3] - t) < LOOP_TOLERANCE
            ):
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
            skewed = stamped and fabs(age) > LARGEST_SKEW
            if stamped and not skewed and (age < 0.0 or (age == 0.0 and self.heard)):
                break
            self.head = (self.head + 1) % QUEUE_LENGTH
            self.length -= 1
            if clock.gap > 0.0 and age > LONGEST_AGE:  # from before the gap
                continue
            if not skewed:
                self.skew_time = clock.elapsed
            self.clocks_disagree = (
                clock.elapsed - self.skew_time > SKEWED_AFTER and clock.gap == 0.0
            )
            if self._accept(entry, clock, rate):
                self.age = min(age, LONGEST_AGE) if stamped and not skewed else 0.0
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
            if self.triad.unchanged_time < REPEAT_INTERVAL or now - self.used_at < REPEAT_INTERVAL:
                return False
            if dot(rate, rate) > TURNING_RATE_SQUARED:
                return False
        for i in range(3):
            if fabs(self.triad.value[i]) > ABSURD_FIELD:
                self.triad.usable = self.triad.usable & ~(1 << i)
        square = dot(self.triad.value, self.triad.value)
        faint = self.triad.present == ALL_AXES and square < FAINT_SQUARED
        if faint or self.triad.usable == 0:
            # The reading that set the scale may have been the odd one.
            if faint or self.triad.health() == 0:
                self.rejected_time += min(silence, LONGEST_VOTE)
            if self.rejected_time > min(self.accepted_time + RESCALE_MARGIN, RESCALE_AFTER):
                self.heard = False
                self.rescaled = True
            return False
        self.rejected_time = 0.0
        self.accepted_time += min(silence, LONGEST_VOTE)
        self.coverage = min(now - self.used_at, LONGEST_COVERAGE)
        self.used_at = now
        return True

    def _choose_gain(self, now: float) -> bool:
        """Scale by the first whole vector if there is one, otherwise by a known magnitude."""
        if self.partial_since < 0.0:
            self.partial_since = now
        if self.triad.present != self.triad.enabled and now - self.partial_since < WAIT_FOR_AXES:
            return False
        square = 0.0
        for i in range(3):
            if self.triad.present >> i & 1:
                square += self.triad.reading[i] * self.triad.reading[i]
        length = sqrt(square)
        self.strength = (
            self.reference_strength if self.reference_strength > 0.0 else TYPICAL_STRENGTH
        )
        ratio = length / self.strength
        if self.triad.present == ALL_AXES:
            if length < SHORTEST_READING:
                return False
            decade = pow(10.0, floor(log10(ratio) + 0.5))
            if self.reference_strength == 0.0:
                self.strength = length
            elif not LEAST_RATIO < ratio < MOST_RATIO:
                other_unit = LEAST_DECADE_RATIO < ratio / decade < MOST_DECADE_RATIO
                self.strength = self.strength * decade if other_unit else length
        elif ratio > MOST_TESLA_RATIO:
            self.strength *= (
                GAUSS_PER_TESLA
                if ratio < MOST_GAUSS_RATIO
                else MICROTESLA_PER_TESLA
                if ratio < MOST_MICROTESLA_RATIO
                else NANOTESLA_PER_TESLA
            )
        self.triad.forget_scale()
        self.triad.usable = self.triad.present
        self.triad.calibrate(self.triad.iron, self.strength)
        self.heard, self.has_iron = True, False
        self.accepted_time = self.rejected_time = 0.0
        return True

    def take_iron(self, iron: Vector, strength: float) -> None:
        self.strength, self.has_iron = strength, True
        self.triad.calibrate(iron, strength)

    def forget_iron(self) -> None:
        """The next reading sets the scale again."""
        if self.has_iron:
            self.heard, self.rescaled = False, True

    def is_in_tesla(self) -> bool:
        return WEAKEST_IN_TESLA < self.strength < STRONGEST_IN_TESLA

    def may_be_earths(self, field: Vector) -> bool:
        """Whether this field, in strengths, is the saved one, or the Earth's in a decimal unit."""
        length = sqrt(dot(field, field))
        strength = self.strength * length
        if self.triad.usable != ALL_AXES:
            return True
        if fabs(strength - self.saved_strength) < SAVED_TOLERANCE * self.saved_strength:
            return True
        if not self.is_in_tesla():
            strength /= pow(10.0, floor(log10(strength / WEAKEST_EARTH_FIELD)))
        if sqrt(field[0] * field[0] + field[1] * field[1]) * strength > STRONGEST_LEVEL * length:
            return False
        return WEAKEST_EARTH_FIELD < strength < STRONGEST_EARTH_FIELD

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
