"""The topics that the parameters ask for, beside the IMU's and the magnetometer's."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

TF_STATIC = "/tf_static"
TF_MESSAGE = "tf2_msgs/msg/TFMessage"
VELOCITY_TYPES = (
    "nav_msgs/msg/Odometry",
    "geometry_msgs/msg/TwistStamped",
    "geometry_msgs/msg/TwistWithCovarianceStamped",
    "geometry_msgs/msg/Vector3Stamped",
)
# With `sources`, these decide which topics are read.
ASKING_PARAMETERS = ("model", "body_velocity_topic", "world_velocity_topic", "mounting_from_tf")
MOST_WAITING = 1024  # messages of one topic before a tick: as many as the estimator queues


@dataclass(frozen=True)
class Wanted:
    parameter: str  # that asks for it
    topic: str
    types: tuple[str, ...]

    def mismatch(self, found: str) -> str:
        *others, last = self.types
        types = f"{', '.join(others)} or {last}" if others else last
        return f"{self.parameter} {self.topic} is a {found}, not a {types}"


def velocity_topics(values: Mapping[str, Any]) -> dict[str, Wanted]:
    kinds = () if values["model"] == "paper" else ("body", "world")
    names = {kind: f"{kind}_velocity_topic" for kind in kinds}
    return {k: Wanted(n, values[n], VELOCITY_TYPES) for k, n in names.items() if values[n]}


def velocity_complaints(values: Mapping[str, Any]) -> list[str]:
    names = ("body_velocity_topic", "world_velocity_topic") if values["model"] == "paper" else ()
    return [f"{n} is unused: only model extended takes a velocity" for n in names if values[n]]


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
        *velocity_topics(values).values(),
        *(wanted for name, each in sources.items() for wanted in source_topics(name, each)),
    )


def needs_tf(values: Mapping[str, Any]) -> bool:
    return bool(values["mounting_from_tf"] or "body" in velocity_topics(values))


def may_give_heading(values: Mapping[str, Any]) -> bool:
    """Whether anything but the magnetometer may. `values` include those under `sources`."""
    return "world" in velocity_topics(values) or any(n.startswith("sources.") for n in values)


def full_type_name(name: str) -> str:
    package, *rest = name.split("/")
    return f"{package}/msg/{rest[-1]}" if rest else name
