"""Scan a PX4 .ulg file, as specified in PX4's "ULog File Format"."""

import io
import re
import struct
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.flight_logs import px4
from scalar_attitude.recordings.flight_logs.log import Log
from scalar_attitude.recordings.flight_logs.records import Records

MAGIC = b"ULog\x01\x12\x35"
_FILE_HEADER = MAGIC + b"\x01" + bytes(8)  # version and time
_DATA, _FLAGS, _FORMAT, _SUBSCRIPTION, _PARAMETER = b"DBFAP"
# A message starts with its size and a letter, and one of data goes on with a subscription's number.
_HEADER = rb".[\0-\x27][A-Z]"
_LANDMARK = rb".[\0-\x07](?:D.[\0-\x03]|[AFIMPS])"
_SETTING = re.compile(rb"(float|int32_t) (\w+)(.{4})", re.S)
_BATCH = 1 << 15


def scan(path: Path, log: Log, reach: Callable[[float], None]) -> None:
    records = Records(_HEADER, _LANDMARK, lambda data, at: 3 + data[at] + (data[at + 1] << 8))
    topics, has_crash_dump = px4.Topics(log), False
    formats: list[bytes] = []
    subscriptions: dict[bytes, bytes] = {}
    batch: list[bytes] = []
    parameters: dict[str, float] = {}  # as at the start

    def flush() -> None:
        decoded = _decode([*formats, *subscriptions.values(), *batch])
        records.is_damaged |= decoded.file_corruption
        for topic in decoded.data_list:
            columns = {name: topic.data[name].astype(float) for name in px4.COLUMNS & {*topic.data}}
            topics.add(topic.name, topic.multi_id, columns)
        batch.clear()

    for index, record in enumerate(records.read(path, len(_FILE_HEADER), reach)):
        if record[2] == _DATA:
            if record[3:5] in subscriptions:
                batch.append(record)
                if len(batch) == _BATCH:
                    flush()
        elif record[2] == _FORMAT:
            formats.append(record)
        elif record[2] == _SUBSCRIPTION and record[6:].decode(errors="replace") in px4.TOPICS:
            subscriptions.setdefault(record[4:6], record)
        elif record[2] == _PARAMETER and (match := _SETTING.fullmatch(record, 4)):
            (value,) = struct.unpack("<f" if match[1] == b"float" else "<i", match[3])
            parameters.setdefault(match[2].decode(), value)
        elif record[2] == _FLAGS and index == 0:
            has_crash_dump = _decode([record]).has_data_appended
    flush()
    topics.apply_parameters(parameters)
    log.problems = ["cut short by a crash"] if has_crash_dump else records.problems()


def _decode(records: list[bytes]) -> Any:
    from pyulog import ULog

    try:
        with redirect_stdout(io.StringIO()):
            return ULog(io.BytesIO(b"".join([_FILE_HEADER, *records])))
    except Exception as error:  # its types differ between pyulog's versions
        raise InputError(f"pyulog cannot read the log's definitions ({error})") from None
