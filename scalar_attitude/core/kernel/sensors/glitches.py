"""Finds gyro readings that are far from their neighbours: a spike, some garbage, or a blow."""

from enum import IntEnum
from math import sqrt

from ..config import Config
from ..geometry import NO_ROTATION, Exp, Log, absolute, largest, matrix, norm, total
from ..linalg import Quat, Vec3
from ..notation import Compiled


class GlitchState(IntEnum):
    STEADY = 0
    WITHHOLDING = 1  # until the readings return, and are skipped, or agree with each other
    IN_DOUBT = 2  # they are integrated, but may still return


class Glitches(Compiled):
    k: Config
    state: GlitchState
    last_rate: Vec3
    last_force: Vec3
    # Before the glitch
    steady_rate: Vec3
    steady_force: Vec3
    # Since then
    time: float
    rotation: Quat  # by the readings, beyond that rate
    # Of the steps, summed over the three axes
    mean_square: float
    force_mean_square: float
    samples: float
    gain: float
    # Of the latest reading
    has_ended: bool  # the withholding or the doubt
    skipped: bool
    correction: Vec3  # of the angle: what was withheld from a real rotation, or added to none
    doubted: Vec3  # the error that may be left

    def __init__(self, k: Config) -> None:
        self.k = k

    def screen(self, rate: Vec3, force: Vec3, dt: float) -> Vec3:
        """The rate to use. `force` is the accelerometer's reading, in g."""
        k, step = self.k, total(absolute(rate - self.last_rate))
        force_step = total(absolute(force - self.last_force))
        self.last_rate, self.last_force = rate, force
        self.has_ended = self.skipped = False
        if step > k.least_spike or self.state != GlitchState.STEADY:
            usual = sqrt(self.force_mean_square)
            self._change_state(step, force_step > max(k.least_impact, k.impact_steps * usual), dt)
        if self.state == GlitchState.STEADY and not self.has_ended:
            if self.samples < k.usual_samples:
                self.samples += 1.0
                self.gain = 1.0 / self.samples
            self.mean_square += self.gain * (step**2 - self.mean_square)
            self.force_mean_square += self.gain * (force_step**2 - self.force_mean_square)
        if self.state == GlitchState.STEADY:
            self.steady_rate, self.steady_force = rate, force
        return self.steady_rate if self.state == GlitchState.WITHHOLDING else rate

    def _change_state(self, step: float, is_felt: bool, dt: float) -> None:
        k, offset = self.k, self.last_rate - self.steady_rate
        size, speed = total(absolute(offset)), total(absolute(self.steady_rate))
        # A step within the present rate costs no more than the loss of one sample.
        limit = max(k.least_spike, k.spike_steps * sqrt(self.mean_square), speed)
        has_returned = size < min(limit, k.return_share * step)
        if self.state == GlitchState.STEADY:
            if largest(absolute(offset)) > limit and self.samples >= k.first_samples:
                self.state = GlitchState.IN_DOUBT if is_felt else GlitchState.WITHHOLDING
            self.time, self.rotation = 0.0, NO_ROTATION
        elif self.state == GlitchState.WITHHOLDING:
            if has_returned and not is_felt:
                self._end(GlitchState.STEADY, 0.0, 0.0)
            elif is_felt or step < k.agreeing_share * size or self.time > k.longest_withheld:
                self._end(GlitchState.IN_DOUBT, 1.0, 0.0)
        elif has_returned and step > limit and self._gravity_has_stayed():
            self._end(GlitchState.STEADY, -1.0, k.glitch_spread)
        elif has_returned and step > limit:
            self._end(GlitchState.STEADY, 0.0, 1.0)
        elif self.time > k.longest_glitch:
            self.state = GlitchState.STEADY
        self.time += dt
        self.rotation = self.rotation @ Exp(offset * dt)

    def _end(self, state: GlitchState, corrected_share: float, doubted_share: float) -> None:
        angle = Log(self.rotation)
        self.state, self.has_ended = state, True
        self.correction, self.doubted = corrected_share * angle, doubted_share * angle
        self.skipped = state == GlitchState.STEADY and doubted_share < 1.0

    def _gravity_has_stayed(self) -> bool:
        """It is nearer to where it was than to where that rotation would have turned it."""
        turned, force = self.steady_force @ matrix(self.rotation), self.last_force
        expected, measured = norm(turned - self.steady_force), norm(force - self.steady_force)
        return expected > self.k.clear_change and measured < min(expected, norm(force - turned))
