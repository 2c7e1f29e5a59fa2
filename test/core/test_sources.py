"""How a source's readings become scalars, without ROS."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator
from scalar_attitude.core.parameters.for_sources import read_sources
from scalar_attitude.core.sources import Source
from scalar_attitude.errors import ParameterError

REQUIRED = {"topic": "t", "type": "a/B", "noise": 0.01}
PAIRED = {"world_topic": "w", "world_type": "a/B"}
STILL = (0.0, 0.0, 0.0)


class Listening(Estimator):
    """The real estimator, keeping a list of the scalars that it is given."""

    def __init__(self):
        super().__init__()
        self.scalars = []
        self.update(100.0, STILL, (0, 0, 9.81))

    def update_scalar(self, y, a, b, noise):
        self.scalars.append((y, *a, *b))
        super().update_scalar(y, a, b, noise)


def checked(**values):
    return read_sources({f"sources.s.{k}": v for k, v in {**REQUIRED, **values}.items()})["s"]


def started(reads_vector=True, is_barometer=False, **values):
    source = Source(checked(**values), reads_vector=reads_vector, is_barometer=is_barometer)
    estimator = Listening()
    source.update(estimator, 100.0, STILL)
    return source, estimator


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({}, "sources.s.world"),
        ({"world": [0, 0, 0]}, "sources.s.world"),
        ({"world": [0, 0, 1], "world_type": "a/B"}, "sources.s.world_topic"),
        ({"world": [0, 0, 1], "axes": "none"}, "sources.s.axes"),
        ({"world_topic": "w"}, "sources.s.world_type"),
        ({"world": [0, 0, 1], "noise": None}, "sources.s.noise"),
        ({"world": [0, 0, 1], "nosie": 1}, "did you mean noise"),
        ({"world": [0, 0, 1], "directions": [1, 0]}, "sources.s.directions"),
        ({"world": [0, 0, 1], "directions": [1, 0, 0, 0, 0, 0]}, "sources.s.directions"),
        ({"world": [0, 0, 1], "directions": [1, 0, 0], "axes": "x"}, "both"),
    ],
)
def test_a_bad_source_is_named(values, named):
    with pytest.raises(ParameterError, match=named):
        checked(**values)


def test_directions_mounting_scale_and_world_axes():
    source, estimator = started(
        directions="0 2 0 3 0 4", rpy=[0, 0, np.pi / 2], scale=2, world=[1, 2, 3], world_frame="ned"
    )
    source.add_reading(100.0, [1.0, 2.0, 3.0])
    source.update(estimator, 100.0, STILL)
    assert np.allclose(estimator.scalars, [(4, -1, 0, 0, 2, 1, -3), (6, 0, 0.6, 0.8, 2, 1, -3)])


def test_only_the_scalars_that_touch_a_nan_are_skipped():
    source, estimator = started(world=[0, 0, 1])
    for reading in ([0.1, np.nan, np.inf], [0, 0, 0]):
        source.add_reading(0.0, reading)
    source.update(estimator, 100.0, STILL)
    assert estimator.scalars == [(0.1, 1, 0, 0, 0, 0, 1)]


def test_each_world_vector_is_used_once_with_the_nearest_reading():
    source, estimator = started(axes="x", **PAIRED)
    for tick in range(1, 61):
        t = 100 + tick / 100
        source.add_reading(t, [tick, 0, 0])
        if tick % 20 == 15:  # stamped 0.1 s before it arrives
            source.add_world(t - 0.1, [0, tick, 0])
        source.update(estimator, t, STILL)
    assert [(row[0], row[5]) for row in estimator.scalars] == [(5, 15), (25, 35), (45, 55)]


def test_a_late_reading_is_turned_back_and_an_early_one_waits():
    source, estimator = started(axes="x", world=[1, 0, 0])
    for t in (99.5, 99.8, 100.1):  # too old; late; early
        source.add_reading(t, [1, 0, 0])
    source.update(estimator, 100.0, (0, 0, 1.0))
    (scalar,) = estimator.scalars
    assert scalar[1:4] == pytest.approx(Rotation.from_euler("z", -0.2).apply([1, 0, 0]))
    source.update(estimator, 100.1, STILL)
    assert len(estimator.scalars) == 2


def test_another_clock_means_arrival_order():
    source, estimator = started(axes="x", world=[1, 0, 0])
    for t in 100 + np.arange(1, 6) / 100:
        source.add_reading(t + 12, [1, 0, 0])
        source.update(estimator, t, STILL)
    assert (len(estimator.scalars), source.clocks_disagree) == (5, True)


def test_a_silent_imu_is_not_another_clock():
    source, _ = started(axes="x", world=[1, 0, 0])
    for t in range(100, 120):
        source.add_reading(t, [1, 0, 0])
    assert not source.clocks_disagree


@pytest.mark.parametrize("measures", ["component", "distance"])
def test_absurd_values_do_not_spoil_the_estimate(measures):
    source, estimator = started(measures=measures, **PAIRED)
    random = np.random.default_rng(0)
    absurd = [np.nan, np.inf, -np.inf, 1e308, -1e150, 1e6, 1e-300, 0.0]
    for tick in range(1, 1500):
        t = 100 + tick / 100
        values = np.array([[1.0, 0.0, 0.0], [1.0, 0.0, 0.0]])
        if 300 < tick < 600:
            values[random.integers(2), random.integers(3)] = random.choice(absurd)
        source.add_reading(t, values[0].tolist())
        source.add_world(t, values[1].tolist())
        estimator.update(t, random.normal(0, 1e-3, 3), random.normal([0, 0, 9.81], 0.01))
        source.update(estimator, t, STILL)
        assert np.isfinite(estimator.outputs()).all()
    assert np.degrees(Rotation.from_quat(estimator.quaternion).magnitude()) < 3


def test_a_world_vector_lost_in_the_noise_is_skipped():
    source, estimator = started(noise=0.1, **PAIRED)
    source.add_reading(0.0, [0.1, 0, 0])
    source.add_world(0.0, [0.1, 0.1, 0])
    source.update(estimator, 100.0, STILL)
    assert (estimator.scalars, source.considered) == ([], 1)


def test_the_ground_pressure_is_estimated_from_the_first_readings():
    source, estimator = started(
        False, True, measures="distance", directions=[3, 0, -4], world=[0, 0, -1], **PAIRED
    )
    for height in [8.0] * 20 + [12.0]:
        source.add_reading(0.0, [height / 0.8])
        source.add_world(0.0, [90_000 * (1 - height / 44330) ** 5.255])
        source.update(estimator, 100.0, STILL)
    assert np.allclose(estimator.scalars, [(12, 9, 0, -12, 0, 0, -1)], atol=1e-3)
