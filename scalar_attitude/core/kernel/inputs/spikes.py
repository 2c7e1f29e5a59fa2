"""Skips a gyro reading that is far from both its neighbours, unless the accelerometer felt it."""

import cython

if not cython.compiled:
    from math import fabs

    from ..maths.vectors import Vector
    from .triad import Triad

GAIN = cython.declare(cython.double, 0.05)  # per sample: the usual steps are means of about 20
FIRST_SAMPLES = cython.declare(cython.int, 8)  # until then they are unknown
LEAST_SPIKE = cython.declare(cython.double, 0.7)  # rad/s: a smaller one turns it by under a degree
SPIKE_STEPS = cython.declare(cython.double, 6.0)  # usual steps, of all three axes together
WILDEST_STEP = cython.declare(cython.double, 1e4)  # rad/s: no reading at all, even in °/s
RETURN_SHARE = cython.declare(cython.double, 0.35)  # of the spike: the next reading is back
LEAST_BLOW = cython.declare(cython.double, 2.0)  # m/s² in one step
BLOW_STEPS = cython.declare(cython.double, 3.0)  # usual steps of the accelerometer


class Spikes:
    """A step that may be a spike is `withheld` for one sample, and then `owed` if it was none."""

    def reset(self) -> None:
        self.samples = 0
        self.usual_step = self.usual_jolt = 0.0
        self.is_alert, self.skipped = True, False
        for i in range(3):
            self.last[i] = self.withheld[i] = self.owed[i] = 0.0

    def screen(self, rate: Vector, acc: Triad) -> None:
        """Put the last rate in the place of one that is withheld."""
        step = jolt = 0.0
        for i in range(3):
            step += fabs(rate[i] - self.last[i])
            jolt += fabs(acc.last_step[i])
        gain = GAIN
        if step < LEAST_SPIKE and not self.is_alert:
            for i in range(3):
                self.last[i] = rate[i]
        else:
            is_blow = jolt > max(LEAST_BLOW, BLOW_STEPS * self.usual_jolt) and not acc.repeated
            step = self._judge(rate, is_blow)
            if self.samples < FIRST_SAMPLES:
                gain = 1.0 / self.samples if self.samples else 0.0
                self.samples += 1
        self.usual_step += gain * (step - self.usual_step)
        self.usual_jolt += gain * (jolt - self.usual_jolt)

    def _judge(self, rate: Vector, is_blow: bool) -> float:
        """Returns the size of the steps that are let through."""
        settled = self.samples == FIRST_SAMPLES
        limit = max(LEAST_SPIKE, SPIKE_STEPS * self.usual_step)
        total = 0.0
        self.is_alert, self.skipped = not settled, False
        for i in range(3):
            step, withheld = rate[i] - self.last[i], self.withheld[i]
            self.owed[i] = self.withheld[i] = 0.0
            if not fabs(step) < WILDEST_STEP:
                continue
            if withheld != 0.0:
                self.is_alert = True
                if fabs(step) < RETURN_SHARE * fabs(withheld) and not is_blow:
                    self.skipped = True
                else:
                    self.owed[i] = withheld
            elif fabs(step) > limit and settled and not is_blow:
                rate[i], self.withheld[i], self.is_alert = self.last[i], step, True
                continue
            self.last[i] = rate[i]
            total += fabs(step)
        self.count += self.skipped
        return total
