"""Which sections of parameter files are a node's, and which value wins."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from scalar_attitude.core.parameters.table import PARAMETERS, is_known
from scalar_attitude.core.parameters.yaml_entries import EMPTY
from scalar_attitude.core.parameters.yaml_values import Written, value_for
from scalar_attitude.errors import ParameterError

NODE = "scalar_attitude"
# Node names whose parameters fill in where a file has none under this node's own name.
_STANDS_IN_FOR = re.compile(rf"{NODE}|imu_?filter|madgwick|complementary", re.IGNORECASE)


class Setting(NamedTuple):
    """A value is not looked at until it is chosen, so another node's can never be an error."""

    written: Written
    where: str
    repeated: bool = False
    octal: bool = True
    is_assignment: bool = False


Sections = Mapping[str, Mapping[str, Setting]]


@dataclass
class Given:
    """The parameters meant for one node, and what to tell the user about them."""

    values: dict[str, Any] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    complaints: list[str] = field(default_factory=list)


def select(origins: Sequence[tuple[str, Sections]], path: str) -> Given:
    """Merge named files and assignments for the node with this full name.

    ROS pools the sections that have the same key, and applies the pools in the order in which
    their keys first appeared. How specific a key is counts for nothing. Unlike in ROS, where it
    joins the pool of /**, an assignment outranks all that came before it.
    """
    given = Given()
    chosen: dict[str, Setting] = {}
    pools: dict[str, dict[str, tuple[int, Setting]]] = {}
    for order, (origin, sections) in enumerate(origins):
        keys = [key for key in sections if _matches(key, path)]
        for key in keys:
            pools.setdefault(key, {}).update({n: (order, s) for n, s in sections[key].items()})
        others = _stand_ins(sections, path) if all(map(_is_wildcard, keys)) else []
        if len(set(map(_name, others))) > 1:
            given.complaints.append(
                f"{origin} has parameters for {_listed(others)}, and none of them is used: "
                f"rename one to {_name(path)}, or name the node after it, with -r __node:=NAME or "
                "in a launch file of your own"
            )
        elif others:
            for key in others:
                chosen.update(sections[key])
                given.remarks.append(f"using the parameters of {key} in {origin}")
        elif sections and not keys:
            given.complaints.append(
                f"{origin} has parameters for {_listed(sections)} but none for {path}: "
                "use that name as the key, or /**"
            )

    expected: dict[str, tuple[tuple[int, bool], Setting]] = {}  # the latest, then the most specific
    for key, pool in pools.items():
        for name, (order, setting) in pool.items():
            chosen[name] = setting
            claim = (order, not _is_wildcard(key))
            if name not in expected or claim >= expected[name][0]:
                expected[name] = claim, setting

    for name, setting in chosen.items():
        loser = expected[name][1] if name in expected else setting
        setting = loser if loser.is_assignment else setting
        given.values[name] = _value(name, setting)
        if is_known(name) and loser.written != setting.written:
            given.complaints.append(
                f"{name} is taken from {setting.where}, not from {loser.where}: in ROS the "
                "section whose key appears last wins, so remove one of them"
            )
        elif is_known(name) and setting.repeated:
            given.complaints.append(f"{name} is set twice, and taken from {setting.where}")
    return given


def likely_nodes(sections: Sections) -> list[str]:
    """Return the full names that this node may have, going by the file alone."""
    root = f"/{NODE}"
    ours = [
        key
        for key, section in sections.items()
        if not _matches(key, root)
        and (len(sections) == 1 or 2 * sum(map(is_known, section)) > len(section))
    ]
    for paths in (
        [_example(key, NODE) for key in sections if _name(key) == NODE],
        [_example(key, NODE) for key in sections if _STANDS_IN_FOR.search(_name(key))],
        [_example(key, _name(key)) for key in ours if not _is_wildcard(key)],
        [_example(key, NODE) for key in ours],
    ):
        if paths and root not in paths:
            return list(dict.fromkeys(paths))
        if paths:
            break
    return [root]


def _value(name: str, setting: Setting) -> Any:
    if is_known(name) and isinstance(setting.written, list) and None in setting.written:
        raise ParameterError(f"{setting.where}: {name} must be a plain value, or a list of them")
    needs_value = name in PARAMETERS and PARAMETERS[name].default not in (None, "")
    if needs_value and setting.written == EMPTY:
        raise ParameterError(f"{setting.where}: {name} has no value")
    return value_for(name, setting.written, setting.octal)


def _stand_ins(sections: Sections, path: str) -> list[str]:
    """Return the keys of the filters that this node may have replaced."""
    candidates = [key for key in sections if _STANDS_IN_FOR.search(_name(key))]
    for namespace in (path.rpartition("/")[0], ""):
        if keys := [key for key in candidates if _matches(key, f"{namespace}/{_name(key)}")]:
            return [key for key in keys if _name(key) == NODE] or keys
    return []


def _matches(key: str, path: str) -> bool:
    wildcards = {"**": r"(/\w+)*", "*": r"/\w+"}
    parts = [wildcards.get(part, f"/{re.escape(part)}") for part in key.split("/") if part]
    return bool(re.fullmatch("".join(parts), path))


def _example(key: str, name: str) -> str:
    """Return the full name of a node in the shortest namespace that the key allows."""
    parts = [part.replace("*", "any") for part in key.split("/")[:-1] if part not in ("", "**")]
    return "/".join(["", *parts, name])


def _name(key: str) -> str:
    return key.rpartition("/")[2]


def _is_wildcard(key: str) -> bool:
    return key.endswith("*")


def _listed(keys: Iterable[str]) -> str:
    return textwrap.shorten(", ".join(keys), 200, placeholder=" ...")
