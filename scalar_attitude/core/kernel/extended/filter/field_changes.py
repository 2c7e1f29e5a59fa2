"""Changes of the field or the iron that are too large for the linearised filter to follow."""

import cython

if not cython.compiled:
    from math import atan2, cos, fabs, pi, sin, sqrt

    from ...attitude_fit import measured_vector
    from ...inputs.triad import Triad
    from ...maths.rotation import rotate
    from ...maths.vectors import Vector, dot, squared
    from .field_model import copy_field, field_energy, offset_energy
    from .hypothesis import Hypothesis
    from .states import ATTITUDE, BIAS, IRON, NORTH, UP
    from .tuning_struct import Tuning

ADOPTED_HEADING = cython.declare(cython.double, 0.2)  # rad: the new field may prove disturbed too
CANDIDATE_MEMORY = cython.declare(cython.double, 3.0)  # s: a slow change of the field is no new one

# In strengths of the field
CONFIRMING_MISFIT = cython.declare(cython.double, 0.05)  # the iron fits the readings
CONFIRMED_STDDEV = cython.declare(cython.double, 0.02)  # and turns have shown it
SAME_AT_REST = cython.declare(cython.double, 0.03)  # one spot has one field, but for noise
SAME_MOVING = cython.declare(cython.double, 0.1)  # a room's varies from spot to spot
STEADY_SPREAD = cython.declare(cython.double, 0.12)  # the same, of the candidate
ADOPTED_STDDEV = cython.declare(cython.double, 0.15)  # it may be a disturbance after all
FOUND_IRON_STDDEV = cython.declare(cython.double, 0.03)  # of the least-squares fit


def watch_field(h: Hypothesis, duration: float, whole: bool, at_rest: bool, k: Tuning) -> None:
    """Take a disturbance for the field once it has held for longer than the field did."""
    seen = h.field.seen_field
    energy = field_energy(h)
    spread = 0.0
    for i in range(3):
        spread += squared(seen[i] - h.field.candidate[i])
    # Until the sensor has turned, a change put down to iron may as well be the world's.
    if h.field.misfit < squared(CONFIRMING_MISFIT) and not at_rest:
        for i in range(3):
            if h.P[IRON + i][IRON + i] < squared(CONFIRMED_STDDEV) * energy:
                h.field.confirmed_iron[i] = h.x[IRON + i]

    if offset_energy(h, seen) < squared(SAME_AT_REST if at_rest else SAME_MOVING) * energy:
        h.field.support = min(h.field.support + duration, k.adopt_time)
        h.field.candidate_time = 0.0
    elif spread > squared(STEADY_SPREAD) * dot(seen, seen):
        h.field.candidate_time = 0.0
    h.field.candidate_time += duration
    gain = duration / min(h.field.candidate_time, CANDIDATE_MEMORY)
    for i in range(3):
        h.field.candidate[i] += gain * (seen[i] - h.field.candidate[i])
    if whole and h.field.candidate_time > k.adopt_delay + h.field.support:
        for i in range(3):
            h.x[IRON + i] = h.field.confirmed_iron[i]
            h.restart(IRON + i, squared(k.iron_stddev) * energy)
        _adopt_field(h, k)
    elif h.x[NORTH] < 0.0:  # the same readings as a northward field and the opposite heading
        h.turn_world(pi)
        h.x[NORTH] *= -1.0
        h.scale(NORTH, -1.0)
        copy_field(h, h.field.seen_field)


def adopt_iron(h: Hypothesis, iron: Vector, mag: Triad, k: Tuning) -> None:
    """Take this hard iron, and the field and heading that the latest reading then gives."""
    reading = cython.declare(cython.double[3])
    measured_vector(mag, iron, reading)
    rotate(h.attitude, reading, h.field.candidate)
    h.field.candidate_time = 0.5 * k.adopt_time
    _adopt_field(h, k)
    for i in range(3):
        h.x[IRON + i] = h.field.confirmed_iron[i] = iron[i]
        h.restart(IRON + i, squared(FOUND_IRON_STDDEV) * field_energy(h))


def _adopt_field(h: Hypothesis, k: Tuning) -> None:
    field = h.field.candidate
    declination = atan2(h.east, fabs(h.x[NORTH]))
    horizontal = sqrt(field[0] * field[0] + field[1] * field[1])
    h.turn_world(atan2(field[0], field[1]) - declination)
    h.east = horizontal * sin(declination)
    h.x[NORTH] = horizontal * cos(declination)
    h.x[UP] = field[2]
    variance = squared(ADOPTED_STDDEV) * field_energy(h)
    h.restart(ATTITUDE + 2, squared(ADOPTED_HEADING))
    h.restart(NORTH, variance)
    h.restart(UP, variance)
    for i in range(3):
        h.widen(BIAS + i, h.P[BIAS + i][BIAS + i])
    copy_field(h, h.field.seen_field)
    h.field.support = min(h.field.candidate_time, k.adopt_time)
    h.field.anomaly = h.field.surprise = h.field.candidate_time = 0.0
