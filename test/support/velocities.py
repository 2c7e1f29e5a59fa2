"""Simulated vehicles with what their velocity sensors read."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator
from scalar_attitude.recordings.recording import Recording
from scalar_attitude.recordings.simulator import Motion, simulate, simulate_motion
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

    def run(self, body=None, world=None, **parameters):
        r = self.recording
        estimator = Estimator(**parameters)
        return estimator.process(r.t, r.gyr, r.acc, r.mag, body_velocity=body, world_velocity=world)

    def tilt(self, result, after=20.0):
        return rms(tilt_error(self.recording, result.quaternion)[self.t > after])

    def whole(self, result, after=20.0):
        return rms(error(self.recording, result)[self.t > after])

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
