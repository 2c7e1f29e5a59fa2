"""What the estimator tells the user: one line each, with the cause and the mend."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from scalar_attitude.core.flags import Flag

Level = Literal["info", "warning"]


@dataclass(frozen=True)
class Notice:
    code: str
    level: Level
    text: str


_WARNINGS = {
    Flag.MAG_SILENT: "The magnetometer has stopped, so heading coasts. Check its driver.",
    Flag.MAG_CLOCK: "The magnetometer's clock and the IMU's disagree by more than 1 s, so readings "
    "are paired in arrival order. Stamp both from one clock.",
    Flag.MAG_UNCALIBRATED: "The magnetic field does not look like the Earth's, so heading may be "
    "wrong: the magnetometer needs calibration for hard iron, or is near a magnet. Record it "
    "turning and run scalar-attitude calibrate.",
    Flag.NO_FIELD: "These axes have not shown the magnetic field, so heading is unreliable. Set "
    "mag_reference, or latitude and longitude; the extended model also learns it once the sensor "
    "turns about several axes.",
    Flag.NO_GRAVITY: "The accelerometer shows no gravity (free fall, no readings, or a driver that "
    "removes gravity), so tilt coasts on the gyro. Publish raw acceleration, gravity included.",
    Flag.ACC_UNIT: "Gravity reads about 1, so the accelerometer seems to be in g, not m/s²; tilt "
    "coasts on the gyro. Set acc_scale to 9.80665.",
    Flag.GYRO_UNIT: "The gyro reports far more turning than the other sensors see: it seems to be "
    "in degrees per second (deg/s), not rad/s. Set gyro_scale to 0.0174533.",
    Flag.GYRO_SATURATED: "The gyro is saturated, so rotation is lost until the other sensors find "
    "the attitude again. Choose a wider range in its driver.",
    Flag.GYRO_MISSING: "A gyro axis gives no usable readings, so the attitude follows only slowly. "
    "Check its driver.",
    Flag.NO_STAMPS: "The IMU's stamps are zero or do not advance, so the step is constant_dt if "
    "set, and otherwise the arrival time. Mend the driver's stamps, or set constant_dt.",
    Flag.NO_TIME: "The IMU's stamps are zero or do not advance, and there is no arrival time, so "
    "the step is a guess. Set constant_dt.",
    Flag.GAP: "There was a gap in the IMU's stamps. It is not integrated; the uncertainty grows "
    "until the attitude is found again. Check the driver, the link and the clock.",
}
_INFORMATION = {
    Flag.NO_MAG: "No magnetometer readings: yaw starts at 0 and drifts, and its variance grows. "
    "Supply them on imu/mag, or set mag_axes to none.",
    Flag.LOOPED: "Time jumped back, as when a bag loops, so the estimator was reset.",
}
MAG_ACQUIRED = Notice("mag_acquired", "info", "The magnetometer is reporting: heading is acquired.")


def flag_notices(flags: int, field_strength: float) -> list[Notice]:
    tables: tuple[tuple[Level, dict[Flag, str]], ...] = (
        ("warning", _WARNINGS),
        ("info", _INFORMATION),
    )
    notices = [
        Notice(str(flag.name).lower(), level, text)
        for level, table in tables
        for flag, text in table.items()
        if flags & flag.value
    ]
    if flags & Flag.MAG_UNIT.value and field_strength > 0.0:
        notices.append(_mag_unit_notice(field_strength))
    return notices


def _mag_unit_notice(strength: float) -> Notice:
    units = {"gauss": 1e-4, "microtesla (µT)": 1e-6, "milligauss": 1e-7, "nanotesla": 1e-9}
    units["millitesla"] = 1e-3
    unit = min(units, key=lambda name: abs(math.log(strength * units[name] / 50e-6)))
    if 0.3 < strength * units[unit] / 50e-6 < 3.0:
        advice = f"it seems to be in {unit}, not tesla. Set mag_scale to {units[unit]:g}."
    else:
        advice = f"that is not tesla. Set mag_scale to about {50e-6 / strength:.1g}."
    return Notice("mag_unit", "warning", f"The magnetic field reads about {strength:.2g}: {advice}")


def axis_notice(axis: str, fault: str) -> Notice:
    sensor, letter = axis.split("_")
    name = "Accelerometer" if sensor == "acc" else "Magnetometer"
    mend = "Choose a wider range" if fault == "saturated" else "Check the sensor"
    return Notice(
        f"{axis}_{fault}",
        "warning",
        f"{name} axis {letter} ({axis}) is {fault}: it is dropped until it recovers, and the other "
        f"axes carry on. {mend}, or take it out of {sensor}_axes.",
    )


def axis_recovered_notice(axis: str) -> Notice:
    return Notice(f"{axis}_recovered", "info", f"Axis {axis} has recovered and is in use again.")


def mag_frame_notice(imu_frame: str, mag_frame: str) -> Notice:
    return Notice(
        "mag_frame",
        "warning",
        f"The magnetometer's frame_id is {mag_frame!r} and the IMU's is {imu_frame!r}. Their axes "
        "are taken to be the same; if they are not, set mag_rpy.",
    )


def parameter_notices(parameters: Mapping[str, Any]) -> list[Notice]:
    """Values that are allowed, but probably not what was meant."""
    notices = []
    for name in ("imu_rpy", "mag_rpy", "gyro_rpy", "initial_rpy", "yaw_offset", "declination"):
        value = parameters[name] or 0.0
        if max(map(abs, value if isinstance(value, tuple) else [value])) > 2 * math.pi + 0.01:
            text = f"{name} is more than a full turn. It is in radians: 90 degrees is 1.5708."
            notices.append(Notice(f"{name}_unit", "warning", text))
    if parameters["latitude"] is not None and parameters["declination"]:
        text = "latitude and longitude already give true north, and declination is applied on top."
        notices.append(Notice("declination", "warning", f"{text} Set declination to 0."))
    return notices
