"""The paper's continuous equations, in its own signs, integrated with Euler steps."""

import numpy as np
from scipy.spatial.transform import Rotation


def skew(v):
    return np.cross(np.eye(3), v)


def observe(t, gyr, scalars, start, p0=0.5, v=0.005, q=0.05, estimate_bias=True):
    """`scalars(k)` gives the (y, a, b) of sample k. Returns quaternions, biases and diag P."""
    n = 6 if estimate_bias else 3
    R, d, P = start.as_matrix(), np.zeros(3), p0 * np.eye(n)
    rows = [(R, d, np.diag(P))]
    for k in range(1, len(t)):
        dt = t[k] - t[k - 1]
        measured = scalars(k - 1)
        residual = np.array([a @ R.T @ b - y for y, a, b in measured])
        C = np.zeros((len(measured), n))
        C[:, :3] = [a @ R.T @ skew(b) for _, a, b in measured]
        A = np.zeros((n, n))
        delta = -q * P @ C.T @ residual
        turn = Rotation.from_rotvec((gyr[k] - d) * dt).as_matrix()
        if estimate_bias:
            A[:3, 3:] = R
            d = d - delta[3:] * dt
        R = Rotation.from_rotvec(delta[:3] * dt).as_matrix() @ R @ turn
        P = P + (A @ P + P @ A.T - q * P @ C.T @ C @ P + v * np.eye(n)) * dt
        rows.append((R, d, np.diag(P)))
    rotations, biases, diagonals = map(np.array, zip(*rows, strict=True))
    return Rotation.from_matrix(rotations).as_quat(), biases, diagonals
