"""Score the estimator against the ground truth of recordings, on all cores."""

import os
import signal
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from scalar_attitude.analysis.metrics import Rmse
from scalar_attitude.analysis.scored_run import ScoredRun
from scalar_attitude.errors import InputError, ScalarAttitudeError
from scalar_attitude.recordings.bags.folder import series_of
from scalar_attitude.recordings.flight_logs.reader import scanner_of
from scalar_attitude.recordings.flight_logs.ulog_csv import exported_logs, is_file_of
from scalar_attitude.recordings.reading import ReadOptions

_BAG_PARTS = (".mcap", ".db3", ".zstd")
_SUFFIXES = (".mat", ".hdf5", ".h5", ".bag", ".csv", ".tsv", *_BAG_PARTS)


@dataclass
class Score:
    path: Path
    rmse: Rmse | None = None  # None where there is no truth, or after an error
    scored_samples: int = 0
    messages: list[str] = field(default_factory=list)
    error: str | None = None


def find_recordings(path: Path) -> list[Path]:
    """Return the path itself if it is a recording, else the recordings directly inside it."""
    if not path.is_dir() or _is_bag(path):
        return [path]
    inside = sorted(entry for entry in path.iterdir() if not entry.name.startswith("."))
    logs = exported_logs(inside)  # the files that ulog2csv wrote are one recording together
    found = [path] * bool(logs) + [
        entry
        for entry in inside
        if (_is_bag(entry) or entry.suffix.lower() in _SUFFIXES or _is_flight_log(entry))
        and not any(is_file_of(log, entry) for log in logs)
    ]
    if not found:
        raise InputError(
            f"{path}: no recordings in this folder ({', '.join(_SUFFIXES[:-1])}, bags or logs)"
        )
    return found


def score(
    path: Path, parameters: Mapping[str, Any], options: ReadOptions, smooth: bool = False
) -> Score:
    result = Score(path)
    try:
        run = ScoredRun(parameters, smooth, result.messages.append)
        deque(run.results(path, options), maxlen=0)
    except ScalarAttitudeError as error:
        result.error = str(error)
    else:
        result.scored_samples = run.errors.samples
        result.rmse = run.errors.rmse if run.errors.samples else None
    return result


def score_all(
    paths: Iterable[Path],
    parameters: Mapping[str, Any],
    options: ReadOptions,
    jobs: int | None,
    smooth: bool = False,
) -> Iterator[Score]:
    """Yield the scores in the order of the paths."""
    paths = list(paths)
    jobs = min(jobs or _cores(), len(paths))
    if jobs <= 1:
        yield from (score(path, parameters, options, smooth) for path in paths)
        return
    quiet = replace(options, progress=False)
    # Processes, since reading holds the GIL. Ctrl-C ends them without a traceback.
    pool = ProcessPoolExecutor(
        jobs, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_DFL)
    )
    try:
        yield from pool.map(
            partial(score, parameters=parameters, options=quiet, smooth=smooth), paths
        )
    finally:
        pool.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _is_flight_log(path: Path) -> bool:
    return bool(scanner_of(path) or exported_logs(path.glob("*.csv")))


def _is_bag(path: Path) -> bool:
    """Is it a rosbag2 folder, rather than a folder of recordings that include bare bag files?"""
    if not path.is_dir():
        return False
    if (path / "metadata.yaml").is_file():
        return True
    recordings = [entry for entry in path.iterdir() if entry.suffix.lower() in _SUFFIXES]
    names = {series_of(entry.name) for entry in recordings}
    return len(names) == 1 and all(entry.suffix in _BAG_PARTS for entry in recordings)
