"""What the readers of a velocity's, a heading's and a fix's messages share."""

from collections.abc import Callable, Mapping
from numbers import Real
from operator import attrgetter
from typing import Any, NamedTuple

from scalar_attitude.core.notices import Level, Notice
from scalar_attitude.core.quaternions import Array
from scalar_attitude.core.robot.message_fields import field_names, type_of
from scalar_attitude.core.robot.mounting import Mounting

_MOST_LINES = 10  # a frame_id may hold a counter


class Reading(NamedTuple):
    name: str  # one of AIDS, or a setting: "position" or "heading_axis"
    values: list[float]  # three. NaN: not measured
    t: float
    variance: list[float]  # NaN: not given


class TopicMessages:
    """`frame` says how the latest message's axes were taken, and `skipped` why it gave no reading,
    if so."""

    name: str  # as its parameters begin

    def __init__(
        self,
        topic: str,
        values: Mapping[str, Any],
        mounting: Mounting,
        tell: Callable[[Notice], None],
    ) -> None:
        self.topic, self.label = topic, self.name.replace("_", " ")
        self.frame = self.skipped = ""
        self._values, self._mounting, self._tell = values, mounting, tell
        self._field: str = values.get(f"{self.name}_field", "")
        self._said: set[str] = set()

    def readings(self, message: Any) -> list[Reading]:
        try:
            readings = self._read(message)
        except Skipped as reason:
            self.skipped = f"has messages {reason}: they are skipped"
            self._say_once("skipped", self.skipped, "warning")
            return []
        self.skipped = ""
        return readings

    def _read(self, message: Any) -> list[Reading]:
        raise NotImplementedError

    def _numbers(self, message: Any, path: str, *shapes: str) -> list[float]:
        """The field at this path. A shape is "x" for one number, or the letters of several."""
        try:
            field = attrgetter(path)(message)
            if isinstance(field, Real):
                numbers: list[Any] = [field]
            elif hasattr(field, "z"):
                numbers = [getattr(field, letter) for letter in "xyzw" if hasattr(field, letter)]
            else:
                numbers = memoryview(field).tolist()  # text and other lists are no buffers
            if len(numbers) in map(len, shapes):
                return list(map(float, numbers))
        except (AttributeError, TypeError, ValueError):
            pass
        kinds = " or ".join(
            {1: "a number", 3: "a vector", 4: "a quaternion"}[len(s)] for s in shapes
        )
        raise Skipped(
            f"in which {self.name}_field {path!r} is not {kinds}; the fields of {type_of(message)} "
            f"are {', '.join(field_names(message))}"
        )

    def _to_body(self, frame: str, otherwise: str = "the axes") -> Array | None:
        """The matrix from this frame's axes to the estimator's. None leaves them as they are."""
        body = self._mounting.body_frame
        if frame in ("", body):
            self.frame = body
            return None
        if (turn := self._mounting.to_body(frame)) is not None:
            self._note_frame(f"{frame}, turned into {body}")
            return turn
        self._note_frame(
            f"{frame}, taken to have {otherwise} of {body or 'the IMU'}",
            f"{self._mounting.topic} does not join the two. If their axes differ, publish the "
            "transform or set imu_rpy",
        )
        return None

    def _is_on_body(self, frame: str) -> bool:
        return frame == self._mounting.body_frame or self._mounting.to_body(frame) is not None

    def _note_frame(self, frame: str, caveat: str = "") -> None:
        self.frame = frame
        text = f"is in {frame}{caveat and ': '}{caveat}"
        self._say_once("frame", text, "warning" if caveat else "info")

    def _say_once(self, code: str, text: str, level: Level) -> None:
        if text not in self._said and len(self._said) < _MOST_LINES:
            self._said.add(text)
            line = f"the {self.label} on {self.topic} {text}"
            self._tell(Notice(f"{self.name}_{code}", level, line))


class Skipped(Exception):
    """Its text ends the phrase "has messages"."""
