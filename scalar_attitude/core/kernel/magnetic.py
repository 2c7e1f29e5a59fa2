"""The extended model's magnetometer: y = a'R'(field + disturbance) + hard iron, read late.

The disturbance is fixed in the world and the iron on the sensor, so turning tells them apart.
Both are given room to move when the readings stop fitting.
"""

import cython

if not cython.compiled:
    from math import hypot

    from .hypothesis import Hypothesis
    from .layout import ATTITUDE, DELAY, DISTURBANCE, IRON, NORTH, UP, Matrix, Vector, squared
    from .rotation import apply, cross, dot
    from .tuning import Tuning
    from .window import Window


def field_energy(h: Hypothesis) -> float:
    """The square of the field's strength, which scales every magnetic noise."""
    return max(1e-3, min(h.east * h.east + h.x[NORTH] * h.x[NORTH] + h.x[UP] * h.x[UP], 100.0))


def total_field(h: Hypothesis, out: Vector) -> None:
    out[0] = h.x[DISTURBANCE] + h.east
    out[1] = h.x[DISTURBANCE + 1] + h.x[NORTH]
    out[2] = h.x[DISTURBANCE + 2] + h.x[UP]


def step_field(h: Hypothesis, window: Window, at_rest: bool, k: Tuning) -> None:
    pointing = cython.declare(cython.double[3][3])
    sweep = cython.declare(cython.double[3][3])
    covered = max(window.mag_time[0], window.mag_time[1], window.mag_time[2])
    for j in range(3):
        if window.mag_time[j] > 0.0:
            apply(h.frame, window.mag_direction[j], pointing[j])
            apply(h.frame, window.mag_sweep[j], sweep[j])
            for i in range(3):
                sweep[j][i] /= window.mag_count[j]
                pointing[j][i] = pointing[j][i] / window.mag_count[j] - h.x[DELAY] * sweep[j][i]
    if covered > 0.0:
        _measure_disturbance(h, window, pointing, covered, k)
    _predict(h, window.duration, at_rest, k)
    for j in range(3):
        if window.mag_time[j] > 0.0:
            _observe(h, window, j, pointing[j], sweep[j], k)


def _measure_disturbance(
    h: Hypothesis, window: Window, pointing: Matrix, covered: float, k: Tuning
) -> None:
    """Judge the readings before they are used, so that a disturbance is never believed at first."""
    field = cython.declare(cython.double[3])
    seen = cython.declare(cython.double[3])
    total_field(h, field)
    total_field(h, seen)
    square = axes = 0.0
    for j in range(3):
        if window.mag_time[j] > 0.0:
            reading = window.mag_sum[j] / window.mag_count[j]
            residual = reading - dot(pointing[j], field) - h.x[IRON + j]
            square += residual * residual
            axes += 1.0
            for i in range(3):
                seen[i] += residual * pointing[j][i]
    fade = covered / (0.5 + covered)
    for i in range(3):
        loose = 0.0
        for j in range(3):
            if window.mag_time[j] > 0.0:
                loose += (h.x[IRON + j] - h.memory.confirmed_iron[j]) * pointing[j][i]
        h.memory.seen_field[i] += fade * (seen[i] + loose - h.memory.seen_field[i])

    # The part of the disturbance that no error of heading could explain.
    excess = hypot(seen[0], seen[1]) - hypot(h.east, h.x[NORTH])
    anomaly = min(squared(excess) + squared(seen[2] - h.x[UP]), 100.0)
    h.memory.anomaly += covered / (k.anomaly_memory + covered) * (anomaly - h.memory.anomaly)

    square = min(square / axes, 100.0)
    surprise = max(square - squared(k.surprise_floor) * field_energy(h), 0.0)
    h.memory.surprise += covered / (k.surprise_memory + covered) * (surprise - h.memory.surprise)


def _predict(h: Hypothesis, duration: float, at_rest: bool, k: Tuning) -> None:
    energy = field_energy(h)
    # The field differs from place to place, so it changes little at rest.
    decay = min(duration / k.disturbance_time * (k.disturbance_rest if at_rest else 1.0), 1.0)
    level = squared(k.mag_disturbance) * energy + squared(k.anomaly_gain) * h.memory.anomaly
    noise = 2.0 * decay * level + squared(k.surprise_gain) * h.memory.surprise * duration
    iron = 0.0 if at_rest else squared(k.iron_walk) * energy
    iron += squared(k.iron_surprise_walk) * h.memory.surprise
    for i in range(3):
        h.x[DISTURBANCE + i] = h.x[DISTURBANCE + i] * (1.0 - decay)
        h.scale(DISTURBANCE + i, 1.0 - decay)
        h.widen(DISTURBANCE + i, noise)
        h.widen(IRON + i, iron * duration)
        h.limit(DISTURBANCE + i, 100.0)
        h.limit(IRON + i, 100.0)
    walk = squared(k.field_walk) * energy + squared(k.field_anomaly_walk) * h.memory.anomaly
    for i in range(NORTH, UP + 1):
        h.widen(i, walk * duration)
        h.limit(i, 100.0)
    h.widen(DELAY, squared(k.mag_delay_stddev) * duration / 3600.0)
    h.limit(DELAY, 4.0 * squared(k.mag_delay_stddev))


def _observe(h: Hypothesis, window: Window, axis: int, r: Vector, sweep: Vector, k: Tuning) -> None:
    field = cython.declare(cython.double[3])
    slope = cython.declare(cython.double[3])
    # The disturbance has no preferred direction, so turning it would tell nothing of attitude.
    field[0], field[1], field[2] = h.east, h.x[NORTH], h.x[UP]
    cross(r, field, slope)
    total_field(h, field)
    for i in range(3):
        h.add(ATTITUDE + i, slope[i])
        h.add(DISTURBANCE + i, r[i])
    h.add(NORTH, r[1])
    h.add(UP, r[2])
    h.add(IRON + axis, 1.0)
    h.add(DELAY, -dot(sweep, field))
    density = (
        squared(k.mag_noise) + squared(k.mag_rate_noise) * window.rate_energy / window.duration
    )
    # A slow magnetometer's single reading is no better than a fast one's mean over 0.1 s.
    variance = h.project() + density * field_energy(h) / min(window.mag_time[axis], 0.1)
    reading = window.mag_sum[axis] / window.mag_count[axis]
    innovation = reading - dot(r, field) - h.x[IRON + axis] - h.predicted
    h.weigh(innovation, variance)
    h.correct(innovation, variance + squared(k.mag_outlier * innovation))
