"""Read a recording of any supported format, which its first bytes tell."""

import errno
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from scalar_attitude.errors import InputError
from scalar_attitude.files.compression import unpacked
from scalar_attitude.recordings.bags import folder as bag_folder
from scalar_attitude.recordings.bags.reader import MAGICS, stream_bag
from scalar_attitude.recordings.broad.reader import stream_hdf5, stream_mat
from scalar_attitude.recordings.flight_logs import ulog_csv
from scalar_attitude.recordings.flight_logs.reader import Scanner, scanner_of, stream_flight_log
from scalar_attitude.recordings.read_options import ReadOptions
from scalar_attitude.recordings.recording import Recording, concatenate, holds_an_estimate
from scalar_attitude.recordings.spool import temporary_failure
from scalar_attitude.recordings.tables.folder import csv_files
from scalar_attitude.recordings.tables.reader import stream_table

__all__ = ["ReadOptions", "read_recording", "stream_recording"]

_HDF5 = b"\x89HDF\r\n\x1a\n"
_SPREADSHEET = "a spreadsheet: save it as CSV"
_GIVE_BIN = "give the .BIN file from the autopilot's SD card"
# Patterns of a file's start
_UNSUPPORTED = {
    rb"ULogEnc": "an encrypted PX4 log: decrypt it first",
    rb"(?:[ -~]*\r?\n){0,20}FMT, ?128, ?\d": f"an ArduPilot log as text (.log): {_GIVE_BIN}",
    # Microseconds since 1970, and then a packet of MAVLink 1 or 2
    rb"\0[\0-\x0f].{6}[\xfe\xfd].{7,278}\0[\0-\x0f].{6}[\xfe\xfd]": "a MAVLink telemetry log "
    f"(.tlog), whose IMU samples are too few: {_GIVE_BIN}, or PX4's .ulg",
    rb".{0,400}H Product:Blackbox": "a blackbox log of Betaflight or INAV (.BFL, .BBL): give the "
    "CSV file of blackbox_decode --unit-rotation deg/s --unit-acceleration g",
    rb"\xd0\xcf\x11\xe0": _SPREADSHEET,
    rb"version https://git-lfs": "a Git LFS pointer, not the data: run git lfs pull",
    rb"#ROSRECORD": "a ROS 1 bag older than format 2.0: update it with rosbag fix",
    rb"<!DOCTYPE html": "a web page, not the data: download the raw file",
}
_BAG_OPTIONS = ("imu_topic", "accel_topic", "mag_topic", "truth_topic")
_TABLE_OPTIONS = ("columns", "time_unit", "gyro_unit", "acc_unit", "mag_unit", "decimal")


def stream_recording(path: str | Path, options: ReadOptions | None = None) -> Iterator[Recording]:
    """Yield consecutive chunks, none empty, in bounded memory. Each note comes once."""
    try:
        is_empty, has_orientation = True, False
        for chunk in _stream(Path(path).expanduser(), options or ReadOptions()):
            is_empty = False
            if not has_orientation and chunk.orientation is not None:
                has_orientation = holds_an_estimate(chunk.orientation)
            chunk.orientation = chunk.orientation if has_orientation else None
            yield chunk
        if is_empty:
            raise InputError("the recording holds no samples")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):  # only a write fails so
            raise InputError(temporary_failure(error.strerror)) from None
        raise InputError(f"{path}: {error.strerror or error}") from None


def read_recording(path: str | Path, options: ReadOptions | None = None) -> Recording:
    """Return the whole recording in memory."""
    return concatenate(stream_recording(path, options))


def _stream(path: Path, options: ReadOptions) -> Iterator[Recording]:
    if path.name == bag_folder.METADATA and path.is_file():
        path = path.parent
    if path.is_dir():
        yield from _folder(path, options)
    elif path.is_fifo():  # the readers look at a file's start more than once
        with path.open("rb") as pipe, tempfile.NamedTemporaryFile() as copy:
            shutil.copyfileobj(pipe, copy)
            copy.flush()
            yield from _stream(Path(copy.name), options)
    elif not path.is_file():
        path.stat()
        raise InputError("a device, not a recording: save what it gives to a file first")
    elif bag_folder.is_storage_name(path):
        yield from _bag(path, options)
    else:
        with unpacked(path) as (plain, damaged):
            notes = (f"{path.name} is cut short or damaged: the rest is lost",) if damaged else ()
            for chunk in _file(plain, options):
                chunk.notes, notes = chunk.notes + notes, ()
                yield chunk


