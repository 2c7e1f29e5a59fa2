"""What it means when a gyro axis holds its value: it is stuck, or its values are coarse."""

import cython

if not cython.compiled:
    from math import fabs

    from ..maths.vectors import Vector

NOTHING_SEEN = cython.declare(cython.double, 1e300)  # starts a running minimum

# A stuck axis. Noisiness is the share of recent steps that bent the other way than the last.
NOISINESS_GAIN = cython.declare(cython.double, 0.05)  # per step: a mean over about 20
QUIET_TIME = cython.declare(cython.double, 0.15)  # s: a hold this long halves it
OWN_NOISINESS = cython.declare(cython.double, 0.1)  # share: a real sensor, not an ideal one
SIBLING_NOISINESS = cython.declare(cython.double, 0.3)  # the same, for an axis that never worked
FINEST_STEP = cython.declare(cython.double, 1e-5)  # rad/s: anything less is rounding
WIDE_STEP = cython.declare(cython.double, 2.5)  # resolutions: more than a flicker of the last bit
STUCK_AFTER = cython.declare(cython.double, 1.0)  # s: a quiet axis may hold for less
STUCK_WITNESSES = cython.declare(cython.double, 15.0)  # wide steps of the others meanwhile

# Coarse values
FINE_RATE = cython.declare(cython.double, 0.002)  # rad/s: a gyro that reads less hides nothing
RESTING_STEPS = cython.declare(cython.double, 5.5)  # of the least rate: a sound axis may hold there
COARSEST = cython.declare(cython.double, 0.06)  # rad/s: a larger step is motion
ROUND_ENTRY = cython.declare(cython.double, 3.5)  # resolutions: the last step to a round peak
BAND_SHARE = cython.declare(cython.double, 0.4)  # of a dead band: the bias may be anywhere in it
STEP_SHARE = cython.declare(cython.double, 0.15)  # of the resolution: noise shows most of the bias
MOST_HIDDEN = cython.declare(cython.double, 0.007)  # rad/s: a usual bias


class GyroHolds:
    """`stuck` has a bit for each axis. `least_rate` is the smallest reading other than 0."""

    def reset(self) -> None:
        self.stuck = 0
        self.started = self.reads_zero = False
        self.resolution = self.least_rate = NOTHING_SEEN
        for i in range(3):
            self.last_step[i] = self.last_bend[i] = 0.0
            self.noisiness[i] = self.held_time[i] = self.witnesses[i] = 0.0

    def review(self, rate: Vector, duration: float) -> None:
        step = cython.declare(cython.double[3])
        total = 0.0
        for i in range(3):
            step[i], self.last[i] = rate[i] - self.last[i], rate[i]
            total += fabs(step[i])
        if self.started:
            for i in range(3):
                if step[i] == 0.0:
                    self._held(i, total, duration)
                elif fabs(step[i]) < NOTHING_SEEN:
                    self._moved(i, step[i])
        self.started = True

    def _moved(self, axis: int, step: float) -> None:
        bend = step - self.last_step[axis]
        turned_back = bend * self.last_bend[axis] < -FINEST_STEP * FINEST_STEP
        kept = (1.0 - NOISINESS_GAIN) * QUIET_TIME / (QUIET_TIME + self.held_time[axis])
        self.noisiness[axis] = kept * self.noisiness[axis] + NOISINESS_GAIN * turned_back
        self.held_time[axis] = self.witnesses[axis] = 0.0
        self.stuck &= ~(1 << axis)
        self.last_step[axis], self.last_bend[axis] = step, bend
        self.resolution = min(self.resolution, fabs(step))
        if self.last[axis] != 0.0:
            self.least_rate = min(self.least_rate, fabs(self.last[axis]))

    def _held(self, axis: int, others: float, duration: float) -> None:
        self.held_time[axis] += duration
        self.reads_zero = self.reads_zero or self.last[axis] == 0.0
        self.witnesses[axis] += others > WIDE_STEP * max(self.resolution, FINEST_STEP)
        if self.held_time[axis] > STUCK_AFTER and self.witnesses[axis] > STUCK_WITNESSES:
            siblings = min(self.noisiness[(axis + 1) % 3], self.noisiness[(axis + 2) % 3])
            is_real = self.noisiness[axis] > OWN_NOISINESS or siblings > SIBLING_NOISINESS
            is_small = fabs(self.last[axis]) < RESTING_STEPS * self.least_rate
            if is_real and not (is_small and self.least_rate > FINE_RATE):
                self.stuck |= 1 << axis

    def may_be_round(self, axis: int) -> bool:
        """With few decimals a round peak holds too, but it is entered by the smallest steps."""
        is_gentle = fabs(self.last_step[axis]) < ROUND_ENTRY * self.resolution
        return is_gentle and FINE_RATE < self.resolution < COARSEST

    def dead_band(self) -> float:
        """The rate below which the driver reports 0, or 0."""
        is_band = self.reads_zero and WIDE_STEP * self.resolution < self.least_rate < COARSEST
        return self.least_rate if is_band else 0.0

    def hidden_bias(self) -> float:
        """The standard deviation of the bias that a rest cannot show."""
        step = self.resolution if FINE_RATE < self.resolution < COARSEST else 0.0
        return min(max(BAND_SHARE * self.dead_band(), STEP_SHARE * step), MOST_HIDDEN)
