"""Read rows straight from an SQLite file's leaf pages (sqlite.org/fileformat.html).

SQLite refuses a file that is cut short, and the pages that lead to the surviving rows may be
among those lost. A recorder only appends, so its leaves lie in the order of their rows.
"""

import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

_TABLE_LEAF = 0x0D
_INTEGER_SIZES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}


class Pages:
    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            size, declared = struct.unpack(">16xH10xI", file.read(32).ljust(32, b"\0"))
        self._size = 65536 if size == 1 else max(size, 512)
        self._count, rest = divmod(path.stat().st_size, self._size)
        self.has_declared_size = rest == 0 and self._count == declared

    def rows(
        self, types: tuple[type, ...], reach: Callable[[float], None] | None = None
    ) -> Iterator[tuple[Any, ...]]:
        """Yield the row id and later columns of each row whose first columns have these types."""
        with self._path.open("rb") as file:
            for number in range(self._count):
                page = file.read(self._size)
                try:
                    yield from _rows(page, types) if page[0] == _TABLE_LEAF else ()
                except (struct.error, IndexError):
                    continue  # part of a large message that only looked like a leaf
                if reach:
                    reach(number / self._count)


def _rows(page: bytes, types: tuple[type, ...]) -> Iterator[tuple[Any, ...]]:
    count = int.from_bytes(page[3:5], "big")
    for cell in struct.unpack_from(f">{count}H", page, 8):
        _, position = _varint(page, cell)
        row, record = _varint(page, position)
        header_size, position = _varint(page, record)
        values, start = [], record + header_size
        for wanted in types:
            serial_type, position = _varint(page, position)
            value, start = _value(page, start, serial_type)
            if type(value) is not wanted:
                return  # a page belongs to one table
            values.append(value)
        yield row, *values[1:]


def _varint(page: bytes, position: int) -> tuple[int, int]:
    value = 0
    for index in range(position, position + 8):
        value = value << 7 | page[index] & 0x7F
        if page[index] < 0x80:
            return value, index + 1
    return value << 8 | page[position + 8], position + 9


def _value(page: bytes, start: int, serial_type: int) -> tuple[Any, int]:
    if serial_type in _INTEGER_SIZES:
        end = start + _INTEGER_SIZES[serial_type]
        return int.from_bytes(page[start:end], "big", signed=True), end
    if serial_type in (8, 9):
        return serial_type - 8, start
    if serial_type < 12:
        return None, start
    end = start + (serial_type - 12) // 2
    data = page[start:end]
    return data.decode(errors="replace") if serial_type % 2 else data, end
