import logging
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator, InputError, estimate
from scalar_attitude.core.parameters.table import SCALAR_SETS
from support.estimating import (
    FIELD,
    NOISE_ONLY,
    SensorModel,
    angle_between,
    both_models,
    error,
    handheld,
    run,
    simulate,
    stamps,
    still,
    tumbling,
    turning,
)


@both_models
def test_streaming_chunks_and_one_call_agree(model):
    r = handheld(8.0)
    whole = run(r, model=model)
    chunked, ticked = Estimator(model=model), Estimator(model=model)
    chunks = [
        chunked.process(r.t[rows], r.gyr[rows], r.acc[rows], r.mag[rows]).quaternion
        for rows in np.array_split(np.arange(len(r.t)), 7)
    ]
    np.testing.assert_array_equal(np.vstack(chunks), whole.quaternion)
    for k, t in enumerate(r.t):
        ticked.update(t, r.gyr[k], list(r.acc[k]), tuple(r.mag[k]))
        np.testing.assert_array_equal(ticked.quaternion, whole.quaternion[k])
    np.testing.assert_array_equal(ticked.bias, whole.bias[-1])
    np.testing.assert_array_equal(ticked.p_diagonal, whole.p_diagonal[-1])
    np.testing.assert_array_equal(np.diag(ticked.covariance), whole.p_diagonal[-1, :3])


@both_models
def test_a_reading_may_arrive_before_or_after_its_tick(model):
    r = handheld(6.0)
    late = Estimator(model=model)
    late.update(r.t[0], r.gyr[0], r.acc[0], r.mag[0])
    for k in range(1, len(r.t)):
        late.update_values(r.t[k], *r.gyr[k], *r.acc[k])
        late.update_mag(r.mag[k], r.t[k])
    np.testing.assert_array_equal(late.quaternion, run(r, model=model).quaternion[-1])


@both_models
def test_the_future_has_no_influence(model):
    r = handheld(10.0)
    start = estimate(r.t[:777], r.gyr[:777], r.acc[:777], r.mag[:777], model=model)
    np.testing.assert_array_equal(start.quaternion, run(r, model=model).quaternion[:777])


@both_models
@pytest.mark.parametrize("scalars", [4, 3, 2])
@pytest.mark.parametrize("reference", [FIELD, None])
def test_an_axis_that_is_off_has_no_influence(model, scalars, reference):
    r = handheld(12.0)
    acc_axes, mag_axes = SCALAR_SETS[scalars]
    parameters = {"acc_axes": acc_axes, "mag_axes": mag_axes, "mag_reference": reference}
    clean = run(r, model=model, **parameters)
    for garbage in (0.0, 77.0, np.nan):
        r.acc[:, [axis not in acc_axes for axis in "xyz"]] = garbage
        r.mag[:, [axis not in mag_axes for axis in "xyz"]] = garbage
        spoilt = run(r, model=model, **parameters)
        np.testing.assert_array_equal(spoilt.quaternion, clean.quaternion)
        np.testing.assert_array_equal(spoilt.p_diagonal, clean.p_diagonal)


@both_models
def test_reset_gives_a_new_estimator(model):
    r = handheld(8.0)
    estimator = Estimator(model=model)
    first = estimator.process(r.t, r.gyr, r.acc, r.mag)
    estimator.reset()
    second = estimator.process(r.t + 0.0, r.gyr, r.acc, r.mag)
    np.testing.assert_array_equal(second.quaternion, first.quaternion)


@both_models
def test_axes_change_without_a_jump(model):
    r = tumbling(30.0)
    estimator = Estimator(model=model, q=10.0)
    quaternions = []
    parts = np.array_split(np.arange(len(r.t)), 5)
    for rows, axes in zip(
        parts,
        [("xyz", "xyz"), ("yz", "y"), ("y", "none"), ("xyz", "xy"), ("xyz", "xyz")],
        strict=True,
    ):
        estimator.set_axes(*axes)
        quaternions.append(
            estimator.process(r.t[rows], r.gyr[rows], r.acc[rows], r.mag[rows]).quaternion
        )
        assert (estimator.status().axis_health["mag_z"] == "off") == ("z" not in axes[1])
    errors = angle_between(np.vstack(quaternions), r.truth)[len(parts[0]) - 1 :]
    assert errors.max() < 2.0
    assert np.abs(np.diff(errors)).max() < 0.5


