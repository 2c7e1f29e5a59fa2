"""An accelerometer or magnetometer: its latest reading, and which axes can be believed.

An axis that repeats its value may be quiet or coarsely quantised. It is declared failed only if it
should have changed: it used to be noisy and the other axes still are, or the gyro says that the
vector has turned.
"""

from enum import IntEnum

from ..geometry import (
    absolute,
    as_matrix,
    as_vector,
    cross,
    full,
    inverse,
    largest,
    masked,
    norm2,
    smallest,
    total,
)
from ..linalg import Mat3, Vec3
from ..notation import Compiled, array

GRAVITY = 9.81  # m/s²: the unit of the accelerometer's values
ALL_AXES = 7  # a set of axes has one bit for each

# Sizes without a unit are normalised: 1 is 1 g, or the field's strength.
BEYOND_ANY_READING = 1e300  # starts a running minimum or maximum
ROUNDING = 1e-12  # of the reading: a smaller step is no change
FINEST_STEP = 2e-5  # less than any real sensor's noise
LARGEST_COUNT = 1000  # above every threshold
LONGEST_REVIEW = 0.5  # s: the present rate says little of a longer silence
MOST_COUNTS = 1e6  # a reading beyond the limit and beyond this is in no unit at all
DEAD_AFTER = 0.5  # s without a reading: more than a few lost samples

# Noisiness is the share of recent samples that turned back by a wide step.
WIDE_STEP = 2.5  # resolutions: more than a flicker of the last bit
NOISINESS_GAIN = 0.02  # per sample: a mean over about 50
NOISINESS_SAMPLES = 50  # 1 / NOISINESS_GAIN: so many repeats reset it

# A missed step is a sample at which an axis repeats while another takes a wide step. The less
# likely that is by chance, the fewer are needed to declare the axis failed.
RANGE_LIMIT = 1.5  # an extreme beyond it may be the end of the range
RANGE_SPAN = 0.25  # of that value: with less variation it may be only an offset
CLIPPED_NOISINESS = 0.02  # at the end of the range, a trace of noise is enough
CLIPPED_MISSES = 4  # a real peak does not stay constant
SHOCK_LIMIT = 4.0  # only a shock gets here, and it never stays constant
SHOCK_MISSES = 1  # each such sample that is used does much harm
OWN_NOISINESS = 0.1  # such an axis seldom repeats itself
OWN_MISSES = 14  # too many to be chance on a noisy axis
OTHERS_NOISINESS = 0.2  # the axis should be as noisy as the others
OTHERS_MISSES = 80  # more, as this test is indirect
FINE_RESOLUTION = 0.002  # a coarser axis may rightly repeat

# An axis that repeats while the gyro says that it should change
ACC_REPEAT_TIME = 0.12  # s: motion may cancel a turn for a moment
MAG_REPEAT_TIME = 0.4  # s: longer, as magnetometers are slower
TURNING_MISSES = 8  # few, as the gyro confirms them
TURNING_REPEATS = 20  # more, as small steps count too

# All axes repeating together may be a slow sensor whose driver repeats it.
LONGEST_ACC_INTERVAL = 0.3  # s: slower than a working accelerometer
LONGEST_MAG_INTERVAL = 1.2  # s: a 1 Hz magnetometer stays in use
REAL_NOISINESS = 0.05  # a real sensor, not an ideal one
IDEAL_RESIDUAL = 0.35  # an ideal axis is stuck only if it is this far off
IDEAL_OTHERS_RESIDUAL = 0.05  # and the others fit, unlike under thrust
MISSED_CHANGE = 0.06  # over 3° of turning, which must show
MISSED_STEPS = 4.0  # resolutions on top: a coarse axis shows it late
COARSEST_RESOLUTION = 0.1  # assumed before the first step

# An unresponsive axis, which carries only noise
NOISE_BAND = 0.08  # a smaller change may be only noise
RECOVERY_BAND = 0.12  # wider, for hysteresis
PAUSE_TAU = 1.0  # s: an old expected change may have come from a bias not yet estimated
LIGHT_SQUARED = 0.85  # thrust can hold an axis constant, but not under 1 g
ACC_UNRESPONSIVE_TIME = 0.5  # s: motion may cancel a turn for a while
MAG_UNRESPONSIVE_TIME = 1.5  # s: longer, as magnetometers are slower
OTHERS_MOVES = 3  # out of their bands: the vector has really turned
ACC_OTHERS_RESIDUAL = 0.3  # more than a hand's accelerations
MAG_OTHERS_RESIDUAL = 0.2  # more than a room's disturbances
ACC_RESIDUAL_TAU = 0.5  # s: averages out steps and vibration
MAG_RESIDUAL_TAU = 0.12  # s: a magnet must soon show
UNRESPONSIVE_CHANGE = 0.55  # about 30° of turning


