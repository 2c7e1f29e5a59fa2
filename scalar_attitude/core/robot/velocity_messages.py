"""Turns the messages of a velocity's topic into readings in the estimator's frames."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from scalar_attitude.core.notices import Notice
from scalar_attitude.core.quaternions import Array, to_matrix
from scalar_attitude.core.robot.message_fields import stamp_of, twist_to_world, xyz
from scalar_attitude.core.robot.mounting import Mounting
from scalar_attitude.core.sources import TO_ENU

# (m/s)². Drivers write 1e-9 for "trust me" and 1e6 for "not measured", and mean neither number.
_LEAST_VARIANCE, _MOST_VARIANCE = 1e-7, 100.0
_LEAST_SHARE = 0.3  # under 1/3, so that one measured axis always gives one in another frame
_DIAGONAL = slice(0, 15, 7)  # the linear part of a twist's covariance
_UNTURNED = np.eye(3)


class Reading(NamedTuple):
    velocity: list[float]  # NaN: not measured
    t: float
    variance: list[float]  # NaN: not given


class VelocityMessages:
    """`kind` is body or world. `frame` says how the latest message's axes were taken, and `skipped`
    why it gave no reading, if so."""

    def __init__(
        self, kind: str, topic: str, mounting: Mounting, tell: Callable[[Notice], None]
    ) -> None:
        self.kind, self.topic = kind, topic
        self.frame = self.skipped = ""
        self._mounting, self._tell = mounting, tell
        self._said: set[str] = set()
        self._had_pose = False

    def reading(self, message: Any) -> Reading | None:
        velocity, variance = _twist(message)
        turn = self._to_body(message) if self.kind == "body" else self._to_enu(message)
        if turn is None:
            return self._skip("whose pose has lost its orientation, which their twist needs")
        if all(map(math.isnan, velocity)):
            return self._skip(f"with no finite axis whose variance is at most {_MOST_VARIANCE:g}")
        if turn is not _UNTURNED:
            velocity, variance = _turned(turn, velocity, variance)
        if self.kind == "world" and velocity[2] == 0.0 and math.isnan(variance[2]):
            velocity[2] = math.nan  # NMEA has speed and course alone, and its drivers leave z zero
        self.skipped = ""
        return Reading(velocity, stamp_of(message), variance)

    def _to_body(self, message: Any) -> Array:
        frame = getattr(message, "child_frame_id", message.header.frame_id).lstrip("/")
        body = self._mounting.body_frame
        if frame in ("", body):
            self.frame = body
        elif (turn := self._mounting.to_body(frame)) is not None:
            self._note_frame(f"{frame}, turned into {body}")
            return turn
        else:
            self._note_frame(
                f"{frame}, taken to have the axes of {body or 'the IMU'}",
                f"{self._mounting.topic} does not join the two. If their axes differ, publish the "
                "transform or set imu_rpy",
            )
        return _UNTURNED

    def _to_enu(self, message: Any) -> Array | None:
        frame, turn = message.header.frame_id, _UNTURNED
        if hasattr(message, "child_frame_id"):
            pose = twist_to_world(message)
            if pose is not None and pose[:3].any():
                self._had_pose, turn = True, to_matrix(pose)
            elif pose is None and self._had_pose:
                return None
            elif _is_ned(message.child_frame_id):
                # A receiver that knows no attitude can only mean the world's axes.
                frame = message.child_frame_id
        axes = "north-east-down" if _is_ned(frame) else "east-north-up"
        how = "turned by its pose into" if self._had_pose else "taken as"
        self._note_frame(f"{frame or 'no frame'}, {how} {axes}")
        return TO_ENU["ned"] @ turn if _is_ned(frame) else turn

    def _note_frame(self, frame: str, caveat: str = "") -> None:
        self.frame = frame
        self._say_once("frame", f"is in {frame}{caveat and ': '}{caveat}", bool(caveat))

    def _skip(self, which: str) -> Any:
        self.skipped = f"has messages {which}: they are skipped"
        self._say_once("skipped", self.skipped, True)

    def _say_once(self, code: str, text: str, is_warning: bool) -> None:
        if text not in self._said and len(self._said) < 10:  # a frame_id may hold a counter
            self._said.add(text)
            text = f"the {self.kind} velocity on {self.topic} {text}"
            level: Any = "warning" if is_warning else "info"
            self._tell(Notice(f"{self.kind}_velocity_{code}", level, text))


def _is_ned(frame: str) -> bool:
    return f"_{frame.rpartition('/')[2]}".lower().endswith("_ned")


def _twist(message: Any) -> tuple[list[float], list[float]]:
    twist = getattr(message, "twist", None)
    if hasattr(twist, "covariance"):
        vector, variance = message.twist.twist.linear, message.twist.covariance[_DIAGONAL].tolist()
    else:
        vector, variance = message.vector if twist is None else twist.linear, [math.nan] * 3
    return (
        [
            value if math.isfinite(value) and not spread > _MOST_VARIANCE else math.nan
            for value, spread in zip(xyz(vector), variance, strict=True)
        ],
        [
            spread if _LEAST_VARIANCE <= spread <= _MOST_VARIANCE else math.nan
            for spread in variance
        ],
    )


def _turned(
    turn: Array, velocity: list[float], variance: list[float]
) -> tuple[list[float], list[float]]:
    """An axis that is not measured counts as zero, as a wheel's sideways and vertical speeds are.
    With NaN or 1e6 in its place, a sensor tilted by a degree would lose the forward speed."""
    measured = [axis for axis in range(3) if not math.isnan(velocity[axis])]
    given = [axis for axis in measured if not math.isnan(variance[axis])]
    values, spreads = [], []
    for row in turn.tolist():
        share, given_share = (sum(row[axis] ** 2 for axis in axes) for axes in (measured, given))
        value = sum(row[axis] * velocity[axis] for axis in measured)
        spread = sum(row[axis] ** 2 * variance[axis] for axis in given)
        values.append(value if share >= _LEAST_SHARE else math.nan)
        spreads.append(spread / given_share if given_share >= _LEAST_SHARE else math.nan)
    return values, spreads
