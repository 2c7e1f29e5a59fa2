"""Subscribes to a named source's topics, and finds the numbers in messages of any type."""

import importlib
import math
from collections.abc import Callable, Mapping
from numbers import Real
from operator import attrgetter, mul
from typing import Any

from scalar_attitude.core.quaternions import normalised, to_matrix
from scalar_attitude.core.sources import Source
from scalar_attitude.errors import ParameterError
from scalar_attitude.ros.node.dispatcher import Dispatcher
from scalar_attitude.ros.node.qos import QosOverrides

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
    """Reads the stamp and one field: a number, an array of them, or anything with x, y and z."""

    def __init__(self, values: Mapping[str, Any], prefix: str, side: str) -> None:
        self.topic = values[f"{side}topic"]
        self.type = _message_type(f"{prefix}.{side}type", values[f"{side}type"])
        self.kind = self.type.__name__
        path = values[f"{side}field"] or _USUAL_FIELDS.get(self.kind, "data")
        self._get: Callable[[Any], Any] = attrgetter(path) if path else lambda message: message
        example = self.type()
        self._has_header = hasattr(example, "header")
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
                f"not {path!r}; its fields are {', '.join(self.type.get_fields_and_field_types())}"
            ) from None

    def __call__(self, message: Any) -> tuple[float, list[float]]:
        t = 0.0
        if self._has_header:
            t = message.header.stamp.sec + message.header.stamp.nanosec * 1e-9
        field = self._get(message)
        if self.is_vector:
            return t, [field.x, field.y, field.z]
        return t, [float(field)] if self.is_number else list(map(float, field))


class SourceTopics:
    def __init__(self, name: str, values: Mapping[str, Any]) -> None:
        prefix = f"sources.{name}"
        self.name = name
        self._reading = _Reader(values, prefix, "")
        self._world = _Reader(values, prefix, "world_") if values["world_topic"] else None
        self.received: dict[str, int] = {}
        self.unoriented = 0  # world vectors that could not be turned into the world
        self.held_topic = ""  # one that may rightly fall silent
        self._holds_world = values["world_hold"]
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

    def subscribe(self, dispatcher: Dispatcher, qos: QosOverrides) -> None:
        for reader, add in ((self._reading, self._add_reading), (self._world, self._add_world)):
            if reader:
                self._subscribe(dispatcher, qos, reader, add)

    def _subscribe(
        self, dispatcher: Dispatcher, qos: QosOverrides, reader: _Reader, add: Callable[..., None]
    ) -> None:
        def on_message(message: Any) -> None:
            self.received[topic] += 1
            add(message, *reader(message))

        profile = qos.subscription(reader.topic)
        topic = dispatcher.subscribe(reader.type, reader.topic, on_message, profile).topic_name
        self.received[topic] = 0
        if reader is self._world and self._holds_world:
            self.held_topic = topic

    def _add_reading(self, message: Any, t: float, numbers: list[float]) -> None:
        if self._reading.kind == "FluidPressure":  # a Pitot tube's dynamic pressure
            numbers = [math.sqrt(2 * max(numbers[0], 0.0) / AIR_DENSITY)]
        elif self._reading.kind == "Range" and not _has_echo(message):
            numbers = [math.nan]
        self.source.add_reading(t, numbers)

    def _add_world(self, message: Any, t: float, numbers: list[float]) -> None:
        if self._world and self._world.is_twist:
            numbers = _in_world(message, numbers)
            self.unoriented += not numbers
        if len(numbers) == 3 or (len(numbers) == 1 and self._has_direction):
            self.source.add_world(t, numbers)


def _in_world(odometry: Any, twist: list[float]) -> list[float]:
    """An Odometry's twist is in its child frame. Without a valid pose, return no numbers."""
    if odometry.child_frame_id and odometry.child_frame_id == odometry.header.frame_id:
        return twist
    pose = odometry.pose.pose.orientation
    if (quaternion := normalised(pose.x, pose.y, pose.z, pose.w)) is None:
        return []
    return [sum(map(mul, row, twist)) for row in to_matrix(quaternion).tolist()]


def _has_echo(message: Any) -> bool:
    """Some drivers leave the limits zero, and many give `max_range` for no echo."""
    return bool(message.min_range <= message.range < (message.max_range or math.inf))


def _message_type(parameter: str, name: str) -> Any:
    package, *_, kind = name.split("/") if "/" in name else ("", "")
    try:
        message_type = getattr(importlib.import_module(f"{package}.msg"), kind)
        message_type.get_fields_and_field_types()
    except (ImportError, AttributeError, TypeError, ValueError):
        raise ParameterError(
            f"parameter {parameter} must be an installed message type, such as "
            f"geometry_msgs/msg/Vector3Stamped, not {name!r}"
        ) from None
    return message_type
