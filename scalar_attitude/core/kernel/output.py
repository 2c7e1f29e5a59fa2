"""The estimate in the user's frames, and its covariance as the readers of ROS messages take it."""

from math import sqrt

from .geometry import (
    E1,
    E3,
    as_quaternion,
    conjugate,
    cross,
    diagonal,
    full,
    horizontal,
    matrix,
    norm,
    norm2,
    outer,
    scale_columns,
    transformed,
)
from .linalg import Mat3, Quat, Vec3
from .notation import Compiled, Struct

LEAST_COSINE = 1e-3  # of the pitch: at 90°, roll and yaw cannot be told apart
WIDEST_DRAWN = 0.17  # rad: RViz draws the tangent of three times it


class Estimate(Struct):
    quaternion: Quat
    bias: Vec3
    attitude_variance: Vec3  # with `bias_variance`, the diagonal of P
    bias_variance: Vec3
    covariance: Mat3  # of the attitude, about the world's axes


class Output(Compiled):
    estimate: Estimate
    to_world: Quat  # from east-north-up
    from_body: Quat  # to the sensor frame
    world_matrix: Mat3
    body_matrix: Mat3  # from the sensor frame
    rotates_world: bool
    rotates_body: bool
    is_calibrated: bool  # `covariance` is the error's, even where P is only a gain

    def __init__(
        self, to_world: list[float], sensor_to_body: list[float], is_calibrated: bool
    ) -> None:
        self.is_calibrated = is_calibrated
        to_body = as_quaternion(sensor_to_body)
        self.from_body, self.body_matrix = conjugate(to_body), matrix(to_body)
        self.rotates_body = norm2(to_body.vec) > 0.0
        self.set_world(as_quaternion(to_world))

    def set_world(self, to_world: Quat) -> None:
        self.to_world, self.world_matrix = to_world, matrix(to_world)
        self.rotates_world = norm2(to_world.vec) > 0.0

    def set_attitude(self, q: Quat) -> None:
        if self.rotates_world:
            q = self.to_world @ q
        self.estimate.quaternion = q @ self.from_body if self.rotates_body else q

    def set_bias(self, bias: Vec3, covariance: Mat3) -> None:
        if self.rotates_body:
            bias, covariance = self.body_matrix @ bias, transformed(self.body_matrix, covariance)
        self.estimate.bias, self.estimate.bias_variance = bias, diagonal(covariance)

    def set_covariance(self, P: Mat3, variance_per_gain: float) -> None:
        if self.rotates_world:
            P = transformed(self.world_matrix, P)
        self.estimate.attitude_variance = diagonal(P)
        self.estimate.covariance = P * variance_per_gain if self.is_calibrated else P

    def add_known_error(self, pending: Vec3) -> None:
        """The output is known to be this far from the estimate."""
        error = self.world_matrix @ pending
        self.estimate.attitude_variance += error * error
        self.estimate.covariance += outer(error, error)


def euler_covariance(q: Quat, covariance: Mat3) -> Mat3:
    """Of roll, pitch and yaw."""
    forward = matrix(q).T[0]
    cosine, heading = norm(horizontal(forward)), E1
    if cosine > LEAST_COSINE:
        heading = horizontal(forward) / cosine
    else:
        cosine = LEAST_COSINE
    jacobian = Mat3(heading / cosine, cross(E3, heading), E3 - heading * (forward[2] / cosine))
    return transformed(jacobian, covariance)


def drawn_covariance(q: Quat, covariance: Mat3) -> Mat3:
    """About the body's axes. Each world axis is capped alone, so an unknown yaw leaves the tilt."""
    scale = full(1.0)
    for axis in range(3):
        if covariance[axis][axis] > WIDEST_DRAWN**2:
            scale[axis] = WIDEST_DRAWN / sqrt(covariance[axis][axis])
    return transformed(scale_columns(matrix(q).T, scale), covariance)
