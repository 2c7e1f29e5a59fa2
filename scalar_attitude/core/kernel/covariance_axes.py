"""The attitude's covariance about the world's axes, put as the readers of ROS messages take it.

A covariance is nine numbers, row by row.
"""

from typing import Any

import cython

if not cython.compiled:
    from math import sqrt

    from .maths.rotation import to_matrix
    from .maths.vectors import Matrix, Vector, dot

LEAST_COSINE = cython.declare(cython.double, 1e-3)  # of the pitch: at 90°, roll and yaw are one
WIDEST_DRAWN = cython.declare(cython.double, 0.17)  # rad: RViz draws the tangent of three times it


def of_angles(quaternion: Vector, world: Vector, out: Vector) -> None:
    """The covariance of roll, pitch and yaw."""
    frame = cython.declare(cython.double[3][3])
    slopes = cython.declare(cython.double[3][3])
    to_matrix(quaternion, frame)
    east, north = frame[0][0], frame[1][0]
    cosine = sqrt(east * east + north * north)
    if cosine > LEAST_COSINE:
        east, north = east / cosine, north / cosine
    else:
        east, north, cosine = 1.0, 0.0, LEAST_COSINE
    tangent = -frame[2][0] / cosine
    slopes[0][0], slopes[0][1], slopes[0][2] = east / cosine, north / cosine, 0.0
    slopes[1][0], slopes[1][1], slopes[1][2] = -north, east, 0.0
    slopes[2][0], slopes[2][1], slopes[2][2] = east * tangent, north * tangent, 1.0
    _transform(slopes, world, out)


def to_draw(quaternion: Vector, world: Vector, out: Vector) -> None:
    """About the body's axes. Each world axis is bounded alone, so an unknown yaw spares tilt."""
    frame = cython.declare(cython.double[3][3])
    rows = cython.declare(cython.double[3][3])
    to_matrix(quaternion, frame)
    for i in range(3):
        deviation = sqrt(world[4 * i])
        share = WIDEST_DRAWN / deviation if deviation > WIDEST_DRAWN else 1.0
        for j in range(3):
            rows[j][i] = share * frame[i][j]
    _transform(rows, world, out)


def _transform(rows: Matrix, covariance: Vector, out: Vector) -> None:
    half = cython.declare(cython.double[3])
    for i in range(3):
        for j in range(3):
            half[j] = dot(rows[i], cython.address(covariance[3 * j]))
        for j in range(i + 1):
            out[3 * i + j] = out[3 * j + i] = dot(half, rows[j])


def convert_rows(quaternion: Any, world: Any, angles: Any, drawn: Any) -> None:
    """Fill `angles` and `drawn`, which like `world` are (N, 9)."""
    for n in range(quaternion.shape[0]):
        attitude, covariance = cython.address(quaternion[n, 0]), cython.address(world[n, 0])
        of_angles(attitude, covariance, cython.address(angles[n, 0]))
        to_draw(attitude, covariance, cython.address(drawn[n, 0]))
