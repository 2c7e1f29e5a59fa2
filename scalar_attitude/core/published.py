"""The estimator behind the node's messages, live and in a written bag."""

from typing import Any

from scalar_attitude.core.estimator import Estimator
from scalar_attitude.core.frames import Frames


class PublishedEstimator(Estimator):
    """Its `covariance` is the error's with either model. `p_diagonal` is still the model's."""

    def __init__(self, **parameters: Any) -> None:
        super().__init__(**parameters)
        self._calibrate_covariance()

    def mount_magnetometer(self, mag_rpy: tuple[float, ...] | None) -> None:
        """Change `mag_rpy` and keep the estimate, which holds only before the first reading."""
        self.parameters["mag_rpy"] = mag_rpy
        self._frames = Frames(self.parameters)
        self._aim_magnetometer(self._frames.mag_directions.tolist())
