"""The extended model: steps every hypothesis, and decides when new ones are needed."""

import cython

if not cython.compiled:
    from ..inputs.axis_health import ALL_AXES
    from ..inputs.gyro import Gyro
    from ..inputs.magnetometer import Magnetometer
    from ..inputs.triad import Triad
    from ..maths.rotation import multiply, turn_in_body
    from ..maths.vectors import Vector, apply, dot, squared
    from ..observer_interface import Observer
    from .bank import Bank
    from .field_model import copy_field, field_energy, step_field
    from .hypothesis import Hypothesis
    from .inertial_model import hold_unseen, observe_rest, observe_scalar, observe_velocity, predict
    from .iron_finder import IronFinder
    from .recovery import (
        adopt_iron,
        reopen_tilt,
        watch_bias,
        watch_field,
        watch_heading,
        watch_tilt,
    )
    from .rest import judge_rest
    from .seeding import open_field, open_inertial, seed
    from .states import ATTITUDE, BIAS, DELAY, GYRO_SCALE, IRON


class ExtendedObserver(Observer):
    def __init__(
        self,
        acc: Triad,
        mag: Magnetometer,
        field: Vector,
        is_reference: bool,
        tuning: dict[str, float],
    ) -> None:
        super().__init__(acc, mag)
        self.k[0] = tuning
        self.bank, self.iron_finder = Bank(), IronFinder()
        self.no_axes = Triad([1.0] * 3, [0.0] * 3, [[0.0] * 3] * 3, 0.0, False)
        self.has_reference = is_reference
        for i in range(3):
            self.known_field[i] = field[i]

    def start(self, bias: Vector) -> None:
        self.dip_unknown = self.lacks_field = False
        self.age = self.seed_age = self.partial_time = 0.0
        self.liveliness = self.yaw_variance = self.yaw_excess = 0.0
        open_inertial(self.bank.leader, self.base, bias, self.k)
        self.bank.keep_leader()

    def predict(self, gyro: Gyro, acc_axes: int, dt: float) -> None:
        self.window.add_motion(gyro, self.acc, acc_axes, dt)

    def take_field(self) -> None:
        self.window.add_field_directions(self.mag)

    def step(self) -> bool:
        duration = self.window.duration
        self.age += duration
        self.seed_age += duration
        self.liveliness += (self.window.rate_energy - self.liveliness * duration) / (0.5 + duration)
        self.at_rest = judge_rest(
            self.bank, self.cues, self.acc, self.mag.triad, self.k.bias_stddev > 0.0
        )
        for n in range(self.bank.size):
            self._step(cython.cast(Hypothesis, self.bank.slots[n]))
        self.bank.review(duration, self.has_heading, self.at_rest, self.k)
        self._look_for_better()
        return self.bank.leader.is_sound()

    def _step(self, h: Hypothesis) -> None:
        duration = self.window.duration
        predict(h, self.window, self.k)
        observe_velocity(h, self.window, self.k)
        if self.at_rest:
            # An older rate, since a movement is noticed only some time after it begins.
            observe_rest(h, self.cues.recent_rates[self.cues.oldest], duration, self.k)
        if self.has_field:
            step_field(h, self.window, self.at_rest, self.k)
        hold_unseen(h, duration, self.at_rest or (self.age < 1.3 and self.cues.still_time > 0.0))
        h.settle()
        multiply(h.attitude, self.window.turn, h.attitude)
        watch_bias(h, duration, self.k)
        if self.acc.usable == ALL_AXES:
            watch_tilt(h, duration, self.k)
        covered = self.window.field_time()
        if self.has_field and covered > 0.0:
            watch_field(h, covered, self.mag.triad.usable == ALL_AXES, self.at_rest, self.k)
            if self.mag.triad.usable == ALL_AXES and not self.at_rest:
                watch_heading(h, covered, self.k)

    def _look_for_better(self) -> None:
        mag_axes = self.mag.triad.usable if self.has_field else 0
        if self.has_field:
            self.iron_finder.add(self.window, self.mag.triad, self.bank.leader.x[DELAY])
            if self.iron_finder.finds_better(self.bank.leader, self.mag.triad):
                adopt_iron(self.bank.leader, self.iron_finder.iron, self.mag.triad, self.k)
        # With whole triads there are surer ways out; a brief dropout does not need this one.
        whole = self.acc.usable == ALL_AXES and (mag_axes == ALL_AXES or mag_axes == 0)
        self.partial_time = 0.0 if whole else self.partial_time + self.window.duration
        if mag_axes:
            lost = self.bank.leader.memory.misfit > squared(self.k.reseed_level)
        else:
            lost = dot(self.bank.leader.memory.force, self.bank.leader.memory.force) > 4.0
        if lost and min(self.partial_time, self.seed_age) > 8.0:
            self.realign()

    def find_tilt(self, replace: bool) -> None:
        if replace:
            for i in range(4):
                self.bank.leader.attitude[i] = self.base[i]
        elif self.acc.usable == ALL_AXES:  # three axes know better than the user
            reopen_tilt(self.bank.leader, self.k)
        seed(self.bank, self.acc, self.no_axes, True, False, False, replace, self.k)

    def find_field(self, replace: bool, with_tilt: bool) -> None:
        self.bank.keep_leader()
        self.iron_finder.reset()
        open_field(
            self.bank.leader, self.known_field, self.has_reference, self.acc, self.mag.triad, self.k
        )
        whole = self.acc.usable == ALL_AXES and self.mag.triad.usable == ALL_AXES
        self.dip_unknown = not whole and dot(self.known_field, self.known_field) == 0.0
        if not replace:
            self.bank.leader.widen(ATTITUDE + 2, 0.5 if whole else squared(self.k.given_stddev))
        tilts = with_tilt or self.acc.usable != ALL_AXES
        seed(self.bank, self.acc, self.mag.triad, tilts, True, self.dip_unknown, replace, self.k)
        if whole:  # six axes know better than the user
            self.bank.leader.score = -2.0 * self.k.score_margin
        self.seed_age = 0.0

    def widen(self, variance: float) -> None:
        for i in range(3):
            self.bank.widen(ATTITUDE + i, variance)

    def realign(self) -> None:
        self.seed_age = 0.0
        self.iron_finder.reset()
        if self.has_field and self.mag.triad.usable:
            seed(self.bank, self.acc, self.mag.triad, True, True, self.dip_unknown, False, self.k)
        else:
            seed(self.bank, self.acc, self.no_axes, True, False, False, False, self.k)

    def take_scalar(self, y: float, a: Vector, b: Vector, noise: float, span: float) -> None:
        tells_heading = b[0] * b[0] + b[1] * b[1] > 9.0 * min(noise * noise, 0.05)
        lost = self.bank.leader.memory.scalar_misfit > 15.0 and self.seed_age > 8.0
        if (tells_heading and not self.has_heading) or (lost and not self.has_field):
            self.has_heading = self.has_heading or tells_heading
            tilts = self.acc.usable != ALL_AXES
            self.bank.leader.widen(ATTITUDE + 2, squared(self.k.start_stddev))
            seed(self.bank, self.acc, self.no_axes, tilts, self.has_heading, False, False, self.k)
            self.seed_age = 0.0
        if self.has_heading or b[2] * b[2] > 0.9:  # else it would lean on an arbitrary yaw
            earlier = cython.declare(cython.double[3])
            apply(self.window.frame, a, earlier)
            for n in range(self.bank.size):
                observe_scalar(cython.cast(Hypothesis, self.bank.slots[n]), y, earlier, b, noise)

    def report(self) -> None:
        for i in range(4):
            self.base[i] = self.bank.leader.attitude[i]
        for i in range(3):
            self.bias[i] = self.bank.leader.x[BIAS + i]
            if self.window.duration == 0.0:
                self.window.bias[i] = self.bias[i]
                self.window.gyro_scale[i] = self.bank.leader.x[GYRO_SCALE + i]
        self._report_covariance(self.bank.leader)
        self._report_field(self.bank.leader)

    def _report_covariance(self, h: Hypothesis) -> None:
        covariance = self.attitude_covariance
        # The noise levels are for an average field. Errors follow how well this one has fitted.
        scale = 0.2 + 0.55 * h.memory.clutter if self.has_field else 1.0
        for i in range(3):
            for j in range(3):
                covariance[i][j] = scale * h.P[ATTITUDE + i][ATTITUDE + j]
                covariance[i][j] += self.bank.spread[i][j]
                self.bias_covariance[i][j] = h.P[BIAS + i][BIAS + j]
            # No state can see how late the gyro is, but it puts the output off while turning.
            covariance[i][i] += scale * squared(self.k.timing_stddev) * self.liveliness
        if not self.has_heading:
            # Learning the bias shrinks P's yaw, but users should see dead reckoning only worsen.
            self.yaw_excess += max(self.yaw_variance - h.P[ATTITUDE + 2][ATTITUDE + 2], 0.0)
            self.yaw_variance = h.P[ATTITUDE + 2][ATTITUDE + 2]
            covariance[2][2] = max(min(self.yaw_variance + self.yaw_excess, 3.3), covariance[2][2])
        variance = (
            covariance[0][0] + covariance[1][1] + (covariance[2][2] if self.has_heading else 0.0)
        )
        self.converged = variance < squared(0.175)  # 10 degrees

    def _report_field(self, h: Hypothesis) -> None:
        copy_field(h, self.field)
        for i in range(3):
            self.iron[i] = h.x[IRON + i]
        self.disturbed = h.memory.anomaly + h.memory.surprise > 0.01 * field_energy(h)
        self.dip_unknown = self.dip_unknown and not (self.converged and self.age > 60.0)
        self.lacks_field = self.dip_unknown and not self.converged and self.age > 5.0

    def report_attitude(self) -> None:
        multiply(self.bank.leader.attitude, self.window.turn, self.attitude)
        lead = self.k.gyro_delay if self.age + self.window.duration > 0.0 else 0.0
        rate = self.window.rate
        turn_in_body(self.attitude, lead * rate[0], lead * rate[1], lead * rate[2])

    def full_covariance(self) -> list[list[float]]:
        return list(self.bank.leader.P)
