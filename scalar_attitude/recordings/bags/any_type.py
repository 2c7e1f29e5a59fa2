"""Decode messages of any type, one by one, into objects with the type's fields."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from rosbags.typesys import Stores, get_types_from_msg, get_typestore


class Decoder(NamedTuple):
    store: Any
    message_type: str
    is_cdr: bool

    def __call__(self, data: bytes) -> Any:
        """None for a damaged message."""
        read = self.store.deserialize_cdr if self.is_cdr else self.store.deserialize_ros1
        try:
            return read(data, self.message_type)
        except Exception:  # rosbags generates its readers, and damage raises all kinds in them
            return None


def decoder_of(
    message_type: str, definition: str, is_cdr: bool, samples: Sequence[bytes]
) -> Decoder | None:
    """Use the first definition that fits any of these messages. Humble's SQLite bags hold none."""
    for store in stores(message_type, definition):
        decode = Decoder(store, message_type, is_cdr)
        if any(decode(sample) is not None for sample in samples):
            return decode
    return None


def stores(message_type: str, definition: str) -> Iterator[Any]:
    for texts in (lambda name: definition if name == message_type else "", _installed_definition):
        store = get_typestore(Stores.EMPTY)
        with suppress(Exception):  # nor has its parser one error for a bad definition
            _define(store, message_type, texts)
        if message_type in store.types:
            yield store
    # Range gained a field between these two.
    yield from map(_standard_store, (Stores.ROS2_JAZZY, Stores.ROS2_HUMBLE))


_standard_store = cache(get_typestore)


def _define(store: Any, name: str, text_of: Callable[[str], str]) -> None:
    """Register a type and those of its fields."""
    if name in store.types or not (text := text_of(name)):
        return
    store.register(get_types_from_msg(text, name))
    for _, (_, detail) in store.fielddefs[name][1]:
        inner = detail[0][1] if isinstance(detail[0], tuple) else detail  # an array's element
        if isinstance(inner, str):
            _define(store, inner, text_of)


def _installed_definition(name: str) -> str:
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    paths = (Path(prefix, "share", f"{name}.msg") for prefix in prefixes)
    return next((path.read_text(encoding="utf-8") for path in paths if path.is_file()), "")
