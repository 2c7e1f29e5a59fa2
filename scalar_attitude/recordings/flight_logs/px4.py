"""PX4's topics, after the definitions in PX4-Autopilot's msg folder."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from scalar_attitude.recordings.flight_logs.log import (
    ACC,
    ATTITUDE,
    GAUSS,
    GYRO,
    IMU,
    MAG,
    Kind,
    Log,
    sample_time,
)
from scalar_attitude.recordings.recording import Floats

_INVALID = 0x7FFFFFFF  # as a relative timestamp


def _vector(name: str) -> tuple[str, ...]:
    return tuple(f"{name}[{axis}]" for axis in range(3))


_XYZ = ("x", "y", "z")
_FIELDS = {
    Kind(IMU, "sensor_combined"): (*_vector("gyro_rad"), *_vector("accelerometer_m_s2")),
    Kind(IMU, "vehicle_imu"): (*_vector("delta_angle"), *_vector("delta_velocity")),
    Kind(GYRO, "vehicle_angular_velocity", "vehicle_acceleration"): _vector("xyz"),
    Kind(GYRO, "sensor_gyro", "sensor_accel", is_raw=True): _XYZ,
    Kind(ACC, "vehicle_acceleration"): _vector("xyz"),
    Kind(ACC, "sensor_accel", is_raw=True): _XYZ,
    Kind(MAG, "vehicle_magnetometer"): _vector("magnetometer_ga"),
    Kind(MAG, "sensor_combined"): _vector("magnetometer_ga"),  # in old firmware
    Kind(MAG, "sensor_mag", is_raw=True): _XYZ,
    Kind(ATTITUDE, "vehicle_attitude"): ("q[1]", "q[2]", "q[3]", "q[0]"),
}
SELECTIONS = ("estimator_selector_status", "sensor_selection")  # the first that a log has counts
_SELECTED = {IMU: "gyro_device_id", GYRO: "gyro_device_id", MAG: "mag_device_id"}
TOPICS = tuple(dict.fromkeys([*(kind.topic for kind in _FIELDS), *SELECTIONS]))
COLUMNS = {
    *(name for names in _FIELDS.values() for name in names),
    *_SELECTED.values(),
    *("timestamp", "timestamp_sample", "device_id", "dt", "delta_angle_dt", "delta_velocity_dt"),
    *("accelerometer_timestamp_relative", "magnetometer_timestamp_relative"),
}


def kinds_in(topic: str, columns: Iterable[str]) -> list[Kind]:
    present = set(columns)
    return [
        kind
        for kind, names in _FIELDS.items()
        if kind.topic == topic and present >= {"timestamp", *names}
    ]


class Topics:
    """Adds messages to a log, from whichever file they come."""

    def __init__(self, log: Log) -> None:
        self._log = log
        log.kinds = tuple(_FIELDS)
        self._votes: dict[tuple[str, str], Counter[float]] = {}

    def add(self, topic: str, instance: int, columns: Mapping[str, Floats]) -> None:
        if topic in SELECTIONS:
            for name in columns.keys() & _SELECTED.values():
                devices = columns[name][columns[name] > 0].tolist()
                self._votes.setdefault((topic, name), Counter()).update(devices)
        for kind in kinds_in(topic, columns):
            values = np.column_stack([columns[name] for name in _FIELDS[kind]])
            time = _convert(kind, values, columns)
            series = self._log.add(kind, instance, f"{topic}_{instance}", time, values)
            devices = columns.get("device_id", columns.get("gyro_device_id", ()))
            series.device = series.device or next(iter(devices), 0)

    def mark_primaries(self) -> None:
        for series in self._log.series.values():
            name = _SELECTED.get(series.kind.role, "")
            votes = next(filter(None, (self._votes.get((t, name)) for t in SELECTIONS)), None)
            series.priority = bool(votes and votes.most_common(1)[0][0] == series.device)


def _convert(kind: Kind, values: Floats, columns: Mapping[str, Floats]) -> Floats:
    """Bring the values to SI units, with NaN for the invalid ones, and return their times."""
    logged = columns["timestamp"]
    time = sample_time(logged, logged - columns.get("timestamp_sample", logged))
    if kind.role == MAG:
        values *= GAUSS
        relative = columns.get("magnetometer_timestamp_relative", 0.0)
        return np.where(relative == _INVALID, np.nan, time + relative)
    if "accelerometer_timestamp_relative" in columns:
        values[columns["accelerometer_timestamp_relative"] == _INVALID, 3:] = np.nan
    if kind.topic == "vehicle_imu":
        for part, name in ((values[:, :3], "delta_angle_dt"), (values[:, 3:], "delta_velocity_dt")):
            period = columns.get(name, columns.get("dt", np.zeros(len(time))))
            part /= np.where(period > 0, period * 1e-6, np.nan)[:, None]
    return time
