"""The extended model's magnetometer: y = a'R'field + hard iron, read late.

Readings count for less when they have the wrong strength or dip, or lie far from the prediction.
The iron is given room to move when they stop fitting, as when a magnet has been attached.
"""

import cython

if not cython.compiled:
    from math import hypot

    from ..inputs.window import Window
    from ..maths.vectors import Matrix, Vector, apply, cross, dot, squared
    from .hypothesis import Hypothesis
    from .states import ATTITUDE, DELAY, IRON, NORTH, UP
    from .tuning_struct import Tuning


def field_energy(h: Hypothesis) -> float:
    """The square of the field's strength, which scales every magnetic noise."""
    return max(1e-3, min(squared(h.east) + squared(h.x[NORTH]) + squared(h.x[UP]), 100.0))


def copy_field(h: Hypothesis, out: Vector) -> None:
    out[0], out[1], out[2] = h.east, h.x[NORTH], h.x[UP]


def offset_energy(h: Hypothesis, field: Vector) -> float:
    """The square of the distance from this field to the hypothesis's."""
    return squared(field[0] - h.east) + squared(field[1] - h.x[NORTH]) + squared(field[2] - h.x[UP])


def step_field(h: Hypothesis, window: Window, at_rest: bool, k: Tuning) -> None:
    pointing = cython.declare(cython.double[3][3])
    sweep = cython.declare(cython.double[3][3])
    for j in range(3):
        if window.mag_time[j] > 0.0:
            apply(h.frame, window.mag_direction[j], pointing[j])
            apply(h.frame, window.mag_sweep[j], sweep[j])
            for i in range(3):
                sweep[j][i] /= window.mag_count[j]
                pointing[j][i] = pointing[j][i] / window.mag_count[j] - h.x[DELAY] * sweep[j][i]
    if window.field_time() > 0.0:
        _measure_disturbance(h, window, pointing, at_rest, k)
    _add_noise(h, window.duration, at_rest, k)
    for j in range(3):
        if window.mag_time[j] > 0.0:
            _observe(h, window, j, pointing[j], sweep[j], k)


def _measure_disturbance(
    h: Hypothesis, window: Window, pointing: Matrix, at_rest: bool, k: Tuning
) -> None:
    """Judge the readings before they are used, so that a disturbance is never believed at first."""
    field = cython.declare(cython.double[3])
    seen = cython.declare(cython.double[3])
    loose = cython.declare(cython.double[3])
    copy_field(h, field)
    copy_field(h, seen)
    loose[0] = loose[1] = loose[2] = square = axes = 0.0
    for j in range(3):
        if window.mag_time[j] > 0.0:
            reading = window.mag_sum[j] / window.mag_count[j]
            residual = reading - dot(pointing[j], field) - h.x[IRON + j]
            square += residual * residual
            axes += 1.0
            for i in range(3):
                seen[i] += residual * pointing[j][i]
                loose[i] += (h.x[IRON + j] - h.memory.confirmed_iron[j]) * pointing[j][i]
    covered, energy = window.field_time(), field_energy(h)
    for i in range(3):
        change = seen[i] + loose[i] - h.memory.seen_field[i]
        h.memory.seen_field[i] += covered / (0.5 + covered) * change

    # The part of the disturbance that no error of heading could explain.
    excess = hypot(seen[0], seen[1]) - hypot(h.east, h.x[NORTH])
    anomaly = min(squared(excess) + squared(seen[2] - h.x[UP]), 100.0)
    h.memory.anomaly += covered / (k.anomaly_memory + covered) * (anomaly - h.memory.anomaly)

    square = min(square / axes, 100.0)
    surprise = max(square - squared(k.surprise_floor) * energy, 0.0)
    h.memory.surprise += covered / (k.surprise_memory + covered) * (surprise - h.memory.surprise)
    h.memory.misfit += covered / (3.0 + covered) * (min(square / energy, 1.0) - h.memory.misfit)

    if not at_rest:  # one spot says nothing of how the field and the calibration vary
        clutter = min(offset_energy(h, seen) / (squared(k.usual_misfit) * energy), 4.0)
        h.memory.clutter_time = min(h.memory.clutter_time + covered, 15.0)
        h.memory.clutter += covered / h.memory.clutter_time * (clutter - h.memory.clutter)


def _add_noise(h: Hypothesis, duration: float, at_rest: bool, k: Tuning) -> None:
    energy = field_energy(h)
    iron = 0.0 if at_rest else squared(k.iron_walk) * energy
    iron += squared(k.iron_surprise_walk) * h.memory.surprise
    for i in range(3):
        h.widen(IRON + i, iron * duration)
        h.limit(IRON + i, 100.0)
    for i in range(NORTH, UP + 1):
        h.widen(i, squared(k.field_walk) * energy * duration)
        h.limit(i, 100.0)
    h.widen(DELAY, squared(k.mag_delay_stddev) * duration / 3600.0)
    h.limit(DELAY, 4.0 * squared(k.mag_delay_stddev))


def _observe(h: Hypothesis, window: Window, axis: int, r: Vector, sweep: Vector, k: Tuning) -> None:
    field = cython.declare(cython.double[3])
    slope = cython.declare(cython.double[3])
    copy_field(h, field)
    cross(r, field, slope)
    for i in range(3):
        h.add(ATTITUDE + i, slope[i])
    h.add(NORTH, r[1])
    h.add(UP, r[2])
    h.add(IRON + axis, 1.0)
    h.add(DELAY, -dot(sweep, field))
    # `mag_noise` is mostly for the slow errors of a room. A cleaner field earns more trust.
    density = squared(k.mag_noise) * min(0.1 + 6.0 * h.memory.clutter, 1.0) * field_energy(h)
    density += squared(k.anomaly_noise) * h.memory.anomaly
    variance = h.project() + density / window.mag_time[axis]
    reading = window.mag_sum[axis] / window.mag_count[axis]
    innovation = reading - dot(r, field) - h.x[IRON + axis] - h.predicted
    h.weigh(innovation, variance)
    h.correct(innovation, variance + squared(k.mag_outlier * innovation) / window.mag_time[axis])
