"""An accelerometer or magnetometer: its latest reading, and which axes can be believed.

An axis that merely holds its value may be quiet or coarsely quantised. It is dropped only on
evidence that it should have changed: it used to be noisy and its siblings still are, or the gyro
says that the vector has turned.
"""

import cython

if not cython.compiled:
    from math import fabs

    from ..maths.vectors import Matrix, Vector, apply_back, cross, dot, invert, squared
    from .axis_health import ALL_AXES, DEAD, HEALTHY, SATURATED, STUCK

GRAVITY = 9.81  # m/s²: the unit of the accelerometer's values

# A length is that of the vector: 1 g, or the field's strength.
BEYOND_ANY_READING = cython.declare(cython.double, 1e300)  # starts a running minimum or maximum
ROUNDING = cython.declare(cython.double, 1e-12)  # of the reading: a smaller step is no change
FINEST_STEP = cython.declare(cython.double, 2e-5)  # lengths: less than any real sensor's noise
LARGEST_COUNT = cython.declare(cython.int, 1000)  # above every threshold, and cannot overflow
LONGEST_REVIEW = cython.declare(cython.double, 0.5)  # s: the present rate says little of a silence
MOST_COUNTS = cython.declare(cython.double, 1e6)  # beyond the limit, and this: in no unit at all
DEAD_AFTER = cython.declare(cython.double, 0.5)  # s unread: more than a few lost samples

# Noisiness is the share of recent samples that turned back by a wide step.
WIDE_STEP = cython.declare(cython.double, 2.5)  # resolutions: more than a flicker of the last bit
NOISINESS_GAIN = cython.declare(cython.double, 0.02)  # per sample: a mean over about 50
NOISINESS_SAMPLES = cython.declare(cython.int, 50)  # 1 / NOISINESS_GAIN: a hold this long resets it

# An axis that holds while a sibling takes a wide step has a witness. The less likely the hold is
# by chance, the fewer witnesses condemn it.
RAIL = cython.declare(cython.double, 1.5)  # lengths: an extreme beyond it may be the range's end
RAIL_SPAN = cython.declare(cython.double, 0.25)  # of that value: else it may be only an offset
RAIL_NOISINESS = cython.declare(cython.double, 0.02)  # share: at a rail, a trace of noise will do
RAIL_WITNESSES = cython.declare(cython.int, 4)  # samples: a real peak does not stay flat
FAR_RAIL = cython.declare(cython.double, 4.0)  # lengths: only a shock gets here, and it never holds
FAR_RAIL_WITNESSES = cython.declare(cython.int, 1)  # sample: each one used does much harm
OWN_NOISINESS = cython.declare(cython.double, 0.1)  # share: such an axis seldom repeats itself
OWN_WITNESSES = cython.declare(cython.int, 14)  # samples: too many for a noisy axis's chance
SIBLING_NOISINESS = cython.declare(cython.double, 0.2)  # share: the axis should be as noisy as they
SIBLING_WITNESSES = cython.declare(cython.int, 80)  # samples: more, as the evidence is indirect
FINE_RESOLUTION = cython.declare(cython.double, 0.002)  # lengths: a coarser axis may rightly hold

# An axis that holds while the gyro says that it should change
ACC_HOLD_TIME = cython.declare(cython.double, 0.12)  # s: motion may cancel a turn for a moment
MAG_HOLD_TIME = cython.declare(cython.double, 0.4)  # s: longer, as magnetometers are slower
HELD_WITNESSES = cython.declare(cython.int, 8)  # samples: few, as the gyro is a witness too
HELD_REPEATS = cython.declare(cython.int, 20)  # samples: more, as small steps count too
# All axes holding together may be a slow sensor whose driver repeats it.
LONGEST_ACC_INTERVAL = cython.declare(cython.double, 0.3)  # s: slower than a working accelerometer
LONGEST_MAG_INTERVAL = cython.declare(cython.double, 1.2)  # s: a 1 Hz magnetometer stays in use
ALIVE_NOISINESS = cython.declare(cython.double, 0.05)  # share: a real sensor, not an ideal one
IDEAL_OFFSET = cython.declare(cython.double, 0.35)  # g: an ideal axis is stuck only if this far off
IDEAL_MISFIT = cython.declare(cython.double, 0.05)  # g: and the others fit, unlike under thrust
MISSED_CHANGE = cython.declare(cython.double, 0.06)  # lengths: over 3° of turning, which must show
MISSED_STEPS = cython.declare(cython.double, 4.0)  # resolutions on top: a coarse axis shows it late
COARSEST_RESOLUTION = cython.declare(cython.double, 0.1)  # lengths: it is unknown before a step

