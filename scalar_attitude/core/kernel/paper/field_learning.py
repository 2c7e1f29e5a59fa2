"""The magnetic field, which the paper takes as known. Without a reference, it is learnt here."""

import cython

if not cython.compiled:
    from math import pow, sqrt

    from ..attitude_fit import measured_vector
    from ..inputs.axis_health import ALL_AXES
    from ..inputs.magnetometer import Magnetometer
    from ..inputs.triad import Triad
    from ..maths.vectors import Vector, dot, squared

SAMPLE_INTERVAL = cython.declare(cython.double, 0.0413)  # s: not round, so no common rate ties
MEAN_SAMPLES = cython.declare(cython.double, 250.0)  # samples in the running means: about 10 s
FIRST_SAMPLES = cython.declare(cython.double, 25.0)  # samples: taken even in motion, to get started
LEAST_STEADY_FORCE = cython.declare(cython.double, 0.9)  # g: near 1 g, the force shows the vertical
MOST_STEADY_FORCE = cython.declare(cython.double, 1.1)  # g
LEAST_GRAVITY = cython.declare(cython.double, 0.06)  # g: a reading in g still passes


class FieldLearner:
    """`direction` is the paper's m₀, a unit vector. `gain` scales the readings to its length."""

    def __init__(self, reference: Vector) -> None:
        for i in range(3):
            self.direction[i] = reference[i]
        self.has_reference = dot(self.direction, self.direction) > 0.0

    def start(self) -> None:
        self.gain = 1.0
        self.count = self.waited = 0.0

    def study(self, mag: Magnetometer, acc: Triad, iron: Vector) -> bool:
        """Take the strength and the dip from the last 10 s or so. False while they are unknown."""
        if self.has_reference:
            return True
        if mag.rescaled:
            self.count = 0.0
        self.waited += mag.coverage
        if self.waited > SAMPLE_INTERVAL or self.count == 0.0:
            force = sqrt(dot(acc.value, acc.value))
            steady = LEAST_STEADY_FORCE < force < MOST_STEADY_FORCE
            steady = steady or (force > LEAST_GRAVITY and self.count <= FIRST_SAMPLES)
            if steady and acc.usable == ALL_AXES and mag.triad.usable == ALL_AXES:
                self._learn(mag.triad, acc, iron, force)
        return self.count > 0.0

    def _learn(self, mag: Triad, acc: Triad, iron: Vector, force: float) -> None:
        field = cython.declare(cython.double[3])
        measured_vector(mag, iron, field)
        strength = sqrt(dot(field, field))
        self.waited = 0.0
        self.count = min(self.count + 1.0, MEAN_SAMPLES)
        if self.count == 1.0:
            self.gain, self.direction[2] = 1.0, 0.0
        self.gain *= pow(strength * self.gain, -1.0 / self.count)
        up = dot(field, acc.value) / (strength * force)
        self.direction[2] += (up - self.direction[2]) / self.count
        self.direction[1] = sqrt(max(1.0 - squared(self.direction[2]), 0.0))
