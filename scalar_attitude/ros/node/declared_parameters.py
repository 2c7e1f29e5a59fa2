"""Declares the parameter table to ROS, and checks changes made while the node runs."""

from collections.abc import Callable, Mapping
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter as RosParameter

from scalar_attitude.core.parameters.for_node import (
    CHANGEABLE,
    UNUSED_PARAMETERS,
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
_UNUSED = [parameter.name for parameter in UNUSED_PARAMETERS]


class Settings:
    """A bad value raises ParameterError; an unknown name is only a complaint, as a file is often
    shared with other nodes."""

    def __init__(self, node: Node, given: Given) -> None:
        self._node = node
        self.given = {name: value for name, value in given.values.items() if is_known(name)}
        self.values = with_implied_values(resolve(self.given), self.given)
        self.sources = read_sources(self.given)
        self.complaints = given.complaints + [
            unknown_name_message(name) for name in given.values if not is_known(name)
        ]
        self.remarks = list(given.remarks)
        if unused := [name for name in _UNUSED if self.values[name] is not None]:
            self.remarks.append(f"unused, as this observer sets its own gains: {', '.join(unused)}")
        if self.values["body_frame"] and not self.given.get("body_frame"):
            frame = self.values["body_frame"]
            self.remarks.append(f"imu_rpy is set and body_frame is not: the output is in {frame}")
        if _USE_SIM_TIME.parse(self.given.get("use_sim_time")):
            node.set_parameters([RosParameter("use_sim_time", value=True)])
        for name, parameter in PARAMETERS.items():
            self._declare(name, parameter, self.values[name])
        for source, values in self.sources.items():
            for parameter in SOURCE_PARAMETERS:
                name = f"sources.{source}.{parameter.name}"
                self._declare(name, parameter, values[parameter.name])

    def on_change(self, apply: Callable[[Mapping[str, Any]], None]) -> None:
        """Call `apply` with each checked change, once `values` holds it."""

        def check(parameters: list[RosParameter]) -> SetParametersResult:
            try:
                changes = {
                    parameter.name: PARAMETERS[parameter.name].parse(parameter.value)
                    for parameter in parameters
                    if parameter.name in CHANGEABLE
                }
                if "mag_axes" in changes and not self.values["use_mag"]:
                    raise ParameterError("mag_axes has no effect while use_mag is false")
            except ParameterError as error:
                return SetParametersResult(successful=False, reason=str(error))
            changes = {name: new for name, new in changes.items() if new != self.values[name]}
            self.values.update(changes)
            apply(changes)
            return SetParametersResult(successful=True)

        self._node.add_on_set_parameters_callback(check)
        if hasattr(self._node, "add_pre_set_parameters_callback"):  # not in Humble
            self._node.add_pre_set_parameters_callback(lambda new: list(map(_canonical, new)))

    def _declare(self, name: str, parameter: Parameter, value: Any) -> None:
        unit = f" In {parameter.unit}." if parameter.unit else ""
        descriptor = ParameterDescriptor(
            description=parameter.meaning + unit,
            additional_constraints=parameter.kind.range,
            read_only=name not in CHANGEABLE,
            dynamic_typing=True,  # `ros2 param set acc_axes y` sends a boolean
        )
        value = list(value) if isinstance(value, tuple) else value
        self._node.declare_parameter(name, value, descriptor, ignore_override=True)


def _canonical(parameter: RosParameter) -> RosParameter:
    """Make `ros2 param get` show y, not true."""
    if parameter.name not in CHANGEABLE:
        return parameter
    try:
        return RosParameter(parameter.name, value=PARAMETERS[parameter.name].parse(parameter.value))
    except ParameterError:
        return parameter
