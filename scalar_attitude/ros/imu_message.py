"""Where things are among an Imu message's 37 numbers, and how its readings change frame."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

# Each reading is three values and then their covariance, which starts with -1 if there is none.
GYRO = slice(13, 25)
ACC = slice(25, 37)
ABSENT = -1.0

Numbers = Sequence[float]


class ToBody:
    """Maps a reading and its covariance by a matrix: the unit scale and the mounting."""

    def __init__(self, matrix: NDArray[np.float64]) -> None:
        self._matrix = matrix
        self._is_identity = np.array_equal(matrix, np.eye(3))
        # Without its zeros, so that one NaN axis spoils only the body axes that it lies along.
        self._rows = [
            [
                (index, gain)
                for index, gain in enumerate(row)
                if abs(gain) > 1e-12 * math.hypot(*row)
            ]
            for row in matrix.tolist()
        ]
        self._covariance_in: Numbers = ()
        self._covariance_out: Numbers = ()

    def __call__(self, reading: Numbers) -> Numbers:
        if self._is_identity or reading[3] == ABSENT:
            return reading
        if reading[3:] != self._covariance_in:
            self._covariance_in = reading[3:]
            with np.errstate(all="ignore"):
                mapped = self._matrix @ np.reshape(reading[3:], (3, 3)) @ self._matrix.T
            self._covariance_out = mapped.ravel().tolist()
        vector = [sum([reading[index] * gain for index, gain in row]) for row in self._rows]
        return (*vector, *self._covariance_out)


def minus(reading: Numbers, offset: Numbers) -> Numbers:
    if reading[3] == ABSENT:
        return reading
    return (reading[0] - offset[0], reading[1] - offset[1], reading[2] - offset[2], *reading[3:])
