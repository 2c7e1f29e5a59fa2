"""One pass over a recording that keeps all that the check needs, in bounded memory."""

from collections.abc import Iterable

import numpy as np

from scalar_attitude.analysis.metrics import Array
from scalar_attitude.analysis.survey.stamps import StampCounts, StepCounter
from scalar_attitude.analysis.survey.windows import LOWEST_RATE, Windows, WindowSampler, no_windows
from scalar_attitude.analysis.timeline import Timeline
from scalar_attitude.recordings.recording import Recording

SENSORS = ("gyro", "acc", "mag")
AXIS_NAMES = tuple(f"{sensor}_{axis}" for sensor in SENSORS for axis in "xyz")

_ABSURD = 1e9
_SAMPLES_TO_JUDGE_RATE = 2000
_MOST_EXAMPLES = 20_000


class AxisCounts:
    """The range and liveliness of each of the nine axes."""

    def __init__(self) -> None:
        self.valid = np.zeros(9, int)
        self.low, self.high = np.full(9, np.inf), np.full(9, -np.inf)
        self.reversals = np.zeros(9, int)
        self.step = np.full(9, np.inf)  # the smallest change: the resolution, if that is coarse
        self.peak, self.at_peak, self.near_peak = np.zeros(9), np.zeros(9, int), np.zeros(9, int)

    def add(self, readings: Array) -> None:
        sizes = np.nan_to_num(np.abs(readings)).reshape(-1, 3, 3).max(axis=(0, 2))
        for axis, column in enumerate(readings.T):
            values = column[np.isfinite(column)]
            if not len(values):
                continue
            self.valid[axis] += len(values)
            self.low[axis] = min(self.low[axis], values.min())
            self.high[axis] = max(self.high[axis], values.max())
            changes = np.diff(values)
            changes = changes[np.abs(changes) > 1e-11 * sizes[axis // 3]]  # not rounding
            self.reversals[axis] += np.count_nonzero(np.diff(np.sign(changes)))
            self.step[axis] = np.abs(changes).min(initial=self.step[axis])
            peak = np.abs(values).max()
            if peak > self.peak[axis] * (1 + 1e-4):
                self.peak[axis], self.at_peak[axis], self.near_peak[axis] = peak, 0, 0
            self.at_peak[axis] += (np.abs(values) >= self.peak[axis] * (1 - 1e-4)).sum()
            self.near_peak[axis] += (np.abs(values) >= self.peak[axis] * 0.99).sum()

    @property
    def clipped(self) -> Array:
        """Which axes pile up at their largest value, and not merely near it as in a steady spin."""
        piled = self.at_peak >= np.maximum(4, 0.2 * self.near_peak)
        clipped: Array = piled & self.noisy & (self.peak > 300 * self.step)
        return clipped

    @property
    def noisy(self) -> Array:
        """Which axes jitter as a real sensor's do; an ideal or a coarse one does not."""
        return self.reversals > 0.1 * self.valid + 10


class Survey:
    def __init__(self, chunks: Iterable[Recording], constant_dt: float = 0.0) -> None:
        self.name = self.frame_id = self.mag_frame_id = ""
        self.notes: list[str] = []
        self.samples = 0
        self.mag_messages = self.mag_updates = 0
        self.stamps = StampCounts()
        self.time = StepCounter()  # as the estimator will take it
        self.axes = AxisCounts()
        self.mag_clock_offset = np.nan
        self.examples = np.zeros((0, 9))  # evenly spaced readings, the magnetometer's held
        self._stride = 1
        self.timeline = Timeline(constant_dt)
        self._last_mag = np.full(3, np.inf)
        self._sampler: WindowSampler | None = None
        self._waiting: list[tuple[Array, Array]] = []
        for chunk in chunks:
            self._add(chunk)
        self._sample_waiting()

    @property
    def moving(self) -> Windows:
        return self._sampler.moving if self._sampler else no_windows()

    @property
    def stretch(self) -> Windows:
        return self._sampler.stretch if self._sampler else no_windows()

    @property
    def quiet(self) -> Windows:
        return self._sampler.quiet if self._sampler else no_windows()

    def is_restless(self, name: str) -> bool:
        """Does this axis change so often that holding still must be a fault?"""
        reversals = self.axes.reversals[AXIS_NAMES.index(name)]
        return bool(reversals > 3.0 * self.time.pace().duration)

    def _add(self, chunk: Recording) -> None:
        self.name, self.frame_id = chunk.name, chunk.frame_id
        self.mag_frame_id = chunk.mag_frame_id or self.mag_frame_id
        self.notes += chunk.notes
        if not len(chunk):
            return
        self.stamps.add(chunk.t)
        steps = self.timeline.steps(chunk)
        self.time.add(steps if self.samples else steps[1:])
        mag = np.full_like(chunk.acc, np.nan) if chunk.mag is None else chunk.mag
        readings = np.column_stack([chunk.gyr, chunk.acc, mag]).astype(float)
        readings[~(np.abs(readings) < _ABSURD)] = np.nan
        self._keep_examples(readings)
        self._count_magnetometer(chunk, readings[:, 6:])
        self.axes.add(readings)
        self.samples += len(chunk)
        self._waiting.append((steps, readings))
        if self.samples >= _SAMPLES_TO_JUDGE_RATE:
            self._sample_waiting()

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
        if self._sampler is None and (period := self.time.pace().period) <= 1 / LOWEST_RATE:
            self._sampler = WindowSampler(period)
        if self._sampler is not None:
            for steps, readings in self._waiting:
                self._sampler.add(steps, readings)
        self._waiting.clear()
