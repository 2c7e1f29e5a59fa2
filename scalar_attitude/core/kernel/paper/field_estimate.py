"""The magnetic field, which the paper takes as known. Without a reference, it is estimated here."""

from math import sqrt

from ..config import Config
from ..geometry import as_vector, norm, norm2
from ..linalg import Vec3
from ..notation import Compiled
from ..sensors.axis_health import ALL_AXES
from ..sensors.magnetometer import Magnetometer
from ..sensors.vector_sensor import VectorSensor


class FieldEstimate(Compiled):
    k: Config
    has_reference: bool
    direction: Vec3  # the paper's m₀, a unit vector
    gain: float  # scales the readings to unit norm
    count: float
    waited: float

    def __init__(self, reference: list[float], k: Config) -> None:
        self.k = k
        self.direction = as_vector(reference)
        self.has_reference = norm2(self.direction) > 0.0

    def start(self) -> None:
        self.gain = 1.0
        self.count = self.waited = 0.0

    def study(self, mag: Magnetometer, acc: VectorSensor) -> bool:
        """Take the strength and the dip from the last 10 s or so. False while they are unknown."""
        if self.has_reference:
            return True
        if mag.rescaled:
            self.count = 0.0
        self.waited += mag.coverage
        if self.waited > self.k.paper_sample_interval or self.count == 0.0:
            force = norm(acc.value)
            steady = self.k.paper_least_steady_force < force < self.k.paper_most_steady_force
            steady = steady or (
                force > self.k.least_gravity and self.count <= self.k.paper_first_samples
            )
            if steady and acc.usable == ALL_AXES and mag.axes.usable == ALL_AXES:
                self._average(mag.axes.vector(Vec3()), acc.value / force)
        return self.count > 0.0

    def _average(self, field: Vec3, up: Vec3) -> None:
        self.waited = 0.0
        self.count = min(self.count + 1.0, self.k.paper_mean_samples)
        if self.count == 1.0:
            self.gain, self.direction = 1.0, Vec3()
        self.gain *= (norm(field) * self.gain) ** (-1.0 / self.count)
        vertical = self.direction[2] + (field @ up / norm(field) - self.direction[2]) / self.count
        self.direction = Vec3(0.0, sqrt(max(1.0 - vertical**2, 0.0)), vertical)
