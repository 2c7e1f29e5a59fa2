"""The picture: the body on its horizon, and each sensor's axes beside it, all in `fixed_frame`."""

import math
from typing import NamedTuple

import numpy as np

from scalar_attitude.core.quaternions import Array, to_matrix
from scalar_attitude.ros.node.view.canvas import Canvas, Colour, Name
from scalar_attitude.ros.node.view.captions import fault_lines, state_lines
from scalar_attitude.ros.node.view.snapshot import Snapshot

WHITE = (0.95, 0.95, 0.95, 1.0)
GREY = (0.5, 0.5, 0.5, 1.0)
GREEN = (0.2, 0.85, 0.3, 1.0)
AMBER = (1.0, 0.7, 0.1, 1.0)
RED = (1.0, 0.15, 0.15, 1.0)
BLUE = (0.2, 0.4, 0.9, 1.0)
CYAN = (0.3, 0.85, 0.95, 1.0)
VIOLET = (0.8, 0.5, 1.0, 1.0)
GHOST = (1.0, 1.0, 1.0, 0.25)
_HEALTH_COLOURS = {"ok": GREEN, "off": GREY, "absent": GREY, "ignored": AMBER}  # faults are red

# Lengths are in m.
_HORIZON = 1.25  # its radius
_AXIS = 0.8  # a scalar of 1: all of gravity, or of the field
_SHORTEST_ARROW = 0.2  # as a scalar, so that each axis can be seen
_LONGEST_ARROW = 1.5
_SENSOR_DISTANCE = 2.5  # from the body
_LETTERS = 0.15  # their height
_GHOST_SIZE = 1.2  # over the body's
_SIGMAS = 3.0
_WIDEST_TILT = 1.0  # rad, as drawn
_TURN = np.linspace(-math.pi, math.pi, 37)
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN), np.zeros_like(_TURN)])
_X, _Y, _Z = np.eye(3)


class Axis(NamedTuple):
    label: str
    direction: Array  # in the body's frame
    value: float
    health: str


def draw(canvas: Canvas, seen: Snapshot, truth: Array | None) -> None:
    canvas.text(Name("text", "state"), WHITE, 2.1 * _Z, state_lines(seen), _LETTERS)
    if faults := fault_lines(seen):
        canvas.text(Name("text", "faults"), RED, -(2.0 + 0.1 * len(faults)) * _Z, faults, _LETTERS)
    _draw_horizon(canvas, seen)
    if not seen.status.ticks:
        return
    R, up = to_matrix(seen.quaternion), seen.frames.true_to_world[:, 2]
    _draw_body(canvas, seen.quaternion, up, is_ghost=False)
    if truth is not None:
        _draw_body(canvas, truth, up, is_ghost=True)
    _draw_uncertainty(canvas, R, up, seen.covariance)
    _draw_imu(canvas, R, up, seen)
    _draw_sources(canvas, R, seen)


def _draw_horizon(canvas: Canvas, seen: Snapshot) -> None:
    canvas.line(Name("horizon", "circle"), GREY, _HORIZON * _CIRCLE, 0.015)
    if seen.has_heading:
        for letter, direction in zip("EN", seen.frames.true_to_world.T, strict=False):
            ends = np.outer([_HORIZON - 0.1, _HORIZON + 0.1], direction)
            canvas.line(Name("horizon", f"{letter} mark"), WHITE, ends, 0.03)
            place = (_HORIZON + 0.28) * direction
            canvas.text(Name("horizon", letter), WHITE, place, [letter], 1.7 * _LETTERS)


def _draw_body(canvas: Canvas, quaternion: Array, up: Array, is_ghost: bool) -> None:
    """A hull with a light deck, a fin on top and an arrow in front. In `ned`, the top is -z."""
    group, size = ("truth", _GHOST_SIZE) if is_ghost else ("body", 1.0)
    axes = size * to_matrix(quaternion) * (1.0, 1.0, up[2])
    for part, colour, centre, sides in (
        ("hull", BLUE, (0.0, 0.0, 0.0), (0.9, 0.6, 0.14)),
        ("deck", WHITE, (0.0, 0.0, 0.075), (0.8, 0.5, 0.01)),
        ("fin", AMBER, (-0.3, 0.0, 0.21), (0.22, 0.03, 0.26)),
    ):
        colour = GHOST if is_ghost else colour
        canvas.box(Name(group, part), colour, axes @ centre, size * np.array(sides), quaternion)
    colour, front = GHOST if is_ghost else AMBER, axes[:, 0]
    canvas.arrow(Name(group, "front"), colour, 0.45 * front, 0.9 * front, 0.1 * size)


