"""Starts hypotheses all over SO(3), so that one is near enough for the observer to converge."""

import cython

if not cython.compiled:
    from math import atan2, pi, sqrt

    from ..attitude_fit import bearing, fit_scalars, fit_tilt, measured_vector
    from ..inputs.axis_health import ALL_AXES
    from ..inputs.triad import Triad
    from ..maths.rotation import rotate, to_matrix, turn_in_world
    from ..maths.vectors import Vector, dot, squared
    from .bank import Bank
    from .filter.field_model import copy_field, field_energy
    from .filter.hypothesis import Hypothesis
    from .filter.motion_model import assume_motion
    from .filter.states import (
        ACC_BIAS,
        ACC_DELAY,
        ATTITUDE,
        BIAS,
        DELAY,
        GYRO_SCALE,
        IRON,
        NORTH,
        UP,
    )
    from .filter.tuning_struct import Tuning

QUARTER_TURN = cython.declare(cython.double, 0.5 * pi)  # rad
FIRST_YAW_VARIANCE = 1e-6  # rad²: yaw is measured from the start
START_STDDEV = cython.declare(cython.double, 0.5)  # rad: of a tilt from one reading in motion
GIVEN_STDDEV = 0.05  # rad: of an attitude that the user gives
FIELD_HEADING = cython.declare(cython.double, 0.5)  # rad²: one reading may be disturbed
GUESSED_HEADING = 0.125  # rad²: half way to the next guess
HEADING_NOVELTY = cython.declare(cython.double, 0.1)  # of a guess that lacks only the heading
UPSET_HANDICAP = cython.declare(cython.double, 5.0)  # against a guess, per 1 - cos of its tilt
REFERENCE_STDDEV = cython.declare(cython.double, 0.03)  # strengths: of a field that the user gives

# An unknown field, in strengths
TYPICAL_NORTH = cython.declare(cython.double, 0.5)  # as at middle latitudes
TYPICAL_UP = cython.declare(cython.double, -0.75)  # the other sign is guessed too
FIELD_STDDEV = cython.declare(cython.double, 0.45)  # wide enough for the rest of the Earth


def reopen_tilt(h: Hypothesis, k: Tuning) -> None:
    """Forget the tilt and the velocity, and assume the first kind of motion that is allowed."""
    frame = cython.declare(cython.double[3][3])
    motion = cython.declare(cython.int, 0)
    while k.motions[motion].bearings == 0:
        motion += 1
    to_matrix(h.attitude, frame)
    assume_motion(h, motion, 0, frame[2], k)
    h.force[0] = h.force[1] = h.force[2] = 0.0
    for i in range(2):
        h.restart(ATTITUDE + i, squared(START_STDDEV))


def open_inertial(h: Hypothesis, attitude: Vector, bias: Vector, k: Tuning) -> None:
    h.clear()
    for i in range(4):
        h.attitude[i] = attitude[i]
    reopen_tilt(h, k)
    for i in range(2):  # for a given attitude; one found from the data reopens this
        h.restart(ATTITUDE + i, squared(GIVEN_STDDEV))
    h.restart(ATTITUDE + 2, FIRST_YAW_VARIANCE)
    h.restart(ACC_DELAY, squared(k.delay_stddev))
    for i in range(3):
        h.x[BIAS + i] = bias[i]
        h.restart(BIAS + i, squared(k.bias_stddevs[0]))
        h.restart(GYRO_SCALE + i, squared(k.gyro_scale_stddev))
        h.restart(ACC_BIAS + i, squared(k.acc_bias_stddev))


def open_field(
    h: Hypothesis, known: Vector, certain: bool, acc: Triad, mag: Triad, k: Tuning
) -> None:
    """Start the magnetic states: from a known field, a whole reading, or a typical field."""
    reading = cython.declare(cython.double[3])
    field = cython.declare(cython.double[3])
    q = cython.declare(cython.double[4])
    whole = acc.usable == ALL_AXES and mag.usable == ALL_AXES
    for i in range(3):
        h.field.confirmed_iron[i] = 0.0
        h.x[IRON + i] = reading[i] = 0.0
    h.field.anomaly = h.field.surprise = h.field.support = 0.0
    h.field.clutter = h.field.clutter_time = 1.0
    seen = h.field.seen_field
    seen[0], seen[1], seen[2] = 0.0, TYPICAL_NORTH, TYPICAL_UP
    if whole:
        for i in range(4):
            q[i] = h.attitude[i]
        fit_tilt(q, acc)
        measured_vector(mag, reading, field)
        rotate(q, field, reading)
        seen[1], seen[2] = sqrt(reading[0] * reading[0] + reading[1] * reading[1]), reading[2]
    stddev = FIELD_STDDEV
    h.east, h.x[NORTH], h.x[UP] = seen[0], seen[1], seen[2]
    if certain or (not whole and known[1] * known[1] + known[2] * known[2] > 0.0):
        h.east, h.x[NORTH], h.x[UP] = known[0], known[1], known[2]
        h.field.support = k.adopt_time if certain else 0.0
        stddev = REFERENCE_STDDEV
    h.field.was_seen = not (whole and certain)
    energy = field_energy(h)
    h.widen(h.compass_state(), FIELD_HEADING if whole else squared(GIVEN_STDDEV))
    if h.field.was_seen:
        copy_field(h, seen)
    h.restart(NORTH, stddev * stddev * energy)
    h.restart(UP, stddev * stddev * energy)
    h.restart(DELAY, squared(k.delay_stddev))
    for i in range(3):
        h.restart(IRON + i, squared(k.iron_stddev) * energy)


