"""Scan an ArduPilot .BIN file, whose messages are defined in its LogStructure.h files."""

import re
import struct
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from scalar_attitude.core.quaternions import from_rpy
from scalar_attitude.errors import InputError
from scalar_attitude.recordings.flight_logs.log import (
    ACC,
    AIRSPEED,
    ATTITUDE,
    GAUSS,
    GNSS,
    GYRO,
    IMU,
    MAG,
    Kind,
    Log,
    sample_time,
)
from scalar_attitude.recordings.flight_logs.records import Records
from scalar_attitude.recordings.recording import Floats

MAGIC = b"\xa3\x95"  # of every message
_FMT = 0x80
_FMT_MESSAGE = struct.Struct("<3xBB4s16s64s")  # type, length, name, format, columns
_BATCH = 1 << 14
_MOST_INSTANCES = 16

_GYR, _ACC = ("GyrX", "GyrY", "GyrZ"), ("AccX", "AccY", "AccZ")
_FIELDS = {
    Kind(IMU, "IMU"): (*_GYR, *_ACC),
    Kind(GYRO, "GYR", "ACC"): _GYR,
    Kind(ACC, "ACC"): _ACC,
    Kind(MAG, "MAG"): ("MagX", "MagY", "MagZ"),  # milligauss, with the offsets already added
    Kind(ATTITUDE, "ATT"): ("Roll", "Pitch", "Yaw"),  # degrees
    Kind(ATTITUDE, "AHR2"): ("Roll", "Pitch", "Yaw"),  # the backup estimator's
    Kind(GNSS, "GPS"): ("Spd", "GCrs", "VZ", "Status"),  # m/s, degrees from north, m/s down
    Kind(AIRSPEED, "ARSP"): ("Airspeed",),
}
_HEALTH = {  # U says whether the autopilot uses the sensor
    **dict.fromkeys(("GH", "GyHlt", "Health", "H", "U"), slice(0, 3)),
    **dict.fromkeys(("AH", "AcHlt"), slice(3, 6)),
}
_IN_USE = {IMU: "INS_USE", GYRO: "INS_USE", MAG: "COMPASS_USE"}
_FIX_3D = 3
_TAILSITTER_CLASS = 10
_ADVICE = {
    "rate": "Add Fast IMU (bit 18) or Raw IMU (bit 19) to the autopilot's LOG_BITMASK.",
    "gap": "The autopilot stops logging while it is disarmed, unless LOG_DISARMED is 1, and drops "
    "messages if its card is slow or LOG_FILE_BUFSIZE is small.",
}


def scan(path: Path, log: Log, reach: Callable[[float], None]) -> None:
    log.kinds, log.advice = tuple(_FIELDS), _ADVICE
    lengths = [0] * 256
    lengths[_FMT] = _FMT_MESSAGE.size
    records = Records(MAGIC + b".", MAGIC, lambda data, at: lengths[data[at + 2]])
    wanted: dict[int, _Messages] = {}
    parameters: dict[bytes, float] = {}
    milliseconds = bytes(4)  # of the latest IMU message: in old firmware, the others have no time
    for record in records.read(path, 0, reach):
        if messages := wanted.get(record[2]):
            if messages.tells_the_time:
                milliseconds = record[3:7]
            messages.pending.append(record if messages.has_time else record + milliseconds)
            if len(messages.pending) == _BATCH:
                messages.flush(log, parameters)
        elif record[2] == _FMT:
            number, length, *texts = _FMT_MESSAGE.unpack(record)
            if not lengths[number] and length >= 3:
                lengths[number] = length
                name, codes, columns = (t.partition(b"\0")[0].decode("latin-1") for t in texts)
                if (kind := _kind_of(name)) or name == "PARM":
                    if layout := _layout(number, name, length, codes, columns):
                        wanted[number] = _Messages(kind, layout)
                    else:
                        records.is_damaged = True
    for messages in wanted.values():
        messages.flush(log, parameters)
    _apply_parameters(log, {name.decode("latin-1"): value for name, value in parameters.items()})
    log.problems = records.problems()


def _kind_of(name: str) -> Kind | None:
    """Old firmware has a message for each instance: IMU, IMU2, or GYR1, GYR2."""
    return next((kind for kind in _FIELDS if re.fullmatch(f"{kind.topic}[1-9]?", name)), None)


def _layout(number: int, name: str, length: int, codes: str, columns: str) -> Any:
    """Return pymavlink's description of a message, or None if its definition does not add up."""
    from pymavlink.DFReader import FORMAT_TO_STRUCT, DFFormat

    if not set(codes) <= FORMAT_TO_STRUCT.keys():
        return None
    layout = DFFormat(number, name, length, codes, columns)
    fits = struct.calcsize(layout.msg_struct) == length - 3 and len(layout.columns) == len(codes)
    return layout if fits else None


