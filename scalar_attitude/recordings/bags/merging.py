"""Merge the chosen topics into chunks of a Recording, in the order a node would receive them."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalar_attitude.core.acc_pairing import SplitReadings
from scalar_attitude.core.robot.other_topics import MOST_WAITING, Wanted
from scalar_attitude.recordings.alignment import Cursor, attach_mag, attitude_at, holds_an_estimate
from scalar_attitude.recordings.bags.contents import Messages, Topic
from scalar_attitude.recordings.bags.messages import ACC, GYRO, IMU, ORIENTATION
from scalar_attitude.recordings.bags.playback import Playback
from scalar_attitude.recordings.bags.raw_topic import RawTopic
from scalar_attitude.recordings.bags.selection import Selection
from scalar_attitude.recordings.recording import CHUNK_ROWS, Floats, Recording, unit_quaternions
from scalar_attitude.recordings.split_imu import complete_ticks, reported

# How much later or earlier than the IMU's an attitude of the same stamp may have been recorded.
_LAG_NS = 10 * 10**9
_LAG_MESSAGES = 50_000
_MAX_WINDOW = 1 << 19


def seconds(nanoseconds: NDArray[np.int64]) -> Floats:
    """Round as the node does."""
    whole, rest = np.divmod(nanoseconds, 10**9)
    return np.asarray(whole + rest * 1e-9)


class _Follower:
    """Reads a second topic in step with the IMU's."""

    def __init__(self, topic: Topic | RawTopic, playback: Playback) -> None:
        self._topic: Any = topic
        self._clock = playback.clock
        self._lag = _LAG_MESSAGES if playback.loops else _LAG_NS
        self._window = np.empty(0, topic.dtype)
        self._cursor = Cursor(topic.blocks(CHUNK_ROWS), self._window)

    def arrived(self, imu: Messages) -> tuple[NDArray[np.intp], Messages]:
        """Return the messages up to this block's last, each with the row that it came before."""
        clock = np.maximum.accumulate(self._clock(imu))
        messages = self._cursor.take(
            lambda m: (
                (self._clock(m) < clock[-1])
                | ((self._clock(m) == clock[-1]) & (m["order"] < imu["order"][-1]))
            )
        )
        keys = [np.append(imu["order"], messages["order"]), np.append(clock, self._clock(messages))]
        is_imu = np.lexsort(keys) < len(imu)
        rows = np.minimum(np.cumsum(is_imu)[~is_imu], len(imu) - 1)
        return rows, messages

    def payloads(self, imu: Messages) -> Iterator[tuple[int, bytes]]:
        """As `arrived`, for a raw topic. Of those before one row, only the latest are read."""
        rows, messages = self.arrived(imu)
        later = np.searchsorted(rows, rows, "right") - np.arange(len(rows))
        kept = later <= MOST_WAITING
        return zip(rows[kept].tolist(), self._topic.payloads(messages[kept]), strict=True)

    def attitude(self, imu: Messages) -> Floats:
        lag = self._lag
        first, last = int(self._clock(imu).min()), int(self._clock(imu).max())
        new = self._cursor.take(lambda m: self._clock(m) - lag <= last)
        window = np.concatenate([self._window, new])[-_MAX_WINDOW:]
        self._window = window = window[self._clock(window) + lag >= first]
        values = window["values"]
        if self._topic.type == IMU:
            values = reported(values[:, ORIENTATION])
        return attitude_at(imu["stamp"], window["stamp"], values)


def _ticks(
    topic: Topic, accel: _Follower | None, size: int, reach: Callable[[int], None]
) -> Iterator[tuple[Messages, Floats]]:
    """Yield the messages that the node would answer, with their accelerations."""
    rule, done = SplitReadings(has_own_topic=accel is not None), 0
    for imu in topic.blocks(size):
        apart = None
        if accel:
            rows, messages = accel.arrived(imu)
            apart = rows, seconds(messages["stamp"]), messages["values"][:, ACC]
        t, arrival, values = seconds(imu["stamp"]), seconds(imu["arrival"]), imu["values"]
        is_tick, acc = complete_ticks(rule, t, arrival, values[:, GYRO], values[:, ACC], apart)
        if is_tick.any():
            yield imu[is_tick], acc[is_tick]
        reach(done := done + len(imu))


def _messages(followers: Mapping[Wanted, _Follower], imu: Messages) -> NDArray[Any]:
    messages = [
        (row, wanted, data)
        for wanted, follower in followers.items()
        for row, data in follower.payloads(imu)
    ]
    messages.sort(key=lambda message: message[0])
    return np.array(messages, object).reshape(-1, 3)


def merge(
    name: str,
    selection: Selection,
    named: Mapping[Wanted, RawTopic],
    playback: Playback,
    reach: Callable[[int], None],
) -> Iterator[Recording]:
    """`reach` is told how many of the IMU's messages are done."""
    sensors = (selection.accel, selection.mag)
    accel, mag, truth, scored, orientation = (
        _Follower(topic, playback) if topic else None
        for topic in (*sensors, selection.truth, selection.scored, selection.orientation)
    )
    others = {wanted: _Follower(topic, playback) for wanted, topic in named.items()}
    # Those messages are held whole, so they count towards a chunk's size.
    share = selection.imu.count / (selection.imu.count + sum(t.count for t in named.values()))
    is_scored = selection.scored is None
    has_orientation = False
    for imu, acc in _ticks(selection.imu, accel, math.ceil(CHUNK_ROWS * share), reach):
        values = imu["values"]
        chunk = Recording(
            name,
            seconds(imu["stamp"]),
            reported(values[:, GYRO]),
            acc,
            arrival=seconds(imu["arrival"]),
            stamp_ns=imu["stamp"].copy(),
            frame_id=selection.imu.frame_id,
            mag_frame_id=selection.mag.frame_id if selection.mag else "",
            acc_frame_id=selection.accel.frame_id if selection.accel else "",
            messages=_messages(others, imu) if others else None,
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
        own = orientation.attitude(imu) if orientation else reported(values[:, ORIENTATION])
        own = unit_quaternions(own)
        has_orientation = has_orientation or holds_an_estimate(own)
        chunk.orientation = own if has_orientation else None
        yield chunk
