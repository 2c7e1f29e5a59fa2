"""Spreads the observer's corrections over time, so that the output never steps."""

from .config import Config
from .geometry import Exp, difference, norm
from .linalg import Quat, Vec3
from .notation import Compiled
from .observer import Cause


class SlewLimiter(Compiled):
    k: Config
    rate: float  # rad/s, or 0 for no limit
    free_until: float
    step_limit: float  # the angle that may still be applied in this tick
    has_uncorrected: bool
    uncorrected: Quat
    pending: Vec3  # the world-frame rotation from the estimate to the output
    angle: float  # its norm
    # The latest large correction
    is_large: bool
    largest: float
    largest_step: float
    cause: Cause

    def __init__(self, rate: float, k: Config) -> None:
        self.k, self.rate, self.free_until = k, rate, k.unlimited_time

    def reset(self, now: float) -> None:
        self.free_until = now + self.k.unlimited_time
        self.drop_pending()

    def drop_pending(self) -> None:
        self.has_uncorrected = self.is_large = False
        self.pending, self.angle, self.step_limit = Vec3(), 0.0, 0.0

    def note_uncorrected(self, estimate: Quat) -> None:
        """Any change of the estimate from this is a correction."""
        self.has_uncorrected, self.uncorrected = True, estimate

    def limited(self, estimate: Quat, now: float, cause: Cause) -> Quat:
        if self.has_uncorrected and now > self.free_until and self.rate > 0.0:
            self._take_correction(estimate, cause)
        self.has_uncorrected = False
        if not self.angle > 0.0:
            return estimate
        step = min(self.step_limit, self.angle)
        self.step_limit -= step
        self.pending -= self.pending * (step / self.angle)
        self.angle -= step
        self.is_large = self.is_large and self.angle > 0.0
        return Exp(self.pending) @ estimate

    def _take_correction(self, estimate: Quat, cause: Cause) -> None:
        earlier = self.angle
        output = Exp(self.pending) @ self.uncorrected if earlier > 0.0 else self.uncorrected
        self.pending = difference(output, estimate)
        self.angle = norm(self.pending)
        if self.angle > self.k.large_correction:
            if not self.is_large:
                self.is_large, self.largest, self.largest_step = True, 0.0, 0.0
            self.largest = max(self.largest, self.angle)
            if self.angle - earlier > self.largest_step:
                self.largest_step, self.cause = self.angle - earlier, cause
