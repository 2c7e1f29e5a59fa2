"""An accelerometer or magnetometer: its latest reading, and which axes can be believed.

An axis that merely holds its value may be quiet or coarsely quantised. It is dropped only on
evidence that it should have changed: it used to be noisy and its siblings still are, or the gyro
says that the vector has turned.
"""

import cython

if not cython.compiled:
    from math import fabs

    from ..maths.vectors import Matrix, Vector, cross, dot
    from .axis_health import ALL_AXES, DEAD, HEALTHY, SATURATED, STUCK


class Triad:
    """`reading` is in SI; `value` is `reading` * `gain`, in units of the vector's length."""

    def __init__(
        self, scale: Vector, offset: Vector, direction: Matrix, limit: float, feels_motion: bool
    ) -> None:
        self.limit = limit
        self.feels_motion = feels_motion
        for i in range(3):
            self.scale[i] = scale[i]
            self.offset[i] = offset[i]
            for j in range(3):
                self.direction[i][j] = direction[i][j]
        self.reset()

    def reset(self) -> None:
        self.present = self.usable = 0
        self.unchanged_time = self.unread_time = self.gain = 0.0
        self.repeated = self.spoilt_start = self.polled = False
        for i in range(3):
            self.reading[i] = self.value[i] = self.absent_time[i] = 0.0
        self.forget_scale()

    def forget_scale(self) -> None:
        self.resolution = 1e300
        for i in range(3):
            self.last_step[i] = self.noisiness[i] = self.anchor[i] = 0.0
            self.expected[i] = self.expected_off_anchor[i] = 0.0
            self.held_time[i] = self.flat_time[i] = 0.0
            self.lowest[i] = 1e300
            self.highest[i] = -1e300
            self.repeats[i] = self.witnesses[i] = self.sibling_moves[i] = 0
            self.fault[i] = HEALTHY
            self.flat[i] = False

    def read(self, raw: Vector) -> None:
        step = cython.declare(cython.double[3])
        rounding = 1e-12 * (fabs(self.reading[0]) + fabs(self.reading[1]) + fabs(self.reading[2]))
        self.polled = True
        if self.usable == ALL_AXES and self._read_ordinary(raw, rounding):
            return
        largest_step = 0.0
        self.present = self.usable = 0
        for i in range(3):
            reading = raw[i] * self.scale[i] - self.offset[i]
            if self.enabled >> i & 1 and fabs(reading) < self.limit:
                self.present |= 1 << i
                step[i] = reading - self.reading[i]
                if fabs(step[i]) < rounding:
                    step[i] = 0.0
                largest_step = max(largest_step, fabs(step[i]))
                self.reading[i] = reading
                self.value[i] = reading * self.gain
                self.absent_time[i] = 0.0
        self.repeated = largest_step == 0.0
        if not self.repeated:
            self.unchanged_time = 0.0
        for i in range(3):
            if self.present >> i & 1:
                if step[i] != 0.0:
                    self._changed(i, step[i])
                elif not self.repeated:
                    self._repeated(i, largest_step)
                if self.fault[i] == HEALTHY:
                    self.usable |= 1 << i

    def _read_ordinary(self, raw: Vector, rounding: float) -> bool:
        """The quick way through `read`, if three healthy axes have all changed."""
        x = raw[0] * self.scale[0] - self.offset[0]
        y = raw[1] * self.scale[1] - self.offset[1]
        z = raw[2] * self.scale[2] - self.offset[2]
        dx, dy, dz = x - self.reading[0], y - self.reading[1], z - self.reading[2]
        if not fabs(x) + fabs(y) + fabs(z) < self.limit:
            return False
        if min(fabs(dx), fabs(dy), fabs(dz)) <= rounding:
            return False
        self.reading[0], self.reading[1], self.reading[2] = x, y, z
        self.value[0], self.value[1], self.value[2] = x * self.gain, y * self.gain, z * self.gain
        self.repeated, self.unchanged_time = False, 0.0
        self._changed(0, dx)
        self._changed(1, dy)
        self._changed(2, dz)
        return True

    def _changed(self, axis: int, step: float) -> None:
        self.resolution = min(self.resolution, fabs(step))
        # & rather than `and`: noise would make the branch unpredictable.
        reversed_widely = (step * self.last_step[axis] < 0.0) & (fabs(step) > 2.5 * self.resolution)
        weight = 0.02 * min(1 + self.repeats[axis], 50)
        self.noisiness[axis] += 0.02 * reversed_widely - weight * self.noisiness[axis]
        self.last_step[axis] = step
        self.lowest[axis] = min(self.lowest[axis], self.reading[axis])
        self.highest[axis] = max(self.highest[axis], self.reading[axis])
        self.repeats[axis] = self.witnesses[axis] = 0
        self.expected[axis] = self.held_time[axis] = 0.0
        if not self.flat[axis]:
            self.fault[axis] = HEALTHY

    def _repeated(self, axis: int, largest_step: float) -> None:
        if self.fault[axis] != HEALTHY:
            return
        self.repeats[axis] = min(self.repeats[axis] + 1, 1000)
        if largest_step > 2.5 * self.resolution:
            self.witnesses[axis] = min(self.witnesses[axis] + 1, 1000)
        size = fabs(self.value[axis])
        at_rail = size > 1.5 and not (self.lowest[axis] < self.reading[axis] < self.highest[axis])
        noisy, witnesses = self.noisiness[axis], self.witnesses[axis]
        siblings = min(self.noisiness[(axis + 1) % 3], self.noisiness[(axis + 2) % 3])
        if (
            (at_rail and noisy > 0.02 and witnesses >= (1 if size > 4.0 else 4))
            or (noisy > 0.1 and witnesses >= 14)
            or (siblings > 0.2 and witnesses >= 80 and self.resolution * self.gain < 0.002)
        ):
            self._condemn(axis)

    def _condemn(self, axis: int) -> None:
        reading, size = self.reading[axis], fabs(self.value[axis])
        never_worked = self.lowest[axis] >= self.highest[axis]
        if reading + self.offset[axis] == 0.0:
            self.fault[axis] = DEAD
        elif self.lowest[axis] < reading < self.highest[axis] or (never_worked and size < 1.5):
            self.fault[axis] = STUCK
        else:
            self.fault[axis] = SATURATED
        self.usable &= ~(1 << axis)
        if never_worked:
            self.spoilt_start = True

    def review(self, vector: Vector, rate: Vector, duration: float) -> None:
        """Compare each axis with how `vector` changes for a sensor that turns at `rate`."""
        drift = cython.declare(cython.double[3])
        cross(vector, rate, drift)
        self.unread_time += duration
        if not self.polled:
            return
        duration, self.unread_time, self.polled = min(self.unread_time, 0.5), 0.0, False
        self.unchanged_time += duration
        for i in range(3):
            if self.present >> i & 1:
                change = dot(self.direction[i], drift) * duration
                self._review_hold(i, change, duration)
                self._review_flatness(i, change, duration)
            elif self.enabled >> i & 1 and (self.present or self.enabled != ALL_AXES):
                self.absent_time[i] += duration
                if self.absent_time[i] > 0.5:
                    self.fault[i] = DEAD

    def _review_hold(self, axis: int, change: float, duration: float) -> None:
        self.expected[axis] += change
        self.held_time[axis] += duration
        if self.fault[axis] != HEALTHY or self.held_time[axis] < (
            0.12 if self.feels_motion else 0.4
        ):
            return
        held = self.witnesses[axis] >= 8 or self.repeats[axis] >= 20
        # All axes holding together may be a slow sensor whose driver repeats it.
        held = held or self.unchanged_time > (0.3 if self.feels_motion else 1.2)
        # An aircraft turns its thrust with it, so an ideal accelerometer may never change.
        alive = self.lowest[axis] < self.highest[axis] or not self.feels_motion
        alive = alive or max(self.noisiness[0], self.noisiness[1], self.noisiness[2]) > 0.05
        coarseness = 4.0 * min(self.resolution * self.gain, 0.1)
        if held and alive and fabs(self.expected[axis]) > 0.06 + coarseness:
            self._condemn(axis)

    def _review_flatness(self, axis: int, change: float, duration: float) -> None:
        """Catch a failed axis that still carries noise."""
        offset = self.value[axis] - self.anchor[axis]
        if fabs(offset) > (0.12 if self.flat[axis] else 0.08):
            self.anchor[axis] = self.value[axis]
            self.expected_off_anchor[axis] = self.flat_time[axis] = 0.0
            self.flat[axis] = False
            for i in range(3):
                self.sibling_moves[i] = 0 if i == axis else min(self.sibling_moves[i] + 1, 1000)
            return
        if self.usable != ALL_AXES:
            return
        self.expected_off_anchor[axis] += change
        if change == 0.0:  # evidence from before a pause may have been an unlearnt bias
            self.expected_off_anchor[axis] *= 1.0 / (1.0 + duration)
        # Thrust also keeps an axis flat, but not at less than 1 g in all.
        if change != 0.0 and (not self.feels_motion or dot(self.value, self.value) < 0.8):
            self.flat_time[axis] += duration
        overdue = self.flat_time[axis] > (0.5 if self.feels_motion else 1.5)
        if (
            overdue
            and self.sibling_moves[axis] >= 3
            and fabs(self.expected_off_anchor[axis]) > 0.55
        ):
            self.flat[axis] = True
            self.anchor[axis] = self.value[axis]
            self.fault[axis] = DEAD if fabs(self.value[axis]) < 0.08 else STUCK
            self.usable &= ~(1 << axis)

    def health(self) -> int:
        """Two bits for each axis in use."""
        bits = cython.declare(cython.int, 0)
        for i in range(3):
            if self.enabled >> i & 1:
                bits |= self.fault[i] << (2 * i)
        return bits
