"""The estimator's state at one tick, as the bits of one integer."""

from enum import IntFlag

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Flag(IntFlag):
    REST = 1 << 0
    MAG_DISTURBED = 1 << 1
    CONVERGED = 1 << 2
    HAS_HEADING = 1 << 3
    NO_MAG = 1 << 4
    MAG_SILENT = 1 << 5
    MAG_CLOCK = 1 << 6
    MAG_UNIT = 1 << 7
    MAG_UNCALIBRATED = 1 << 8
    NO_FIELD = 1 << 9
    NO_GRAVITY = 1 << 10
    ACC_UNIT = 1 << 11
    GYRO_UNIT = 1 << 12
    GYRO_SATURATED = 1 << 13
    GYRO_MISSING = 1 << 14
    NO_STAMPS = 1 << 15
    NO_TIME = 1 << 16
    GAP = 1 << 17
    LOOPED = 1 << 18
    CORRECTING = 1 << 19


# Above the flags, each axis has two bits that index FAULTS.
HEALTH_SHIFT = 20
AXES = ("acc_x", "acc_y", "acc_z", "mag_x", "mag_y", "mag_z")
FAULTS = ("ok", "stuck", "saturated", "dead")
AIDS = ("body_velocity", "world_velocity", "heading", "body_rate")
AID_STATES = ("absent", "waiting", "used", "ignored", "silent")
VELOCITY_STATES = AID_STATES  # its earlier name, which is public


class Sign(IntFlag):
    """What is only said in notices, since `Flag` and the axes fill the 32 bits of a row."""

    GYRO_SPIKE = 1 << 32
    GYRO_X_STUCK = 1 << 33
    GYRO_Y_STUCK = 1 << 34
    GYRO_Z_STUCK = 1 << 35
    GYRO_SCALE = 1 << 36
    MAG_AXES = 1 << 37
    COARSE_STAMPS = 1 << 38
    ACC_TOO_LARGE = 1 << 39
    # Twice in the order of AIDS
    BODY_VELOCITY_IGNORED = 1 << 40
    WORLD_VELOCITY_IGNORED = 1 << 41
    HEADING_IGNORED = 1 << 42
    BODY_RATE_IGNORED = 1 << 43
    BODY_VELOCITY_CLOCK = 1 << 44
    WORLD_VELOCITY_CLOCK = 1 << 45
    HEADING_CLOCK = 1 << 46
    BODY_RATE_CLOCK = 1 << 47
    SCALARS_IGNORED = 1 << 48
    CLOCK_STEP = 1 << 49
    DIVERGED = 1 << 50


class Row(IntFlag):
    """The bits that say how the time step of a recording's row was found."""

    LOOPED = 1
    AFTER_GAP = 2
    BUNCHED = 4
    UNSTAMPED = 8
    GUESSED = 16


def axis_faults(flags: ArrayLike) -> dict[str, NDArray[np.uint32]]:
    """For each axis, the index into FAULTS at each tick."""
    bits = np.asarray(flags, dtype=np.uint32)
    return {
        axis: (bits >> np.uint32(HEALTH_SHIFT + 2 * n)) & np.uint32(3)
        for n, axis in enumerate(AXES)
    }
