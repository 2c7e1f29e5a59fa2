"""Flatten YAML text into entries, leaving each value as it was written."""

from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml

from scalar_attitude.errors import ParameterError

# ROS's parser. It and PyYAML's own each take a few things that the other refuses.
_LIBYAML = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_MAX_ALIASED = 100_000


class Scalar(NamedTuple):
    text: str
    quoted: bool = False  # or tagged !!str


EMPTY, _MERGE = Scalar(""), Scalar("<<")


class Entry(NamedTuple):
    keys: tuple[str, ...]
    # None is `{}`. In a list, it stands for a mapping that cannot be a parameter's value.
    value: Scalar | list[Scalar | None] | None
    line: int = 0
    repeated: bool = False  # its mapping has had this key before


class _Composer(yaml.composer.Composer, yaml.resolver.BaseResolver):
    """PyYAML's, on either parser. Like ROS, it takes an anchor that is defined twice."""

    def __init__(self, parser: Any) -> None:
        yaml.composer.Composer.__init__(self)
        yaml.resolver.BaseResolver.__init__(self)
        self.has_aliases = False
        self.check_event, self.get_event = parser.check_event, parser.get_event
        self.peek_event = parser.peek_event

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            self.has_aliases = True
        else:
            self.anchors.pop(self.peek_event().anchor, None)
        return super().compose_node(parent, index)

    def resolve(self, *_: Any) -> str:
        """Only a tag that is written counts: ROS has its own rules for the types."""
        return ""


class Entries(list[Entry]):
    """Each value of each document, in order. A document that is one value has no keys."""

    def __init__(self, text: str, loader: Any = _LIBYAML) -> None:
        self._allowance = len(text) + _MAX_ALIASED
        try:
            composer = _Composer(loader(_without_escaped_apostrophes(text)))
            while composer.check_node():
                self._walk(composer.get_node(), (), 0)
            self.has_aliases = composer.has_aliases
        except yaml.MarkedYAMLError as error:
            line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
            raise ParameterError(f"{line}not valid YAML: {error.problem}") from None
        except (yaml.YAMLError, UnicodeError):
            raise ParameterError("not a parameter file: it holds binary data") from None
        except RecursionError:
            raise ParameterError("nested too deeply for a parameter file") from None

    def _walk(self, node: Any, keys: tuple[str, ...], line: int, repeated: bool = False) -> None:
        self._spend()
        if not isinstance(node, yaml.MappingNode):
            self.append(Entry(keys, _scalar(node) or list(self._items(node)), line, repeated))
            return
        if not node.value:
            self.append(Entry(keys, None, line))
        seen = set()
        for name, child in sorted(node.value, key=lambda pair: _scalar(pair[0]) != _MERGE):
            at = name.start_mark.line + 1
            if (key := _scalar(name)) is None:
                self.append(Entry(keys, [None], at))
            elif key == _MERGE and isinstance(child, yaml.MappingNode):
                self._walk(child, keys, at)
            else:
                self._walk(child, (*keys, key.text), at, key.text in seen)
                seen.add(key.text)

    def _items(self, sequence: Any) -> Iterator[Scalar | None]:
        for item in sequence.value:
            self._spend()
            yield from self._items(item) if isinstance(item, yaml.SequenceNode) else [_scalar(item)]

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


def _scalar(node: Any) -> Scalar | None:
    if not isinstance(node, yaml.ScalarNode):
        return None
    quoted = node.style in ("'", '"') or node.tag == "tag:yaml.org,2002:str"
    return Scalar(node.value.partition("\0")[0], quoted)  # ROS's strings are C's
