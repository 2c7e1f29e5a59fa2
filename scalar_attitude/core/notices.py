"""What the estimator tells the user: one line each, with the cause and the fix."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from scalar_attitude.core.flags import AIDS, AXES, FAULTS, Flag, Sign
from scalar_attitude.core.unit_advice import mag_unit_advice, scaled

Level = Literal["info", "warning"]


@dataclass(frozen=True)
class Notice:
    code: str
    level: Level
    text: str


_WARNINGS: dict[Flag | Sign, str] = {
    Flag.MAG_SILENT: "The magnetometer has stopped, so heading coasts. Check its driver.",
    Flag.MAG_CLOCK: "The magnetometer's clock and the IMU's disagree by more than 1 s, so readings "
    "are paired in arrival order. Stamp both from one clock.",
    Flag.MAG_UNCALIBRATED: "The magnetic field does not look like the Earth's, so heading may be "
    "wrong: the magnetometer needs calibration for hard iron, or is near a magnet. Turn the robot "
    "so that the iron is estimated, or record it turning and run scalar-attitude calibrate, which "
    "also tells if the cause is rather its axes, or the gyro's axes or scale.",
    Sign.MAG_AXES: "The magnetometer's axes disagree with the gyro's: the field does not turn as "
    "the gyro says, so heading is unreliable. Record the sensor turning and run scalar-attitude "
    "check, which finds mag_rpy and mag_scale or, if the gyro is at fault, gyro_rpy and "
    "gyro_scale.",
    Flag.NO_FIELD: "These axes have not shown the magnetic field, so heading is unreliable. Set "
    "mag_reference, fix_topic, or latitude and longitude; the extended model also learns it once "
    "the sensor turns about several axes.",
    Flag.NO_GRAVITY: "The accelerometer shows no gravity (free fall, no readings, or a driver that "
    "removes gravity), so tilt coasts on the gyro. Publish raw acceleration, gravity included.",
    Flag.ACC_UNIT: "Gravity reads about 1, so the accelerometer seems to be in g, not m/s²; tilt "
    "coasts on the gyro. Set acc_scale to {acc_scale}.",
    Sign.ACC_TOO_LARGE: "The accelerometer reads over 400, so it seems to be in mg, not m/s² (or "
    "in raw counts, whose factor scalar-attitude check finds). Set acc_scale to {mg_scale}.",
    Flag.GYRO_UNIT: "The gyro reports far more turning than the other sensors see: it seems to be "
    "in degrees per second (deg/s), not rad/s (or in raw counts, whose factor scalar-attitude "
    "check finds). Set gyro_scale to {gyro_scale}.",
    Flag.GYRO_SATURATED: "The gyro is saturated, so rotation is lost until the other sensors find "
    "the attitude again. Choose a wider range in its driver.",
    Flag.GYRO_MISSING: "A gyro axis gives no usable readings, so the attitude follows only slowly. "
    "Check its driver.",
    Sign.GYRO_SPIKE: "The gyro gave a spike: one reading far from its neighbours, which the "
    "accelerometer did not feel. Spikes are skipped and counted. Check its wiring and bus speed.",
    **{
        Sign[f"GYRO_{axis.upper()}_STUCK"]: f"Gyro axis {axis} is stuck at one value, so it is "
        "left out and the attitude follows only slowly. Check the sensor and its driver."
        for axis in "xyz"
    },
    Sign.COARSE_STAMPS: "The IMU's stamps are too coarse, as in whole seconds: several samples "
    "share each, so they are spread evenly at the rate seen. Stamp every sample, with the "
    "fraction of the second, or set constant_dt.",
    Flag.NO_STAMPS: "The IMU's stamps are zero or do not advance, so the step is constant_dt if "
    "set, and otherwise the arrival time. Fix the driver's stamps, or set constant_dt.",
    Flag.NO_TIME: "The IMU's stamps are zero or do not advance, and there is no arrival time, so "
    "the step is a guess. Set constant_dt.",
    Sign.BODY_VELOCITY_IGNORED: "The body velocity does not change as the accelerometer says, so "
    "it is ignored until it does. Unless the wheels were slipping, check that it is in m/s, and in "
    "the body's axes, and that imu_rpy gives the IMU's mounting.",
    Sign.BODY_RATE_IGNORED: "The odometry's rate of turn is not the gyro's, so it is ignored until "
    "it is. Unless the wheels were slipping or the robot was carried, check that it is in rad/s "
    "and anticlockwise, and that imu_rpy gives the IMU's mounting.",
    Sign.HEADING_IGNORED: "The heading input does not turn as the gyro says, so it is ignored. A "
    "jump that lasts is adopted. Unless it had lost its fix, check that it is in rad and "
    "anticlockwise from east, not clockwise from north.",
    Sign.SCALARS_IGNORED: "A source's readings have jumped away from the estimate, so those are "
    "ignored. A jump that lasts is adopted. If this is frequent, raise the source's noise.",
    Sign.WORLD_VELOCITY_IGNORED: "The world velocity does not change as the accelerometer says, so "
    "it is ignored until it does. Unless reception was poor, check that it is in m/s and in "
    "east, north, up.",
    Flag.GAP: "There was a gap in the IMU's stamps. It is not integrated: the estimate is held, "
    "and its uncertainty grows by what may have been missed. Check the driver, the link and the "
    "clock.",
    Sign.CLOCK_STEP: "The IMU's stamps jumped back, as when the clock is stepped. The estimate is "
    "kept. Set the clock before the driver starts, or let it slew.",
    Flag.LOOPED: "Time jumped back to the first stamp, as when a bag loops, so the estimator was "
    "reset. To keep the estimate instead, set reset_on_loop to false.",
    Sign.DIVERGED: "The readings fit no motion at all, so the estimate was reset. Record them and "
    "run scalar-attitude check.",
}
_INFORMATION: dict[Flag | Sign, str] = {
    Flag.NO_MAG: "No magnetometer readings: yaw starts at 0 and drifts, and its variance grows, "
    "unless another sensor gives the heading. Supply them on imu/mag, or set mag_axes to none.",
    **{
        Sign[f"{name.upper()}_CLOCK"]: f"The {name.replace('_', ' ')} is stamped by another clock "
        "than the IMU, so the offset is estimated from its arrival. Stamp both from one clock."
        for name in AIDS[:3]  # the rate comes with the body velocity
    },
}
_WITH_PAPER: dict[Flag | Sign, str] = {
    Sign[f"{name.upper()}_IGNORED"]: f"The {name.replace('_', ' ')} is ignored, as the paper's "
    "model has no use for one. Set model to extended."
    for name in AIDS
}
MAG_ACQUIRED = Notice("mag_acquired", "info", "The magnetometer is reporting: heading is acquired.")
_CODES: dict[Flag | Sign, str] = {Sign.ACC_TOO_LARGE: "acc_unit"}  # others go by their flag's name
_ACC_FAULTS, _MAG_FAULTS = (
    [f"{axis}_{state}" for axis in axes for state in (*FAULTS[1:], "recovered")]
    for axes in (AXES[:3], AXES[3:])
)
# A cause that is known silences the vaguer notices that it also sets off.
_EXPLAINS = {
    "clock_step": ["gap"],
    "coarse_stamps": ["no_stamps", "no_time"],
    **{f"gyro_{axis}_stuck": ["gyro_missing"] for axis in "xyz"},
    "gyro_scale": ["mag_uncalibrated"],
    "mag_axes": ["mag_uncalibrated"],
    "gyro_unit": ["gyro_scale", "mag_axes", "gyro_spike", "diverged", *_MAG_FAULTS],
    "acc_unit": ["no_gravity", "no_field", "gyro_spike", "diverged", *_ACC_FAULTS],
}
# In the order of `Cause` in kernel/observer.py.
CORRECTIONS = {
    "better_fit": "another attitude fits the readings better",
    "first_readings": "a sensor has begun to give readings",
    "new_field": "the magnetic field here differs from the one that gave the heading",
    "found_iron": "the magnetometer's hard iron has been found",
    "missed_turn": "the gyro has missed a turn",
    "found_north": "of what the world velocity shows of true north",
    "new_heading": "the heading input has begun, or has jumped and stayed there",
}
_NOTABLE_CORRECTION = math.radians(5.0)


def flag_notices(
    flags: int,
    parameters: Mapping[str, Any],
    field_strength: float,
    largest_fields: Sequence[float],
    gyro_excess: float,
) -> list[Notice]:
    """`flags` holds the bits of `Sign` too."""
    tables: tuple[tuple[Level, dict[Flag | Sign, str]], ...] = (
        ("warning", _WARNINGS),
        ("info", _INFORMATION),
    )
    scales = {
        "acc_scale": scaled(parameters["acc_scale"], 9.80665),
        "mg_scale": scaled(parameters["acc_scale"], 9.80665e-3),
        "gyro_scale": scaled(parameters["gyro_scale"], math.radians(1.0)),
    }
    if parameters["model"] == "paper":
        tables = (("warning", _WARNINGS | _WITH_PAPER), tables[1])
    notices = [
        Notice(_CODES.get(flag) or str(flag.name).lower(), level, text.format_map(scales))
        for level, table in tables
        for flag, text in table.items()
        if flags & flag.value
    ]
    if flags & Flag.MAG_UNIT.value and field_strength > 0.0:
        text = mag_unit_advice(parameters, field_strength, largest_fields)
        notices.append(Notice("mag_unit", "warning", text))
    if flags & Sign.GYRO_SCALE.value:
        notices.append(_gyro_scale_notice(gyro_excess))
    return notices


def unexplained(found: Sequence[Notice], said: Iterable[str] = ()) -> list[Notice]:
    """Leave out the effects of a cause among these.

    A wrong unit shows only now and then, so once said it counts too. But an axis may fail later.
    """
    effects = {effect for notice in found for effect in _EXPLAINS.get(notice.code, ())}
    for unit in {"gyro_unit", "acc_unit"}.intersection(said):
        effects.update(effect for effect in _EXPLAINS[unit] if not effect.startswith(AXES))
    return [notice for notice in found if notice.code not in effects]


def correction_notices(angles: Mapping[int, float]) -> list[Notice]:
    """For corrections of these sizes, by the index of their cause."""
    return [
        Notice(
            f"correction_{cause}",
            "info",
            f"The attitude is being corrected by {math.degrees(angles[n]):.0f}°, because {reason}. "
            "The output moves over at max_correction_rate, and its covariance is wider meanwhile.",
        )
        for n, (cause, reason) in enumerate(CORRECTIONS.items())
        if angles.get(n, 0.0) > _NOTABLE_CORRECTION
    ]


def _gyro_scale_notice(excess: float) -> Notice:
    return Notice(
        "gyro_scale",
        "warning",
        f"The gyro reads about {excess:.2g} times the turning that the other sensors see, as when "
        "its driver assumes another range. Fix that, or record the sensor turning and run "
        "scalar-attitude check, which finds gyro_scale.",
    )


def axis_notice(axis: str, fault: str) -> Notice:
    sensor, letter = axis.split("_")
    name = "Accelerometer" if sensor == "acc" else "Magnetometer"
    fix = "Choose a wider range" if fault == "saturated" else "Check the sensor"
    return Notice(
        f"{axis}_{fault}",
        "warning",
        f"{name} axis {letter} ({axis}) is {fault}: it is dropped until it recovers, and the other "
        f"axes carry on. {fix}, or take it out of {sensor}_axes.",
    )


def axis_recovered_notice(axis: str) -> Notice:
    return Notice(f"{axis}_recovered", "info", f"Axis {axis} has recovered and is in use again.")


def mag_frame_notice(imu_frame: str, mag_frame: str) -> Notice:
    return Notice(
        "mag_frame",
        "warning",
        f"The magnetometer's frame_id is {mag_frame!r} and the IMU's is {imu_frame!r}. Their axes "
        "are taken to be the same; if they are not, set mag_rpy or mounting_from_tf.",
    )


def parameter_notices(parameters: Mapping[str, Any]) -> list[Notice]:
    """Values that are allowed, but probably not what was meant."""
    notices = []
    for name in ("imu_rpy", "mag_rpy", "gyro_rpy", "initial_rpy", "yaw_offset", "declination"):
        value = parameters[name] or 0.0
        if max(map(abs, value if isinstance(value, tuple) else [value])) > 2 * math.pi + 0.01:
            text = f"{name} is more than a full turn. It is in radians: 90 degrees is 1.5708."
            notices.append(Notice(f"{name}_unit", "warning", text))
    place = "fix_topic" if parameters["fix_topic"] else "latitude and longitude"
    has_place = parameters["fix_topic"] or parameters["latitude"] is not None
    if has_place and parameters["declination"]:
        text = f"With {place}, north is already true, and declination is applied on top."
        notices.append(Notice("declination", "warning", f"{text} Set declination to 0."))
    return notices
