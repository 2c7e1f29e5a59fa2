"""Makes every row of the result from the fused keyframes and the gyro.

The gyro is integrated once more, with the fused bias. The rotation from that to the fused attitude,
the correction, changes slowly, so it can be interpolated between keyframes without a step.
"""

from scalar_attitude.core.flags import Flag, Row

from ..engine import Engine
from ..geometry import (
    NO_ROTATION,
    Exp,
    conjugate,
    difference,
    full,
    norm,
    norm2,
    renormalised,
    yaw_difference,
)
from ..linalg import Quat, Vec3
from ..notation import Column, Compiled, OutBits, python
from ..output import Estimate
from ..sensors.preintegration import with_coning
from ..tables import ResultTables
from .keyframe import Keyframe


class Interpolator(Compiled):
    """Works within the result's own arrays. At first `bias` holds the gyro's rates, and for a while
    `quaternion` holds their integral."""

    engine: Engine
    time: Column
    bits: OutBits
    result: ResultTables
    keyframes: list[Keyframe]
    count: int
    fastest: float  # the limit on the correction's rate, or 0
    gyro_delay: float
    ahead: int  # the row that was last read for that delay

    def __init__(
        self,
        engine: Engine,
        keyframes: list[Keyframe],
        time: Column,
        bits: OutBits,
        result: ResultTables,
    ) -> None:
        self.engine, self.keyframes, self.count = engine, keyframes, len(keyframes)
        self.time, self.bits, self.result = time, bits, result
        self.fastest = engine.limiter.rate
        self.gyro_delay = 0.0 if keyframes[0].is_paper else engine.k.gyro_delay

    @python
    def run(self) -> None:
        self._integrate()
        self._find_corrections()
        if self.fastest > 0.0:  # a correction that is too fast is begun early and finished late
            for n in range(self.count - 2, -1, -1):
                self._limit_rate(self.keyframes[n], self.keyframes[n + 1], 0.5)
            for n in range(1, self.count):
                self._limit_rate(self.keyframes[n], self.keyframes[n - 1], 1.0)
        self._write()

    def _follows_gap(self, row: int) -> bool:
        return self.bits[row] & Row.AFTER_GAP != 0

    def _dt(self, row: int) -> float:
        """The time for which this row's gyro sample is integrated."""
        is_start = row == self.keyframes[0].row or self._follows_gap(row)
        return 0.0 if is_start else self.time[row] - self.time[row - 1]

    def _integrate(self) -> None:
        rates, attitude, last_angle = self.result.bias, NO_ROTATION, Vec3()
        for n in range(self.count):
            before, keyframe = self.keyframes[max(n - 1, 0)], self.keyframes[n]
            bias, scale = 0.5 * (before.bias + keyframe.bias), full(1.0) + keyframe.gyro_scale
            for row in range(before.row + (n > 0), keyframe.row + 1):
                rate = (rates.vector(row, 0) - bias) * scale
                angle = rate * self._dt(row)
                attitude, last_angle = attitude @ Exp(with_coning(angle, last_angle)), angle
                rates.set_vector(row, 0, rate)
                self.result.quaternion.set_quaternion(row, attitude)
            attitude = renormalised(attitude)

    def _find_corrections(self) -> None:
        """They replace the keyframes' attitudes. With no heading, yaw is the gyro's alone."""
        engine = self.engine
        for n in range(self.count):
            before, keyframe = self.keyframes[max(n - 1, 0)], self.keyframes[n]
            by_gyro = self.result.quaternion.quaternion(keyframe.row)
            keyframe.attitude = keyframe.attitude @ conjugate(by_gyro)
            if keyframe.has_heading:
                continue
            if n > 0:
                keyframe.rotate_world(yaw_difference(before.attitude, keyframe.attitude))
                if not before.has_heading:  # dead reckoning only worsens
                    variance = max(keyframe.covariance[2][2], before.covariance[2][2])
                    keyframe.covariance[2][2] = variance
            elif engine.attitude_given:
                keyframe.rotate_world(yaw_difference(engine.first_attitude, keyframe.attitude))
            else:
                keyframe.rotate_world(engine.to_first_yaw(keyframe.attitude))

    def _limit_rate(self, keyframe: Keyframe, neighbour: Keyframe, share: float) -> None:
        """Move by `share` of the way to where the neighbour's correction can reach."""
        first, last = min(keyframe.row, neighbour.row), max(keyframe.row, neighbour.row)
        reach = self.fastest * (self.time[last] - self.time[first])
        offset = difference(neighbour.attitude, keyframe.attitude)
        if norm(offset) > reach and not self._follows_gap(last):
            change = offset * (share * (1.0 - reach / norm(offset)))
            keyframe.pending += change
            keyframe.attitude = Exp(change) @ keyframe.attitude

    def _write(self) -> None:
        output = self.engine.output
        self.ahead = self.keyframes[0].row
        correction, end = self.keyframes[0].attitude, self._published(self.keyframes[0])
        for n in range(self.count):
            before, keyframe = self.keyframes[max(n - 1, 0)], self.keyframes[n]
            start, end = end, self._published(keyframe)
            converged = (
                keyframe.converged and norm2(keyframe.pending) < self.engine.k.converged_pending**2
            )
            flags = Flag.CONVERGED if converged else 0
            flags |= Flag.HAS_HEADING if keyframe.has_heading else 0
            change = difference(keyframe.attitude, correction)
            began = self.time[before.row]
            span = self.time[keyframe.row] - began
            for row in range(before.row + (n > 0), keyframe.row + 1):
                share = (self.time[row] - began) / span if span > 0.0 else 1.0
                output.estimate = _between(start, end, share)
                output.set_attitude(Exp(share * change) @ (correction @ self._by_gyro(row)))
                others = int(self.result.flags[row]) & ~int(Flag.CONVERGED | Flag.HAS_HEADING)
                self.result.write(row, output, others | flags)
            # Rather than the keyframe's own, whose sign may be the other.
            correction = renormalised(Exp(change) @ correction)

    def _published(self, keyframe: Keyframe) -> Estimate:
        """The keyframe's bias and covariances in the user's frames."""
        output = self.engine.output
        output.set_bias(keyframe.bias, keyframe.bias_covariance)
        output.set_covariance(keyframe.covariance, keyframe.variance_per_gain)
        output.add_known_error(keyframe.pending)
        return output.estimate.copy()

    def _by_gyro(self, row: int) -> Quat:
        """The gyro's integral at its delay after this row, which is when it measures this row."""
        time, self.ahead = self.time[row] + self.gyro_delay, max(self.ahead, row)
        while self.time[self.ahead] < time and self.ahead < self.keyframes[self.count - 1].row:
            if self._follows_gap(self.ahead + 1):
                break
            self.ahead += 1
        remainder = (time - self.time[self.ahead]) * self.result.bias.vector(self.ahead, 0)
        return self.result.quaternion.quaternion(self.ahead) @ Exp(remainder)


def _between(start: Estimate, end: Estimate, share: float) -> Estimate:
    """All but the quaternion."""
    estimate, rest = Estimate(), 1.0 - share
    estimate.bias = rest * start.bias + share * end.bias
    estimate.attitude_variance = rest * start.attitude_variance + share * end.attitude_variance
    estimate.bias_variance = rest * start.bias_variance + share * end.bias_variance
    estimate.covariance = rest * start.covariance + share * end.covariance
    return estimate
