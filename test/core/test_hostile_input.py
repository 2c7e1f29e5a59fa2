import sys

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from scalar_attitude import Estimator, estimate
from scalar_attitude.recordings.simulator.velocity import GNSS, WHEELS
from support.estimating import angle_between, both_models, tumbling
from support.velocities import journey

CLEAN = tumbling(90.0, rate=100.0)
values = st.one_of(st.floats(), st.floats(-60.0, 60.0), st.floats(-1e-3, 1e-3))
faults = st.tuples(
    st.integers(0, 9),  # a column: the stamp, then the nine readings
    st.integers(0, 999),
    st.integers(1, 300),
    st.sampled_from(["set", "add", "noise"]),
    values,
)


@pytest.fixture(autouse=True, scope="module")
def same_examples_in_every_worker():
    """Even when seeded, Hypothesis draws on the literals of whichever modules are loaded."""
    providers = sys.modules.get("hypothesis.internal.conjecture.providers")
    with pytest.MonkeyPatch.context() as patch:
        if hasattr(providers, "_get_local_constants"):
            patch.setattr(providers, "_get_local_constants", providers.Constants)  # an empty set
        yield


def spoilt(table, faults, later=0):
    with np.errstate(all="ignore"):
        for column, start, length, kind, value in faults:
            part = table[later + start : later + start + length, column]
            noise = np.random.default_rng(start).standard_normal(length)
            part[:] = {"set": value, "add": part + value, "noise": value * noise}[kind]
    return table


@both_models
@seed(0)
@settings(max_examples=120, deadline=None, database=None)
@given(st.lists(faults, min_size=1, max_size=6))
def test_output_stays_sound_and_accuracy_returns(model, faults):
    table = spoilt(np.column_stack([CLEAN.t, CLEAN.gyr, CLEAN.acc, CLEAN.mag]), faults)
    estimator = Estimator(model=model, q=10.0)
    result = estimator.process(table[:, 0], *np.split(table[:, 1:], 3, axis=1), covariance=True)
    np.testing.assert_allclose(np.linalg.norm(result.quaternion, axis=1), 1.0, atol=1e-9)
    assert np.isfinite(result.bias).all()
    assert np.isfinite(result.p_diagonal).all()
    assert (result.p_diagonal > 0).all()
    assert np.linalg.eigvalsh(result.covariance[::10]).min() > 0
    assert angle_between(result.quaternion[-300:], CLEAN.truth[-300:]).max() < 3.0


@seed(0)
@settings(max_examples=60, deadline=None, database=None)
@given(st.lists(faults, min_size=1, max_size=6))
def test_so_it_does_with_velocities(faults):
    trip = journey("car", duration=60.0, declination=0.0)
    r = trip.recording
    table = np.column_stack([r.t, r.acc, trip.read(WHEELS), trip.read(GNSS)])
    t, acc, body, world = np.split(spoilt(table, faults, later=1000), [1, 4, 7], axis=1)
    result = estimate(t[:, 0], r.gyr, acc, r.mag, body, world)
    np.testing.assert_allclose(np.linalg.norm(result.quaternion, axis=1), 1.0, atol=1e-9)
    assert np.isfinite(result.bias).all()
    assert np.isfinite(result.p_diagonal).all()
    assert (result.p_diagonal > 0).all()
    off = angle_between(result.quaternion[-1], r.truth[-1])
    assert off < 3.0 + 3.0 * np.degrees(np.sqrt(result.p_diagonal[-1, :3].sum()))


def test_accuracy_returns_after_a_gyro_axis_has_read_zero():
    gyr = CLEAN.gyr.copy()
    gyr[333:618, 2] = 0.0
    result = Estimator().process(CLEAN.t, gyr, CLEAN.acc, CLEAN.mag)
    assert angle_between(result.quaternion[-300:], CLEAN.truth[-300:]).max() < 3.0


@both_models
@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.lists(st.lists(values, min_size=18, max_size=18), min_size=1, max_size=30))
def test_any_numbers_at_all_leave_a_unit_quaternion(model, rows):
    estimator = Estimator(model=model)
    for row in rows:
        estimator.update_body_velocity(row[10:13], row[0], row[13:16])
        estimator.update_world_velocity(row[15:18], row[14])
        estimator.update(row[0], row[1:4], row[4:7], row[7:10])
        with np.errstate(all="ignore"):
            estimator.update_scalar(row[10], row[11:14], row[14:17], row[17])
        assert abs(np.linalg.norm(estimator.quaternion) - 1.0) < 1e-9
        assert np.isfinite(estimator.outputs()).all()
        assert (estimator.p_diagonal > 0).all()
