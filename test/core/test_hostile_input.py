import sys

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from scalar_attitude import Estimator
from scalar_attitude.recordings.simulator.velocity import GNSS, WHEELS
from scalar_attitude.recordings.simulator.yaw import HeadingSensor, WheelRateSensor
from support.estimating import angle_between, both_models, rms, tilt_error, tumbling
from support.velocities import journey

CLEAN = tumbling(90.0, rate=100.0)
values = st.one_of(st.floats(), st.floats(-60.0, 60.0), st.floats(-1e-3, 1e-3))
lengths, kinds = st.integers(1, 300), st.sampled_from(["set", "add", "noise"])
# The column is the stamp, or one of the nine readings. The row follows it.
faults = st.tuples(st.integers(0, 9), st.integers(0, 999), lengths, kinds, values)


@pytest.fixture(autouse=True, scope="module")
def same_examples_in_every_worker():
    """Even when seeded, Hypothesis draws on the literals of whichever modules are loaded."""
    providers = sys.modules.get("hypothesis.internal.conjecture.providers")
    with pytest.MonkeyPatch.context() as patch:
        if hasattr(providers, "_get_local_constants"):
            patch.setattr(providers, "_get_local_constants", providers.Constants)  # an empty set
        yield


def spoilt(table, faults):
    with np.errstate(all="ignore"):
        for column, start, length, kind, value in faults:
            part = table[start : start + length, column]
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
    assert_sound(result)
    assert np.linalg.eigvalsh(result.covariance[::10]).min() > 0
    assert angle_between(result.quaternion[-300:], CLEAN.truth[-300:]).max() < 3.0


TRIP = journey("car", duration=120.0, start=30.0, declination=0.0)
READINGS = TRIP.recording.gyr, TRIP.recording.acc, TRIP.recording.mag
INPUTS = np.column_stack([TRIP.t, *READINGS, TRIP.read(WHEELS), TRIP.read(GNSS)])
any_faults = st.lists(
    st.tuples(st.integers(0, 15), st.sampled_from([0, 50, 1500]), lengths, kinds, values),
    min_size=1,
    max_size=6,
)


def drive(estimator, table, **options):
    gyr, acc, mag, body, world = np.split(table[:, 1:], 5, axis=1)
    velocities = {"body_velocity": body, "world_velocity": world}
    return estimator.process(table[:, 0], gyr, acc, mag, **velocities, **options)


def assert_sound(result):
    np.testing.assert_allclose(np.linalg.norm(result.quaternion, axis=1), 1.0, atol=1e-9)
    assert np.isfinite(result.bias).all()
    assert np.isfinite(result.p_diagonal).all()
    assert (result.p_diagonal > 0).all()


def assert_reset_leaves_nothing(estimator):
    estimator.reset()
    new = Estimator(**estimator.parameters)
    again, first = (drive(each, INPUTS[:1500], covariance=True) for each in (estimator, new))
    for name in ("quaternion", "bias", "p_diagonal", "flags", "covariance"):
        np.testing.assert_array_equal(getattr(again, name), getattr(first, name))


@seed(0)
@settings(max_examples=60, deadline=None, database=None)
@given(any_faults)
def test_so_it_does_on_a_car_with_velocities_and_a_reset_leaves_nothing(faults):
    estimator = Estimator()
    result = drive(estimator, spoilt(INPUTS.copy(), faults))
    assert_sound(result)
    assert angle_between(result.quaternion[-1], TRIP.recording.truth[-1]) < 5.0
    assert estimator.status().velocities == {"body": "used", "world": "used"}
    assert_reset_leaves_nothing(estimator)


ROVER = journey("ground_robot", duration=120.0, start=20.0)
ROVER_INPUTS = np.column_stack(
    [
        *(ROVER.t, ROVER.recording.gyr, ROVER.recording.acc, ROVER.read(WHEELS)),
        *(
            WheelRateSensor().read(ROVER.motion),
            HeadingSensor().read(ROVER.t, ROVER.motion.rotation),
        ),
    ]
)


@seed(0)
@settings(max_examples=60, deadline=None, database=None)
@given(any_faults)
def test_so_it_does_on_a_rover_with_odometry_and_a_heading(faults):
    estimator = Estimator()
    table = spoilt(ROVER_INPUTS.copy(), [(min(column, 13), *rest) for column, *rest in faults])
    gyr, acc, body, rate = np.split(table[:, 1:13], 4, axis=1)
    aids = {"body_velocity": body, "body_rate": rate, "heading": table[:, 13]}
    result = estimator.process(table[:, 0], gyr, acc, **aids)
    assert_sound(result)
    assert angle_between(result.quaternion[-1], ROVER.recording.truth[-1]) < 3.0
    assert (estimator.status().heading, estimator.status().body_rate) == ("used", "used")


@pytest.mark.parametrize("number", range(20))
def test_two_seconds_of_poor_input_at_speed_are_recovered_from(number):
    table, random = INPUTS.copy(), np.random.default_rng(number)
    table[:, 7:10] = table[:, 13:] = np.nan
    table[:200, 10] *= random.random(200) > 0.3
    table[:200, 4:7][random.random((200, 3)) < 0.3] = np.nan
    estimator = Estimator()
    result = drive(estimator, table)
    assert_sound(result)
    assert rms(tilt_error(TRIP.recording, result.quaternion)[3000:]) < 2.0
    assert_reset_leaves_nothing(estimator)


@pytest.mark.parametrize("rows", [1, 40])
def test_a_start_that_reads_upside_down_is_not_kept(rows):
    acc = CLEAN.acc.copy()
    acc[:rows] *= -1.0
    result = Estimator().process(CLEAN.t, CLEAN.gyr, acc, CLEAN.mag)
    assert angle_between(result.quaternion, CLEAN.truth)[1500:].max() < 3.0


@both_models
@seed(0)
@settings(max_examples=25, deadline=None, database=None)
@given(st.sampled_from([1, 1000]), st.lists(st.lists(values, min_size=8, max_size=8), max_size=40))
def test_it_recovers_from_any_scalars_of_a_source(model, first, scalars):
    estimator, r = Estimator(model=model, q=10.0), CLEAN
    for row, numbers in enumerate([None, *scalars]):
        part = r.rows(first + row - 1 if row else 0, first + row)
        estimator.process(part.t, part.gyr, part.acc, part.mag)
        if numbers:
            with np.errstate(all="ignore"):
                estimator.update_scalar(numbers[0], numbers[1:4], numbers[4:7], numbers[7])
    rest = r.rows(first + len(scalars), len(r))
    result = estimator.process(rest.t, rest.gyr, rest.acc, rest.mag)
    assert_sound(result)
    assert angle_between(result.quaternion[-300:], r.truth[-300:]).max() < 3.0
    assert_reset_leaves_nothing(estimator)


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
        estimator.update_body_rate(row[12:15], row[0], row[15:18])
        estimator.update_heading(row[16], row[0], row[11])
        estimator.update(row[0], row[1:4], row[4:7], row[7:10])
        with np.errstate(all="ignore"):
            estimator.update_scalar(row[10], row[11:14], row[14:17], row[17])
        assert abs(np.linalg.norm(estimator.quaternion) - 1.0) < 1e-9
        assert np.isfinite(estimator.outputs()).all()
        assert (estimator.p_diagonal > 0).all()
    assert_reset_leaves_nothing(estimator)
