"""Make chunks of a Recording from the chosen topics, in the order a node would receive them."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalar_attitude.core.acc_pairing import SplitReadings
from scalar_attitude.core.robot.other_topics import MOST_WAITING, Wanted
from scalar_attitude.recordings import merging
from scalar_attitude.recordings.bags.contents import RawTopic, Topic
from scalar_attitude.recordings.bags.messages import ACC, GYRO, IMU, ORIENTATION
from scalar_attitude.recordings.bags.playback import Playback
from scalar_attitude.recordings.bags.selection import Selection
from scalar_attitude.recordings.merging import Follower, Rows, timed
from scalar_attitude.recordings.recording import CHUNK_ROWS, Floats, Recording, unit_quaternions
from scalar_attitude.recordings.split_imu import complete_ticks, reported

# How much later or earlier than the IMU's an attitude of the same stamp may have been recorded.
_LAG_NS = 10 * 10**9
_LAG_MESSAGES = 50_000


def bag_chunks(
    name: str,
    selection: Selection,
    named: Mapping[Wanted, RawTopic],
    playback: Playback,
    reach: Callable[[int], None],
) -> Iterator[Recording]:
    """`reach` is told how many of the IMU's messages are done."""

    def follow(topic: Topic | RawTopic, takes_orientation: bool = False) -> Follower:
        blocks = _blocks(topic, playback, CHUNK_ROWS, takes_orientation)
        return Follower(blocks, _LAG_MESSAGES if playback.loops else _LAG_NS)

    followers = {
        role: follow(topic, takes_orientation=topic.type == IMU)
        for role in (merging.MAG, merging.TRUTH, merging.ORIENTATION)
        if (topic := getattr(selection, role))
    }
    accel, scored = (topic and follow(topic) for topic in (selection.accel, selection.scored))
    others = [(wanted, topic, follow(topic)) for wanted, topic in named.items()]
    # Those messages are held whole, so they count towards a chunk's size.
    share = selection.imu.count / (selection.imu.count + sum(t.count for t in named.values()))
    rule, done, is_scored = SplitReadings(has_own_topic=bool(accel)), 0, not scored
    for imu in _blocks(selection.imu, playback, math.ceil(CHUNK_ROWS * share)):
        reach(done := done + len(imu))
        apart = None
        if accel:
            rows, messages = accel.arrived(imu)
            apart = rows, messages["t"], messages["values"][:, ACC]
        arrival, values = _seconds(imu["arrival"]), imu["values"]
        is_tick, acc = complete_ticks(
            rule, imu["t"], arrival, values[:, GYRO], values[:, ACC], apart
        )
        if not len(imu := imu[is_tick]):
            continue
        chunk = Recording(
            name,
            imu["t"].copy(),
            reported(imu["values"][:, GYRO]),
            acc[is_tick],
            arrival=arrival[is_tick],
            orientation=unit_quaternions(reported(imu["values"][:, ORIENTATION])),
            stamp_ns=imu["stamp"].copy(),
            frame_id=selection.imu.frame_id,
            mag_frame_id=selection.mag.frame_id if selection.mag else "",
            acc_frame_id=selection.accel.frame_id if selection.accel else "",
            messages=_messages(others, imu) if others else None,
        )
        merging.merge(chunk, imu, followers)
        if chunk.truth is not None:
            chunk.scored = np.isfinite(chunk.truth[:, 0])
            if scored:
                rows, messages = scored.arrived(imu)
                states = np.append(is_scored, messages["values"][:, 0] > 0)
                chunk.scored &= states[np.searchsorted(rows, np.arange(len(imu)), "right")]
                is_scored = bool(states[-1])
        yield chunk


def _seconds(nanoseconds: NDArray[np.int64]) -> Floats:
    """Round as the node does."""
    whole, rest = np.divmod(nanoseconds, 10**9)
    return np.asarray(whole + rest * 1e-9)


def _blocks(
    topic: Topic | RawTopic, playback: Playback, size: int, takes_orientation: bool = False
) -> Iterator[Rows]:
    for block in topic.blocks(size):
        values = reported(block["values"][:, ORIENTATION]) if takes_orientation else block["values"]
        more = {name: block[name] for name in ("order", "stamp", "arrival")}
        yield timed(_seconds(block["stamp"]), values, clock=playback.clock(block), **more)


def _messages(others: list[tuple[Wanted, RawTopic, Follower]], imu: Rows) -> NDArray[Any]:
    """Of a topic's messages before one row, only the latest are read."""
    messages: list[tuple[int, Wanted, bytes]] = []
    for wanted, topic, follower in others:
        rows, due = follower.arrived(imu)
        kept = np.searchsorted(rows, rows, "right") - np.arange(len(rows)) <= MOST_WAITING
        payloads = zip(rows[kept].tolist(), topic.payloads(due[kept]), strict=True)
        messages += ((row, wanted, data) for row, data in payloads)
    messages.sort(key=lambda message: message[0])
    return np.array(messages, object).reshape(-1, 3)
