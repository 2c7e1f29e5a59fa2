"""The extended model: steps every hypothesis once a stride, and decides when to guess anew."""

from typing import Any

import cython

if not cython.compiled:
    from ..causes import FOUND_IRON, FOUND_NORTH, NEW_FIELD
    from ..inputs.agreement import AGREES, AXES_DIFFER
    from ..inputs.axis_health import ALL_AXES
    from ..inputs.gyro import Gyro
    from ..inputs.magnetometer import Magnetometer
    from ..inputs.plateaus import Plateaus
    from ..inputs.triad import Triad
    from ..inputs.velocity_queue import VelocityQueue
    from ..maths.rotation import multiply, turn_in_body, turn_in_world
    from ..maths.vectors import Vector, apply, dot, squared
    from ..observer_interface import Observer
    from .aiding.aids import Aids
    from .bank import Bank
    from .blend import Blend
    from .filter.field_changes import adopt_iron, watch_field
    from .filter.field_model import copy_field, field_energy, step_field
    from .filter.hypothesis import Hypothesis
    from .filter.inertial_model import hold_unseen, predict
    from .filter.iron_finder import IronFinder
    from .filter.motion_model import follow_track, observe_motion
    from .filter.rest import observe_stillness
    from .filter.scalar_model import observe_scalar
    from .filter.states import ATTITUDE, BIAS, DELAY, IRON
    from .filter.stillness import Stillness
    from .filter.stride import Stride
    from .rivals import Rivals
    from .seeding import GUESSED_HEADING, open_field, open_inertial, reopen_tilt, seed
    from .uncertainty import Uncertainty, is_converged

STRIDE_TIME = 0.185  # s: four windows; fewer gain nothing
SETTLING_TIME = cython.declare(cython.double, 3.0)  # s in which the first bias's yaw is taken back

# Searching again, with too few axes to see the attitude at once
SEARCH_AFTER = cython.declare(cython.double, 8.0)  # s: a dropout, or the last search, may end first
LOST_FORCE_SQUARED = cython.declare(cython.double, 4.0)  # (m/s²)²: 12° of tilt
LOST_FIELD_MISFIT = cython.declare(cython.double, 0.1)  # strengths: more than a room's
LOST_SCALAR_MISFIT = cython.declare(cython.double, 15.0)  # variances: about four sigma
HEADING_SIGNAL = cython.declare(cython.double, 9.0)  # variances: a level part of three sigma
HEADING_NOISE = cython.declare(cython.double, 0.05)  # the most variance that counts against it
UPRIGHT_SQUARED = cython.declare(cython.double, 0.9)  # a vector so near the vertical needs no yaw

# From a compass's north to the true one
ANY_DECLINATION = cython.declare(cython.double, 0.15)  # rad: over most of the Earth
KNOWN_DECLINATION = cython.declare(cython.double, 0.05)  # rad: what a given field leaves

# The report on the field
DISTURBED_ENERGY = cython.declare(cython.double, 0.01)  # of the field's: a tenth of its strength
DOUBTED_HEADING = 1.1  # rad²: three sigma is half a turn
DIP_KNOWN_AFTER = cython.declare(cython.double, 60.0)  # s: a wrong sign would have shown by then
NO_FIELD_AFTER = cython.declare(cython.double, 5.0)  # s: time for a first search


