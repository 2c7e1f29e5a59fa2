"""Turns the messages of `heading_topic` into the azimuth of a direction on the body."""

import math
from operator import attrgetter
from typing import Any

import numpy as np

from scalar_attitude.core.assembly import UNMEASURED_HEADING
from scalar_attitude.core.quaternions import normalised, to_matrix
from scalar_attitude.core.robot.message_fields import frame_of, is_ned, stamp_of, type_of
from scalar_attitude.core.robot.topic_messages import Reading, Skipped, TopicMessages
from scalar_attitude.core.sources import TO_ENU

# The orientation, and the covariance whose last entry is the yaw's variance
FIELDS = {
    "Imu": ("orientation", "orientation_covariance"),
    "QuaternionStamped": ("quaternion", ""),
    "PoseStamped": ("pose.orientation", ""),
    "PoseWithCovarianceStamped": ("pose.pose.orientation", "pose.covariance"),
    "Odometry": ("pose.pose.orientation", "pose.covariance"),
}
_NOT_GIVEN = [math.nan] * 2


class HeadingMessages(TopicMessages):
    name = "heading"
    _baseline: list[float] | None = None  # in the body's frame

    def _read(self, message: Any) -> list[Reading]:
        path, covariance_path = FIELDS.get(type_of(message), ("", ""))
        if self._field not in ("", path):
            path, covariance_path = self._field, ""
        covariance = attrgetter(covariance_path)(message) if covariance_path else [math.nan]
        variance, axis = float(covariance[-1]), np.array(self._values["heading_axis"])
        if type_of(message) == "Imu" and covariance[0] < 0.0 and not variance > 0.0:
            raise Skipped("with no orientation")
        if variance > UNMEASURED_HEADING:
            raise Skipped(f"whose yaw has a variance over {UNMEASURED_HEADING:g} rad²")
        yaw = self._azimuth(message, self._numbers(message, path, "xyzw", "x"), axis)
        readings = [
            Reading(self.name, [yaw, *_NOT_GIVEN], stamp_of(message), [variance, *_NOT_GIVEN])
        ]
        turn = self._to_body(self._sensor_frame(message))
        if (baseline := (axis if turn is None else turn @ axis).tolist()) != self._baseline:
            self._baseline = baseline
            readings.insert(0, Reading("heading_axis", baseline, math.nan, []))
        return readings

    def _azimuth(self, message: Any, numbers: list[float], axis: Any) -> float:
        if len(numbers) == 1 and math.isfinite(numbers[0]):
            direction = np.array([math.cos(numbers[0]), math.sin(numbers[0]), 0.0])
        elif len(numbers) == 4 and (orientation := normalised(*numbers)) is not None:
            direction = to_matrix(orientation) @ axis
        else:
            raise Skipped("with no orientation")
        east, north, _ = TO_ENU["ned" if is_ned(frame_of(message)) else "enu"] @ direction
        return math.atan2(north, east)

    def _sensor_frame(self, message: Any) -> str:
        """A pose's header names the world, unless it is of a receiver that names itself there."""
        frame = frame_of(message)
        if child := getattr(message, "child_frame_id", "").lstrip("/"):
            return child
        if type_of(message) == "Imu" or (frame and self._is_on_body(frame)):
            return frame
        return "base_link" if self._is_on_body("base_link") else ""
