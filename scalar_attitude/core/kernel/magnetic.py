"""The extended model's magnetometer: y = a'R'(field + disturbance) + hard iron, read late.

The disturbance is fixed in the world and the iron on the sensor, so turning tells them apart.
Both are given room to move when the readings stop fitting.
"""

import cython

if not cython.compiled:
    from math import sqrt

    from .hypothesis import Hypothesis
    from .layout import ATTITUDE, DELAY, DISTURBANCE, IRON, NORTH, UP, Vector, squared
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


def predict_field(h: Hypothesis, duration: float, at_rest: bool, k: Tuning) -> None:
    field = cython.declare(cython.double[3])
    total_field(h, field)
    energy = field_energy(h)
    # The part of the disturbance that no error of heading could explain.
    excess = sqrt(field[0] * field[0] + field[1] * field[1]) - sqrt(
        squared(h.east) + squared(h.x[NORTH])
    )
    anomaly = min(excess * excess + squared(h.x[DISTURBANCE + 2]), 100.0)
    h.memory.anomaly += duration / (k.anomaly_memory + duration) * (anomaly - h.memory.anomaly)

    # The field differs from place to place, so it changes little at rest.
    decay = min(duration / k.disturbance_time * (k.disturbance_rest if at_rest else 1.0), 1.0)
    level = squared(k.mag_disturbance) * energy + squared(k.anomaly_gain) * h.memory.anomaly
    noise = 2.0 * decay * level + squared(k.surprise_gain) * h.memory.surprise * duration
    iron = squared(k.iron_walk) * energy + squared(k.iron_surprise_walk) * h.memory.iron_surprise
    for i in range(3):
        h.x[DISTURBANCE + i] *= 1.0 - decay
        h.scale(DISTURBANCE + i, 1.0 - decay)
        h.P[DISTURBANCE + i][DISTURBANCE + i] += noise
        h.P[IRON + i][IRON + i] += iron * duration
        h.limit(DISTURBANCE + i, 100.0)
        h.limit(IRON + i, 100.0)
    walk = (
        squared(k.field_walk) * energy + squared(k.field_anomaly_walk) * h.memory.anomaly
    ) * duration
    for i in range(NORTH, UP + 1):
        h.P[i][i] += walk
        h.limit(i, 100.0)
    h.P[DELAY][DELAY] += squared(k.mag_delay_stddev) * duration / 3600.0
    h.limit(DELAY, 4.0 * squared(k.mag_delay_stddev))


def observe_field(h: Hypothesis, window: Window, k: Tuning) -> None:
    field = cython.declare(cython.double[3])
    r = cython.declare(cython.double[3])
    sweep = cython.declare(cython.double[3])
    slope = cython.declare(cython.double[3])
    total_field(h, field)
    energy = field_energy(h)
    density = energy * (
        squared(k.mag_noise) + squared(k.mag_rate_noise) * window.rate_energy / window.duration
    )
    square = axes = covered = 0.0
    for j in range(3):
        if window.mag_time[j] <= 0.0:
            continue
        share = 1.0 / window.mag_count[j]
        apply(h.frame, window.mag_direction[j], r)
        apply(h.frame, window.mag_sweep[j], sweep)
        for i in range(3):
            r[i] = share * (r[i] - h.x[DELAY] * sweep[i])
        cross(r, field, slope)
        for i in range(3):
            h.add(ATTITUDE + i, slope[i])
            h.add(DISTURBANCE + i, r[i])
        h.add(NORTH, r[1])
        h.add(UP, r[2])
        h.add(IRON + j, 1.0)
        h.add(DELAY, -share * dot(sweep, field))
        # A slow magnetometer's single reading is no better than a fast one's mean over 50 ms.
        variance = h.project() + density / min(window.mag_time[j], 0.05)
        innovation = share * window.mag_sum[j] - dot(r, field) - h.x[IRON + j] - h.predicted
        h.weigh(innovation, variance)
        h.correct(innovation, variance + squared(k.mag_outlier) * innovation * innovation)
        square += min(innovation * innovation, 100.0)
        axes += 1.0
        covered = max(covered, window.mag_time[j])
    if axes > 0.0:
        square /= axes
        surprise = max(square - squared(k.surprise_floor) * energy, 0.0)
        h.memory.surprise += (
            covered / (k.surprise_memory + covered) * (surprise - h.memory.surprise)
        )
        surprise = max(square - squared(k.iron_surprise_floor) * energy, 0.0)
        fade = covered / (k.iron_surprise_memory + covered)
        h.memory.iron_surprise += fade * (surprise - h.memory.iron_surprise)
