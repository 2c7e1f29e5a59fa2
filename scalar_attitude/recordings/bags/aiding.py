"""Choose the topics for --aided, where their types and names leave no doubt."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from scalar_attitude.core.robot.frame_tree import FrameTree
from scalar_attitude.core.robot.other_topics import AIDING_TYPES
from scalar_attitude.recordings.recording import Extra

_NO_SENSOR = re.compile(r"truth|cmd|command|setpoint|target|desired|/(gt|ref|reference)\b", re.I)
# What a filter has made from the IMU would count the IMU's errors twice.
_ESTIMATE = re.compile(r"filter|ekf|ukf|fus[ei]|combined|local|estimat|slam|vio|lio|nav_?sol", re.I)
_RECEIVER = re.compile(r"gps|gnss|fix|ublox|navsat|nmea", re.I)
_ON_BODY = re.compile(r"odom|wheel|encoder|dvl|airspeed", re.I)
_TITLES = {"body_velocity": "odometry", "world_velocity": "GNSS velocity", "fix": "GNSS fix"}
_BASE = re.compile(r"(.*/)?base_link")


def topic_extras(types: Mapping[str, str], imu_topic: str) -> list[Extra]:
    """Take the types of the topics that have messages, and are not read as something else."""
    roles = {name: _roles(name, types) for name in sorted(types) if not _NO_SENSOR.search(name)}
    extras = []
    for role, title in _TITLES.items():
        candidates = [name for name in roles if role in roles[name]]
        plain = [name for name in candidates if len(roles[name]) == 1 and _is_sensor(name)]
        plain = [name for name in plain if not _is_of_another_robot(name, imu_topic)]
        others = ", ".join(name for name in candidates if [name] != plain)
        if len(plain) == 1:
            text = f"the {title} on {plain[0]}{f' (not {others})' if others else ''}"
            extras.append(Extra(text, {f"{role}_topic": plain[0]}))
        elif candidates:
            advice = f"choose with --set {role}_topic=TOPIC"
            extras.append(Extra(f"the {title} may be on {others}", {f"{role}_topic": ""}, advice))
    return extras


def mounting_extras(transforms: Sequence[Any], imu_frame: str) -> list[Extra]:
    tree = FrameTree()
    tree.add(transforms)
    frames = {f.lstrip("/") for t in transforms for f in (t.header.frame_id, t.child_frame_id)}
    joined = sorted(f for f in frames - {imu_frame} if tree.rotation_of(imu_frame, f) is not None)
    if len(bases := list(filter(_BASE.fullmatch, joined))) == 1:
        text = f"the mounting of {imu_frame} in {bases[0]} from /tf_static"
        return [Extra(text, {"mounting_from_tf": True, "body_frame": bases[0]})]
    if not joined or _BASE.fullmatch(imu_frame):
        return []
    text = f"the body's frame may be {', '.join((bases or joined)[:12])}"
    advice = "choose with --set mounting_from_tf=true --set body_frame=FRAME"
    return [Extra(text, {"mounting_from_tf": False}, advice)]


def _roles(name: str, types: Mapping[str, str]) -> list[str]:
    """A twist's type does not say whether it is the body's or the world's."""
    roles = [role for role in _TITLES if types[name] in AIDING_TYPES[role]]
    if "fix" in roles:  # which a GPSFix gives along with its velocity
        return roles[:1]
    if len(roles) < 2:
        return roles
    is_odometry, is_vector = (types[name].endswith(end) for end in ("Odometry", "Vector3Stamped"))
    fix = types.get(f"{name.rpartition('/')[0]}/fix", "")
    if is_vector and not re.search("vel|speed", name, re.I):
        return []
    if _RECEIVER.search(name) or (name.endswith("/vel") and fix in AIDING_TYPES["fix"]):
        return roles if is_odometry else roles[1:]  # navsat_transform's Odometry has no twist
    return roles[:1] if is_odometry or _ON_BODY.search(name) else roles


def _is_sensor(name: str) -> bool:
    return not _ESTIMATE.search(name)


def _is_of_another_robot(name: str, imu_topic: str) -> bool:
    """As /robot2/odom is, beside /robot1/imu."""
    ours, theirs = (topic.split("/")[1] for topic in (imu_topic, name))
    return ours != theirs and ours.rstrip("0123456789") == theirs.rstrip("0123456789")
