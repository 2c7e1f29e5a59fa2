"""Scan a ROS 1 bag of format 2.0."""

import struct
from collections.abc import Callable
from pathlib import Path

from scalar_attitude.files.compression import decompress, written_size
from scalar_attitude.recordings.bags.contents import MAX_CHUNK_BYTES, Contents, Sink

MAGIC = b"#ROSBAG V2.0\n"
_MESSAGE, _BAG_HEADER, _CHUNK, _CONNECTION = b"\x02", b"\x03", b"\x05", b"\x07"
_LENGTH = struct.Struct("<I")
_TIME = struct.Struct("<II")
_MAX_HEADER_BYTES = 1 << 16
_OPEN_CHUNK_BYTES = 1 << 26  # how far to read a chunk whose size was never filled in
# A message's header has fields of fixed sizes in any order, so these find them without parsing.
_IS_MESSAGE = b"\x04\0\0\0op=" + _MESSAGE
_CONNECTION_FIELD = b"\x09\0\0\0conn="
_TIME_FIELD = b"\x0d\0\0\0time="
_DAMAGE = (struct.error, KeyError, IndexError)


def scan(path: Path, contents: Contents, reach: Callable[[float], None]) -> str | None:
    """Add the file's messages to the contents. Return what is wrong with it, if anything."""
    scanner = _Scanner(contents)
    index_position = 0  # stays 0 in a bag that was never closed
    with path.open("rb") as file:
        size = written_size(file)
        position = file.seek(len(MAGIC))
        while position < size and position != index_position:
            try:
                header = file.read(min(_LENGTH.unpack(file.read(4))[0], _MAX_HEADER_BYTES))
                fields, (length,) = _fields(header), _LENGTH.unpack(file.read(4))
                start, opcode = file.tell(), fields["op"]
                if opcode == _CHUNK and length == 0 and fields["compression"] != b"none":
                    length = _OPEN_CHUNK_BYTES
                available = max(min(length, size - start), 0)
                if opcode == _BAG_HEADER:
                    index_position = int.from_bytes(fields["index_pos"], "little")
                elif available > MAX_CHUNK_BYTES:
                    break
                elif opcode == _CHUNK:
                    scanner.chunk(fields, file.read(available))
                elif opcode in (_MESSAGE, _CONNECTION) and available == length:
                    scanner.record(header, file.read(length), 0, length)
            except _DAMAGE:
                break
            position = file.seek(start + length)
            reach(min(position / size, 1.0))
    if position == index_position:
        return "is damaged in places" if scanner.damaged else None
    if 0 < index_position <= size:
        return f"is damaged from byte {min(position, size)} of {size}"
    return "is cut short"


def _fields(data: bytes) -> dict[str, bytes]:
    fields, position = {}, 0
    while position < len(data):
        end = position + 4 + _LENGTH.unpack_from(data, position)[0]
        name, _, value = data[position + 4 : end].partition(b"=")
        fields[name.decode(errors="replace")] = value
        position = end
    return fields


class _Scanner:
    def __init__(self, contents: Contents) -> None:
        self.damaged = False
        self._contents = contents
        self._connections: dict[bytes, list[Sink]] = {}

    def chunk(self, fields: dict[str, bytes], body: bytes) -> None:
        size = min(_LENGTH.unpack(fields["size"])[0], MAX_CHUNK_BYTES)
        method = fields["compression"].decode(errors="replace")
        data = decompress(body, method, size or _OPEN_CHUNK_BYTES)
        position = 0
        try:
            while position < len(data):
                header_end = position + 4 + _LENGTH.unpack_from(data, position)[0]
                end = header_end + 4 + _LENGTH.unpack_from(data, header_end)[0]
                if end > len(data):
                    break
                self.record(data[position + 4 : header_end], data, header_end + 4, end)
                position = end
        except _DAMAGE:
            pass
        self.damaged |= position != size

    def record(self, header: bytes, data: bytes, start: int, end: int) -> None:
        if _IS_MESSAGE in header:
            for add in self._connections[header.partition(_CONNECTION_FIELD)[2][:4]]:
                seconds, nanoseconds = _TIME.unpack_from(header.partition(_TIME_FIELD)[2])
                add(seconds * 10**9 + nanoseconds, data[start:end])
        else:
            fields, details = _fields(header), _fields(data[start:end])
            texts = (fields["topic"], details["type"], details.get("message_definition", b""))
            name, kind, definition = (text.decode(errors="replace") for text in texts)
            self._connections[fields["conn"]] = self._contents.declare(
                name, kind, "ros1", definition
            )
