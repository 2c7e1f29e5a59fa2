"""Pairs magnetometer readings with gyro ticks, and finds their scale.

A reading waits for the first tick stamped after it. So the result does not depend on whether it
arrived just before or just after the IMU message of the same stamp.
"""

from math import floor, isnan, log10

from ..geometry import cross, horizontal, masked, norm, norm2
from ..linalg import Vec3
from ..notation import Compiled, Struct, array
from .axis_health import ALL_AXES, ThreeAxisSensor
from .clock import LOOP_TOLERANCE, Clock

QUEUE_LENGTH = 2048

# Pairing
LARGEST_SKEW = 1.0  # s: more is another clock, not a delay
SKEWED_AFTER = 0.5  # s: more than one bad stamp
LONGEST_AGE = 0.1  # s: the present rate says little of older times
LONGEST_COVERAGE = 0.25  # s: a silence adds no weight to a reading
REPEAT_INTERVAL = 0.243  # s: a repeated value counts again; not round, so no rate ties with it
TURNING_RATE_SQUARED = 0.03  # (rad/s)²: 10°/s, beyond a usual bias

# Readings that do not fit the scale
ABSURD_FIELD = 50.0  # normalised: no use even once hard iron is estimated
FAINT_SQUARED = 0.03  # normalised: the field is never so faint
LONGEST_VOTE = 0.1  # s: one reading must not decide on the scale
RESCALE_MARGIN = 0.02  # s: rejections must outweigh acceptances
RESCALE_AFTER = 2.0  # s of rejections: even an old scale is replaced

# Choosing the scale. A ratio is the reading's norm over the expected strength.
WAIT_FOR_AXES = 0.3  # s: the scale is best from all axes
TYPICAL_STRENGTH = 50e-6  # T: the Earth's, without a reference
SHORTEST_READING = 1e-15  # in any unit: guards a division by zero
LEAST_RATIO = 0.2  # of the reference: iron may shorten a reading
MOST_RATIO = 20.0  # of the reference: or lengthen it
# This near to a power of ten, a ratio is the expected field in another unit.
LEAST_DECADE_RATIO = 0.7
MOST_DECADE_RATIO = 1.4
# Part of a vector tells only its unit: the first whose bound its ratio is under.
MOST_TESLA_RATIO = 100.0
MOST_GAUSS_RATIO = 3e4
MOST_MICROTESLA_RATIO = 1e7
GAUSS_PER_TESLA = 1e4
MICROTESLA_PER_TESLA = 1e6
NANOTESLA_PER_TESLA = 1e9

# The Earth's field is 22 to 67 microtesla everywhere, and at most 42 of that is horizontal.
WEAKEST_EARTH_FIELD = 20e-6  # T
STRONGEST_EARTH_FIELD = 70e-6  # T
STRONGEST_HORIZONTAL = 46e-6  # T
WEAKEST_IN_TESLA = 1e-6  # T: far below the Earth's field
STRONGEST_IN_TESLA = 2e-3  # T: room for iron, far below gauss
SAVED_TOLERANCE = 0.2  # of a saved strength: from spot to spot


class MagReading(Struct):
    raw: Vec3
    stamp: float


