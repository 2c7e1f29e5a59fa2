"""Declares the parameter table to ROS, and checks changes made while the node runs."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter as RosParameter

from scalar_attitude.core.parameters.for_node import (
    CHANGEABLE,
    UNUSED_PARAMETERS,
    unused_note,
    with_implied_values,
)
from scalar_attitude.core.parameters.for_sources import SOURCE_PARAMETERS, read_sources
from scalar_attitude.core.parameters.kinds import Boolean
from scalar_attitude.core.parameters.row import Parameter
from scalar_attitude.core.parameters.table import (
    PARAMETERS,
    is_known,
    resolve,
    unknown_name_message,
)
from scalar_attitude.errors import ParameterError
from scalar_attitude.ros.node.command_line import Given

_USE_SIM_TIME = Parameter("use_sim_time", False, Boolean(), "", "")
_TYPE_SERVICE = Parameter("start_type_description_service", True, Boolean(), "", "")
_NULLS = ("None", "null")
_UNUSED = [parameter.name for parameter in UNUSED_PARAMETERS]

Store = Callable[[list[RosParameter]], SetParametersResult]


class Settings:
    """A bad value raises ParameterError; an unknown name is only a complaint, as a file is often
    shared with other nodes. `apply` gets each later change, once `values` holds it."""

    def __init__(
        self, node: Node, given: Given, apply: Callable[[Mapping[str, Any]], None]
    ) -> None:
        self._node = node
        self._apply = apply
        self.given = {name: value for name, value in given.values.items() if is_known(name)}
        self.values = with_implied_values(resolve(self.given), self.given)
        self.sources = read_sources(self.given)
        self.complaints = given.complaints + [
            unknown_name_message(name) for name in given.values if not is_known(name)
        ]
        self.remarks = list(given.remarks)
        if unused := [name for name in _UNUSED if self.values[name] is not None]:
            self.remarks.append(unused_note(unused))
        if self.values["body_frame"] and not self.given.get("body_frame"):
            cause = "mounting_from_tf" if self.values["mounting_from_tf"] else "imu_rpy"
            frame = self.values["body_frame"]
            self.remarks.append(f"{cause} is set and body_frame is not: the output is in {frame}")
        if _USE_SIM_TIME.parse(self.given.get("use_sim_time")):
            node.set_parameters([RosParameter("use_sim_time", value=True)])
        self._declared: dict[str, tuple[Parameter, Any]] = {}
        for name, parameter in PARAMETERS.items():
            self.declare(name, parameter, self.values[name])
        for source, values in self.sources.items():
            for parameter in SOURCE_PARAMETERS:
                name = f"sources.{source}.{parameter.name}"
                self.declare(name, parameter, values[parameter.name])
        if node.has_parameter(name := _TYPE_SERVICE.name):  # rclpy's own, from Iron on
            self._declared[name] = _TYPE_SERVICE, node.get_parameter(name).value
            node.describe_parameter(name).read_only = False

    def declare(self, name: str, parameter: Parameter, value: Any) -> None:
        """None is read-only to ROS, which would refuse it even the value that it has."""
        unit = f" In {parameter.unit}." if parameter.unit else ""
        fixed = "" if name in (*CHANGEABLE, *_UNUSED) else " Fixed at start."
        descriptor = ParameterDescriptor(
            description=parameter.meaning + unit + fixed,
            additional_constraints=parameter.kind.range,
            dynamic_typing=True,  # `ros2 param set acc_axes y` sends a boolean
        )
        self._declared[name] = replace(parameter, name=name), value
        self._node.declare_parameter(name, _for_ros(value), descriptor, ignore_override=True)

    def set(self, parameters: list[RosParameter], store: Store) -> SetParametersResult:
        """Check a change, have ROS `store` it in canonical form, and apply it."""
        try:
            parsed = {p.name: self._parse(p) for p in parameters if p.name in self._declared}
            after = self.values | parsed
            if after["mag_axes"] != self.values["mag_axes"] and not after["use_mag"]:
                raise ParameterError("mag_axes has no effect while use_mag is false")
        except ParameterError as error:
            return SetParametersResult(successful=False, reason=str(error))
        # To ROS, setting no value would delete the parameter.
        kept = [p for p in parameters if p.name not in parsed]
        kept += [RosParameter(n, value=_for_ros(v)) for n, v in parsed.items() if v is not None]
        result = store(kept) if kept else SetParametersResult(successful=True)
        if result.successful:
            changes = {n: v for n, v in parsed.items() if n in CHANGEABLE and v != self.values[n]}
            self.values.update(changes)
            self._apply(changes)
            if unused := [n for n, value in parsed.items() if n in _UNUSED and value is not None]:
                result.reason = unused_note(unused)
                self._node.get_logger().info(result.reason)
        return result

    def _parse(self, new: RosParameter) -> Any:
        row, first = self._declared[new.name]
        # `ros2 param load` sends the null that `ros2 param dump` wrote as the text None.
        is_unset = row.default is None and isinstance(new.value, str) and new.value in _NULLS
        value = row.parse(None if is_unset else new.value)
        if new.name not in (*CHANGEABLE, *_UNUSED):
            if value != row.parse(first):
                raise ParameterError(f"{new.name} is fixed at start: restart the node to change it")
            return first
        return value


def _for_ros(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value
