"""Gives each gyro tick an acceleration, where the two sensors report apart."""

import math
from collections import deque
from collections.abc import Sequence

_QUEUE = 2000
_LARGEST_SKEW = 1.0  # s: more is another clock, not a delay
LONGEST_HOLD = 0.25  # s: after it, the accelerometer has stopped


class AccPairing:
    """A reading is x, y and z, followed by anything that should travel with them.

    A slow accelerometer's reading is held, which costs far less accuracy than ticks without one.
    A fast one's readings are averaged, so that vibration does not alias.
    """

    def __init__(self) -> None:
        self._queue: deque[tuple[float, Sequence[float]]] = deque(maxlen=_QUEUE)
        self._held: Sequence[float] | None = None
        self._held_since = -math.inf

    def add(self, t: float, reading: Sequence[float]) -> None:
        self._queue.append((t, reading))

    def at(self, t: float, now: float) -> Sequence[float] | None:
        """For the tick stamped `t`. `now` is `t`, or the arrival where stamps are zero."""
        due = []
        while self._queue and not 0.0 < self._queue[0][0] - t < _LARGEST_SKEW:
            due.append(self._queue.popleft())
        if due:
            newest, reading = due[-1]
            # What gathered while the gyro was silent is from other attitudes.
            recent = [each for stamp, each in due if 0.0 <= newest - stamp < LONGEST_HOLD]
            if len(recent) > 1:
                mean = [sum(each[axis] for each in recent) / len(recent) for axis in range(3)]
                reading = [*mean, *reading[3:]]
            self._held, self._held_since = reading, now
        return self._held if abs(now - self._held_since) < LONGEST_HOLD else None
