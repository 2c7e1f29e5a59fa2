"""One pass's estimate at the end of a filter step: the attitude, the bias and their covariance.

The other states are left out. Fusing them too gains a hundredth or two, at many times the memory.
"""

from typing import Any

from ..control.observer import ExtendedObserver
from ..geometry import about_z, matrix, transformed
from ..linalg import Mat3, Quat, Vec3
from ..notation import Compiled, python
from ..paper.observer import PaperObserver


class Keyframe(Compiled):
    row: int
    is_paper: bool
    attitude: Quat
    bias: Vec3
    gyro_scale: Vec3
    covariance: Mat3  # of the attitude
    cross_covariance: Mat3
    bias_covariance: Mat3
    has_heading: bool
    converged: bool
    pending: Vec3  # from the estimate to the output
    # What the models need to publish a covariance
    heading_is_magnetic: bool
    suspect_variance: float  # of the heading, beyond `covariance`
    north_variance: float  # the same, while true north is awaited
    long_term_residual: float
    mean_squared_rate: float
    variance_per_gain: float

    def __init__(self, row: int) -> None:
        self.row = row

    @python
    def take(self, row: int, observer: Any) -> None:
        self.row, self.is_paper = row, isinstance(observer, PaperObserver)
        if self.is_paper:
            self._take_paper(observer)
        else:
            self._take_extended(observer)

    def _take_extended(self, observer: ExtendedObserver) -> None:
        mixture = observer.mixture
        self.attitude, self.bias, self.gyro_scale = observer.base, mixture.bias, mixture.gyro_scale
        self.covariance = mixture.covariance + mixture.spread
        self.cross_covariance = mixture.cross_covariance(observer.bank)
        self.bias_covariance = mixture.bias_covariance
        self.has_heading = observer.has_heading
        self.heading_is_magnetic = observer.heading_is_magnetic()
        self.suspect_variance = (
            observer.k.suspect_yaw_variance if observer.suspects_heading else 0.0
        )
        self.north_variance = observer.north_variance()
        self.long_term_residual = observer.long_term_residual()
        self.mean_squared_rate = observer.uncertainty.mean_squared_rate
        self.variance_per_gain = 1.0

    def _take_paper(self, observer: PaperObserver) -> None:
        equations = observer.equations
        self.attitude, self.bias = equations.attitude, equations.bias
        self.covariance, self.cross_covariance = equations.S, equations.B
        self.bias_covariance = equations.D
        self.has_heading, self.converged = observer.has_heading, observer.converged
        self.variance_per_gain = observer.variance_per_gain()

    def reverse_time(self) -> None:
        self.bias, self.cross_covariance = -self.bias, -self.cross_covariance

    def rotate_world(self, angle: float) -> None:
        rotation = about_z(angle)
        self.attitude = rotation @ self.attitude
        self.covariance = transformed(matrix(rotation), self.covariance)
        self.cross_covariance = matrix(rotation) @ self.cross_covariance
