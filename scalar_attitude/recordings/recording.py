"""What every reader gives and every command takes."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalar_attitude.core.robot.other_topics import Wanted

Floats = NDArray[np.float64]

CHUNK_ROWS = 8192

# The fields with one row per IMU sample, and what stands for a missing row.
PER_SAMPLE = {
    "t": np.nan,
    "gyr": np.nan,
    "acc": np.nan,
    "mag": np.nan,
    "mag_t": np.nan,
    "arrival": np.nan,
    "truth": np.nan,
    "scored": False,
    "orientation": np.nan,
    "stamp_ns": 0,
}
AID_TABLES = {
    "body_velocity": "body_velocities",
    "world_velocity": "world_velocities",
    "heading": "headings",
    "body_rate": "body_rates",
}
# The fields with a row per message, which starts with the sample that it came before.
PER_MESSAGE = ("earlier_mag", *AID_TABLES.values(), "positions", "scalars", "messages")


@dataclass(frozen=True)
class Extra:
    """Something in a recording that --aided uses: readings, or values for these `parameters`."""

    text: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    advice: str = ""  # where the choice is not plain, and nothing is taken: how to make it


def declination_extras(degrees: float) -> list[Extra]:
    """East is positive. An autopilot's is 0 where it has not been set."""
    extra = Extra(f"the declination of {degrees:.1f}°", {"declination": math.radians(degrees)})
    return [extra] if 0 < abs(degrees) <= 180 else []


@dataclass
class OtherTopics:
    """What a bag holds of the topics that were asked for, as far as they can be read."""

    decoders: dict[Wanted, Any] = field(default_factory=dict)  # from bytes to a message, or None
    names: dict[Wanted, str] = field(default_factory=dict)  # in the bag
    examples: dict[Wanted, Any] = field(default_factory=dict)
    transforms: list[Any] = field(default_factory=list)  # of /tf_static
    problems: list[str] = field(default_factory=list)  # grows as damage is met

    @classmethod
    def of_no_bag(cls, topics: Sequence[Wanted]) -> "OtherTopics":
        text = "{} {} can be read only from a bag, which this is not: going on without it"
        return cls(problems=[text.format(each.parameter, each.topic) for each in topics])

    def decoded(self, messages: NDArray[Any] | None) -> Iterator[tuple[int, Wanted, Any]]:
        """Yield the sound ones of a Recording's `messages`."""
        for row, wanted, data in () if messages is None else messages.tolist():
            if (message := self.decoders[wanted](data)) is not None:
                yield row, wanted, message
            elif (text := f"skipping damaged messages on {wanted.topic}") not in self.problems:
                self.problems.append(text)


