"""The order in which a bag is played: file after file, each by the recorder's time."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalar_attitude.recordings.spool import Spool

_REWIND_NS = 10**9
_LARGEST_SHIFT = 1 << 62  # damage gives any time


class Playback:
    """Topics are spools with each message's `arrival`, its `stamp` and its `order` in the files."""

    def __init__(self) -> None:
        self.loops = False  # the order of the files then stands in for the recorder's time
        self._starts: dict[Spool, int] = {}  # each topic's first row in the next file
        self._ends: list[int] = []
        self._shifts = [0]

    def add_file(self, topics: Sequence[Spool], end: int, may_loop: bool) -> None:
        """Sort what the topics have gained, which has an `order` under `end`.

        With `may_loop`, passes of a clock that started again are not shuffled into each other.
        """
        new = {t: start for t in topics if (start := self._starts.get(t, 0)) < t.count}
        with ExitStack() as stack:
            copies = {
                topic: stack.enter_context(closing(topic.sorted_by("arrival", start)))
                for topic, start in new.items()
                if _goes_back(topic, start, 0)
            }
            if may_loop and _is_a_loop(copies, new):
                self.loops = True
            else:
                for topic, copy in copies.items():
                    topic.replace_end(copy)
        overlaps = [t.at(k - 1, "arrival") - t.at(k, "arrival") for t, k in new.items() if k]
        if (overlap := max(overlaps, default=0)) > _REWIND_NS:
            self._shifts[-1] = min(self._shifts[-1] + overlap + _REWIND_NS, _LARGEST_SHIFT)
        self._shifts.append(self._shifts[-1])
        self._ends.append(end)
        self._starts = {topic: topic.count for topic in topics}

    def clock(self, messages: NDArray[np.void]) -> NDArray[Any]:
        """Return the recorder's time, made to go on where a file starts it again."""
        if self.loops:
            return messages["order"]
        files = np.searchsorted(self._ends, messages["order"])
        return np.asarray(messages["arrival"] + np.take(self._shifts, files))


def _goes_back(topic: Spool, start: int, nanoseconds: int) -> bool:
    return any((steps < -nanoseconds).any() for steps in topic.steps("arrival", start))


def _is_a_loop(sorted_copies: dict[Spool, Spool], starts: dict[Spool, int]) -> bool:
    """The recorder's clock goes far back, and the stamps advance better without sorting."""

    def stalls(spool: Spool, start: int = 0) -> int:
        return sum(int((steps <= 0).sum()) for steps in spool.steps("stamp", start))

    return any(_goes_back(topic, starts[topic], _REWIND_NS) for topic in sorted_copies) and (
        sum(map(stalls, sorted_copies.values()))
        > sum(stalls(topic, starts[topic]) for topic in sorted_copies)
    )
