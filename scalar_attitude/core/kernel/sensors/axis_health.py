"""Which of a sensor's three axes can be believed: the gyro's, accelerometer's or magnetometer's.

An axis that holds its value may be quiet, coarsely quantised, or within a dead band. It is declared
failed only if it should have changed by more than its resolution: the other axes are noisy, or the
other sensors say that the body has turned.
"""

from enum import IntEnum

from ..config import Config
from ..geometry import absolute, full, largest, masked, norm2, smallest, total
from ..linalg import Vec3
from ..notation import Compiled, array

ALL_AXES = 7  # a set of axes has one bit for each
NO_STEP = 1e300  # starts a running minimum
ROUNDING = 1e-12  # of the reading: a smaller step is no change


class Sensor(IntEnum):
    GYRO = 0
    ACCELEROMETER = 1
    MAGNETOMETER = 2


class Fault(IntEnum):
    """In the order of FAULTS in core/flags.py."""

    NONE = 0
    STUCK = 1
    SATURATED = 2
    DEAD = 3


class AxisHealth(Compiled):
    k: Config
    sensor: Sensor
    limit: float  # a larger reading is none
    narrowest_range: float
    zero: Vec3  # the reading when the driver gives 0
    # The latest reading
    reading: Vec3  # in SI
    iron: Vec3
    gain: float
    value: Vec3  # (reading - iron) * gain: in rad/s, in g, or with a field of strength 1
    repeated: bool  # on every axis, as from a slow sensor
    too_large: bool
    excess: float
    # Sets of axes
    enabled: int
    seen: int
    present: int
    usable: int
    unresponsive: int  # they carry only noise
    fault = array(int, 3)
    failed_from_start: bool  # an axis that never worked has been used
    # What each axis has shown
    resolution: Vec3  # its smallest step
    least: Vec3  # its smallest reading other than 0
    lowest: Vec3  # of late
    highest: Vec3
    last_step: Vec3
    step_before: Vec3
    noisiness: Vec3  # the share of recent readings that turned back by a wide step
    movement: Vec3  # the sum of its steps since the last review
    is_watched: bool  # an axis has held its value through a review, so every sample is judged
    # Since an axis last changed
    entry_step: Vec3  # the size of that change
    held_time: Vec3
    held_noisiness: Vec3
    repeats: Vec3  # readings in which another axis has changed
    misses: Vec3  # and by a wide step
    expected_change: Vec3  # by the gyro
    absent_time: Vec3
    # Since an axis entered its band of noise
    band_centre: Vec3
    band_time: Vec3
    expected_in_band: Vec3
    residual: Vec3  # from the estimate, low-passed

    def __init__(self, sensor: Sensor, limit: float, k: Config) -> None:
        self.sensor, self.limit, self.k = sensor, limit, k
        is_gyro = sensor == Sensor.GYRO
        self.narrowest_range = k.narrowest_gyro_range if is_gyro else k.narrowest_range
        self.enabled, self.gain = ALL_AXES, 1.0
        self.forget_range()

    def forget_range(self) -> None:
        """The readings so far may have been in another unit."""
        self.resolution = self.least = full(NO_STEP)
        self.lowest = self.highest = self.reading
        self.noisiness = Vec3()
        self.usable, self.unresponsive = self.present, 0
        for axis in range(3):
            self.fault[axis] = Fault.NONE

    def faults(self) -> int:
        """Two bits for each axis in use."""
        bits = 0
        for axis in range(3):
            if self.enabled >> axis & 1:
                bits |= self.fault[axis] << (2 * axis)
        return bits

    def is_fine(self) -> bool:
        """A coarser sensor may rightly repeat its values for long."""
        return smallest(self.resolution) * self.gain < self.k.fine_resolution

    def dead_band(self, axis: int) -> float:
        """Below this, the driver of a gyro may be reporting 0 for the axis."""
        k, least = self.k, self.least[axis]
        if least > k.widest_dead_band:
            return k.widest_dead_band
        is_band = least > max(k.wide_step * smallest(self.resolution), k.fine_resolution)
        return least if is_band else 0.0

    # On every sample

    def take(self, reading: Vec3) -> None:
        size = total(absolute(reading))
        if self.usable != ALL_AXES or not size < self.limit:
            reading = self._with_present_axes(reading)
        self.step_before, self.last_step = self.last_step, reading - self.reading
        self.reading, self.value = reading, (reading - self.iron) * self.gain
        sizes = absolute(self.last_step)
        self.movement += sizes
        self.repeated = total(sizes) <= self._rounding()
        is_large = largest(absolute(self.value)) > self.narrowest_range
        if (is_large or self.is_watched or self.usable != ALL_AXES) and not self.repeated:
            for axis in range(3):
                if self.present >> axis & 1:
                    self._judge_sample(axis)

    def _rounding(self) -> float:
        return ROUNDING * total(absolute(self.reading))

    def _with_present_axes(self, reading: Vec3) -> Vec3:
        """An absent axis keeps its last reading."""
        result, excess = self.reading.copy(), 0.0
        self.present = self.usable = 0
        for axis in range(3):
            if self.enabled >> axis & 1 and abs(reading[axis]) < self.limit:
                if not self.seen >> axis & 1:
                    self.reading[axis] = self.lowest[axis] = self.highest[axis] = reading[axis]
                result[axis], self.absent_time[axis] = reading[axis], 0.0
                self.present |= 1 << axis
                self.usable |= (self.fault[axis] == Fault.NONE) << axis
            elif self.enabled >> axis & 1 and abs(reading[axis]) < self.k.most_counts:
                excess += abs(reading[axis])
        # A value beyond the limit that never changes is a failed axis, and not a wrong unit.
        varies = self.too_large or 0.0 < self.excess != excess
        self.too_large, self.excess = excess > 0.0 and varies, excess
        self.seen |= self.present
        return result

    def _judge_sample(self, axis: int) -> None:
        if abs(self.last_step[axis]) > self._rounding():
            self._note_change(axis)
            if not self.unresponsive >> axis & 1:
                self.fault[axis] = Fault.NONE
                self.usable |= 1 << axis
            return
        self.repeats[axis] += 1.0
        self.misses[axis] += largest(absolute(self.last_step)) > self._wide_step(axis)
        if self.usable >> axis & 1 and (self._is_clipped(axis) or self._misses_noise(axis)):
            self._declare_failed(axis)

    def _note_change(self, axis: int) -> None:
        self.entry_step[axis] = step = abs(self.last_step[axis])
        self.resolution[axis] = min(self.resolution[axis], step)
        self.lowest[axis] = min(self.lowest[axis], self.reading[axis])
        self.highest[axis] = max(self.highest[axis], self.reading[axis])
        self.repeats[axis] = self.misses[axis] = 0.0

    def _wide_step(self, axis: int) -> float:
        """An axis with larger values may be printed, or stored, with a coarser last digit."""
        own = self.resolution[axis]
        resolution = own if own < NO_STEP else smallest(self.resolution)
        return max(self.k.wide_step * resolution, self.k.finest_step / self.gain)

    def _is_extreme(self, axis: int) -> bool:
        is_inside = self.lowest[axis] < self.reading[axis] < self.highest[axis]
        return abs(self.value[axis]) > self.narrowest_range and not is_inside

    def _is_clipped(self, axis: int) -> bool:
        """A real peak may repeat too, but it is entered by the smallest steps."""
        k, step = self.k, self.entry_step[axis]
        is_constant = self.repeats[axis] >= k.clipped_repeats or step * self.gain > k.shock_step
        if not (is_constant and self._is_extreme(axis)):
            return False
        is_steep = step > k.wide_step * smallest(self.resolution)
        return is_steep and largest(self.noisiness) > k.real_noisiness

    def _misses_noise(self, axis: int) -> bool:
        """The less likely the misses are by chance, the fewer are needed."""
        k, misses, own = self.k, self.misses[axis], self.held_noisiness[axis]
        if misses < k.fewest_misses:
            return False
        if self.sensor == Sensor.GYRO:  # it has no stand-in, so it is dropped later
            is_in_band = self.reading[axis] == 0.0 and self.dead_band(axis) > 0.0
            if is_in_band or not self.held_for(k.gyro_hold_time) >> axis & 1:
                return False
        if self.is_fine() and own > k.own_noisiness:
            return True
        others = min(self.noisiness[(axis + 1) % 3], self.noisiness[(axis + 2) % 3])
        is_noisy = others > k.others_noisiness if self.is_fine() else own > k.coarse_noisiness
        return is_noisy and misses >= k.most_misses

    def _declare_failed(self, axis: int) -> None:
        if self.reading[axis] == self.zero[axis]:
            self.fault[axis] = Fault.DEAD
        else:
            self.fault[axis] = Fault.SATURATED if self._is_extreme(axis) else Fault.STUCK
        self.usable &= ~(1 << axis)
        self.failed_from_start = self.failed_from_start or self.resolution[axis] == NO_STEP

    # On every preintegration interval

    def review(self, dt: float) -> None:
        k = self.k
        decay = dt / (k.range_tau + dt)  # an old spike must not hide the range's end
        self.lowest += decay * (self.reading - self.lowest)
        self.highest += decay * (self.reading - self.highest)
        self.is_watched = False
        for axis in range(3):
            if self.present >> axis & 1:
                self._review_axis(axis, dt)
            elif self.enabled >> axis & 1 and (self.present or self.enabled != ALL_AXES):
                self.absent_time[axis] += dt
                if self.absent_time[axis] > k.dead_after:
                    self.fault[axis] = Fault.DEAD

    def _review_axis(self, axis: int, dt: float) -> None:
        """The latest two steps are a sample of its noise and resolution."""
        step, rounding = self.last_step[axis], self._rounding()
        if self.reading[axis] != 0.0:
            self.least[axis] = min(self.least[axis], abs(self.reading[axis]))
        if abs(step) > rounding:
            self._note_change(axis)
        if not self.repeated:
            is_noise = (abs(step) > self._wide_step(axis)) & (step * self.step_before[axis] < 0.0)
            self.noisiness[axis] += self.k.noisiness_gain * (is_noise - self.noisiness[axis])
        if self.movement[axis] > rounding:
            self.held_noisiness[axis], self.misses[axis] = self.noisiness[axis], 0.0
            self.held_time[axis] = self.expected_change[axis] = self.movement[axis] = 0.0
        else:
            self.held_time[axis] += dt
            self.is_watched = True

    def held_for(self, time: float) -> int:
        """The set of usable axes that have held their value for longer."""
        axes = 0
        for axis in range(3):
            is_held = self.held_time[axis] > time and self.movement[axis] <= self._rounding()
            axes |= is_held << axis
        return axes & self.usable

    def compare_turn(self, missed_turn: Vec3) -> None:
        """For the gyro: the rotation that the others have seen about each axis that it holds."""
        for axis in range(3):
            if missed_turn[axis] > self.k.missed_turn:
                self._declare_failed(axis)

    def compare_change(self, change: Vec3, predicted: Vec3, dt: float) -> None:
        """For a vector: its `change` by the gyro, and its value as `predicted` by the estimate."""
        k, is_field = self.k, self.sensor == Sensor.MAGNETOMETER
        tau = k.mag_residual_tau if is_field else k.acc_residual_tau
        self.residual += dt / (tau + dt) * (self.value - predicted - self.residual)
        self.expected_change += change
        # An aircraft turns its thrust with it, so an ideal or coarse accelerometer may not change.
        must_change = is_field or (self.is_fine() and largest(self.noisiness) > k.real_noisiness)
        resolution = min(smallest(self.resolution) * self.gain, k.coarsest_resolution)
        held = self.held_for(k.longest_mag_interval if is_field else k.longest_acc_interval)
        margin = k.missed_change + k.missed_steps * resolution
        for axis in range(3):
            if held >> axis & 1 and must_change and abs(self.expected_change[axis]) > margin:
                self._declare_failed(axis)
            if self.present >> axis & 1:
                self._review_response(axis, change[axis], predicted, dt)

    def _review_response(self, axis: int, change: float, predicted: Vec3, dt: float) -> None:
        """Catch a failed axis that still carries noise."""
        k, is_field = self.k, self.sensor == Sensor.MAGNETOMETER
        has_moved = abs(self.value[axis] - self.band_centre[axis]) > k.noise_band
        if has_moved:
            self.band_centre[axis] = self.value[axis]
            self.unresponsive &= ~(1 << axis)
        # Thrust, a magnet or iron may hold an axis constant, but then the others are off too.
        tolerance = k.mag_others_residual if is_field else k.acc_others_residual
        others_fit = norm2(masked(self.residual, ~(1 << axis))) < tolerance**2
        if has_moved or not others_fit or self.usable != ALL_AXES:
            self.expected_in_band[axis] = self.band_time[axis] = 0.0
            return
        self.expected_in_band[axis] += change
        smoothed = predicted + self.residual
        smoothed[axis] = self.value[axis]
        if change != 0.0 and (is_field or norm2(smoothed) < k.light_force**2):
            self.band_time[axis] += dt
        least_time = k.mag_unresponsive_time if is_field else k.acc_unresponsive_time
        is_off = abs(self.residual[axis]) > k.noise_band and self.band_time[axis] > least_time
        if is_off and abs(self.expected_in_band[axis]) > k.unresponsive_change:
            self.unresponsive |= 1 << axis
            self.band_centre[axis] = self.value[axis]
            self.fault[axis] = Fault.DEAD if abs(self.value[axis]) < k.noise_band else Fault.STUCK
            self.usable &= ~(1 << axis)
