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


class SplitReadings:
    """Tells which messages are ticks. A reading that its message marks absent is None.

    Few drivers mark the sensor that a message lacks; most leave it zero. But a simulated gyro at
    rest reads zero too, so a blank gyro is none only between messages that hold a gyro alone.
    """

    def __init__(self, has_own_topic: bool) -> None:
        self.has_own_topic = has_own_topic  # the accelerometer
        self._pairing = AccPairing()
        self._gyro_alone_at = -math.inf
        self._first_arrival = math.inf

    def add_acceleration(self, t: float, acc: Sequence[float] | None) -> None:
        if acc is not None:
            self._pairing.add(t, acc)

    def complete(
        self, t: float, arrival: float, gyro: Sequence[float] | None, acc: Sequence[float] | None
    ) -> tuple[bool, Sequence[float] | None]:
        """Return whether a message of the gyro's topic is a tick, and its acceleration.

        Where the sensors share the topic, a message in which neither is blank need not come here.
        """
        # Counted from the first, so that stamps that start at zero do not seem to jump.
        self._first_arrival = min(self._first_arrival, arrival)
        now = t or arrival - self._first_arrival
        no_gyro, no_acc = _is_blank(gyro), _is_blank(acc)
        alternates = abs(now - self._gyro_alone_at) < LONGEST_HOLD
        if gyro is None or (no_gyro and not no_acc and alternates):
            if not self.has_own_topic:
                self.add_acceleration(t, acc)
            return False, acc
        if no_acc and (alternates or not no_gyro):
            self._gyro_alone_at = now
        if self.has_own_topic:
            return True, self._pairing.at(t, now)
        return True, (self._pairing.at(t, now) or acc) if no_acc else acc


def _is_blank(reading: Sequence[float] | None) -> bool:
    """Absent, or with nothing but zeros and NaN."""
    return not (reading and (abs(reading[0]) > 0 or abs(reading[1]) > 0 or abs(reading[2]) > 0))
