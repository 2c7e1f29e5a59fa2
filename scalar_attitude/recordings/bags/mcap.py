"""Scan an MCAP file, as specified at mcap.dev/spec."""

import struct
import zlib
from collections.abc import Callable
from pathlib import Path

from scalar_attitude.files.compression import decompress, written_size
from scalar_attitude.recordings.bags.contents import MAX_CHUNK_BYTES, Contents, Sink

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 0x02, 0x03, 0x04, 0x05, 0x06, 0x0F
_RECORD = struct.Struct("<BQ")  # opcode, length
_MESSAGE_START = struct.Struct("<H4xq8x")  # channel, log time
_CHUNK_START = struct.Struct("<16xQI")  # uncompressed size, CRC


def scan(path: Path, contents: Contents, reach: Callable[[float], None]) -> str | None:
    """Add the file's messages to the contents. Return what is wrong with it, if anything."""
    scanner = _Scanner(contents)
    with path.open("rb") as file:
        size = written_size(file)
        position = file.seek(len(MAGIC))
        while position + _RECORD.size <= size:
            opcode, length = _RECORD.unpack(file.read(_RECORD.size))
            if opcode in (_DATA_END, _FOOTER) and length <= 20:
                return "is damaged in places" if scanner.damaged else None
            available = min(length, size - file.tell())
            if opcode == 0 or (opcode <= _CHUNK and available > MAX_CHUNK_BYTES):
                return f"is damaged from byte {position} of {size}"
            try:
                if opcode == _CHUNK:
                    scanner.chunk(file.read(available), whole=available == length)
                elif opcode in (_SCHEMA, _CHANNEL, _MESSAGE) and available == length:
                    scanner.record(opcode, file.read(length), 0, length)
            except struct.error:
                scanner.damaged = True
            position = file.seek(position + _RECORD.size + available)
            reach(position / size)
    return "is cut short"


def _string(data: bytes, position: int) -> tuple[str, int]:
    end = position + 4 + struct.unpack_from("<I", data, position)[0]
    return data[position + 4 : end].decode(errors="replace"), end


class _Scanner:
    def __init__(self, contents: Contents) -> None:
        self.damaged = False
        self._contents = contents
        self._schemas: dict[int, tuple[str, str]] = {}  # each one's name and definition
        self._channels: dict[int, list[Sink]] = {}

    def chunk(self, body: bytes, whole: bool) -> None:
        size, crc = _CHUNK_START.unpack_from(body)
        method, position = _string(body, _CHUNK_START.size)
        if size > MAX_CHUNK_BYTES or method not in ("", "zstd", "lz4"):
            self.damaged = True
            return
        data = decompress(body[position + 8 :], method, size)
        if whole and (len(data) != size or (crc and crc != zlib.crc32(data))):
            self.damaged = True
            self._records(data, (_SCHEMA, _CHANNEL))  # later chunks need these
        else:
            self._records(data, (_SCHEMA, _CHANNEL, _MESSAGE))

    def _records(self, data: bytes, opcodes: tuple[int, ...]) -> None:
        position, size = 0, len(data)
        while position < size:
            opcode, length = _RECORD.unpack_from(data, position)
            start = position + _RECORD.size
            position = start + length
            if position > size or opcode == 0:
                self.damaged = True
                return
            if opcode in opcodes:
                self.record(opcode, data, start, position)

    def record(self, opcode: int, data: bytes, start: int, end: int) -> None:
        if opcode == _MESSAGE:
            channel, log_time = _MESSAGE_START.unpack_from(data, start)
            if sinks := self._channels.get(channel):
                for add in sinks:
                    add(log_time, data[start + _MESSAGE_START.size : end])
            elif sinks is None:
                self.damaged = True
        elif opcode == _SCHEMA:
            name, position = _string(data, start + 2)
            definition = _string(data, _string(data, position)[1])[0]
            self._schemas[struct.unpack_from("<H", data, start)[0]] = name, definition
        else:
            channel, schema = struct.unpack_from("<HH", data, start)
            name, position = _string(data, start + 4)
            kind, definition = self._schemas.get(schema, ("", ""))
            encoding = _string(data, position)[0]
            self._channels[channel] = self._contents.declare(name, kind, encoding, definition)