class Fault(IntEnum):
    """In the order of FAULTS in core/flags.py."""

    NONE = 0
    STUCK = 1
    SATURATED = 2
    DEAD = 3


class ThreeAxisSensor(Compiled):
    is_accelerometer: bool
    scale: Vec3
    offset: Vec3
    limit: float
    direction: Mat3  # of each axis, as rows in the sensor frame
    to_vector: Mat3  # from the axes' values, which soft iron may have skewed
    # The latest reading
    reading: Vec3  # in SI
    iron: Vec3
    gain: float
    value: Vec3  # (reading - iron) * gain, which is normalised
    repeated: bool
    too_large: bool
    excess: float
    # Sets of axes
    enabled: int
    present: int
    usable: int
    fault = array(int, 3)
    failed_from_start: bool  # an axis that never worked has been used
    # Repeated values
    polled: bool
    unchanged_time: float
    unreviewed_time: float
    absent_time: Vec3
    resolution: Vec3
    last_step: Vec3
    noisiness: Vec3
    lowest: Vec3
    highest: Vec3
    repeats = array(int, 3)
    misses = array(int, 3)
    repeat_time: Vec3
    expected_change: Vec3  # by the gyro, since the value last changed
    # Unresponsive axes
    predicted: Vec3  # by the estimate
    residual: Vec3  # low-passed
    band_centre: Vec3
    band_time: Vec3
    expected_in_band: Vec3  # the change by the gyro, since the value entered its band
    others_moves = array(int, 3)
    unresponsive = array(bool, 3)

    def __init__(
        self,
        scale: list[float],
        offset: list[float],
        direction: list[list[float]],
        limit: float,
        is_accelerometer: bool,
    ) -> None:
        self.scale, self.offset = as_vector(scale), as_vector(offset)
        self.limit, self.is_accelerometer = limit, is_accelerometer
        self.set_direction(as_matrix(direction))
        self.reset()

    def set_direction(self, direction: Mat3) -> None:
        self.direction, self.to_vector = direction, inverse(direction)

    def enable(self, axes: int) -> None:
        self.enabled = axes
        self.usable &= axes

    def reset(self) -> None:
        self.present = self.usable = 0
        self.unchanged_time = self.unreviewed_time = self.gain = self.excess = 0.0
        self.repeated = self.failed_from_start = self.polled = self.too_large = False
        self.reading = self.value = self.absent_time = Vec3()
        self.forget_scale()

    def forget_scale(self) -> None:
        self.iron = self.last_step = self.noisiness = self.residual = Vec3()
        self.expected_change = self.repeat_time = Vec3()
        self.band_centre = self.band_time = self.expected_in_band = Vec3()
        self.lowest = self.resolution = full(BEYOND_ANY_READING)
        self.highest = full(-BEYOND_ANY_READING)
        for axis in range(3):
            self.repeats[axis] = self.misses[axis] = self.others_moves[axis] = 0
            self.fault[axis], self.unresponsive[axis] = Fault.NONE, False

    def calibrate(self, iron: Vec3, strength: float) -> None:
        self.iron, self.gain = iron, 1.0 / strength
        self.value = self.band_centre = (self.reading - iron) * self.gain
        self.expected_change = self.expected_in_band = self.residual = Vec3()

    def vector(self, iron: Vec3) -> Vec3:
        """The latest value, less this normalised offset, as a vector in the sensor frame."""
        return self.to_vector @ masked(self.value - iron, self.usable)

    def health(self) -> int:
        """Two bits for each axis in use."""
        bits = 0
        for axis in range(3):
            if self.enabled >> axis & 1:
                bits |= self.fault[axis] << (2 * axis)
        return bits

    # On every sample

    def read(self, raw: Vec3) -> None:
        reading = raw * self.scale - self.offset
        step = reading - self.reading
        rounding = ROUNDING * total(absolute(self.reading))
        self.polled, self.too_large = True, False
        all_present = self.usable == ALL_AXES and total(absolute(reading)) < self.limit
        if all_present and smallest(absolute(step)) > rounding:  # the usual case, done quickly
            self.reading, self.value = reading, (reading - self.iron) * self.gain
            self.repeated, self.unchanged_time = False, 0.0
            for axis in range(3):
                self._note_change(axis, step[axis])
        else:
            self._read_by_axis(reading, rounding)

    def _read_by_axis(self, reading: Vec3, rounding: float) -> None:
        step, excess = Vec3(), 0.0
        self.present = self.usable = 0
        for axis in range(3):
            if self.enabled >> axis & 1 and abs(reading[axis]) < self.limit:
                self.present |= 1 << axis
                change = reading[axis] - self.reading[axis]
                step[axis] = 0.0 if abs(change) < rounding else change
                self.reading[axis] = reading[axis]
                self.value[axis] = (reading[axis] - self.iron[axis]) * self.gain
                self.absent_time[axis] = 0.0
            elif self.enabled >> axis & 1 and abs(reading[axis]) < MOST_COUNTS:
                excess += abs(reading[axis])
        # A value beyond the limit that never changes is a failed axis, and not a wrong unit.
        self.too_large, self.excess = 0.0 < excess != self.excess, excess
        largest_step = largest(absolute(step))
        self.repeated = largest_step == 0.0
        if not self.repeated:
            self.unchanged_time = 0.0
        for axis in range(3):
            if self.present >> axis & 1:
                if step[axis] != 0.0:
                    self._note_change(axis, step[axis])
                    if not self.unresponsive[axis]:
                        self.fault[axis] = Fault.NONE
                elif not self.repeated:
                    self._note_repeat(axis, largest_step)
                if self.fault[axis] == Fault.NONE:
                    self.usable |= 1 << axis

    def _note_change(self, axis: int, step: float) -> None:
        self.resolution[axis] = min(self.resolution[axis], abs(step))
        wide_step = WIDE_STEP * self.resolution[axis]
        # & rather than `and`: noise would make the branch unpredictable.
        reversed_widely = (step * self.last_step[axis] < 0.0) & (abs(step) > wide_step)
        weight = NOISINESS_GAIN
        if self.repeats[axis]:
            weight *= min(1 + self.repeats[axis], NOISINESS_SAMPLES)
            self.repeats[axis] = self.misses[axis] = 0
        self.noisiness[axis] += NOISINESS_GAIN * reversed_widely - weight * self.noisiness[axis]
        self.last_step[axis] = step
        self.lowest[axis] = min(self.lowest[axis], self.reading[axis])
        self.highest[axis] = max(self.highest[axis], self.reading[axis])
        self.expected_change[axis] = self.repeat_time[axis] = 0.0

    def _note_repeat(self, axis: int, largest_step: float) -> None:
        if self.fault[axis] != Fault.NONE:
            return
        self.repeats[axis] = min(self.repeats[axis] + 1, LARGEST_COUNT)
        lowest, highest, finest = self.lowest[axis], self.highest[axis], smallest(self.resolution)
        # An axis with larger values may be printed, or stored, with a coarser last digit.
        resolution = self.resolution[axis] if lowest < highest else finest
        if largest_step > WIDE_STEP * resolution and largest_step * self.gain > FINEST_STEP:
            self.misses[axis] = min(self.misses[axis] + 1, LARGEST_COUNT)
        size = abs(self.value[axis])
        at_limit = size > RANGE_LIMIT and not lowest < self.reading[axis] < highest
        at_limit = at_limit and (highest - lowest) * self.gain > RANGE_SPAN * size
        noisiness, misses = self.noisiness[axis], self.misses[axis]
        others = min(self.noisiness[(axis + 1) % 3], self.noisiness[(axis + 2) % 3])
        abrupt = abs(self.last_step[axis]) * self.gain > NOISE_BAND
        clipped_misses = SHOCK_MISSES if size > SHOCK_LIMIT and abrupt else CLIPPED_MISSES
        fine = finest * self.gain < FINE_RESOLUTION
        if (
            (at_limit and noisiness > CLIPPED_NOISINESS and misses >= clipped_misses)
            or (noisiness > OWN_NOISINESS and misses >= OWN_MISSES)
            or (others > OTHERS_NOISINESS and misses >= OTHERS_MISSES and fine)
        ):
            self._declare_failed(axis)

    def _declare_failed(self, axis: int) -> None:
        reading, lowest, highest = self.reading[axis], self.lowest[axis], self.highest[axis]
        never_worked = lowest >= highest
        if reading + self.offset[axis] == 0.0:
            self.fault[axis] = Fault.DEAD
        elif lowest < reading < highest or (never_worked and abs(self.value[axis]) < RANGE_LIMIT):
            self.fault[axis] = Fault.STUCK
        else:
            self.fault[axis] = Fault.SATURATED
        self.usable &= ~(1 << axis)
        if never_worked:
            self.failed_from_start = True

    # On every preintegration interval

    def review(self, vector: Vec3, estimate: Vec3, rate: Vec3, duration: float) -> None:
        """Compare each axis with how `vector` changes for a sensor that turns at `rate`.

        `estimate` is that vector as the estimated attitude predicts it.
        """
        self.unreviewed_time += duration
        if not self.polled:
            return
        dt = min(self.unreviewed_time, LONGEST_REVIEW)
        self.unreviewed_time, self.polled = 0.0, False
        self.unchanged_time += dt
        tau = ACC_RESIDUAL_TAU if self.is_accelerometer else MAG_RESIDUAL_TAU
        self.predicted = self.direction @ estimate
        self.residual += dt / (tau + dt) * (self.value - self.predicted - self.residual)
        change = self.direction @ cross(vector, rate) * dt
        for axis in range(3):
            if self.present >> axis & 1:
                self._review_repeats(axis, change[axis], dt)
                self._review_response(axis, change[axis], dt)
            elif self.enabled >> axis & 1 and (self.present or self.enabled != ALL_AXES):
                self.absent_time[axis] += dt
                if self.absent_time[axis] > DEAD_AFTER:
                    self.fault[axis] = Fault.DEAD

    def _review_repeats(self, axis: int, change: float, dt: float) -> None:
        self.expected_change[axis] += change
        self.repeat_time[axis] += dt
        least_time = ACC_REPEAT_TIME if self.is_accelerometer else MAG_REPEAT_TIME
        if self.fault[axis] != Fault.NONE or self.repeat_time[axis] < least_time:
            return
        longest_interval = LONGEST_ACC_INTERVAL if self.is_accelerometer else LONGEST_MAG_INTERVAL
        constant = self.misses[axis] >= TURNING_MISSES or self.repeats[axis] >= TURNING_REPEATS
        constant = constant or (self.repeated and self.unchanged_time > longest_interval)
        # An aircraft turns its thrust with it, so an ideal accelerometer may never change.
        alone_off = abs(self.residual[axis]) > IDEAL_RESIDUAL
        alone_off = alone_off and self._others_fit(axis, IDEAL_OTHERS_RESIDUAL)
        should_change = (
            not self.is_accelerometer
            or (self.lowest[axis] < self.highest[axis] and alone_off)
            or largest(self.noisiness) > REAL_NOISINESS
        )
        margin = MISSED_STEPS * min(smallest(self.resolution) * self.gain, COARSEST_RESOLUTION)
        if constant and should_change and abs(self.expected_change[axis]) > MISSED_CHANGE + margin:
            self._declare_failed(axis)

    def _review_response(self, axis: int, change: float, dt: float) -> None:
        """Catch a failed axis that still carries noise."""
        band = RECOVERY_BAND if self.unresponsive[axis] else NOISE_BAND
        if abs(self.value[axis] - self.band_centre[axis]) > band:
            self.band_centre[axis] = self.value[axis]
            self.expected_in_band[axis] = self.band_time[axis] = 0.0
            self.unresponsive[axis] = False
            for other in range(3):
                self.others_moves[other] = min(self.others_moves[other] + 1, LARGEST_COUNT)
            self.others_moves[axis] = 0
            return
        if self.usable != ALL_AXES:
            return
        self.expected_in_band[axis] += change
        if change == 0.0:
            self.expected_in_band[axis] *= PAUSE_TAU / (PAUSE_TAU + dt)
        tolerance = ACC_OTHERS_RESIDUAL if self.is_accelerometer else MAG_OTHERS_RESIDUAL
        if not self._others_fit(axis, tolerance):
            self.expected_in_band[axis] = self.band_time[axis] = 0.0
        smoothed = self.predicted + self.residual
        smoothed[axis] = self.value[axis]
        if change != 0.0 and (not self.is_accelerometer or norm2(smoothed) < LIGHT_SQUARED):
            self.band_time[axis] += dt
        least_time = ACC_UNRESPONSIVE_TIME if self.is_accelerometer else MAG_UNRESPONSIVE_TIME
        if (
            self.band_time[axis] > least_time
            and self.others_moves[axis] >= OTHERS_MOVES
            and abs(self.residual[axis]) > NOISE_BAND
            and abs(self.expected_in_band[axis]) > UNRESPONSIVE_CHANGE
        ):
            self.unresponsive[axis] = True
            self.band_centre[axis] = self.value[axis]
            self.fault[axis] = Fault.DEAD if abs(self.value[axis]) < NOISE_BAND else Fault.STUCK
            self.usable &= ~(1 << axis)

    def _others_fit(self, axis: int, tolerance: float) -> bool:
        """Thrust, a magnet or iron may hold an axis constant, but then the others are off too."""
        return norm2(masked(self.residual, ~(1 << axis))) < tolerance**2
