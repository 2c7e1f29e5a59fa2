"""Reads the parameters on the node's command line, in place of ROS.

ROS refuses `[0, 0, 1.57]` and files that Windows saved, and silently ignores a file that is keyed
by another node name. Here files are read as the offline commands read them.
"""

import re
from collections.abc import Sequence

from scalar_attitude.core.parameters.selection import Given, Sections, Setting, select
from scalar_attitude.core.parameters.table import is_known, unknown_name_message
from scalar_attitude.core.parameters.yaml_file import read_parameter_sections
from scalar_attitude.core.parameters.yaml_values import read_value
from scalar_attitude.errors import ParameterError

_ASSIGNMENT = re.compile(r"(?:(?P<node>[\w/*]+):(?!=))?(?P<name>[^:]+):=(?P<value>.*)", re.DOTALL)


class Arguments:
    def __init__(self, argv: Sequence[str]) -> None:
        self.for_ros: list[str] = []
        self._origins: list[tuple[str, str, Sections]] = []
        self._complaints: list[str] = []
        words = iter(argv)
        for word in words:
            if word in ("--params-file", "-p", "--param"):
                value = next(words, None)
                if value is None:
                    raise ParameterError(f"{word} needs a value")
                read = read_parameter_sections if word == "--params-file" else _read_assignment
                self._origins.append((word, value, read(value)))
            elif self.for_ros[-1:] not in (["-r"], ["--remap"]) and _is_ros1_parameter(word):
                self._complaints.append(_ros1_complaint(word))
            else:
                self.for_ros.append(word)

    def for_node(self, namespace: str, name: str) -> Given:
        """Merge the parameters for a node."""
        origins = []
        for flag, origin, sections in self._origins:
            if flag != "--params-file" and name in sections and namespace != "/":
                # ROS has no way to give a namespace in `-p node:name:=value`, so any will do.
                sections = {f"/**/{name}": sections[name]}
            origins.append((origin, sections))
        given = select(origins, f"{namespace.rstrip('/')}/{name}")
        given.complaints[:0] = self._complaints
        return given


def _read_assignment(text: str) -> Sections:
    match = _ASSIGNMENT.fullmatch(text)
    if not match:
        raise ParameterError(f"cannot read -p {text!r}: write -p name:=value")
    setting = Setting(read_value(match["value"]), f"-p {match['name']}", is_assignment=True)
    return {match["node"] or "/**": {match["name"].strip(): setting}}


def _is_ros1_parameter(word: str) -> bool:
    name, assigns, _ = word.partition(":=")
    return bool(assigns) and (is_known(name) or bool(re.fullmatch(r"_[A-Za-z]\w*", name)))


def _ros1_complaint(word: str) -> str:
    name = word.partition(":=")[0]
    cause = f"{word!r} is ignored." if is_known(name) else unknown_name_message(name)
    return f"{cause} ROS 2 takes parameters as --ros-args -p name:=value"