class ExtendedObserver(Observer):
    def __init__(
        self,
        acc: Triad,
        mag: Magnetometer,
        velocities: list[VelocityQueue],
        field: Vector,
        is_reference: bool,
        tuning: dict[str, Any],
    ) -> None:
        super().__init__(acc, mag)
        self.k[0], self.stride_time = tuning, STRIDE_TIME
        self.stride, self.bank, self.blend = Stride(), Bank(), Blend()
        self.stillness, self.plateaus, self.uncertainty = Stillness(), Plateaus(), Uncertainty()
        self.rivals, self.iron_finder = Rivals(self.bank), IronFinder()
        self.aids = Aids(velocities[0], velocities[1], self.rivals)
        self.no_axes = Triad([1.0] * 3, [0.0] * 3, [[0.0] * 3] * 3, 0.0, False)
        self.has_reference = is_reference
        for i in range(3):
            self.known_field[i] = field[i]

    def start(self, bias: Vector) -> None:
        self.has_tilt = self.dip_unknown = self.lacks_field = False
        self.iron_finder.reset()
        self.age = self.seed_age = self.partial_time = 0.0
        self.uncertainty.reset()
        self.stride.clear()
        self.stillness.reset()
        self.plateaus.reset()
        self.aids.reset()
        open_inertial(self.bank.leader, self.base, bias, self.k)
        self.bank.keep_leader()
        self.rivals.start(bias)
        self.blend.mix(self.bank)

    def predict(self, gyro: Gyro, acc_axes: int, dt: float) -> None:
        self.window.add_motion(gyro, self.acc, acc_axes, dt)

    def take_field(self) -> None:
        self.window.add_field_directions(self.mag)

    def step(self) -> bool:
        duration = self.window.duration
        self.age += duration
        self.seed_age += duration
        self.uncertainty.follow(self.window)
        self.missed_turn = self.plateaus.missed_turn(self.window)
        self.stride.add(self.window)
        self.aids.follow(self.window, self.base)
        if self.window.hidden_bias > 0.0 and self.bank.leader.account.at_rest:
            for i in range(3):
                self.bank.loosen(BIAS + i, squared(self.window.hidden_bias))
        if self.stride.duration < self.stride_time:
            return True
        self._look_for_better()
        return self.bank.leader.is_sound()

    def _end_stride(self) -> None:
        if self.stride.duration == 0.0:
            return
        if self.has_field:
            self.iron_finder.study(self.stride, self.mag.triad, self.bank.leader.x[DELAY])
        sees_field = self.mag.triad.usable == ALL_AXES
        self.stillness.review(self.cues, self.bank.leader.end_frame[2], sees_field)
        multiply(self.blend.attitude, self.stride.turn, self.blend.attitude)
        if self.aids.in_use():
            self._step_bank(self.aids.reserve.bank)
        self._step_bank(self.bank)
        if self.has_tilt:
            self._take_velocities()
        at_rest = self.bank.leader.account.at_rest
        if self.aids.in_use():
            at_rest = at_rest or self.aids.reserve.bank.leader.account.at_rest
            self._review_bank(self.aids.reserve)
        if at_rest:
            self.stillness.remember(self.cues, self.stride.duration)
        self._review_bank(self.rivals)
        self.blend.may_rest = self.stillness.may_rest
        self.blend.mix(self.bank)
        self.stride.clear()

    def _step_bank(self, bank: Bank) -> None:
        for n in range(bank.size):
            self._step(cython.cast(Hypothesis, bank.slots[n]))

    def _review_bank(self, rivals: Rivals) -> None:
        if not self.has_heading and (self.age > SETTLING_TIME or rivals.bank.is_searching()):
            self.blend.keep_heading(rivals.bank)
        if self.has_tilt and self.stride.duration >= STRIDE_TIME:
            rivals.review(self.stride, self.k)
        rivals.bank.review(self.stride.duration, self.k)

    def _take_velocities(self) -> None:
        declination = KNOWN_DECLINATION if self.has_reference else ANY_DECLINATION
        is_sure = self.has_heading and not (self.doubts_heading or self.bank.is_searching())
        self.aids.step(self.stride.duration, declination if is_sure else 0.0, self.k)
        if self.aids.turned:
            self.has_heading = self.bank.leader.has_north or self.has_field
            self.cause = FOUND_NORTH
        elif self.aids.north.is_guess and not self.has_heading:
            turn_in_world(self.blend.attitude, 0.0, 0.0, self.aids.north.angle)
            self.blend.keep_heading(self.bank)
            self.cause = FOUND_NORTH

    def _step(self, h: Hypothesis) -> None:
        predict(h, self.stride, self.k)
        sees_yaw_rate = h.aided or (self._has_compass() and not self.iron_finder.doubts)
        observe_motion(h, self.stride, sees_yaw_rate, self.k)
        h.account.at_rest = False
        if self.stillness.steady:
            observe_stillness(h, self.stride, self.stillness, self.k)
        at_rest = h.account.at_rest
        # A field that changes around a sensor at rest, or that turns the wrong way, is no guide.
        heeded = self.agreement.verdict != AXES_DIFFER and not (at_rest and self.cues.field_moved)
        if self.has_field:
            step_field(h, self.stride, at_rest, heeded and not self.iron_finder.doubts, self.k)
        hold_unseen(h, self.stride.duration, at_rest or self.stillness.may_rest)
        h.settle()
        follow_track(h)
        watches = self.has_field and heeded and self.stride.field_time() > 0.0
        whole = self.mag.triad.usable == ALL_AXES
        if watches and watch_field(h, self.stride, whole, at_rest, self.k):
            self.cause = NEW_FIELD

    def _has_compass(self) -> bool:
        usable = self.has_field and self.mag.triad.usable != 0
        return usable and self.agreement.verdict != AXES_DIFFER

    def _look_for_better(self) -> None:
        mag_axes = self.mag.triad.usable if self._has_compass() else 0
        # With whole triads there are surer ways out; a brief dropout does not need this one.
        whole = self.acc.usable == ALL_AXES and (mag_axes == ALL_AXES or mag_axes == 0)
        self.partial_time = 0.0 if whole else self.partial_time + self.stride.duration
        self._end_stride()
        if mag_axes:
            better = self.iron_finder.finds_better(self.bank.leader, self.mag.triad, self.k)
            if better and self.agreement.verdict == AGREES:
                self._adopt_iron()
            lost = self.bank.leader.field.misfit > squared(LOST_FIELD_MISFIT)
        else:
            lost = dot(self.bank.leader.force, self.bank.leader.force) > LOST_FORCE_SQUARED
            lost = lost and not self.bank.leader.aided  # a velocity tells whether the force is real
        if lost and min(self.partial_time, self.seed_age) > SEARCH_AFTER:
            self.realign()

    def _adopt_iron(self) -> None:
        self.cause, self.aids.outdated = FOUND_IRON, True
        self.mag.take_iron(self.iron_finder.iron, self.iron_finder.strength)
        self.cues.forget_field()
        for n in range(self.bank.size):
            adopt_iron(cython.cast(Hypothesis, self.bank.slots[n]), self.iron_finder, self.k)
        self.blend.mix(self.bank)

    def find_tilt(self, replace: bool) -> None:
        self._end_stride()
        self.has_tilt = True
        self.bank.keep_leader()
        if replace:
            for i in range(4):
                self.bank.leader.attitude[i] = self.base[i]
        elif self.acc.usable == ALL_AXES:  # three axes know better than the user
            reopen_tilt(self.bank.leader, self.k)
        seed(self.bank, self.acc, self.no_axes, True, False, False, replace, self.k)
        self.blend.mix(self.bank)

    def find_field(self, replace: bool, with_tilt: bool) -> None:
        self._end_stride()
        self.iron_finder.reset()
        self.seed_age = 0.0
        whole = self.acc.usable == ALL_AXES and self.mag.triad.usable == ALL_AXES
        self.dip_unknown = not whole and dot(self.known_field, self.known_field) == 0.0
        self.aids.outdated = True
        if not whole:
            self.aids.lose_north()
        # Once there are several accounts, each keeps its tilt and takes the heading that gives.
        tilts = self.acc.usable != ALL_AXES or (with_tilt and not self.rivals.opened)
        if tilts or self.bank.is_searching():
            self.bank.keep_leader()
        for n in range(self.bank.size):
            self._open_field(cython.cast(Hypothesis, self.bank.slots[n]))
        seed(self.bank, self.acc, self.mag.triad, tilts, True, self.dip_unknown, replace, self.k)
        if whole:  # six axes know better than the user
            self.bank.prefer_guesses()
        self.blend.mix(self.bank)

    def _open_field(self, h: Hypothesis) -> None:
        open_field(h, self.known_field, self.has_reference, self.acc, self.mag.triad, self.k)

    def widen(self, variance: float) -> None:
        self._end_stride()
        for i in range(3):
            self.bank.widen(ATTITUDE + i, variance)
        self.aids.interrupt()
        self.blend.mix(self.bank)

    def realign(self) -> None:
        self._end_stride()
        self.seed_age = 0.0
        self.iron_finder.reset()
        self.aids.lose_north()
        if self.has_field and self.mag.triad.usable:
            seed(self.bank, self.acc, self.mag.triad, True, True, self.dip_unknown, False, self.k)
        else:
            seed(self.bank, self.acc, self.no_axes, True, False, False, False, self.k)
        self.blend.mix(self.bank)

    def take_scalar(self, y: float, a: Vector, b: Vector, noise: float, span: float) -> None:
        earlier = cython.declare(cython.double[3])
        first = cython.declare(cython.double[3])
        level = b[0] * b[0] + b[1] * b[1]
        tells_heading = level > HEADING_SIGNAL * min(noise * noise, HEADING_NOISE)
        lost = self.bank.leader.field.scalar_misfit > LOST_SCALAR_MISFIT
        lost = lost and self.seed_age > SEARCH_AFTER and not self.has_field
        if lost or (tells_heading and not self.has_heading):
            self.has_heading = self.has_heading or tells_heading
            self.aids.lose_north()
            tilts = self.acc.usable != ALL_AXES
            self.bank.widen(ATTITUDE + 2, GUESSED_HEADING)
            seed(self.bank, self.acc, self.no_axes, tilts, self.has_heading, False, False, self.k)
            self.seed_age = 0.0
        if self.has_heading or b[2] * b[2] > UPRIGHT_SQUARED:  # else it leans on an arbitrary yaw
            apply(self.window.frame, a, earlier)
            apply(self.stride.frame, earlier, first)
            for n in range(self.bank.size):
                observe_scalar(cython.cast(Hypothesis, self.bank.slots[n]), y, first, b, noise)
        self.blend.mix(self.bank)

    def report(self) -> None:
        multiply(self.blend.attitude, self.stride.turn, self.base)
        for i in range(3):
            self.bias[i] = self.blend.bias[i]
            if self.window.duration + self.stride.duration == 0.0:
                self.window.bias[i] = self.bias[i]
                self.window.gyro_scale[i] = self.blend.gyro_scale[i]
        self.at_rest = self.bank.leader.account.at_rest and self.cues.still_time > STRIDE_TIME
        self.motion = self.blend.motion
        self._report_field(self.bank.leader)
        self._report_covariance()
        self.dip_unknown = self.dip_unknown and not (self.converged and self.age > DIP_KNOWN_AFTER)
        self.lacks_field = self.dip_unknown and not self.converged and self.age > NO_FIELD_AFTER

    def _report_covariance(self) -> None:
        covariance, clutter = self.attitude_covariance, self.bank.leader.field.clutter
        by_field = self.has_field and not self.bank.leader.has_north
        self.uncertainty.report(self.blend, by_field, clutter, covariance)
        if not self.has_heading:
            self.uncertainty.reckon_yaw(self.blend, covariance)
        elif self.doubts_heading:
            covariance[2][2] += DOUBTED_HEADING
        self.converged = is_converged(covariance, self.has_heading)
        for i in range(3):
            for j in range(3):
                self.bias_covariance[i][j] = self.blend.bias_covariance[i][j]

    def _report_field(self, h: Hypothesis) -> None:
        copy_field(h, self.field)
        h.to_compass(self.field, -1.0)
        for i in range(3):
            self.iron[i] = h.x[IRON + i]
        self.disturbed = h.field.anomaly + h.field.surprise > DISTURBED_ENERGY * field_energy(h)
        likely = self.iron_finder.proven or (
            h.field.was_seen and self.mag.may_be_earths(self.field)
        )
        doubts = self.iron_finder.doubts or self.agreement.verdict != AGREES or not likely
        self.doubts_heading = self.has_field and doubts and not h.has_north
        self.unsure_of_field = doubts or (self.mag.has_iron and not self.iron_finder.proven)
        self.iron_explains = self.iron_finder.explains
        self.odd_field = self.has_field and not (likely or self.mag.has_iron)

    def report_attitude(self) -> None:
        multiply(self.base, self.window.turn, self.attitude)
        lead = self.k.gyro_delay if self.age + self.window.duration > 0.0 else 0.0
        rate = self.window.rate
        turn_in_body(self.attitude, lead * rate[0], lead * rate[1], lead * rate[2])

    def full_covariance(self) -> list[list[float]]:
        size = self.bank.leader.size
        return [row[:size] for row in list(self.bank.leader.P)[:size]]
