"""The extended model's magnetometer: y = a'R'field + hard iron, read late.

Readings count for less when they have the wrong strength or dip, or lie far from the prediction.
The iron is given room to move when they stop fitting, as when a magnet has been attached.
"""

import cython

if not cython.compiled:
    from math import hypot

    from ...maths.vectors import Matrix, Vector, apply, cross, dot, squared
    from .hypothesis import Hypothesis
    from .inertial_model import age_calibration
    from .states import ATTITUDE, DECLINATION, DELAY, IRON, NORTH, UP
    from .stride import Stride
    from .tuning_struct import Tuning

LEAST_ENERGY = cython.declare(cython.double, 1e-3)  # strengths²: keeps every noise above 0
MOST_ENERGY = cython.declare(cython.double, 100.0)  # strengths²: one wild reading is soon forgotten
FIELD_WALK = cython.declare(cython.double, 0.0005)  # 1/√s: 3% in an hour, as from room to room
CARRIED_MEMORY = cython.declare(cython.double, 3.0)  # s: long enough for a part of a turn
SEEN_MEMORY = cython.declare(cython.double, 0.5)  # s: evens out the noise of the readings
MISFIT_MEMORY = cython.declare(cython.double, 3.0)  # s: longer than a magnet takes to pass

# Clutter is the square of the misfit, over that of the usual one.
USUAL_MISFIT = cython.declare(cython.double, 0.075)  # strengths: indoors
CLUTTER_MEMORY = cython.declare(cython.double, 15.0)  # s: long enough to cross a room
MOST_CLUTTER = cython.declare(cython.double, 4.0)  # more is a disturbance, and is weighted as one
CLEAN_SHARE = cython.declare(cython.double, 0.1)  # of the noise's density, in a perfect field
CLUTTER_SHARE = cython.declare(cython.double, 12.0)  # more, per clutter, up to all of it


def field_energy(h: Hypothesis) -> float:
    """The square of the field's strength, which scales every magnetic noise."""
    energy = squared(h.east) + squared(h.x[NORTH]) + squared(h.x[UP])
    return max(LEAST_ENERGY, min(energy, MOST_ENERGY))


def copy_field(h: Hypothesis, out: Vector) -> None:
    out[0], out[1], out[2] = h.east, h.x[NORTH], h.x[UP]


def offset_energy(h: Hypothesis, field: Vector) -> float:
    """The square of the distance from this field to the hypothesis's."""
    return squared(field[0] - h.east) + squared(field[1] - h.x[NORTH]) + squared(field[2] - h.x[UP])


def anomaly_energy(h: Hypothesis, field: Vector) -> float:
    """The part of that which no error of heading could explain."""
    excess = hypot(field[0], field[1]) - hypot(h.east, h.x[NORTH])
    return squared(excess) + squared(field[2] - h.x[UP])


def step_field(h: Hypothesis, stride: Stride, at_rest: bool, heeded: bool, k: Tuning) -> None:
    """Readings that are not `heeded` are only judged."""
    pointing = cython.declare(cython.double[3][3])
    sweep = cython.declare(cython.double[3][3])
    for j in range(3):
        if stride.mag_time[j] > 0.0:
            apply(h.frame, stride.mag_direction[j], pointing[j])
            apply(h.frame, stride.mag_sweep[j], sweep[j])
            for i in range(3):
                sweep[j][i] /= stride.mag_count[j]
                pointing[j][i] = pointing[j][i] / stride.mag_count[j] - h.x[DELAY] * sweep[j][i]
            h.to_compass(pointing[j], 1.0)
            h.to_compass(sweep[j], 1.0)
    if stride.field_time() > 0.0:
        _measure_disturbance(h, stride, pointing, at_rest, k)
    if not heeded:
        return
    _add_noise(h, stride.duration, at_rest, k)
    for j in range(3):
        if stride.mag_time[j] > 0.0:
            _observe(h, stride, j, pointing[j], sweep[j], k)


