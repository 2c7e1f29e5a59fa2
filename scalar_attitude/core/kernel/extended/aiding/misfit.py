"""How well a velocity sensor usually fits the accelerometer, and so how much it should count."""

import cython

if not cython.compiled:
    from ...maths.vectors import dot, squared

MEMORY = cython.declare(cython.double, 25.0)  # s: several gusts
SLOW_TIME = cython.declare(cython.double, 0.8)  # s: an error that lasts so long looks like tilt
SUDDEN = cython.declare(cython.double, 12.0)  # of the usual mean square: 3.5 sigma
USUAL_AFTER = cython.declare(cython.double, 4.0)  # s: until then nothing is sudden
WHITE_MARGIN = cython.declare(cython.double, 2.0)  # on the slow part that white noise has too
LASTING_NOISE = cython.declare(cython.double, 60.0)  # s: the trend has hidden most of a slow error
UNPROVEN_NOISE = cython.declare(cython.double, 1.0)  # m/s·√s: of a sensor that has just begun
PROVING_TIME = cython.declare(cython.double, 3.0)  # s over which that fades


class Misfit:
    """For each axis, mean squares: `scatter` of the residual, `jitter` of its white part, and
    `lasting` of its `slow` part."""

    def reset(self) -> None:
        for j in range(3):
            self.latest[j] = self.slow[j] = self.heard_for[j] = 0.0
            self.jitter[j] = self.scatter[j] = self.lasting[j] = 0.0

    def add(self, j: int, residual: float, expected: float, blame: float, span: float) -> bool:
        """Whether it is sudden, as when a wheel spins. `expected` is the least variance, and
        `blame` the share of a lasting error that is the sensor's."""
        limit = SUDDEN * max(self.scatter[j], expected)
        if self.heard_for[j] > USUAL_AFTER and squared(residual) > limit:
            return True
        self.heard_for[j] += span
        gain = span / min(self.heard_for[j], MEMORY)
        self.slow[j] += span / (SLOW_TIME + span) * (residual - self.slow[j])
        self.jitter[j] += gain * (0.5 * squared(residual - self.latest[j]) - self.jitter[j])
        self.scatter[j] += gain * (squared(residual) - self.scatter[j])
        self.lasting[j] += gain * (blame * squared(self.slow[j]) - self.lasting[j])
        self.latest[j] = residual
        return False

    def is_quiet(self) -> bool:
        return dot(self.slow, self.slow) <= self.lasting[0] + self.lasting[1] + self.lasting[2]

    def noise(self, j: int, least: float, span: float) -> float:
        """The variance of white noise, read every `span`, that would mislead as much."""
        by_white = WHITE_MARGIN * max(least, self.jitter[j]) * span / (2.0 * SLOW_TIME + span)
        density = LASTING_NOISE * max(self.lasting[j] - by_white, 0.0)
        density += squared(UNPROVEN_NOISE / (1.0 + squared(self.heard_for[j] / PROVING_TIME)))
        return max(least, self.scatter[j]) + density / span
