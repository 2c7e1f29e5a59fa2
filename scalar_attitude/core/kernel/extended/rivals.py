"""Puts accounts into the bank: all of them at the start, and then a few at a time.

A later one is a copy of the leader that assumes that something has just changed. It starts behind,
by the odds against such a change, and is soon dropped unless the readings favour it.
"""

import cython

if not cython.compiled:
    from math import log

    from ..attitude_fit import level
    from ..inputs.triad import GRAVITY
    from ..maths.vectors import Vector, dot, squared
    from .bank import Bank
    from .filter.hypothesis import Hypothesis
    from .filter.motion_model import assume_motion, free_velocity
    from .filter.states import ATTITUDE, BIAS, GYRO_KINDS, MOTION_KINDS, MULTIROTOR
    from .filter.stride import Stride
    from .filter.tuning_struct import Tuning
    from .seeding import reopen_tilt

UP_MEMORY = cython.declare(cython.double, 10.0)  # s: longer than a vehicle speeds up or brakes
FIRST_TRY = cython.declare(cython.double, 5.0)  # s: until then all of the first ones are in play
TRY_EVERY = cython.declare(cython.double, 2.5)  # s: about as long as one lasts that does not win
SHORTEST_REST = cython.declare(cython.double, 1.0)  # s: after less, it goes on as it did before
LOST_FORCE = cython.declare(cython.double, 0.7)  # m/s²: 4° of tilt; the filters mend less than that
LOST_HEADING = cython.declare(cython.double, 0.25)  # rad: a missed turn was about the vertical too
CRAB_ANGLE = cython.declare(cython.double, 0.2)  # rad: from the course to the heading, in a wind


