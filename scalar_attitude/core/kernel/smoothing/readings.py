"""One sensor's recorded readings, handed out row by row in either direction."""

from typing import Any

import cython

if not cython.compiled:
    from math import fabs

    from ..maths.vectors import Vector

FIELD_KIND = 0
BODY_KIND = 1
SCALAR_KIND = 3
KINDS = ("mag", "body_velocity", "world_velocity", "scalar")

LONGEST_HOLD = cython.declare(cython.double, 0.243)  # s: the magnetometer counts it again after it


class Readings:
    """`rows` are those that the readings came with, in order. With none, each row has one.

    `cursor` stands between two readings, and `at` is the one that was last taken.
    """

    def __init__(self, kind: str, rows: Any, stamps: Any, values: Any) -> None:
        self.kind, self.rows, self.stamps, self.values = KINDS.index(kind), rows, stamps, values

    def _row(self, index: int) -> int:
        return cython.cast(cython.Py_ssize_t, self.rows[index]) if self.rows.shape[0] else index

    def seek(self, row: int) -> None:
        """Stand before this row's readings."""
        while self.cursor > 0 and self._row(self.cursor - 1) >= row:
            self.cursor -= 1
        while self.cursor < self.values.shape[0] and self._row(self.cursor) < row:
            self.cursor += 1
        self.hold_start = self.cursor

    def take(self, row: int, backwards: bool, out: Vector) -> bool:
        """False once this row has no more."""
        index = self.cursor - 1 if backwards else self.cursor
        if not 0 <= index < self.values.shape[0] or self._row(index) != row:
            return False
        self.at, self.cursor = index, index if backwards else index + 1
        for i in range(self.values.shape[1]):
            out[i] = self.values[index, i]
        return True

    def first_stamp(self) -> float:
        """Going backwards, a value that a driver repeats is met long after it was measured."""
        if self.at < self.hold_start:
            self.hold_start = self.at
            while self.hold_start > 0 and self._repeats(self.hold_start):
                self.hold_start -= 1
        own, first = self.stamps[self.at], self.stamps[self.hold_start]
        return first if fabs(own - first) < LONGEST_HOLD else own

    def _repeats(self, index: int) -> bool:
        same = 0
        for i in range(3):
            same += self.values[index, i] == self.values[index - 1, i]
        return same == 3
