"""Find the Imu and MagneticField that are fields of another message, to read them as topics."""

from collections.abc import Callable, Iterator
from functools import partial
from operator import attrgetter
from typing import Any

from scalar_attitude.recordings.bags.any_type import Decoder, stores
from scalar_attitude.recordings.bags.messages import IMU, MAGNETIC_FIELD


def nested_sensors(
    message_type: str, definition: str, is_cdr: bool
) -> list[tuple[str, str, Callable[[bytes], bytes]]]:
    """Return each one's path, its type, and what cuts it out. The fields come before the IMUs."""
    if definition and "Imu" not in definition and "MagneticField" not in definition:
        return []
    for store in stores(message_type, definition):
        if message_type in store.types:
            decode = Decoder(store, message_type, is_cdr)
            fields = sorted(_fields(store, message_type), key=lambda field: field[1] == IMU)
            return [(path, kind, partial(_cut, decode, path, kind)) for path, kind in fields]
    return []


def _fields(store: Any, message_type: str, depth: int = 4) -> Iterator[tuple[str, str]]:
    for name, (_, kind) in store.fielddefs[message_type][1] if depth else ():
        if kind in (IMU, MAGNETIC_FIELD):
            yield name, kind
        elif isinstance(kind, str) and kind in store.types:
            inner = _fields(store, kind, depth - 1)
            yield from ((f"{name}.{path}", kind) for path, kind in inner)


def _cut(decode: Decoder, path: str, kind: str, data: bytes) -> bytes:
    """A damaged message gives an empty one. A field with no stamp takes its message's."""
    if (message := decode(data)) is None:
        return b""
    field = attrgetter(path)(message)
    own, outer = field.header, getattr(message, "header", field.header)
    if type(outer) is type(own) and own.stamp.sec == own.stamp.nanosec == 0:
        own.stamp, own.frame_id = outer.stamp, own.frame_id or outer.frame_id
    write = decode.store.serialize_cdr if decode.is_cdr else decode.store.serialize_ros1
    return bytes(write(field, kind))
