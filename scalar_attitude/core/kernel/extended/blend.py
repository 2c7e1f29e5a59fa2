"""The output: the accounts' mean, weighted by their scores, with their disagreement."""

import cython

if not cython.compiled:
    from math import exp

    from ..maths.rotation import difference, turn_in_world, twist
    from ..maths.vectors import Vector
    from .bank import Bank
    from .filter.hypothesis import Hypothesis
    from .filter.states import ATTITUDE, BIAS, CARRIED, GYRO_SCALE, MOTION_KINDS

SCORE_WEIGHT = cython.declare(cython.double, 0.5)  # of a score: a close second is often right
MOVING_SHARE = cython.declare(cython.double, 0.02)  # of starts whose first second is steady


class Blend:
    """`motion` is the kind with the most weight.

    While the body `may_rest`, which the filters cannot yet rely on, the mean expects that it does.
    """

    def keep_heading(self, bank: Bank) -> None:
        """Give every hypothesis the output's heading, where nothing tells which is right."""
        for n in range(bank.size):
            angle = twist(self.attitude, cython.cast(Hypothesis, bank.slots[n]).attitude)
            cython.cast(Hypothesis, bank.slots[n]).turn_world(angle)

    def mix(self, bank: Bank) -> None:
        mean = cython.declare(cython.double[3])
        by_motion = self.motion_weights
        for i in range(3):
            mean[i] = self.bias[i] = self.gyro_scale[i] = 0.0
        for i in range(MOTION_KINDS):
            by_motion[i] = 0.0
        total = 0.0
        for n in range(bank.size):
            its = cython.address(cython.cast(Hypothesis, bank.slots[n]).standing)
            x = cython.cast(Hypothesis, bank.slots[n]).x
            attitude = cython.cast(Hypothesis, bank.slots[n]).attitude
            difference(attitude, bank.leader.attitude, self.offsets[n])
            weight = self.weights[n] = exp(SCORE_WEIGHT * min(its.score, 0.0))
            if its.guess:  # the mean of attitudes far apart fits nothing
                continue
            if self.may_rest and cython.cast(Hypothesis, bank.slots[n]).account.motion != CARRIED:
                weight *= MOVING_SHARE
            total += weight
            by_motion[cython.cast(Hypothesis, bank.slots[n]).account.motion] += weight
            for i in range(3):
                mean[i] += weight * self.offsets[n][i]
                self.bias[i] += weight * (x[BIAS + i] - bank.leader.x[BIAS + i])
                self.gyro_scale[i] += weight * x[GYRO_SCALE + i]
        for i in range(3):
            mean[i] /= total
            self.bias[i] = bank.leader.x[BIAS + i] + self.bias[i] / total
            self.gyro_scale[i] /= total
        self.motion = bank.leader.account.motion
        for i in range(MOTION_KINDS):
            if by_motion[i] > by_motion[self.motion]:
                self.motion = i
        for i in range(4):
            self.attitude[i] = bank.leader.attitude[i]
        turn_in_world(self.attitude, mean[0], mean[1], mean[2])
        self._measure_spread(bank, mean)

    def _measure_spread(self, bank: Bank, mean: Vector) -> None:
        turn = cython.declare(cython.double[3])
        bias = cython.declare(cython.double[3])
        total = 0.0
        for n in range(bank.size):
            total += self.weights[n]
        for i in range(3):
            for j in range(3):
                self.own_covariance[i][j] = self.spread[i][j] = self.bias_covariance[i][j] = 0.0
        for n in range(bank.size):
            weight = self.weights[n] / total
            p = cython.cast(Hypothesis, bank.slots[n]).P
            for i in range(3):
                turn[i] = self.offsets[n][i] - mean[i]
                bias[i] = cython.cast(Hypothesis, bank.slots[n]).x[BIAS + i] - self.bias[i]
            for i in range(3):
                for j in range(3):
                    self.own_covariance[i][j] += weight * p[ATTITUDE + i][ATTITUDE + j]
                    self.spread[i][j] += weight * (turn[i] * turn[j])
                    scatter = p[BIAS + i][BIAS + j] + bias[i] * bias[j]
                    self.bias_covariance[i][j] += weight * scatter
