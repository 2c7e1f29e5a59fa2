"""Decides which of the magnetometer's readings are new, and finds their scale."""

from enum import IntEnum
from math import floor, isnan, log10

from ..config import Config
from ..geometry import cross, horizontal, masked, norm, norm2
from ..linalg import Vec3
from ..notation import Compiled
from .axis_health import ALL_AXES
from .clock import Clock
from .reading_queue import ReadingQueue
from .vector_sensor import VectorSensor

TYPICAL_STRENGTH = 50e-6  # T: the Earth's, without a reference
SHORTEST_READING = 1e-15  # in any unit: guards a division by zero
# Part of a vector tells only its unit: the first whose bound it is under, in typical strengths.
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


class ScaleState(IntEnum):
    UNKNOWN = 0
    FROM_READING = 1  # or from the reference
    FROM_IRON_FIT = 2


class Magnetometer(Compiled):
    k: Config
    axes: VectorSensor
    clock: Clock
    queue: ReadingQueue
    reference_strength: float
    saved_strength: float
    # The reading that was last taken
    age: float
    coverage: float  # the time that it stands for
    used_at: float
    heard_at: float
    clocks_agreed_at: float
    clocks_disagree: bool
    # The scale
    scale_state: ScaleState
    strength: float
    rescaled: bool  # since the last reading was taken
    partial_time: float  # for which it has waited for all axes
    accepted_time: float
    rejected_time: float

    def __init__(
        self, axes: VectorSensor, clock: Clock, reference_strength: float, saved_strength: float
    ) -> None:
        self.k, self.axes, self.clock, self.queue = axes.k, axes, clock, ReadingQueue(clock)
        self.reference_strength, self.saved_strength = reference_strength, saved_strength

    def push(self, raw: Vec3, stamp: float) -> bool:
        """False if it is no reading."""
        if not self.axes.enabled or (isnan(raw[0]) and isnan(raw[1]) and isnan(raw[2])):
            return False
        self.queue.push(raw, Vec3(), stamp)
        return True

    def drop_queue(self) -> None:
        """The IMU's time has jumped. That is no silence of this sensor."""
        if self.queue.taken < self.queue.pushed:
            self.heard_at = self.clock.elapsed
        self.queue.clear()

    def is_reading(self) -> bool:
        is_fresh = self.clock.elapsed - self.heard_at < self.k.longest_mag_interval
        return is_fresh and self.scale_state != ScaleState.UNKNOWN

    def take(self, rate: Vec3) -> bool:
        """Move to the next reading that is due and is new, if there is one."""
        queue, now = self.queue, self.clock.elapsed
        while queue.take(0.0, self.scale_state != ScaleState.UNKNOWN):
            if not queue.is_skewed:
                self.clocks_agreed_at = now
            self.clocks_disagree = (
                queue.is_skewed and now - self.clocks_agreed_at > self.k.skewed_after
            )
            if self._is_new(queue.reading.value, now, rate):
                self.age = min(queue.age, self.k.longest_mag_age) if queue.is_stamped else 0.0
                self.coverage, self.used_at = min(now - self.used_at, self.k.longest_coverage), now
                return True
        return False

    def _is_new(self, raw: Vec3, now: float, rate: Vec3) -> bool:
        k, axes = self.k, self.axes
        if axes.enabled == ALL_AXES and raw[0] == 0.0 and raw[1] == 0.0 and raw[2] == 0.0:
            return False
        axes.read(raw)
        if axes.present == 0:
            return False
        vote, self.heard_at = min(now - self.heard_at, k.longest_vote), now
        if axes.repeated and self.scale_state != ScaleState.UNKNOWN:
            # A repeated value is no new measurement, unless it repeats because nothing moves.
            is_due = now - self.used_at >= k.repeat_interval
            if not is_due or norm2(rate) > k.turning_rate**2:
                return False
        return self._fits_scale(vote)

    def _fits_scale(self, vote: float) -> bool:
        """Sets the scale from this reading if there is none, and gives up one that many misfit."""
        k, axes = self.k, self.axes
        if self.scale_state == ScaleState.UNKNOWN:
            self.partial_time += vote
            is_whole = axes.present == axes.enabled or self.partial_time > k.wait_for_mag_axes
            if not (is_whole and self._choose_scale()):
                return False
        for axis in range(3):
            if abs(axes.value[axis]) > k.absurd_field:
                axes.usable &= ~(1 << axis)
        faint = axes.present == ALL_AXES and norm2(axes.value) < k.faintest_field**2
        if axes.usable and not faint:
            self.rejected_time = 0.0
            self.accepted_time += vote
            return True
        # The reading that set the scale may have been the odd one.
        self.rejected_time += vote if faint or axes.faults() == 0 else 0.0
        if self.rejected_time > min(self.accepted_time + k.rescale_margin, k.rescale_after):
            self.scale_state, self.rescaled = ScaleState.UNKNOWN, True
        return False

    def _choose_scale(self) -> bool:
        """Scale by the first whole vector if there is one, otherwise by a known magnitude."""
        k, axes = self.k, self.axes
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
            elif not k.least_field_ratio < ratio < k.most_field_ratio:
                other_unit = 1.0 / k.decade_tolerance < ratio / decade < k.decade_tolerance
                self.strength = self.strength * decade if other_unit else length
        elif ratio >= MOST_MICROTESLA_RATIO:
            self.strength *= NANOTESLA_PER_TESLA
        elif ratio >= MOST_GAUSS_RATIO:
            self.strength *= MICROTESLA_PER_TESLA
        elif ratio > MOST_TESLA_RATIO:
            self.strength *= GAUSS_PER_TESLA
        axes.forget_range()
        axes.calibrate(Vec3(), self.strength)
        self.scale_state = ScaleState.FROM_READING
        self.accepted_time = self.rejected_time = 0.0
        return True

    def set_reference(self, strength: float) -> None:
        """The field is found again at the next reading. Hard iron that was fitted is kept."""
        self.reference_strength, self.rescaled = strength, self.scale_state != ScaleState.UNKNOWN
        if self.scale_state == ScaleState.FROM_READING:
            self.scale_state = ScaleState.UNKNOWN

    def take_iron(self, iron: Vec3, strength: float) -> None:
        self.strength, self.scale_state = strength, ScaleState.FROM_IRON_FIT
        self.axes.calibrate(iron, strength)

    def forget_iron(self) -> None:
        """The next reading sets the scale again."""
        if self.scale_state == ScaleState.FROM_IRON_FIT:
            self.scale_state, self.rescaled = ScaleState.UNKNOWN, True

    def is_in_tesla(self) -> bool:
        return WEAKEST_IN_TESLA < self.strength < STRONGEST_IN_TESLA

    def may_be_earths(self, field: Vec3) -> bool:
        """Whether this normalised field is the saved one, or the Earth's in a decimal unit."""
        strength = self.strength * norm(field)
        if self.axes.usable != ALL_AXES:
            return True
        if abs(strength - self.saved_strength) < self.k.saved_tolerance * self.saved_strength:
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
