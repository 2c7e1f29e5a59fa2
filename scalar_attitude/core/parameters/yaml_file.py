"""Read and write ROS 2 parameter files."""

import json
import re
import textwrap
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from scalar_attitude.core.parameters.selection import NODE, Sections, Setting, likely_nodes, select
from scalar_attitude.core.parameters.yaml_entries import EMPTY, Entries, Entry, Scalar
from scalar_attitude.core.parameters.yaml_values import TYPOGRAPHY, Written, retyped, ros_value
from scalar_attitude.errors import ParameterError
from scalar_attitude.files.text_encoding import detect_encoding

MAX_BYTES = 16 << 20
_SECTION = "ros__parameters"
_TYPES = (bool, int, float, str)


def read_parameter_file(
    path: str | Path, complain: Callable[[str], object] = lambda text: None
) -> dict[str, Any]:
    """Return the parameters that the file gives this node, under flat, dotted names."""
    sections = read_parameter_sections(path)
    nodes = likely_nodes(sections)
    given = select([(str(path), sections)], nodes[0] if len(nodes) == 1 else f"/{NODE}")
    if len(nodes) > 1:
        complaint = (
            f"{path}: has parameters for several nodes ({', '.join(node[1:] for node in nodes)}): "
            f"keep one, or call only one {NODE}"
        )
        if not given.values:
            raise ParameterError(complaint)
        given.complaints.append(complaint)
    for complaint in given.complaints:
        complain(complaint)
    return given.values


def read_parameter_sections(path: str | Path) -> Sections:
    """Return each node's parameters in file order. Names and values are not checked.

    The file is a ROS 2 parameter file, or plain `name: value` lines, which count as `/**`.
    """
    try:
        with Path(path).expanduser().open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise ParameterError(f"too large for a parameter file (over {MAX_BYTES >> 20} MiB)")
        return _read(content.decode(detect_encoding(content), errors="replace"), str(path))
    except OSError as error:
        raise ParameterError(f"{path}: {error.strerror}") from None
    except ParameterError as error:
        raise ParameterError(f"{path}: {error}") from None


def parameter_file_text(values: Mapping[str, Any], comments: Mapping[str, str] = {}) -> str:
    """Return a parameter file for any node name. Values of None are left out."""
    lines = []
    for name, value in values.items():
        lines += [f"    # {line}" for line in textwrap.wrap(comments.get(name, ""), 94)]
        if value is not None:
            lines.append(f"    {name}: {_yaml_value(value)}")
    if all(value is None for value in values.values()):
        lines.append("    use_sim_time: false")  # ROS rejects an empty section
    return "\n".join(["/**:", f"  {_SECTION}:", *lines, ""])


def _yaml_value(value: Any) -> str:
    if isinstance(value, list | tuple | np.ndarray):
        items = np.ravel(value).tolist()  # ROS wants one type throughout an array
        return f"[{', '.join(map(_yaml_value, items))}]"
    if isinstance(value, float | np.floating):
        # YAML 1.1 takes 1e-06 for text, and 1.0e-06 for a number.
        return re.sub(r"^(-?\d+)e", r"\1.0e", repr(float(value)))
    return json.dumps(value.item() if isinstance(value, np.generic) else value, ensure_ascii=False)


def _read(text: str, origin: str) -> Sections:
    """Fix tabs and typography only in a file that ROS would refuse, and only if that helps."""
    as_written, fixed = None, text.translate(TYPOGRAPHY).expandtabs(4)
    with suppress(ParameterError):
        entries = Entries(text)
        is_for_ros = not entries.has_aliases and all(map(_ros_accepts, entries))
        as_written = _sections(entries, origin, is_for_ros)
        if is_for_ros or fixed == text:
            return as_written
    try:
        return _sections(Entries(fixed, yaml.SafeLoader), origin, False)
    except ParameterError:
        if as_written is None:
            raise
        return as_written


def _ros_accepts(entry: Entry) -> bool:
    if entry.value is None or not entry.keys:
        return True
    items = entry.value if isinstance(entry.value, list) else [entry.value]
    return any(key.startswith(_SECTION) for key in entry.keys[1:-1]) and (
        None in items
        or (EMPTY not in items and len({type(ros_value(item)) for item in items if item}) < 2)
    )


def _sections(entries: Entries, origin: str, is_for_ros: bool) -> Sections:
    sections: dict[str, dict[str, Setting]] = {}
    loose = []
    for entry in entries:
        keys = list(map(_key, entry.keys))
        split = _section_key(keys, keys if entry.value is None else keys[:-1])
        if split is None:
            if entry.value is not None and (keys or entry.value != EMPTY):
                loose.append((".".join(keys), entry))
            continue
        node = re.sub("/+", "/", "/".join(keys[:split])).rstrip("/")
        section = sections.setdefault(node or "/**", {})
        if name := ".".join(keys[split + 1 :]):
            setting = Setting(entry.value, f"{origin}: line {entry.line}")
            if name in section and (is_for_ros or entry.repeated):
                # rcl keeps a value of each type for a name that is not nested, and ROS looks for
                # them in a fixed order.
                is_flat = len(keys) == split + 2
                if is_for_ros and is_flat and _rank(section[name].written) < _rank(entry.value):
                    setting = section[name]
                setting = setting._replace(repeated=True)
            section[name] = setting
    if loose and not sections:
        return {"/**": _plain_lines(loose, origin)}
    for name, entry in loose:
        if entry.keys:
            raise ParameterError(f"{name} is outside {_SECTION}: check its indentation")
    return sections


def _plain_lines(lines: list[tuple[str, Entry]], origin: str) -> dict[str, Setting]:
    section = {}
    for name, entry in lines:
        if entry.repeated:
            raise ParameterError(f"line {entry.line}: {name} is set twice")
        if not entry.keys:
            raise ParameterError("not a parameter file: write each line as `name: value`")
        section[name] = Setting(entry.value, f"{origin}: line {entry.line}", octal=False)
    return section


def _key(text: str) -> str:
    key = retyped(Scalar(text))
    return (key.text if isinstance(key, Scalar) else text).strip()


def _section_key(keys: list[str], of_mappings: list[str]) -> int | None:
    """Return the index of the key that ends the node's name: ROS's, or else a misspelling."""
    for pattern, among in ((_SECTION, keys), (r"(?i)ros_+param(eter)?s?$", of_mappings)):
        for index, key in enumerate(among):
            if re.match(pattern, key):
                return index
    return None


def _rank(value: Written) -> int:
    if isinstance(value, list) and value:
        return len(_TYPES) + _rank(value[0])
    return _TYPES.index(type(ros_value(value))) if isinstance(value, Scalar) else 2 * len(_TYPES)
