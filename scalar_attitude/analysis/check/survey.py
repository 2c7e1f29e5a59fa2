"""One pass over a recording that keeps all that the check needs, in bounded memory."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from scalar_attitude.analysis.check.windows import LOWEST_RATE, WindowSampler
from scalar_attitude.analysis.metrics import Array
from scalar_attitude.core.timeline import Timeline
from scalar_attitude.recordings.recording import Recording

SENSORS = ("gyro", "acc", "mag")
AXIS_NAMES = tuple(f"{sensor}_{axis}" for sensor in SENSORS for axis in "xyz")

ROUNDING = 1e-11  # of a sensor's readings
_ABSURD = 1e9
_NOISY = 0.1  # of the steps turn back
_GAP_FACTOR = 2.5  # of the usual step
_SAMPLES_TO_JUDGE_RATE = 2000
_MOST_EXAMPLES = 20_000


class Pace:
    """The time steps, as the estimator's clock takes them."""

    def __init__(self) -> None:
        self.duration = self.gap_seconds = self.longest_step = 0.0
        self.gaps = self._steps = 0
        self._recent = np.zeros(0)

    @property
    def period(self) -> float:
        """The mean step outside gaps; NaN if time never advances."""
        steady = self.duration - self.gap_seconds
        return steady / (self._steps - self.gaps) if steady > 0 else np.nan

    def add(self, steps: Array) -> None:
        steps = steps[steps > 0]
        if len(steps):
            self._recent = np.append(self._recent[-_SAMPLES_TO_JUDGE_RATE:], steps)
            gaps = steps[steps > _GAP_FACTOR * np.median(self._recent)]
            self._steps, self.duration = self._steps + len(steps), self.duration + steps.sum()
            self.gaps, self.gap_seconds = self.gaps + len(gaps), self.gap_seconds + gaps.sum()
            self.longest_step = max(self.longest_step, steps.max())


class Survey:
    def __init__(self, chunks: Iterable[Recording], constant_dt: float = 0.0) -> None:
        self.notes: list[str] = []
        self.samples = self.mag_messages = self.mag_updates = 0
        self.stamps: Counter[str] = Counter()  # their faults, as they are written
        self.timeline, self.pace = Timeline(constant_dt), Pace()
        self.valid, self.peak = np.zeros(len(AXIS_NAMES), int), np.zeros(len(AXIS_NAMES))
        self.mag_clock_offset = np.nan
        self.examples = np.zeros((0, 9))  # evenly spaced readings, the magnetometer's held
        self._stride = 1
        self._last_stamp, self._last_mag = np.nan, np.full(3, np.inf)
        self.windows = WindowSampler()
        self._waiting: list[tuple[Array, Array]] = []  # until the rate is known
        for chunk in chunks:
            self.name, self.frame_id, self.mag_frame_id = (
                chunk.name,
                chunk.frame_id,
                chunk.mag_frame_id,
            )
            self.logging_advice = chunk.logging_advice
            self.notes += chunk.notes
            self._add(chunk)
        self._sample_waiting()

    @property
    def example_step(self) -> float:
        return float(np.nan_to_num(self.pace.period * self._stride, nan=np.inf))

    @cached_property
    def levels(self) -> Array:
        """How many different values each axis takes."""
        return np.array([len(np.unique(axis[np.isfinite(axis)])) for axis in self.examples.T])

    @cached_property
    def noisy_axes(self) -> Array:
        """Which jitter as a real sensor's do. An ideal or a coarse one does not."""
        noisy = []
        for readings, peak in zip(
            np.hsplit(self.examples, 3), self.peak.reshape(3, 3), strict=True
        ):
            steps = np.diff(readings, axis=0)
            steps = np.where(np.abs(steps) > ROUNDING * peak.max(), steps, 0.0)
            steps = steps[steps.any(axis=1)]  # a slow sensor repeats its readings
            noisy.append((steps[1:] * steps[:-1] < 0).sum(axis=0) > _NOISY * len(steps))
        return np.concatenate(noisy)

    def _add(self, chunk: Recording) -> None:
        self._count_stamps(chunk.t)
        steps = self.timeline.steps(chunk.t, chunk.arrival)
        self.pace.add(steps)
        mag = np.full_like(chunk.acc, np.nan) if chunk.mag is None else chunk.mag
        readings = np.column_stack([chunk.gyr, chunk.acc, mag]).astype(float)
        readings[~(np.abs(readings) < _ABSURD)] = np.nan
        self._keep_examples(readings)
        self._count_magnetometer(chunk, readings[:, 6:])
        self.valid += np.isfinite(readings).sum(axis=0)
        self.peak = np.fmax(self.peak, np.fmax.reduce(np.abs(readings)))
        self.samples += len(chunk)
        self._waiting.append((steps, readings))
        if self.samples >= _SAMPLES_TO_JUDGE_RATE:
            self._sample_waiting()

    def _count_stamps(self, t: Array) -> None:
        before, self._last_stamp = np.append(self._last_stamp, t[:-1]), t[-1]
        kinds = {"zero": t == 0, "invalid": ~np.isfinite(t), "repeated": t == before}
        kinds |= {"backwards": t < before, "advancing": t > before}
        self.stamps.update({kind: int(rows.sum()) for kind, rows in kinds.items()})

    def _keep_examples(self, readings: Array) -> None:
        held = readings.copy()
        has_mag = np.isfinite(readings[:, 6:]).any(axis=1)
        held[:, 6:] = readings[np.maximum.accumulate(np.arange(len(held)) * has_mag), 6:]
        first = -self.samples % self._stride
        self.examples = np.concatenate([self.examples, held[first :: self._stride]])
        while len(self.examples) > _MOST_EXAMPLES:
            self.examples, self._stride = self.examples[::2], 2 * self._stride

    def _count_magnetometer(self, chunk: Recording, mag: Array) -> None:
        """Count its messages and new values, and blank the repeats in `mag`."""
        rows = np.flatnonzero(np.isfinite(mag).any(axis=1))
        if not len(rows):
            return
        values = np.vstack([self._last_mag, np.nan_to_num(mag[rows])])
        repeats = (values[1:] == values[:-1]).all(axis=1)
        self._last_mag = values[-1]
        earlier = 0 if chunk.earlier_mag is None else len(chunk.earlier_mag)
        self.mag_messages += len(rows) + earlier
        self.mag_updates += int((~repeats).sum()) + round(earlier * (~repeats).mean())
        mag[rows[repeats]] = np.nan
        if chunk.mag_t is not None:
            offsets = chunk.mag_t[rows] - chunk.t[rows]
            if np.isfinite(offsets).any():
                offset = np.median(offsets[np.isfinite(offsets)])
                if not abs(offset) <= abs(self.mag_clock_offset):
                    self.mag_clock_offset = float(offset)

    def _sample_waiting(self) -> None:
        for steps, readings in self._waiting if self.pace.period <= 1 / LOWEST_RATE else ():
            self.windows.add(steps, readings, self.pace.period)
        self._waiting.clear()
