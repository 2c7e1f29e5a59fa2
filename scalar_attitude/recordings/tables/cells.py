"""Cut the data into columns of cells, keeping count of what does not fit."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.recording import Floats
from scalar_attitude.recordings.tables._decimals import EMPTY, NUMBER, OTHER, parse_rows
from scalar_attitude.recordings.tables.columns import Sensor
from scalar_attitude.recordings.tables.header import Table, recognised
from scalar_attitude.recordings.tables.numbers import is_blank, parse_number
from scalar_attitude.recordings.tables.text import is_comment, line_blocks

# More than this, and the file is being misunderstood rather than damaged in places.
_TOLERATED_FRACTION = 0.1
_TOLERATED_COUNT = 2
_MARKS = {"point": b".", "comma": b","}


@dataclass
class Tally:
    what: str
    count: int = 0
    first: str = ""

    def add(self, examples: list[str], total: int | None = None, advice: str = "") -> None:
        if total and (len(examples) > _TOLERATED_COUNT + _TOLERATED_FRACTION * total):
            raise InputError(f"{examples[0]}, and many more are alike: {advice}")
        self.count += len(examples)
        self.first = self.first or next(iter(examples), "")


@dataclass
class Block:
    """Rows of one width. `values` has the cells that are plain numbers, and NaN for the others."""

    line_numbers: Sequence[int]
    lines: list[str]
    separator: str
    values: Floats
    kinds: NDArray[np.uint8]

    @cached_property
    def _cells(self) -> list[str]:
        return self.separator.join(self.lines).split(self.separator)

    def texts(self, index: int, rows: NDArray[np.intp]) -> list[str]:
        return [self._cells[at] for at in (rows * self.values.shape[1] + index).tolist()]

    def is_filled(self, index: int) -> NDArray[np.bool_]:
        """Even "nan" makes a row a sample, though a bad one."""
        filled = self.kinds[:, index] != EMPTY
        others = np.flatnonzero(self.kinds[:, index] == OTHER)
        filled[others] = [not is_blank(text) for text in self.texts(index, others)]
        return np.asarray(filled)


class Cutter:
    def __init__(self, table: Table, sensors: Sequence[Sensor], decimal: str) -> None:
        self._table, self._decimal = table, decimal
        self.progress = 0.0
        self._width = len(table.names)
        self._short_widths = _short_widths(table, sensors)
        self._advice = "give each row the header's columns"
        if table.dialect.separator == ",":
            self._advice += "; put lists in quotes, and with decimal commas separate by semicolons"
        self._wrong_lengths = Tally("row(s) of the wrong length were skipped")
        self._remarks = Tally("line(s) of text were skipped")
        self._unreadable = Tally("cell(s) were taken as empty")
        self.untimed = Tally("missing time(s) were filled in from the rows around them")
        # At once, as rows that are cut wrongly would seem to have other faults.
        fits = [self._fits(row) for row in table.sample]
        if not fits[0] and 2 * sum(fits) < len(fits):
            raise InputError(
                f"{self._wrong_length(len(table.titles) + 1, table.sample[0])}: {self._advice}"
            )

    def blocks(self) -> Iterator[Block]:
        done, dialect = 0, self._table.dialect
        for lines, progress in line_blocks(self._table.path):
            self.progress = progress
            titles = max(len(self._table.titles) - done, 0)
            numbers = range(done + titles + 1, done + len(lines) + 1)
            done, lines = done + len(lines), lines[titles:]
            is_plain = dialect.is_plain("".join(lines))
            block = self._block(numbers, lines, dialect.separator) if is_plain else None
            yield block if block and not self._has_text(block) else self._sift(numbers, lines)

    def numbers(
        self, block: Block, index: int, parse: Callable[[str], float] | None = None
    ) -> Floats:
        """Return a column. With `parse`, plain numbers too are read by it."""
        values, unreadable = block.values[:, index].copy(), []
        rows = np.flatnonzero(block.kinds[:, index] >= (NUMBER if parse else OTHER))
        parse = parse or partial(parse_number, decimal=self._decimal)
        for row, cell in zip(rows.tolist(), block.texts(index, rows), strict=True):
            try:
                values[row] = parse(cell)
            except ValueError:
                values[row], column = np.nan, self._table.names[index] or f"column {index + 1}"
                unreadable.append(f"line {block.line_numbers[row]} has {cell[:40]!r} for {column}")
        advice = "fix the file, or check --decimal and --columns"
        self._unreadable.add(unreadable, len(values), advice)
        return values

    def notes(self) -> list[str]:
        tallies = (self._wrong_lengths, self._remarks, self._unreadable, self.untimed)
        return [f"{t.count} {t.what}; the first: {t.first}" for t in tallies if t.count]

    def _block(self, numbers: Sequence[int], lines: list[str], separator: str) -> Block | None:
        cells = parse_rows(lines, self._width, ord(separator), _MARKS.get(self._decimal, b".,"))
        return cells and Block(numbers, lines, separator, *cells)

    def _has_text(self, block: Block) -> bool:
        """Look for a repeated header, or the like, in the lines that could be one."""
        suspects = (block.lines[row] for row in np.flatnonzero(block.kinds[:, 0] != NUMBER))
        return not all(map(self._is_data, suspects))

    def _is_data(self, line: str) -> bool:
        return line.lstrip(' \t,;"-')[:1].isdigit() or self._table.dialect.is_data(line)

    def _sift(self, numbers: Sequence[int], lines: list[str]) -> Block:
        dialect, width = self._table.dialect, self._width
        kept, rows, wrong_lengths, remarks = [], [], [], []
        for number, line in zip(numbers, lines, strict=True):
            if not self._is_data(line):
                if self._is_remark(number, line):
                    remarks.append(f"line {number} is {line.strip()[:40]!r}")
                continue
            row = dialect.split(line)
            if self._fits(row):
                kept.append(number)
                rows.append("\0".join(row[:width] + [""] * (width - len(row))))
            else:
                wrong_lengths.append(self._wrong_length(number, row))
        self._wrong_lengths.add(wrong_lengths, len(wrong_lengths) + len(kept), self._advice)
        self._remarks.add(remarks)
        block = self._block(kept, rows, "\0")  # which `line_blocks` leaves in no cell
        assert block
        return block

    def _fits(self, row: list[str]) -> bool:
        if len(row) < self._width:
            return len(row) in self._short_widths
        return not "".join(row[self._width :]).strip()

    def _wrong_length(self, number: int, row: list[str]) -> str:
        return f"line {number} has {len(row)} cells under {self._width} columns"

    def _is_remark(self, number: int, line: str) -> bool:
        """Tell text that is worth a mention from blank rows, comments and the header again."""
        if not any(map(str.isalnum, line)) or line in self._table.titles:
            return False
        if recognised(self._table.dialect.split_names(line)) > 3:
            raise InputError(f"line {number} starts another table: split the file there")
        return not is_comment(line)


def _short_widths(table: Table, sensors: Sequence[Sensor]) -> set[int]:
    """Return the lengths of rows that leave out empty cells at their end, as some writers do."""
    seen = {width for width, count in Counter(map(len, table.sample)).items() if count > 2}
    seen.add(max((at + 1 for at, name in enumerate(table.names) if name), default=0))
    spans = [(min(s.columns.values()), max(s.columns.values())) for s in sensors]
    return {
        width
        for width in seen
        if min(last for _, last in spans) < width < len(table.names)
        and not any(first < width <= last for first, last in spans)
    }
