"""The paper's equations, in its order and under its numbers.

A tick calls `predict`, adds each output, and calls `correct`. The error is (world-frame rotation
from the estimate to the truth, true bias minus estimate), which differs from the paper's x only in
the sign of its first half.
"""

from ..geometry import (
    E3,
    I3,
    Exp,
    clamped,
    cross,
    diag,
    full,
    matrix,
    norm2,
    outer,
    scale_columns,
    symmetric,
    trace,
)
from ..linalg import Mat3, Quat, Vec3
from ..notation import Compiled, Struct

NEGLIGIBLE_SHARE = 1e-13  # of C'QC's trace: less is only rounding
NEGLIGIBLE_WEIGHT = 1e-100  # 1/rad²: guards a division by zero
LARGEST_BIAS = 10.0  # rad/s: lest absurd readings overflow it


class ThreeOutputs(Struct):
    """All outputs bear on three angles, so three can stand for any number of them. The rows of
    their C are `first_row`, (0, 1, c) and (0, 0, 1)."""

    first_row: Vec3
    c: float
    Q: Vec3  # its diagonal
    Qy: Vec3


class Equations(Compiled):
    """Without `estimate_bias`, this is the unbiased case of III-A."""

    p0: float
    v: float
    q: float
    estimate_bias: bool
    attitude: Quat
    R: Mat3  # R̂ after the prediction
    bias: Vec3  # d̂
    # P = [S, B; B', D]
    S: Mat3
    B: Mat3
    D: Mat3
    # Summed over the outputs so far, for the attitude: C is zero for the bias
    CQC: Mat3
    CQy: Vec3

    def __init__(self, p0: float, v: float, q: float, estimate_bias: bool) -> None:
        self.p0, self.v, self.q, self.estimate_bias = p0, v, q, estimate_bias

    def start(self) -> None:
        """(5): P(0)."""
        self.S, self.B = self.p0 * I3, Mat3()
        self.D = self.p0 * I3 if self.estimate_bias else Mat3()

    def set_attitude(self, attitude: Quat) -> None:
        """The outputs so far were linearised at another attitude, and are dropped."""
        self.attitude, self.R = attitude, matrix(attitude)
        self.CQC, self.CQy = Mat3(), Vec3()

    def predict(self, angle: Vec3, dt: float) -> None:
        """(8a): the term R̂ (Ω - d̂)^×, by the exponential map. `angle` is Ω dt.

        (5): A P + P A' + V, as P = F P F' + V dt. With (15)'s A at R̂, F = [I, -R̂ dt; 0, I].
        """
        self.attitude = self.attitude @ Exp(angle - self.bias * dt)
        self.R = matrix(self.attitude)
        noise = diag(full(self.v * dt))
        if self.estimate_bias:
            change = self.R @ (self.D * dt)
            half = (self.B - 0.5 * change) @ (self.R.T * dt)
            self.S -= half + half.T  # in this form, S stays exactly symmetric
            self.B -= change
            self.D += noise
        self.S += noise

    def add_scalar(self, y: float, r: Vec3, b: Vec3, weight: float) -> float:
        """(10) and (14): ỹ and C for the output y = a'R'b of (7), where r = R̂ a.

        `weight` is Q times the time that the reading stands for. Returns ỹ².
        """
        C, residual = cross(r, b), y - r @ b
        self.CQC += weight * outer(C, C)
        self.CQy += weight * C * residual
        return residual**2

    def add_vector(self, y: Vec3, b: Vec3, weight: float) -> float:
        """(10) and (14) with Λ = I: three scalars summed in closed form. Returns |ỹ|²."""
        r = self.R @ y
        self.CQC += weight * (diag(full(norm2(b))) - outer(b, b))
        self.CQy += weight * cross(r, b)
        return norm2(r - b)

    def add_gravity(self, y: Vec3, weight: float) -> float:
        """`add_vector` for b = e₃, where most terms vanish."""
        r = self.R @ y
        self.CQC += diag(Vec3(weight, weight, 0.0))
        self.CQy += Vec3(weight * r[1], -weight * r[0], 0.0)
        return norm2(r - E3)

    def correct(self) -> Vec3:
        """(4): Δ = -P C'Q ỹ over one step, the term -P C'Q C P of (5), and Δ in (8a) and (8b).

        Returns the attitude's part of Δ.
        """
        S, B, outputs = self.S, self.B, _decorrelated(self.CQC, self.CQy)
        C, c, Q, Qy = outputs.first_row, outputs.c, outputs.Q, outputs.Qy
        # Three scalar updates. (u, v) is C P, with the P that the updates before it leave.
        u1, v1 = C @ S, C @ B
        s1 = 1.0 / (1.0 + Q[0] * (C @ u1))
        k1, e1 = s1 * Q[0], s1 * Qy[0]
        shared = u1[1] + c * u1[2]
        u2, v2 = S[1] + c * S[2] - k1 * shared * u1, B[1] + c * B[2] - k1 * shared * v1
        s2 = 1.0 / (1.0 + Q[1] * (u2[1] + c * u2[2]))
        k2, e2 = s2 * Q[1], s2 * (Qy[1] - Q[1] * shared * e1)
        u3, v3 = S[2] - k1 * u1[2] * u1 - k2 * u2[2] * u2, B[2] - k1 * u1[2] * v1 - k2 * u2[2] * v2
        s3 = 1.0 / (1.0 + Q[2] * u3[2])
        k3, e3 = s3 * Q[2], s3 * (Qy[2] - Q[2] * (u1[2] * e1 + u2[2] * e2))
        # Applied together, and to the attitude first: the next tick waits for it
        U, V, k, e = Mat3(u1, u2, u3), Mat3(v1, v2, v3), Vec3(k1, k2, k3), Vec3(e1, e2, e3)
        self.attitude = Exp(e @ U) @ self.attitude
        self.bias = clamped(self.bias + e @ V, full(LARGEST_BIAS))
        self.S = symmetric(S - scale_columns(U.T, k) @ U)
        self.B = B - scale_columns(U.T, k) @ V
        self.D = symmetric(self.D - scale_columns(V.T, k) @ V)
        self.CQC, self.CQy = Mat3(), Vec3()
        return e @ U


def _decorrelated(W: Mat3, y: Vec3) -> ThreeOutputs:
    """Factors W = C'QC as LDL', where `y` is C'Q ỹ."""
    negligible = NEGLIGIBLE_SHARE * trace(W) + NEGLIGIBLE_WEIGHT
    outputs = ThreeOutputs()
    if W[0][0] > negligible:
        outputs.first_row = C = W[0] * (1.0 / W[0][0])
        outputs.Q[0], outputs.Qy[0] = W[0][0], y[0]
        W, y = W - outer(W[0], C), y - y[0] * C
    if W[1][1] > negligible:
        outputs.c, outputs.Q[1], outputs.Qy[1] = W[1][2] / W[1][1], W[1][1], y[1]
    if W[2][2] - outputs.c * W[1][2] > negligible:
        outputs.Q[2], outputs.Qy[2] = W[2][2] - outputs.c * W[1][2], y[2] - outputs.c * y[1]
    return outputs
