"""Between east-north-up, in which recordings and the field come, and the estimator's output."""

from scalar_attitude import Estimator
from scalar_attitude.analysis.metrics import Array, error_quaternion
from scalar_attitude.core.frames import Frames
from scalar_attitude.core.quaternions import to_matrix


def truth_in_output_frame(truth: Array, estimator: Estimator) -> Array:
    """Follow `world_frame` only: `yaw_offset` and `declination` are there to match the truth."""
    if estimator.parameters["world_frame"] == "enu":
        return truth
    frames = Frames({**estimator.parameters, "yaw_offset": 0.0, "declination": 0.0})
    # With the conjugate, the error a · b⁻¹ is a product that lets NaN through.
    return error_quaternion(frames.enu_to_world, truth * [-1, -1, -1, 1])


def output_to_enu(estimator: Estimator) -> Array:
    return to_matrix(Frames(estimator.parameters).enu_to_world).T


def sensor_axes(estimator: Estimator) -> dict[str, Array]:
    """Return the accelerometer's and the magnetometer's axes in the body frame, as columns."""
    frames = Frames(estimator.parameters)
    return {"acc": frames.body_matrix, "mag": frames.body_matrix @ frames.mag_directions.T}
