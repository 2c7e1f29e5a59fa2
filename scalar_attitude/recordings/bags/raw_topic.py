"""The messages of a topic that is kept as it was recorded."""

import tempfile
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from scalar_attitude.files.compression import ZSTD_MAGIC, decompress
from scalar_attitude.recordings.spool import Spool

MAX_RAW_BYTES = 1 << 20  # a URDF's fixed joints come in one message
_BATCH = 2048


class RawTopic(Spool):
    """A row says where its message is in a temporary file. Its `stamp` is not known, and 0."""

    def __init__(
        self, name: str, message_type: str, definition: str, is_cdr: bool, order: Iterator[int]
    ) -> None:
        super().__init__([(field, "i8") for field in ("arrival", "order", "stamp", "at", "size")])
        self.name, self.type, self.definition, self.is_cdr = name, message_type, definition, is_cdr
        self._order = order
        self._payloads = tempfile.TemporaryFile()  # noqa: SIM115
        self._size = 0
        self._pending: list[tuple[int, ...]] = []

    def add(self, arrival_ns: int, payload: bytes) -> None:
        payload = unpacked_message(payload, self.is_cdr, MAX_RAW_BYTES)
        self._pending.append((arrival_ns, next(self._order), 0, self._size, len(payload)))
        self._size += self._payloads.write(payload)
        if len(self._pending) == _BATCH:
            self.flush()

    def flush(self) -> None:
        self.append(np.array(self._pending, self.dtype))
        self._pending = []

    def payloads(self, rows: NDArray[np.void]) -> Iterator[bytes]:
        """Only once all have been added."""
        for start, size in rows[["at", "size"]].tolist():
            self._payloads.seek(start)
            yield self._payloads.read(size)

    def close(self) -> None:
        super().close()
        self._payloads.close()


def unpacked_message(payload: bytes, is_cdr: bool, most_bytes: int) -> bytes:
    """One that is too long becomes empty, and so counts as damaged."""
    if len(payload) > most_bytes:
        return b""
    if is_cdr and payload.startswith(ZSTD_MAGIC):
        return decompress(payload, "zstd", most_bytes)
    return payload
