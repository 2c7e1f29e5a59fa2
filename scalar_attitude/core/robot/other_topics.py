"""The topics that the parameters ask for, beside the IMU's and the magnetometer's."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

TF_STATIC = "/tf_static"
TF_MESSAGE = "tf2_msgs/msg/TFMessage"
_ODOMETRY, _GPS_FIX = "nav_msgs/msg/Odometry", "gps_msgs/msg/GPSFix"
_VELOCITY_TYPES = (
    _ODOMETRY,
    "geometry_msgs/msg/TwistStamped",
    "geometry_msgs/msg/TwistWithCovarianceStamped",
    "geometry_msgs/msg/Vector3Stamped",
)
# By the name with which each topic's parameters begin
AIDING_TYPES = {
    "body_velocity": (*_VELOCITY_TYPES, "marine_acoustic_msgs/msg/Dvl", "mavros_msgs/msg/VfrHud"),
    "world_velocity": (*_VELOCITY_TYPES, _GPS_FIX),
    "heading": (
        "sensor_msgs/msg/Imu",
        "geometry_msgs/msg/QuaternionStamped",
        "geometry_msgs/msg/PoseStamped",
        "geometry_msgs/msg/PoseWithCovarianceStamped",
        _ODOMETRY,
    ),
    "fix": ("sensor_msgs/msg/NavSatFix", _GPS_FIX),
}
_EXTENDED_ONLY = ("body_velocity", "world_velocity", "heading")
# With `sources`, these decide which topics are read.
ASKING_PARAMETERS = (
    "model",
    "mounting_from_tf",
    *(f"{name}_topic" for name in AIDING_TYPES),
    *(f"{name}_field" for name in _EXTENDED_ONLY),
)
MOST_WAITING = 1024  # messages of one topic before a tick: as many as the estimator queues


@dataclass(frozen=True)
class Wanted:
    parameter: str  # that asks for it
    topic: str
    types: tuple[str, ...]  # or none, where any will do

    def accepts(self, message_type: str) -> bool:
        return message_type in self.types or not self.types

    def mismatch(self, found: str) -> str:
        *others, last = self.types
        types = f"{', '.join(others)} or {last}" if others else last
        name = self.parameter.removesuffix("_topic")
        advice = f" (for any other type, set {name}_field)" if name in _EXTENDED_ONLY else ""
        return f"{self.parameter} {self.topic} is a {found}, not a {types}{advice}"


def aiding_topics(values: Mapping[str, Any]) -> dict[str, Wanted]:
    return {
        name: Wanted(f"{name}_topic", topic, () if values.get(f"{name}_field") else types)
        for name, types in AIDING_TYPES.items()
        if (topic := values[f"{name}_topic"])
        if not (values["model"] == "paper" and name in _EXTENDED_ONLY)
    }


def aiding_complaints(values: Mapping[str, Any]) -> list[str]:
    names = _EXTENDED_ONLY if values["model"] == "paper" else ()
    return [
        f"{name}_topic is unused: only model extended takes a {name.rpartition('_')[2]}"
        for name in names
        if values[f"{name}_topic"]
    ]


def source_topics(name: str, values: Mapping[str, Any]) -> list[Wanted]:
    """The readings' topic, and then the world vector's if it has one."""
    return [
        Wanted(f"sources.{name}.{side}topic", topic, (full_type_name(values[f"{side}type"]),))
        for side in ("", "world_")
        if (topic := values[f"{side}topic"])
    ]


def wanted_topics(
    values: Mapping[str, Any], sources: Mapping[str, Mapping[str, Any]]
) -> tuple[Wanted, ...]:
    return (
        *aiding_topics(values).values(),
        *(wanted for name, each in sources.items() for wanted in source_topics(name, each)),
    )


def needs_tf(values: Mapping[str, Any]) -> bool:
    return bool(
        values["mounting_from_tf"] or {"body_velocity", "heading"} & {*aiding_topics(values)}
    )


def may_give_heading(values: Mapping[str, Any]) -> bool:
    """Whether anything but the magnetometer may. `values` include those under `sources`."""
    has_topic = bool({"world_velocity", "heading"} & {*aiding_topics(values)})
    return has_topic or any(n.startswith("sources.") for n in values)


def full_type_name(name: str) -> str:
    package, *rest = name.split("/")
    return f"{package}/msg/{rest[-1]}" if rest else name