def _measure_disturbance(
    h: Hypothesis, stride: Stride, pointing: Matrix, at_rest: bool, k: Tuning
) -> None:
    """Judge the readings before they are used, so that a disturbance is never believed at first."""
    field = cython.declare(cython.double[3])
    seen = cython.declare(cython.double[3])
    on_body = cython.declare(cython.double[3])
    in_world = cython.declare(cython.double[3])
    copy_field(h, field)
    copy_field(h, seen)
    in_world[0] = in_world[1] = in_world[2] = square = axes = 0.0
    for j in range(3):
        on_body[j] = h.field.on_body[j]
        if stride.mag_time[j] > 0.0:
            reading = stride.mag_sum[j] / stride.mag_count[j]
            residual = reading - dot(pointing[j], field) - h.x[IRON + j]
            on_body[j] = residual + h.x[IRON + j] - h.field.confirmed_iron[j]
            square += residual * residual
            axes += 1.0
            for i in range(3):
                seen[i] += residual * pointing[j][i]
                in_world[i] += on_body[j] * pointing[j][i]
    covered, energy = stride.field_time(), field_energy(h)
    _follow_disturbance(h, field, on_body, in_world, covered)

    anomaly = min(anomaly_energy(h, seen), MOST_ENERGY)
    h.field.anomaly += covered / (k.anomaly_memory + covered) * (anomaly - h.field.anomaly)
    h.field.anomaly = max(h.field.anomaly, anomaly)

    square = min(square / axes, MOST_ENERGY)
    surprise = max(square - squared(k.surprise_floor) * energy, 0.0)
    h.field.surprise += covered / (k.surprise_memory + covered) * (surprise - h.field.surprise)
    misfit = min(square / energy, 1.0)
    h.field.misfit += covered / (MISFIT_MEMORY + covered) * (misfit - h.field.misfit)

    if not at_rest:  # one spot says nothing of how the field and the calibration vary
        clutter = min(offset_energy(h, seen) / (squared(USUAL_MISFIT) * energy), MOST_CLUTTER)
        h.field.clutter_time = min(h.field.clutter_time + covered, CLUTTER_MEMORY)
        h.field.clutter += covered / h.field.clutter_time * (clutter - h.field.clutter)


def _follow_disturbance(
    h: Hypothesis, field: Vector, on_body: Vector, in_world: Vector, duration: float
) -> None:
    """`carried` is how much steadier it is on the body, as a motor's is, than in the world."""
    gain = duration / (CARRIED_MEMORY + duration)
    carried = 0.0
    for i in range(3):
        by_body, by_world = on_body[i] - h.field.on_body[i], in_world[i] - h.field.in_world[i]
        carried += by_world * by_world - by_body * by_body
        h.field.on_body[i] += gain * by_body
        h.field.in_world[i] += gain * by_world
        change = field[i] + in_world[i] - h.field.seen_field[i]
        h.field.seen_field[i] += duration / (SEEN_MEMORY + duration) * change
    h.field.carried += gain * (carried - h.field.carried)


def _add_noise(h: Hypothesis, duration: float, at_rest: bool, k: Tuning) -> None:
    energy = field_energy(h)
    iron = 0.0 if at_rest else squared(k.iron_walk) * energy
    iron += squared(k.iron_surprise_walk) * h.field.surprise
    for i in range(3):
        h.widen(IRON + i, iron * duration)
        h.limit(IRON + i, MOST_ENERGY)
    for i in range(NORTH, UP + 1):
        h.widen(i, squared(FIELD_WALK) * energy * duration)
        h.limit(i, MOST_ENERGY)
    age_calibration(h, DELAY, k.delay_stddev, duration)
    if h.has_north:
        h.widen(DECLINATION, squared(k.declination_walk) * duration)


def _observe(h: Hypothesis, stride: Stride, axis: int, r: Vector, sweep: Vector, k: Tuning) -> None:
    field = cython.declare(cython.double[3])
    slope = cython.declare(cython.double[3])
    copy_field(h, field)
    cross(r, field, slope)
    h.to_compass(slope, -1.0)
    if h.has_north:
        h.add(DECLINATION, -slope[2])
    for i in range(3):
        h.add(ATTITUDE + i, slope[i])
    h.add(NORTH, r[1])
    h.add(UP, r[2])
    h.add(IRON + axis, 1.0)
    h.add(DELAY, -dot(sweep, field))
    # `mag_noise` is mostly for the slow errors of a room. A cleaner field earns more trust.
    share = min(CLEAN_SHARE + CLUTTER_SHARE * h.field.clutter, 1.0)
    density = squared(k.mag_noise) * share * field_energy(h)
    density += squared(k.anomaly_noise) * h.field.anomaly
    variance = h.project() + density / stride.mag_time[axis]
    reading = stride.mag_sum[axis] / stride.mag_count[axis]
    innovation = reading - dot(r, field) - h.x[IRON + axis] - h.predicted
    h.weigh(innovation, variance)
    h.correct(innovation, variance + squared(k.mag_outlier * innovation) / stride.mag_time[axis])
