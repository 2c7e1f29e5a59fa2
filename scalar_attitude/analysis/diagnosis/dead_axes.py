"""Axes that tell nothing for a whole recording. The estimator catches passing faults."""

from dataclasses import replace

import numpy as np

from scalar_attitude.analysis.metrics import Array
from scalar_attitude.analysis.survey.one_pass import AXIS_NAMES, AxisCounts
from scalar_attitude.analysis.survey.windows import BLOCKS, Windows, deviation, mean

_FEWEST_SAMPLES = 50
_CLEAR_SWING = np.radians(12.0)
_SLOW_TURN = 2.0  # rad/s: a faster one pulls outwards enough to dwarf the other axes


def constant_axes(counts: AxisCounts, samples: int) -> dict[str, str]:
    """Name each axis that has no readings, or one value while its neighbours are alive."""
    dead = {}
    constant = counts.low == counts.high
    for index, name in enumerate(AXIS_NAMES):
        sensor = slice(index - index % 3, index - index % 3 + 3)
        all_zero = index >= 3 and not counts.peak[sensor].any()
        # A quiet, coarse sensor holds one value too, but its neighbours then take only a few.
        # On a ground robot they sweep a circle of field, which is many more.
        few = 100 if name.startswith("mag") and counts.peak[index] else 12
        lively = counts.noisy[sensor] & (counts.high - counts.low > few * counts.step)[sensor]
        if not counts.valid[index]:
            dead[name] = "has no readings"
        elif constant[index] and (all_zero or (samples >= _FEWEST_SAMPLES and lively.any())):
            dead[name] = f"always reads {counts.low[index]:.4g}"
    return dead


def unresponsive_axes(windows: Windows) -> dict[str, str]:
    """Name each axis that shows only noise while the gyro, in rad/s, says that it swings."""
    if not len(windows):
        return {}
    turn = windows.attitudes().mean(axis=1)
    swings = (1 - (turn**2).sum(axis=1)).mean(axis=0) > _CLEAR_SWING**2
    dead: dict[str, str] = {}
    for sensor, rows in (("acc", windows.acc), ("mag", windows.mag)):
        blocks = _blocks(rows)
        if len(blocks) < 3 * BLOCKS or (sensor == "acc" and not _lacks_gravity(windows)):
            continue
        spread = np.ptp(np.quantile(blocks, [0.03, 0.97], axis=0), axis=0)
        flat = swings & (spread < 0.03 * spread.max())
        if sensor == "mag" and spread.max() < 1e-6 * np.linalg.norm(blocks, axis=1).max():
            flat |= swings.any()
        dead |= {f"{sensor}_{'xyz'[i]}": "does not follow the motion" for i in np.flatnonzero(flat)}
    return dead


def _blocks(rows: Array) -> Array:
    blocks = mean(rows.reshape(len(rows) * BLOCKS, -1, 3), 1)
    return blocks[np.isfinite(blocks).all(axis=1)]


def _lacks_gravity(windows: Windows) -> bool:
    """Is part of it gone at times? An axis that is level, or across a thrust, is rightly flat."""
    is_slow = np.linalg.norm(windows.gyr, axis=2, keepdims=True) < _SLOW_TURN
    blocks = _blocks(np.where(is_slow, windows.acc, np.nan))
    if not len(blocks):
        return False
    sizes, usual = np.linalg.norm(blocks, axis=1), np.median(blocks, axis=0)
    astray = blocks @ usual < np.cos(_CLEAR_SWING) * sizes * np.linalg.norm(usual)
    low, high = np.quantile(sizes, [0.03, 0.97])
    return bool(low < 0.6 * high and astray.mean() > 0.03)


def blanked(windows: Windows, names: list[str]) -> Windows:
    """Return the windows with NaN on these axes of the accelerometer and magnetometer."""
    lost = np.array([name in names for name in AXIS_NAMES]).reshape(3, 3)
    return replace(
        windows,
        acc=np.where(lost[1], np.nan, windows.acc),
        mag=np.where(lost[2], np.nan, windows.mag),
        scatter=np.where(lost, np.nan, windows.scatter),
    )


def without_spikes(windows: Windows) -> Windows:
    """Leave out readings that are far longer than nearly all the others."""

    def tamed(rows: Array) -> Array:
        sizes = np.linalg.norm(np.nan_to_num(rows), axis=2, keepdims=True)
        usual = np.quantile(sizes[sizes > 0], 0.95) if sizes.any() else 0.0
        return np.where(sizes > 8 * usual, np.nan, rows)

    return replace(windows, acc=tamed(windows.acc), mag=tamed(windows.mag))


def without_freezes(windows: Windows, counts: AxisCounts) -> Windows:
    """Leave out a sensor's readings from each window in which a noisy axis of it stood still."""

    def frozen(rows: Array, first: int) -> Array:
        flat = deviation(rows, 1) <= 1e-12 * counts.peak[first : first + 3]
        return np.any(flat & counts.noisy[first : first + 3], axis=1)[:, None, None]

    acc = np.where(frozen(windows.acc, 3), np.nan, windows.acc)
    mag = np.where(frozen(windows.mag, 6), np.nan, windows.mag)
    return replace(windows, acc=acc, mag=mag)[~frozen(windows.gyr, 0)[:, 0, 0]]
