"""The estimator behind the node's messages, live and in a written bag."""

from collections.abc import Sequence

from scalar_attitude.core.estimator import Estimator
from scalar_attitude.core.flags import AIDS
from scalar_attitude.core.frames import Frames


class PublishedEstimator(Estimator):
    """Its `covariance` is the error's with either model. `p_diagonal` is still the model's."""

    _is_calibrated = True

    def mount_magnetometer(self, mag_rpy: tuple[float, ...] | None) -> None:
        """Change `mag_rpy` and keep the estimate, which holds only before the first reading."""
        self.parameters["mag_rpy"] = mag_rpy
        self._frames = Frames(self.parameters)
        self._aim_magnetometer(self._frames.mag_directions.tolist())

    def take(self, name: str, values: Sequence[float], t: float, variance: Sequence[float]) -> None:
        """A reading of an aiding topic."""
        if name == "position":
            self.set_position(*values[:2])
        elif name == "heading_axis":
            self.parameters[name] = tuple(values)
            self._frames = Frames(self.parameters)
            self._aim_heading(self._frames.baseline.tolist())
        else:
            self._add_reading(AIDS.index(name), values, t, variance)