# An axis that carries only noise
NOISE_BAND = cython.declare(cython.double, 0.08)  # lengths: a smaller change may be only noise
RECOVERY_BAND = cython.declare(cython.double, 0.12)  # lengths: wider, so the verdict is steady
PAUSE_MEMORY = cython.declare(cython.double, 1.0)  # s: old evidence may have been an unlearnt bias
LIGHT_SQUARED = cython.declare(cython.double, 0.85)  # g²: thrust flattens an axis, not under 1 g
ACC_FLAT_TIME = cython.declare(cython.double, 0.5)  # s: motion may cancel a turn for a while
MAG_FLAT_TIME = cython.declare(cython.double, 1.5)  # s: longer, as magnetometers are slower
SIBLING_MOVES = cython.declare(cython.int, 3)  # out of their bands: the vector has really turned
ACC_MISFIT = cython.declare(cython.double, 0.3)  # g, of the others: more than a hand's pushes
MAG_MISFIT = cython.declare(cython.double, 0.2)  # strengths: more than a room's disturbances
ACC_SMOOTHING = cython.declare(cython.double, 0.5)  # s, of that: evens out steps and vibration
MAG_SMOOTHING = cython.declare(cython.double, 0.12)  # s: a magnet must soon show
FLAT_CHANGE = cython.declare(cython.double, 0.55)  # lengths: about 30° of turning


