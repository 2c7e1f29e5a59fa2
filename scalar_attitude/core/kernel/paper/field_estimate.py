"""The magnetic field, which the paper takes as known. Without a reference, it is estimated here."""

from math import sqrt

from ..geometry import as_vector, norm, norm2
from ..linalg import Vec3
from ..notation import Compiled
from ..sensors.axis_health import ALL_AXES, ThreeAxisSensor
from ..sensors.magnetometer import Magnetometer

SAMPLE_INTERVAL = 0.0413  # s: not round, so no common rate ties with it
MEAN_SAMPLES = 250.0  # samples in the running means: about 10 s
FIRST_SAMPLES = 25.0  # samples: taken even in motion, to get started
LEAST_STEADY_FORCE = 0.9  # g: near 1 g, the specific force shows the vertical
MOST_STEADY_FORCE = 1.1  # g
LEAST_GRAVITY = 0.06  # g: a reading in g still passes


class FieldEstimate(Compiled):
    has_reference: bool
    direction: Vec3  # the paper's m₀, a unit vector
    gain: float  # scales the readings to unit norm
    count: float
    waited: float

    def __init__(self, reference: list[float]) -> None:
        self.direction = as_vector(reference)
        self.has_reference = norm2(self.direction) > 0.0

    def start(self) -> None:
        self.gain = 1.0
        self.count = self.waited = 0.0

    def study(self, mag: Magnetometer, acc: ThreeAxisSensor) -> bool:
        """Take the strength and the dip from the last 10 s or so. False while they are unknown."""
        if self.has_reference:
            return True
        if mag.rescaled:
            self.count = 0.0
        self.waited += mag.coverage
        if self.waited > SAMPLE_INTERVAL or self.count == 0.0:
            force = norm(acc.value)
            steady = LEAST_STEADY_FORCE < force < MOST_STEADY_FORCE
            steady = steady or (force > LEAST_GRAVITY and self.count <= FIRST_SAMPLES)
            if steady and acc.usable == ALL_AXES and mag.axes.usable == ALL_AXES:
                self._average(mag.axes.vector(Vec3()), acc.value / force)
        return self.count > 0.0

    def _average(self, field: Vec3, up: Vec3) -> None:
        self.waited = 0.0
        self.count = min(self.count + 1.0, MEAN_SAMPLES)
        if self.count == 1.0:
            self.gain, self.direction = 1.0, Vec3()
        self.gain *= (norm(field) * self.gain) ** (-1.0 / self.count)
        vertical = self.direction[2] + (field @ up / norm(field) - self.direction[2]) / self.count
        self.direction = Vec3(0.0, sqrt(max(1.0 - vertical**2, 0.0)), vertical)
