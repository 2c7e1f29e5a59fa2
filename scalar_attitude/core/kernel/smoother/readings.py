"""One sensor's recorded readings, handed out row by row in either direction."""

from typing import Any

from scalar_attitude.core.flags import AIDS

from ..notation import Column, Compiled
from ..tables import InputTable

KINDS = (*AIDS, "mag", "scalar")
MAG_KIND = 4
SCALAR_KIND = 5


class Readings(Compiled):
    kind: int
    rows: Column  # that the readings came with, in order; with none, each row has one
    stamps: Column
    values: InputTable
    cursor: int  # stands between two readings
    at: int  # the one that was last taken
    repeats_from: int

    def __init__(self, kind: str, rows: Any, stamps: Any, values: Any) -> None:
        self.kind, self.rows, self.stamps = KINDS.index(kind), rows, stamps
        self.values = InputTable(values)

    def _row(self, index: int) -> int:
        return int(self.rows[index]) if self.rows.shape[0] else index

    def seek(self, row: int) -> None:
        """Stand before this row's readings."""
        while self.cursor > 0 and self._row(self.cursor - 1) >= row:
            self.cursor -= 1
        while self.cursor < self.values.rows and self._row(self.cursor) < row:
            self.cursor += 1
        self.repeats_from = self.cursor

    def take(self, row: int, backwards: bool) -> bool:
        """False once this row has no more."""
        index = self.cursor - 1 if backwards else self.cursor
        if not 0 <= index < self.values.rows or self._row(index) != row:
            return False
        self.at, self.cursor = index, index if backwards else index + 1
        return True

    def first_stamp(self, longest_repeat: float) -> float:
        """Going backwards, a value that a driver repeats is met long after it was measured."""
        if self.at < self.repeats_from:
            self.repeats_from = self.at
            while self.repeats_from > 0 and self._is_repeat(self.repeats_from):
                self.repeats_from -= 1
        own, first = self.stamps[self.at], self.stamps[self.repeats_from]
        return first if abs(own - first) < longest_repeat else own

    def _is_repeat(self, index: int) -> bool:
        now, before = self.values.vector(index, 0), self.values.vector(index - 1, 0)
        return now[0] == before[0] and now[1] == before[1] and now[2] == before[2]
