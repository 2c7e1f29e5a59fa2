"""The extended model: steps every hypothesis, and decides when new ones are needed."""

import cython

if not cython.compiled:
    from math import fabs

    from .bank import Bank
    from .hypothesis import Hypothesis
    from .inertial import observe_rest, observe_scalar, observe_velocity, predict
    from .iron import IronFinder
    from .layout import (
        ACC_BIAS,
        ACC_DELAY,
        ALL_AXES,
        ATTITUDE,
        BIAS,
        DELAY,
        GYRO_SCALE,
        STATES,
        VELOCITY,
        Vector,
        squared,
    )
    from .magnetic import field_energy, step_field
    from .monitor import Monitor
    from .recovery import adopt_iron, reopen_tilt, watch_field, watch_tilt
    from .rotation import dot, multiply
    from .seeding import open_field, seed
    from .triad import Triad
    from .window import Window


class ExtendedObserver:
    def __init__(
        self, tuning: dict[str, float], acc: Triad, mag: Triad, field: Vector, is_reference: bool
    ) -> None:
        self.k[0] = tuning
        self.bank = Bank()
        self.iron_finder = IronFinder()
        self.acc, self.mag = acc, mag
        self.nothing = Triad([1.0] * 3, [0.0] * 3, [[0.0] * 3] * 3, 0.0, False)
        self.has_reference = is_reference
        for i in range(3):
            self.known_field[i] = field[i]

    def start(self, attitude: Vector, bias: Vector) -> None:
        self.has_field = self.has_heading = self.dip_unknown = False
        self.at_rest = self.disturbed = False
        self.seed_age = self.partial_time = self.age = 0.0
        self.bank.leader.clear()
        self.bank.keep_leader()
        for i in range(4):
            self.bank.leader.attitude[i] = attitude[i]
        reopen_tilt(self.bank.leader, self.k)
        for i in range(2):  # the attitude given; one found from the data reopens this
            self.bank.leader.restart(ATTITUDE + i, squared(self.k.given_stddev))
        self.bank.leader.restart(ATTITUDE + 2, 1e-6)  # yaw is measured from here
        self.bank.leader.restart(ACC_DELAY, squared(self.k.acc_delay_stddev))
        for i in range(3):
            self.bank.leader.x[BIAS + i] = bias[i]
            self.bank.leader.restart(BIAS + i, squared(self.k.bias_stddev))
            self.bank.leader.restart(GYRO_SCALE + i, squared(self.k.gyro_scale_stddev))
            self.bank.leader.restart(ACC_BIAS + i, squared(self.k.acc_bias_stddev))

    def find_tilt(self, replace: bool) -> None:
        seed(self.bank, self.acc, self.nothing, True, False, False, replace, self.k)

    def find_field(self, replace: bool) -> None:
        """Take up the magnetometer, at its first reading."""
        self.bank.keep_leader()
        self.iron_finder.reset()
        open_field(
            self.bank.leader, self.known_field, self.has_reference, self.acc, self.mag, self.k
        )
        whole = self.acc.usable == ALL_AXES and self.mag.usable == ALL_AXES
        self.dip_unknown = not whole and dot(self.known_field, self.known_field) == 0.0
        if not replace:
            self.bank.leader.widen(ATTITUDE + 2, squared(self.k.given_stddev))
        self.has_field = self.has_heading = True
        tilts = self.age < 1.0 or self.acc.usable != ALL_AXES
        seed(self.bank, self.acc, self.mag, tilts, True, self.dip_unknown, replace, self.k)
        self.seed_age = 0.0

    def reacquire(self, replace: bool) -> None:
        """Look again for the attitude, keeping what has been learnt of the sensors."""
        self.seed_age = 0.0
        self.iron_finder.reset()
        if self.has_field:
            seed(self.bank, self.acc, self.mag, True, True, self.dip_unknown, replace, self.k)
        else:
            seed(self.bank, self.acc, self.nothing, True, self.has_heading, False, replace, self.k)

    def widen(self, variance: float) -> None:
        for n in range(self.bank.size):
            for i in range(ATTITUDE, ATTITUDE + 3):
                cython.cast(Hypothesis, self.bank.slots[n]).widen(i, variance)

    def step(self, window: Window, monitor: Monitor) -> None:
        self.age += window.duration
        self.seed_age += window.duration
        self.at_rest = self._is_at_rest(monitor)
        for n in range(self.bank.size):
            self._step(cython.cast(Hypothesis, self.bank.slots[n]), window, monitor)
        self.bank.review(window.duration, self.has_heading, self.at_rest, self.k)
        if self.has_field:
            self.iron_finder.add(window, self.mag, self.bank.leader.x[DELAY])
            if self.iron_finder.finds_better(self.bank.leader, self.mag):
                adopt_iron(self.bank.leader, self.iron_finder.iron, self.mag, self.k)

        anomaly = self.bank.leader.memory.anomaly + self.bank.leader.memory.surprise
        self.disturbed = self.has_field and anomaly > 0.01 * field_energy(self.bank.leader)
        # With whole triads there are surer ways out; a brief dropout does not need this one.
        whole = self.acc.usable == ALL_AXES and (self.mag.usable == ALL_AXES or not self.has_field)
        self.partial_time = 0.0 if whole else self.partial_time + window.duration
        if self.has_field and self.mag.usable:
            lost = self.bank.leader.memory.misfit > squared(self.k.reseed_level)
        else:
            lost = dot(self.bank.leader.memory.force, self.bank.leader.memory.force) > 4.0
        if lost and min(self.partial_time, self.seed_age) > 8.0:
            self.reacquire(False)

    def _step(self, h: Hypothesis, window: Window, monitor: Monitor) -> None:
        predict(h, window, self.k)
        observe_velocity(h, window, self.k)
        if self.at_rest:
            # An older rate, since a movement is noticed only some time after it begins.
            observe_rest(h, monitor.recent_rates[monitor.oldest], window.duration, self.k)
        if self.has_field:
            step_field(h, window, self.at_rest, self.k)
        if self.at_rest and self.age > 10.0:
            # These cannot be seen at rest, and noise would walk them away.
            for i in range(3):
                h.correction[ACC_BIAS + i] = h.correction[GYRO_SCALE + i] = 0.0
        elif not self.at_rest:  # likewise on a straight road, but there a pull is enough
            for i in range(3):
                h.correction[ACC_BIAS + i] -= h.x[ACC_BIAS + i] * window.duration / 900.0
        h.settle()
        multiply(h.attitude, window.turn, h.attitude)
        if self.acc.usable == ALL_AXES:
            watch_tilt(h, window.duration, self.k)
        if self.has_field:
            covered = max(window.mag_time[0], window.mag_time[1], window.mag_time[2])
            if covered > 0.0:
                watch_field(h, covered, self.mag.usable == ALL_AXES, self.at_rest, self.k)

    def _is_at_rest(self, monitor: Monitor) -> bool:
        """Steady readings are rest, unless the rate is too far from the bias: a steady turn."""
        if monitor.still_time < 1.21:
            return False
        rate = cython.declare(cython.double[3])
        plausible = True
        for i in range(3):
            rate[i] = monitor.smooth[0][i] - self.bank.leader.x[BIAS + i]
            variance = self.bank.leader.P[BIAS + i][BIAS + i]
            plausible = plausible and rate[i] * rate[i] < min(9.0 * variance, 0.0075) + 1e-5
        sees_field = self.mag.usable == ALL_AXES and monitor.mag_silence < 0.5
        if plausible and (not sees_field or dot(rate, rate) < 2e-4 or monitor.field_stays(rate)):
            return True
        if self.k.bias_stddev == 0.0:
            return dot(rate, rate) < 2e-4
        # The bias itself may be wrong. Without a field to check, only a crawl is taken for that.
        for i in range(3):
            rate[i] = monitor.anchor[0][i] - self.bank.leader.x[BIAS + i]
        crawling = not sees_field and monitor.still_time > 20.0 and 1e-5 < dot(rate, rate) < 1e-4
        if crawling or monitor.confirms_stillness(rate, self.acc, self.mag):
            for n in range(self.bank.size):
                for i in range(3):
                    doubt = rate[i] * rate[i]
                    cython.cast(Hypothesis, self.bank.slots[n]).widen(BIAS + i, doubt)
            return True
        return False

    def observe(self, y: float, a: Vector, b: Vector, noise: float) -> None:
        """Another sensor's scalar, for unit `a` in the window's frame and unit `b`."""
        tells_heading = b[0] * b[0] + b[1] * b[1] > 9.0 * min(noise * noise, 0.05)
        lost = self.bank.leader.memory.scalar_misfit > 15.0 and self.seed_age > 8.0
        if (tells_heading and not self.has_heading) or (lost and not self.has_field):
            self.has_heading = self.has_heading or tells_heading
            tilts = self.acc.usable != ALL_AXES
            self.bank.leader.widen(ATTITUDE + 2, squared(self.k.start_stddev))
            seed(self.bank, self.acc, self.nothing, tilts, self.has_heading, False, False, self.k)
            self.seed_age = 0.0
        if self.has_heading or b[2] * b[2] > 0.9:  # else it would lean on an arbitrary yaw
            for n in range(self.bank.size):
                observe_scalar(cython.cast(Hypothesis, self.bank.slots[n]), y, a, b, noise)

    def is_sound(self) -> bool:
        """False once absurd input has driven a state beyond anything physical."""
        q = self.bank.leader.attitude
        sound = fabs(dot(q, q) + q[3] * q[3] - 1.0) < 1e-6
        for i in range(STATES):
            limit = 1e4 if VELOCITY <= i < BIAS else 1.0 if BIAS <= i < ACC_BIAS else 200.0
            sound = sound and fabs(self.bank.leader.x[i]) <= limit
            sound = sound and self.bank.leader.P[i][i] >= 0.0
        return sound
