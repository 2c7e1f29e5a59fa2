"""Finds gyro readings that are far from their neighbours: a spike, a few of garbage, or a blow."""

from enum import IntEnum
from math import sqrt

from ..config import Config
from ..geometry import absolute, largest, total
from ..linalg import Vec3
from ..notation import Compiled


class GlitchState(IntEnum):
    STEADY = 0
    WITHHOLDING = 1  # until the readings return, and are skipped, or agree with each other
    IN_DOUBT = 2  # they are integrated, but may still return


class Glitches(Compiled):
    k: Config
    state: GlitchState
    last: Vec3
    steady_rate: Vec3  # the last before the glitch
    time: float  # since then
    angle: Vec3  # by the readings since then, beyond that rate
    # Of the steps, summed over the three axes
    mean_square: float
    acc_mean_square: float
    samples: float
    # Of the latest reading
    skipped: bool
    released: Vec3  # the angle that had been withheld from a real rotation
    doubted: Vec3  # the angle that has been integrated, and may not be real

    def __init__(self, k: Config) -> None:
        self.k = k

    def screen(self, rate: Vec3, acc_step: float, dt: float) -> Vec3:
        """The rate to use. Every axis has a number."""
        k, step = self.k, total(absolute(rate - self.last))
        self.skipped, self.last = False, rate
        self.released = self.doubted = Vec3()
        if step > k.least_spike or self.state != GlitchState.STEADY:
            is_felt = acc_step > max(k.least_impact, k.impact_steps * sqrt(self.acc_mean_square))
            self._change_state(step, is_felt, dt)
        if self.state == GlitchState.WITHHOLDING:
            return self.steady_rate
        if self.state == GlitchState.STEADY:
            self.steady_rate = rate
        if not self.skipped:
            self.samples = min(self.samples + 1.0, k.usual_samples)
            self.mean_square += (step**2 - self.mean_square) / self.samples
            self.acc_mean_square += (acc_step**2 - self.acc_mean_square) / self.samples
        return rate

    def has_ended(self) -> bool:
        return total(absolute(self.released + self.doubted)) > 0.0

    def _change_state(self, step: float, is_felt: bool, dt: float) -> None:
        k, offset = self.k, self.last - self.steady_rate
        size, speed = total(absolute(offset)), total(absolute(self.steady_rate))
        # A step within the present rate costs no more than the loss of one sample.
        limit = max(k.least_spike, k.spike_steps * sqrt(self.mean_square), speed)
        if self.state == GlitchState.STEADY:
            if largest(absolute(offset)) > limit and self.samples >= k.first_samples:
                self.state = GlitchState.IN_DOUBT if is_felt else GlitchState.WITHHOLDING
                self.time, self.angle = dt, offset * dt
            return
        is_withheld = self.state == GlitchState.WITHHOLDING
        if size < min(limit, k.return_share * step) and not (is_withheld and is_felt):
            self.state, self.skipped = GlitchState.STEADY, is_withheld
            self.doubted = Vec3() if is_withheld else self.angle
            return
        is_over = self.time > k.longest_glitch
        if is_withheld and (is_felt or is_over or step < k.agreeing_share * size):
            self.state, self.released = GlitchState.IN_DOUBT, self.angle
        elif is_over:
            self.state = GlitchState.STEADY
        self.time += dt
        self.angle += offset * dt
