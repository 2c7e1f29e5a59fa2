"""Reads the parts that many types of message share."""

from typing import Any

from scalar_attitude.core.quaternions import Array, normalised


def stamp_of(message: Any) -> float:
    """In s. A message with no header gives 0, which is ROS's "now"."""
    stamp = getattr(getattr(message, "header", None), "stamp", None)
    return 0.0 if stamp is None else float(stamp.sec + stamp.nanosec * 1e-9)


def xyz(vector: Any) -> list[float]:
    return [vector.x, vector.y, vector.z]


def quaternion_of(rotation: Any) -> Array | None:
    return normalised(rotation.x, rotation.y, rotation.z, rotation.w)


def twist_to_world(odometry: Any) -> Array | None:
    """An Odometry's twist is in its child frame, which its pose turns. None if that is invalid."""
    if odometry.child_frame_id and odometry.child_frame_id == odometry.header.frame_id:
        return normalised(0.0, 0.0, 0.0, 1.0)
    return quaternion_of(odometry.pose.pose.orientation)
