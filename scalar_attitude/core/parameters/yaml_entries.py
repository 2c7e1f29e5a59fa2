"""Flatten YAML text into entries, leaving each value as it was written."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import yaml

from scalar_attitude.errors import ParameterError

# ROS's parser. It and PyYAML's own each take a few things that the other refuses.
_LIBYAML = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_MAX_ALIASED = 100_000


class Scalar(NamedTuple):
    text: str
    quoted: bool = False  # or tagged !!str


EMPTY = Scalar("")


@dataclass
class _Mapping:
    pairs: list[tuple[Any, Any, int]]  # key, value and line; a key may repeat


class Entry(NamedTuple):
    keys: tuple[str, ...]
    # None is `{}`. In a list, it stands for a mapping that cannot be a parameter's value.
    value: Scalar | list[Scalar | None] | None
    line: int = 0
    repeated: bool = False  # its mapping has had this key before


class Entries(list[Entry]):
    """Each value of each document, in order. A document that is one value has no keys."""

    def __init__(self, text: str, loader: Any = _LIBYAML) -> None:
        self.has_aliases = False
        self._anchors: dict[str | None, Any] = {}
        self._allowance = len(text) + _MAX_ALIASED
        try:
            # Events, since PyYAML's composer refuses an anchor that is defined twice.
            events = yaml.parse(_without_escaped_apostrophes(text), loader)
            for event in events:
                if isinstance(event, yaml.NodeEvent):
                    self._walk(self._compose(event, events), (), 0)
        except yaml.MarkedYAMLError as error:
            line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
            raise ParameterError(f"{line}not valid YAML: {error.problem}") from None
        except (yaml.YAMLError, UnicodeError):
            raise ParameterError("not a parameter file: it holds binary data") from None
        except RecursionError:
            raise ParameterError("nested too deeply for a parameter file") from None

    def _compose(self, event: Any, events: Iterator[Any]) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise ParameterError(f"line {_line(event)}: not valid YAML: found undefined alias")
            self.has_aliases = True
            return self._anchors[event.anchor]
        node: Any
        if isinstance(event, yaml.ScalarEvent):
            quoted = event.style in ("'", '"') or event.tag == "tag:yaml.org,2002:str"
            node = Scalar(event.value.partition("\0")[0], quoted)  # ROS's strings are C's
        else:
            node = [] if isinstance(event, yaml.SequenceStartEvent) else _Mapping([])
        self._anchors[event.anchor] = node
        while not isinstance(node, Scalar) and isinstance(inner := next(events), yaml.NodeEvent):
            child = self._compose(inner, events)
            if isinstance(node, list):
                node.append(child)
            else:
                node.pairs.append((child, self._compose(next(events), events), _line(inner)))
        return node

    def _walk(self, node: Any, keys: tuple[str, ...], line: int, repeated: bool = False) -> None:
        self._spend()
        if not isinstance(node, _Mapping):
            value = node if isinstance(node, Scalar) else list(self._items(node))
            self.append(Entry(keys, value, line, repeated))
            return
        if not node.pairs:
            self.append(Entry(keys, None, line))
        seen = set()
        for key, child, at in sorted(node.pairs, key=lambda pair: pair[0] != Scalar("<<")):
            if not isinstance(key, Scalar):
                self.append(Entry(keys, [None], at))
            elif key == Scalar("<<") and isinstance(child, _Mapping):
                self._walk(child, keys, at)
            else:
                self._walk(child, (*keys, key.text), at, key.text in seen)
                seen.add(key.text)

    def _items(self, items: list[Any]) -> Iterator[Scalar | None]:
        for item in items:
            self._spend()
            if isinstance(item, list):
                yield from self._items(item)
            else:
                yield item if isinstance(item, Scalar) else None

    def _spend(self) -> None:
        self._allowance -= 1
        if self._allowance < 0:
            raise ParameterError(f"its aliases expand to more than {_MAX_ALIASED} values")


def _without_escaped_apostrophes(text: str) -> str:
    """Drop the backslash of \\' in double quotes, which the libyaml of some ROS builds allows."""
    while "\\'" in text:
        try:
            deque(yaml.scan(text, _LIBYAML), maxlen=0)
        except yaml.MarkedYAMLError as error:
            at = error.problem_mark.index if error.problem_mark else 0
            if "escape" in str(error.problem) and text.startswith("\\'", at):
                text = text[:at] + text[at + 1 :]
                continue
        break
    return text


def _line(event: Any) -> int:
    return event.start_mark.line + 1
