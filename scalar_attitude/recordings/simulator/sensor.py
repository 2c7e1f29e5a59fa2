"""What a gyro, an accelerometer and a magnetometer read on a given motion."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.recording import Recording
from scalar_attitude.recordings.simulator.motion import GRAVITY, UP

FIELD = (0.0, 20e-6, -44e-6)  # Tesla, in east, north, up: about that of central Europe.
_DEGREE = math.pi / 180

# A number is the standard deviation of a seeded draw for each axis; three numbers are exact.
PerAxis = float | tuple[float, float, float]


@dataclass(frozen=True)
class SensorModel:
    """A sensor's errors, in SI units. The defaults are those of a consumer MEMS chip."""

    gyro_noise: float = 0.01 * _DEGREE  # per √Hz
    gyro_bias: PerAxis = 0.5 * _DEGREE  # at turn-on
    gyro_wander: float = 0.01 * _DEGREE  # standard deviation of the bias's drift
    gyro_scale: PerAxis = 0.005  # relative error
    gyro_range: float = 1000.0 * _DEGREE
    acc_noise: float = 2e-3  # per √Hz
    acc_bias: PerAxis = 0.03
    acc_wander: float = 0.003
    acc_scale: PerAxis = 0.003
    acc_range: float = 4 * GRAVITY
    mag_noise: float = 3e-8  # per √Hz
    mag_bias: PerAxis = 2e-7  # hard iron; the default is what a calibration leaves
    mag_scale: PerAxis = 0.003
    mag_range: float = 1.2e-3
    mag_rate: float | None = None  # Hz, with NaN between readings; None reads on every sample
    wander_time: float = 200.0  # s, the drift's correlation time
    bits: int | None = 16  # over each range; None does not round
    vibration: float = 1.0  # multiplies the vehicle's vibration: 0 is a perfect soft mount
    gyro_warming: PerAxis = 0.0  # how far the bias moves as the chip warms after turn-on
    warming_time: float = 120.0  # s, its time constant


CONSUMER_SENSOR = SensorModel()
IDEAL_SENSOR = SensorModel(
    gyro_noise=0.0,
    gyro_bias=0.0,
    gyro_wander=0.0,
    gyro_scale=0.0,
    gyro_range=math.inf,
    acc_noise=0.0,
    acc_bias=0.0,
    acc_wander=0.0,
    acc_scale=0.0,
    acc_range=math.inf,
    mag_noise=0.0,
    mag_bias=0.0,
    mag_scale=0.0,
    mag_range=math.inf,
    bits=None,
    vibration=0.0,
)

# Each error has a random stream of its own, so changing one leaves the others as they were.
_GYRO, _ACC, _MAG = 2, 3, 4
_BIAS, _WANDER, _SCALE, _NOISE, _WARMING = range(5)


