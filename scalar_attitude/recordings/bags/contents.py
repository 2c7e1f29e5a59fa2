"""What one pass over a bag collects: the numbers of each topic that may be needed."""

import itertools
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalar_attitude.core.robot.other_topics import TF_MESSAGE
from scalar_attitude.errors import InputError
from scalar_attitude.files.compression import ZSTD_MAGIC, decompress
from scalar_attitude.recordings.bags.messages import ACC, GYRO, IMU, LAYOUTS, decode
from scalar_attitude.recordings.bags.playback import Playback
from scalar_attitude.recordings.split_imu import holds_a_reading
from scalar_attitude.recordings.spool import Spool

MAX_TOPICS = 256  # of the types that are decoded
MAX_MESSAGE_BYTES = 8192  # of those types; an Imu takes about 330
MAX_RAW_BYTES = 1 << 20  # a URDF's fixed joints come in one message
MAX_CHUNK_BYTES = 1 << 30
_BATCH = 2048
_TIMES = [("arrival", "i8"), ("order", "i8"), ("stamp", "i8")]

Sink = Callable[[int, bytes], None]  # takes a message's time of arrival, in ns, and its bytes
Filter = Callable[[str, str], bool]  # on a topic's name and type


class Topic(Spool):
    """The decoded messages of one topic."""

    def __init__(self, name: str, message_type: str, is_cdr: bool, order: Iterator[int]) -> None:
        super().__init__([*_TIMES, ("values", "f8", (len(LAYOUTS[message_type].kept),))])
        self.name, self.type = name, message_type
        self.unreadable = 0
        self.frame_id = ""
        self.has_gyro = self.has_acc = False  # in any message
        self._is_cdr, self._order = is_cdr, order
        self._pending: list[tuple[int, int, bytes]] = []

    def add(self, arrival_ns: int, payload: bytes) -> None:
        payload = _unpacked(payload, self._is_cdr, MAX_MESSAGE_BYTES)
        self._pending.append((arrival_ns, next(self._order), payload))
        if len(self._pending) == _BATCH:
            self.flush()

    def flush(self) -> None:
        if not self._pending:
            return
        arrival, order, payloads = zip(*self._pending, strict=True)
        self._pending = []
        decoded = decode(payloads, self.type, self._is_cdr)
        messages = np.empty(len(payloads), self.dtype)
        messages["arrival"], messages["order"] = arrival, order
        messages["stamp"], messages["values"] = decoded.stamp_ns, decoded.values
        messages = messages[decoded.valid]
        self.unreadable += len(payloads) - len(messages)
        if len(messages) == 0:
            return
        if self.count == 0:
            self.frame_id = decoded.frame_id
        if self.type == IMU:
            self.has_gyro = self.has_gyro or bool(
                holds_a_reading(messages["values"][:, GYRO]).any()
            )
            self.has_acc = self.has_acc or bool(holds_a_reading(messages["values"][:, ACC]).any())
        self.append(messages)

    def duration(self) -> float:
        return (self.at(self.count - 1, "arrival") - self.at(0, "arrival")) * 1e-9


class RawTopic(Spool):
    """Messages as recorded. A row has one's start and size in a temporary file."""

    def __init__(
        self, name: str, message_type: str, definition: str, is_cdr: bool, order: Iterator[int]
    ) -> None:
        super().__init__([*_TIMES, ("values", "i8", (2,))])
        self.name, self.type, self.definition, self.is_cdr = name, message_type, definition, is_cdr
        self._order = order
        self._payloads = tempfile.TemporaryFile()  # noqa: SIM115
        self._size = 0
        self._pending: list[tuple[Any, ...]] = []

    def add(self, arrival_ns: int, payload: bytes) -> None:
        payload = _unpacked(payload, self.is_cdr, MAX_RAW_BYTES)
        self._pending.append((arrival_ns, next(self._order), 0, (self._size, len(payload))))
        self._size += self._payloads.write(payload)
        if len(self._pending) == _BATCH:
            self.flush()

    def flush(self) -> None:
        self.append(np.array(self._pending, self.dtype))
        self._pending = []

    def payloads(self, rows: NDArray[np.void]) -> Iterator[bytes]:
        """Only once all have been added."""
        for start, size in rows["values"].tolist():
            self._payloads.seek(start)
            yield self._payloads.read(size)

    def close(self) -> None:
        super().close()
        self._payloads.close()


