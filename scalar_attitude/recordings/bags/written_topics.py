"""The messages that `convert` and `run` write."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from scalar_attitude import Estimator, Result
from scalar_attitude.core.kernel import convert_rows
from scalar_attitude.recordings.bags import messages
from scalar_attitude.recordings.bags.messages import encode_arrays, encode_bool, encode_stamped
from scalar_attitude.recordings.bags.selection import SCORED_SUFFIX
from scalar_attitude.recordings.bags.writer import Batch, nanoseconds, stamps_of
from scalar_attitude.recordings.recording import Floats, Recording
from scalar_attitude.recordings.tables.units import STANDARD_GRAVITY

IMU_TOPIC, MAG_TOPIC, TRUTH_TOPIC = INPUT_TOPICS = "/imu/data_raw", "/imu/mag", "/imu/ground_truth"
_WORLD_FRAME = "odom"


def _imu_fields(orientation: Floats, covariance: Floats, gyr: Floats, acc: Floats) -> Floats:
    """Lay out Imu messages. A field that is all NaN is marked absent."""
    fields = np.zeros((len(gyr), 37))
    fields[:, 4:13] = covariance.reshape(-1, 9)
    for start, values in ((0, orientation), (13, gyr), (25, acc)):
        stop, absent = start + values.shape[1], np.flatnonzero(np.isnan(values).all(axis=1))
        fields[:, start:stop] = values
        fields[absent, start:stop], fields[absent, stop] = 0.0, -1.0
    return fields


class InputTopics:
    """A recording as a driver would publish it, with the truth beside it."""

    def __init__(self) -> None:
        self._is_scored = -1  # nothing said yet

    def batches(self, chunk: Recording) -> list[Batch]:
        own = np.full((len(chunk), 4), np.nan) if chunk.orientation is None else chunk.orientation
        fields = _imu_fields(own, np.zeros(9), chunk.gyr, chunk.acc)
        payloads = encode_stamped(stamps_of(chunk), chunk.frame_id, fields)
        imu = Batch(IMU_TOPIC, messages.IMU, np.arange(len(chunk)), payloads)
        return [*self._truth(chunk), *self._mag(chunk), imu]

    def _mag(self, chunk: Recording) -> list[Batch]:
        readings = chunk.mag_readings()
        rows = readings[:, 0].astype(int)
        stamps = np.where(np.isnan(readings[:, 1]), chunk.t[rows], readings[:, 1])
        fields = np.pad(readings[:, 2:], ((0, 0), (0, 9)))
        frame = chunk.mag_frame_id or chunk.frame_id
        payloads = encode_stamped(nanoseconds(stamps), frame, fields)
        return [Batch(MAG_TOPIC, messages.MAGNETIC_FIELD, rows, payloads)]

    def _truth(self, chunk: Recording) -> list[Batch]:
        if chunk.truth is None:
            return []
        is_known = np.isfinite(chunk.truth.sum(axis=1))
        poses = np.pad(chunk.truth[is_known], ((0, 0), (3, 0)))
        payloads = encode_stamped(stamps_of(chunk)[is_known], _WORLD_FRAME, poses)
        scored = is_known if chunk.scored is None else chunk.scored & is_known
        changes = np.flatnonzero(np.diff(scored.astype(int), prepend=self._is_scored))
        self._is_scored = int(scored[-1])
        states = [encode_bool(state) for state in scored[changes]]
        return [
            Batch(TRUTH_TOPIC + SCORED_SUFFIX, messages.BOOL, changes, states),
            Batch(TRUTH_TOPIC, messages.POSE, np.flatnonzero(is_known), payloads),
        ]


def output_batches(
    chunk: Recording, result: Result, estimator: Estimator, values: Mapping[str, Any]
) -> list[Batch]:
    """Return what the node publishes for these samples with these parameters."""
    from scipy.spatial.transform import Rotation

    world = result.covariance
    if is_fixed := values["orientation_stddev"] or world is None:
        world = np.tile(np.eye(3) * values["orientation_stddev"] ** 2, (len(chunk), 1, 1))
    of_angles, drawn = np.empty((2, len(chunk), 9))
    quaternion, world = np.ascontiguousarray(result.quaternion), np.ascontiguousarray(world)
    convert_rows(quaternion, world.reshape(-1, 9), of_angles, drawn)
    covariance = world if is_fixed else of_angles
    gyr, acc = _mapped(chunk.gyr, estimator.gyro_to_body), _mapped(chunk.acc, estimator.acc_to_body)
    if values["remove_gyro_bias"]:
        gyr -= result.bias
    if values["remove_gravity_vector"]:
        acc -= Rotation.from_quat(result.quaternion).inv().apply(STANDARD_GRAVITY * estimator.up)
    pose_covariance = np.pad(drawn.reshape(-1, 3, 3), ((0, 0), (3, 0), (3, 0))).reshape(-1, 36)
    pose = np.hstack([np.zeros((len(chunk), 3)), result.quaternion, pose_covariance])

    frame = values["body_frame"] or chunk.frame_id
    stamps = stamps_of(chunk)
    imu = _imu_fields(result.quaternion, covariance, gyr, acc)
    topics = (
        ("/imu/data", messages.IMU, encode_stamped(stamps, frame, imu)),
        ("/imu/gyro_bias", messages.VECTOR, encode_stamped(stamps, frame, result.bias)),
        ("/imu/p_diagonal", messages.ARRAY, encode_arrays(result.p_diagonal)),
        (
            "/imu/pose",
            messages.POSE_WITH_COVARIANCE,
            encode_stamped(stamps, values["fixed_frame"], pose),
        ),
    )
    return [Batch(name, kind, np.arange(len(chunk)), data) for name, kind, data in topics]


def _mapped(readings: Floats, matrix: Floats) -> Floats:
    """Multiply so that a NaN spoils only the axes that depend on it."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.asarray(np.where(matrix != 0, readings[:, None, :] * matrix, 0.0).sum(axis=2))
