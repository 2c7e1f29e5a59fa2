"""Makes every row of the result from the joined knots and the gyro.

The gyro is integrated once more, with the joined bias. What turns that into the joined attitude,
the correction, changes slowly, so it can be interpolated from knot to knot without a step.
"""

from typing import Any

import cython

if not cython.compiled:
    from math import sqrt
    from typing import Any as Knot

    from ..attitude_fit import bearing
    from ..engine import Engine
    from ..flagging import CONVERGED, CONVERGED_LAG, HAS_HEADING
    from ..maths.rotation import difference, multiply, normalise, turn_in_body, turn_in_world, twist
    from ..maths.vectors import Vector, cross, dot
    from .knot import turn_heading
    from .timeline import AFTER_GAP, Timeline


class Weaver:
    """Works within the result's own arrays. At first `bias` holds the gyro's rates, and for a while
    `quaternion` holds their integral. `fastest` is the limit on the correction's rate, or 0."""

    def __init__(self, engine: Engine, timeline: Timeline, result: Any) -> None:
        self.engine, self.timeline = engine, timeline
        self.output, self.fastest = self.engine.output, self.engine.easing.rate
        self.quaternion, self.bias = result.quaternion, result.bias
        self.p_diagonal, self.flags = result.p_diagonal, result.flags
        matrices = result.bias[:0] if result.covariance is None else result.covariance
        self.covariance = matrices.reshape(len(matrices), 9)

    def weave(self, knots: Knot, delay: float) -> None:
        self.knots, self.delay = knots, delay
        self._integrate()
        self._find_corrections()
        if self.fastest > 0.0:
            self._ease()
        self._write()

    def _integrate(self) -> None:
        turn = cython.declare(cython.double[4])
        angle = cython.declare(cython.double[3])
        last = cython.declare(cython.double[3])
        coning = cython.declare(cython.double[3])
        turn[0] = turn[1] = turn[2] = last[0] = last[1] = last[2] = 0.0
        turn[3] = 1.0
        for k in range(self.timeline.knots):
            knot, before = self.knots + k, self.knots + k - (k > 0)
            for row in range(before.row + (k > 0), knot.row + 1):
                dt = self.timeline.step(row)
                for i in range(3):
                    rate = self.bias[row, i] - 0.5 * (before.bias[i] + knot.bias[i])
                    self.bias[row, i] = rate * (1.0 + knot.gyro_scale[i])
                    angle[i] = self.bias[row, i] * dt
                cross(last, angle, coning)
                for i in range(3):
                    last[i] = angle[i]
                    angle[i] += coning[i] * (1.0 / 12.0)
                turn_in_body(turn, angle[0], angle[1], angle[2])
                for i in range(4):
                    self.quaternion[row, i] = turn[i]
            normalise(turn)

    def _find_corrections(self) -> None:
        """They take the place of the knots' attitudes. With no heading, yaw is the gyro's alone."""
        back = cython.declare(cython.double[4])
        for k in range(self.timeline.knots):
            knot = self.knots + k
            for i in range(4):
                back[i] = self.quaternion[knot.row, i] * (1.0 if i == 3 else -1.0)
            multiply(knot.attitude, back, knot.attitude)
            if knot.has_heading:
                continue
            if k > 0:
                turn_heading(knot, twist(self.knots[k - 1].attitude, knot.attitude))
                if not self.knots[k - 1].has_heading:  # dead reckoning only worsens
                    knot.P[2][2] = max(knot.P[2][2], self.knots[k - 1].P[2][2])
            elif self.engine.attitude_given:
                turn_heading(knot, twist(self.engine.first_attitude, knot.attitude))
            else:
                ahead = bearing(knot.attitude, self.output.body_matrix[0])
                turn_heading(knot, self.engine.first_yaw - ahead)

    def _ease(self) -> None:
        """A correction that is too fast is begun early and finished late."""
        for k in range(self.timeline.knots - 2, -1, -1):
            self._follow(self.knots + k, self.knots + k + 1, 0.5)
        for k in range(1, self.timeline.knots):
            self._follow(self.knots + k, self.knots + k - 1, 1.0)

    def _follow(self, knot: Knot, neighbour: Knot, share: float) -> None:
        """Move by `share` of the way to where the neighbour's correction can reach."""
        change = cython.declare(cython.double[3])
        first, last = min(knot.row, neighbour.row), max(knot.row, neighbour.row)
        reach = self.fastest * (self.timeline.time[last] - self.timeline.time[first])
        difference(neighbour.attitude, knot.attitude, change)
        angle = sqrt(dot(change, change))
        if angle > reach and not self.timeline.marks[last] & AFTER_GAP:
            for i in range(3):
                change[i] *= share * (1.0 - reach / angle)
                knot.lag[i] += change[i]
            turn_in_world(knot.attitude, change[0], change[1], change[2])

    def _write(self) -> None:
        start = cython.declare(cython.double[22])
        end = cython.declare(cython.double[22])
        change = cython.declare(cython.double[3])
        correction = cython.declare(cython.double[4])
        attitude = cython.declare(cython.double[4])
        self.source = self.timeline.first
        self._publish(self.knots, end)
        for i in range(4):
            correction[i] = self.knots[0].attitude[i]
        for k in range(self.timeline.knots):
            knot, before = self.knots + k, self.knots + k - (k > 0)
            for i in range(22):
                start[i] = end[i]
            self._publish(knot, end)
            converged = knot.converged and dot(knot.lag, knot.lag) < CONVERGED_LAG * CONVERGED_LAG
            bits = (CONVERGED if converged else 0) | (HAS_HEADING if knot.has_heading else 0)
            difference(knot.attitude, correction, change)
            began = self.timeline.time[before.row]
            span = self.timeline.time[knot.row] - began
            for row in range(before.row + (k > 0), knot.row + 1):
                share = (self.timeline.time[row] - began) / span if span > 0.0 else 1.0
                self._read_ahead(row, attitude)
                multiply(correction, attitude, attitude)
                turn_in_world(attitude, share * change[0], share * change[1], share * change[2])
                self.output.set_attitude(attitude)
                self.flags[row] = self.flags[row] & ~(CONVERGED | HAS_HEADING) | bits
                for i in range(4):
                    self.quaternion[row, i] = self.output.values[i]
                for i in range(3):
                    self.bias[row, i] = (1.0 - share) * start[4 + i] + share * end[4 + i]
                for i in range(6):
                    self.p_diagonal[row, i] = (1.0 - share) * start[7 + i] + share * end[7 + i]
                if self.covariance.shape[0] > 0:
                    for i in range(9):
                        entry = (1.0 - share) * start[13 + i] + share * end[13 + i]
                        self.covariance[row, i] = entry
            # Rather than the knot's own, whose sign may be the other.
            turn_in_world(correction, change[0], change[1], change[2])
            normalise(correction)

    def _publish(self, knot: Knot, values: Vector) -> None:
        """The knot's bias and covariances in the user's frames, as `Output` lays them out."""
        of_attitude = cython.declare(cython.double[3][3])
        of_bias = cython.declare(cython.double[3][3])
        for i in range(3):
            for j in range(3):
                of_attitude[i][j], of_bias[i][j] = knot.P[i][j], knot.P[3 + i][3 + j]
        self.output.set_uncertainty(knot.bias, of_attitude, of_bias)
        if self.output.calibrated:
            self.output.scale_covariance(knot.variance_per_gain)
        self.output.add_lag(knot.lag)
        for i in range(22):
            values[i] = self.output.values[i]

    def _read_ahead(self, row: int, attitude: Vector) -> None:
        """The gyro's integral `delay` after this row, which is when a late gyro tells of it."""
        time = self.timeline.time[row] + self.delay
        self.source = max(self.source, row)
        while self.timeline.time[self.source] < time and self.source < self.timeline.last:
            if self.timeline.marks[self.source + 1] & AFTER_GAP:
                break
            self.source += 1
        for i in range(4):
            attitude[i] = self.quaternion[self.source, i]
        lead = time - self.timeline.time[self.source]
        rate = cython.address(self.bias[self.source, 0])
        turn_in_body(attitude, lead * rate[0], lead * rate[1], lead * rate[2])
