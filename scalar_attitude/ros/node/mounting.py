"""Takes the sensors' mounting in `body_frame` from /tf_static, for `mounting_from_tf`."""

import math
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from rclpy.node import Node

from scalar_attitude.core.quaternions import Array, compose, from_rpy, inverse, to_matrix, to_rpy
from scalar_attitude.ros.node.frame_tree import FrameTree
from scalar_attitude.ros.node.qos import QosOverrides

TOPIC = "/tf_static"
_FIRST_WAIT = 0.5  # s: /tf_static and the IMU are discovered at about the same time
_SAME = 1e-9


class SensorFrames(NamedTuple):
    """Empty until a sensor's first message. `acc` stays so unless it has messages of its own."""

    imu: str
    acc: str
    mag: str


class Mounting:
    """Until TF has the IMU's frame, the output stays in that frame, under its name."""

    def __init__(
        self,
        node: Node,
        qos: QosOverrides,
        values: Mapping[str, Any],
        frames: Callable[[], SensorFrames | None],
    ) -> None:
        self.complaints: list[str] = []
        self.is_asked_for: bool = values["mounting_from_tf"]
        self._logger = node.get_logger()
        self._values, self._frames = values, frames
        self._tree = FrameTree(values["body_frame"])
        self._found: dict[str, Any] = {}
        self._looked_at: tuple[SensorFrames, int] | None = None
        self._topic = qos.resolve(TOPIC)
        if not self.is_asked_for:
            return
        if any(values["imu_rpy"]):
            self.complaints.append("mounting_from_tf replaces imu_rpy: leave imu_rpy out")
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            self.complaints.append(
                "mounting_from_tf is true, but tf2_msgs is not installed, so no mounting can come: "
                "install it, or give imu_rpy instead"
            )
        else:
            # On the executor's thread: it costs a tick nothing, and the first can wait for it.
            profile = qos.latched_subscription(TOPIC)
            node.create_subscription(TFMessage, TOPIC, self._tree.add, profile)

    @property
    def is_awaited(self) -> bool:
        return self.is_asked_for and not self._found

    def applied_to(self, values: Mapping[str, Any]) -> dict[str, Any]:
        if self.is_awaited and not any(values["imu_rpy"]):
            # On TF, the sensor's frame would get a second parent.
            return {**values, "body_frame": "", "publish_tf": False}
        return {**values, **self._found}

    def update(self) -> dict[str, Any]:
        """Return the parameters that have changed since the last call."""
        frames = self._frames() if self.is_asked_for else None
        if frames is None or (frames, self._tree.version) == self._looked_at:
            return {}
        deadline = time.monotonic() + (0.0 if self._looked_at else _FIRST_WAIT)
        while self._unknown(frames) and time.monotonic() < deadline:
            time.sleep(0.005)
        self._looked_at = frames, self._tree.version
        before, self._found = self._found, self._parameters(frames) or self._found
        changes = dict(self._found.items() - before.items())
        if changes:
            angles = [
                f"{name} [{', '.join(f'{angle:.4f}' for angle in rpy)}]"
                for name, rpy in self._found.items()
                if name.endswith("_rpy") and rpy
            ]
            self._logger.info(
                f"the mounting of {' and '.join(dict.fromkeys(filter(None, frames)))} in "
                f"{self._values['body_frame']}, from {self._topic}: {', '.join(angles)}"
            )
        return changes

    def problem(self) -> str | None:
        frames = self._frames() if self.is_asked_for else None
        if frames is None or not (unknown := self._unknown(frames)):
            return None
        effect = (
            "those axes are taken to be the IMU's"
            if self._found
            else "the output is turned by imu_rpy"
            if any(self._values["imu_rpy"])
            else "the output stays in the sensor's frame"
        )
        return (
            f"mounting_from_tf: {self._topic} has no transform from {self._values['body_frame']} "
            f"to {' or '.join(map(repr, unknown))}, so {effect}. Start robot_state_publisher, and "
            "check body_frame, the driver's frame_id and that the URDF's joints are fixed"
        )

    def _unknown(self, frames: SensorFrames) -> list[str]:
        given = frames._replace(mag="") if self._values["mag_rpy"] else frames
        wanted = dict.fromkeys([frames.imu, *filter(None, given)])
        return [frame for frame in wanted if self._tree.rotation_of(frame) is None]

    def _parameters(self, frames: SensorFrames) -> dict[str, Any] | None:
        """TF replaces `imu_rpy`. What the user gave beside that turns with it, so that the mends
        of `check`, which knows nothing of TF, still hold."""
        gyro, acc, mag = map(self._tree.rotation_of, frames)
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
