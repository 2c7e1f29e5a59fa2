"""Write a file or a bag folder whole or not at all."""

import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from scalar_attitude.errors import ScalarAttitudeError

_SCRATCH_PREFIX = ".partial-"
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
def writing(name: str | Path) -> Iterator[None]:
    """Name the output in an error of the system, which knows only its temporary name, if any."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise ScalarAttitudeError(f"cannot write {name}: {error.strerror or error}") from None


@contextmanager
def atomic_output(
    path: str | Path, force: bool = False, inputs: Iterable[str | Path] = ()
) -> Iterator[Path]:
    """Give a temporary path of the same name, which replaces `path` if the block succeeds.

    The block creates a file or a folder there. Missing parent folders are made. An OSError in the
    block is taken to be this output's.
    """
    given = Path(path).expanduser()
    if given.exists() and not (given.is_file() or given.is_dir()):
        with writing(path):
            yield given  # a pipe or a device, such as /dev/null, must not be replaced
        return
    check_output(path, force, inputs)
    target = given.resolve()
    remove_abandoned(target)
    with writing(path), ExitStack() as stack:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = _locked_scratch(target.parent, stack)
        stack.callback(shutil.rmtree, scratch, ignore_errors=True)
        yield scratch / target.name
        _move_into_place(scratch / target.name, target)


def remove_abandoned(path: str | Path) -> None:
    """Delete what writers that were killed have left beside this path. A live one holds a lock."""
    with suppress(OSError, RuntimeError):  # whoever opens the path says what is wrong with it
        for scratch in Path(path).expanduser().resolve().parent.glob(f"{_SCRATCH_PREFIX}*"):
            with suppress(OSError), _lock(scratch, fcntl.LOCK_EX | fcntl.LOCK_NB):
                shutil.rmtree(scratch)


def _locked_scratch(folder: Path, stack: ExitStack) -> Path:
    while True:  # until it is locked, another process may take it for abandoned
        scratch = Path(tempfile.mkdtemp(prefix=_SCRATCH_PREFIX, dir=folder))
        with suppress(OSError):  # a file system without locks refuses that process too
            stack.enter_context(_lock(scratch, fcntl.LOCK_SH))
        if scratch.exists():
            return scratch


@contextmanager
def _lock(folder: Path, operation: int) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        fcntl.flock(descriptor, operation)
        yield
    finally:
        os.close(descriptor)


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
