"""Attitudes that fit one instant's readings, to start an observer from."""

from math import atan2

from .geometry import E1, E3, Exp, azimuth, clamp, cross, horizontal, matrix, norm, norm2
from .linalg import Mat3, Quat, Vec3
from .sensors.axis_health import ALL_AXES
from .sensors.vector_sensor import VectorSensor

SHORTEST_HORIZONTAL = 1e-12  # of `up`: guards a division by zero
TILT_PASSES = 6  # over the axes: each damped step goes only part way
SCALAR_PASSES = 40  # over both sensors: each fit disturbs the other
DAMPING = 0.2  # on the squared Jacobian, which is 0 for an axis along the vector
LARGEST_STEP = 1.0  # rad per unit of the Jacobian, which holds only locally


def levelled(q: Quat, up: Vec3) -> Quat:
    """`q` after the shortest rotation that makes the world vector `up` vertical."""
    length = norm(horizontal(up))
    axis = cross(up, E3) / length if length > SHORTEST_HORIZONTAL else E1
    return Exp(atan2(length, up[2]) * axis) @ q


def heading_of(q: Quat, vector: Vec3) -> float:
    """The angle from east to a vector in the sensor frame, anticlockwise."""
    return azimuth(matrix(q) @ vector)


def front_of(q: Quat, body_axes: Mat3) -> Vec3:
    """The body's x axis, or its z if y points down, as in a camera's optical frame (REP 103)."""
    up = body_axes @ matrix(q)[2]
    return body_axes[2] if -up[1] > max(abs(up[0]), abs(up[2])) else body_axes[0]


def fit_tilt(q: Quat, acc: VectorSensor) -> Quat:
    if acc.usable == ALL_AXES:
        return levelled(q, matrix(q) @ acc.value)
    for _ in range(TILT_PASSES):
        q = _fit_axes(q, acc, E3, Vec3())
    return q


def fit_scalars(q: Quat, acc: VectorSensor, mag: VectorSensor, field: Vec3, iron: Vec3) -> Quat:
    """An attitude near `q` that fits both sensors' usable axes."""
    for _ in range(SCALAR_PASSES):
        q = fit_tilt(_fit_axes(q, mag, field, iron), acc)
    return q


def _fit_axes(q: Quat, sensor: VectorSensor, b: Vec3, offset: Vec3) -> Quat:
    """A damped Gauss-Newton step on each scalar y = a'R'b + offset in turn."""
    for axis in range(3):
        if sensor.usable >> axis & 1:
            r = matrix(q) @ sensor.direction[axis]
            jacobian = cross(r, b)
            residual = sensor.value[axis] - offset[axis] - r @ b
            q = Exp(clamp(residual / (norm2(jacobian) + DAMPING), LARGEST_STEP) * jacobian) @ q
    return q
