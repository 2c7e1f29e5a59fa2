from dataclasses import replace

import numpy as np
import pytest

from scalar_attitude import Estimator, Flag
from scalar_attitude.recordings.simulator.velocity import GNSS, WHEELS
from support.estimating import error, said, warnings_of, yaw_stddev
from support.velocities import journey

WIND = np.array([3.0, -4.0, 0.0])
vehicles = pytest.mark.parametrize("scenario", ["car", "ground_robot", "fixed_wing"])


@vehicles
def test_a_wheels_scale_lever_and_delay_are_estimated(scenario):
    trip = journey(scenario)
    wheels = replace(WHEELS, scale=0.94, lever=(-1.0, 0.4, -0.5), latency=0.05)
    result = trip.run(trip.read(wheels))
    assert trip.tilt(result) < 0.3
    assert not warnings_of(result)


@vehicles
def test_an_antennas_lever_and_a_late_receiver_are_estimated(scenario):
    trip = journey(scenario)
    result = trip.run(world=trip.read(replace(GNSS, lever=(0.8, -0.4, 0.8), latency=0.3)))
    assert trip.tilt(result) < 0.3
    assert trip.whole(result, after=60.0) < 1.5
    assert not warnings_of(result)


def test_a_late_receiver_gives_tilt_from_a_start_in_a_bend():
    trip = journey("car", duration=60.0, start=30.0, declination=10.0, seed=1)
    assert trip.tilt(trip.run(world=trip.read(replace(GNSS, latency=0.25))), after=30.0) < 1.0


WHEEL_FAULTS = {
    "spins": lambda trip, v: v + 3.0 * trip.pulses(4.0),
    "locks": lambda trip, v: v * (trip.pulses(2.0) < 0.1),
    "stops": lambda trip, v: v * trip.during(0.0, 30.0),
    "is reversed": lambda trip, v: -v,
    "is in km/h": lambda trip, v: 3.6 * v,
    "is noise": lambda trip, v: v + np.random.default_rng(0).normal(0.0, 30.0, v.shape),
}
GNSS_FAULTS = {
    "jumps": lambda trip, v: v + (trip.pulses(2.0) > 0.1) * WIND,
    "reads 0 in a tunnel": lambda trip, v: v * ~trip.during(35.0, 60.0),
    "is north, east, down": lambda trip, v: v[:, [1, 0, 2]] * [1, 1, -1],
}


@vehicles
@pytest.mark.parametrize("fault", [*WHEEL_FAULTS, *GNSS_FAULTS])
def test_a_faulty_one_is_said_once_and_does_no_harm(scenario, fault):
    trip = journey(scenario)
    kind, sensor = ("body", WHEELS) if fault in WHEEL_FAULTS else ("world", GNSS)
    result = trip.run(**{kind: (WHEEL_FAULTS | GNSS_FAULTS)[fault](trip, trip.read(sensor))})
    assert trip.tilt(result) < max(trip.tilt(trip.run()) + 0.15, 0.5)
    assert warnings_of(result) == [f"{kind}_velocity_ignored"]
    assert "ignored until" in said(result)[f"{kind}_velocity_ignored"]


@pytest.mark.parametrize("scale", [-1.0, 3.6])
def test_a_wrong_speed_from_a_start_in_motion_leaves_no_lasting_error(scale):
    trip = journey("car", start=25.0)
    result = trip.run(scale * trip.read(WHEELS))
    assert trip.tilt(result, after=40.0) < trip.tilt(trip.run(), after=40.0) + 0.2
    assert warnings_of(result) == ["body_velocity_ignored"]


def test_it_is_used_again_once_it_fits():
    trip, estimator, states = journey("car"), Estimator(), []
    r, wheels = trip.recording, trip.read(WHEELS) + 4.0 * trip.during(24.0, 28.0)
    for rows in np.split(np.arange(len(r)), [2300, 2700]):
        estimator.process(r.t[rows], r.gyr[rows], r.acc[rows], body_velocity=wheels[rows])
        status = estimator.status()
        states.append(
            (status.velocities["body"], [n.code for n in status.notices if "vel" in n.code])
        )
    assert states == [("used", []), ("ignored", ["body_velocity_ignored"]), ("used", [])]


def test_one_wild_reading_is_skipped_in_silence():
    trip = journey("car")
    gnss = trip.read(GNSS)
    gnss[3000::1000] += 50.0
    result = trip.run(world=gnss)
    assert not warnings_of(result)
    assert trip.whole(result) < 1.0


def test_one_that_fails_leaves_the_other_in_use():
    trip = journey("car")
    result = trip.run(trip.read(WHEELS) * trip.during(0.0, 30.0), trip.read(GNSS))
    assert warnings_of(result) == ["body_velocity_ignored"]
    assert trip.whole(result) < 1.0


@pytest.mark.parametrize("with_airspeed", [False, True])
def test_a_wind_is_not_taken_for_heading(with_airspeed):
    trip = journey("fixed_wing")
    airspeed = trip.read(replace(WHEELS, scale=1.08, noise=0.3, wander=1.0))
    result = trip.run(airspeed if with_airspeed else None, trip.read(GNSS) + WIND)
    assert trip.whole(result, after=60.0) < 1.5
    assert trip.tilt(result) < 0.4


@pytest.mark.parametrize("start", [0.0, 25.0])
def test_gusts_in_an_airspeed_do_no_harm(start):
    trip = journey("fixed_wing", start=start)
    airspeed = trip.read(replace(WHEELS, scale=1.08, noise=0.3, wander=1.0))
    assert trip.tilt(trip.run(airspeed)) < trip.tilt(trip.run()) + 0.15


@pytest.mark.parametrize("declination", [None, 0.0])
def test_a_mirrored_receiver_gives_the_heading_back(declination):
    trip = journey("car", declination=declination)
    result = trip.run(world=GNSS_FAULTS["is north, east, down"](trip, trip.read(GNSS)))
    has_compass = declination is not None
    assert bool(result.flags[-1] & Flag.HAS_HEADING) == has_compass
    assert (trip.whole(result, after=60.0) < 1.5) == has_compass


def test_a_poor_receiver_does_not_overrule_the_compass_of_a_slow_robot():
    trip = journey("ground_robot", declination=0.0)
    result = trip.run(world=trip.read(replace(GNSS, noise=0.3, wander=0.5)))
    assert trip.whole(result) < trip.whole(trip.run()) + 0.1


def test_a_turn_that_never_was_is_fixed():
    trip = journey("car")
    r = trip.recording
    gyr = r.gyr + trip.during(46.0, 47.0) * [0.0, 0.0, 1.5]
    result = Estimator().process(r.t, gyr, r.acc, world_velocity=trip.read(GNSS))
    off = error(r, result)
    assert off.max() > 80.0
    # In the circle that follows, the last degrees cannot be told from the receiver's delay.
    assert (off < np.minimum(5.0, 3 * yaw_stddev(result)))[trip.t > 90.0].all()
