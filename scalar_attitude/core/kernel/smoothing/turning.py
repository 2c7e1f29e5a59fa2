"""Turns the engine round in time, so that it goes back over the rows with what it has learnt.

Played backwards, a motion has the same attitudes, forces and fields. Rates, velocities and delays
change sign.
"""

import cython

if not cython.compiled:
    from ..engine import Engine
    from ..extended.filter.field_model import copy_field, field_energy
    from ..extended.filter.hypothesis import Hypothesis
    from ..extended.filter.states import (
        ACC_BIAS,
        ACC_DELAY,
        ATTITUDE,
        BIAS,
        BREEZE,
        DELAY,
        IRON,
        LATENCY,
        VELOCITY,
        WIND,
    )
    from ..extended.filter.tuning_struct import Tuning
    from ..extended.observer import ExtendedObserver
    from ..extended.seeding import FIRST_YAW_VARIANCE, GIVEN_STDDEV
    from ..inputs.axis_health import ALL_AXES
    from ..maths.rotation import difference, rotate, turn_in_world, twist
    from ..maths.vectors import Vector, dot, squared
    from ..paper.observer import PaperObserver

# The same readings come again, and must not count twice.
FORGETTING = cython.declare(cython.double, 2.0)  # of the attitude's and the velocity's deviation
PLAUSIBLE = cython.declare(cython.double, 9.0)  # variances: three sigma
BROKEN_CHAIN = cython.declare(cython.double, 1.0)  # s of silence, after which a witness starts anew

# Whether the magnetometer has hard iron, in strengths of the field
SURE_IRON = cython.declare(cython.double, 16.0)  # variances: four sigma, as a room is not white
LEAST_IRON_STDDEV = cython.declare(cython.double, 0.01)  # a room alone draws it that far


def turn_round(engine: Engine) -> None:
    _turn_inputs(engine)
    _negate(engine.first_bias)
    if isinstance(engine.observer, ExtendedObserver):
        extended = cython.cast(ExtendedObserver, engine.observer)
        _turn_extended(extended)
        if engine.attitude_given and not extended.stride.backwards:
            _recall_attitude(extended, engine.first_attitude)
        extended.blend.mix(extended.bank)
    else:
        _turn_paper(cython.cast(PaperObserver, engine.observer))
    engine._report()


def _turn_inputs(engine: Engine) -> None:
    """The gyro's axes are reversed rather than its readings, so what is known of those holds."""
    elapsed = engine.clock.elapsed
    engine.clock.reset()
    engine.clock.elapsed = elapsed
    engine.mag.length = engine.mag.seen = 0
    engine.agreement.skip(BROKEN_CHAIN)
    for i in range(3):
        _negate(engine.gyro.to_sensor[i])
    _negate(engine.window.rate)
    _negate(engine.window.last_angle)
    _negate(engine.cues.smooth[0])
    _negate(engine.cues.anchor[0])


def _turn_paper(observer: PaperObserver) -> None:
    """Its P is a gain, and the one that it has settled at serves either way."""
    _negate(observer.bias)
    P = observer.equations.P
    if not observer.has_heading:
        for i in range(6):
            P[2][i] = P[i][2] = observer.equations.p0 if i == 2 else 0.0


def _turn_extended(observer: ExtendedObserver) -> None:
    observer.stride.backwards = not observer.stride.backwards
    _negate(observer.stride.earlier_rates[0])
    _negate(observer.stride.earlier_rates[1])
    _negate(observer.stillness.rest_rate)
    _negate(observer.rivals.first_bias)
    for i in range(4):
        _negate(cython.address(observer.iron_finder.tracks[i].state[3]))
    for i in range(3, 6):
        observer.iron_finder.scale(i, -1.0)
    observer.plateaus.reset()
    observer.aids.interrupt()  # they are admitted afresh, which frees the velocity and the wind
    _negate(observer.aids.body.held)
    _negate(observer.aids.world.held)
    _negate(observer.aids.bias)
    if observer.has_field and _is_calibrated(observer):
        _forget_iron(observer)
    for n in range(observer.bank.size):
        h = cython.cast(Hypothesis, observer.bank.slots[n])
        _turn_hypothesis(h, observer.k)
        if not observer.has_heading:
            h.restart(ATTITUDE + 2, FIRST_YAW_VARIANCE)


