"""PX4's topics, after the definitions in PX4-Autopilot's msg folder."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from scalar_attitude.recordings.flight_logs.log import (
    ACC,
    AIRSPEED,
    ATTITUDE,
    GAUSS,
    GNSS,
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
_VELOCITY = ("vel_e_m_s", "vel_n_m_s", "vel_d_m_s")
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
    Kind(GNSS, "vehicle_gps_position"): _VELOCITY,
    Kind(GNSS, "sensor_gps"): _VELOCITY,
    Kind(AIRSPEED, "airspeed_validated"): ("true_airspeed_m_s",),
    Kind(AIRSPEED, "airspeed"): ("true_airspeed_m_s",),
}
# The range of each in a valid reading. Without a sensor, the airspeed is made from the estimate.
_VALID = {
    "fix_type": (3, 6),
    "vel_ned_valid": (1, 1),
    "airspeed_source": (1, 3),
    "airspeed_sensor_measurement_valid": (1, 1),
}
_DELAYS = {GNSS: "EKF2_GPS_DELAY", AIRSPEED: "EKF2_ASP_DELAY"}  # ms
_NO_COMPASS = {"SYS_HAS_MAG": 0, "EKF2_MAG_TYPE": 5}
_TAILSITTERS = (19, 20, 23)  # as MAV_TYPE
_ADVICE = {
    "rate": "Add High rate or Estimator replay to the autopilot's SDLOG_PROFILE.",
    "gap": "The autopilot logs only as its SDLOG_MODE says, and drops messages if its card is too "
    "slow for its SDLOG_PROFILE.",
}
SELECTIONS = ("estimator_selector_status", "sensor_selection")  # the first that a log has counts
_SELECTED = {IMU: "gyro_device_id", GYRO: "gyro_device_id", MAG: "mag_device_id"}
TOPICS = tuple(dict.fromkeys([*(kind.topic for kind in _FIELDS), *SELECTIONS]))
COLUMNS = {
    *(name for names in _FIELDS.values() for name in names),
    *_SELECTED.values(),
    *_VALID,
    "s_variance_m_s",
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
        log.kinds, log.advice = tuple(_FIELDS), _ADVICE
        self._votes: dict[tuple[str, str], Counter[float]] = {}

    def add(self, topic: str, instance: int, columns: Mapping[str, Floats]) -> None:
        if topic in SELECTIONS:
            for name in columns.keys() & _SELECTED.values():
                devices = columns[name][columns[name] > 0].tolist()
                self._votes.setdefault((topic, name), Counter()).update(devices)
        for kind in kinds_in(topic, columns):
            values = np.column_stack([columns[name] for name in _FIELDS[kind]])
            time = _convert(kind, values, columns)
            if kind.role == GNSS:  # despite its name, that field is a standard deviation
                variance = columns.get("s_variance_m_s", np.full(len(time), np.nan)) ** 2
                values = np.column_stack([values * [1, 1, -1], *[variance] * 3])
            series = self._log.add(kind, instance, f"{topic}_{instance}", time, values)
            devices = columns.get("device_id", columns.get("gyro_device_id", ()))
            series.device = series.device or next(iter(devices), 0)

    def apply_parameters(self, parameters: Mapping[str, float]) -> None:
        """Once all messages are added. The level trim is already in all but the raw topics."""
        log = self._log
        for series in log.series.values():
            name = _SELECTED.get(series.kind.role, "")
            votes = next(filter(None, (self._votes.get((t, name)) for t in SELECTIONS)), None)
            series.is_primary = bool(votes and votes.most_common(1)[0][0] == series.device)
            if series.kind.role == MAG:
                series.disabled_by = _disabling(series.device, parameters)
            elif series.kind.role in _DELAYS:
                series.delay = parameters.get(_DELAYS[series.kind.role], 0.0) / 1000
        log.declination = parameters.get("EKF2_MAG_DECL") or parameters.get("ATT_MAG_DECL", 0.0)
        if parameters.get("MAV_TYPE") in _TAILSITTERS:  # whose airspeed is not along the body's x
            log.kinds = tuple(kind for kind in log.kinds if kind.role != AIRSPEED)


def _disabling(device: float, parameters: Mapping[str, float]) -> str:
    """Return the parameter that switches this compass off, if one does."""
    slots = [n for n in range(4) if device and parameters.get(f"CAL_MAG{n}_ID") == device]
    switches = {f"CAL_MAG{slot}_{end}": 0 for slot in slots for end in ("PRIO", "EN")}
    off = (
        name for name, value in (switches | _NO_COMPASS).items() if parameters.get(name) == value
    )
    return next(off, "")


def _convert(kind: Kind, values: Floats, columns: Mapping[str, Floats]) -> Floats:
    """Bring the values to SI units, with NaN for the invalid ones, and return their times."""
    logged = columns["timestamp"]
    time = sample_time(logged, logged - columns.get("timestamp_sample", logged))
    for name in columns.keys() & _VALID:
        values[(columns[name] < _VALID[name][0]) | (columns[name] > _VALID[name][1])] = np.nan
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
