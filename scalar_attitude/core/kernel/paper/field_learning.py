"""The magnetic field, which the paper takes as known. Without a reference, it is learnt here."""

import cython

if not cython.compiled:
    from math import pow, sqrt

    from ..attitude_fit import measured_vector
    from ..inputs.axis_health import ALL_AXES
    from ..inputs.magnetometer import Magnetometer
    from ..inputs.triad import Triad
    from ..maths.vectors import Vector, dot, squared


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
        if self.waited > 0.0413 or self.count == 0.0:
            force = sqrt(dot(acc.value, acc.value))
            steady = 0.9 < force < 1.1 or (force > 0.06 and self.count <= 25.0)
            if steady and acc.usable == ALL_AXES and mag.triad.usable == ALL_AXES:
                self._learn(mag.triad, acc, iron, force)
        return self.count > 0.0

    def _learn(self, mag: Triad, acc: Triad, iron: Vector, force: float) -> None:
        field = cython.declare(cython.double[3])
        measured_vector(mag, iron, field)
        strength = sqrt(dot(field, field))
        self.waited = 0.0
        self.count = min(self.count + 1.0, 250.0)
        if self.count == 1.0:
            self.gain, self.direction[2] = 1.0, 0.0
        self.gain *= pow(strength * self.gain, -1.0 / self.count)
        up = dot(field, acc.value) / (strength * force)
        self.direction[2] += (up - self.direction[2]) / self.count
        self.direction[1] = sqrt(max(1.0 - squared(self.direction[2]), 0.0))
