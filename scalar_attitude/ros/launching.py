"""What the two launch files share."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch.actions import DeclareLaunchArgument
from launch_ros.actions import Node

from scalar_attitude.errors import ParameterError

PACKAGE = "scalar_attitude"

_SCALAR_SETS = {"6": "six", "4": "four", "3": "three", "2": "two"}
_SWITCHES = {"true": True, "1": True, "false": False, "0": False}

Arguments = Mapping[str, str]


def declare(name: str, default: str | None, description: str) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(name, default_value=default, description=description)


def common_arguments() -> list[DeclareLaunchArgument]:
    return [
        declare("params_file", "", "A parameter file; config/default.yaml shows the form."),
        declare("scalars", "", "6, 4, 3 or 2: the paper's sets of axes, in place of the file's."),
        declare("namespace", "", "The namespace of the node and its topics."),
        declare("fixed_frame", "", "The world's frame for the node and RViz, if it is not odom."),
        declare("rviz", "false", "Whether to open RViz."),
    ]


def is_on(arguments: Arguments, name: str) -> bool:
    if arguments[name].lower() not in _SWITCHES:
        raise ParameterError(f"{name} must be true or false, not {arguments[name]!r}")
    return _SWITCHES[arguments[name].lower()]


def existing_path(arguments: Arguments, name: str) -> str:
    path = Path(arguments[name]).expanduser().absolute()
    if not path.exists():
        raise ParameterError(f"{name}: {path} does not exist")
    return str(path)


def attitude_node(
    arguments: Arguments,
    overrides: Mapping[str, Any],
    remappings: Sequence[tuple[str, str]] = (),
) -> Node:
    # Not through `parameters`, where launch_ros passes over a file that it cannot find.
    words = (
        ["--params-file", existing_path(arguments, "params_file")]
        if arguments["params_file"]
        else []
    )
    if scalars := arguments["scalars"]:
        if scalars not in _SCALAR_SETS:
            raise ParameterError(f"scalars must be 6, 4, 3 or 2, not {scalars!r}")
        words += ["--params-file", _config(f"{_SCALAR_SETS[scalars]}_scalars.yaml")]
    if arguments["fixed_frame"]:
        overrides = {**overrides, "fixed_frame": arguments["fixed_frame"]}
    for name, value in overrides.items():
        words += ["-p", f"{name}:={value}"]
    return Node(
        package=PACKAGE,
        executable="scalar_attitude_node",
        namespace=arguments["namespace"] or None,
        ros_arguments=words,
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
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=arguments["namespace"] or None,
        arguments=["--display-config", _config("attitude.rviz"), *frame],
        parameters=[{"use_sim_time": use_sim_time}],
    )
    return [rviz]


def _config(name: str) -> str:
    return str(Path(get_package_share_directory(PACKAGE), "config", name))
