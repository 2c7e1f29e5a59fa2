"""What the launch files share."""

import difflib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction
from launch.launch_description import LaunchDescription
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.utilities import make_namespace_absolute, prefix_namespace

from scalar_attitude.core.parameters.for_estimator import ESTIMATOR_PARAMETERS
from scalar_attitude.core.parameters.for_node import TOPIC_PARAMETERS
from scalar_attitude.core.parameters.table import PARAMETERS, SCALAR_SETS, is_known
from scalar_attitude.errors import ParameterError, ScalarAttitudeError
from scalar_attitude.ros.node.command_line import Arguments as NodeArguments

PACKAGE = "scalar_attitude"
# An including file's arguments reach this one too, so these names, which often mean something else
# there, are not launch arguments. Every other parameter is.
_AMBIGUOUS = ("model", "motion", "latitude", "longitude", "p0", "v", "q")
_ARGUMENT_PARAMETERS = tuple(
    row.name for row in (*TOPIC_PARAMETERS, *ESTIMATOR_PARAMETERS) if row.name not in _AMBIGUOUS
)
_MISSPELT = 0.9  # difflib's ratio: about one letter in ten

_SCALAR_SETS = {str(count): axes for count, axes in SCALAR_SETS.items()}
_SWITCHES = {"true": True, "1": True, "false": False, "0": False}

Arguments = Mapping[str, str]


def declare(name: str, default: str | None, description: str) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(name, default_value=default, description=description)


def describe(
    own_arguments: Iterable[DeclareLaunchArgument],
    start: Callable[[Arguments, dict[str, Any]], list[Any]],
) -> LaunchDescription:
    """`start` gets all the arguments, and those that are parameters and were given."""
    declared = [
        *own_arguments,
        declare("params_file", "", "A parameter file; config/default.yaml shows the form."),
        declare("scalars", "", "6, 4, 3 or 2: the paper's sets of axes, in place of the file's."),
        declare("namespace", "", "The namespace of the node and its topics."),
        declare("rviz", "false", "Whether to open RViz."),
        # Empty, so that a default does not undo a parameter file's value.
        *(declare(name, "", _description(name)) for name in _ARGUMENT_PARAMETERS),
    ]

    def run(context: Any) -> list[Any]:
        arguments = context.launch_configurations
        _warn_of_ignored(arguments, [argument.name for argument in declared])
        given = {name: arguments[name] for name in _ARGUMENT_PARAMETERS if arguments[name]}
        return start(arguments, given)

    # In a group, so that the defaults do not stay behind in a file that includes this one.
    return LaunchDescription([GroupAction([*declared, OpaqueFunction(function=run)])])


def _description(name: str) -> str:
    row = PARAMETERS[name]
    return f"{row.meaning} ({row.kind.range}; replaces the value in params_file)"


def _warn_of_ignored(arguments: Arguments, declared: Sequence[str]) -> None:
    """Of all that reach this file: from the command line, an include or the including file."""
    for name, value in arguments.items():
        # `model` is the usual name for a URDF's path.
        is_urdf = name == "model" and value.lower() not in ("extended", "paper")
        if name in declared or is_urdf or not value:
            continue
        lead = f"{name} is no launch argument here, so it is ignored"
        if is_known(name):
            get_logger(PACKAGE).warning(f"{lead}: set it in params_file")
        elif nearest := difflib.get_close_matches(name, declared, n=1, cutoff=_MISSPELT):
            get_logger(PACKAGE).warning(f"{lead}: did you mean {nearest[0]}?")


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


def full_namespace(arguments: Arguments) -> str:
    namespace = prefix_namespace(arguments.get("ros_namespace"), arguments["namespace"] or None)
    return str(make_namespace_absolute(namespace) or "/")


def given_parameters(arguments: Arguments, overrides: Mapping[str, Any]) -> dict[str, Any]:
    """As the node will read them from `params_file` and the arguments."""
    words = node_words(arguments, overrides)
    try:
        given = NodeArguments(words).for_node(full_namespace(arguments), PACKAGE).values
    except ScalarAttitudeError:  # the node names it better
        return {}
    return {name: value for name, value in given.items() if is_known(name)}


def attitude_node(
    arguments: Arguments,
    overrides: Mapping[str, Any],
    remappings: Sequence[tuple[str, str]] = (),
    environment: Mapping[str, str] | None = None,
) -> Node:
    return Node(
        package=PACKAGE,
        executable="scalar_attitude_node",
        namespace=arguments["namespace"] or None,
        ros_arguments=node_words(arguments, overrides),
        remappings=list(remappings),
        additional_env=environment,
        output="screen",
    )


def require_package(package: str, needed_by: str) -> None:
    try:
        get_package_share_directory(package)
    except PackageNotFoundError:
        debian = f"ros-$ROS_DISTRO-{package.replace('_', '-')}"
        raise ParameterError(f"{needed_by} needs {package}: apt install {debian}") from None


def rviz_nodes(arguments: Arguments, overrides: Mapping[str, Any]) -> list[Node]:
    if not is_on(arguments, "rviz"):
        return []
    require_package("rviz2", "rviz:=true")
    given = given_parameters(arguments, overrides)
    frame = ["--fixed-frame", str(given["fixed_frame"])] if given.get("fixed_frame") else []
    view = Path(get_package_share_directory(PACKAGE), "config", "attitude.rviz")
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=arguments["namespace"] or None,
        arguments=["--display-config", str(view), *frame],
        parameters=[{"use_sim_time": given.get("use_sim_time") is True}],
    )
    return [rviz]