def _folder(path: Path, options: ReadOptions) -> Iterator[Recording]:
    if bag_folder.is_bag_folder(path):
        return _bag(path, options)
    tables = list(csv_files(path))
    logs = ulog_csv.exported_logs(tables)
    if len(logs) > 1:
        names = ", ".join(f"{log.relative_to(path)}*" for log in logs[:6])
        raise InputError(f"ulog2csv wrote several logs here ({names}): put one in a folder alone")
    if logs:
        return _flight_log(logs[0], ulog_csv.scan, options)
    if not tables and (files := sorted(file.name for file in path.iterdir() if scanner_of(file))):
        raise InputError(f"a folder of flight logs: name one ({', '.join(files[:6])})")
    return _table(path, options)


def _file(path: Path, options: ReadOptions) -> Iterator[Recording]:
    with path.open("rb") as file:
        start = file.read(520)
    for magic, problem in _UNSUPPORTED.items():
        if re.match(magic, start.lstrip(), re.S):
            raise InputError(problem)
    if start.startswith(MAGICS):
        return _bag(path, options)
    if scan := scanner_of(path):
        return _flight_log(path, scan, options)
    if start.startswith(b"PK\x03\x04"):
        return _archive(path, options)
    is_hdf5 = _HDF5 in (start[:8], start[512:])  # MATLAB's -v7.3 puts a header in front
    if is_hdf5 or start.startswith(b"MATLAB") or path.suffix.lower() == ".mat":
        chunks = (stream_hdf5 if is_hdf5 else stream_mat)(path, options)
        return _noting_unused(chunks, options, (*_BAG_OPTIONS, *_TABLE_OPTIONS), "a BROAD trial")
    return _table(path, options)


def _bag(path: Path, options: ReadOptions) -> Iterator[Recording]:
    unused = (*_TABLE_OPTIONS, "sample_rate")
    return _noting_unused(stream_bag(path, options), options, unused, "a bag")


def _flight_log(path: Path, scan: Scanner, options: ReadOptions) -> Iterator[Recording]:
    unused = (*_TABLE_OPTIONS, "sample_rate", "truth_topic")
    return _noting_unused(stream_flight_log(path, scan, options), options, unused, "a flight log")


def _table(path: Path, options: ReadOptions) -> Iterator[Recording]:
    return _noting_unused(stream_table(path, options), options, _BAG_OPTIONS, "a CSV file")


def _noting_unused(
    chunks: Iterator[Recording], options: ReadOptions, names: tuple[str, ...], kind: str
) -> Iterator[Recording]:
    flags = ", ".join(f"--{name.replace('_', '-')}" for name in names if getattr(options, name))
    note = f"{flags}: no effect on {kind}"
    if "-unit" in flags or "-rate" in flags:
        note += "; the parameters gyro_scale, acc_scale, mag_scale and constant_dt apply to any"
    for index, chunk in enumerate(chunks):
        yield replace(chunk, notes=(note, *chunk.notes)) if flags and index == 0 else chunk


def _archive(path: Path, options: ReadOptions) -> Iterator[Recording]:
    with tempfile.TemporaryDirectory(prefix="scalar_attitude-") as scratch:
        inner = Path(scratch, path.stem)
        try:
            with zipfile.ZipFile(path) as archive:
                if {"[Content_Types].xml", "mimetype"}.intersection(archive.namelist()):
                    raise InputError(_SPREADSHEET)
                size = sum(member.file_size for member in archive.infolist())
                if size > shutil.disk_usage(scratch).free:
                    raise OSError(errno.ENOSPC, f"no room for {size >> 20} MiB")
                archive.extractall(inner)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise InputError(f"the archive cannot be unpacked ({error})") from None
        while inner.is_dir():
            entries = [entry for entry in inner.iterdir() if entry.name != "__MACOSX"]
            if len(entries) != 1:
                break
            inner = entries[0]
        if inner.is_file() and zipfile.is_zipfile(inner):
            raise InputError("an archive within an archive: unpack it first")
        yield from _stream(inner, options)
