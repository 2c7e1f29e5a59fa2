"""What the view shows, copied from the estimator so that it can be drawn without the lock."""

from dataclasses import dataclass
from typing import NamedTuple

from scalar_attitude.core.frames import Frames
from scalar_attitude.core.quaternions import Array
from scalar_attitude.core.results import Status
from scalar_attitude.core.sources import Scalar
from scalar_attitude.ros.node.inputs import Inputs

_SOURCE_SILENT = 2.0  # s


class SourceScalars(NamedTuple):
    name: str
    scalars: list[Scalar]
    is_reading: bool


@dataclass(frozen=True)
class Snapshot:
    fixed_frame: str
    stamp: float
    quaternion: Array
    bias: Array
    covariance: Array
    field: Array | None  # in the estimator's own east, north, up
    axis_values: tuple[list[float], list[float]]  # of the accelerometer and the magnetometer
    sources: list[SourceScalars]
    frames: Frames
    status: Status
    has_heading: bool
    problems: list[str]


def take_snapshot(
    inputs: Inputs, fixed_frame: str, has_heading: bool, problems: list[str]
) -> Snapshot:
    estimator, stamp = inputs.estimator, inputs.stamp
    return Snapshot(
        fixed_frame=fixed_frame,
        stamp=stamp,
        quaternion=estimator.quaternion,
        bias=estimator.bias,
        covariance=estimator.covariance,
        field=estimator.field,
        axis_values=estimator._scalars(),
        sources=[
            SourceScalars(
                each.name, each.source.latest, stamp - each.source.latest_t < _SOURCE_SILENT
            )
            for each in inputs.sources
        ],
        frames=estimator.frames,
        status=estimator.status(),
        has_heading=has_heading,
        problems=problems,
    )
