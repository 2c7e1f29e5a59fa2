"""Cut a binary log into its records, passing over damage.

Neither format has checksums, so a record counts only if another starts where it ends. The
libraries decode the records but are not given the file: they would keep it in memory, and at
damage they print, raise or give up on the rest of it.
"""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

_BLOCK = 1 << 20
_LOOK_AHEAD = 1 << 17  # more than any record
_PADDING = rb"[\0\xff]{0,528}\Z"  # flash memory is written in whole pages


class Records:
    """`header` matches the start of any record, and `landmark` those to trust after damage.

    `length_at` gives the length of the record at a position, or 0 if it is unknown.
    """

    def __init__(
        self, header: bytes, landmark: bytes, length_at: Callable[[bytes, int], int]
    ) -> None:
        self._header = re.compile(header, re.S)
        self._landmark = re.compile(landmark, re.S)
        self._ending = re.compile(rb".{0,2}\Z|" + _PADDING, re.S)
        self._length_at = length_at
        self.is_damaged = self.is_cut_short = False

    def read(self, path: Path, start: int, reach: Callable[[float], None]) -> Iterator[bytes]:
        is_header, size = self._header.match, max(path.stat().st_size, 1)
        data, at, is_last = b"", 0, False
        with path.open("rb") as file:
            file.seek(start)
            while not is_last:
                block = file.read(_BLOCK)
                data, at, is_last = data[at:] + block, 0, not block
                stop = len(data) - (0 if is_last else _LOOK_AHEAD)
                while at < stop:
                    end = at + self._length_at(data, at) if is_header(data, at) else at
                    if at < end <= len(data) and (
                        is_header(data, end) or self._ending.match(data, end)
                    ):
                        if self.is_cut_short:  # or so it seemed
                            self.is_damaged, self.is_cut_short = True, False
                        yield data[at:end]
                        at = end
                    elif re.compile(_PADDING).match(data, at):
                        return
                    else:
                        self.is_cut_short = True
                        landmark = self._landmark.search(data, at + 1)
                        at = landmark.start() if landmark else stop
                reach(file.tell() / size)

    def problems(self) -> list[str]:
        return ["damaged in places"] * self.is_damaged + ["cut short"] * self.is_cut_short
