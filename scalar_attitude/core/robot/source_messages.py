"""Finds a named source's numbers in messages of any type."""

import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from operator import attrgetter, mul
from typing import Any

from scalar_attitude.core.quaternions import to_matrix
from scalar_attitude.core.robot.message_fields import field_names, stamp_of, twist_to_world, xyz
from scalar_attitude.core.sources import Source
from scalar_attitude.errors import ParameterError

AIR_DENSITY = 1.225  # kg/m³ at sea level

_USUAL_FIELDS = {
    "Vector3": "",
    "Vector3Stamped": "vector",
    "PointStamped": "point",
    "Twist": "linear",
    "TwistStamped": "twist.linear",
    "TwistWithCovarianceStamped": "twist.twist.linear",
    "Odometry": "twist.twist.linear",
    "AccelStamped": "accel.linear",
    "Imu": "linear_acceleration",
    "MagneticField": "magnetic_field",
    "Range": "range",
    "FluidPressure": "fluid_pressure",
}


class _Reader:
    """Reads one field: a number, an array of them, or anything with x, y and z."""

    def __init__(self, values: Mapping[str, Any], prefix: str, side: str, example: Any) -> None:
        self.kind = values[f"{side}type"].rpartition("/")[2]
        path = values[f"{side}field"] or _USUAL_FIELDS.get(self.kind, "data")
        self._get: Callable[[Any], Any] = attrgetter(path) if path else lambda message: message
        try:
            field = self._get(example)
            self.is_vector = hasattr(field, "z") and not hasattr(field, "w")
            self.is_twist = self.kind == "Odometry" and self.is_vector and path.startswith("twist")
            self.is_number = isinstance(field, Real)
            if not (self.is_vector or self.is_number):
                memoryview(field)  # arrays of numbers are buffers; text and other lists are not
        except (AttributeError, TypeError):
            raise ParameterError(
                f"parameter {prefix}.{side}field must name a vector or numbers in {self.kind}, "
                f"not {path!r}; its fields are {', '.join(field_names(example))}"
            ) from None

    def __call__(self, message: Any) -> list[float]:
        field = self._get(message)
        if self.is_vector:
            return xyz(field)
        return [float(field)] if self.is_number else list(map(float, field))


class SourceMessages:
    """`examples` has a message of each topic of `source_topics`, and `takers` takes theirs."""

    def __init__(self, name: str, values: Mapping[str, Any], examples: Sequence[Any]) -> None:
        prefix = f"sources.{name}"
        self.name = name
        self.takers = [self._add_reading, self._add_world][: len(examples)]
        self._reading = _Reader(values, prefix, "", examples[0])
        self._world = _Reader(values, prefix, "world_", examples[1]) if examples[1:] else None
        self.unoriented = 0  # world vectors that could not be turned into the world
        if self._world and self._world.is_number and values["world"] is None:
            raise ParameterError(
                f"parameter {prefix}.world must give the direction, "
                f"as {self._world.kind} gives only a length"
            )
        self._has_direction = values["world"] is not None
        usual = "distance" if self._reading.kind == "Range" else "component"
        values = {**values, "measures": values["measures"] or usual}
        if self._reading.is_number and values["axes"] is None:
            # One number says nothing of the other axes, unless the user names them.
            values["axes"] = "x"
        barometer = bool(self._world and self._world.kind == "FluidPressure")
        if barometer and values["measures"] != "distance" and values["ground_pressure"] is None:
            raise ParameterError(f"parameter {prefix}.ground_pressure must be set")
        self.source = Source(values, reads_vector=self._reading.is_vector, is_barometer=barometer)

    def problem(self, is_unoriented: bool, is_unpaired: bool) -> str | None:
        """The caller judges those two from the counts, each by its own clock."""
        lead = f"source {self.name}"
        if is_unoriented:
            return (
                f"{lead} skips Odometry whose pose has no valid orientation, since its twist is in "
                "child_frame_id: fix the driver, or use a velocity in the world's frame"
            )
        if is_unpaired:
            return (
                f"{lead} has no reading within max_age of its world vector and of the IMU: "
                "check their stamps, or raise max_age"
            )
        if self.source.clocks_disagree:
            return f"{lead} is stamped by another clock than the IMU, so arrival order is used"
        return None

    def _add_reading(self, message: Any) -> None:
        numbers = self._reading(message)
        if self._reading.kind == "FluidPressure":  # a Pitot tube's dynamic pressure
            numbers = [math.sqrt(2 * max(numbers[0], 0.0) / AIR_DENSITY)]
        elif self._reading.kind == "Range" and not _has_echo(message):
            numbers = [math.nan]
        self.source.add_reading(stamp_of(message), numbers)

    def _add_world(self, message: Any) -> None:
        assert self._world
        numbers = self._world(message)
        if self._world.is_twist:
            if (turn := twist_to_world(message)) is None:
                self.unoriented += 1
                return
            if turn[:3].any():
                numbers = [sum(map(mul, row, numbers)) for row in to_matrix(turn).tolist()]
        if len(numbers) == 3 or (len(numbers) == 1 and self._has_direction):
            self.source.add_world(stamp_of(message), numbers)


def _has_echo(message: Any) -> bool:
    """Some drivers leave the limits zero, and many give `max_range` for no echo."""
    return bool(message.min_range <= message.range < (message.max_range or math.inf))
