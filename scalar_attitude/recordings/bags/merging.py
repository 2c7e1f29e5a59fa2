"""Merge the chosen topics into chunks of a Recording, in the order a node would receive them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from scalar_attitude.recordings.alignment import Cursor, attach_mag, attitude_at, holds_an_estimate
from scalar_attitude.recordings.bags.contents import Messages, Topic
from scalar_attitude.recordings.bags.messages import IMU
from scalar_attitude.recordings.bags.selection import Selection
from scalar_attitude.recordings.recording import CHUNK_ROWS, Floats, Recording, unit_quaternions

# How much later or earlier than the IMU's an attitude of the same stamp may have been recorded.
_LAG_NS = 10 * 10**9
_LAG_MESSAGES = 50_000
_MAX_WINDOW = 1 << 19


def seconds(nanoseconds: NDArray[np.int64]) -> Floats:
    """Round as the node does."""
    whole, rest = np.divmod(nanoseconds, 10**9)
    return np.asarray(whole + rest * 1e-9)


def _reported(values: Floats, start: int, stop: int) -> Floats:
    """Return a field of Imu messages; a covariance that starts with -1 marks it absent."""
    return np.where(values[:, stop, None] == -1.0, np.nan, values[:, start:stop])


class _Follower:
    """Reads a second topic in step with the IMU's."""

    def __init__(self, topic: Topic, imu: Topic) -> None:
        self._topic = topic
        # The recorder's clock gives the order of playback, unless it went back (a looped /clock).
        self._clock = "order" if topic.rewinds or imu.rewinds else "arrival"
        self._window = np.empty(0, topic.dtype)
        self._cursor = Cursor(topic.blocks(CHUNK_ROWS), self._window)

    def arrived(self, imu: Messages) -> tuple[NDArray[np.intp], Messages]:
        """Return the messages up to this block's last, each with the row that it came before."""
        clock = np.maximum.accumulate(imu[self._clock])
        messages = self._cursor.take(
            lambda m: (
                (m[self._clock] < clock[-1])
                | ((m[self._clock] == clock[-1]) & (m["order"] < imu["order"][-1]))
            )
        )
        earliest = np.searchsorted(clock, messages[self._clock], "left")
        latest = np.searchsorted(clock, messages[self._clock], "right")
        rows = np.clip(np.searchsorted(imu["order"], messages["order"]), earliest, latest)
        return np.maximum.accumulate(rows), messages

    def attitude(self, imu: Messages) -> Floats:
        lag = _LAG_MESSAGES if self._clock == "order" else _LAG_NS
        first, last = int(imu[self._clock].min()), int(imu[self._clock].max())
        new = self._cursor.take(lambda m: m[self._clock] - lag <= last)
        window = np.concatenate([self._window, new])[-_MAX_WINDOW:]
        self._window = window = window[window[self._clock] + lag >= first]
        values = _reported(window["values"], 0, 4) if self._topic.type == IMU else window["values"]
        return attitude_at(imu["stamp"], window["stamp"], values)


def merge(name: str, selection: Selection) -> Iterator[Recording]:
    mag, truth, scored, orientation = (
        topic and _Follower(topic, selection.imu)
        for topic in (selection.mag, selection.truth, selection.scored, selection.orientation)
    )
    is_scored = selection.scored is None
    has_orientation = False
    for imu in selection.imu.blocks(CHUNK_ROWS):
        values = imu["values"]
        chunk = Recording(
            name,
            seconds(imu["stamp"]),
            _reported(values, 5, 8),
            _reported(values, 9, 12),
            arrival=seconds(imu["arrival"]),
            stamp_ns=imu["stamp"].copy(),
            frame_id=selection.imu.frame_id,
            mag_frame_id=selection.mag.frame_id if selection.mag else "",
        )
        if mag:
            rows, messages = mag.arrived(imu)
            attach_mag(chunk, rows, seconds(messages["stamp"]), messages["values"])
        if truth:
            chunk.truth = truth.attitude(imu)
            chunk.scored = np.isfinite(chunk.truth[:, 0])
            if scored:
                rows, messages = scored.arrived(imu)
                states = np.append(is_scored, messages["values"][:, 0] > 0)
                chunk.scored &= states[np.searchsorted(rows, np.arange(len(imu)), "right")]
                is_scored = bool(states[-1])
        own = orientation.attitude(imu) if orientation else _reported(values, 0, 4)
        own = unit_quaternions(own)
        has_orientation = has_orientation or holds_an_estimate(own)
        chunk.orientation = own if has_orientation else None
        yield chunk
