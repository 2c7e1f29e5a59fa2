"""What the two launch files share."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction
from launch.launch_description import LaunchDescription
from launch.logging import get_logger
from launch_ros.actions import Node

from scalar_attitude.core.parameters.table import PARAMETERS, SCALAR_SETS
from scalar_attitude.errors import ParameterError

PACKAGE = "scalar_attitude"
# Those of both launch files. An including file's arguments reach them too, so `model`, the usual
# name for a URDF's path, is not one.
COMMON_PARAMETERS = (
    *("use_mag", "acc_axes", "mag_axes", "imu_rpy", "body_frame", "world_frame", "fixed_frame"),
    *("publish_tf", "reverse_tf", "remove_gravity_vector", "publish_debug_topics"),
    *("body_velocity_topic", "world_velocity_topic", "heading_topic", "fix_topic"),
    *("mounting_from_tf", "state_file"),
)

_SCALAR_SETS = {str(count): axes for count, axes in SCALAR_SETS.items()}
_SWITCHES = {"true": True, "1": True, "false": False, "0": False}

Arguments = Mapping[str, str]


def declare(name: str, default: str | None, description: str) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(name, default_value=default, description=description)


def describe(
    own_arguments: Iterable[DeclareLaunchArgument],
    parameters: Sequence[str],
    start: Callable[[Arguments, dict[str, Any]], list[Any]],
) -> LaunchDescription:
    """`start` gets all the arguments, and those of these `parameters` that were given."""
    declared = [
        *own_arguments,
        declare("params_file", "", "A parameter file; config/default.yaml shows the form."),
        declare("scalars", "", "6, 4, 3 or 2: the paper's sets of axes, in place of the file's."),
        declare("namespace", "", "The namespace of the node and its topics."),
        declare("rviz", "false", "Whether to open RViz."),
        # Empty, so that a default does not undo a parameter file's value.
        *(declare(name, "", _description(name)) for name in parameters),
    ]

    def run(context: Any) -> list[Any]:
        arguments = context.launch_configurations
        _warn_of_ignored(context.argv, [argument.name for argument in declared])
        return start(arguments, {name: arguments[name] for name in parameters if arguments[name]})

    # In a group, so that the defaults do not stay behind in a file that includes this one.
    return LaunchDescription([GroupAction([*declared, OpaqueFunction(function=run)])])


def _description(name: str) -> str:
    row = PARAMETERS[name]
    return f"{row.meaning} ({row.kind.range}; replaces the value in params_file)"


def _warn_of_ignored(command_line: Iterable[str], declared: Sequence[str]) -> None:
    for name, _, value in (word.partition(":=") for word in command_line):
        if name in PARAMETERS and name not in declared:
            with suppress(ParameterError):  # then it is meant for another launch file
                PARAMETERS[name].parse(value)
                text = f"{name} is no launch argument here, so it is ignored: set it in params_file"
                get_logger(PACKAGE).warning(text)


def is_on(arguments: Arguments, name: str) -> bool:
    if arguments[name].lower() not in _SWITCHES:
        raise ParameterError(f"{name} must be true or false, not {arguments[name]!r}")
    return _SWITCHES[arguments[name].lower()]


def existing_path(arguments: Arguments, name: str) -> str:
    path = Path(arguments[name]).expanduser().absolute()
    if not path.exists():
        raise ParameterError(f"{name}: {path} does not exist")
    return str(path)


def node_words(arguments: Arguments, overrides: Mapping[str, Any]) -> list[str]:
    """The parameters on the node's command line."""
    # Not through `parameters`, where launch_ros passes over a file that it cannot find.
    words = (
        ["--params-file", existing_path(arguments, "params_file")]
        if arguments["params_file"]
        else []
    )
    if scalars := arguments["scalars"]:
        if scalars not in _SCALAR_SETS:
            raise ParameterError(f"scalars must be 6, 4, 3 or 2, not {scalars!r}")
        acc_axes, mag_axes = _SCALAR_SETS[scalars]
        overrides = {"acc_axes": acc_axes, "mag_axes": mag_axes, **overrides}
    for name, value in overrides.items():
        words += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    return words


def attitude_node(
    arguments: Arguments,
    overrides: Mapping[str, Any],
    remappings: Sequence[tuple[str, str]] = (),
) -> Node:
    return Node(
        package=PACKAGE,
        executable="scalar_attitude_node",
        namespace=arguments["namespace"] or None,
        ros_arguments=node_words(arguments, overrides),
        remappings=list(remappings),
        output="screen",
    )


def rviz_nodes(arguments: Arguments, use_sim_time: bool) -> list[Node]:
    if not is_on(arguments, "rviz"):
        return []
    try:
        get_package_share_directory("rviz2")
    except PackageNotFoundError:
        raise ParameterError("rviz:=true needs RViz: apt install ros-$ROS_DISTRO-rviz2") from None
    frame = ["--fixed-frame", arguments["fixed_frame"]] if arguments["fixed_frame"] else []
    view = Path(get_package_share_directory(PACKAGE), "config", "attitude.rviz")
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=arguments["namespace"] or None,
        arguments=["--display-config", str(view), *frame],
        parameters=[{"use_sim_time": use_sim_time}],
    )
    return [rviz]
