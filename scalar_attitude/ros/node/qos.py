"""Each topic's quality of service, with the user's `qos_overrides` applied."""

import difflib
from typing import Any

from rclpy import qos
from rclpy.duration import Duration
from rclpy.node import Node

from scalar_attitude.core.parameters.kinds import Choice, Kind, Number
from scalar_attitude.core.parameters.row import Parameter
from scalar_attitude.errors import ParameterError
from scalar_attitude.ros.node.declared_parameters import Settings

# Deep enough to ride out a pause of the process, and a bound on how far it can fall behind.
DEPTH = 1000

_NANOSECONDS = Number(0, 2**63)
_POLICIES: dict[str, Kind] = {
    "reliability": Choice(("reliable", "best_effort", "system_default")),
    "history": Choice(("keep_last", "keep_all", "system_default")),
    "depth": Number(1, 1e6),
    "durability": Choice(("volatile", "transient_local", "system_default")),
    "liveliness": Choice(("automatic", "manual_by_topic", "system_default")),
    "deadline": _NANOSECONDS,
    "lifespan": _NANOSECONDS,
    "liveliness_lease_duration": _NANOSECONDS,
}
_ALWAYS_DECLARED = ("reliability", "history", "depth", "durability")


class QosOverrides:
    """Reads the names that rclcpp defines: qos_overrides.<topic>.<role>.<policy>."""

    def __init__(self, node: Node, settings: Settings) -> None:
        self._node = node
        self._settings = settings
        self._valid: list[str] = []

    def subscription(self, topic: str) -> qos.QoSProfile:
        # Best effort matches reliable and best-effort publishers alike.
        return self._profile(topic, "subscription", "best_effort")

    def latched_subscription(self, topic: str) -> qos.QoSProfile:
        return self._profile(topic, "subscription", "reliable", "transient_local")

    def command_subscription(self, topic: str) -> qos.QoSProfile:
        return self._profile(topic, "subscription", "reliable")

    def publisher(self, topic: str, depth: int = DEPTH) -> qos.QoSProfile:
        return self._profile(topic, "publisher", "reliable", depth=depth)

    def latched_publisher(self, topic: str) -> qos.QoSProfile:
        return self._profile(topic, "publisher", "reliable", "transient_local", depth=1)

    @property
    def complaints(self) -> list[str]:
        """Name the overrides that no topic has asked for."""
        return [
            f"unknown parameter {name!r}: did you mean "
            f"{difflib.get_close_matches(name, self._valid, n=1, cutoff=0.0)[0]}?"
            for name in self._settings.given
            if name.startswith("qos_overrides") and name not in self._valid
        ]

    def resolve(self, topic: str) -> str:
        try:
            return str(self._node.resolve_topic_name(topic))
        except RuntimeError:
            raise ParameterError(f"{topic!r} is not a valid topic name") from None

    def _profile(
        self,
        topic: str,
        role: str,
        reliability: str,
        durability: str = "volatile",
        depth: int = DEPTH,
    ) -> qos.QoSProfile:
        prefix = f"qos_overrides.{self.resolve(topic)}.{role}"
        defaults = (reliability, "keep_last", depth, durability)
        policies = {}
        for policy, kind in _POLICIES.items():
            name = f"{prefix}.{policy}"
            self._valid.append(name)
            default = dict(zip(_ALWAYS_DECLARED, defaults, strict=True)).get(policy)
            row = Parameter(name, default, kind, "", f"The {policy} of this {role}.")
            value = row.parse(self._settings.given.get(name))
            if value is not None:
                value = value if isinstance(value, str) else min(int(value), 2**63 - 1)
                policies[policy] = _as_policy(policy, value)
                if not self._node.has_parameter(name):
                    self._settings.declare(name, row, value)
        return qos.QoSProfile(**policies)


def _as_policy(policy: str, value: Any) -> Any:
    if isinstance(value, str):
        return getattr(qos, f"{policy.title()}Policy")[value.upper()]
    return value if policy == "depth" else Duration(nanoseconds=value)