@both_models
@pytest.mark.parametrize("switch", ["estimate_bias", "do_bias_estimation"])
def test_attitude_only_keeps_the_bias_given(model, switch):
    result = run(handheld(10.0), model=model, initial_bias=[0.01, 0.0, 0.0], **{switch: False})
    assert (result.bias == [0.01, 0.0, 0.0]).all()


def test_what_was_estimated_gives_a_better_start():
    sensor = replace(NOISE_ONLY, gyro_bias=(0.04, 0.0, -0.05), mag_bias=(12e-6, -20e-6, 5e-6))
    r = tumbling(60.0, sensor)
    estimator = Estimator()
    assert estimator.learnt() == {}
    first = estimator.process(r.t, r.gyr, r.acc, r.mag)
    learnt = estimator.learnt()
    np.testing.assert_allclose(learnt["initial_bias"], sensor.gyro_bias, atol=2e-3)
    np.testing.assert_allclose(learnt["initial_field"], FIELD, atol=1e-6)
    assert error(r, run(r, **learnt))[:1000].max() < 4.0 < error(r, first)[:1000].max()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gyr": np.zeros((3, 4))}, r"gyr must have shape \(4, 3\)"),
        ({"t": np.zeros((4, 1))}, r"t must have shape \(N,\)"),
        ({"mag": [["a", "b", "c"]] * 4}, "mag must be an array of numbers"),
    ],
)
def test_misshapen_input_is_named(change, message):
    arrays = {"t": np.arange(4.0), "gyr": np.zeros((4, 3)), "acc": np.zeros((4, 3))}
    with pytest.raises(InputError, match=message):
        estimate(**{**arrays, **change})
    with pytest.raises(InputError, match="acc must be three numbers"):
        Estimator().update(0.0, [0, 0, 0], [1.0, 2.0])


def test_any_array_layout_and_no_rows_are_taken():
    r = still(1.0)
    r.t.flags.writeable = False
    odd = estimate(r.t, np.asfortranarray(r.gyr), r.acc.tolist(), r.mag.astype(np.float32))
    assert angle_between(odd.quaternion, run(r).quaternion).max() < 1e-3
    assert estimate([], np.empty((0, 3)), np.empty((0, 3))).quaternion.shape == (0, 4)


def test_estimate_logs_its_warnings(caplog):
    r = still(3.0)
    with caplog.at_level(logging.WARNING, logger="scalar_attitude"):
        estimate(r.t, r.gyr, r.acc / 9.81)
    assert ["acc_scale" in message for message in caplog.messages] == [True]


@pytest.mark.parametrize("resolution", [0.001, 0.01])
def test_a_bias_that_is_not_estimated_is_held_even_with_a_coarse_gyro(resolution):
    r, given = simulate("ground_robot", rate=100.0, duration=70.0), [0.004, -0.002, 0.001]
    coarse = replace(r, gyr=np.round(r.gyr / resolution) * resolution)
    result = run(coarse, estimate_bias=False, initial_bias=given)
    np.testing.assert_array_equal(result.bias, np.tile(given, (len(r), 1)))


@pytest.mark.parametrize("up", [(0, 0, 1), (1, 0, 0), (0, -1, 0), (1, 1, 1)])
def test_the_bias_is_kept_whichever_axis_is_up(up):
    """It turns to and fro and never rests, so the bias about the vertical stays unknown."""
    t, mount = stamps(60.0, 100.0), Rotation.align_vectors([up], [[0, 0, 1]])[0]
    r = turning(
        t, 2.0 * np.sin(0.5 * t), sensor=SensorModel(gyro_bias=(0.03, -0.02, 0.0)), field=None
    )
    estimator = Estimator()
    estimator.process(t, mount.apply(r.gyr), mount.apply(r.acc))
    assert estimator.p_diagonal[3:].max() > 1e-4
    kept = mount.inv().apply(estimator.learnt()["initial_bias"])
    np.testing.assert_allclose(kept, [0.03, -0.02, 0.0], atol=0.005)
