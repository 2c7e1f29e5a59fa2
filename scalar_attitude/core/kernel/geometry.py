"""Functions of vectors, matrices and rotations. Every extension has its own inlined copy."""

from math import atan2, cos, pi, remainder, sin, sqrt
from typing import Any

from .linalg import Mat3, Quat, Vec3
from .notation import python

E1 = Vec3(1.0, 0.0, 0.0)
E2 = Vec3(0.0, 1.0, 0.0)
E3 = Vec3(0.0, 0.0, 1.0)  # in the world, up
I3 = Mat3(E1, E2, E3)
NO_ROTATION = Quat(Vec3(), 1.0)


def clamp(x: float, limit: float) -> float:
    """To within ±`limit`."""
    return max(-limit, min(x, limit))


# Vectors


def full(x: float) -> Vec3:
    return Vec3(x, x, x)


def total(a: Vec3) -> float:
    return a[0] + a[1] + a[2]


def smallest(a: Vec3) -> float:
    return min(a[0], a[1], a[2])


def largest(a: Vec3) -> float:
    return max(a[0], a[1], a[2])


def absolute(a: Vec3) -> Vec3:
    return Vec3(abs(a[0]), abs(a[1]), abs(a[2]))


def maximum(a: Vec3, b: Vec3) -> Vec3:
    return Vec3(max(a[0], b[0]), max(a[1], b[1]), max(a[2], b[2]))


def minimum(a: Vec3, b: Vec3) -> Vec3:
    return Vec3(min(a[0], b[0]), min(a[1], b[1]), min(a[2], b[2]))


def clamped(a: Vec3, limits: Vec3) -> Vec3:
    return maximum(-limits, minimum(a, limits))


def masked(a: Vec3, axes: int) -> Vec3:
    """Zero on each axis whose bit is not set."""
    return Vec3(a[0] if axes & 1 else 0.0, a[1] if axes & 2 else 0.0, a[2] if axes & 4 else 0.0)


def horizontal(a: Vec3) -> Vec3:
    return Vec3(a[0], a[1], 0.0)


def norm2(a: Vec3) -> float:
    return a @ a


def norm(a: Vec3) -> float:
    return sqrt(a @ a)


def unit(a: Vec3) -> Vec3:
    return a / norm(a)


def cross(a: Vec3, b: Vec3) -> Vec3:
    return Vec3(a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


# Matrices


def hat(a: Vec3) -> Mat3:
    """hat(a) @ b is cross(a, b)."""
    return Mat3(Vec3(0.0, -a[2], a[1]), Vec3(a[2], 0.0, -a[0]), Vec3(-a[1], a[0], 0.0))


def outer(a: Vec3, b: Vec3) -> Mat3:
    return Mat3(a[0] * b, a[1] * b, a[2] * b)


def diag(a: Vec3) -> Mat3:
    return Mat3(Vec3(a[0], 0.0, 0.0), Vec3(0.0, a[1], 0.0), Vec3(0.0, 0.0, a[2]))


def diagonal(M: Mat3) -> Vec3:
    return Vec3(M[0][0], M[1][1], M[2][2])


def trace(M: Mat3) -> float:
    return total(diagonal(M))


def scale_columns(M: Mat3, a: Vec3) -> Mat3:
    """M @ diag(a), at a fifth of the cost."""
    return Mat3(M[0] * a, M[1] * a, M[2] * a)


def inverse(M: Mat3) -> Mat3:
    cofactors = Mat3(cross(M[1], M[2]), cross(M[2], M[0]), cross(M[0], M[1]))
    return cofactors.T / (M[0] @ cofactors[0])


def symmetric(M: Mat3) -> Mat3:
    """Its lower triangle, mirrored: this removes what rounding has left."""
    return Mat3(Vec3(M[0][0], M[1][0], M[2][0]), Vec3(M[1][0], M[1][1], M[2][1]), M[2])


def transformed(J: Mat3, covariance: Mat3) -> Mat3:
    """The covariance of J x, from that of x."""
    return symmetric(J @ covariance @ J.T)


# Rotations


def Exp(angle: Vec3) -> Quat:
    """The rotation with this rotation vector."""
    square = angle @ angle
    if square < 0.01:  # the series is good to 1e-14 here, and much cheaper
        gain = 0.5 - square * (1.0 / 48) + square**2 * (1.0 / 3840 - square * (1.0 / 645120))
        w = 1.0 - square * (1.0 / 8) + square**2 * (1.0 / 384 - square * (1.0 / 46080))
    else:
        size = sqrt(square)
        gain, w = sin(0.5 * size) / size, cos(0.5 * size)
    return Quat(gain * angle, w)


def Log(q: Quat) -> Vec3:
    """The shortest rotation vector of `q`."""
    sine = norm(q.vec) + 1e-300
    size = 2.0 * atan2(sine, q.w) if q.w >= 0.0 else -2.0 * atan2(sine, -q.w)
    return size * (q.vec / sine)


def about_z(angle: float) -> Quat:
    return Exp(Vec3(0.0, 0.0, angle))


def rotated_about_z(a: Vec3, angle: float) -> Vec3:
    c, s = cos(angle), sin(angle)
    return Vec3(c * a[0] - s * a[1], s * a[0] + c * a[1], a[2])


def azimuth(a: Vec3) -> float:
    """The angle from the x axis, anticlockwise."""
    return atan2(a[1], a[0])


def wrapped(angle: float) -> float:
    """To within ±π."""
    return remainder(angle, 2.0 * pi)


def conjugate(q: Quat) -> Quat:
    return Quat(-q.vec, q.w)


def renormalised(q: Quat) -> Quat:
    """One Newton step, which is enough where only rounding has changed the norm."""
    gain = 1.5 - 0.5 * inner(q, q)
    return Quat(gain * q.vec, gain * q.w)


def inner(p: Quat, q: Quat) -> float:
    """The cosine of half the angle between them."""
    return p.vec @ q.vec + p.w * q.w


def matrix(q: Quat) -> Mat3:
    x, y, z, w = q.vec[0], q.vec[1], q.vec[2], q.w
    return Mat3(
        Vec3(1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y - z * w), 2.0 * (x * z + y * w)),
        Vec3(2.0 * (x * y + z * w), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z - x * w)),
        Vec3(2.0 * (x * z - y * w), 2.0 * (y * z + x * w), 1.0 - 2.0 * (x * x + y * y)),
    )


def difference(p: Quat, q: Quat) -> Vec3:
    """The world-frame rotation vector that takes `q` to `p`."""
    return Log(p @ conjugate(q))


def yaw_difference(p: Quat, q: Quat) -> float:
    """The rotation about the vertical that takes `q` nearest to `p`."""
    between = p @ conjugate(q)
    return 2.0 * atan2(between.vec[2], between.w)


# From Python's sequences


@python
def as_vector(numbers: Any) -> Vec3:
    x, y, z = numbers
    return Vec3(x, y, z)


@python
def as_matrix(rows: Any) -> Mat3:
    return Mat3(as_vector(rows[0]), as_vector(rows[1]), as_vector(rows[2]))


@python
def as_quaternion(numbers: Any) -> Quat:
    x, y, z, w = numbers
    return Quat(Vec3(x, y, z), w)
