"""How well a velocity sensor usually fits the accelerometer, and so how much it should count."""

import cython

if not cython.compiled:
    from ...maths.vectors import dot, squared
    from ..filter.tuning_struct import Tuning

FIRST_READINGS = cython.declare(cython.double, 10.0)  # that show what is usual


class Misfit:
    """For each axis, `scatter` is the mean square of the residual, and `lasting` that of its
    `slow` part."""

    def reset(self) -> None:
        for j in range(3):
            self.slow[j] = self.scatter[j] = self.lasting[j] = self.counts[j] = self.times[j] = 0.0

    def is_sudden(self, j: int, residual: float, variance: float, k: Tuning) -> bool:
        limit = k.sudden * max(self.scatter[j], variance)
        return self.counts[j] > FIRST_READINGS and squared(residual) > limit

    def is_quiet(self) -> bool:
        return dot(self.slow, self.slow) <= self.lasting[0] + self.lasting[1] + self.lasting[2]

    def add(self, j: int, residual: float, variance: float, span: float, k: Tuning) -> None:
        if self.is_sudden(j, residual, variance, k):
            self.scatter[j] += span / k.misfit_memory * max(self.scatter[j], variance) * k.sudden
            return
        self.counts[j] += 1.0
        self.times[j] += span
        gain = span / min(self.times[j], k.misfit_memory)
        self.slow[j] += span / (k.slow_time + span) * (residual - self.slow[j])
        self.scatter[j] += gain * (squared(residual) - self.scatter[j])
        self.lasting[j] += gain * (squared(self.slow[j]) - self.lasting[j])

    def noise(self, j: int, least: float, span: float, k: Tuning) -> float:
        """The variance of white noise that would mislead as much. Errors that last count for more,
        and a sensor has to earn its trust."""
        white = max(least, k.scatter_share * self.scatter[j])
        explained = k.white_room * max(least, self.scatter[j]) * span / (2.0 * k.slow_time + span)
        lasting = max(self.lasting[j] - explained, 0.0)
        lasting += k.now_share * max(squared(self.slow[j]) - 4.0 * explained, 0.0)
        unproven = squared(k.unproven_noise / (1.0 + squared(self.times[j] / k.proving_time)))
        return white + (k.lasting_noise * lasting + unproven) / span
