"""Sound sensors whose drivers hide small changes."""

from dataclasses import replace

import numpy as np


def _in_steps(name, step):
    return lambda r: replace(r, **{name: np.round(getattr(r, name) / step) * step})


def _dead_band(axis):
    hidden = np.radians(1.0) * (np.arange(3) == axis)
    return lambda r: replace(r, gyr=r.gyr * (np.abs(r.gyr) >= hidden))


COARSE = {
    "gyro in steps of 0.01": _in_steps("gyr", 0.01),
    "small pitch rates read 0": _dead_band(1),
    "small yaw rates read 0": _dead_band(2),
    "accelerometer in steps of 0.04": _in_steps("acc", 0.04),
    "accelerometer in steps of 0.15": _in_steps("acc", 0.15),
}
