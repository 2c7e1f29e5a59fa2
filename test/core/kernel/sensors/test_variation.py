import numpy as np
import pytest

from scalar_attitude.core.kernel.config import Config
from scalar_attitude.core.kernel.geometry import as_vector, trace
from scalar_attitude.core.kernel.sensors.preintegration import Interval
from scalar_attitude.core.kernel.sensors.variation import Variation

DT = 0.05
T = np.arange(600) * DT
DENSITY = 2e-4  # rad/s/√Hz
NOISE = np.random.default_rng(0).normal(0.0, DENSITY / np.sqrt(DT), (len(T), 3))
LEVEL = np.tile([0.0, 0.0, 1.0], (len(T), 1))


def follow(rates, forces=LEVEL):
    """Whether it is quiet, and the gyro's density, after each interval."""
    variation, interval, rows = Variation(Config([], np.eye(3).tolist())), Interval(), []
    interval.duration = interval.acc_time = DT
    for rate, force in zip(rates, forces, strict=True):
        interval.gyro_sum, interval.acc_sum = as_vector(rate * DT), as_vector(force * DT)
        variation.add(interval)
        rows.append((variation.is_quiet(), trace(variation.rate.density) / 3))
    return np.transpose(rows)


def test_white_noise_is_quiet_and_gives_its_own_density():
    quiet, density = follow(NOISE + 0.05)
    assert not quiet[T < 1.0].any()
    assert quiet[T > 1.5].all()
    assert np.sqrt(density[T > 2.0].mean()) == pytest.approx(DENSITY, rel=0.2)


def test_a_slow_wobble_is_never_quiet():
    wobble = np.radians(0.3) * np.sin(np.outer(T, [0.9, 1.3, 0.6]))
    assert not follow(NOISE + wobble)[0].any()


def test_nor_is_a_steady_tilting_which_only_the_accelerometer_shows():
    forces = np.column_stack([np.sin(0.005 * T), 0 * T, np.cos(0.005 * T)])
    assert not follow(NOISE - np.array([0.0, 0.005, 0.0]), forces)[0][T > 2.0].any()


def test_it_is_quiet_again_within_seconds_of_any_movement():
    quiet, _ = follow(NOISE + 10.0 * ((T > 10.0) & (T < 11.0))[:, None])
    assert not quiet[(T > 10.3) & (T < 12.5)].any()
    assert quiet[T > 15.0].all()
