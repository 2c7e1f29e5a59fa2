"""The CSV file that `run` writes."""

from typing import Any, TextIO

import numpy as np

from scalar_attitude import Result
from scalar_attitude.recordings.recording import Floats, Recording
from scalar_attitude.recordings.tables._decimals import format_rows

HEADER = (
    "t,qx,qy,qz,qw,roll,pitch,yaw,bias_x,bias_y,bias_z,p_x,p_y,p_z,p_bias_x,p_bias_y,p_bias_z,flags"
)
_DIGITS = bytes([0, *[14] * 4, *[9] * 6, *[6] * 6, 10])  # significant ones; 0 is all that it has
_ROWS_AT_ONCE = 512


def _roll_pitch_yaw(quaternion: Floats) -> Floats:
    x, y, z, w = quaternion.T
    forward, left, up = 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)
    level = np.hypot(left, up)
    yaw = np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
    # Pointing straight up or down, roll and yaw are one angle.
    joint = np.arctan2(2 * (w * x - y * z), 1 - 2 * (x * x + z * z))
    is_vertical = level < 1e-9
    roll = np.where(is_vertical, joint, np.arctan2(left, up))
    return np.column_stack([roll, np.arctan2(-forward, level), np.where(is_vertical, 0.0, yaw)])


class ResultTable:
    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._header = HEADER + "\n"  # held back, so that an unreadable input prints nothing

    def write(self, chunk: Recording, result: Result) -> None:
        self._file.write(self._header)
        self._header = ""
        angles = _roll_pitch_yaw(result.quaternion)
        columns = (chunk.t, result.quaternion, angles, result.bias, result.p_diagonal, result.flags)
        table: Any = np.column_stack(columns)
        for start in range(0, len(table), _ROWS_AT_ONCE):
            self._file.write(format_rows(table[start : start + _ROWS_AT_ONCE], _DIGITS))