class Magnetometer(Compiled):
    axes: ThreeAxisSensor
    reference_strength: float
    saved_strength: float
    queue = array(MagReading, QUEUE_LENGTH)
    head: int
    length: int
    waiting: int  # how many of those queued have already met a tick
    readings: int
    # The reading that was last taken
    age: float
    coverage: float  # the time that it stands for
    used_at: float
    heard_at: float
    clocks_agreed_at: float
    clocks_disagree: bool
    # The scale
    has_scale: bool
    strength: float
    rescaled: bool
    has_iron: bool
    partial_since: float
    accepted_time: float
    rejected_time: float

    def __init__(
        self, axes: ThreeAxisSensor, reference_strength: float, saved_strength: float
    ) -> None:
        self.axes = axes
        self.reference_strength, self.saved_strength = reference_strength, saved_strength
        self.reset()

    def reset(self) -> None:
        """Forget all but the queue."""
        self.axes.reset()
        self.has_scale = self.rescaled = self.clocks_disagree = self.has_iron = False
        self.used_at = self.heard_at = self.clocks_agreed_at = 0.0
        self.rejected_time = self.strength = 0.0
        self.partial_since = -1.0

    def push(self, raw: Vec3, stamp: float) -> None:
        if not self.axes.enabled or (isnan(raw[0]) and isnan(raw[1]) and isnan(raw[2])):
            return
        if self.length == QUEUE_LENGTH:
            self._pop()
        tail = (self.head + self.length) % QUEUE_LENGTH
        self.queue[tail].raw, self.queue[tail].stamp = raw, stamp
        self.length += 1
        self.readings += 1

    def _pop(self) -> None:
        self.head = (self.head + 1) % QUEUE_LENGTH
        self.length -= 1

    def empty_queue(self) -> None:
        self.length = self.waiting = 0

    def keep_newest(self, t: float) -> None:
        """After a replay has looped, drop the readings that belong to the pass before."""
        while self.length > 0:
            is_new = self.length == 1 or abs(self.queue[self.head].stamp - t) < LOOP_TOLERANCE
            if self.waiting == 0 and is_new:
                break
            self._pop()
            self.waiting = max(self.waiting - 1, 0)

    def take(self, clock: Clock, rate: Vec3) -> bool:
        """Move to the next reading that is due and is new, if there is one."""
        while self.length > 0:
            entry = self.queue[self.head]
            age = 0.0 if entry.stamp == clock.latest else clock.since(entry.stamp)
            stamped = not (clock.unstamped or clock.constant_dt > 0.0 or isnan(age))
            skewed = stamped and abs(age) > LARGEST_SKEW
            if stamped and not skewed and (age < 0.0 or (age == 0.0 and self.has_scale)):
                break
            self._pop()
            if clock.gap > 0.0 and age > LONGEST_AGE:  # from before the gap
                continue
            if not skewed:
                self.clocks_agreed_at = clock.elapsed
            skewed_time = clock.elapsed - self.clocks_agreed_at
            self.clocks_disagree = skewed_time > SKEWED_AFTER and clock.gap == 0.0
            if self._accept(entry.raw, clock.elapsed, rate):
                self.age = min(age, LONGEST_AGE) if stamped and not skewed else 0.0
                return True
        self.waiting = self.length
        return False

    def _accept(self, raw: Vec3, now: float, rate: Vec3) -> bool:
        axes = self.axes
        if axes.enabled == ALL_AXES and raw[0] == 0.0 and raw[1] == 0.0 and raw[2] == 0.0:
            return False
        axes.read(raw)
        if axes.present == 0:
            return False
        silence, self.heard_at = now - self.heard_at, now
        if not self.has_scale:
            if not self._choose_scale(now):
                return False
        elif axes.repeated:
            # A repeated value is no new measurement, unless it repeats because nothing moves.
            if axes.unchanged_time < REPEAT_INTERVAL or now - self.used_at < REPEAT_INTERVAL:
                return False
            if norm2(rate) > TURNING_RATE_SQUARED:
                return False
        for axis in range(3):
            if abs(axes.value[axis]) > ABSURD_FIELD:
                axes.usable &= ~(1 << axis)
        faint = axes.present == ALL_AXES and norm2(axes.value) < FAINT_SQUARED
        if faint or axes.usable == 0:
            # The reading that set the scale may have been the odd one.
            if faint or axes.health() == 0:
                self.rejected_time += min(silence, LONGEST_VOTE)
            if self.rejected_time > min(self.accepted_time + RESCALE_MARGIN, RESCALE_AFTER):
                self.has_scale, self.rescaled = False, True
            return False
        self.rejected_time = 0.0
        self.accepted_time += min(silence, LONGEST_VOTE)
        self.coverage, self.used_at = min(now - self.used_at, LONGEST_COVERAGE), now
        return True

    def _choose_scale(self, now: float) -> bool:
        """Scale by the first whole vector if there is one, otherwise by a known magnitude."""
        axes = self.axes
        if self.partial_since < 0.0:
            self.partial_since = now
        if axes.present != axes.enabled and now - self.partial_since < WAIT_FOR_AXES:
            return False
        length = norm(masked(axes.reading, axes.present))
        has_reference = self.reference_strength > 0.0
        self.strength = self.reference_strength if has_reference else TYPICAL_STRENGTH
        ratio = length / self.strength
        if axes.present == ALL_AXES:
            if length < SHORTEST_READING:
                return False
            decade = 10.0 ** floor(log10(ratio) + 0.5)
            if not has_reference:
                self.strength = length
            elif not LEAST_RATIO < ratio < MOST_RATIO:
                other_unit = LEAST_DECADE_RATIO < ratio / decade < MOST_DECADE_RATIO
                self.strength = self.strength * decade if other_unit else length
        elif ratio >= MOST_MICROTESLA_RATIO:
            self.strength *= NANOTESLA_PER_TESLA
        elif ratio >= MOST_GAUSS_RATIO:
            self.strength *= MICROTESLA_PER_TESLA
        elif ratio > MOST_TESLA_RATIO:
            self.strength *= GAUSS_PER_TESLA
        axes.forget_scale()
        axes.usable = axes.present
        axes.calibrate(Vec3(), self.strength)
        self.has_scale, self.has_iron = True, False
        self.accepted_time = self.rejected_time = 0.0
        return True

    def take_iron(self, iron: Vec3, strength: float) -> None:
        self.strength, self.has_iron = strength, True
        self.axes.calibrate(iron, strength)

    def forget_iron(self) -> None:
        """The next reading sets the scale again."""
        if self.has_iron:
            self.has_scale, self.rescaled = False, True

    def is_in_tesla(self) -> bool:
        return WEAKEST_IN_TESLA < self.strength < STRONGEST_IN_TESLA

    def may_be_earths(self, field: Vec3) -> bool:
        """Whether this normalised field is the saved one, or the Earth's in a decimal unit."""
        strength = self.strength * norm(field)
        if self.axes.usable != ALL_AXES:
            return True
        if abs(strength - self.saved_strength) < SAVED_TOLERANCE * self.saved_strength:
            return True
        if strength > 0.0 and not self.is_in_tesla():
            strength /= 10.0 ** floor(log10(strength / WEAKEST_EARTH_FIELD))
        if norm(horizontal(field)) * strength > STRONGEST_HORIZONTAL * norm(field):
            return False
        return WEAKEST_EARTH_FIELD < strength < STRONGEST_EARTH_FIELD


def turned_back(vector: Vec3, rate: Vec3, age: float) -> Vec3:
    """Where a vector fixed to the sensor pointed `age` ago: Exp(-age * rate) to second order."""
    velocity = cross(rate, vector)
    return vector - age * (velocity - 0.5 * age * cross(rate, velocity))