class Triad:
    """`reading` is in SI; `value` is (`reading` - `iron`) * `gain`, in lengths of the vector.

    `offsets` are how far the values have lately been from those `predicted` by the estimate.
    """

    def __init__(
        self, scale: Vector, offset: Vector, direction: Matrix, limit: float, feels_motion: bool
    ) -> None:
        self.limit = limit
        self.feels_motion = feels_motion
        for i in range(3):
            self.scale[i] = scale[i]
            self.offset[i] = offset[i]
        self.aim(direction)
        self.reset()

    def aim(self, direction: Matrix) -> None:
        for i in range(3):
            for j in range(3):
                self.direction[i][j] = direction[i][j]
        invert(self.direction, self.dual)

    def reset(self) -> None:
        self.present = self.usable = 0
        self.unchanged_time = self.unread_time = self.gain = self.excess = 0.0
        self.repeated = self.spoilt_start = self.polled = self.too_large = False
        for i in range(3):
            self.reading[i] = self.value[i] = self.absent_time[i] = 0.0
        self.forget_scale()

    def forget_scale(self) -> None:
        for i in range(3):
            self.last_step[i] = self.noisiness[i] = self.anchor[i] = 0.0
            self.iron[i] = self.offsets[i] = 0.0
            self.expected[i] = self.expected_off_anchor[i] = 0.0
            self.held_time[i] = self.flat_time[i] = 0.0
            self.lowest[i] = self.resolution[i] = BEYOND_ANY_READING
            self.highest[i] = -BEYOND_ANY_READING
            self.repeats[i] = self.witnesses[i] = self.sibling_moves[i] = 0
            self.fault[i] = HEALTHY
            self.flat[i] = False

    def calibrate(self, iron: Vector, length: float) -> None:
        self.gain = 1.0 / length
        for i in range(3):
            self.iron[i] = iron[i]
            self.value[i] = self.anchor[i] = (self.reading[i] - iron[i]) * self.gain
            self.expected[i] = self.expected_off_anchor[i] = self.offsets[i] = 0.0

    def combine(self, values: Vector, out: Vector) -> None:
        """The vector that gives these values along the axes, which soft iron may have skewed."""
        apply_back(self.dual, values, out)

    def read(self, raw: Vector) -> None:
        step = cython.declare(cython.double[3])
        size = fabs(self.reading[0]) + fabs(self.reading[1]) + fabs(self.reading[2])
        rounding = ROUNDING * size
        self.polled, self.too_large = True, False
        if self.usable == ALL_AXES and self._read_ordinary(raw, rounding):
            return
        largest_step = excess = 0.0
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
                self.value[i] = (reading - self.iron[i]) * self.gain
                self.absent_time[i] = 0.0
            elif self.enabled >> i & 1 and fabs(reading) < MOST_COUNTS:
                excess += fabs(reading)
        # A value beyond the limit that never changes is a failed axis, and no unit.
        self.too_large, self.excess = 0.0 < excess != self.excess, excess
        self.repeated = largest_step == 0.0
        if not self.repeated:
            self.unchanged_time = 0.0
        for i in range(3):
            if self.present >> i & 1:
                if step[i] != 0.0:
                    self._changed(i, step[i])
                    if not self.flat[i]:
                        self.fault[i] = HEALTHY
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
        x, y, z = x - self.iron[0], y - self.iron[1], z - self.iron[2]
        self.value[0], self.value[1], self.value[2] = x * self.gain, y * self.gain, z * self.gain
        self.repeated, self.unchanged_time = False, 0.0
        self._changed(0, dx)
        self._changed(1, dy)
        self._changed(2, dz)
        return True

    def _changed(self, axis: int, step: float) -> None:
        self.resolution[axis] = min(self.resolution[axis], fabs(step))
        wide_step = WIDE_STEP * self.resolution[axis]
        # & rather than `and`: noise would make the branch unpredictable.
        reversed_widely = (step * self.last_step[axis] < 0.0) & (fabs(step) > wide_step)
        weight = NOISINESS_GAIN
        if self.repeats[axis]:
            weight *= min(1 + self.repeats[axis], NOISINESS_SAMPLES)
            self.repeats[axis] = self.witnesses[axis] = 0
        self.noisiness[axis] += NOISINESS_GAIN * reversed_widely - weight * self.noisiness[axis]
        self.last_step[axis] = step
        self.lowest[axis] = min(self.lowest[axis], self.reading[axis])
        self.highest[axis] = max(self.highest[axis], self.reading[axis])
        self.expected[axis] = self.held_time[axis] = 0.0

    def _repeated(self, axis: int, largest_step: float) -> None:
        if self.fault[axis] != HEALTHY:
            return
        self.repeats[axis] = min(self.repeats[axis] + 1, LARGEST_COUNT)
        # An axis with larger values may be printed, or stored, with a coarser last digit.
        worked = self.lowest[axis] < self.highest[axis]
        resolution = self.resolution[axis] if worked else self._finest()
        if largest_step > WIDE_STEP * resolution and largest_step * self.gain > FINEST_STEP:
            self.witnesses[axis] = min(self.witnesses[axis] + 1, LARGEST_COUNT)
        size = fabs(self.value[axis])
        lowest, highest = self.lowest[axis], self.highest[axis]
        at_rail = size > RAIL and not lowest < self.reading[axis] < highest
        at_rail = at_rail and (highest - lowest) * self.gain > RAIL_SPAN * size
        noisy, witnesses = self.noisiness[axis], self.witnesses[axis]
        siblings = min(self.noisiness[(axis + 1) % 3], self.noisiness[(axis + 2) % 3])
        abrupt = fabs(self.last_step[axis]) * self.gain > NOISE_BAND
        rail_witnesses = FAR_RAIL_WITNESSES if size > FAR_RAIL and abrupt else RAIL_WITNESSES
        fine = self._finest() * self.gain < FINE_RESOLUTION
        if (
            (at_rail and noisy > RAIL_NOISINESS and witnesses >= rail_witnesses)
            or (noisy > OWN_NOISINESS and witnesses >= OWN_WITNESSES)
            or (siblings > SIBLING_NOISINESS and witnesses >= SIBLING_WITNESSES and fine)
        ):
            self._condemn(axis)

    def _finest(self) -> float:
        return min(self.resolution[0], self.resolution[1], self.resolution[2])

    def _condemn(self, axis: int) -> None:
        reading, size = self.reading[axis], fabs(self.value[axis])
        never_worked = self.lowest[axis] >= self.highest[axis]
        if reading + self.offset[axis] == 0.0:
            self.fault[axis] = DEAD
        elif self.lowest[axis] < reading < self.highest[axis] or (never_worked and size < RAIL):
            self.fault[axis] = STUCK
        else:
            self.fault[axis] = SATURATED
        self.usable &= ~(1 << axis)
        if never_worked:
            self.spoilt_start = True

    def review(self, vector: Vector, estimate: Vector, rate: Vector, duration: float) -> None:
        """Compare each axis with how `vector` changes for a sensor that turns at `rate`.

        `estimate` is that vector as the attitude has it.
        """
        drift = cython.declare(cython.double[3])
        cross(vector, rate, drift)
        self.unread_time += duration
        if not self.polled:
            return
        duration, self.unread_time, self.polled = min(self.unread_time, LONGEST_REVIEW), 0.0, False
        self.unchanged_time += duration
        smoothing = ACC_SMOOTHING if self.feels_motion else MAG_SMOOTHING
        for i in range(3):
            self.predicted[i] = dot(self.direction[i], estimate)
            offset = self.value[i] - self.predicted[i] - self.offsets[i]
            self.offsets[i] += duration / (smoothing + duration) * offset
        for i in range(3):
            if self.present >> i & 1:
                change = dot(self.direction[i], drift) * duration
                self._review_hold(i, change, duration)
                self._review_flatness(i, change, duration)
            elif self.enabled >> i & 1 and (self.present or self.enabled != ALL_AXES):
                self.absent_time[i] += duration
                if self.absent_time[i] > DEAD_AFTER:
                    self.fault[i] = DEAD

    def _review_hold(self, axis: int, change: float, duration: float) -> None:
        self.expected[axis] += change
        self.held_time[axis] += duration
        if self.fault[axis] != HEALTHY or self.held_time[axis] < (
            ACC_HOLD_TIME if self.feels_motion else MAG_HOLD_TIME
        ):
            return
        held = self.witnesses[axis] >= HELD_WITNESSES or self.repeats[axis] >= HELD_REPEATS
        longest_interval = LONGEST_ACC_INTERVAL if self.feels_motion else LONGEST_MAG_INTERVAL
        held = held or (self.repeated and self.unchanged_time > longest_interval)
        # An aircraft turns its thrust with it, so an ideal accelerometer may never change.
        alone = fabs(self.offsets[axis]) > IDEAL_OFFSET and self._siblings_fit(axis, IDEAL_MISFIT)
        alive = (self.lowest[axis] < self.highest[axis] and alone) or not self.feels_motion
        noisiest = max(self.noisiness[0], self.noisiness[1], self.noisiness[2])
        alive = alive or noisiest > ALIVE_NOISINESS
        coarseness = MISSED_STEPS * min(self._finest() * self.gain, COARSEST_RESOLUTION)
        if held and alive and fabs(self.expected[axis]) > MISSED_CHANGE + coarseness:
            self._condemn(axis)

    def _review_flatness(self, axis: int, change: float, duration: float) -> None:
        """Catch a failed axis that still carries noise."""
        offset = self.value[axis] - self.anchor[axis]
        if fabs(offset) > (RECOVERY_BAND if self.flat[axis] else NOISE_BAND):
            self.anchor[axis] = self.value[axis]
            self.expected_off_anchor[axis] = self.flat_time[axis] = 0.0
            self.flat[axis] = False
            for i in range(3):
                self.sibling_moves[i] = (
                    0 if i == axis else min(self.sibling_moves[i] + 1, LARGEST_COUNT)
                )
            return
        if self.usable != ALL_AXES:
            return
        self.expected_off_anchor[axis] += change
        if change == 0.0:
            self.expected_off_anchor[axis] *= PAUSE_MEMORY / (PAUSE_MEMORY + duration)
        if not self._siblings_fit(axis, ACC_MISFIT if self.feels_motion else MAG_MISFIT):
            self.expected_off_anchor[axis] = self.flat_time[axis] = 0.0
        square = 0.0
        for i in range(3):
            square += squared(self.value[i] if i == axis else self.predicted[i] + self.offsets[i])
        if change != 0.0 and (not self.feels_motion or square < LIGHT_SQUARED):
            self.flat_time[axis] += duration
        overdue = self.flat_time[axis] > (ACC_FLAT_TIME if self.feels_motion else MAG_FLAT_TIME)
        if (
            overdue
            and self.sibling_moves[axis] >= SIBLING_MOVES
            and fabs(self.offsets[axis]) > NOISE_BAND
            and fabs(self.expected_off_anchor[axis]) > FLAT_CHANGE
        ):
            self.flat[axis] = True
            self.anchor[axis] = self.value[axis]
            self.fault[axis] = DEAD if fabs(self.value[axis]) < NOISE_BAND else STUCK
            self.usable &= ~(1 << axis)

    def _siblings_fit(self, axis: int, tolerance: float) -> bool:
        """Thrust, a magnet or iron may hold an axis flat, but then the others are off too."""
        misfit = squared(self.offsets[(axis + 1) % 3]) + squared(self.offsets[(axis + 2) % 3])
        return misfit < squared(tolerance)

    def health(self) -> int:
        """Two bits for each axis in use."""
        bits = cython.declare(cython.int, 0)
        for i in range(3):
            if self.enabled >> i & 1:
                bits |= self.fault[i] << (2 * i)
        return bits
