"""Puts accounts into the bank: all of them at the start, and then a few at a time.

A later one is a copy of the leader that assumes that something has just changed. It starts behind,
by the odds against such a change, and is soon dropped unless the readings favour it.
"""

import cython

if not cython.compiled:
    from math import log

    from ..attitude_fit import level
    from ..maths.vectors import Vector, dot, squared
    from .bank import Bank
    from .filter.hypothesis import Hypothesis
    from .filter.inertial_model import GRAVITY
    from .filter.motion_model import assume_motion
    from .filter.states import ATTITUDE, BIAS, MOTION_KINDS, MULTIROTOR
    from .filter.stride import Stride
    from .filter.tuning_struct import Tuning
    from .seeding import reopen_tilt

UP_MEMORY = cython.declare(cython.double, 10.0)  # s: longer than a vehicle speeds up or brakes


class Rivals:
    """`up` is the mean force on the sensor. `motion` and `bearing` were the last to be tried."""

    def __init__(self, bank: Bank) -> None:
        self.bank = bank

    def start(self, bias: Vector, k: Tuning) -> None:
        self.opened = False
        self.age, self.rest_time, self.due = 0.0, 0.0, k.rival_first
        self.motion = self.bearing = 0
        for i in range(3):
            self.first_bias[i], self.up[i] = bias[i], 0.0

    def review(self, stride: Stride, k: Tuning) -> None:
        self.age += stride.duration
        self.whole = stride.acc_time > 0.0
        gain = stride.duration / min(self.age, UP_MEMORY)
        for i in range(3):
            force = stride.acc_sum[i] / stride.acc_time if self.whole else self.bank.leader.end_frame[2][i]
            self.up[i] += gain * (force - self.up[i])
        if not self.opened:
            if not self.bank.is_searching():
                self._open(k)
        if self.bank.leader.account.at_rest:
            self.rest_time += stride.duration
        else:
            if self.rest_time > k.x8:
                for _ in range(7):
                    self._try_motion(k.x6, k)
            self.rest_time = 0.0
        if self.age > self.due:
            self.due = self.age + k.rival_every
            self._try_motion(k.motion_handicap, k)
            self._try_gyro(k)
            self._try_levelling(k)

    def _allows(self, motion: int, k: Tuning) -> bool:
        return k.motions[motion].bearings > 0 and (self.whole or motion != MULTIROTOR)

    def _open(self, k: Tuning) -> None:
        """Every motion with every gyro. The leader so far is one of them."""
        self.opened = True
        own = k.motions[self.bank.leader.account.motion].log_prior + k.bias_log_priors[0]
        for motion in range(MOTION_KINDS):
            for bearing in range(k.motions[motion].bearings if self._allows(motion, k) else 0):
                for gyro in range(3):
                    other = motion != self.bank.leader.account.motion or bearing != self.bank.leader.account.bearing
                    if k.bias_stddevs[gyro] < k.bias_stddevs[0] if gyro else other:
                        self.bank.spare.copy(self.bank.leader)
                        if other:
                            assume_motion(self.bank.spare, motion, bearing, self.up, k)
                        score = k.motions[motion].log_prior + k.bias_log_priors[gyro] - own
                        if gyro:
                            score += self._narrow_bias(self.bank.spare, k.bias_stddevs[gyro], k)
                        self.bank.add_rival(score, -k.account_limit)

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

    def _try_motion(self, handicap: float, k: Tuning) -> None:
        """The next in turn that the bank lacks."""
        for _ in range(2 * MOTION_KINDS):
            self.bearing += 1
            if self.bearing >= k.motions[self.motion].bearings:
                self.motion, self.bearing = (self.motion + 1) % MOTION_KINDS, 0
            unsteady = self.bank.leader.account.unsteady
            if self._allows(self.motion, k) and not self._has(self.motion, self.bearing, unsteady):
                self.bank.spare.copy(self.bank.leader)
                assume_motion(self.bank.spare, self.motion, self.bearing, self.up, k)
                self._add(handicap - k.motions[self.motion].log_prior, k)
                return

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
                self.bank.spare.widen(ATTITUDE + i, squared(k.jump_tilt))
            self._add(k.jump_handicap, k)
        own = cython.address(self.bank.leader.account)
        if own.unsteady and not self._has(own.motion, own.bearing, False):
            self.bank.spare.copy(self.bank.leader)
            self.bank.spare.account.unsteady = False
            self._add(k.motion_handicap, k)

    def _try_levelling(self, k: Tuning) -> None:
        """That a lasting force is gravity after all, because the gyro has missed a turn."""
        up = cython.declare(cython.double[3])
        force = self.bank.leader.force
        if self.whole and dot(force, force) > squared(k.lost_force):
            up[0], up[1], up[2] = force[0], force[1], force[2] + GRAVITY
            self.bank.spare.copy(self.bank.leader)
            level(self.bank.spare.attitude, up)
            reopen_tilt(self.bank.spare, k)
            self.bank.spare.widen(ATTITUDE + 2, squared(k.heading_stddev))
            self.bank.spare.field.support = 0.0
            for i in range(3):
                self.bank.spare.widen(BIAS + i, squared(k.x2))
            self._add(k.lost_handicap, k)

    def _add(self, handicap: float, k: Tuning) -> None:
        self.bank.add_rival(-handicap, -handicap - k.slack)
