"""The messages that answer a tick, in serialised form."""

from typing import Any

import numpy as np

from scalar_attitude.core.kernel.geometry import I3, as_matrix, diag, full, matrix, trace
from scalar_attitude.core.kernel.linalg import Mat3, Quat, Vec3
from scalar_attitude.core.kernel.notation import Compiled, array, pack_doubles, python
from scalar_attitude.core.kernel.output import Estimate, drawn_covariance, euler_covariance
from scalar_attitude.core.kernel.stream import Stream
from scalar_attitude.core.quaternions import to_rpy
from scalar_attitude.ros import wire
from scalar_attitude.ros.imu_message import ABSENT, ACC_START, GYRO_START, IMU_NUMBERS

from .rate_noise import RateNoise
from .reading import FRAME_START, STAMP_START, Reading

STANDARD_GRAVITY = 9.80665  # m/s²
ROUNDING = 1e-12  # of a matrix's row: a smaller entry is meant to be zero
LEAST_RATE_VARIANCE = 1e-8  # (rad/s)²: robot_localization takes less than 1e-9 for none
POSE_NUMBERS = 43  # position, orientation and a 6 by 6 covariance


class Answers(Compiled):
    estimator: Any
    stream: Stream  # the same, for the calls that are compiled
    reading: Reading
    body_frame: bytes  # if empty, answers keep the reading's
    fixed_frame: bytes
    body_header: bytes
    world_header: bytes
    array_header: bytes
    gyro_to_body: Mat3
    acc_to_body: Mat3
    fixed_variance: float  # published in place of the estimate's, unless 0
    gravity: float  # to be removed
    removes_bias: bool
    reverses_tf: bool
    measures_rate_noise: bool
    rate_noise: RateNoise
    numbers = array(float, POSE_NUMBERS)  # of the message in hand

    def __init__(self, estimator: Stream, reading: Reading, values: Any) -> None:
        """`values` are the node's parameters."""
        self.estimator, self.stream, self.reading = estimator, estimator, reading
        self.body_frame = values["body_frame"].encode()
        self.fixed_frame = values["fixed_frame"].encode()
        self.body_header = wire.header(self.body_frame)
        self.world_header = wire.header(self.fixed_frame)
        self.array_header = wire.array_header(6)
        self.gyro_to_body = _without_rounding(self.estimator.gyro_to_body)
        self.acc_to_body = _without_rounding(self.estimator.acc_to_body)
        self.fixed_variance = values["orientation_stddev"] ** 2
        self.gravity = STANDARD_GRAVITY * self.estimator.up[2] * values["remove_gravity_vector"]
        self.removes_bias, self.reverses_tf = values["remove_gyro_bias"], values["reverse_tf"]
        self.measures_rate_noise, self.rate_noise = values["measure_rate_covariance"], RateNoise()

    @python
    def imu(self) -> bytes:
        estimate = self._estimate()
        q, covariance = estimate.quaternion, self._covariance()
        self._put_quaternion(0, q)
        self._put_matrix(
            4, 3, covariance if self.fixed_variance else euler_covariance(q, covariance)
        )
        bias = estimate.bias if self.removes_bias else Vec3()
        removes_gravity = self.gravity != 0.0 and not self.reading.is_absent(ACC_START)
        gravity = self.gravity * matrix(q)[2] if removes_gravity else Vec3()
        self._put_reading(GYRO_START, self.gyro_to_body, bias)
        self._put_reading(ACC_START, self.acc_to_body, gravity)
        if self.measures_rate_noise and trace(self.reading.covariance(GYRO_START)) == 0.0:
            self._put_rate_covariance(estimate.bias - bias)
        return self._message(self._header(), IMU_NUMBERS)

    @python
    def bias(self) -> bytes:
        self._put(0, self._estimate().bias)
        return self._message(self._header(), 3)

    @python
    def p_diagonal(self) -> bytes:
        self._put(0, self._estimate().attitude_variance)
        self._put(3, self._estimate().bias_variance)
        return pack_doubles(self.array_header, b"", 0, 0, self.numbers, 6)

    @python
    def pose(self) -> bytes:
        q = self._estimate().quaternion
        for i in range(POSE_NUMBERS):
            self.numbers[i] = 0.0
        self._put_quaternion(3, q)
        self._put_matrix(POSE_NUMBERS - 15, 6, drawn_covariance(q, self._covariance()))
        return self._message(self.world_header, POSE_NUMBERS)

    @python
    def roll_pitch_yaw(self) -> bytes:
        roll, pitch, yaw = to_rpy(self._estimate().quaternion.tolist())
        self._put(0, Vec3(roll, pitch, yaw))
        return self._message(self._header(), 3)

    @python
    def steady_state(self) -> bytes:
        return wire.boolean(self.estimator.at_rest)

    @python
    def transform(self) -> bytes:
        x, y, z, w = self._estimate().quaternion.tolist()
        stamp = self.reading.seconds, self.reading.nanoseconds
        frame = self.body_frame or self.reading.frame
        if self.reverses_tf:
            return wire.rotation(stamp, frame, self.fixed_frame, (-x, -y, -z, w))
        return wire.rotation(stamp, self.fixed_frame, frame, (x, y, z, w))

    @python
    def _header(self) -> bytes:
        return self.body_header if self.body_frame else self.reading.header

    @python
    def _message(self, header: bytes, count: int) -> bytes:
        return pack_doubles(
            header, self.reading.data, STAMP_START, FRAME_START, self.numbers, count
        )

    def _estimate(self) -> Estimate:
        return self.stream._engine.output.estimate

    def _covariance(self) -> Mat3:
        return self.fixed_variance * I3 if self.fixed_variance else self._estimate().covariance

    def _put_reading(self, start: int, to_body: Mat3, offset: Vec3) -> None:
        """A reading less `offset`, and its covariance, in SI units and the body's frame."""
        vector, covariance = self.reading.vector(start), self.reading.covariance(start)
        change = to_body - I3
        if trace(change @ change.T) > 0.0 and self.reading.numbers[start + 3] != ABSENT:
            vector = Vec3(
                _dot(to_body[0], vector), _dot(to_body[1], vector), _dot(to_body[2], vector)
            )
            covariance = to_body @ covariance @ to_body.T
        self._put(start, vector - offset)
        self._put_matrix(start + 3, 3, covariance)

    def _put_rate_covariance(self, kept_bias: Vec3) -> None:
        self.rate_noise.add(self.reading.vector(GYRO_START))
        noise = self.gyro_to_body @ diag(self.rate_noise.variance) @ self.gyro_to_body.T
        bias_error = self._estimate().bias_variance + kept_bias * kept_bias
        self._put_matrix(GYRO_START + 3, 3, noise + diag(bias_error + full(LEAST_RATE_VARIANCE)))

    def _put(self, start: int, vector: Vec3) -> None:
        for i in range(3):
            self.numbers[start + i] = vector[i]

    def _put_quaternion(self, start: int, q: Quat) -> None:
        self._put(start, q.vec)
        self.numbers[start + 3] = q.w

    def _put_matrix(self, start: int, row_length: int, M: Mat3) -> None:
        for row in range(3):
            self._put(start + row * row_length, M[row])


@python
def _without_rounding(rows: Any) -> Mat3:
    return as_matrix(rows * (np.abs(rows) > ROUNDING * np.linalg.norm(rows, axis=1, keepdims=True)))


def _dot(row: Vec3, vector: Vec3) -> float:
    """Skips the row's zeros, so that a NaN spoils only the body's axes that it lies along."""
    product = 0.0
    for i in range(3):
        product += row[i] * vector[i] if row[i] != 0.0 else 0.0
    return product
