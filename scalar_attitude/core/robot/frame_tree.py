"""The rotations between the frames of /tf_static, without the weight of tf2_ros."""

from collections.abc import Iterable
from typing import Any

from scalar_attitude.core.quaternions import Array, compose, inverse
from scalar_attitude.core.robot.message_fields import quaternion_of


class FrameTree:
    def __init__(self) -> None:
        self.version = 0
        self._parents: dict[str, tuple[str, Array]] = {}

    def add(self, transforms: Iterable[Any]) -> None:
        """Take a TFMessage's transforms. Another thread may be reading."""
        parents = dict(self._parents)
        for each in transforms:
            if (quaternion := quaternion_of(each.transform.rotation)) is not None:
                parent = each.header.frame_id.lstrip("/")
                parents[each.child_frame_id.lstrip("/")] = parent, quaternion
        self._parents = parents
        self.version += 1

    def rotation_of(self, frame: str, body_frame: str) -> Array | None:
        """From this frame to the body's, if they are joined."""
        sensor, body = self._ancestors(frame), self._ancestors(body_frame.lstrip("/"))
        shared = next((name for name in sensor if name and name in body), None)
        return None if shared is None else compose(inverse(body[shared]), sensor[shared])

    def _ancestors(self, frame: str) -> dict[str, Array]:
        """The frame's rotation in itself and in each frame above it."""
        rotations, rotation = {}, compose()
        while frame not in rotations:  # a faulty tree may have a loop
            rotations[frame] = rotation
            frame, step = self._parents.get(frame, (frame, compose()))
            rotation = compose(step, rotation)
        return rotations
