"""Counts the Imu messages that were sent and never reached the estimator."""

from collections.abc import Callable

_EPISODE = 300  # ticks after a backlog: it drains, and the newest messages may be the lost ones
_FEWEST = 16  # ticks missing from the stamps: fewer may be a driver's bursts


class Losses:
    """Sequence numbers tell exactly, but Cyclone DDS gives none. There, ticks that are
    missing from the stamps count while the node is far behind. `usual_step` gives the time between
    ticks, or 0 until that is known."""

    def __init__(self, usual_step: Callable[[], float]) -> None:
        self.count = 0
        self.watching = 0  # ticks for which `note_stamps` is still wanted
        self._usual_step = usual_step
        self._skipped = self._missing = self._counted = 0
        self._step = 0.0

    def note_skipped(self, count: int) -> None:
        self._skipped += count

    def note_backlog(self) -> None:
        # Only at first, as the losses themselves lengthen it.
        if not (self.watching and self._step):
            self._step, self._missing, self._counted = self._usual_step(), 0, 0
        self.watching = _EPISODE

    def note_stamps(self, previous: float, t: float) -> None:
        self.watching -= 1
        if t >= previous and self._step:
            self._missing += round((t - previous) / self._step) - 1
            if self._missing >= max(_FEWEST, self._counted):
                self._skipped += self._missing - self._counted
                self._counted = self._missing

    def review(self, count_publishers: Callable[[], int]) -> None:
        # Each publisher numbers and stamps its own messages, so with several a jump is no loss.
        if self._skipped and count_publishers() <= 1:
            self.count += self._skipped
        self._skipped = 0
