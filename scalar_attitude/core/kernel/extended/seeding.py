"""Starts hypotheses all over SO(3), so that one is near enough for the observer to converge."""

import cython

if not cython.compiled:
    from math import atan2, sqrt

    from ..attitude_fit import bearing, fit_scalars, fit_tilt, measured_vector
    from ..inputs.axis_health import ALL_AXES
    from ..inputs.triad import Triad
    from ..maths.rotation import rotate, to_matrix, turn_in_world
    from ..maths.vectors import Vector, dot, squared
    from .bank import Bank
    from .field_model import copy_field, field_energy
    from .hypothesis import Hypothesis
    from .recovery import reopen_tilt, turn_world
    from .states import ACC_BIAS, ACC_DELAY, ATTITUDE, BIAS, DELAY, GYRO_SCALE, IRON, NORTH, UP
    from .tuning_struct import Tuning


def open_inertial(h: Hypothesis, attitude: Vector, bias: Vector, k: Tuning) -> None:
    h.clear()
    for i in range(4):
        h.attitude[i] = attitude[i]
    reopen_tilt(h, k)
    for i in range(2):  # for a given attitude; one found from the data reopens this
        h.restart(ATTITUDE + i, squared(k.given_stddev))
    h.restart(ATTITUDE + 2, 1e-6)  # yaw is measured from here
    h.restart(ACC_DELAY, squared(k.acc_delay_stddev))
    for i in range(3):
        h.x[BIAS + i] = bias[i]
        h.restart(BIAS + i, squared(k.bias_stddev))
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
        h.memory.confirmed_iron[i] = 0.0
        h.x[IRON + i] = reading[i] = 0.0
    h.memory.anomaly = h.memory.surprise = h.memory.field_support = 0.0
    h.memory.clutter = h.memory.clutter_time = 1.0
    stddev = 0.3
    if certain or (not whole and known[1] * known[1] + known[2] * known[2] > 0.0):
        h.east, h.x[NORTH], h.x[UP] = known[0], known[1], known[2]
        h.memory.field_support = k.adopt_time if certain else 0.0
        stddev = k.reference_stddev
    elif whole:
        for i in range(4):
            q[i] = h.attitude[i]
        fit_tilt(q, acc)
        measured_vector(mag, reading, field)
        rotate(q, field, reading)
        h.east, h.x[UP] = 0.0, reading[2]
        h.x[NORTH] = sqrt(reading[0] * reading[0] + reading[1] * reading[1])
    else:
        h.east, h.x[NORTH], h.x[UP] = 0.0, 0.5, -0.75
    energy = field_energy(h)
    copy_field(h, h.memory.seen_field)
    h.restart(NORTH, stddev * stddev * energy)
    h.restart(UP, stddev * stddev * energy)
    h.restart(DELAY, squared(k.mag_delay_stddev))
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
    """Give the leader rivals with other tilts, headings or signs of the dip, each fitted to the
    readings at hand. With `replace` the leader is fitted too, being no better a guess than they."""
    quarter = 1.5707963267948966
    if replace:
        _fit(bank.leader, acc, mag, tilts, headings, dips, k)
        bank.keep_leader()
    frame = cython.declare(cython.double[3][3])
    first_frame = cython.declare(cython.double[3][3])
    to_matrix(bank.leader.attitude, first_frame)
    bank.leader.memory.handicap = 0.0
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
                    turn_in_world(bank.spare.attitude, tilt * quarter, 0.0, 0.0)
                else:
                    turn_in_world(bank.spare.attitude, 0.0, (2 * tilt - 9) * quarter, 0.0)
                turn_world(bank.spare, 4.0 * quarter * heading / heading_count)
                _fit(bank.spare, acc, mag, tilts, headings, dips, k)
                # Where nothing else decides, stay upright rather than upside down.
                to_matrix(bank.spare.attitude, frame)
                bank.spare.memory.handicap = 40.0 * (1.0 - dot(frame[2], first_frame[2]))
                bank.admit(headings)
    bank.measure_spread(headings)


def _fit(
    h: Hypothesis, acc: Triad, mag: Triad, tilts: bool, headings: bool, dips: bool, k: Tuning
) -> None:
    field = cython.declare(cython.double[3])
    iron = cython.declare(cython.double[3])
    reading = cython.declare(cython.double[3])
    copy_field(h, field)
    if tilts:
        fit_tilt(h.attitude, acc)
        reopen_tilt(h, k)
    whole = acc.usable == ALL_AXES and (mag.usable == ALL_AXES or not headings)
    h.memory.novelty = 0.0 if whole else 1.0
    if not headings:
        return
    for i in range(3):
        iron[i] = h.x[IRON + i]
    h.memory.anomaly = h.memory.surprise = h.memory.misfit = h.memory.scalar_misfit = 0.0
    if mag.usable == ALL_AXES:
        measured_vector(mag, iron, reading)
        turn_world(h, atan2(field[1], field[0]) - bearing(h.attitude, reading))
        if dips:  # each guess at the tilt implies its own field
            rotate(h.attitude, reading, field)
            h.x[NORTH], h.x[UP] = field[1], field[2]
            copy_field(h, h.memory.seen_field)
    if tilts and mag.usable and (mag.usable != ALL_AXES or acc.usable != ALL_AXES):
        fit_scalars(h.attitude, acc, mag, field, iron)
    h.restart(ATTITUDE + 2, 0.5 if mag.usable == ALL_AXES else 2.0 * squared(k.start_stddev))
