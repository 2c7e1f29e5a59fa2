"""Reads the parameters on the node's command line, in place of ROS.

ROS refuses `[0, 0, 1.57]` and files that Windows saved, and silently ignores a file that is keyed
by another node name. Here files are read as the offline commands read them.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import yaml

from scalar_attitude.core.parameters.table import is_known, unknown_name_message
from scalar_attitude.core.parameters.yaml_file import read_parameter_sections
from scalar_attitude.errors import ParameterError

Sections = Mapping[str, Mapping[str, Any]]

# Node names whose parameters are taken where a file has none under this node's own name.
_STANDS_IN_FOR = re.compile(r"scalar_attitude|imu_?filter|madgwick|complementary", re.IGNORECASE)
_ASSIGNMENT = re.compile(r"(?:(?P<node>[\w/*]+):(?!=))?(?P<name>[^:]+):=(?P<value>.*)", re.DOTALL)


@dataclass
class Given:
    """The parameters meant for one node, and what to tell the user about them."""

    values: dict[str, Any] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    complaints: list[str] = field(default_factory=list)


class Arguments:
    def __init__(self, argv: Sequence[str]) -> None:
        self.for_ros: list[str] = []
        self._origins: list[tuple[str, Sections]] = []
        self._complaints: list[str] = []
        words = iter(argv)
        for word in words:
            if word in ("--params-file", "-p", "--param"):
                value = next(words, None)
                if value is None:
                    raise ParameterError(f"{word} needs a value")
                read = read_parameter_sections if word == "--params-file" else _read_assignment
                self._origins.append((value, read(value)))
            elif self.for_ros[-1:] not in (["-r"], ["--remap"]) and _is_ros1_parameter(word):
                self._complaints.append(_ros1_complaint(word))
            else:
                self.for_ros.append(word)

    def for_node(self, namespace: str, name: str) -> Given:
        """Merge the parameters for a node; later ones win."""
        given = Given(complaints=list(self._complaints))
        path = f"{namespace.rstrip('/')}/{name}"
        for origin, sections in self._origins:
            keys = [key for key in sections if _matches(key, path)]
            if all(key.endswith("*") for key in keys):
                for key in _stand_in(origin, sections, namespace):
                    keys.append(key)
                    given.remarks.append(f"using the parameters of {key} in {origin}")
            if sections and not keys:
                given.complaints.append(
                    f"{origin} has parameters for {', '.join(sections)} but none for {path}: "
                    "use that name as the key, or /**"
                )
            # A node's own section outranks a wildcard, wherever it stands in the file.
            for key in sorted(keys, key=lambda key: not key.endswith("*")):
                given.values.update(sections[key])
        return given


def _read_assignment(text: str) -> Sections:
    match = _ASSIGNMENT.fullmatch(text)
    if not match:
        raise ParameterError(f"cannot read -p {text!r}: write -p name:=value")
    try:
        value = yaml.load(match["value"], yaml.BaseLoader)  # all text: the parameter gives the type
    except yaml.YAMLError:
        value = match["value"]
    node = match["node"] or "**"
    return {node if "/" in node else f"/**/{node}": {match["name"].strip(): value}}


def _is_ros1_parameter(word: str) -> bool:
    name, assigns, _ = word.partition(":=")
    return bool(assigns) and (is_known(name) or bool(re.fullmatch(r"_[A-Za-z]\w*", name)))


def _ros1_complaint(word: str) -> str:
    name = word.partition(":=")[0]
    cause = f"{word!r} is ignored." if is_known(name) else unknown_name_message(name)
    return f"{cause} ROS 2 takes parameters as --ros-args -p name:=value"


def _matches(key: str, path: str) -> bool:
    wildcards = {"**": r"(/\w+)*", "*": r"/\w+"}
    parts = [wildcards.get(part, f"/{re.escape(part)}") for part in key.split("/") if part]
    return bool(re.fullmatch("".join(parts), path))


def _stand_in(origin: str, sections: Sections, namespace: str) -> list[str]:
    """Return the key, if any, of the filter that this node has replaced."""
    names = {key: key.rpartition("/")[2] for key in sections}
    candidates = [key for key in sections if _STANDS_IN_FOR.search(names[key])]
    for within in (namespace.rstrip("/"), ""):
        keys = [key for key in candidates if _matches(key, f"{within}/{names[key]}")]
        keys = [key for key in keys if names[key] == "scalar_attitude"] or keys
        if len(keys) > 1:
            raise ParameterError(
                f"{origin} has parameters for {' and '.join(keys)}: "
                "choose by naming this node after one, with -r __node:=NAME"
            )
        if keys:
            return keys
    return []
