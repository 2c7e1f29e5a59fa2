"""Finding true north, and what is published until then."""

from dataclasses import replace

import numpy as np
import pytest

from scalar_attitude import Estimator, Flag, ParameterError, estimate, smooth
from scalar_attitude.recordings.simulator import simulate
from scalar_attitude.recordings.simulator.velocity import GNSS, WHEELS
from support.estimating import both_models, error, excess_rate, said, warnings_of, yaw_stddev
from support.velocities import journey, on_a_smooth_floor

SET_UP = {"world_velocity_topic": "gnss", "heading_topic": "heading", "fix_topic": "fix"}


@pytest.mark.parametrize("run", [estimate, smooth])
@pytest.mark.parametrize("name", [*SET_UP, "world_velocity", "heading"])
def test_yaw_is_wide_and_not_converged_while_north_is_awaited(name, run):
    trip = journey("rest", duration=20.0)
    readings = {"world_velocity": trip.read(GNSS), "heading": np.full(len(trip.t), np.nan)}
    r = trip.recording
    result = run(r.t, r.gyr, r.acc, **{name: (SET_UP | readings)[name]})
    assert yaw_stddev(result)[10:].min() > 90.0
    assert not (result.flags & (Flag.CONVERGED | Flag.HAS_HEADING)).any()
    assert run(r.t, r.gyr, r.acc).flags[-1] & Flag.CONVERGED


@pytest.mark.parametrize("declination", [None, 20.0])
def test_the_error_is_within_three_sigma_before_and_after_north_is_found(declination):
    trip = journey("car", duration=40.0, declination=declination)
    result = trip.run(world=trip.read(GNSS))
    assert (trip.yaw_error(result) < 3 * yaw_stddev(result))[10:].all()
    assert result.flags[-1] & Flag.CONVERGED
    assert yaw_stddev(result)[-1] < 3.0


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("speed", [0.3, 0.5])
def test_a_slow_rover_finds_north_from_its_wheels_and_its_course(speed, seed):
    legs = [(0, 0, 0), (5, 0, 25), (10, speed, 0), (40, 0, 30), (43, speed, 0)]
    trip = on_a_smooth_floor(legs, 100.0, seed=seed)
    m, turned = trip.motion, trip.motion.turned(2.0)
    wheels = replace(WHEELS, noise=0.02).read(m.t, m.rotation, m.velocity, seed)
    result = trip.run(wheels, GNSS.read(m.t, turned.rotation, turned.velocity, seed))
    off = error(replace(trip.recording, truth=turned.rotation.as_quat()), result)
    assert off[trip.t > 70.0].max() < 3.0 * 0.5 / speed  # the course is that much noisier
    assert not warnings_of(result)


@pytest.mark.parametrize("offset", [-1.0, -0.8, 0.8, 0.95, 3.0])
def test_a_receivers_own_clock_is_allowed_for_and_said_once(offset):
    trip, estimator, rows = journey("car", duration=70.0), Estimator(), []
    r, gnss = trip.recording, trip.read(GNSS)
    arrivals = np.arange(0, len(r), 20) + np.random.default_rng(0).integers(3, 15, len(r) // 20)
    measured = dict(zip(arrivals.tolist(), range(0, len(r), 20), strict=True))
    for k, t in enumerate(r.t + 100.0):
        if k in measured:
            estimator.update_world_velocity(gnss[measured[k]], r.t[measured[k]] + 100.0 + offset)
        estimator.update(t, r.gyr[k], r.acc[k])
        rows.append(estimator.quaternion)
    assert error(r, replace(trip.run(), quaternion=np.array(rows)))[r.t > 30.0].max() < 3.0
    notices = {notice.code: notice for notice in estimator.new_notices()}
    assert "another clock" in notices["world_velocity_clock"].text
    assert "world_velocity_ignored" not in notices


def test_a_receiver_that_repeats_itself_in_a_tunnel_does_no_harm():
    trip = journey("car", duration=90.0)
    gnss = trip.read(GNSS)
    gnss[2600:6000:20] = gnss[2600]
    result = trip.run(world=gnss)
    assert error(trip.recording, result)[trip.t > 20.0].max() < 2.0
    assert warnings_of(result) == ["world_velocity_ignored"]


@both_models
def test_a_position_that_comes_late_gives_true_north_without_a_step_and_outlasts_a_reset(model):
    pytest.importorskip("pygeomag")
    from scalar_attitude.core.earth_field import earth_field

    place = (-41.3, 174.8)  # Wellington, where the declination is 23°
    r = simulate("handheld", duration=60.0, rate=100.0, field=np.array(earth_field(*place)))
    estimator, before, after = (
        Estimator(model=model, gyro_delay=0.0),
        r.rows(0, 2000),
        r.rows(2000, 6000),
    )
    assert error(before, estimator.process(before.t, before.gyr, before.acc, before.mag))[-1] > 15.0
    estimator.set_position(*place)
    result = estimator.process(after.t, after.gyr, after.acc, after.mag)
    assert error(after, result)[-2000:].max() < 3.0
    assert excess_rate(after, result).max() < 0.51
    assert "correction_first_readings" in said(result)
    estimator.reset()
    assert error(before, estimator.process(before.t, before.gyr, before.acc, before.mag))[-1] < 3.0


def test_a_position_that_is_none_is_named_and_changes_nothing():
    estimator = Estimator()
    for place in ((100.0, 0.0), (np.nan, 0.0), (0.0, None)):
        with pytest.raises(ParameterError, match=r"latitude|longitude"):
            estimator.set_position(*place)
    assert estimator.parameters["latitude"] is None
