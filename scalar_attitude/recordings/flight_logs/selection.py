"""Choose one instance of each sensor: the autopilot's first that lasts through the log."""

import math
import re
from dataclasses import dataclass

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.flight_logs.log import (
    ACC,
    AIRSPEED,
    ATTITUDE,
    GNSS,
    GYRO,
    IMU,
    MAG,
    Log,
    Series,
)
from scalar_attitude.recordings.read_options import ReadOptions
from scalar_attitude.recordings.recording import Extra, declination_extras

# s: readings further apart cover no time, like those that PX4 logs once a second
_LONGEST_STEP = {
    IMU: 0.15,
    GYRO: 0.15,
    ACC: 0.25,
    MAG: 2.0,
    ATTITUDE: 2.0,
    GNSS: 2.0,
    AIRSPEED: 2.0,
}
_ENOUGH = 0.8  # of the time that the best covers
_SLOW = 45.0  # Hz
_LARGEST_TRIM = 1.0  # rad: more is damage


@dataclass
class Selection:
    imu: Series
    accel: Series | None
    mag: Series | None
    attitude: Series | None
    aids: list[Series]
    extras: list[Extra]
    notes: list[str]


def select(log: Log, options: ReadOptions) -> Selection:
    offer = _Offer(log)
    imu = offer.choose((IMU, GYRO), options.imu_topic, "--imu-topic")
    if imu is None:
        topics = ", ".join(kind.topic for kind in log.kinds if kind.role in (IMU, GYRO))
        raise InputError(f"the log has no gyro reading that is valid and healthy (in {topics})")
    accel = mag = None
    if imu.kind.role == GYRO and options.accel_topic != "none":
        fitting = [s for s in offer.of(ACC) if s.kind.topic == imu.kind.accel_topic]
        own = [s for s in fitting if s.instance == imu.instance] or fitting
        accel = own[0] if own and not options.accel_topic else None
        accel = accel or offer.choose((ACC,), options.accel_topic, "--accel-topic")
    if options.mag_topic != "none":
        mag = offer.choose((MAG,), options.mag_topic, "--mag-topic")
    attitude, gnss, airspeed = (offer.choose((role,)) for role in (ATTITUDE, GNSS, AIRSPEED))
    aids = [series for series in (gnss, airspeed) if series]
    extras = [Extra(f"the {series.kind.role} in {series.name}") for series in aids]
    roll, pitch, yaw = log.trim
    if 0 < math.hypot(*log.trim) < _LARGEST_TRIM:
        text = f"the level trim of {math.degrees(roll):.1f}° and {math.degrees(pitch):.1f}°"
        extras.append(Extra(text, {"imu_rpy": (roll, -pitch, -yaw)}))
    extras += declination_extras(log.declination) if mag else []
    selection = Selection(imu, accel, mag, attitude, aids, extras, [])
    selection.notes = offer.notes(selection)
    if imu.kind.role == IMU and options.accel_topic:
        selection.notes.append(f"--accel-topic: no effect, as {imu.name} holds the accelerometer")
    return selection


class _Offer:
    def __init__(self, log: Log) -> None:
        self._log = log
        ranked = sorted(
            (series for series in log.series.values() if series.kind in log.kinds),
            key=lambda s: (
                log.kinds.index(s.kind),
                bool(s.disabled_by),
                not s.is_primary,
                s.instance,
            ),
        )
        self._surveys = {s: s.survey(_LONGEST_STEP[s.kind.role]) for s in ranked}

    def of(self, *roles: str) -> list[Series]:
        return [s for s, survey in self._surveys.items() if s.kind.role in roles and survey.valid]

    def choose(
        self, roles: tuple[str, ...], name: str | None = None, flag: str = ""
    ) -> Series | None:
        candidates = self.of(*roles)
        if name:
            names = ", ".join(series.name for series in candidates) or "none"
            if not (candidates := _named(candidates, name)):
                raise InputError(f"{flag} {name}: no valid reading of it; the log has {names}")
        elif MAG in roles:  # unlike a gyro, a compass can be done without
            candidates = [series for series in candidates if not series.disabled_by]
        covered = {series: self._surveys[series].covered for series in candidates}
        enough = _ENOUGH * max(covered.values(), default=0.0) - _LONGEST_STEP[roles[0]]
        return next((series for series in candidates if covered[series] >= enough), None)

    def notes(self, selection: Selection) -> list[str]:
        used = [series for series in (selection.imu, selection.accel, selection.mag) if series]
        imu, notes = self._surveys[selection.imu], []
        if problems := " and ".join(self._log.problems):
            notes.append(
                f"the log is {problems}: using the {imu.valid} readable IMU samples; "
                "any others are lost"
            )
        chosen = (f"{s.kind.role} {s.name} at {self._surveys[s].rate:.0f} Hz" for s in used)
        note = f"reading {', '.join(chosen)}"
        for flag, roles in (("--imu-topic", (IMU, GYRO)), ("--mag-topic", (MAG,))):
            if others := [series.name for series in self.of(*roles) if series not in used]:
                note += f"; {flag} can choose {', '.join(others)}"
        notes += [note, "the log's axes are turned from forward-right-down to forward-left-up"]
        if raw := " and ".join(series.name for series in used if series.kind.is_raw):
            notes.append(
                f"{raw}: raw readings, without the autopilot's calibration and mounting; "
                "`scalar-attitude check` tests the axes"
            )
        if 0 < imu.rate < _SLOW:
            advice = self._log.advice["rate"]
            notes.append(f"at {imu.rate:.0f} Hz, quick turns spoil the estimate. {advice}")
        for series, survey in self._surveys.items():
            if series in used and survey.out_of_line:
                notes.append(f"skipped {survey.out_of_line} of {series.name} for a stray time")
            elif series.kind.role in (IMU, MAG) and not survey.valid:
                notes.append(f"{series.kind.role} {series.name} has no valid and healthy reading")
            elif series.kind.role == MAG and series.disabled_by and series not in used:
                notes.append(f"{series.name} is left out, as the log's {series.disabled_by} says")
        return notes


def _named(candidates: list[Series], name: str) -> list[Series]:
    """A name is one instance's, or a topic with or without an instance's number."""
    name = name.strip().lstrip("/").lower()
    numbered = re.fullmatch(r"(.*)[\[_:./](\d{1,3})\]?", name)
    topic, instance = (numbered[1], int(numbered[2])) if numbered else (name, None)
    return [series for series in candidates if series.name.lower() == name] or [
        series
        for series in candidates
        if series.kind.topic.lower() == topic and instance in (None, series.instance)
    ]
