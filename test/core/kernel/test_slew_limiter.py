import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator, Flag
from scalar_attitude.errors import ParameterError
from support.estimating import (
    angle_between,
    both_models,
    error,
    excess_rate,
    handheld,
    run,
    said,
    steel_deck,
    still,
    yaw_stddev,
)


def late_magnetometer(since=5.0, heading=2.0):
    r = still(20.0, Rotation.from_euler("z", heading))
    r.mag[r.t < since] = np.nan
    return r


@both_models
@pytest.mark.parametrize("rate", [0.2, 2.0, None])
def test_a_large_correction_takes_the_time_that_the_rate_allows(model, rate):
    r, given = late_magnetometer(), {} if rate is None else {"max_correction_rate": rate}
    result, rate = run(r, model=model, gyro_delay=0.0, **given), rate or 0.5
    assert excess_rate(r, result)[r.t > 3.01].max() < 1.01 * rate
    flagged = r.t[result.flags & Flag.CORRECTING > 0]
    assert flagged[0] == pytest.approx(5.0, abs=0.02)
    assert flagged[-1] - flagged[0] == pytest.approx(2.0 / rate, rel=0.05)
    assert error(r, result)[-1] < 2.5
    assert re.search("11[3-6]°, because a sensor has", said(result)["correction_first_readings"])


@both_models
@pytest.mark.parametrize("frame", ["enu", "ned"])
def test_the_part_still_to_come_is_in_the_covariance(model, frame):
    r = late_magnetometer(heading=-2.0)
    limited, at_once = (
        run(r, model=model, world_frame=frame, max_correction_rate=x) for x in (1, 0)
    )
    behind = np.radians(angle_between(limited.quaternion, at_once.quaternion))
    assert behind.max() > 1.9
    added = (limited.p_diagonal - at_once.p_diagonal)[:, :3]
    np.testing.assert_allclose(added.sum(axis=1), behind**2, atol=1e-6)
    assert added[:, :2].max() < 1e-3
    assert not (limited.flags[behind > 0.2] & Flag.CONVERGED).any()


@both_models
def test_the_limit_changes_only_the_output(model):
    r = handheld(20.0)
    r.mag[r.t < 5.0] = np.nan
    r.mag[:] *= [-1, -1, 1]
    limited, at_once = (run(r, model=model, max_correction_rate=rate) for rate in (1.0, 0.0))
    np.testing.assert_array_equal(limited.bias, at_once.bias)
    assert not (at_once.flags & Flag.CORRECTING).any()
    assert not any(code.startswith("correction") for code in said(at_once))


@both_models
def test_the_first_three_seconds_are_free(model):
    r = late_magnetometer(since=2.0)
    result = run(r, model=model)
    assert error(r, result)[r.t > 2.1].max() < 5.0
    assert not (result.flags & Flag.CORRECTING).any()


@both_models
@pytest.mark.parametrize("event", ["gap", "loop", "reset"])
def test_so_is_the_time_after_a_break(model, event):
    before, after = still(10.0), still(2.0, Rotation.from_euler("xz", [1.0, 2.0]))
    estimator = Estimator(model=model)
    estimator.process(before.t, before.gyr, before.acc, before.mag)
    if event == "reset":
        estimator.reset()
    t = after.t + {"gap": 12.0, "loop": 0.0, "reset": 10.0}[event]
    result = estimator.process(t, after.gyr, after.acc, after.mag)
    assert error(after, result)[after.t > 1.0].max() < 3.0
    assert not (result.flags & Flag.CORRECTING).any()


def test_another_sensor_s_first_heading_is_slew_limited():
    r, estimator, outputs = still(15.0, field=None), Estimator(), []
    for k, t in enumerate(r.t):
        estimator.update(t, r.gyr[k], r.acc[k])
        for axis, value in enumerate([-0.6, 0.8] if t > 5.0 else []):
            estimator.update_scalar(value, np.eye(3)[axis], [1.0, 0.0, 0.0], 0.01)
        outputs.append(estimator.quaternion)
    assert angle_between(outputs[1:], outputs[:-1]).max() < 1.05 * np.degrees(0.5) / 200
    assert angle_between(outputs[-1], outputs[0]) == pytest.approx(126.9, abs=1.0)


@pytest.mark.parametrize("offset", [(17e-6, 0.0, 0.0), (-25e-6, -10e-6, 15e-6)])
def test_off_a_steel_deck_the_heading_moves_over_and_says_so(offset):
    r = steel_deck(offset)
    result = run(r, gyro_delay=0.0)
    on_deck = error(r, result)[r.t < 7.0][-1]
    assert on_deck > 35.0
    assert error(r, result)[r.t > 35.0].max() < 2.0
    assert excess_rate(r, result)[r.t > 3.01].max() < 0.51
    told = re.search(r"by (\d+)°, because the magnetic field", said(result)["correction_new_field"])
    assert int(told[1]) == pytest.approx(on_deck, abs=8.0)
    moving = result.flags & Flag.CORRECTING > 0
    assert (error(r, result) < 3 * yaw_stddev(result) + 1.0)[moving][-20:].all()


def test_the_status_holds_the_notice_while_the_correction_lasts():
    r, estimator, codes = late_magnetometer(), Estimator(), []
    for rows in np.split(np.arange(len(r.t)), [1200, 3000]):
        estimator.process(r.t[rows], r.gyr[rows], r.acc[rows], r.mag[rows])
        codes.append([notice.code for notice in estimator.status().notices])
    assert codes == [["correction_first_readings"], [], []]


def test_a_negative_rate_is_refused():
    with pytest.raises(ParameterError, match="max_correction_rate"):
        run(still(1.0), max_correction_rate=-1.0)
