"""Turns the messages of a velocity's topic into readings in the estimator's frames."""

import math
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from scalar_attitude.core.assembly import UNMEASURED_RATE, UNMEASURED_SPEED
from scalar_attitude.core.quaternions import Array, to_matrix
from scalar_attitude.core.robot.message_fields import (
    frame_of,
    is_ned,
    stamp_of,
    twist_to_world,
    type_of,
)
from scalar_attitude.core.robot.topic_messages import Reading, Skipped, TopicMessages
from scalar_attitude.core.robot.twist_axes import TwistAxes
from scalar_attitude.core.sources import TO_ENU


class Fields(NamedTuple):
    """Where a type has its numbers. The covariance is the velocity's, and then the rate's."""

    velocity: str
    covariance: str = ""
    rate: str = ""


FIELDS = {
    "Odometry": Fields("twist.twist.linear", "twist.covariance", "twist.twist.angular"),
    "TwistWithCovarianceStamped": Fields(
        "twist.twist.linear", "twist.covariance", "twist.twist.angular"
    ),
    "TwistStamped": Fields("twist.linear", rate="twist.angular"),
    "Vector3Stamped": Fields("vector"),
    "Dvl": Fields("velocity", "velocity_covar"),
    "VfrHud": Fields("airspeed"),
}

_LEAST_VARIANCE = 1e-7  # drivers write 1e-9 for "trust me", and do not mean that number
_LEAST_SHARE = 0.3  # under 1/3, so that one measured axis always gives one in another frame
_STANDSTILL_VARIANCE = 0.04  # (m/s)²: a receiver gives no course below about walking pace
_SIGMAS_AT_95 = 1.96
_FROM_FORWARD_RIGHT_DOWN = np.diag([1.0, -1.0, -1.0])
_WORLD_TWIST = "the world's axes, against the definition of Odometry"

Numbers = tuple[list[float], list[float]]  # values and their variances


class VelocityMessages(TopicMessages):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._twist_axes = TwistAxes()

    def _fields(self, message: Any) -> Fields:
        """A field that the user names is all that is read."""
        usual = FIELDS.get(type_of(message), Fields(""))
        if self._field == usual.velocity:
            return usual._replace(rate="")
        return Fields(self._field) if self._field else usual

    def _measured(self, velocity: list[float], variance: list[float]) -> Numbers:
        velocity, variance = _marked(velocity, variance, UNMEASURED_SPEED)
        if all(map(math.isnan, velocity)):
            raise Skipped(f"with no finite axis whose variance is at most {UNMEASURED_SPEED:g}")
        return velocity, variance


class BodyVelocityMessages(VelocityMessages):
    name = "body_velocity"

    def _read(self, message: Any) -> list[Reading]:
        fields, t = self._fields(message), stamp_of(message)
        velocity = [*self._numbers(message, fields.velocity, "xyz", "x"), math.nan, math.nan][:3]
        variances = _diagonal(message, fields.covariance)
        if type_of(message) == "Dvl" and _lacks_bottom_lock(message, velocity):
            raise Skipped("that are marked as invalid, as without a lock on the bottom")
        if self._twist_axes.are_the_worlds(message):
            raise Skipped(f"whose twist is in {_WORLD_TWIST} (give it as world_velocity_topic)")
        turn = self._turn(message)
        velocity, variance = _turned(turn, *self._measured(velocity, variances[:3]))
        readings = [Reading(self.name, velocity, t, variance)]
        if fields.rate:
            marks = [math.inf if each < 0.0 else each for each in variances[3:]]
            given = self._numbers(message, fields.rate, "xyz")
            rate, variance = _turned(turn, *_marked(given, marks, UNMEASURED_RATE))
            if not all(map(math.isnan, rate)):
                readings.append(Reading("body_rate", rate, t, variance))
        return readings

    def _turn(self, message: Any) -> Array | None:
        frame = frame_of(message)
        if hasattr(message, "child_frame_id"):
            # Water Linked's driver leaves the child empty, and names its own frame in the header.
            child = message.child_frame_id.lstrip("/")
            frame = frame if not child and frame and self._is_on_body(frame) else child
        if type_of(message) == "Dvl" and not (frame and self._is_on_body(frame)):
            self._to_body(frame, "the forward, right and down")  # by that type's definition
            return _FROM_FORWARD_RIGHT_DOWN
        return self._to_body(frame)


