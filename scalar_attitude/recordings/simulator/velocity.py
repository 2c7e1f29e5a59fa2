"""What wheels, a Pitot tube, a DVL or a GNSS receiver read on a given motion."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation


@dataclass(frozen=True)
class VelocitySensor:
    """Its errors, in SI units."""

    in_world: bool  # east, north, up; or else along the body's axes
    axes: str = "xyz"
    rate: float = 20.0
    noise: float = 0.05  # of each reading
    wander: float = 0.0  # standard deviation of an error that lasts, such as gusts
    wander_time: float = 3.0  # its correlation time
    scale: float = 1.0
    lever: tuple[float, float, float] = (0.0, 0.0, 0.0)  # from the IMU to the sensor, on the body
    latency: float = 0.0

    def read(
        self, t: np.ndarray, rotation: Rotation, velocity: np.ndarray, seed: int = 0
    ) -> np.ndarray:
        """Return a row for each of the evenly spaced `t`, with NaN between readings.

        `rotation` and `velocity` are the IMU's, in east-north-up.
        """
        velocity = velocity + np.gradient(rotation.apply(self.lever), t, axis=0)
        exact = velocity if self.in_world else rotation.inv().apply(velocity)
        every = max(round(1 / (self.rate * (t[1] - t[0]))), 1)
        read_at = t[::every]
        late = np.column_stack([np.interp(read_at - self.latency, t, axis) for axis in exact.T])
        noise, kicks = np.random.default_rng([seed, self.in_world]).normal(size=(2, *late.shape))
        decay = math.exp(-1 / (self.rate * self.wander_time))
        wander = lfilter([self.wander * math.sqrt(1 - decay**2)], [1.0, -decay], kicks, axis=0)
        readings = np.full(exact.shape, np.nan)
        readings[::every] = self.scale * late + self.noise * noise + wander
        readings[:, [axis not in self.axes for axis in "xyz"]] = np.nan
        return readings


WHEELS = VelocitySensor(in_world=False, axes="x", scale=1.02)
GNSS = VelocitySensor(in_world=True, rate=5.0, noise=0.1)
