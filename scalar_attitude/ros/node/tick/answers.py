"""The messages that answer a tick, in serialised form."""

from collections.abc import Mapping
from typing import Any

import cython
import numpy as np

from scalar_attitude.core.quaternions import to_rpy
from scalar_attitude.ros import wire

if not cython.compiled:
    from scalar_attitude.core.kernel.covariance_axes import of_angles, to_draw
    from scalar_attitude.core.kernel.maths.rotation import to_matrix
    from scalar_attitude.core.kernel.maths.vectors import Vector

    from .cdr import joined, stamped
    from .reading import ACC, GYRO, IMU_NUMBERS, READING_NUMBERS, Reading

GRAVITY = 9.80665  # m/s²
ROUNDING = 1e-12  # of a matrix's row: a smaller entry is meant to be zero


class Answers:
    """`values` are the node's parameters. With no `body_frame`, answers keep the reading's."""

    def __init__(self, estimator: Any, reading: Reading, values: Mapping[str, Any]) -> None:
        self.estimator, self.reading = estimator, reading
        self.output = self.estimator._engine.output
        self.body_frame = values["body_frame"].encode()
        self.fixed_frame = values["fixed_frame"].encode()
        self.body_header = wire.header(self.body_frame)
        self.world_header = wire.header(self.fixed_frame)
        self.array_header = wire.array_header(6)
        self.removes_bias, self.reverses_tf = values["remove_gyro_bias"], values["reverse_tf"]
        self.gravity = GRAVITY * estimator.up[2] * values["remove_gravity_vector"]
        for i in range(3):
            self.fixed_covariance[4 * i] = values["orientation_stddev"] ** 2
        for sensor, matrix in enumerate((estimator.gyro_to_body, estimator.acc_to_body)):
            self.maps[sensor] = not np.array_equal(matrix, np.eye(3))
            kept = np.abs(matrix) > ROUNDING * np.linalg.norm(matrix, axis=1, keepdims=True)
            for i in range(3):
                for j in range(3):
                    self.to_body[sensor][i][j] = matrix[i, j] * kept[i, j]

    def imu(self) -> bytes:
        numbers = cython.declare(cython.double[37])
        frame = cython.declare(cython.double[3][3])
        state = self.output.values
        for i in range(4):
            numbers[i] = state[i]
        if self.fixed_covariance[0] > 0.0:
            for i in range(9):
                numbers[4 + i] = self.fixed_covariance[i]
        else:
            of_angles(state, self._covariance(), cython.address(numbers[4]))
        self._map(0, GYRO, numbers)
        self._map(1, ACC, numbers)
        if self.removes_bias:
            for i in range(3):
                numbers[GYRO + i] -= state[4 + i]
        if self.gravity != 0.0 and not self.reading.is_absent(ACC):
            to_matrix(state, frame)
            for i in range(3):
                numbers[ACC + i] -= self.gravity * frame[2][i]
        return stamped(self._header(), self.reading.stamp, numbers, IMU_NUMBERS)

    def bias(self) -> bytes:
        return stamped(self._header(), self.reading.stamp, cython.address(self.output.values[4]), 3)

    def p_diagonal(self) -> bytes:
        return joined(self.array_header, cython.address(self.output.values[7]), 6)

    def pose(self) -> bytes:
        numbers = cython.declare(cython.double[43])  # position, orientation and 6 by 6 covariance
        drawn = cython.declare(cython.double[9])
        to_draw(self.output.values, self._covariance(), drawn)
        for i in range(43):
            numbers[i] = self.output.values[i - 3] if 3 <= i < 7 else 0.0
        for i in range(3):
            for j in range(3):
                numbers[7 + 6 * (3 + i) + 3 + j] = drawn[3 * i + j]
        return stamped(self.world_header, self.reading.stamp, numbers, 43)

    def roll_pitch_yaw(self) -> bytes:
        angles = cython.declare(cython.double[3])
        angles[0], angles[1], angles[2] = to_rpy(self.estimator.outputs()[:4])
        return stamped(self._header(), self.reading.stamp, angles, 3)

    def steady_state(self) -> bytes:
        return wire.boolean(self.estimator.at_rest)

    def transform(self) -> bytes:
        x, y, z, w = self.estimator.outputs()[:4]
        stamp = self.reading.stamp[0], self.reading.stamp[1]
        frame = self.body_frame or self.reading.frame
        if self.reverses_tf:
            return wire.rotation(stamp, frame, self.fixed_frame, (-x, -y, -z, w))
        return wire.rotation(stamp, self.fixed_frame, frame, (x, y, z, w))

    def _header(self) -> bytes:
        return self.body_header if self.body_frame else self.reading.header

    def _covariance(self) -> Vector:
        if self.fixed_covariance[0] > 0.0:
            return self.fixed_covariance
        return cython.address(self.output.values[13])

    def _map(self, sensor: int, start: int, numbers: Vector) -> None:
        """Copy a reading and its covariance, in SI units and the body's frame."""
        given, out = cython.address(self.reading.numbers[start]), cython.address(numbers[start])
        if not self.maps[sensor] or self.reading.is_absent(start):
            for i in range(READING_NUMBERS):
                out[i] = given[i]
            return
        # Zeros are skipped, so that a NaN spoils only the body's axes that it lies along.
        for i in range(3):
            row = self.to_body[sensor][i]
            value = 0.0
            for k in range(3):
                value += row[k] * given[k] if row[k] != 0.0 else 0.0
            out[i] = value
            for j in range(3):
                covariance = 0.0
                for k in range(9):
                    covariance += row[k // 3] * given[3 + k] * self.to_body[sensor][j][k % 3]
                out[3 + 3 * i + j] = covariance
