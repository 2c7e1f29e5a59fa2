"""Changes of the field or the iron that are too large for the linearised filter to follow."""

import cython

if not cython.compiled:
    from math import atan2, cos, fabs, pi, sin, sqrt

    from ...maths.rotation import rotate
    from ...maths.vectors import dot, squared
    from .field_model import anomaly_energy, copy_field, field_energy, offset_energy
    from .hypothesis import Hypothesis
    from .iron_finder import IronFinder
    from .states import BIAS, IRON, NORTH, UP
    from .stride import Stride
    from .tuning_struct import Tuning

ADOPTED_HEADING = cython.declare(cython.double, 0.2)  # rad: the new field may prove disturbed too
CANDIDATE_MEMORY = cython.declare(cython.double, 3.0)  # s: a slow change of the field is no new one

# A field's support is the time for which it has held in motion. A candidate's counts by its turns.
FULL_RATE = cython.declare(cython.double, 0.25)  # rad/s: from here on, time counts in full
STRAIGHT_SUPPORT = cython.declare(cython.double, 0.1)  # of the time: a hovering drone may not turn
STRAY_MEMORY = cython.declare(cython.double, 2.0)  # s: of turns, while the field still seems to fit
STRAY_MARGIN = cython.declare(cython.double, 2.0)  # makes up for what that has forgotten

# In strengths of the field
CONFIRMING_MISFIT = cython.declare(cython.double, 0.05)  # the iron fits the readings
CONFIRMED_STDDEV = cython.declare(cython.double, 0.02)  # and turns have shown it
SAME_AT_REST = cython.declare(cython.double, 0.03)  # one spot has one field, but for noise
SAME_TURNED = cython.declare(cython.double, 0.06)  # a false turn draws the estimate of it away
SAME_MOVING = cython.declare(cython.double, 0.1)  # a room's varies from spot to spot
RECOGNISED = cython.declare(cython.double, 0.15)  # a building's differs from the map's
STEADY_SPREAD = cython.declare(cython.double, 0.12)  # of the candidate, from spot to spot
CARRIED_SPREAD = cython.declare(cython.double, 0.003)  # more than noise leaves
ADOPTED_STDDEV = cython.declare(cython.double, 0.15)  # it may be a disturbance after all

# Iron that has been found
FOUND_DOUBT = cython.declare(cython.double, 16.0)  # of its variance: a room's errors are not white
FOUND_SUPPORT = cython.declare(cython.double, 0.5)  # of the most: turns have shown this field
WIDEST_LEVEL = cython.declare(cython.double, 0.05)  # strengths²: any more, and north may reverse
WIDEST_HEADING = cython.declare(cython.double, 0.25)  # rad²: the filter describes small angles


def watch_field(h: Hypothesis, stride: Stride, whole: bool, at_rest: bool, k: Tuning) -> bool:
    """Take a disturbance for the field, and say so, once it has more support than the field.

    Only turns tell a field of the world from one that a magnet, steel or a motor adds on the spot.
    """
    energy = field_energy(h)
    # Until the sensor has turned, a change put down to iron may as well be the world's.
    if h.field.misfit < squared(CONFIRMING_MISFIT) and not at_rest:
        for i in range(3):
            if h.P[IRON + i][IRON + i] < squared(CONFIRMED_STDDEV) * energy:
                h.field.confirmed_iron[i] = h.x[IRON + i]
    _weigh_candidate(h, stride, at_rest, k)
    adopts = whole and h.field.candidate_support > k.adopt_delay + h.field.support
    if adopts:
        for i in range(3):
            h.x[IRON + i] = h.field.confirmed_iron[i]
            h.restart(IRON + i, squared(k.iron_stddev) * energy)
        _adopt_field(h, k)
    elif h.x[NORTH] < 0.0:  # the same readings as a northward field and the opposite heading
        h.turn_compass(pi)
        h.x[NORTH] *= -1.0
        h.scale(NORTH, -1.0)
        copy_field(h, h.field.seen_field)
    return adopts


