"""Finds the Odometry whose twist is in the world's axes, although its definition says the body's.

mavros's global_position/local and Gazebo's p3d publish such.
"""

import math
from typing import Any

from scalar_attitude.core.quaternions import to_matrix
from scalar_attitude.core.robot.message_fields import stamp_of, twist_to_world, type_of, xyz

_PERIOD = 0.2  # s between comparisons
_KEPT = 0.9  # of the costs, at each
_LEAST_SPEED = 0.1  # m/s
_SAME_SPEED = 2.0  # a factor: beyond it the position has jumped, or is not in metres
# One reading of the twist wins when the other's cost is so many times its own, and so much more.
_RATIO, _MARGIN = 4.0, 0.5


class TwistAxes:
    """Compares both readings of the twist with the way that the message's own position moves."""

    def __init__(self) -> None:
        self._is_in_world = False
        self._body_cost = self._world_cost = 0.0
        self._t, self._position = math.nan, complex(math.nan)

    def are_the_worlds(self, message: Any) -> bool:
        if type_of(message) != "Odometry":
            return False
        t = stamp_of(message)
        if not 0.0 <= (dt := t - self._t) < _PERIOD:
            position = complex(*xyz(message.pose.pose.position)[:2])
            self._compare(message, (position - self._position) / dt)
            self._t, self._position = t, position
        return self._is_in_world

    def _compare(self, odometry: Any, travel: complex) -> None:
        """Horizontal vectors are complex numbers here."""
        twist, pose = xyz(odometry.twist.twist.linear), twist_to_world(odometry)
        speed = math.hypot(*twist[:2])
        if pose is None or not _LEAST_SPEED < speed < math.inf or not math.isfinite(twist[2]):
            return
        east, north, _ = to_matrix(pose).tolist()
        ahead = complex(east[0], north[0])
        turned = sum(complex(*axis) * part for *axis, part in zip(east, north, twist, strict=True))
        travel = travel or speed * ahead  # where no position is filled in: most robots go ahead
        if not speed / _SAME_SPEED < math.hypot(travel.real, travel.imag) < speed * _SAME_SPEED:
            return
        self._body_cost = _KEPT * self._body_cost + _squared((turned - travel) / speed)
        self._world_cost = _KEPT * self._world_cost + _squared(
            (complex(*twist[:2]) - travel) / speed
        )
        if self._body_cost > _RATIO * self._world_cost + _MARGIN:
            self._is_in_world = True
        elif self._world_cost > _RATIO * self._body_cost + _MARGIN:
            self._is_in_world = False


def _squared(error: complex) -> float:
    """No more than that of a reversal, so that one wild message is soon forgotten."""
    return min(4.0, error.real * error.real + error.imag * error.imag)