def seed(
    bank: Bank,
    acc: Triad,
    mag: Triad,
    tilts: bool,
    headings: bool,
    dips: bool,
    replace: bool,
    k: Tuning,
) -> None:
    """Add guesses with other tilts, headings or signs of the dip, each fitted to the
    readings at hand. With `replace` those in the bank are fitted too, being no better."""
    if replace:
        for n in range(bank.size):
            _fit(cython.cast(Hypothesis, bank.slots[n]), acc, mag, tilts, headings, dips, k)
    frame = cython.declare(cython.double[3][3])
    first_frame = cython.declare(cython.double[3][3])
    to_matrix(bank.leader.attitude, first_frame)
    bank.leader.standing.handicap = 0.0
    tilt_count = 6 if tilts and acc.usable != ALL_AXES else 1
    heading_count = 1
    if headings and (mag.usable != ALL_AXES or tilt_count > 1):
        heading_count = 4 if tilt_count > 1 else 8
    for dip in range(2 if dips else 1):
        for tilt in range(tilt_count):
            for heading in range(heading_count):
                bank.spare.copy(bank.leader)
                bank.spare.x[UP] = bank.leader.x[UP] * (1.0 - 2.0 * dip)
                if tilt < 4:
                    turn_in_world(bank.spare.attitude, tilt * QUARTER_TURN, 0.0, 0.0)
                else:
                    turn_in_world(bank.spare.attitude, 0.0, (2 * tilt - 9) * QUARTER_TURN, 0.0)
                bank.spare.turn_world(4.0 * QUARTER_TURN * heading / heading_count)
                _fit(bank.spare, acc, mag, tilts, headings, dips, k)
                # Where nothing else decides, stay upright rather than upside down.
                to_matrix(bank.spare.attitude, frame)
                upset = 1.0 - dot(frame[2], first_frame[2])
                bank.spare.standing.handicap = UPSET_HANDICAP * upset
                bank.add_guess(headings)


def _fit(
    h: Hypothesis, acc: Triad, mag: Triad, tilts: bool, headings: bool, dips: bool, k: Tuning
) -> None:
    field = cython.declare(cython.double[3])
    iron = cython.declare(cython.double[3])
    reading = cython.declare(cython.double[3])
    copy_field(h, field)
    h.to_compass(field, -1.0)
    if tilts:
        fit_tilt(h.attitude, acc)
        reopen_tilt(h, k)
    whole = acc.usable == ALL_AXES and (mag.usable == ALL_AXES or not headings)
    only_heading = acc.usable == ALL_AXES and not mag.usable
    h.standing.novelty = 0.0 if whole else HEADING_NOVELTY if only_heading else 1.0
    if not headings:
        return
    for i in range(3):
        iron[i] = h.x[IRON + i]
    h.field.anomaly = h.field.surprise = h.field.misfit = h.field.scalar_misfit = 0.0
    if mag.usable == ALL_AXES:
        measured_vector(mag, iron, reading)
        h.turn_compass(atan2(field[1], field[0]) - bearing(h.attitude, reading))
        if dips:  # each guess at the tilt implies its own field
            rotate(h.attitude, reading, field)
            h.to_compass(field, 1.0)
            h.x[NORTH], h.x[UP] = field[1], field[2]
            h.to_compass(field, -1.0)
            copy_field(h, h.field.seen_field)
    if tilts and mag.usable and (mag.usable != ALL_AXES or acc.usable != ALL_AXES):
        fit_scalars(h.attitude, acc, mag, field, iron)
    h.restart(h.compass_state(), FIELD_HEADING if mag.usable == ALL_AXES else GUESSED_HEADING)
