"""What the estimator hands back."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from scalar_attitude.core.notices import Notice


@dataclass(frozen=True)
class Result:
    """One row per tick. Unless smoothed, each depends on that tick and earlier ones only."""

    quaternion: NDArray[np.float64]  # (N, 4) body to world, x, y, z, w
    bias: NDArray[np.float64]  # (N, 3) rad/s, body frame
    p_diagonal: NDArray[np.float64]  # (N, 6) attitude about the world's axes, then bias
    flags: NDArray[np.uint32]  # (N,) bits of Flag
    covariance: NDArray[np.float64] | None = None  # (N, 3, 3) of the attitude, if asked for
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class Status:
    at_rest: bool
    magnetic_disturbance: bool
    converged: bool
    has_heading: bool
    axis_health: dict[str, str]  # ok, off, absent, stuck, saturated or dead
    ticks: int
    mag_readings: int
    missed_ticks: int  # judged from the stamps
    gaps: int
    resets: int
    notices: tuple[Notice, ...]  # those that hold now
    motion: str = "unknown"  # resting, carried, roaming, driven or multirotor
    gyro_spikes: int = 0  # readings that were skipped
    # For body and world: absent, waiting (for north to be found), used, ignored or silent.
    velocities: dict[str, str] = field(default_factory=dict)
    heading: str = "absent"  # the same, of the heading input
    body_rate: str = "absent"  # and of the wheels' rate, which is waiting until it has turned
