"""Attitudes that fit one instant's readings, to start an observer from."""

import cython

if not cython.compiled:
    from math import atan2, sqrt

    from .inputs.axis_health import ALL_AXES
    from .inputs.triad import Triad
    from .maths.rotation import rotate, to_matrix, turn_in_world
    from .maths.vectors import Vector, apply, cross, dot

SHORTEST_HORIZONTAL = cython.declare(cython.double, 1e-12)  # of `up`: guards a division by zero
TILT_PASSES = cython.declare(cython.int, 6)  # over the axes: each damped step goes only part way
SCALAR_PASSES = cython.declare(cython.int, 40)  # over both sensors: each fit disturbs the other
DAMPING = cython.declare(cython.double, 0.2)  # on slope², which is 0 for an axis along the vector
LARGEST_STEP = cython.declare(cython.double, 1.0)  # rad per unit of slope: the slope is only local


def level(q: Vector, up: Vector) -> None:
    """Turn `q` the shortest way that makes `up`, as it now sees it in the world, vertical."""
    horizontal = sqrt(up[0] * up[0] + up[1] * up[1])
    angle = atan2(horizontal, up[2])
    if horizontal > SHORTEST_HORIZONTAL:
        turn_in_world(q, angle * up[1] / horizontal, -angle * up[0] / horizontal, 0.0)
    else:
        turn_in_world(q, angle, 0.0, 0.0)


def measured_vector(triad: Triad, iron: Vector, out: Vector) -> None:
    values = cython.declare(cython.double[3])
    for j in range(3):
        values[j] = triad.value[j] - iron[j] if triad.usable >> j & 1 else 0.0
    triad.combine(values, out)


def bearing(q: Vector, v: Vector) -> float:
    """The angle from east to the sensor-frame vector `v`, anticlockwise."""
    world = cython.declare(cython.double[3])
    rotate(q, v, world)
    return atan2(world[1], world[0])


def fit_tilt(q: Vector, acc: Triad) -> None:
    up = cython.declare(cython.double[3])
    zero = cython.declare(cython.double[3])
    zero[0] = zero[1] = zero[2] = up[0] = up[1] = 0.0
    up[2] = 1.0
    if acc.usable == ALL_AXES:
        rotate(q, acc.value, up)
        level(q, up)
    else:
        for _ in range(TILT_PASSES):
            _fit_triad(q, acc, up, zero)


def fit_scalars(q: Vector, acc: Triad, mag: Triad, field: Vector, iron: Vector) -> None:
    """Move `q` to a nearby attitude that fits the scalars, by projecting on each in turn."""
    for _ in range(SCALAR_PASSES):
        _fit_triad(q, mag, field, iron)
        fit_tilt(q, acc)


def _fit_triad(q: Vector, triad: Triad, b: Vector, iron: Vector) -> None:
    frame = cython.declare(cython.double[3][3])
    r = cython.declare(cython.double[3])
    slope = cython.declare(cython.double[3])
    for j in range(3):
        if triad.usable >> j & 1:
            to_matrix(q, frame)
            apply(frame, triad.direction[j], r)
            cross(r, b, slope)
            step = (triad.value[j] - iron[j] - dot(r, b)) / (dot(slope, slope) + DAMPING)
            step = max(-LARGEST_STEP, min(step, LARGEST_STEP))
            turn_in_world(q, step * slope[0], step * slope[1], step * slope[2])
