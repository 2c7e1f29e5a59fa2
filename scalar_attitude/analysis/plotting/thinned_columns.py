"""Columns of any length, thinned as they grow to as many rows as a plot can show."""

from collections.abc import Collection, Mapping

import numpy as np

from scalar_attitude.analysis.metrics import Array


class Thinned:
    """Keeps the first row of every run of rows, but the largest value of the `peaks` columns."""

    def __init__(self, most_rows: int = 3000, peaks: Collection[str] = ()) -> None:
        self._most_rows, self._peaks = most_rows, peaks
        self._columns: dict[str, Array] = {}
        self._index = np.zeros(0, int)
        self._count, self._stride = 0, 1

    def __len__(self) -> int:
        return len(self._index)

    def __getitem__(self, name: str) -> Array:
        return self._columns[name]

    def add(self, columns: Mapping[str, Array]) -> None:
        """Append rows; every call gives the same names."""
        added = len(next(iter(columns.values())))
        if not added:
            return
        index = np.append(self._index, self._count + np.arange(added))
        self._count += added
        while self._count > self._most_rows * self._stride:
            self._stride *= 2
        starts = np.flatnonzero(np.diff(index // self._stride, prepend=-1))
        self._index = index[starts]
        for name, new in columns.items():
            rows = np.concatenate([self._columns[name], new]) if name in self._columns else new
            kept = np.fmax.reduceat(rows, starts) if name in self._peaks else rows[starts]
            self._columns[name] = kept