def _unpacked(payload: bytes, is_cdr: bool, most_bytes: int) -> bytes:
    """One that is too long becomes empty, and so counts as damaged."""
    if len(payload) > most_bytes:
        return b""
    if is_cdr and payload.startswith(ZSTD_MAGIC):
        return decompress(payload, "zstd", most_bytes)
    return payload


class Contents:
    """Filled by the scanner of each of a bag's files. A topic may be both wanted and kept raw."""

    def __init__(self, is_wanted: Filter, is_kept_raw: Filter, opens_messages: bool) -> None:
        """With `opens_messages`, an Imu or a field within a message is the topic `TOPIC.FIELD`."""
        self.types: dict[str, str] = {}  # of every topic, wanted or not
        self._topics: dict[tuple[str, str], Topic] = {}
        self._raw: dict[tuple[str, str], RawTopic] = {}
        self.playback = Playback()
        self._is_wanted, self._is_kept_raw = is_wanted, is_kept_raw
        self._opens_messages = opens_messages
        self._order = itertools.count()

    def declare(self, name: str, message_type: str, encoding: str, definition: str) -> list[Sink]:
        """Return where the topic's messages go: nowhere, if they can be skipped."""
        if message_type.count("/") == 1:
            message_type = message_type.replace("/", "/msg/")
        name = "/" + name.lstrip("/")
        readable, is_cdr, key = encoding in ("cdr", "ros1"), encoding == "cdr", (name, message_type)
        self.types[name] = message_type if readable else f"{message_type} as {encoding}"
        if readable and key not in self._raw and self._is_kept_raw(*key):
            self._raw[key] = RawTopic(*key, definition, is_cdr, self._order)
        if (
            readable
            and key not in self._topics
            and message_type in LAYOUTS
            and self._is_wanted(*key)
        ):
            self._topics[key] = Topic(*key, is_cdr, self._order)
        if len(self._topics) + len(self._raw) > MAX_TOPICS:
            raise InputError(f"more than {MAX_TOPICS} candidate topics: give --imu-topic")
        topics = (self._raw.get(key), self._topics.get(key))
        sinks: list[Sink] = [topic.add for topic in topics if topic and readable]
        if readable and self._opens_messages and message_type not in LAYOUTS:
            with suppress(ImportError):  # of rosbags: such a bag is then said to have no IMU
                from scalar_attitude.recordings.bags.nested import nested_sensors

                for path, kind, cut in nested_sensors(message_type, definition, is_cdr):
                    for add in self.declare(f"{name}.{path}", kind, encoding, ""):
                        sinks.append(partial(_add_field, add, cut, is_cdr))
        return sinks

    def topics(self) -> list[Topic]:
        """Return the wanted topics, with everything added so far decoded."""
        for topic in self._topics.values():
            topic.flush()
        return list(self._topics.values())

    def raw_topics(self) -> list[RawTopic]:
        for topic in self._raw.values():
            topic.flush()
        return list(self._raw.values())

    def end_file(self, may_loop: bool) -> None:
        # A recorder may repeat /tf_static in each file, under its first time.
        timed = [topic for topic in self.raw_topics() if topic.type != TF_MESSAGE]
        self.playback.add_file([*self.topics(), *timed], next(self._order), may_loop)

    def close(self) -> None:
        for topic in (*self._topics.values(), *self._raw.values()):
            topic.close()


def _add_field(
    add: Sink, cut: Callable[[bytes], bytes], is_cdr: bool, arrival_ns: int, payload: bytes
) -> None:
    add(arrival_ns, cut(_unpacked(payload, is_cdr, MAX_RAW_BYTES)))