class _Messages:
    """Those of one type, decoded many at a time. Parameters have no kind."""

    def __init__(self, kind: Kind | None, layout: Any) -> None:
        self.pending: list[bytes] = []
        self.has_time = not {"TimeUS", "TimeMS"}.isdisjoint(layout.columns)
        self.tells_the_time = layout.name == "IMU" and layout.columns[:1] == ["TimeMS"]
        self._kind, self._name = kind, layout.name
        codes = re.findall(r"(\d*)(\w)", layout.msg_struct)
        types = [f"S{size}" if size else f"<{code}" for size, code in codes]
        self._fields = list(zip(layout.columns, layout.msg_mults, strict=True))
        if not self.has_time:
            types.append("<I")
            self._fields.append(("TimeMS", None))
        self._dtype = np.dtype([("", code) for code in ("V3", *types)])

    def flush(self, log: Log, parameters: dict[bytes, float]) -> None:
        table, self.pending = np.frombuffer(b"".join(self.pending), self._dtype), []
        numbers, texts = {}, {}
        for index, (name, factor) in enumerate(self._fields, start=1):
            column = table[f"f{index}"]
            if column.dtype.kind == "S":
                texts[name] = column.tolist()
            else:
                numbers[name] = column.astype(float) * (factor or 1.0)
        if self._kind is None:
            parameters.update(zip(texts.get("Name", ()), numbers.get("Value", ()), strict=False))
        elif len(table) and self._kind.role == IMU and not self.has_time:
            raise InputError(
                "its IMU messages have no time, as in ArduPilot's logs before 2014 and in PX4's "
                "sdlog2: export them as CSV, and give --sample-rate"
            )
        elif numbers.keys() >= {*_FIELDS[self._kind]} and not {"TimeUS", "TimeMS"} & {*texts}:
            self._add(log, self._kind, numbers)

    def _add(self, log: Log, kind: Kind, columns: Mapping[str, Floats]) -> None:
        values = np.column_stack([columns[name] for name in _FIELDS[kind]])
        for flag in columns.keys() & _HEALTH:
            values[columns[flag] == 0, _HEALTH[flag]] = np.nan
        # An old GPS message's TimeMS is that of the GPS week.
        milliseconds = columns.get("T" if kind.role == GNSS else "TimeMS", values[:, 0] * np.nan)
        time = columns.get("TimeUS", milliseconds * 1e3)
        time = sample_time(time, time - columns.get("SampleUS", time))
        if kind.role == MAG:
            values *= GAUSS / 1000
            time = sample_time(time, (time - columns.get("S", time)) % 2**32)  # S has 32 bits
        elif kind.role == ATTITUDE:
            values = from_rpy(np.radians(values).T).T
        elif kind.role == GNSS:
            speed, course, down, status = values.T
            speed, course = np.where(status >= _FIX_3D, speed, np.nan), np.radians(course)
            up = np.where(down == 0, np.nan, -down)  # some receivers give none
            values = np.column_stack([speed * np.sin(course), speed * np.cos(course), up])
        if "I" not in columns:
            log.add(kind, int(self._name[len(kind.topic) :] or 1) - 1, self._name, time, values)
            return
        for instance in range(_MOST_INSTANCES):
            if (rows := columns["I"] == instance).any():
                log.add(kind, instance, f"{self._name}[{instance}]", time[rows], values[rows])


def _apply_parameters(log: Log, parameters: Mapping[str, float]) -> None:
    """Firmware without COMPASS_PRIMARY numbers the compasses by their priority."""
    for series in log.series.values():
        role, suffix = series.kind.role, series.instance + 1 if series.instance else ""
        switches = [f"{_IN_USE.get(role)}{suffix}", *["COMPASS_ENABLE"] * (role == MAG)]
        series.disabled_by = next((name for name in switches if parameters.get(name) == 0), "")
        series.is_primary = role == MAG and parameters.get("COMPASS_PRIMARY") == series.instance
    roll, pitch, yaw = (parameters.get(f"AHRS_TRIM_{axis}", 0.0) for axis in "XYZ")
    log.trim, log.declination = (roll, pitch, yaw), np.degrees(parameters.get("COMPASS_DEC", 0.0))
    if parameters.get("Q_TAILSIT_ENABLE") or parameters.get("Q_FRAME_CLASS") == _TAILSITTER_CLASS:
        log.kinds = tuple(kind for kind in log.kinds if kind.topic != "ATT")
        log.notes.append(
            "a tailsitter's ATT is pitched by 90° in hover, so only AHR2 is taken as the "
            "autopilot's attitude"
        )
