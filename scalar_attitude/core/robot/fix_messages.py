"""Takes the robot's place from `fix_topic`, for the declination and the field."""

import math
from typing import Any

from scalar_attitude.core.earth_field import earth_field
from scalar_attitude.core.robot.topic_messages import Reading, Skipped, TopicMessages
from scalar_attitude.errors import ParameterError

_NEW_PLACE = 0.5  # degrees, some 50 km: the declination seldom changes by as much


class FixMessages(TopicMessages):
    """Gives the first fix, and then any that is far from it."""

    name = "fix"

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._place: tuple[float, float] | None = None
        self._problem = ""
        try:
            earth_field(0.0, 0.0)  # also loads the model, which a tick should not wait for
        except ParameterError as error:
            self._problem = f"that cannot be used, as {error}"

    def _read(self, message: Any) -> list[Reading]:
        if self._problem:
            raise Skipped(self._problem)
        latitude, longitude = float(message.latitude), float(message.longitude)
        is_valid = abs(latitude) <= 90.0 and -180.0 <= longitude <= 360.0
        # Some drivers give zeros before their first fix.
        if message.status.status < 0 or not is_valid or latitude == longitude == 0:
            return []
        if self._place:
            east = (longitude - self._place[1] + 180.0) % 360.0 - 180.0
            if math.hypot(latitude - self._place[0], east) < _NEW_PLACE:
                return []
        self._place, field = (latitude, longitude), earth_field(latitude, longitude)
        declination = math.degrees(math.atan2(field[0], field[1]))
        text = (
            f"is at {latitude:.1f}°, {longitude:.1f}°, where the declination is {declination:.1f}°"
        )
        self._say_once("place", text, "info")
        return [Reading("position", [latitude, longitude, math.nan], math.nan, [])]
