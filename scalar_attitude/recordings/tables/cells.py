"""Cut the data into columns of cells, keeping count of what does not fit."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.recording import Floats
from scalar_attitude.recordings.tables.columns import Sensor
from scalar_attitude.recordings.tables.header import Table, recognised
from scalar_attitude.recordings.tables.numbers import is_blank, parse_number, parse_plain
from scalar_attitude.recordings.tables.text import is_comment, line_blocks

# More than this, and the file is being misunderstood rather than damaged in places.
_TOLERATED_FRACTION = 0.1
_TOLERATED_COUNT = 2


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
    line_numbers: Sequence[int]
    cells: list[str]  # row after row
    width: int
    progress: float

    def column(self, index: int) -> list[str]:
        return self.cells[index :: self.width]


class Cutter:
    def __init__(self, table: Table, sensors: Sequence[Sensor]) -> None:
        self._table = table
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
        done, separator = 0, self._table.dialect.separator
        for lines, progress in line_blocks(self._table.path):
            titles = max(len(self._table.titles) - done, 0)
            numbers = range(done + titles + 1, done + len(lines) + 1)
            done, lines = done + len(lines), lines[titles:]
            text = separator.join(lines)
            is_regular = {line.count(separator) for line in lines} == {self._width - 1}
            if is_regular and self._table.dialect.is_plain(text) and not self._has_text(lines):
                yield Block(numbers, text.split(separator), self._width, progress)
            else:
                yield self._sift(numbers, lines, progress)

    def numbers(self, block: Block, index: int, decimal: str) -> Floats:
        try:
            return np.array(parse_plain(block.column(index), decimal))
        except ValueError:
            return self.parse(block, index, partial(parse_number, decimal=decimal))

    def parse(self, block: Block, index: int, parse: Callable[[str], float]) -> Floats:
        values, unreadable = np.full(len(block.line_numbers), np.nan), []
        for row, cell in enumerate(block.column(index)):
            try:
                values[row] = parse(cell)
            except ValueError:
                column = self._table.names[index] or f"column {index + 1}"
                unreadable.append(f"line {block.line_numbers[row]} has {cell[:40]!r} for {column}")
        advice = "fix the file, or check --decimal and --columns"
        self._unreadable.add(unreadable, len(values), advice)
        return values

    def notes(self) -> list[str]:
        tallies = (self._wrong_lengths, self._remarks, self._unreadable, self.untimed)
        return [f"{t.count} {t.what}; the first: {t.first}" for t in tallies if t.count]

    def _has_text(self, lines: list[str]) -> bool:
        """Look for a repeated header, or the like, in the lines that could be one."""
        suspects = [line for line in lines if not _starts_with_number(line)]
        return not all(map(self._table.dialect.is_data, suspects))

    def _sift(self, numbers: Sequence[int], lines: list[str], progress: float) -> Block:
        dialect, width = self._table.dialect, self._width
        kept, cells, wrong_lengths, remarks = [], [], [], []
        for number, line in zip(numbers, lines, strict=True):
            if not _starts_with_number(line) and not dialect.is_data(line):
                if self._is_remark(number, line):
                    remarks.append(f"line {number} is {line.strip()[:40]!r}")
                continue
            row = dialect.split(line)
            if self._fits(row):
                kept.append(number)
                cells += row[:width] + [""] * (width - len(row))
            else:
                wrong_lengths.append(self._wrong_length(number, row))
        self._wrong_lengths.add(wrong_lengths, len(wrong_lengths) + len(kept), self._advice)
        self._remarks.add(remarks)
        return Block(kept, cells, width, progress)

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


def _starts_with_number(line: str) -> bool:
    return line.lstrip(' \t,;"-')[:1].isdigit()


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


def filled(cells: list[str], values: Floats) -> Floats:
    """Mark the cells that hold anything. Even "nan" makes a row a sample, though a bad one."""
    result = np.ones(len(cells))
    missing = np.flatnonzero(np.isnan(values))
    result[missing] = [not is_blank(cells[row]) for row in missing]
    return result
