"""The parameters of a named source of further scalars: `sources.<name>.<parameter>`."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from scalar_attitude.core.parameters.kinds import Axes, Boolean, Choice, Number, Text, Vector
from scalar_attitude.core.parameters.row import Parameter
from scalar_attitude.errors import ParameterError


@dataclass(frozen=True)
class Directions:
    range = "3 numbers for each direction, not all zero"

    def parse(self, value: Any) -> tuple[float, ...]:
        size = len(re.findall(r"[^\s,;\[\]()]+", value) if isinstance(value, str) else value)
        numbers = Vector(size).parse(value)
        if size % 3 or not np.reshape(numbers, (-1, 3)).any(axis=1).all():
            raise ValueError
        return numbers


# fmt: off
SOURCE_PARAMETERS = (
    Parameter("topic", "", Text(), "", "The topic of the readings. Required."),
    Parameter("type", "", Text(), "", "Its type, such as `nav_msgs/msg/Odometry`. Required."),
    Parameter("field", "", Text(), "",
              "The reading in the message, such as `twist.twist.linear`. Empty: the usual one."),
    Parameter("scale", 1.0, Number(-1e9, 1e9), "", "Multiplies the reading."),
    Parameter("axes", None, Axes(), "",
              "The sensor's axes that are measured. Unset: x for one number, else all three."),
    Parameter("directions", None, Directions(), "",
              "In place of `axes`: any directions in the sensor's frame."),
    Parameter("rpy", (0.0, 0.0, 0.0), Vector(3, 360.0), "rad", "Sensor to body."),
    Parameter("measures", None, Choice(("component", "distance")), "",
              "`component` of the world vector, or `distance` to a plane whose normal it is. "
              "Unset: `distance` for a `Range`, else `component`."),
    Parameter("noise", None, Number(1e-9, 1e9), "",
              "The standard deviation of one scalar, from both topics together, in the world "
              "vector's unit. Required."),
    Parameter("world", None, Vector(), "",
              "The world vector; or its direction, where `world_topic` gives only a length."),
    Parameter("world_topic", "", Text(), "", "The topic of a world vector that varies."),
    Parameter("world_type", "", Text(), "", "Its type."),
    Parameter("world_field", "", Text(), "", "As `field`."),
    Parameter("world_scale", 1.0, Number(-1e9, 1e9), "", "As `scale`."),
    Parameter("world_frame", "enu", Choice(("enu", "ned", "nwu")), "",
              "The axes of the world vector, whatever those of the node's output."),
    Parameter("world_hold", False, Boolean(), "",
              "Use the last world vector for every reading: for one that is exact and changes "
              "slowly. False uses each once."),
    Parameter("max_age", 0.3, Number(1e-3, 1.0), "s",
              "How far apart a reading and its world vector may be stamped, and how late."),
    Parameter("ground_pressure", None, Number(1e3, 2e5), "Pa",
              "Where `world_topic` is a barometer. Unset: estimated from the first readings."),
)
# fmt: on
_BY_NAME = {parameter.name: parameter for parameter in SOURCE_PARAMETERS}


def read_sources(given: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Return each source's parameters, checked, from flat dotted names."""
    sources: dict[str, dict[str, Any]] = {}
    for name, value in given.items():
        parts = name.split(".")
        if parts[0] != "sources" or (len(parts) == 1 and not value):
            continue
        if len(parts) != 3:
            raise ParameterError(f"parameter {name} must be named sources.<name>.<parameter>")
        if parts[2] not in _BY_NAME:
            nearest = difflib.get_close_matches(parts[2], _BY_NAME, n=1, cutoff=0.0)[0]
            raise ParameterError(f"unknown parameter {name!r}: did you mean {nearest}?")
        row = _BY_NAME[parts[2]]
        values = sources.setdefault(parts[1], {p.name: p.default for p in SOURCE_PARAMETERS})
        values[row.name] = Parameter(name, row.default, row.kind, "", "").parse(value)
    for source, values in sources.items():
        _check_together(f"sources.{source}", values)
    return sources


def _check_together(prefix: str, values: Mapping[str, Any]) -> None:
    required = ["topic", "type", "noise", "world_type" if values["world_topic"] else "world"]
    for name in [*required, *(["world_topic"] if values["world_type"] else [])]:
        if not values[name]:
            either = " (or world_topic)" if name == "world" else ""
            raise ParameterError(f"parameter {prefix}.{name}{either} must be set")
    for name in ("world", "scale", "world_scale"):
        if values[name] is not None and not np.any(values[name]):
            raise ParameterError(f"parameter {prefix}.{name} must not be zero")
    if values["axes"] == "none":
        raise ParameterError(f"parameter {prefix}.axes must name an axis")
    if values["directions"] and values["axes"]:
        raise ParameterError(f"parameters {prefix}.axes and directions must not both be set")