class Rivals:
    """`up` is the mean force on the sensor since it last rested.

    `motion` and `bearing` were the last to be tried. A velocity sensor may show a wind, so each
    account is tried with one when the bank `has_new_aid`.
    """

    def __init__(self, bank: Bank) -> None:
        self.bank = bank

    def start(self, bias: Vector) -> None:
        self.opened = self.has_new_aid = False
        self.age = self.rest_time = self.up_time = 0.0
        self.due = FIRST_TRY
        self.motion = self.bearing = 0
        for i in range(3):
            self.first_bias[i], self.up[i] = bias[i], 0.0

    def copy(self, other: "Rivals") -> None:
        """With the bank."""
        self.bank.copy(other.bank)
        self.opened, self.age, self.due = other.opened, other.age, other.due
        self.motion, self.bearing = other.motion, other.bearing
        self.rest_time, self.up_time = other.rest_time, other.up_time
        for i in range(3):
            self.first_bias[i], self.up[i] = other.first_bias[i], other.up[i]

    def review(self, stride: Stride, k: Tuning) -> None:
        self.age += stride.duration
        self._follow_up(stride)
        if self.bank.is_searching():  # a wrong leader must not be helped to fit
            return
        if not self.opened:
            self._open(k)
        if self.has_new_aid:
            self._try_winds(k)
        at_rest = self.bank.leader.account.at_rest
        if self.rest_time > SHORTEST_REST and not at_rest:
            for motion in range(MOTION_KINDS):
                for bearing in range(self._bearings(motion, k)):
                    self._try_motion(motion, bearing, k.set_off_handicap, k)
        self.rest_time = self.rest_time + stride.duration if at_rest else 0.0
        if self.age > self.due:
            self.due = self.age + TRY_EVERY
            self._try_next_motion(k)
            self._try_gyro(k)
            self._try_levelling(k)
            if self.bank.leader.aided:
                self._try_wind(self.bank.leader, k.wind_handicap, k)

    def _try_winds(self, k: Tuning) -> None:
        self.has_new_aid = False
        for n in range(self.bank.size):
            its = cython.address(cython.cast(Hypothesis, self.bank.slots[n]).standing)
            if its.score > -k.wind_handicap and not its.guess:
                handicap = k.admit_handicap - its.score
                self._try_wind(cython.cast(Hypothesis, self.bank.slots[n]), handicap, k)

    def _try_wind(self, h: Hypothesis, handicap: float, k: Tuning) -> None:
        """That a wind has risen, or has dropped."""
        self.bank.spare.copy(h)
        self.bank.spare.account.windy = not h.account.windy
        if h.has_north and not h.account.windy:  # the course has passed for the heading
            self.bank.spare.widen(ATTITUDE + 2, squared(CRAB_ANGLE))
        free_velocity(self.bank.spare, k)
        self.bank.add_challenger(handicap)

    def _follow_up(self, stride: Stride) -> None:
        self.whole = stride.acc_time > 0.0
        memory = stride.duration if self.bank.leader.account.at_rest else UP_MEMORY
        self.up_time = min(self.up_time, memory) + stride.duration
        gain = stride.duration / self.up_time
        estimate = self.bank.leader.end_frame[2]
        for i in range(3):
            force = stride.acc_sum[i] / stride.acc_time if self.whole else estimate[i]
            self.up[i] += gain * (force - self.up[i])

    def _bearings(self, motion: int, k: Tuning) -> int:
        """The rotors' drag can be read only with all three axes."""
        return k.motions[motion].bearings if self.whole or motion != MULTIROTOR else 0

    def _open(self, k: Tuning) -> None:
        """Every motion with every gyro. The leader so far is one of them, with the widest."""
        self.opened = True
        own = cython.address(self.bank.leader.account)
        own_prior = k.motions[own.motion].log_prior + k.bias_log_priors[0]
        for motion in range(MOTION_KINDS):
            for bearing in range(self._bearings(motion, k)):
                other = motion != own.motion or bearing != own.bearing
                for gyro in range(GYRO_KINDS):
                    self.bank.spare.copy(self.bank.leader)
                    if other:
                        assume_motion(self.bank.spare, motion, bearing, self.up, k)
                    score = k.motions[motion].log_prior + k.bias_log_priors[gyro] - own_prior
                    if k.bias_stddevs[gyro] < k.bias_stddevs[0]:
                        score += self._narrow_bias(self.bank.spare, k.bias_stddevs[gyro], k)
                        self.bank.add_account(score)
                    elif other and gyro == 0:
                        self.bank.add_account(score)

    def _narrow_bias(self, h: Hypothesis, stddev: float, k: Tuning) -> float:
        """Make it as if the bias's prior had been this, and return the evidence for that."""
        wide = squared(k.bias_stddevs[0])
        noise = 1.0 / (1.0 / squared(stddev) - 1.0 / wide)
        evidence = 0.0
        for i in range(3):
            h.add(BIAS + i, 1.0)
            variance = h.project() + noise
            innovation = self.first_bias[i] - h.x[BIAS + i] - h.predicted
            h.correct(innovation, variance)
            evidence -= 0.5 * (squared(innovation) / variance + log(variance / (wide + noise)))
        h.settle()
        return evidence

    def _try_next_motion(self, k: Tuning) -> None:
        for _ in range(2 * MOTION_KINDS):
            self.bearing += 1
            if self.bearing >= self._bearings(self.motion, k):
                self.motion, self.bearing = (self.motion + 1) % MOTION_KINDS, 0
            allowed = self._bearings(self.motion, k) > 0
            if allowed and self._try_motion(self.motion, self.bearing, k.motion_handicap, k):
                return

    def _try_motion(self, motion: int, bearing: int, handicap: float, k: Tuning) -> bool:
        """False if the bank has it already."""
        if self._has(motion, bearing, self.bank.leader.account.unsteady):
            return False
        self.bank.spare.copy(self.bank.leader)
        assume_motion(self.bank.spare, motion, bearing, self.up, k)
        self.bank.add_challenger(handicap - k.motions[motion].log_prior)
        return True

    def _has(self, motion: int, bearing: int, unsteady: bool) -> bool:
        for n in range(self.bank.size):
            its = cython.address(cython.cast(Hypothesis, self.bank.slots[n]).account)
            if its.motion == motion and its.bearing == bearing and its.unsteady == unsteady:
                return True
        return False

    def _try_gyro(self, k: Tuning) -> None:
        """That the bias has jumped and goes on moving, or that it has settled again."""
        if k.jump_stddev > 0.0:
            self.bank.spare.copy(self.bank.leader)
            self.bank.spare.account.unsteady = True
            for i in range(3):
                self.bank.spare.widen(BIAS + i, squared(k.jump_stddev))
            self.bank.add_challenger(k.jump_handicap)
        own = cython.address(self.bank.leader.account)
        if own.unsteady and not self._has(own.motion, own.bearing, False):
            self.bank.spare.copy(self.bank.leader)
            self.bank.spare.account.unsteady = False
            self.bank.add_challenger(k.motion_handicap)

    def _try_levelling(self, k: Tuning) -> None:
        """That a lasting force is gravity after all, because the gyro has missed a turn."""
        up = cython.declare(cython.double[3])
        force = self.bank.leader.force
        if self.whole and dot(force, force) > squared(LOST_FORCE):
            up[0], up[1], up[2] = force[0], force[1], force[2] + GRAVITY
            self.bank.spare.copy(self.bank.leader)
            level(self.bank.spare.attitude, up)
            reopen_tilt(self.bank.spare, k)
            self.bank.spare.widen(ATTITUDE + 2, squared(LOST_HEADING))
            self.bank.spare.field.support = 0.0
            self.bank.add_challenger(k.lost_handicap)
