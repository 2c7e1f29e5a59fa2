"""Turns a recording into the serialised messages that its driver would have sent."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalar_attitude.recordings.recording import Floats, Recording
from scalar_attitude.ros import wire
from scalar_attitude.ros.imu_message import ABSENT, ACC, GYRO

_SECOND = 10**9
_LATEST_STAMP = 2**31 - 1  # s
_LONGEST_PAUSE = 1.0  # s: the stamps keep a longer gap, but nobody wants to sit through it
_UNKNOWN_COVARIANCE = (0.0,) * 9


class Sample(NamedTuple):
    pause: float  # since the sample before, in the recording's seconds
    stamp: wire.Stamp
    mag: list[bytes]  # to be sent first
    imu: bytes
    truth: bytes | None


class Messages:
    """Serves one pass through a recording, of which it is shown the first chunk."""

    def __init__(self, first: Recording, world_frame_id: str) -> None:
        self.notes: list[str] = []
        self._world_frame_id = world_frame_id.encode()
        # Live, the node would fall back on arrival times, which a replay's pace would distort.
        self._use_arrival = (
            first.arrival is not None and len(first) > 1 and not (np.diff(first.t) > 0).any()
        )
        if self._use_arrival:
            self.notes.append("the stamps do not advance: sending the recorded arrival times")
        start = float(next(filter(np.isfinite, self._times(first)), 0.0))
        self._shift = 0.0 if 0 <= start < _LATEST_STAMP else start
        if self._shift:
            self.notes.append(f"a ROS stamp cannot hold the start, {start:g} s: counting from 0")
        self._last_time = start
        self._last_paced = np.nan

    def samples(self, chunk: Recording) -> Iterator[Sample]:
        times = self._without_holes(self._times(chunk))
        if chunk.stamp_ns is None or self._use_arrival or self._shift:
            stamps = self._stamps(times)
        else:
            stamps = _split(chunk.stamp_ns)
        paced = times if chunk.arrival is None else chunk.arrival
        pauses = np.clip(np.nan_to_num(np.diff(paced, prepend=self._last_paced)), 0, _LONGEST_PAUSE)
        self._last_paced = paced[-1]

        numbers = np.zeros((len(chunk), ACC.stop))
        numbers[:, 3:5] = 1.0, ABSENT  # no orientation
        numbers[:, GYRO][:, :3] = chunk.gyr
        numbers[:, ACC][:, :3] = chunk.acc
        frame = chunk.frame_id.encode()
        imu = [wire.stamped(s, frame, row) for s, row in zip(stamps, numbers.tolist(), strict=True)]
        mag, truth = self._mag(chunk, times), self._truth(chunk, stamps)
        return map(Sample, pauses.tolist(), stamps, mag, imu, truth)

    def _times(self, chunk: Recording) -> Floats:
        return chunk.arrival if self._use_arrival and chunk.arrival is not None else chunk.t

    def _without_holes(self, times: Floats) -> Floats:
        """Repeat the stamp before one that is missing."""
        times = np.concatenate([[self._last_time], times])
        latest_known = np.maximum.accumulate(np.arange(len(times)) * np.isfinite(times))
        self._last_time = times[latest_known[-1]]
        return times[latest_known[1:]]

    def _stamps(self, times: Floats) -> list[wire.Stamp]:
        seconds = np.clip(times - self._shift, 0, _LATEST_STAMP)
        return _split(np.round(seconds * _SECOND).astype(np.int64))

    def _mag(self, chunk: Recording, times: Floats) -> list[list[bytes]]:
        messages: list[list[bytes]] = [[] for _ in times]
        readings = chunk.mag_readings()
        rows = readings[:, 0].astype(int)
        unstamped = self._use_arrival | ~np.isfinite(readings[:, 1])
        stamps = self._stamps(np.where(unstamped, times[rows], readings[:, 1]))
        frame = (chunk.mag_frame_id or chunk.frame_id).encode()
        for row, stamp, field in zip(rows, stamps, readings[:, 2:].tolist(), strict=True):
            messages[row].append(wire.stamped(stamp, frame, (*field, *_UNKNOWN_COVARIANCE)))
        return messages

    def _truth(self, chunk: Recording, stamps: list[wire.Stamp]) -> list[bytes | None]:
        if chunk.truth is None:
            return [None] * len(chunk)
        known = np.isfinite(chunk.truth.sum(axis=1)).tolist()
        return [
            wire.stamped(stamp, self._world_frame_id, (0, 0, 0, *quaternion)) if is_known else None
            for stamp, quaternion, is_known in zip(stamps, chunk.truth.tolist(), known, strict=True)
        ]


def _split(nanoseconds: NDArray[np.int64]) -> list[wire.Stamp]:
    return [divmod(value, _SECOND) for value in nanoseconds.tolist()]
