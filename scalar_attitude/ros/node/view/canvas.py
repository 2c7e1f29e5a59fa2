"""Turns shapes into markers. Each is kept from one picture to the next, as making one is slow."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import Point
from numpy.typing import ArrayLike
from visualization_msgs.msg import Marker, MarkerArray

Colour = tuple[float, float, float, float]

_HEAD_WIDTH = 2.2  # of an arrow, over its shaft's
_HEAD_LENGTH = 2.6
_SPACE_WIDTH = 0.45  # of the text's height: RViz's own is a metre or so


class Name(NamedTuple):
    """RViz lists each group as a namespace, which the user can hide."""

    group: str
    part: str


class Canvas:
    def __init__(self) -> None:
        self._markers: dict[Name, Any] = {}
        self._drawn: set[Name] = set()

    def box(
        self, name: Name, colour: Colour, centre: ArrayLike, size: ArrayLike, quaternion: ArrayLike
    ) -> None:
        marker = self._marker(name, Marker.CUBE, colour, size)
        _set(marker.pose.position, centre)
        q = marker.pose.orientation
        q.x, q.y, q.z, q.w = np.asarray(quaternion, float).tolist()

    def arrow(
        self, name: Name, colour: Colour, start: ArrayLike, end: ArrayLike, width: float
    ) -> None:
        size = width, _HEAD_WIDTH * width, _HEAD_LENGTH * width
        _set_points(self._marker(name, Marker.ARROW, colour, size), [start, end])

    def line(self, name: Name, colour: Colour, points: ArrayLike, width: float) -> None:
        _set_points(self._marker(name, Marker.LINE_STRIP, colour, (width, 0.0, 0.0)), points)

    def text(
        self, name: Name, colour: Colour, centre: ArrayLike, lines: Sequence[str], height: float
    ) -> None:
        size = _SPACE_WIDTH * height, 0.0, height
        marker = self._marker(name, Marker.TEXT_VIEW_FACING, colour, size)
        _set(marker.pose.position, centre)
        # RViz's font has nothing else.
        marker.text = "\n".join(lines).encode("ascii", "replace").decode()

    def finish(self, frame: str) -> Any:
        """What has been drawn since the last call, and the deletion of what has not.

        The stamps stay zero, which asks RViz for the latest transform.
        """
        for name, marker in self._markers.items():
            marker.header.frame_id = frame
            marker.action = Marker.ADD if name in self._drawn else Marker.DELETE
        self._drawn.clear()
        return MarkerArray(markers=list(self._markers.values()))

    def _marker(self, name: Name, kind: int, colour: Colour, size: ArrayLike) -> Any:
        if name not in self._markers:
            self._markers[name] = Marker(ns=name.group, id=len(self._markers), type=kind)
        self._drawn.add(name)
        marker = self._markers[name]
        marker.color.r, marker.color.g, marker.color.b, marker.color.a = colour
        _set(marker.scale, size)
        return marker


def _set(vector: Any, values: ArrayLike) -> None:
    vector.x, vector.y, vector.z = np.asarray(values, float).tolist()


def _set_points(marker: Any, points: Any) -> None:
    if len(marker.points) != len(points):
        marker.points = [Point() for _ in points]
    for point, values in zip(marker.points, np.asarray(points, float).tolist(), strict=True):
        point.x, point.y, point.z = values
