"""A bounded sample of short stretches of a recording, for the fits to work on."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from scalar_attitude.analysis.metrics import Array

# Long enough to see a slow turn, short enough for an uncalibrated gyro to hold the attitude.
SECONDS = 3.0
BLOCKS = 5
FEWEST_WINDOWS = 3  # among fewer, some wrong answer always fits
LOWEST_RATE = 5.0
_ROW_RATE = 50.0
_ROWS, _MOST_PER_ROW = (15, 250), 400  # of a window, whatever the rate; samples
_LONGEST_STEP = 0.1  # s, or three periods: a window with a longer one is left out
_SHORTEST = 0.1 * SECONDS
_MOST_MOVING = 200
_MOST_QUIET = 40
_MOST_CONSECUTIVE = 60


@dataclass(frozen=True)
class Windows:
    """W stretches of L rows. A row is the mean of a few samples, NaN where there was none."""

    start: Array  # (W,) s
    dt: Array  # (W, L)
    gyr: Array  # (W, L, 3)
    acc: Array
    mag: Array
    scatter: Array  # (W, 3, 3): standard deviation of single readings, by sensor and axis

    def __len__(self) -> int:
        return len(self.dt)

    def __getitem__(self, which: Any) -> "Windows":
        return Windows(*(getattr(self, field.name)[which] for field in fields(self)))

    def joined(self, other: "Windows") -> "Windows":
        if not len(self):
            return other
        pairs = ((getattr(self, field.name), getattr(other, field.name)) for field in fields(self))
        return Windows(*(np.concatenate(pair) for pair in pairs))

    def samples(self) -> tuple[Array, Array, Array, Array]:
        """Return the rows as one recording: times, gyro, accelerometer and magnetometer."""
        t = (self.start[:, None] + self.dt.cumsum(axis=1)).ravel()
        return t, self.gyr.reshape(-1, 3), self.acc.reshape(-1, 3), self.mag.reshape(-1, 3)

    def without_bias(self, bias: Array) -> "Windows":
        return replace(self, gyr=self.gyr - bias)

    def scaled(self, gyro_factor: float) -> "Windows":
        return replace(self, gyr=self.gyr * gyro_factor)

    def rates(self) -> Array:
        """Return the root mean square of each window's rate of turn."""
        rates: Array = np.sqrt((self.gyr**2).sum(axis=2).mean(axis=1))
        return rates

    def attitudes(self) -> Array:
        """Integrate the gyro: each row's frame in that of the window's first, (W, L, 3, 3)."""
        if not len(self):
            return np.zeros((*self.gyr.shape, 3))  # older SciPy has no empty rotation
        turned = self.gyr * self.dt[..., None]
        turned[:, 1:] = (turned[:, 1:] + turned[:, :-1]) / 2
        turned[:, 0] = 0.0
        rotations = Rotation.from_rotvec(turned.reshape(-1, 3)).as_matrix()
        attitudes: Array = rotations.reshape(*turned.shape, 3)
        for row in range(1, attitudes.shape[1]):
            attitudes[:, row] = attitudes[:, row - 1] @ attitudes[:, row]
        return attitudes


def mean(values: Array, axis: int) -> Array:
    """As np.nanmean, but an empty slice is NaN without a warning."""
    count = np.isfinite(values).sum(axis=axis)
    average: Array = np.nansum(values, axis=axis) / np.where(count > 0, count, np.nan)
    return average


def deviation(values: Array, axis: int) -> Array:
    """As np.nanstd, but an empty slice is NaN without a warning."""
    return np.sqrt(mean((values - np.expand_dims(mean(values, axis), axis)) ** 2, axis))


def mapped(matrix: Array, vectors: Array) -> Array:
    """Multiply so that a missing axis spoils only the axes that depend on it."""
    spoilt = np.isnan(vectors) @ (~np.isclose(matrix, 0.0, atol=1e-6)).T
    return np.where(spoilt, np.nan, np.nan_to_num(vectors) @ matrix.T)


class WindowSampler:
    """Keeps the quietest windows, the liveliest stretch, and a sample that favours motion."""

    def __init__(self) -> None:
        self._period = 0.0
        self._pending = np.zeros((0, 10))
        self._random = np.random.default_rng(0)
        rows = np.zeros((0, BLOCKS, 3))
        none = Windows(np.zeros(0), np.zeros((0, BLOCKS)), rows, rows, rows, np.zeros((0, 3, 3)))
        self.moving = self.quiet = self.stretch = self._latest = none
        self._priority = np.zeros(0)
        self._elapsed = self._liveliest = 0.0

    def add(self, steps: Array, readings: Array, period: float) -> None:
        """Take (N,) time steps and (N, 9) gyro, accelerometer and fresh magnetometer readings."""
        if not self._period:
            self._period = period
            self._samples_per_row = int(np.clip(round(1 / (period * _ROW_RATE)), 1, _MOST_PER_ROW))
            rows = np.clip(SECONDS / (period * self._samples_per_row), *_ROWS)
            self._rows = BLOCKS * round(rows / BLOCKS)
        table = np.concatenate([self._pending, np.column_stack([steps, readings])])
        size = self._rows * self._samples_per_row
        whole = len(table) // size * size
        self._pending = table[whole:].copy()
        new = self._windows(table[:whole].reshape(-1, size, 10))
        if not len(new):
            return
        # Weighted reservoir sampling: a minute of waving survives an hour of standing still.
        motion = new.rates() ** 2
        priority = np.append(self._priority, motion / self._random.exponential(size=len(new)))
        kept = np.sort(np.argsort(-priority)[:_MOST_MOVING])
        self.moving, self._priority = self.moving.joined(new)[kept], priority[kept]
        quiet = self.quiet.joined(new)
        unrest = quiet.scatter[:, 0].sum(axis=1) + np.abs(quiet.gyr.mean(axis=1)).sum(axis=1)
        self.quiet = quiet[np.argsort(unrest)[:_MOST_QUIET]]
        self._keep_stretch(self._latest.joined(new))

    def _keep_stretch(self, latest: Windows) -> None:
        count = min(len(latest), _MOST_CONSECUTIVE)
        # By the root, lest one wild reading outweigh a minute of turning.
        totals = np.convolve(np.sqrt(latest.rates()), np.ones(count), "valid")
        first = int(totals.argmax())
        if totals[first] >= self._liveliest:
            self.stretch, self._liveliest = latest[first + np.arange(count)], totals[first]
        self._latest = latest[np.arange(-count, 0)]

    def _windows(self, table: Array) -> Windows:
        count, steps = len(table), table[..., 0]
        binned = table.reshape(count, self._rows, self._samples_per_row, 10)
        rows = mean(binned[..., 1:], 2)
        ends = self._elapsed + np.cumsum(np.append(0.0, np.nansum(np.abs(steps), axis=1)))
        self._elapsed = ends[-1]
        windows = Windows(
            ends[:-1],
            binned[..., 0].sum(axis=2),
            rows[..., :3],
            rows[..., 3:6],
            rows[..., 6:],
            deviation(table[..., 1:], 1).reshape(count, 3, 3),
        )
        unbroken = np.abs(steps).max(axis=1) < max(_LONGEST_STEP, 3 * self._period)
        lasting = steps.sum(axis=1) > _SHORTEST
        return windows[unbroken & lasting & np.isfinite(windows.gyr).all(axis=(1, 2))]
