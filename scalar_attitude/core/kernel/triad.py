"""An accelerometer or magnetometer: its latest reading, and which axes can be believed.

An axis that merely holds its value may be quiet or coarsely quantised. It is dropped only on
evidence that it should have changed: it used to be noisy and its siblings still are, or the gyro
says that the vector has turned.
"""

import cython

if not cython.compiled:
    from math import fabs, sqrt

    from .layout import ALL_AXES, DEAD, HEALTHY, SATURATED, STUCK, Matrix, Vector
    from .rotation import cross, dot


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
        self.present = self.usable = self.ever_present = 0
        self.unchanged_time = self.gain = 0.0
        self.repeated = False
        for i in range(3):
            self.reading[i] = self.value[i] = self.absent_time[i] = 0.0
        self.forget_scale()

    def forget_scale(self) -> None:
        self.resolution = 1e300
        for i in range(3):
            self.last_step[i] = self.noisiness[i] = self.anchor[i] = 0.0
            self.expected[i] = self.expected_off_anchor[i] = 0.0
            self.lowest[i] = 1e300
            self.highest[i] = -1e300
            self.repeats[i] = self.witnesses[i] = 0
            self.fault[i] = HEALTHY
            self.flat[i] = False

    def read(self, raw: Vector) -> None:
        step = cython.declare(cython.double[3])
        largest_step = 0.0
        self.present = self.usable = 0
        for i in range(3):
            reading = raw[i] * self.scale[i] - self.offset[i]
            if self.enabled >> i & 1 and fabs(reading) < self.limit:
                self.present |= 1 << i
                step[i] = reading - self.reading[i]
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
        self.ever_present |= self.present

    def _changed(self, axis: int, step: float) -> None:
        self.resolution = min(self.resolution, fabs(step))
        reversed_widely = step * self.last_step[axis] < 0.0 and fabs(step) > 2.5 * self.resolution
        weight = min(0.02 * (1 + self.repeats[axis]), 1.0)
        self.noisiness[axis] += (0.02 if reversed_widely else 0.0) - weight * self.noisiness[axis]
        self.last_step[axis] = step
        self.lowest[axis] = min(self.lowest[axis], self.reading[axis])
        self.highest[axis] = max(self.highest[axis], self.reading[axis])
        self.repeats[axis] = self.witnesses[axis] = 0
        self.expected[axis] = 0.0
        if not self.flat[axis]:
            self.fault[axis] = HEALTHY

    def _repeated(self, axis: int, largest_step: float) -> None:
        if self.fault[axis] != HEALTHY:
            return
        self.repeats[axis] = min(self.repeats[axis] + 1, 1000)
        if largest_step > 2.5 * self.resolution:
            self.witnesses[axis] = min(self.witnesses[axis] + 1, 1000)
        at_rail = fabs(self.value[axis]) > 1.5 and not (
            self.lowest[axis] < self.reading[axis] < self.highest[axis]
        )
        if (at_rail and self.witnesses[axis] >= 2 and self.noisiness[axis] > 0.02) or (
            self.witnesses[axis] >= 14 and self.noisiness[axis] > 0.1
        ):
            self._condemn(axis)

    def _condemn(self, axis: int) -> None:
        reading = self.reading[axis]
        if reading + self.offset[axis] == 0.0:
            self.fault[axis] = DEAD
        elif self.lowest[axis] < reading < self.highest[axis]:
            self.fault[axis] = STUCK
        else:
            self.fault[axis] = SATURATED
        self.usable &= ~(1 << axis)

    def review(self, rate: Vector, iron: Vector, duration: float) -> None:
        """Compare each axis with the change that turning at `rate` should have given it."""
        vector = cython.declare(cython.double[3])
        drift = cython.declare(cython.double[3])
        for i in range(3):
            vector[i] = 0.0
        for j in range(3):
            if self.usable >> j & 1:
                for i in range(3):
                    vector[i] += self.direction[j][i] * (self.value[j] - iron[j])
        cross(vector, rate, drift)
        size = sqrt(dot(vector, vector))
        turning = dot(rate, rate) > 0.03  # more than an unlearnt bias
        self.unchanged_time += duration
        for i in range(3):
            if not self.enabled >> i & 1:
                continue
            # An axis is missed only while its siblings report, or it once did itself.
            if self.present or (self.feels_motion and self.ever_present):
                self.absent_time[i] += duration
            if self.absent_time[i] > 0.5 and not self.present >> i & 1:
                self.fault[i] = DEAD
            if not self.present >> i & 1:
                continue
            change = dot(self.direction[i], drift) * duration if turning else 0.0
            self.expected[i] += change
            # In a steady turn an ideal accelerometer is constant, so it needs a witness.
            held = self.witnesses[i] >= 4 or self.repeats[i] >= 20
            if self.unchanged_time > 0.3:
                held = not self.feels_motion or self.noisiness[i] > 0.1
            coarseness = 4.0 * min(self.resolution * self.gain, 0.1)
            if held and self.fault[i] == HEALTHY and fabs(self.expected[i]) > 0.06 + coarseness:
                self._condemn(i)
            self._review_flatness(i, change, size)

    def _review_flatness(self, axis: int, change: float, size: float) -> None:
        """Catch a failed axis that still carries noise."""
        offset = self.value[axis] - self.anchor[axis]
        if fabs(offset) > (0.12 if self.flat[axis] else 0.08):
            self.anchor[axis] = self.value[axis]
            self.expected_off_anchor[axis] = 0.0
            self.flat[axis] = False
            return
        self.expected_off_anchor[axis] += change
        # Aircraft turn their thrust with them, which also keeps an axis flat, but never below 1 g.
        telling = not self.feels_motion or (self.usable == ALL_AXES and size < 0.85)
        if telling and fabs(self.expected_off_anchor[axis]) > 0.45 and self.fault[axis] == HEALTHY:
            self.flat[axis] = True
            self.anchor[axis] = self.value[axis]
            self.fault[axis] = DEAD if fabs(self.value[axis]) < 0.08 else STUCK

    def health(self) -> int:
        """Two bits for each axis in use."""
        bits = cython.declare(cython.int, 0)
        for i in range(3):
            if self.enabled >> i & 1:
                bits |= self.fault[i] << (2 * i)
        return bits