def make_recording(
    t: ArrayLike,
    rotation: Rotation | ArrayLike,
    acceleration: ArrayLike | None = None,
    *,
    sensor: SensorModel = CONSUMER_SENSOR,
    field: ArrayLike | None = FIELD,
    seed: int = 0,
) -> Recording:
    """Return the readings of `sensor` as it follows `rotation` (body to east-north-up).

    `rotation` is a SciPy rotation or x, y, z, w quaternions, one per stamp in `t`.
    `acceleration` (without gravity) and `field` are in east-north-up, constant or one per stamp;
    `field=None` leaves the magnetometer out. Gyro sample k is the mean body rate over the step
    from k - 1 to k, so integrating an ideal gyro gives `rotation` back exactly.
    """
    t = np.asarray(t, dtype=float)
    if not isinstance(rotation, Rotation):
        rotation = Rotation.from_quat(np.array(rotation, dtype=float))
    if t.ndim != 1 or len(t) < 2 or not np.all(np.diff(t) > 0):
        raise InputError("t must be at least two increasing stamps")
    if rotation.single or len(rotation) != len(t):
        raise InputError(f"rotation must have one attitude for each of the {len(t)} stamps")
    rate = 1 / _mean_step(t)
    to_body = rotation.inv()

    def read(
        part: int, exact: np.ndarray, scale: PerAxis, bias: np.ndarray, noise: float, limit: float
    ) -> np.ndarray:
        values = exact * (1 + _per_axis(scale, [seed, part, _SCALE])) + bias
        values += noise * np.random.default_rng([seed, part, _NOISE]).standard_normal(exact.shape)
        if sensor.bits is not None and math.isfinite(limit):
            resolution = limit / 2 ** (sensor.bits - 1)
            values = np.round(values / resolution) * resolution
        return np.clip(values, -limit, limit)

    rates = (to_body[:-1] * rotation[1:]).as_rotvec() / np.diff(t)[:, None]
    gyr = read(
        _GYRO,
        np.vstack([rates[:1], rates]),
        sensor.gyro_scale,
        gyro_bias(t, sensor=sensor, seed=seed),
        sensor.gyro_noise * math.sqrt(rate),
        sensor.gyro_range,
    )
    force = GRAVITY * UP + (0.0 if acceleration is None else np.asarray(acceleration, dtype=float))
    acc = read(
        _ACC,
        to_body.apply(force),
        sensor.acc_scale,
        _bias(t, sensor.acc_bias, sensor.acc_wander, sensor.wander_time, [seed, _ACC]),
        sensor.acc_noise * math.sqrt(rate),
        sensor.acc_range,
    )
    mag = None
    if field is not None:
        mag_rate = min(sensor.mag_rate or rate, rate)
        mag = read(
            _MAG,
            to_body.apply(np.array(field, dtype=float)),
            sensor.mag_scale,
            _per_axis(sensor.mag_bias, [seed, _MAG, _BIAS]),
            sensor.mag_noise * math.sqrt(mag_rate),
            sensor.mag_range,
        )
        if mag_rate < rate:
            readings_so_far = np.floor((t - t[0]) * mag_rate + 1e-6)
            mag[1:][np.diff(readings_so_far) == 0] = np.nan
    return Recording(name="simulated", t=t, gyr=gyr, acc=acc, mag=mag, truth=rotation.as_quat())


def gyro_bias(t: ArrayLike, *, sensor: SensorModel = CONSUMER_SENSOR, seed: int = 0) -> np.ndarray:
    """Return the true gyro bias, (N, 3), in a recording with these stamps, sensor and seed."""
    t = np.asarray(t, dtype=float)
    cold = _bias(t, sensor.gyro_bias, sensor.gyro_wander, sensor.wander_time, [seed, _GYRO])
    warmth = 1 - np.exp(-(t - t[0]) / sensor.warming_time)
    return cold + np.outer(warmth, _per_axis(sensor.gyro_warming, [seed, _GYRO, _WARMING]))


def _mean_step(t: np.ndarray) -> float:
    return float(t[-1] - t[0]) / (len(t) - 1)


def _per_axis(error: PerAxis, stream: list[int]) -> np.ndarray:
    if np.ndim(error) == 0:
        return np.random.default_rng(stream).standard_normal(3) * error
    return np.array(error, dtype=float)


def _bias(
    t: np.ndarray, turn_on: PerAxis, wander: float, wander_time: float, stream: list[int]
) -> np.ndarray:
    """A constant plus a Gauss-Markov drift, drawn on a fixed grid to be the same at any rate."""
    step = 0.1
    grid = t[0] + step * np.arange(math.ceil((t[-1] - t[0]) / step) + 1)
    decay = math.exp(-step / wander_time)
    kicks = np.random.default_rng([*stream, _WANDER]).standard_normal((len(grid), 3))
    drift = lfilter([wander * math.sqrt(1 - decay**2)], [1.0, -decay], kicks, axis=0)
    sampled = np.column_stack([np.interp(t, grid, axis) for axis in drift.T])
    return _per_axis(turn_on, [*stream, _BIAS]) + sampled
