"""Fetch BROAD trials into the user's cache."""

import hashlib
import http.client
import os
import urllib.error
import urllib.request
from pathlib import Path

from scalar_attitude.errors import InputError, ScalarAttitudeError
from scalar_attitude.files.atomic import atomic_output
from scalar_attitude.recordings.broad.catalogue import TRIALS
from scalar_attitude.recordings.broad.reader import stream_mat
from scalar_attitude.recordings.progress import Progress
from scalar_attitude.recordings.read_options import ReadOptions

MAX_BYTES = 64 << 20  # the longest trials last twice as long as those of 4 MB
_TIMEOUT = 30.0


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "scalar_attitude/broad")


def trial_name(text: str) -> str:
    """Take a trial's number or its whole name."""
    for name in TRIALS:
        if text.removesuffix(".mat").zfill(2).lower() in (name[:2], name.lower()):
            return name
    raise InputError(f"BROAD has no trial {text!r}: give 01 to {len(TRIALS)}, or see --list")


def problem_with(path: Path, name: str) -> str | None:
    """Say why the file is not this trial, whole and unchanged."""
    if checksum := TRIALS[name]:
        is_right = hashlib.sha256(path.read_bytes()).hexdigest().startswith(checksum)
        return None if is_right else "its SHA-256 checksum is wrong"
    try:
        # Reading verifies the Adler-32 checksum that the format keeps for each variable.
        has_truth = [chunk.truth is not None for chunk in stream_mat(path, ReadOptions())]
    except InputError as error:
        return str(error)
    return None if any(has_truth) else "it holds no ground truth"


def download_trial(name: str, base_url: str, path: Path, force: bool, progress: bool) -> None:
    url = f"{base_url.rstrip('/')}/{name}.mat"
    if not url.startswith(("https://", "http://")):
        raise InputError(f"--url must start with https:// or http://, unlike {base_url!r}")
    with atomic_output(path, force) as partial:
        try:
            _fetch(url, partial, progress)
        except urllib.error.HTTPError as error:
            error.close()
            raise ScalarAttitudeError(f"cannot download {url}: {error}") from None
        except (OSError, http.client.HTTPException, ValueError) as error:
            reason = getattr(error, "reason", error)
            raise ScalarAttitudeError(f"cannot download {url}: {reason}") from None
        if problem := problem_with(partial, name):
            raise ScalarAttitudeError(f"discarded {url}: {problem}")


def _fetch(url: str, path: Path, progress: bool) -> None:
    with urllib.request.urlopen(url, timeout=_TIMEOUT) as response, path.open("wb") as file:
        size = int(response.headers.get("Content-Length") or 0)
        with Progress(path.stem, size or None, "B", progress) as bar:
            while block := response.read(1 << 16):
                file.write(block)
                bar.reach(file.tell())
                if max(size, file.tell()) > MAX_BYTES:
                    raise ValueError(f"it is larger than any trial (over {MAX_BYTES >> 20} MiB)")
        if file.tell() < size:
            raise ValueError(f"the connection closed after {file.tell()} of {size} bytes")
