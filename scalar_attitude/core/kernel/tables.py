"""NumPy arrays with a row for each tick or reading, read and written as the kernel's values."""

from typing import Any

import numpy as np

from .linalg import Mat3, Quat, Vec3
from .notation import Compiled, OutBits, OutTable, Table, array, python
from .output import Output, drawn_covariance, euler_covariance
from .sensors.aiding_sensor import AID_KINDS

FLAG_BITS = 2**32 - 1


class InputTable(Compiled):
    numbers: Table
    rows: int

    def __init__(self, numbers: Any) -> None:
        self.numbers, self.rows = numbers, len(numbers)

    def vector(self, row: int, first: int) -> Vec3:
        return Vec3(
            self.numbers[row, first], self.numbers[row, first + 1], self.numbers[row, first + 2]
        )

    def quaternion(self, row: int) -> Quat:
        return Quat(self.vector(row, 0), self.numbers[row, 3])

    def matrix(self, row: int) -> Mat3:
        return Mat3(self.vector(row, 0), self.vector(row, 3), self.vector(row, 6))


class AidTables(Compiled):
    """Of an array for each kind of aiding source, those that have rows."""

    tables: list[InputTable]
    kinds = array(int, AID_KINDS)
    count: int

    def __init__(self, arrays: Any) -> None:
        self.tables = [InputTable(numbers) for numbers in arrays if len(numbers)]
        for kind in range(AID_KINDS):
            if len(arrays[kind]):
                self.kinds[self.count] = kind
                self.count += 1


class OutputTable(InputTable):
    writable: OutTable

    def __init__(self, numbers: Any) -> None:
        super().__init__(numbers)
        self.writable = numbers

    def set_vector(self, row: int, first: int, vector: Vec3) -> None:
        for i in range(3):
            self.writable[row, first + i] = vector[i]

    def set_quaternion(self, row: int, q: Quat) -> None:
        self.set_vector(row, 0, q.vec)
        self.writable[row, 3] = q.w

    def set_matrix(self, row: int, M: Mat3) -> None:
        for i in range(3):
            self.set_vector(row, 3 * i, M[i])


class ResultTables(Compiled):
    """The arrays of a `Result`. `covariance` may have no rows."""

    quaternion: OutputTable
    bias: OutputTable
    p_diagonal: OutputTable
    covariance: OutputTable
    flags: OutBits

    def __init__(self, result: Any) -> None:
        self.quaternion, self.bias = OutputTable(result.quaternion), OutputTable(result.bias)
        self.p_diagonal, self.flags = OutputTable(result.p_diagonal), result.flags
        matrices = np.empty(0) if result.covariance is None else result.covariance
        self.covariance = OutputTable(matrices.reshape(-1, 9))

    def write(self, row: int, output: Output, flags: int) -> None:
        self.quaternion.set_quaternion(row, output.estimate.quaternion)
        self.bias.set_vector(row, 0, output.estimate.bias)
        self.p_diagonal.set_vector(row, 0, output.estimate.attitude_variance)
        self.p_diagonal.set_vector(row, 3, output.estimate.bias_variance)
        if self.covariance.rows:
            self.covariance.set_matrix(row, output.estimate.covariance)
        self.flags[row] = flags & FLAG_BITS


@python
def convert_rows(quaternion: Any, world: Any, angles: Any, drawn: Any) -> None:
    """Fill `angles` and `drawn` with the covariances for ROS. Like `world`, they are (N, 9)."""
    attitudes, covariances = InputTable(quaternion), InputTable(world)
    of_angles, to_draw = OutputTable(angles), OutputTable(drawn)
    for row in range(attitudes.rows):
        q, covariance = attitudes.quaternion(row), covariances.matrix(row)
        of_angles.set_matrix(row, euler_covariance(q, covariance))
        to_draw.set_matrix(row, drawn_covariance(q, covariance))
