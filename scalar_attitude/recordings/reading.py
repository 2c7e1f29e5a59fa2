"""Read a recording of any supported format."""

from collections.abc import Iterator
from pathlib import Path

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.broad import stream_hdf5, stream_mat
from scalar_attitude.recordings.read_options import ReadOptions
from scalar_attitude.recordings.recording import Recording, concatenate

__all__ = ["ReadOptions", "read_recording", "stream_recording"]


def stream_recording(path: str | Path, options: ReadOptions | None = None) -> Iterator[Recording]:
    """Yield consecutive chunks, none empty, in bounded memory. Each note comes once."""
    path = Path(path).expanduser()
    try:
        stream = stream_mat if path.suffix == ".mat" else stream_hdf5
        path.stat()
        yield from stream(path, options or ReadOptions())
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def read_recording(path: str | Path, options: ReadOptions | None = None) -> Recording:
    """Return the whole recording in memory."""
    return concatenate(stream_recording(path, options))
