"""Spreads the observer's corrections over time, so that the output never steps."""

import cython

if not cython.compiled:
    from math import sqrt

    from .maths.rotation import difference, turn_in_world
    from .maths.vectors import Vector, dot

FREE_TIME = cython.declare(cython.double, 3.0)  # s after a start or a gap: nothing is worth keeping
LARGE_ANGLE = cython.declare(cython.double, 0.035)  # rad: 2°; smaller corrections are routine


class Easing:
    """`lag` turns the estimate into the output, in the world: it is the part still to come.

    `allowance` is the angle that it may yet shrink by in this tick.
    `largest` is the most it has been in the latest large correction, and `cause` says why.
    """

    def __init__(self, rate: float) -> None:
        self.rate = rate

    def reset(self, now: float) -> None:
        self.free_until = now + FREE_TIME
        self.marked = self.lags = self.is_large = False
        self.lag[0] = self.lag[1] = self.lag[2] = self.angle = self.allowance = 0.0

    def mark(self, estimate: Vector) -> None:
        """Any change of the estimate from here on is a correction."""
        self.marked = True
        for i in range(4):
            self.before[i] = estimate[i]

    def ease(self, estimate: Vector, now: float, cause: int, output: Vector) -> None:
        if self.marked and now > self.free_until and self.rate > 0.0:
            self._take_correction(estimate, cause)
        self.marked = False
        for i in range(4):
            output[i] = estimate[i]
        if not self.lags:
            return
        step = min(self.allowance, self.angle)
        self.allowance -= step
        for i in range(3):
            self.lag[i] -= self.lag[i] * (step / self.angle)
        self.angle -= step
        self.lags = self.angle > 0.0
        self.is_large = self.is_large and self.lags
        turn_in_world(output, self.lag[0], self.lag[1], self.lag[2])

    def _take_correction(self, estimate: Vector, cause: int) -> None:
        if self.lags:
            turn_in_world(self.before, self.lag[0], self.lag[1], self.lag[2])
        earlier = self.angle
        difference(self.before, estimate, self.lag)
        self.angle = sqrt(dot(self.lag, self.lag))
        self.lags = self.angle > 0.0
        if self.angle > LARGE_ANGLE:
            if not self.is_large:
                self.is_large, self.largest, self.largest_step = True, 0.0, 0.0
            self.largest = max(self.largest, self.angle)
            if self.angle - earlier > self.largest_step:
                self.largest_step, self.cause = self.angle - earlier, cause