class WorldVelocityMessages(VelocityMessages):
    name = "world_velocity"
    _had_pose = False

    def _read(self, message: Any) -> list[Reading]:
        if type_of(message) == "GPSFix" and not self._field:
            self._note_frame("its track and speed")
            velocity, variance = self._measured(*_of_track(message))
        else:
            fields = self._fields(message)
            velocity = self._numbers(message, fields.velocity, "xyz")
            variance = _diagonal(message, fields.covariance)[:3]
            is_in_world = self._twist_axes.are_the_worlds(message)
            if is_in_world:  # and mavros's z then points down
                velocity[2] = math.nan
            elif all(map(math.isnan, (*velocity[:2], variance[0]))) and velocity[2] == 0.0:
                # NMEA has no course at a standstill, and its driver multiplies the speed by NaN.
                velocity, variance = [0.0] * 3, [_STANDSTILL_VARIANCE] * 2 + [math.nan]
            turn = self._to_enu(message, is_in_world)
            velocity, variance = _turned(turn, *self._measured(velocity, variance))
        if velocity[2] == 0.0 and math.isnan(variance[2]):
            velocity[2] = math.nan  # NMEA has speed and course alone, and its drivers leave z zero
        return [Reading(self.name, velocity, stamp_of(message), variance)]

    def _to_enu(self, message: Any, is_in_world: bool) -> Array | None:
        frame, turn = frame_of(message), None
        if type_of(message) == "Odometry" and not is_in_world:
            pose = twist_to_world(message)
            if pose is not None and pose[:3].any():
                self._had_pose, turn = True, to_matrix(pose)
            elif pose is None and self._had_pose:
                raise Skipped("whose pose has lost its orientation, which their twist needs")
            elif is_ned(message.child_frame_id):
                # A receiver that knows no attitude can only mean the world's axes.
                frame = message.child_frame_id
        axes = "north-east-down" if is_ned(frame) else "east-north-up"
        how = "turned by its pose into" if self._had_pose and not is_in_world else "taken as"
        caveat = f"its twist is in {_WORLD_TWIST}, so it is not turned, and z is left out"
        self._note_frame(f"{frame or 'no frame'}, {how} {axes}", caveat * is_in_world)
        if is_ned(frame):
            return TO_ENU["ned"] if turn is None else TO_ENU["ned"] @ turn
        return turn


def _lacks_bottom_lock(dvl: Any, velocity: list[float]) -> bool:
    """The type has no flag for that. Drivers use this one, which may also mean no data by beam."""
    return not dvl.beam_velocities_valid and (0 < dvl.num_good_beams < 3 or not any(velocity))


def _of_track(fix: Any) -> Numbers:
    """Of a GPSFix, whose errors are bounds of 95%."""
    if fix.status.status < 0:
        raise Skipped("without a fix")
    level, climb = (each / _SIGMAS_AT_95 for each in (fix.err_speed, fix.err_climb))
    variance = [level * level, level * level, climb * climb]
    if not math.isfinite(fix.track):  # as at a standstill
        speed_squared = fix.speed * fix.speed + _STANDSTILL_VARIANCE
        return [0.0 * fix.speed, 0.0 * fix.speed, fix.climb], [speed_squared] * 2 + variance[2:]
    track = math.radians(fix.track)
    return [fix.speed * math.sin(track), fix.speed * math.cos(track), fix.climb], variance


def _diagonal(message: Any, path: str) -> list[float]:
    """Six variances, of which those that the type lacks are NaN."""
    covariance = attrgetter(path)(message) if path else np.empty(0)
    diagonal = covariance[:: math.isqrt(len(covariance)) + 1].tolist()
    return [*diagonal, *[math.nan] * (6 - len(diagonal))]


def _marked(values: list[float], variance: list[float], most: float) -> Numbers:
    """With NaN for an axis that is not measured, and for a variance that is not given."""
    return (
        [
            value if math.isfinite(value) and not spread > most else math.nan
            for value, spread in zip(values, variance, strict=True)
        ],
        [spread if _LEAST_VARIANCE <= spread <= most else math.nan for spread in variance],
    )


def _turned(turn: Array | None, vector: list[float], variance: list[float]) -> Numbers:
    """An axis that is not measured counts as zero, as a wheel's sideways and vertical speeds are.
    With NaN or 1e6 in its place, a sensor tilted by a degree would lose the forward speed."""
    if turn is None:
        return vector, variance
    measured = [axis for axis in range(3) if not math.isnan(vector[axis])]
    given = [axis for axis in measured if not math.isnan(variance[axis])]
    values, spreads = [], []
    for row in turn.tolist():
        share, given_share = (sum(row[axis] ** 2 for axis in axes) for axes in (measured, given))
        value = sum(row[axis] * vector[axis] for axis in measured)
        spread = sum(row[axis] ** 2 * variance[axis] for axis in given)
        values.append(value if share >= _LEAST_SHARE else math.nan)
        spreads.append(spread / given_share if given_share >= _LEAST_SHARE else math.nan)
    return values, spreads
