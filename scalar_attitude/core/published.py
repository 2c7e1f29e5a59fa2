"""The estimator behind the node's messages, live and in a written bag."""

from scalar_attitude.core.estimator import Estimator
from scalar_attitude.core.frames import Frames


class PublishedEstimator(Estimator):
    """Its `covariance` is the error's with either model. `p_diagonal` is still the model's."""

    _is_calibrated = True

    def mount_magnetometer(self, mag_rpy: tuple[float, ...] | None) -> None:
        """Change `mag_rpy` and keep the estimate, which holds only before the first reading."""
        self.parameters["mag_rpy"] = mag_rpy
        self._frames = Frames(self.parameters)
        self._aim_magnetometer(self._frames.mag_directions.tolist())
