"""Trials in BROAD's layout, as MATLAB or HDF5 files."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.merging import attach
from scalar_attitude.recordings.progress import Progress
from scalar_attitude.recordings.read_options import ReadOptions
from scalar_attitude.recordings.recording import (
    CHUNK_ROWS,
    Extra,
    Floats,
    Recording,
    declination_extras,
    unit_quaternions,
)

_WIDTHS = {"imu_gyr": 3, "imu_acc": 3, "imu_mag": 3, "opt_quat": 4, "movement": 1}
# For --aided. Of two for one role, the first counts.
_AIDS = {"body_vel": "body_velocity", "airspeed": "body_velocity", "world_vel": "world_velocity"}
_WIDTHS |= {"body_vel": 3, "airspeed": 1, "world_vel": 3}
_MICROTESLA = 1e-6


def stream_mat(path: Path, options: ReadOptions) -> Iterator[Recording]:
    import scipy.io

    try:
        variables = scipy.io.loadmat(
            path, variable_names=[*_WIDTHS, "sampling_rate", "declination"]
        )
    except Exception as error:  # SciPy raises a different type for each kind of damage
        raise InputError(f"the MATLAB file is damaged or cut short ({error})") from None
    yield from _stream(path.stem, variables, options)


def stream_hdf5(path: Path, options: ReadOptions) -> Iterator[Recording]:
    import h5py

    try:
        with h5py.File(path, "r") as file:
            yield from _stream(path.stem, {**file.attrs, **file}, options)
    except (OSError, RuntimeError, KeyError) as error:
        raise InputError(f"the HDF5 file is damaged or cut short ({error})") from None


class _Variable:
    """Rows of an array that was saved as N by width, width by N, or flat."""

    def __init__(self, name: str, array: Any) -> None:
        self._array, self._width = array, _WIDTHS[name]
        shape: tuple[int, ...] = getattr(array, "shape", ())
        if len(shape) == 1:
            shape = (*shape, 1)
        if len(shape) != 2 or self._width not in shape or array.dtype.kind not in "fiub":
            raise InputError(f"{name} must hold N by {self._width} numbers, not {shape}")
        self._transposed = shape[1] != self._width
        self.length: int = shape[self._transposed]

    def __getitem__(self, rows: slice) -> Floats:
        values = self._array[:, rows].T if self._transposed else self._array[rows]
        return np.ascontiguousarray(values, dtype=float).reshape(-1, self._width)


def _sample_rate(variables: Mapping[str, Any], options: ReadOptions) -> float:
    try:
        rate = options.sample_rate or float(np.asarray(variables["sampling_rate"]).item())
    except (KeyError, TypeError, ValueError):
        rate = np.nan
    if not 1e-9 < rate < np.inf:
        raise InputError("sampling_rate is missing or not a positive number: give --sample-rate")
    return rate


def _stream(name: str, variables: Mapping[str, Any], options: ReadOptions) -> Iterator[Recording]:
    missing = [key for key in ("imu_gyr", "imu_acc") if key not in variables]
    if missing:
        raise InputError(f"not in BROAD's layout: there is no variable {' or '.join(missing)}")
    aids = {role: key for key, role in reversed(_AIDS.items()) if key in variables}
    extras = [Extra(f"the {role.replace('_', ' ')} in {key}") for role, key in aids.items()]
    with suppress(KeyError, TypeError, ValueError):
        degrees = float(np.asarray(variables["declination"]).item())
        extras += declination_extras(degrees) if "imu_mag" in variables else []
    aids = aids if options.aided else {}
    keys = [key for key in _WIDTHS if key in variables and key not in _AIDS]
    arrays = {key: _Variable(key, variables[key]) for key in (*keys, *aids.values())}
    length = arrays["imu_gyr"].length
    for key, array in arrays.items():
        if array.length != length:
            raise InputError(f"{key} has {array.length} samples but imu_gyr has {length}")
    step = 1 / _sample_rate(variables, options)
    with Progress(name, length, " samples", options.progress) as progress:
        for start in range(0, length, CHUNK_ROWS):
            stop = min(start + CHUNK_ROWS, length)
            values = {key: array[start:stop] for key, array in arrays.items()}
            chunk = _recording(name, np.arange(start, stop, dtype=float) * step, values)
            for role, key in aids.items():
                rows = np.flatnonzero(~np.isnan(values[key]).all(axis=1))
                attach(chunk, role, rows, chunk.t[rows], values[key][rows])
            chunk.extras = tuple(extras)
            yield chunk
            progress.reach(stop)


def _recording(name: str, t: Floats, values: Mapping[str, Floats]) -> Recording:
    recording = Recording(name, t, values["imu_gyr"], values["imu_acc"])
    if "imu_mag" in values:
        recording.mag = values["imu_mag"] * _MICROTESLA
    if "opt_quat" in values:
        recording.truth = unit_quaternions(np.roll(values["opt_quat"], -1, axis=1))
        recording.scored = np.isfinite(recording.truth[:, 0])
        if "movement" in values:
            recording.scored &= values["movement"][:, 0] > 0
    return recording
