"""The baseline of the paper's table: the explicit complementary filter of Mahony et al. (2008)."""

import math

import numpy as np

from scalar_attitude.analysis.metrics import Array


def complementary_filter(
    t: Array,
    gyr: Array,
    acc: Array,
    mag: Array,
    field: Array,
    start: Array,
    attitude_gain: float,
    bias_gain: float,
) -> Array:
    """Return x, y, z, w quaternions from `start`, weighing unit gravity and field alike."""
    east, north, up = (field / np.linalg.norm(field)).tolist()
    with np.errstate(invalid="ignore", divide="ignore"):
        directions = [v / np.linalg.norm(v, axis=1, keepdims=True) for v in (acc, mag)]
    samples = np.nan_to_num(np.column_stack([np.diff(t, prepend=t[0]), gyr, *directions]))
    x, y, z, w = start.tolist()
    bx = by = bz = 0.0
    attitudes = []
    # Plain floats: NumPy's overhead on three-vectors would make this twenty times slower.
    for dt, gx, gy, gz, ax, ay, az, mx, my, mz in samples.tolist():
        ux, uy, uz = 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)
        fx = east * (1 - 2 * (y * y + z * z)) + north * 2 * (x * y + w * z) + up * ux
        fy = east * 2 * (x * y - w * z) + north * (1 - 2 * (x * x + z * z)) + up * uy
        fz = east * 2 * (x * z + w * y) + north * 2 * (y * z - w * x) + up * uz
        ex = ay * uz - az * uy + my * fz - mz * fy
        ey = az * ux - ax * uz + mz * fx - mx * fz
        ez = ax * uy - ay * ux + mx * fy - my * fx
        bx, by, bz = bx - bias_gain * ex * dt, by - bias_gain * ey * dt, bz - bias_gain * ez * dt
        rx = (gx - bx + attitude_gain * ex) * dt / 2
        ry = (gy - by + attitude_gain * ey) * dt / 2
        rz = (gz - bz + attitude_gain * ez) * dt / 2
        x, y, z, w = (
            x + w * rx + y * rz - z * ry,
            y + w * ry + z * rx - x * rz,
            z + w * rz + x * ry - y * rx,
            w - x * rx - y * ry - z * rz,
        )
        norm = math.hypot(x, y, z, w)
        x, y, z, w = x / norm, y / norm, z / norm, w / norm
        attitudes.append((x, y, z, w))
    return np.array(attitudes)
