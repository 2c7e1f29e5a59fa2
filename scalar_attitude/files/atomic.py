"""Write a file or a bag folder whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from scalar_attitude.errors import ScalarAttitudeError

_BAG_SUFFIXES = (".db3", ".mcap", ".zstd", ".db3-shm", ".db3-wal")


def check_output(path: str | Path, force: bool = False, inputs: Iterable[str | Path] = ()) -> None:
    """Refuse a path whose writing would lose something. Call it before any long work."""
    target = Path(path).expanduser().resolve()
    for source in (Path(name).expanduser().resolve() for name in inputs):
        if target.exists() and source.exists():
            # In a bag's folder only its own files are the input; in another, any may be.
            is_part = source in target.parents and (
                _is_of_bag(target) or not any(map(_is_of_bag, source.iterdir()))
            )
            if is_part or target in source.parents or target.samefile(source):
                raise ScalarAttitudeError(f"{path} would overwrite the input: choose another name")
    if target.is_dir():
        if not all(map(_is_of_bag, target.iterdir())):
            raise ScalarAttitudeError(f"{path} is a folder with other files: choose another name")
        occupied = any(target.iterdir())
    else:
        occupied = target.is_file() and target.stat().st_size > 0
    if occupied and not force:
        raise ScalarAttitudeError(f"{path} exists: choose another name, or give --force")


@contextmanager
def atomic_output(
    path: str | Path, force: bool = False, inputs: Iterable[str | Path] = ()
) -> Iterator[Path]:
    """Give a temporary path of the same name, which replaces `path` if the block succeeds.

    The block creates a file or a folder there. Missing parent folders are made.
    """
    given = Path(path).expanduser()
    if given.exists() and not (given.is_file() or given.is_dir()):
        yield given  # a pipe or a device, such as /dev/null, must not be replaced
        return
    check_output(path, force, inputs)
    target = given.resolve()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".partial-", dir=target.parent))
    except OSError as error:
        raise ScalarAttitudeError(f"cannot write {path}: {error.strerror}") from None
    try:
        yield scratch / target.name
        _move_into_place(scratch / target.name, target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _is_of_bag(path: Path) -> bool:
    return path.is_file() and (path.name == "metadata.yaml" or path.suffix in _BAG_SUFFIXES)


def _move_into_place(written: Path, target: Path) -> None:
    for file in written.iterdir() if written.is_dir() else [written]:
        with file.open("rb+") as handle:
            os.fsync(handle.fileno())
    if written.is_file() and target.is_dir():
        raise ScalarAttitudeError(f"{target} is a folder: name a file")
    if written.is_file() and target.is_file():
        shutil.copymode(target, written)
    if written.is_dir() and target.exists():
        # A rename cannot replace a folder, so the old one steps aside until the new one is there.
        old = target.rename(written.with_name(f"{written.name}.old"))
        try:
            written.rename(target)
        except BaseException:
            old.rename(target)
            raise
    else:
        written.replace(target)
