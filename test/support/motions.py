"""Sound sensors on bodies whose accelerometer does anything but follow gravity."""

import numpy as np
from scipy.spatial.transform import Rotation

from scalar_attitude.recordings.simulator import FIELD, make_recording

RATE = 100.0
T = np.arange(3000) / RATE
UP = np.array([0.0, 0.0, 9.81])


def _started(rest):
    """From 0 to 1 within three seconds, after so long a rest."""
    return np.sin(np.pi / 2 * np.clip((T - rest) / 3, 0, 1)) ** 2 if rest else np.ones_like(T)


def _on_an_arm(rotation, arm):
    place = rotation.apply(arm)
    return np.gradient(np.gradient(place, T, axis=0, edge_order=2), T, axis=0, edge_order=2)


def _swing(size, hertz, rest):
    return size * _started(rest) * np.sin(2 * np.pi * hertz * T)


def leg(size=0.5, hertz=0.9, length=0.6, rest=0.0):
    angles = np.column_stack([0 * T, _swing(size, hertz, rest), _swing(0.05, 0.4, rest)])
    rotation = Rotation.from_rotvec(angles)
    return rotation, _on_an_arm(rotation, [0.0, 0.0, -length])


def drone(size=0.4, hertz=0.4, across=0.0, rest=0.0, climb=0.0):
    """It feels nothing but its thrust."""
    angles = [_swing(size, hertz, rest), _swing(across * size, 0.7 * hertz, rest), 0 * T]
    rotation = Rotation.from_rotvec(np.column_stack(angles))
    thrust = rotation.apply([0.0, 0.0, 1.0])
    return rotation, (9.81 + _swing(climb, 0.3, rest))[:, None] * thrust / thrust[:, 2:] - UP


def spinning(axis, rate, radius, rest=0.0, steering=0.0):
    """A wheel about y, or a turntable about z."""
    turned = np.cumsum(rate * _started(rest)) / RATE
    rotation = Rotation.from_rotvec(np.outer(turned, np.eye(3)["xyz".index(axis)]))
    rotation = Rotation.from_rotvec(np.outer(_swing(steering, 0.15, rest), [0, 0, 1])) * rotation
    return rotation, _on_an_arm(rotation, [radius, 0.0, 0.0])


def circling(bank=0.8, speed=20.0):
    """An aeroplane that never leaves its turn."""
    rate = 9.81 * np.tan(bank) / speed
    heading = Rotation.from_rotvec(np.outer(rate * T, [0.0, 0.0, 1.0]))
    return heading * Rotation.from_rotvec([-bank, 0, 0]), heading.apply([0.0, rate * speed, 0.0])


def recorded(motion, magnetometer=False, **options):
    return make_recording(T, *motion, field=FIELD if magnetometer else None, **options)
