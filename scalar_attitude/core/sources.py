"""Turns a source's readings and world vectors into scalars y = aᵀRᵀb, at the right time."""

import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from scalar_attitude.core.estimator import Estimator
from scalar_attitude.core.quaternions import Array, from_rpy, to_matrix

TO_ENU = {
    "enu": np.eye(3),
    "ned": np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]]),
    "nwu": np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]]),
}
_QUEUE = 500
# Stamps this far from the IMU's, this many times running, are on another clock.
_SKEW, _STRAYS = 2.0, 3
# A world vector within this many deviations of zero, as GNSS velocity at rest, points nowhere.
_LEAST_SIGNAL = 3.0
_GROUND_READINGS = 20

Scalar = tuple[float, Array, Array, float]  # y, a, b and the noise


class Sample(NamedTuple):
    t: float
    numbers: Array


class _ClockCheck:
    def __init__(self) -> None:
        self.strays = 0
        self._judged_at = math.nan

    def on_imu_clock(self, t: float, now: float) -> float:
        if t and abs(t - now) < _SKEW:
            self.strays = 0
            return t
        if t and now > self._judged_at:  # while the IMU is silent, its clock is not to blame
            self.strays += 1
        self._judged_at = now
        return now


class Source:
    """`reads_vector`: a reading is x, y, z in the sensor's frame, not a number per direction.
    `is_barometer`: the world topic gives a pressure, which stands for the height."""

    def __init__(
        self, values: Mapping[str, Any], *, reads_vector: bool, is_barometer: bool = False
    ) -> None:
        self.considered = 0  # readings that came in time, with a world vector
        self.used = 0  # scalars
        self.latest: list[Scalar] = []  # those of the last reading that gave any
        self.latest_t = math.nan
        self._values = values
        self._reads_vector = reads_vector
        self._is_barometer = is_barometer
        self._directions = _directions(values)
        self._in_body = self._directions @ to_matrix(from_rpy(values["rpy"])).T
        self._to_enu = TO_ENU[values["world_frame"]]
        self._constant = self._to_enu @ (values["world"] or (0.0, 0.0, 0.0))
        self._readings: deque[Sample] = deque(maxlen=_QUEUE)
        self._worlds: deque[Sample] = deque(maxlen=_QUEUE)
        self._ground_pressures: list[float] = []
        self._now = math.nan
        self._clocks = _ClockCheck(), _ClockCheck()

    @property
    def clocks_disagree(self) -> bool:
        return any(clock.strays >= _STRAYS for clock in self._clocks)

    def add_reading(self, t: float, numbers: Sequence[float]) -> None:
        """A stamp of 0 means now."""
        t = self._clocks[0].on_imu_clock(t, self._now)
        self._readings.append(Sample(t, self._scaled(numbers, "scale")))

    def add_world(self, t: float, numbers: Sequence[float]) -> None:
        world = self._scaled(numbers, "world_scale")
        if np.isfinite(world).all():
            t = self._clocks[1].on_imu_clock(0.0 if self._values["world_hold"] else t, self._now)
            self._worlds.append(Sample(t, world))

    def update(self, estimator: Estimator, t: float, gyro: Sequence[float]) -> list[Scalar]:
        """After the tick at `t`, whose raw rate was `gyro`, apply what is due, and return it."""
        if not t >= self._now - self._values["max_age"]:  # the first tick, or a bag's loop
            self._readings.clear()
            if not self._values["world_hold"]:
                self._worlds.clear()
        self._now = t
        applied = []
        while pair := self._next_pair(t):
            reading, world = pair
            age = t - reading.t
            if age <= self._values["max_age"]:
                self.considered += 1
                with np.errstate(all="ignore"):  # what is not finite is skipped
                    directions = self._then(estimator, gyro, age)
                    for scalar in self._scalars(estimator, reading.numbers, world, directions):
                        estimator.update_scalar(*scalar)
                        applied.append(scalar)
        if applied:
            self.used += len(applied)
            self.latest, self.latest_t = applied[-len(self._directions) :], t
        return applied

    def _then(self, estimator: Estimator, gyro: Sequence[float], age: float) -> Array:
        """Where the directions pointed `age` ago, in the body's frame of now."""
        if age == 0.0 or not math.hypot(*gyro) < 1e6:
            return self._in_body
        turn = (estimator.gyro_to_body @ gyro - estimator.bias) * age
        half = math.hypot(*turn) / 2
        return self._in_body @ to_matrix([*turn * np.sinc(half / math.pi) / 2, math.cos(half)])

    def _scaled(self, numbers: Sequence[float], scale: str) -> Array:
        return np.array([number * self._values[scale] for number in numbers])

    def _next_pair(self, now: float) -> tuple[Sample, Array | None] | None:
        readings, worlds = self._readings, self._worlds
        if not readings or readings[0].t > now:
            return None
        if not self._values["world_topic"]:
            return readings.popleft(), None
        if self._values["world_hold"]:
            return (readings.popleft(), worlds[-1].numbers) if worlds else None
        # Pair the two nearest in time and use each once, so that the slower topic sets the rate.
        while readings and worlds and readings[0].t <= now:
            earlier, later = sorted((readings, worlds), key=lambda queue: queue[0].t)
            apart = later[0].t - earlier[0].t
            if apart > self._values["max_age"] or (
                len(earlier) > 1 and abs(earlier[1].t - later[0].t) <= apart
            ):
                earlier.popleft()
            else:
                return readings.popleft(), worlds.popleft().numbers
        return None

    def _scalars(
        self, estimator: Estimator, reading: Array, world: Array | None, directions: Array
    ) -> Iterator[Scalar]:
        noise = self._values["noise"]
        if self._reads_vector:
            if not reading.any():  # no attitude explains it: the sensor is dark or blocked
                return
            # An axis that a direction does not involve may be NaN.
            along = (np.where(self._directions == 0.0, 0.0, reading) * self._directions).sum(axis=1)
        else:
            along = np.append(reading, np.zeros(len(directions)))[: len(directions)]
            if not np.isfinite(reading).any():
                return
        if self._is_barometer and world is not None:
            world = np.array([self._height(estimator, world[0], along[0] * directions[0])])
        b = self._world_vector(world)
        length = math.hypot(*b)
        if not _LEAST_SIGNAL * noise < length < math.inf:
            return
        for value, a in zip(along.tolist(), directions, strict=True):
            if self._values["measures"] == "distance":
                # The beam, at its measured length, reaches as far along the normal as the plane.
                if 0.0 < value < math.inf:
                    yield length, a * value, b / length, noise
            elif math.isfinite(value):
                yield value, a, b, noise

    def _world_vector(self, world: Array | None) -> Array:
        if world is None:
            return self._constant
        if len(world) == 1:
            return self._constant * (float(world[0]) / math.hypot(*self._constant))
        return self._to_enu @ world

    def _height(self, estimator: Estimator, pressure: float, beam: Array) -> float:
        """The height above the ground in the standard atmosphere, or NaN while that is unknown."""
        ground = self._values["ground_pressure"]
        pressures = self._ground_pressures
        if ground is None and len(pressures) < _GROUND_READINGS:
            height = -float(estimator.up @ to_matrix(estimator.quaternion) @ beam)
            if 0.0 < height < 1e4 and pressure > 0.0:
                pressures.append(pressure / (1.0 - height / 44330.0) ** 5.255)
            return math.nan
        ratio = pressure / (ground or sum(pressures) / len(pressures))
        return 44330.0 * (1.0 - float(ratio ** (1 / 5.255))) if 0.0 < ratio < 1.0 else math.nan


def _directions(values: Mapping[str, Any]) -> Array:
    if values["directions"] is None:
        return np.eye(3)[[axis in (values["axes"] or "xyz") for axis in "xyz"]]
    directions: Array = np.reshape(values["directions"], (-1, 3))
    return directions / np.sqrt((directions**2).sum(axis=1, keepdims=True))
