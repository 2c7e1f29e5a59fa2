"""Simulated vehicles with what their velocity sensors read."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator, estimate
from scalar_attitude.analysis.metrics import errors
from scalar_attitude.recordings.recording import Recording
from scalar_attitude.recordings.simulator import (
    Motion,
    SensorModel,
    make_recording,
    simulate,
    simulate_motion,
)
from support.estimating import error, rms, tilt_error


@dataclass
class Journey:
    recording: Recording
    motion: Motion

    @property
    def t(self):
        return self.recording.t

    def read(self, sensor):
        return sensor.read(self.t, self.motion.rotation, self.motion.velocity)

    def run(self, body=None, world=None, **others):
        r = self.recording
        return estimate(r.t, r.gyr, r.acc, r.mag, body, world, **others)

    def tilt(self, result, after=20.0):
        return rms(tilt_error(self.recording, result.quaternion)[self.t > after])

    def whole(self, result, after=20.0):
        return rms(error(self.recording, result)[self.t > after])

    def yaw_error(self, result):
        return errors(result.quaternion, self.recording.truth)[1]

    def during(self, start, end):
        return ((start <= self.t) & (self.t < end))[:, None]

    def pulses(self, length, every=17.0):
        return np.sin(np.pi * np.minimum((self.t + 5.0) % every / length, 1.0))[:, None] ** 2


@cache
def journey(scenario, duration=120.0, heading=2.0, start=0.0, declination=None, seed=0):
    """With a magnetometer if its `declination` is given, in degrees."""
    options = {
        "rate": 100.0,
        "duration": duration,
        "heading": heading,
        "start": start,
        "seed": seed,
    }
    field = Rotation.from_euler("z", -(declination or 0.0), degrees=True).apply([0, 20e-6, -44e-6])
    recording = simulate(scenario, magnetometer=declination is not None, field=field, **options)
    return Journey(recording, simulate_motion(scenario, **options))


def on_a_smooth_floor(legs, duration, bias=(0.004, -0.006, 0.009), seed=0, **sensor):
    """Each leg is a time, a speed and a rate in °/s, reached within 1 s. Nothing vibrates."""
    t = np.arange(round(duration * 100)) / 100.0
    times = [time + easing for time, *_ in legs[1:] for easing in (0.0, 1.0)]
    values = [leg[1:] for pair in pairwise(legs) for leg in pair]
    speed, rate = (
        np.interp(t, [0.0, *times], each) for each in np.transpose([legs[0][1:], *values])
    )
    yaw = (np.cumsum(np.radians(rate)) - np.radians(rate[0])) / 100.0
    velocity = speed[:, None] * np.column_stack([np.cos(yaw), np.sin(yaw), 0 * t])
    rotation = Rotation.from_rotvec(np.outer(yaw, [0.0, 0.0, 1.0]))
    motion = Motion(t, rotation, velocity, np.gradient(velocity, t, axis=0), 0 * t)
    model = SensorModel(gyro_bias=bias, **sensor)
    made = make_recording(t, rotation, motion.acceleration, sensor=model, field=None, seed=seed)
    return Journey(made, motion)


def in_pieces(trip, rows, **readings):
    """The estimator's status after each piece of so many rows."""
    estimator, r, statuses = Estimator(), trip.recording, []
    for first in range(0, len(r), rows):
        part = slice(first, first + rows)
        given = {name: values[part] for name, values in readings.items()}
        estimator.process(r.t[part], r.gyr[part], r.acc[part], **given)
        statuses.append(estimator.status())
    return statuses