def _recall_attitude(observer: ExtendedObserver, given: Vector) -> None:
    """Few axes let the estimate stray, so start from the user's unless they clearly deny it."""
    offset = cython.declare(cython.double[3])
    h = observer.bank.leader
    whole = observer.acc.usable == ALL_AXES
    if whole and (observer.mag.triad.usable == ALL_AXES or not observer.has_field):
        return
    if not observer.has_heading:
        turn_in_world(observer.blend.attitude, 0.0, 0.0, twist(given, h.attitude))
        observer.blend.keep_heading(observer.bank)
    difference(given, h.attitude, offset)
    variance = squared(GIVEN_STDDEV)
    for i in range(ATTITUDE, ATTITUDE + 3):
        variance += h.P[i][i]
    if dot(offset, offset) < PLAUSIBLE * variance:
        observer.bank.keep_leader()
        for i in range(3):
            if i < 2 or observer.has_heading:
                h.restart(ATTITUDE + i, squared(GIVEN_STDDEV))
            h.correction[ATTITUDE + i] = offset[i]
        h.settle()


def _turn_hypothesis(h: Hypothesis, k: Tuning) -> None:
    _reverse(h, VELOCITY, 3)
    _reverse(h, BREEZE, 3)
    _reverse(h, WIND, 3)
    _reverse(h, BIAS, 3)
    _reverse(h, ACC_DELAY, 1)
    _reverse(h, DELAY, 1)
    _reverse(h, LATENCY, 2)
    _negate(h.account.speed)
    _negate(h.account.surprise)
    for i in range(BIAS):
        h.scale(i, FORGETTING)
    h.standing.score = h.standing.score / squared(FORGETTING)
    for i in range(ACC_BIAS, ACC_BIAS + 3):  # barely seen, so its errors would add up pass by pass
        h.x[i] = 0.0
        h.restart(i, squared(k.acc_bias_stddev))


def _reverse(h: Hypothesis, first: int, count: int) -> None:
    for i in range(first, first + count):
        if i < h.size:
            h.x[i] = -h.x[i]
            h.scale(i, -1.0)


def _is_calibrated(observer: ExtendedObserver) -> bool:
    """The iron takes up some of a room's field, and keeps that of a magnet that is gone. Neither
    may be carried into the next pass, which would be off by it from the start."""
    field = cython.declare(cython.double[3])
    axis = cython.declare(cython.double[3])
    h = observer.bank.leader
    copy_field(h, field)
    energy = field_energy(h)
    significance = gain = 0.0
    for i in range(3):
        iron = h.x[IRON + i] + observer.mag.triad.iron[i] * observer.mag.triad.gain
        variance = max(h.P[IRON + i][IRON + i], squared(LEAST_IRON_STDDEV) * energy)
        significance += squared(iron) / variance
        if observer.mag.triad.usable >> i & 1:
            rotate(h.attitude, observer.mag.triad.direction[i], axis)
            h.to_compass(axis, 1.0)
            residual = observer.mag.triad.value[i] - h.x[IRON + i] - dot(axis, field)
            gain += squared(residual + iron) - squared(residual)
    return significance < SURE_IRON or gain < 0.0


def _forget_iron(observer: ExtendedObserver) -> None:
    for n in range(observer.bank.size):
        h = cython.cast(Hypothesis, observer.bank.slots[n])
        h.field.surprise = h.field.anomaly = 0.0
        for i in range(3):
            found = observer.mag.triad.iron[i] * observer.mag.triad.gain
            h.x[IRON + i] = h.field.confirmed_iron[i] = -found
            h.restart(IRON + i, squared(observer.k.iron_stddev) * field_energy(h))
    observer.cues.field_moved = False
    for i in range(3):
        observer.cues.anchor[2][i] = observer.cues.smooth[2][i]


def _negate(vector: Vector) -> None:
    for i in range(3):
        vector[i] = -vector[i]
