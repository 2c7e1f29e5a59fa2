"""Reads the parts that many types of message share."""

from typing import Any

from scalar_attitude.core.quaternions import Array, normalised


def stamp_of(message: Any) -> float:
    """In s. A message with no header gives 0, which is ROS's "now"."""
    stamp = getattr(getattr(message, "header", None), "stamp", None)
    return 0.0 if stamp is None else float(stamp.sec + stamp.nanosec * 1e-9)


def frame_of(message: Any) -> str:
    """Without ROS 1's slash. A message with no header has none."""
    return str(getattr(getattr(message, "header", None), "frame_id", "")).lstrip("/")


def is_ned(frame: str) -> bool:
    return f"_{frame.rpartition('/')[2]}".lower().endswith("_ned")


def type_of(message: Any) -> str:
    """Without its package, which a bag's reader puts in front."""
    return type(message).__name__.rpartition("__")[2]


def field_names(message: Any) -> list[str]:
    names = (name for name in dir(message) if name.islower() and not name.startswith("_"))
    return [name for name in names if not callable(getattr(message, name))]


def xyz(vector: Any) -> list[float]:
    return [vector.x, vector.y, vector.z]


def quaternion_of(rotation: Any) -> Array | None:
    return normalised(rotation.x, rotation.y, rotation.z, rotation.w)


def twist_to_world(odometry: Any) -> Array | None:
    """An Odometry's twist is in its child frame, which its pose turns. None if that is invalid."""
    if odometry.child_frame_id and odometry.child_frame_id == odometry.header.frame_id:
        return normalised(0.0, 0.0, 0.0, 1.0)
    return quaternion_of(odometry.pose.pose.orientation)
