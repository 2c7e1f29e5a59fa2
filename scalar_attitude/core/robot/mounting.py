"""Finds the sensors' mounting, and an aiding source's axes, among the frames of /tf_static."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from scalar_attitude.core.quaternions import Array, compose, from_rpy, inverse, to_matrix, to_rpy
from scalar_attitude.core.robot.frame_tree import FrameTree

_SAME = 1e-9
_MOST_FRAMES = 16  # whose rotations are kept


class SensorFrames(NamedTuple):
    """Empty until a sensor's first message. `acc` stays so unless it has messages of its own."""

    imu: str
    acc: str
    mag: str


class Mounting:
    """Until TF has the IMU's frame, the output stays in that frame, under its name."""

    def __init__(self, values: Mapping[str, Any], topic: str, remark: Callable[[str], Any]) -> None:
        self.complaints: list[str] = []
        self.is_asked_for: bool = values["mounting_from_tf"]
        self.topic, self.tree = topic, FrameTree()
        self.body_frame = ""  # the estimator's, from the first tick
        self._values, self._remark = values, remark
        self._found: dict[str, Any] = {}
        self._frames = SensorFrames("", "", "")
        self._version: int | None = None  # of the tree, when it was last looked at
        self._cached_turn = lru_cache(_MOST_FRAMES)(self._find_turn)
        if self.is_asked_for and any(values["imu_rpy"]):
            self.complaints.append("mounting_from_tf replaces imu_rpy: leave imu_rpy out")

    @property
    def has_frames(self) -> bool:
        """From the first tick, before which the estimator takes no velocity."""
        return self._version is not None

    @property
    def is_awaited(self) -> bool:
        return self.is_asked_for and not self._found

    def applied_to(self, values: Mapping[str, Any]) -> dict[str, Any]:
        if self.is_awaited and not any(values["imu_rpy"]):
            # On TF, the sensor's frame would get a second parent.
            return {**values, "body_frame": "", "publish_tf": False}
        return {**values, **self._found}

    def update(self, frames: SensorFrames | None) -> dict[str, Any]:
        """Return the parameters that have changed since the last call."""
        if frames is None or (frames, self.tree.version) == (self._frames, self._version):
            return {}
        self._frames, before = frames, self._found
        self._wait_while(lambda: bool(self._unknown()))
        self._version = self.tree.version
        if self.is_asked_for:
            self._found = self._parameters() or before
        self.body_frame = self.applied_to(self._values)["body_frame"].lstrip("/") or frames.imu
        changes = dict(self._found.items() - before.items())
        if changes:
            angles = [
                f"{name} [{', '.join(f'{angle:.4f}' for angle in rpy)}]"
                for name, rpy in self._found.items()
                if name.endswith("_rpy") and rpy
            ]
            self._remark(
                f"the mounting of {' and '.join(dict.fromkeys(filter(None, frames)))} in "
                f"{self._values['body_frame']}, from {self.topic}: {', '.join(angles)}"
            )
        return changes

    def to_body(self, frame: str) -> Array | None:
        """The matrix from this frame's axes to the estimator's, if it is known."""
        return self._cached_turn(frame, self.body_frame, self.tree.version)

    def _find_turn(self, frame: str, body_frame: str, _version: int) -> Array | None:
        self._wait_while(lambda: self.tree.rotation_of(frame, body_frame) is None)
        turn = self.tree.rotation_of(frame, body_frame)
        if turn is None and frame == self._frames.imu:
            turn = from_rpy(self._values["imu_rpy"])
        return None if turn is None else to_matrix(turn)

    def problem(self) -> str | None:
        if not self.has_frames or not (unknown := self._unknown()):
            return None
        effect = (
            "those axes are taken to be the IMU's"
            if self._found
            else "the output is turned by imu_rpy"
            if any(self._values["imu_rpy"])
            else "the output stays in the sensor's frame"
        )
        return (
            f"mounting_from_tf: {self.topic} has no transform from {self._values['body_frame']} "
            f"to {' or '.join(map(repr, unknown))}, so {effect}. Start robot_state_publisher, and "
            "check body_frame, the driver's frame_id and that the URDF's joints are fixed"
        )

    def _wait_while(self, is_missing: Callable[[], bool]) -> None:
        """A recording's transforms are all there from the start. The node's may be on the way."""

    def _rotation_of(self, frame: str) -> Array | None:
        return self.tree.rotation_of(frame, self._values["body_frame"])

    def _unknown(self) -> list[str]:
        frames = self._frames._replace(mag="") if self._values["mag_rpy"] else self._frames
        wanted = dict.fromkeys([frames.imu, *filter(None, frames)]) if self.is_asked_for else ()
        return [frame for frame in wanted if self._rotation_of(frame) is None]

    def _parameters(self) -> dict[str, Any] | None:
        """TF replaces `imu_rpy`. What the user gave beside that turns with it, so that the fixes
        of `check`, which knows nothing of TF, still hold."""
        gyro, acc, mag = map(self._rotation_of, self._frames)
        if gyro is None:
            return None
        acc = gyro if acc is None or _are_same(acc, gyro) else acc
        values = self._values
        turn = compose(acc, inverse(from_rpy(values["imu_rpy"])))
        found: dict[str, Any] = {"imu_rpy": _angles(acc)}
        for name, own in (("gyro_rpy", gyro), ("mag_rpy", mag)):
            own = own if values[name] is None else compose(turn, from_rpy(values[name]))
            found[name] = None if own is None or _are_same(own, acc) else _angles(own)
        found["initial_bias"] = tuple((to_matrix(turn) @ values["initial_bias"]).tolist())
        return found


def _are_same(first: Array, second: Array) -> bool:
    return math.hypot(*compose(inverse(first), second)[:3]) < _SAME


def _angles(quaternion: Array) -> tuple[float, ...]:
    return tuple(round(float(angle), 12) + 0.0 for angle in to_rpy(quaternion))
