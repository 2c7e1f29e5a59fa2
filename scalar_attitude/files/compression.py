"""Decompress as much as is readable, since a power loss cuts compressed data short too."""

import bz2
import gzip
import lzma
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from scalar_attitude.errors import InputError

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_BLOCK = 1 << 16


def decompress(data: bytes, method: str, limit: int) -> bytes:
    """Return up to `limit` bytes: fewer where the data is cut short, none where it is damaged."""
    decompressor: Any
    if method in ("", "none"):
        return data
    if method == "zstd":
        import zstandard

        try:
            reader = zstandard.ZstdDecompressor().stream_reader(data, read_across_frames=True)
            return reader.read(limit)
        except zstandard.ZstdError:
            return b""
    if method == "lz4":
        import lz4.frame

        decompressor = lz4.frame.LZ4FrameDecompressor()
    elif method == "bz2":
        decompressor = bz2.BZ2Decompressor()
    else:
        raise InputError(f"unknown compression {method[:20]!r}")
    try:
        return bytes(decompressor.decompress(data, limit))
    except (RuntimeError, OSError):
        return b""


def _open_compressed(file: IO[bytes]) -> tuple[Any, tuple[type[Exception], ...]] | None:
    """Return a reader and the errors that it raises for damage, or None for a plain file."""
    magic = file.read(10)
    file.seek(0)
    if magic.startswith(ZSTD_MAGIC):
        import zstandard

        reader = zstandard.ZstdDecompressor().stream_reader(file, read_across_frames=True)
        return reader, (zstandard.ZstdError,)
    if magic.startswith(b"\x1f\x8b"):
        return gzip.open(file), (EOFError, OSError, zlib.error)
    if magic.startswith(b"BZh") and magic[4:] == b"1AY&SY":
        return bz2.open(file), (EOFError, OSError)
    if magic.startswith(b"\xfd7zXZ"):
        return lzma.open(file), (EOFError, lzma.LZMAError)
    return None


def _zstd_size(file: IO[bytes]) -> int:
    """Return the size that a zstd file declares, if it does: its reader ends without complaint."""
    header = file.read(18)
    file.seek(0)
    if not header.startswith(ZSTD_MAGIC):
        return 0
    import zstandard

    try:
        return int(zstandard.frame_content_size(header))
    except zstandard.ZstdError:
        return 0


@contextmanager
def unpacked(path: Path) -> Iterator[tuple[Path, bool]]:
    """Give the file itself or a temporary, decompressed copy, and whether damage was met."""
    with path.open("rb") as file:
        declared_size = _zstd_size(file)
        opened = _open_compressed(file)
        if opened is None:
            yield path, False
            return
        reader, errors = opened
        with tempfile.TemporaryDirectory(prefix="scalar_attitude-") as folder:
            copy, damaged = Path(folder, path.stem), False
            with copy.open("wb") as output:
                while True:
                    try:
                        block = reader.read1(_BLOCK)
                    except errors:
                        block, damaged = b"", True
                    if not block:
                        break
                    output.write(block)
                damaged |= output.tell() < declared_size
            yield copy, damaged


def written_size(file: IO[bytes]) -> int:
    """Return the size without the run of zeros that a file system leaves after a power loss."""
    size = end = file.seek(0, 2)
    while end > 0:
        start = file.seek(max(end - _BLOCK, 0))
        end = start + len(file.read(end - start).rstrip(b"\0"))
        if end > start:
            break
    file.seek(0)
    return end if size - end > 16 else size
