"""A text file as blocks of lines, and lines as cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from scalar_attitude.errors import InputError
from scalar_attitude.files.text_encoding import detect_encoding
from scalar_attitude.recordings.tables.dates import is_stamp
from scalar_attitude.recordings.tables.numbers import is_blank, is_number

MAX_LINE = 1 << 17  # characters
MAX_COLUMNS = 4096
MAX_TITLE_LINES = 1000
_BLOCK = 1 << 19
_SAMPLE_CHARACTERS = 1 << 21
_SEPARATORS = (",", ";", "\t", "|")
_INVISIBLE = re.compile("[\0\x1a\ufeff\u200b]+")
_CONTROL = re.compile("[\x01-\x08\x0e-\x19]")
_SERIAL_MONITOR_STAMP = re.compile(r"^\d\d:\d\d:\d\d\.\d{3} -> ", re.M)  # the Arduino IDE's
_WRAPPED_CELL = re.compile(r'(?<![^,;\t|\n])"[^"\n]{0,200}(\n[^"\n]{0,200}){1,3}"(?![^,;\t|\n])')
_COMMENT = re.compile(r'\s*"?(#(?!N/A|DIV/0!|[A-Z]+[!?])|//|%)+\s*')  # but not #VALUE!
_SUMMARY = re.compile(r"\W*(total|sum|mean|average|avg|median|min|max|std)\w*\b(?![:=]\S)", re.I)
_SPACED_CELL = re.compile(r'[\d./-]{8,10} \d\d?:\S+(?: [AP]M)?|(?:"[^"]*"|\[[^][]*\]|\S)+')
_VECTOR = re.compile(
    r"\s*(?:array\()?[(\[]\s*" + r"[,; ]+".join([r"([-+\w.]+)"] * 3) + r"\s*[)\]]+\s*"
)
_LONG_LIST = re.compile(r"[(\[](?:[^][(),]*,){3,}[^][(),]*[)\]]")
_LABELLED_VALUE = re.compile(r"([^\W\d][\w/()\[\]]{0,40})\s*[:=]\s*([-+]?[\d.]+(?:e[-+]?\d+)?|nan)")


def line_blocks(path: Path) -> Iterator[tuple[list[str], float]]:
    """Yield the lines a block at a time, with the fraction of the file that has been read."""
    size = max(path.stat().st_size, 1)
    with path.open("rb") as file:
        encoding = detect_encoding(file.read(1 << 16))
        file.seek(0)
        with io.TextIOWrapper(file, encoding, errors="replace") as text:
            rest, count = "", 0
            while block := text.read(_BLOCK):
                if count == 0 and len(_CONTROL.findall(block[:1000])) > 30:
                    raise InputError("not a bag, a BROAD trial or a CSV file: it holds binary data")
                if "\0" in block or "\x1a" in block or not block.isascii():
                    block = _INVISIBLE.sub("", block)
                block = rest + block
                if ">" in block:
                    block = _SERIAL_MONITOR_STAMP.sub("", block)
                if '"' in block:
                    block = _WRAPPED_CELL.sub(lambda cell: cell[0].replace("\n", " "), block)
                lines = block.split("\n")
                if len(longest := max(lines, key=len)) > MAX_LINE:
                    number = count + lines.index(longest) + 1
                    raise InputError(f"line {number} is over the limit of {MAX_LINE} characters")
                rest = lines.pop()
                count += len(lines)
                yield lines, file.tell() / size
            yield [rest] if rest else [], 1.0


def first_lines(path: Path) -> list[str]:
    """Return enough lines to hold the titles, the header and a sample of the data."""
    sample: list[str] = []
    for lines, _ in islice(line_blocks(path), _SAMPLE_CHARACTERS // _BLOCK):
        sample += lines
        if len(sample) > 2 * MAX_TITLE_LINES:
            break
    return sample[: 2 * MAX_TITLE_LINES]


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


@dataclass(frozen=True)
class Dialect:
    separator: str
    labels: tuple[str, ...] = ()  # where each line reads "ax:0.1, ay:0.2", as for Arduino's plotter
    vectors: tuple[bool, ...] = ()  # for each cell, if any holds x, y and z, as "(0.1, 0.2, 9.8)"

    def is_plain(self, text: str) -> bool:
        """Say whether cutting at each separator is all that the text needs."""
        is_special = self.separator == " " or self.labels or self.vectors
        return not is_special and not any(mark in text for mark in '"#%')

    def split(self, line: str) -> list[str]:
        return self._spread(self._cut(line), _components)

    def _spread(self, cells: list[str], spread: Callable[[str], Sequence[str]]) -> list[str]:
        if not self.vectors or abs(len(cells) - len(self.vectors)) > 1:  # a separator at the end
            return cells
        pairs = zip(cells, (*self.vectors, False), strict=False)
        return [
            part for cell, is_vector in pairs for part in (spread(cell) if is_vector else [cell])
        ]

    def _cut(self, line: str) -> list[str]:
        if self.labels:
            pairs = _LABELLED_VALUE.findall(line)
            fits = tuple(label for label, _ in pairs) == self.labels
            return [value for _, value in pairs] if fits else [line]
        if self.separator == " ":
            return [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
        if '"' in line:
            return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        return line.split(self.separator)

    def split_names(self, line: str) -> list[str]:
        line = (
            _COMMENT.sub(lambda mark: '"' * ('"' in mark[0]), line, 1) if is_comment(line) else line
        )
        # The header may have been written with another separator than the rows.
        other = max(_SEPARATORS, key=line.count)
        is_other = line.count(other) > 4 and '"' not in line
        if is_other and (self.separator not in line or (self.separator, other) == (" ", ",")):
            return [name.strip() for name in line.split(other)]
        if self.separator != " ":
            names = [cell.strip() for cell in self._cut(line)]
            return self._spread(names, lambda name: [f"{name} {axis}" for axis in "xyz"])
        names = []
        for word in re.findall(r'"[^"]*"|\([^)]*\)|\[[^\]]*\]|\S+', line):
            continues = word[0] in "([" or word.lower() in ("x", "y", "z")
            if continues and names and names[-1][0] not in "([" and names[-1] not in "xyzXYZ":
                names[-1] += f" {word}"
            else:
                names.append(word.strip('"') or " ")
        return names

    def is_data(self, line: str) -> bool:
        cells = [] if is_comment(line) or _SUMMARY.match(line) else self.split(line)
        return len(cells) > 3 and _numeric_excess(cells[:64]) > 0


def _components(cell: str) -> Sequence[str]:
    return match.groups() if (match := _VECTOR.fullmatch(cell)) else [cell] * 3


def _with_vectors(dialect: Dialect, sample: list[str]) -> Dialect:
    rows = [tuple(bool(_VECTOR.fullmatch(cell)) for cell in dialect.split(line)) for line in sample]
    usual = max(rows, key=rows.count)
    return replace(dialect, vectors=usual) if any(usual) else dialect


def _numeric_excess(cells: list[str]) -> int:
    return sum(2 if is_number(c) or is_stamp(c) else -1 for c in cells if not is_blank(c))


def detect_dialect(lines: list[str]) -> Dialect:
    """Choose the separator that leaves the most numbers and the least else."""
    filled = [line for line in lines if line.strip() and not is_comment(line)]
    if not filled:
        raise InputError("the file holds no samples")
    sample = filled[-50:]
    labels = [tuple(name for name, _ in _LABELLED_VALUE.findall(line[:2000])) for line in sample]
    usual = max(labels, key=labels.count)
    if len(usual) > 3:
        return Dialect(",", usual)

    def score(dialect: Dialect) -> tuple[int, int]:
        rows = [dialect.split(_LONG_LIST.sub("list", line)) for line in sample]
        excess = sum(max(_numeric_excess(cells[:256]), 0) for cells in rows if len(cells) > 3)
        return excess, max(map(len, rows))

    dialect = max((_with_vectors(Dialect(mark), sample) for mark in _SEPARATORS), key=score)
    # Spaces also split what tabs or ", " do, but lose the empty cells.
    if score(dialect)[0] < 0.75 * score(Dialect(" "))[0]:
        dialect = Dialect(" ")
    if max(len(dialect.split(line)) for line in sample) > MAX_COLUMNS:
        raise InputError(f"more than the limit of {MAX_COLUMNS} columns")
    return dialect
