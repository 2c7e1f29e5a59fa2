"""Read and write ROS 2 parameter files."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from scalar_attitude.core.parameters.table import PARAMETERS, is_known
from scalar_attitude.errors import ParameterError
from scalar_attitude.files.text_encoding import detect_encoding

MAX_BYTES = 1 << 20
_MAX_VALUES = 10_000  # also bounds what YAML's aliases can expand to
_SECTION = "ros__parameters"
# Whose section to take from a file for several nodes: this node's, or else the one it replaces.
_NODE_NAMES = ("scalar_attitude", "imu_filter", "complementary_filter")
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
# What a word processor or a web page makes of spaces, quotes and the minus sign.
_PLAIN = str.maketrans(
    "\u00a0\u202f\u2018\u2019\u201c\u201d\u2212", "  ''\"\"-", "\ufeff\u200b\x1a"
)


def read_parameter_file(path: str | Path) -> dict[str, Any]:
    """Return the parameters that the file gives this node, under flat, dotted names."""
    sections = read_parameter_sections(path)
    shared = [node for node in sections if node.split("/")[-1] in ("", "*", "**")]
    named = [node for node in sections if node not in shared]
    for wanted in _NODE_NAMES:
        if ours := [node for node in named if wanted in node.split("/")[-1]]:
            named = ours
            break
    else:
        if len(sections) > 1:
            named = [node for node in named if _are_ours(sections[node])]
    if len(named) > 1 or (sections and not named and not shared):
        raise ParameterError(
            f"{path}: has parameters for several nodes ({', '.join(named or sections)}): "
            "keep one, or call only one scalar_attitude"
        )
    return {name: value for node in (*shared, *named) for name, value in sections[node].items()}


def read_parameter_sections(path: str | Path) -> dict[str, dict[str, Any]]:
    """Return each node's parameters in file order. Names and values are not checked.

    The file is a ROS 2 parameter file, or plain `name: value` lines, which count as `/**`.
    """
    try:
        with Path(path).expanduser().open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise ParameterError(f"too large for a parameter file (over {MAX_BYTES >> 20} MiB)")
        text = content.decode(detect_encoding(content), errors="replace").translate(_PLAIN)
        return _sections(_entries(text))
    except OSError as error:
        raise ParameterError(f"{path}: {error.strerror}") from None
    except RecursionError:
        raise ParameterError(f"{path}: nested too deeply for a parameter file") from None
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


def _entries(text: str) -> list[tuple[tuple[str, ...], Any]]:
    """Return each value in the text with the keys that lead to it."""
    entries = []
    try:
        for document in yaml.compose_all(text.expandtabs(4), yaml.SafeLoader):
            if isinstance(document, yaml.MappingNode):
                for entry in _walk(document, ()):
                    entries.append(entry)
                    if len(entries) > _MAX_VALUES:
                        raise ParameterError(f"more than {_MAX_VALUES} parameters")
            elif document.value:
                raise ParameterError("not a parameter file: write each line as `name: value`")
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise ParameterError(f"{line}not valid YAML: {error.problem}") from None
    except yaml.YAMLError:
        raise ParameterError("not a parameter file: it holds binary data") from None
    return entries


def _walk(node: yaml.MappingNode, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    seen = set()
    for key, child in sorted(node.value, key=lambda pair: pair[0].value != "<<"):
        name, where = str(key.value).strip(), f"line {key.start_mark.line + 1}"
        if not isinstance(key, yaml.ScalarNode):
            raise ParameterError(f"{where}: a name was expected")
        if isinstance(child, yaml.MappingNode):
            inner = _SECTION if re.fullmatch(r"ros_+param(eter)?s?", name.lower()) else name
            yield from _walk(child, keys if name == "<<" else (*keys, inner))
            if not child.value:
                yield (*keys, inner), None
        elif name in seen:
            raise ParameterError(f"{where}: {name} is set twice")
        elif child.value == "" and not child.style and _needs_value(name):
            raise ParameterError(f"{where}: {name} has no value")
        else:
            seen.add(name)
            items = child.value if isinstance(child, yaml.SequenceNode) else None
            yield (*keys, name), _scalar(child) if items is None else list(map(_scalar, items))


def _scalar(node: yaml.Node) -> Any:
    """Type a value without YAML 1.1's octal and base-60 numbers."""
    if not isinstance(node, yaml.ScalarNode):
        raise ParameterError(f"line {node.start_mark.line + 1}: a list may hold only plain values")
    text = node.value
    if node.style:
        return text
    if text.lower() in ("", "~", "null"):
        return None
    if re.fullmatch(r"[-+]?\d{1,18}", text):
        return int(text)
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text):
        return float(text)
    return _BOOLEANS.get(text.lower(), text)


def _sections(entries: list[tuple[tuple[str, ...], Any]]) -> dict[str, dict[str, Any]]:
    sections: dict[str, dict[str, Any]] = {}
    loose = {}
    for keys, value in entries:
        if _SECTION in keys:
            split = keys.index(_SECTION)
            section = sections.setdefault(re.sub("/+", "/", "/".join(keys[:split])) or "/**", {})
            if keys[split + 1 :]:
                section[".".join(keys[split + 1 :])] = value
        else:
            loose[".".join(keys)] = value
    if not sections:
        return {"/**": loose}
    if loose:
        raise ParameterError(f"{next(iter(loose))} is outside {_SECTION}: check its indentation")
    return sections


def _needs_value(name: str) -> bool:
    return name in PARAMETERS and PARAMETERS[name].default not in (None, "")


def _are_ours(values: Mapping[str, Any]) -> bool:
    return 2 * sum(map(is_known, values)) > len(values)
