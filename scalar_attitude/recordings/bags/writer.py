"""Write a rosbag2 that every distribution from Humble on can play."""

import re
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Final, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.bags.messages import Integers
from scalar_attitude.recordings.recording import Floats, Recording

# Version 9 turned the QoS profiles from text into a list, which Humble cannot parse.
_METADATA_VERSION: Final = 8
_LATEST_STAMP = 2.0**31 - 1


class Batch(NamedTuple):
    """Messages of one topic, each with the row of the chunk that it belongs to."""

    topic: str
    type: str
    rows: NDArray[Any]
    payloads: list[bytes]
    store: Any = None  # that defines the type, unless it is a standard one
    qos: tuple[Any, ...] = ()


def nanoseconds(seconds: Floats) -> Integers:
    """A time that is not finite becomes 0, which ROS reads as no stamp."""
    seconds = np.where(np.isfinite(seconds), seconds, 0.0)
    if (np.abs(seconds) > _LATEST_STAMP).any():
        raise InputError(f"a time of {np.abs(seconds).max():g} s does not fit into a ROS stamp")
    whole = np.floor(seconds)
    return np.asarray(
        whole.astype(np.int64) * 10**9 + np.rint((seconds - whole) * 1e9).astype(np.int64)
    )


def stamps_of(chunk: Recording) -> Integers:
    return nanoseconds(chunk.t) if chunk.stamp_ns is None else chunk.stamp_ns


class BagWriter:
    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._types = get_typestore(Stores.ROS2_JAZZY)
        self._connections: dict[str, Any] = {}
        self._latest: tuple[int, int] | None = None  # the recording's time, and the bag's

    def write(self, chunk: Recording, batches: Sequence[Batch]) -> None:
        """Write row by row, and within a row in the order of the batches."""
        messages = [
            (connection, payload)
            for batch in batches
            if batch.payloads
            for connection in [self._connection(batch)]
            for payload in batch.payloads
        ]
        rows = np.concatenate([batch.rows for batch in batches]).astype(int)
        times = self._log_times(chunk)[rows].tolist()
        for index in np.argsort(rows, kind="stable").tolist():
            connection, payload = messages[index]
            self._writer.write(connection, times[index], payload)

    def _connection(self, batch: Batch) -> Any:
        if batch.topic not in self._connections:
            self._connections[batch.topic] = self._writer.add_connection(
                batch.topic,
                batch.type,
                typestore=batch.store or self._types,
                offered_qos_profiles=batch.qos,
            )
        return self._connections[batch.topic]

    def _log_times(self, chunk: Recording) -> Integers:
        """A player sorts by these, so they go on where the recording's clock goes back."""
        seconds = chunk.t if chunk.arrival is None else chunk.arrival
        known = np.isfinite(seconds)
        times = nanoseconds(seconds[known])
        if self._latest is None and len(times):
            self._latest = (int(times[0]), max(int(times[0]), 0))
        previous, start = self._latest or (0, 0)
        steps = np.zeros(len(chunk), np.int64)
        steps[known] = np.maximum(np.diff(times, prepend=previous), 0)
        log_times = start + np.cumsum(steps)
        if len(times):
            self._latest = (int(times[-1]), int(log_times[-1]))
        return log_times


@contextmanager
def bag_writer(folder: Path, storage: str) -> Iterator[BagWriter]:
    """Create a bag with `sqlite3` or `mcap` storage."""
    with ExitStack() as stack:
        location = folder
        if re.search("[?#%]", str(folder)):  # rosbags passes the path to SQLite as a URI
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="scalar_attitude-"))
            location = Path(scratch, re.sub("[?#%]", "_", folder.name))
        plugin = StoragePlugin[storage.upper()]
        try:
            with Writer(location, version=_METADATA_VERSION, storage_plugin=plugin) as writer:
                yield BagWriter(writer)
        except sqlite3.Error as error:
            raise OSError(str(error)) from None
        if location != folder:
            shutil.move(location, folder)
