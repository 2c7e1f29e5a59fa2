"""What kernel code is declared with. docs/development.md explains the notation.

These definitions serve mypy and the uncompiled kernel. The translator puts C in their place.
"""

import struct
from contextlib import nullcontext
from copy import deepcopy
from enum import Enum
from functools import cache
from typing import Any, TypeVar, get_type_hints, overload

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")

# NumPy arrays, which compiled code reads and writes in place
Column = NDArray[np.float64]
Table = NDArray[np.float64]
OutColumn = NDArray[np.float64]
OutTable = NDArray[np.float64]
OutBits = NDArray[np.uint32]

nogil = nullcontext()  # `with nogil:` lets other threads run


def python(definition: T) -> T:
    """Marks a function that may use Python objects, raise, and be called from Python, or a class
    that Python may derive from."""
    return definition


class Value:
    """Copied whenever it is stored, as in C."""

    def copy(self: T) -> T:
        return deepcopy(self)


class Compiled:
    """An object that is passed by reference. Its attributes are declared in the class and start at
    zero. One with a default starts at that, and Python may set it."""

    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        instance = super().__new__(cls)
        vars(instance).update(deepcopy(_first_values(cls)))  # type: ignore[arg-type]
        return instance

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, _stored(value))


class Struct(Compiled, Value):
    """A value with named fields and no methods."""


class _Array(list[Any]):
    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(index, _stored(value))


@overload
def array(kind: type[T], length: int, /) -> list[T]: ...
@overload
def array(kind: type[T], rows: int, columns: int, /) -> list[list[T]]: ...
def array(kind: type[Any], *shape: int) -> Any:
    """A C array of zeros, whose size is a constant."""
    if not shape:
        return _zero(kind)
    elements = [array(kind, *shape[1:]) for _ in range(shape[0])]
    return _Array(elements) if issubclass(kind, Value) else elements


def swap(objects: list[T], i: int, j: int) -> None:
    """The one change to a list that is safe without the GIL."""
    objects[i], objects[j] = objects[j], objects[i]


# For serialised messages. The caller has checked that each is long enough.


def same_bytes(a: bytes, b: bytes, start: int, stop: int) -> bool:
    return a[start:stop] == b[start:stop]


def int32_at(data: bytes, start: int) -> int:
    return int(struct.unpack_from("i", data, start)[0])


def unpack_doubles(data: bytes, start: int, numbers: list[float], count: int) -> None:
    numbers[:count] = struct.unpack_from(f"{count}d", data, start)


def pack_doubles(
    header: bytes, other: bytes, start: int, stop: int, numbers: list[float], count: int
) -> bytes:
    """`header`, with the bytes from `start` to `stop` taken from `other`, and then the numbers."""
    joined = header[:start] + other[start:stop] + header[stop:]
    return joined + struct.pack(f"{count}d", *numbers[:count])


def _stored(value: Any) -> Any:
    return value.copy() if isinstance(value, Value) else value


def _zero(kind: Any) -> Any:
    if not isinstance(kind, type) or not issubclass(kind, (int, float, Value)):
        return None
    return 0 if issubclass(kind, Enum) else kind()


@cache
def _first_values(cls: type) -> dict[str, Any]:
    values = {name: _zero(kind) for name, kind in get_type_hints(cls).items()}
    for base in reversed(cls.__mro__):
        values |= {
            name: value
            for name, value in vars(base).items()
            if name in values or isinstance(value, list)
        }
    return values