def _weigh_candidate(h: Hypothesis, stride: Stride, at_rest: bool, k: Tuning) -> None:
    seen = h.field.seen_field
    duration, energy = stride.field_time(), field_energy(h)
    turn = support = spread = 0.0
    if not at_rest:
        turn = 2.0 * sqrt(dot(stride.turn, stride.turn))
        support = max(STRAIGHT_SUPPORT * duration, min(turn / FULL_RATE, duration))
    for i in range(3):
        spread += squared(seen[i] - h.field.candidate[i])
    offset, anomaly = offset_energy(h, seen), anomaly_energy(h, seen)
    h.field.was_seen = h.field.was_seen or anomaly < squared(RECOGNISED) * energy
    h.field.strayed += turn
    if offset < squared(SAME_AT_REST if at_rest else SAME_MOVING) * energy:
        if not at_rest:
            h.field.support = min(h.field.support + duration, k.adopt_time)
        h.field.strayed *= STRAY_MEMORY / (STRAY_MEMORY + duration)
        h.field.candidate_time = 0.0
    elif spread > squared(STEADY_SPREAD) * dot(seen, seen):
        h.field.candidate_time = 0.0
    if h.field.candidate_time == 0.0 or h.field.carried > squared(CARRIED_SPREAD) * energy:
        h.field.candidate_support = 0.0
    # The same field at another heading is the gyro's mistake, if the gyro has read such a turn.
    swept = squared(STRAY_MARGIN * h.field.strayed) * (squared(h.east) + squared(h.x[NORTH]))
    if anomaly < squared(SAME_TURNED) * energy and offset < swept:
        support = duration
    h.field.candidate_time += duration
    h.field.candidate_support += support
    gain = duration / min(h.field.candidate_time, CANDIDATE_MEMORY)
    for i in range(3):
        h.field.candidate[i] += gain * (seen[i] - h.field.candidate[i])


def adopt_iron(h: Hypothesis, finder: IronFinder, k: Tuning) -> None:
    """The readings have been freed of the finder's iron: take its field, and go on from there."""
    rotate(h.attitude, finder.direction, h.field.candidate)
    h.to_compass(h.field.candidate, 1.0)
    h.field.candidate_support = FOUND_SUPPORT * k.adopt_time
    h.field.misfit, h.field.clutter, h.field.clutter_time = 0.0, 1.0, 1.0
    _adopt_field(h, k)
    for i in range(3):
        h.x[IRON + i] = h.field.confirmed_iron[i] = 0.0
        h.restart(IRON + i, 0.0)
    for i in range(3):
        for j in range(3):
            h.P[IRON + i][IRON + j] = FOUND_DOUBT * finder.covariance[max(i, j)][min(i, j)]
    doubt = 0.0
    for i in range(IRON, IRON + 3):
        h.limit(i, 1.0)
        doubt += h.P[i][i]
    h.widen(h.compass_state(), min(doubt, WIDEST_HEADING))
    h.widen(NORTH, min(doubt, WIDEST_LEVEL))
    h.widen(UP, doubt)


def _adopt_field(h: Hypothesis, k: Tuning) -> None:
    field = h.field.candidate
    declination = atan2(h.east, fabs(h.x[NORTH]))
    horizontal = sqrt(field[0] * field[0] + field[1] * field[1])
    h.turn_compass(atan2(field[0], field[1]) - declination)
    h.east = horizontal * sin(declination)
    h.x[NORTH] = horizontal * cos(declination)
    h.x[UP] = field[2]
    variance = squared(ADOPTED_STDDEV) * field_energy(h)
    h.restart(h.compass_state(), squared(ADOPTED_HEADING))
    h.restart(NORTH, variance)
    h.restart(UP, variance)
    for i in range(3):
        h.widen(BIAS + i, h.P[BIAS + i][BIAS + i])
    copy_field(h, h.field.seen_field)
    h.field.support = min(h.field.candidate_support, k.adopt_time)
    h.field.anomaly = h.field.surprise = h.field.candidate_time = 0.0
    h.field.was_seen = True
