"""Which of a sensor's three axes can be believed: the gyro's, accelerometer's or magnetometer's.

An axis that holds its value may be quiet, coarsely quantised, or within a dead band. It is declared
failed only if it should have changed by more than its resolution: the other axes are noisy, or the
other sensors say that the body has turned.
"""

from enum import IntEnum
from math import inf

from ..config import Config
from ..geometry import absolute, full, largest, masked, maximum, minimum, norm2, smallest, total
from ..linalg import Vec3
from ..notation import Compiled, array

ALL_AXES = 7  # a set of axes has one bit for each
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
    held: int  # they have repeated their value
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
    # Since an axis last changed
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
        self.enabled, self.gain = ALL_AXES, 1.0
        self.forget_range()

    def forget_range(self) -> None:
        """The readings so far may have been in another unit."""
        self.resolution = self.least = full(inf)
        self.lowest = self.highest = self.reading
        self.noisiness = Vec3()
        self.usable, self.held, self.unresponsive = self.present, 0, 0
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
        least = min(self.least[axis], self.k.widest_dead_band)
        is_band = least > max(self.k.wide_step * smallest(self.resolution), self.k.fine_resolution)
        return (
            least if self.sensor == Sensor.GYRO and (is_band or least < self.least[axis]) else 0.0
        )

    # On every sample

    def take(self, reading: Vec3) -> None:
        step, size = reading - self.reading, total(absolute(reading))
        is_usual = self.usable == ALL_AXES and self.held == 0 and size < self.limit
        if is_usual and smallest(absolute(step)) > ROUNDING * size:  # done quickly
            self.reading, self.repeated, self.too_large = reading, False, False
            self.step_before, self.last_step = self.last_step, step
            self.resolution = minimum(self.resolution, absolute(step))
            self.lowest, self.highest = (
                minimum(self.lowest, reading),
                maximum(self.highest, reading),
            )
        else:
            self._take_by_axis(reading)
        self.value = (self.reading - self.iron) * self.gain

    def _take_by_axis(self, reading: Vec3) -> None:
        step, excess, rounding = Vec3(), 0.0, ROUNDING * total(absolute(self.reading))
        self.present = self.usable = 0
        for axis in range(3):
            if self.enabled >> axis & 1 and abs(reading[axis]) < self.limit:
                if not self.seen >> axis & 1:
                    self.reading[axis] = self.lowest[axis] = self.highest[axis] = reading[axis]
                change = reading[axis] - self.reading[axis]
                step[axis] = 0.0 if abs(change) < rounding else change
                self.reading[axis], self.absent_time[axis] = reading[axis], 0.0
                self.present |= 1 << axis
            elif self.enabled >> axis & 1 and abs(reading[axis]) < self.k.most_counts:
                excess += abs(reading[axis])
        # A value beyond the limit that never changes is a failed axis, and not a wrong unit.
        varies = self.too_large or 0.0 < self.excess != excess
        self.too_large, self.excess = excess > 0.0 and varies, excess
        largest_step = largest(absolute(step))
        self.repeated, self.seen = largest_step == 0.0, self.seen | self.present
        for axis in range(3):
            if self.present >> axis & 1:
                if step[axis] != 0.0:
                    self._note_change(axis, step[axis])
                else:
                    self._note_repeat(axis, largest_step)
                self.usable |= (self.fault[axis] == Fault.NONE) << axis

    def _note_change(self, axis: int, step: float) -> None:
        self.step_before[axis], self.last_step[axis] = self.last_step[axis], step
        self.resolution[axis] = min(self.resolution[axis], abs(step))
        self.lowest[axis] = min(self.lowest[axis], self.reading[axis])
        self.highest[axis] = max(self.highest[axis], self.reading[axis])
        self.held &= ~(1 << axis)
        if not self.unresponsive >> axis & 1:
            self.fault[axis] = Fault.NONE

    def _note_repeat(self, axis: int, others_step: float) -> None:
        if not self.held >> axis & 1:
            self.held |= 1 << axis
            self.held_noisiness[axis] = self.noisiness[axis]
            self.held_time[axis] = self.expected_change[axis] = 0.0
            self.repeats[axis] = self.misses[axis] = 0.0
        if self.repeated or self.fault[axis] != Fault.NONE:
            return
        # An axis with larger values may be printed, or stored, with a coarser last digit.
        has_changed = self.resolution[axis] < inf
        resolution = self.resolution[axis] if has_changed else smallest(self.resolution)
        is_wide = others_step > max(self.k.wide_step * resolution, self.k.finest_step / self.gain)
        self.repeats[axis] += 1.0
        self.misses[axis] += is_wide
        if self._is_clipped(axis) or self._misses_noise(axis):
            self._declare_failed(axis)

    def _is_extreme(self, axis: int) -> bool:
        k, size = self.k, abs(self.reading[axis] - self.iron[axis])
        least = k.narrowest_gyro_range if self.sensor == Sensor.GYRO else k.narrowest_range
        is_inside = self.lowest[axis] < self.reading[axis] < self.highest[axis]
        return size * self.gain > least and not is_inside

    def _is_clipped(self, axis: int) -> bool:
        """A real peak may repeat too, but it is entered by the smallest steps."""
        k, span, step = self.k, self.highest[axis] - self.lowest[axis], abs(self.last_step[axis])
        is_constant = self.repeats[axis] >= k.clipped_repeats or step * self.gain > k.shock_step
        if not (is_constant and self._is_extreme(axis)):
            return False
        is_steep = step > k.wide_step * smallest(self.resolution)
        is_real = largest(self.noisiness) > k.real_noisiness
        return is_steep and is_real and span > k.range_span * abs(self.reading[axis])

    def _misses_noise(self, axis: int) -> bool:
        """The less likely the misses are by chance, the fewer are needed."""
        k, misses, own = self.k, self.misses[axis], self.held_noisiness[axis]
        if misses < k.fewest_misses:
            return False
        if self.sensor == Sensor.GYRO:  # it has no stand-in, so it is dropped later
            is_in_band = self.reading[axis] == 0.0 and self.dead_band(axis) > 0.0
            if is_in_band or self.held_time[axis] < k.gyro_hold_time:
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
        self.failed_from_start = self.failed_from_start or self.resolution[axis] == inf

    # On every preintegration interval

    def review(self, dt: float) -> None:
        k = self.k
        decay = dt / (k.range_tau + dt)  # an old spike must not hide the range's end
        self.lowest += decay * (self.reading - self.lowest)
        self.highest += decay * (self.reading - self.highest)
        for axis in range(3):
            if self.present >> axis & 1:
                self.held_time[axis] += dt
                if self.reading[axis] != 0.0:
                    self.least[axis] = min(self.least[axis], abs(self.reading[axis]))
                if not self.repeated:
                    is_wide = abs(self.last_step[axis]) > k.wide_step * self.resolution[axis]
                    is_noise = is_wide and self.last_step[axis] * self.step_before[axis] < 0.0
                    is_noise = is_noise and not self.held >> axis & 1
                    self.noisiness[axis] += k.noisiness_gain * (is_noise - self.noisiness[axis])
            elif self.enabled >> axis & 1 and (self.present or self.enabled != ALL_AXES):
                self.absent_time[axis] += dt
                if self.absent_time[axis] > k.dead_after:
                    self.fault[axis] = Fault.DEAD

    def unchanged_time(self) -> float:
        """Since any axis last changed."""
        time = inf
        for axis in range(3):
            if self.present >> axis & 1:
                time = min(time, self.held_time[axis] if self.held >> axis & 1 else 0.0)
        return time

    def held_for(self, time: float) -> int:
        """The set of usable axes that have held their value for longer."""
        axes = 0
        for axis in range(3):
            axes |= (self.held_time[axis] > time) << axis
        return axes & self.held & self.usable

    def compare_turn(self, missed_turn: Vec3) -> None:
        """For the gyro: the rotation that the other sensors have seen beyond it, on each axis."""
        held = self.held_for(self.k.gyro_hold_time)
        for axis in range(3):
            if held >> axis & 1 and missed_turn[axis] > self.k.unresponsive_change:
                self._declare_failed(axis)

    def compare_change(self, change: Vec3, predicted: Vec3, dt: float) -> None:
        """For a vector: its `change` by the gyro, and its value as the estimate has `predicted` it."""
        k, is_field = self.k, self.sensor == Sensor.MAGNETOMETER
        tau = k.mag_residual_tau if is_field else k.acc_residual_tau
        self.residual += dt / (tau + dt) * (self.value - predicted - self.residual)
        self.expected_change += change
        # An aircraft turns its thrust with it, so an ideal or a coarse accelerometer may not change.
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
        band = k.recovery_band if self.unresponsive >> axis & 1 else k.noise_band
        has_moved = abs(self.value[axis] - self.band_centre[axis]) > band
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
        if change == 0.0:
            self.expected_in_band[axis] *= k.pause_tau / (k.pause_tau + dt)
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
