"""The paper's equations, in its order and under its numbers.

A tick calls `predict`, notes each output, and calls `correct`. The error is (world-frame rotation
from the estimate to the truth, true bias minus estimate), which differs from the paper's x only in
the sign of its first half.
"""

import cython

if not cython.compiled:
    from ..maths.rotation import to_matrix, turn_in_body, turn_in_world
    from ..maths.vectors import Vector, apply, cross, dot, squared

NEGLIGIBLE_SHARE = cython.declare(cython.double, 1e-13)  # of C'QC's trace: less is only rounding
NEGLIGIBLE_WEIGHT = cython.declare(cython.double, 1e-100)  # 1/rad²: guards a division by zero
LARGEST_BIAS = cython.declare(cython.double, 10.0)  # rad/s: lest absurd readings overflow it


class Equations:
    """`frame` is R̂ as a matrix. Without `estimate_bias`, this is the unbiased case of III-A."""

    def __init__(self, p0: float, v: float, q: float, estimate_bias: bool) -> None:
        self.p0, self.v, self.q = p0, v, q
        self.estimate_bias = estimate_bias

    # Section II-C: Riccati observers

    def _innovate(self, delta: Vector) -> None:
        """(4): Δ = -P C'Q ỹ over one step, and with it the term -P C'Q C P of (5).

        The outputs all bear on three angles, so factoring C'QC as LDL' turns any number of them
        into three scalar updates with the same result."""
        first = cython.declare(cython.double[6])
        second = cython.declare(cython.double[6])
        third = cython.declare(cython.double[6])
        # The rows are (1, y1, z1), (0, 1, z2) and (0, 0, 1), with weights w and pulls p.
        negligible = NEGLIGIBLE_SHARE * (self.xx + self.yy + self.zz) + NEGLIGIBLE_WEIGHT
        w1 = p1 = y1 = z1 = z2 = 0.0
        if self.xx > negligible:
            w1, p1, y1, z1 = self.xx, self.pull_x, self.xy / self.xx, self.xz / self.xx
        w2, p2, yz = self.yy - y1 * self.xy, self.pull_y - y1 * p1, self.yz - y1 * self.xz
        if w2 > negligible:
            z2 = yz / w2
        else:
            w2 = p2 = 0.0
        w3, p3 = self.zz - z1 * self.xz - z2 * yz, self.pull_z - z1 * p1 - z2 * p2
        if w3 <= negligible:
            w3 = p3 = 0.0

        # P C' for each row, from the P that the rows before it leave.
        for i in range(6):
            first[i] = self.P[0][i] + y1 * self.P[1][i] + z1 * self.P[2][i]
        g1 = 1.0 / (1.0 + w1 * (first[0] + y1 * first[1] + z1 * first[2]))
        overlap = first[1] + z2 * first[2]
        for i in range(6):
            second[i] = self.P[1][i] + z2 * self.P[2][i] - first[i] * (w1 * g1 * overlap)
        g2 = 1.0 / (1.0 + w2 * (second[1] + z2 * second[2]))
        k1, k2 = w1 * g1, w2 * g2
        for i in range(6):
            third[i] = self.P[2][i] - first[i] * (k1 * first[2]) - second[i] * (k2 * second[2])
        g3 = 1.0 / (1.0 + w3 * third[2])
        k3 = w3 * g3

        e1 = g1 * p1
        e2 = g2 * (p2 - w2 * overlap * e1)
        e3 = g3 * (p3 - w3 * (first[2] * e1 + second[2] * e2))
        for i in range(6):
            delta[i] = first[i] * e1 + second[i] * e2 + third[i] * e3
        for i in range(6):
            a, b, c = k1 * first[i], k2 * second[i], k3 * third[i]
            for j in range(6):
                if j // 2 >= i // 2:  # the upper triangle, in pairs that the compiler vectorises
                    self.P[i][j] -= a * first[j] + b * second[j] + c * third[j]
        for i in range(6):
            for j in range(i):
                self.P[i][j] = self.P[j][i]

    def start(self) -> None:
        """(5): P(0)."""
        for i in range(6):
            for j in range(6):
                self.P[i][j] = self.p0 if i == j and (i < 3 or self.estimate_bias) else 0.0

    def _propagate(self, dt: float) -> None:
        """(5): A P + P A' + V, as P = F P F' + V dt. With (15)'s A at R̂, F = [I, -R̂ dt; 0, I]."""
        if self.estimate_bias:
            # With P = [S, B; B', D] and G = R̂ dt: B -= G D, and S -= G M' + M G' for the mean M of
            # B before and after, which keeps S exactly symmetric.
            mean = cython.declare(cython.double[3][3])
            half = cython.declare(cython.double[3][3])
            for i in range(3):
                a, b, c = self.frame[i][0] * dt, self.frame[i][1] * dt, self.frame[i][2] * dt
                for j in range(3):
                    change = a * self.P[3][3 + j] + b * self.P[4][3 + j] + c * self.P[5][3 + j]
                    mean[i][j] = self.P[i][3 + j] - 0.5 * change
                    self.P[i][3 + j] -= change
            for i in range(3):
                for j in range(3):
                    half[i][j] = dt * dot(self.frame[i], mean[j])
            for i in range(3):
                self.P[3 + i][3 + i] += self.v * dt
                for j in range(3):
                    self.P[i][j] -= half[i][j] + half[j][i]
        for i in range(3):
            self.P[i][i] += self.v * dt

    # Section III: the observer

    def predict(self, attitude: Vector, bias: Vector, angle: Vector, dt: float) -> None:
        """(8a): the term R̂ (Ω - d̂)^×, by the exponential map. `angle` is Ω dt."""
        turn_in_body(
            attitude, angle[0] - bias[0] * dt, angle[1] - bias[1] * dt, angle[2] - bias[2] * dt
        )
        to_matrix(attitude, self.frame)
        self._propagate(dt)

    def correct(self, attitude: Vector, bias: Vector, delta: Vector) -> None:
        """(8a) and (8b): the terms in Δ, from the outputs noted. Sets `delta`."""
        self._innovate(delta)
        turn_in_world(attitude, delta[0], delta[1], delta[2])
        for i in range(3):
            bias[i] = max(-LARGEST_BIAS, min(bias[i] + delta[3 + i], LARGEST_BIAS))
        self.forget_outputs()

    def forget_outputs(self) -> None:
        """(10), for no output at all."""
        self.pull_x = self.pull_y = self.pull_z = 0.0
        self.xx = self.xy = self.xz = self.yy = self.yz = self.zz = 0.0

    def note_scalar(self, y: float, r: Vector, b: Vector, weight: float) -> float:
        """(10) and (14): ỹ and C for the output y = a'R'b of (7), where r = R̂ a.

        `weight` is Q times the time that the reading stands for. Returns ỹ²."""
        c = cython.declare(cython.double[3])
        cross(r, b, c)
        residual = y - dot(r, b)
        wx, wy, wz = weight * c[0], weight * c[1], weight * c[2]
        self.pull_x += wx * residual
        self.pull_y += wy * residual
        self.pull_z += wz * residual
        self.xx += wx * c[0]
        self.xy += wx * c[1]
        self.xz += wx * c[2]
        self.yy += wy * c[1]
        self.yz += wy * c[2]
        self.zz += wz * c[2]
        return squared(residual)

    def note_vector(self, y: Vector, b: Vector, weight: float) -> float:
        """(10) and (14) with Λ = I: three scalars summed in closed form. Returns |ỹ|²."""
        r = cython.declare(cython.double[3])
        apply(self.frame, y, r)
        east, north, up = b[0], b[1], b[2]
        self.pull_x += weight * (r[1] * up - r[2] * north)
        self.pull_y += weight * (r[2] * east - r[0] * up)
        self.pull_z += weight * (r[0] * north - r[1] * east)
        self.xx += weight * (north * north + up * up)
        self.yy += weight * (east * east + up * up)
        self.zz += weight * (east * east + north * north)
        self.xy -= weight * east * north
        self.xz -= weight * east * up
        self.yz -= weight * north * up
        return squared(r[0] - east) + squared(r[1] - north) + squared(r[2] - up)

    def note_gravity(self, y: Vector, weight: float) -> float:
        """(10) and (14) with Λ = I and b = e₃, where most terms vanish. Returns |ỹ|²."""
        r = cython.declare(cython.double[3])
        apply(self.frame, y, r)
        self.pull_x += weight * r[1]
        self.pull_y -= weight * r[0]
        self.xx += weight
        self.yy += weight
        return r[0] * r[0] + r[1] * r[1] + squared(r[2] - 1.0)
