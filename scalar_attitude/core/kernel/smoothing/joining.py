"""Joins the forward and the backward estimate at one knot, each weighted by its covariance."""

import cython

if not cython.compiled:
    from math import pi, remainder
    from typing import Any as Knot

    from ..extended.blend import Blend
    from ..extended.uncertainty import Uncertainty, is_converged
    from ..maths.rotation import difference, turn_in_world, twist
    from ..maths.vectors import squared
    from .knot import turn_heading

ARBITRARY_HEADING = cython.declare(cython.double, 1e4)  # rad²: leaves it no weight
PLAUSIBLE = cython.declare(cython.double, 4.0)  # variances: further apart, a pass is too sure
LEAST_VARIANCE = cython.declare(cython.double, 1e-24)  # any less, and the state is not estimated

# Both passes have learnt the bias from all of the readings, and meet the same errors of the field.
SHARED = cython.declare(cython.double, 2.0)  # of the bias's and yaw's variance: neither is halved


class Joiner:
    """`offset` is from one estimate to the other. `spread` is the variance that comes of not
    knowing which of the two is wrong, where they are too far apart for both to be right."""

    def __init__(self, is_paper: bool) -> None:
        self.is_paper, self.blend, self.uncertainty = is_paper, Blend(), Uncertainty()

    def join(self, knot: Knot, other: Knot) -> None:
        """`knot` becomes the result, with the attitude's covariance as it is published."""
        # Tilts are compared at one heading, which holds however far apart the headings are.
        angle = remainder(twist(knot.attitude, other.attitude), 2.0 * pi)
        turn_heading(other, angle)
        difference(other.attitude, knot.attitude, self.offset)
        self.offset[2] = -angle
        for i in range(3):
            self.offset[3 + i] = other.bias[i] - knot.bias[i]
            knot.gyro_scale[i] = 0.5 * (knot.gyro_scale[i] + other.gyro_scale[i])
        knot.P[2][2] += knot.doubt
        other.P[2][2] += other.doubt
        if not other.has_heading:
            other.P[2][2] += ARBITRARY_HEADING
            self.offset[2] = 0.0
        elif not knot.has_heading:
            knot.P[2][2] += ARBITRARY_HEADING
            knot.has_heading = True
        self._allow_for_disagreement(knot, other)
        self._correct(knot, other)
        self._publish(knot, other)

    def _allow_for_disagreement(self, knot: Knot, other: Knot) -> None:
        """Widen both until they agree, so that one wrong state does not drag the others along."""
        for i in range(6):
            total = knot.P[i][i] + other.P[i][i] + LEAST_VARIANCE
            excess = max(squared(self.offset[i]) / PLAUSIBLE - total, 0.0)
            share = knot.P[i][i] / total
            knot.P[i][i] += share * excess
            other.P[i][i] += (1.0 - share) * excess
            self.spread[i] = share * (1.0 - share) * (PLAUSIBLE - 1.0) * excess

    def _correct(self, knot: Knot, other: Knot) -> None:
        """A Kalman update by `other`, with the sum of the covariances eliminated row by row."""
        total = cython.declare(cython.double[6][6])
        rows = cython.declare(cython.double[6][6])
        change = cython.declare(cython.double[6])
        for i in range(6):
            change[i] = 0.0
            for j in range(6):
                rows[i][j], total[i][j] = knot.P[i][j], knot.P[i][j] + other.P[i][j]
        for k in range(6):
            if not total[k][k] > LEAST_VARIANCE:
                continue
            weight = 1.0 / total[k][k]
            for i in range(6):
                change[i] += weight * rows[k][i] * self.offset[k]
                for j in range(6):
                    knot.P[i][j] -= weight * (rows[k][i] * rows[k][j])
            for i in range(k + 1, 6):
                factor = weight * total[i][k]
                self.offset[i] -= factor * self.offset[k]
                for j in range(6):
                    rows[i][j] -= factor * rows[k][j]
                    total[i][j] -= factor * total[k][j]
        turn_in_world(knot.attitude, change[0], change[1], 0.0)
        turn_heading(knot, change[2])
        for i in range(3):
            knot.bias[i] += change[3 + i]

    def _publish(self, knot: Knot, other: Knot) -> None:
        covariance = cython.declare(cython.double[3][3])
        if self.is_paper:
            for i in range(6):
                knot.P[i][i] += self.spread[i]
            knot.converged = knot.converged and other.converged
            knot.variance_per_gain += other.variance_per_gain
            return
        knot.P[2][2] *= SHARED
        for i in range(3):
            for j in range(3):
                self.blend.own_covariance[i][j] = knot.P[i][j]
                knot.P[3 + i][3 + j] *= SHARED
            knot.P[3 + i][3 + i] += self.spread[3 + i]
            self.blend.spread[i][i] = self.spread[i]
        self.uncertainty.liveliness = 0.5 * (knot.liveliness + other.liveliness)
        clutter = 0.5 * (knot.clutter + other.clutter)
        self.uncertainty.report(self.blend, knot.by_field, clutter, covariance)
        covariance[2][2] += min(knot.doubt, other.doubt)
        knot.converged = is_converged(covariance, knot.has_heading)
        for i in range(3):
            for j in range(3):
                knot.P[i][j] = covariance[i][j]