def _draw_uncertainty(canvas: Canvas, R: Array, up: Array, covariance: Array) -> None:
    """Yaw's as an arc of the horizon, and the tilt's as an ellipse around the vertical."""
    spread = min(_SIGMAS * math.sqrt(covariance[2, 2]), math.pi)
    angles = math.atan2(R[1, 0], R[0, 0]) + spread / math.pi * _TURN
    arc = np.column_stack([np.cos(angles), np.sin(angles), np.zeros_like(angles)])
    canvas.line(Name("uncertainty", "yaw"), CYAN, _HORIZON * arc, 0.06)

    variances, axes = np.linalg.eigh(covariance[:2, :2])
    radii = np.minimum(_SIGMAS * np.sqrt(np.abs(variances)), _WIDEST_TILT)
    tilts = np.pad(_CIRCLE[:, :2] * radii @ axes.T, ((0, 0), (0, 1)))
    tips = up + np.cross(tilts, up)
    tips *= _HORIZON / np.linalg.norm(tips, axis=1, keepdims=True)
    canvas.line(Name("uncertainty", "tilt"), CYAN, tips, 0.015)
    canvas.line(Name("uncertainty", "vertical"), GREY, [0.0 * up, _HORIZON * up], 0.008)


def _draw_imu(canvas: Canvas, R: Array, up: Array, seen: Snapshot) -> None:
    frames, health = seen.frames, seen.status.axis_health
    field = None if seen.field is None else to_matrix(frames.enu_to_world) @ seen.field
    sensors = (
        ("accelerometer", -_SENSOR_DISTANCE * _X, np.eye(3), "gravity", -up),
        ("magnetometer", _SENSOR_DISTANCE * _X, frames.mag_directions, "field", field),
    )
    for (name, origin, directions, label, vector), values in zip(
        sensors, seen.axis_values, strict=True
    ):
        in_body = directions @ frames.body_matrix.T
        axes = [
            Axis(letter, direction, value, health[f"{name[:3]}_{letter}"])
            for letter, direction, value in zip("xyz", in_body, values, strict=True)
        ]
        _draw_sensor(canvas, name, origin, R, axes)
        if vector is not None and vector.any():
            tip = _AXIS * _unit(vector)
            canvas.arrow(Name(label, "arrow"), VIOLET, origin, origin + tip, 0.025)
            canvas.text(Name(label, "label"), VIOLET, origin + 1.2 * tip, [label], _LETTERS)


def _draw_sources(canvas: Canvas, R: Array, seen: Snapshot) -> None:
    """In a row behind the magnetometer."""
    is_ignored = any(notice.code == "scalars_ignored" for notice in seen.status.notices)
    for n, (name, scalars, is_reading) in enumerate(seen.sources):
        health = "absent" if not is_reading else "ignored" if is_ignored else "ok"
        axes = [
            Axis(str(number), a, y / float(np.linalg.norm(a) * np.linalg.norm(b)), health)
            for number, (y, a, b, _) in enumerate(scalars, start=1)
        ]
        origin = _SENSOR_DISTANCE * (1.3 * _X + (n + 1.3) * _Y)
        _draw_sensor(canvas, f"source {name}", origin, R, axes)


def _draw_sensor(canvas: Canvas, name: str, origin: Array, R: Array, axes: list[Axis]) -> None:
    """An arrow is as long as its signed reading. One that is not in use has no such length."""
    canvas.text(Name(name, "title"), WHITE, origin - 1.45 * _Z, [name], _LETTERS)
    for label, direction, value, health in axes:
        colour: Colour = _HEALTH_COLOURS.get(health, RED)
        length = 1.0
        if health == "ok" and math.isfinite(value):
            length = math.copysign(min(max(abs(value), _SHORTEST_ARROW), _LONGEST_ARROW), value)
        axis = _AXIS * _unit(R @ direction)
        width = 0.09 if colour == RED else 0.025 if colour == GREY else 0.05
        canvas.arrow(Name(name, label), colour, origin, origin + length * axis, width)
        canvas.line(Name(name, f"{label} line"), GREY, [origin, origin + axis], 0.008)
        words, reach = (label, 1.25) if health == "ok" else (f"{label} {health}", 1.45)
        canvas.text(Name(name, f"{label} label"), colour, origin + reach * axis, [words], _LETTERS)


def _unit(vector: Array) -> Array:
    return vector / math.hypot(*vector)
