"""The estimator behind the node's messages, live and in a written bag."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from scalar_attitude.core.estimator import Estimator
from scalar_attitude.core.flags import AIDS, Flag
from scalar_attitude.core.frames import Frames
from scalar_attitude.core.notices import parameter_notices

# Of yaw. The first is under the allowance for a declination that GNSS has yet to show.
_VALID_STDDEV = math.radians(7.0)
_INVALID_STDDEV = math.radians(10.0)


def is_heading_valid(was_valid: bool, flags: int, yaw_variance: float) -> bool:
    needed = Flag.HAS_HEADING | Flag.CONVERGED
    limit = _INVALID_STDDEV if was_valid else _VALID_STDDEV
    return bool(flags & needed == needed and yaw_variance < limit**2)


class PublishedEstimator(Estimator):
    """Its `covariance` is the error's with either model. `p_diagonal` is still the model's."""

    _is_calibrated = True

    @property
    def frames(self) -> Frames:
        return self._frames

    def change(self, changes: Mapping[str, Any]) -> None:
        """Keep the estimate under other axes, `use_mag`, `yaw_offset`, `declination` or
        `heading_axis`; before the first reading of the field, under another `mag_rpy` too."""
        self.parameters.update(changes)
        self._parameter_notices = parameter_notices(self.parameters)
        self._frames = frames = Frames(self.parameters)
        self.set_axes()
        self._aim_magnetometer(frames.mag_directions.tolist())
        self._aim_heading(frames.baseline.tolist())
        if changes.keys() & {"yaw_offset", "declination"}:
            self._set_world(frames.enu_to_world.tolist(), frames.true_axes.tolist())

    def take(self, name: str, values: Sequence[float], t: float, variance: Sequence[float]) -> None:
        """A reading of an aiding topic."""
        if name == "position":
            self.set_position(*values[:2])
        elif name == "heading_axis":
            self.change({name: tuple(values)})
        else:
            self._add_reading(AIDS.index(name), values, t, variance)