@dataclass(eq=False)
class Recording:
    """One row per IMU sample, in arrival order. SI units, x-y-z-w quaternions, east-north-up."""

    name: str
    t: Floats  # (N,) s
    gyr: Floats  # (N, 3) rad/s
    acc: Floats  # (N, 3) m/s², NaN = no reading
    mag: Floats | None = None  # (N, 3) T: the last to arrive before the sample; NaN = no new one
    mag_t: Floats | None = None  # (N,) the magnetometer's own stamps
    arrival: Floats | None = None  # (N,) when the recorder received the sample
    truth: Floats | None = None  # (N, 4), NaN where lost
    scored: NDArray[np.bool_] | None = None  # (N,) the samples that count towards the RMSE
    orientation: Floats | None = None  # (N, 4) the recording's own estimate
    frame_id: str = "imu_link"
    mag_frame_id: str = ""
    notes: tuple[str, ...] = ()  # lines to tell the user
    stamp_ns: NDArray[np.int64] | None = None  # (N,) exact stamps, which t rounds
    # (K, 5) row, stamp, x, y, z: where several readings arrived before one sample, all but the last
    earlier_mag: Floats | None = None
    orientation_label: str = "the recording's own"  # as plots name it
    acc_frame_id: str = ""  # where the accelerometer has a topic of its own
    # (K, 8) row, stamp, x, y, z and their variances, in the estimator's frames
    body_velocities: Floats | None = None
    world_velocities: Floats | None = None
    messages: NDArray[Any] | None = None  # (K, 3) row, topic and bytes, for `others` to decode
    others: OtherTopics | None = None  # of a bag
    scalars: Floats | None = None  # (K, 9) row, y, a, b, noise: the sources', for the smoother
    body_rates: Floats | None = None  # as `body_velocities`
    headings: Floats | None = None  # likewise, with the yaw and its variance in place of x
    positions: Floats | None = None  # (K, 3) row, latitude, longitude: each new place of a fix
    extras: tuple[Extra, ...] = ()
    # Of a flight log: which settings mend a low "rate" and a "gap"
    logging_advice: Mapping[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.t)

    def rows(self, start: int, stop: int) -> "Recording":
        """Return the samples from start up to stop. The notes stay with the first sample."""
        fields: dict[str, Any] = {
            name: value[start:stop]
            for name in PER_SAMPLE
            if (value := getattr(self, name)) is not None
        }
        for name in PER_MESSAGE:
            if (table := getattr(self, name)) is not None:
                first, last = np.searchsorted(table[:, 0], [start, stop])
                fields[name] = moved(table[first:last], -start)
        return replace(self, notes=self.notes if start == 0 else (), **fields)

    def only(self, wanted: NDArray[np.bool_]) -> "Recording":
        """Return these samples, with no other message than each one's own magnetometer reading."""
        fields: dict[str, Any] = {
            name: value[wanted] for name in PER_SAMPLE if (value := getattr(self, name)) is not None
        }
        fields.update(dict.fromkeys(PER_MESSAGE))
        return replace(self, **fields)

    def aids(self) -> dict[str, Floats]:
        """Return the tables that it has of the aiding sources, by their names in `estimate`."""
        tables = {name: getattr(self, table) for name, table in AID_TABLES.items()}
        return {name: table for name, table in tables.items() if table is not None}

    def mag_readings(self) -> Floats:
        """Return every magnetometer message in order: the row it came before, stamp, x, y, z."""
        if self.mag is None:
            return np.empty((0, 5))
        is_message = ~np.isnan(self.mag).all(axis=1)
        if self.mag_t is not None and self.stamp_ns is not None:
            is_message |= np.isfinite(self.mag_t)  # a bag's messages count, even if all NaN
        stamps = self.t if self.mag_t is None else self.mag_t
        readings: Floats = np.column_stack([np.arange(len(self)), stamps, self.mag])[is_message]
        if self.earlier_mag is not None:
            readings = np.concatenate([self.earlier_mag, readings])
        return readings[np.argsort(readings[:, 0], kind="stable")]

    def chunks(self, size: int = CHUNK_ROWS) -> Iterator["Recording"]:
        for start in range(0, len(self), size):
            yield self.rows(start, start + size)


def concatenate(chunks: Iterable[Recording]) -> Recording:
    """Join consecutive parts of one recording."""
    parts = list(chunks)
    fields: dict[str, Any] = {}
    for name, missing in PER_SAMPLE.items():
        arrays = [getattr(part, name) for part in parts]
        model = next((array for array in arrays if array is not None), None)
        if model is not None:
            fields[name] = np.concatenate(
                [
                    np.full((len(part), *model.shape[1:]), missing) if array is None else array
                    for part, array in zip(parts, arrays, strict=True)
                ]
            )
    starts = np.cumsum([0, *map(len, parts)])[:-1]
    for name in PER_MESSAGE:
        tables = [
            moved(table, int(start))
            for part, start in zip(parts, starts, strict=True)
            if (table := getattr(part, name)) is not None
        ]
        fields[name] = np.concatenate(tables) if tables else None
    return replace(parts[0], notes=tuple(note for part in parts for note in part.notes), **fields)


def moved(table: NDArray[Any], rows: int) -> NDArray[Any]:
    return np.column_stack([table[:, 0] + rows, table[:, 1:]])


def unit_quaternions(xyzw: Floats) -> Floats:
    """Normalise each row; one that is far from unit length is no attitude, and becomes NaN."""
    with np.errstate(over="ignore", invalid="ignore"):
        length = np.linalg.norm(xyzw, axis=1, keepdims=True)
        unit: Floats = xyzw / np.where(np.abs(length - 1.0) < 0.1, length, np.nan)
    return unit


def holds_an_estimate(orientation: Floats) -> bool:
    """Drivers without a filter fill the field with zeros or with the identity."""
    return bool((np.abs(orientation[:, :3]) > 0).any())
