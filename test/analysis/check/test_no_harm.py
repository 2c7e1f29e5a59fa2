"""The check changes no unit, scale, mounting or axis of a sound sensor, however it moves."""

from dataclasses import replace

import numpy as np
import pytest

from scalar_attitude.recordings.reading import read_recording
from scalar_attitude.recordings.simulator import CONSUMER_SENSOR, IDEAL_SENSOR
from support.motions import circling, drone, leg, recorded, spinning
from support.sensor_faults import SOFT_IRON, alarms, changes, checked, with_iron

MOTIONS = {
    "a leg": leg(),
    "a running leg": leg(0.8, 1.5, 1.0),
    "a drone that sways": drone(0.24, 0.44),
    "a drone that sways both ways": drone(0.39, 0.23, across=1.0),
    "a wheel": spinning("y", 16.0, 0.1, rest=5.0),
    "a wheel that steers": spinning("y", 12.0, 0.15, rest=5.0, steering=1.0),
    "a wheel that never rests": spinning("y", 12.0, 0.2),
    "a turntable": spinning("z", 2.7, 1.4),
    "a tight circle": circling(1.0, 30.0),
    "a wide circle": circling(0.8, 58.0),
}


@pytest.mark.parametrize("sensor", [CONSUMER_SENSOR, IDEAL_SENSOR], ids=["consumer", "ideal"])
@pytest.mark.parametrize("name", MOTIONS)
def test_acceleration_is_not_taken_for_a_fault(name, sensor):
    findings, parameters = checked(recorded(MOTIONS[name], sensor=sensor))
    assert not changes(parameters) and not alarms(findings)


def test_the_axes_across_a_changing_thrust_are_not_switched_off():
    assert not changes(checked(recorded(drone(0.6, 0.3, climb=6.0)))[1])


@pytest.mark.parametrize("name", ["a leg", "a drone that sways both ways", "a turntable"])
def test_soft_iron_is_not_taken_for_a_mounting(name):
    recording = with_iron(recorded(MOTIONS[name], magnetometer=True), soft=SOFT_IRON @ SOFT_IRON)
    assert not changes(checked(recording)[1])


@pytest.mark.parametrize(
    ("bias", "bank", "speed"), [((0.0, 0.01, 0.07), 0.21, 31.0), ((0.06, -0.05, 0.04), 0.29, 59.0)]
)
def test_a_bias_in_a_slow_turn_is_not_taken_for_a_scale(bias, bank, speed):
    sensor = replace(CONSUMER_SENSOR, gyro_bias=bias)
    assert not changes(checked(recorded(circling(bank, speed), True, sensor=sensor))[1])


def test_it_says_what_it_cannot_tell_and_what_to_record():
    swaying = checked(recorded(MOTIONS["a drone that sways"]))[0]["acc_agreement"]
    assert swaying.level == "unknown" and "turned slowly about all three axes" in swaying.text
    loaded = checked(recorded(MOTIONS["a tight circle"]))[0]["acc_unit"]
    assert loaded.level == "unknown" and "10 s of rest" in loaded.text


def test_a_suspicion_of_the_estimator_is_passed_on_without_its_advice():
    findings, parameters = checked(recorded(spinning("z", 2.7, 0.5)))
    assert findings["estimator"].values == {"notice": "gyro_unit"} and not changes(parameters)
    assert "cannot tell" in findings["estimator"].text and not alarms(findings)


@pytest.mark.parametrize(
    "pattern",
    [
        "troubles/leg_swing_*.csv",
        "troubles/s[wp][ai][yn]*.csv",  # the drone and the wheel
        "troubles/boat*.csv",
        "raw_iron/*iphone4s_running*.mat",
        *(f"vehicles/{name}/*.mat" for name in ("ansfl_quad", "nanobench", "euroc", "kitti")),
    ],
)
def test_real_motion_is_not_taken_for_a_fault(shared_data, pattern):
    paths = sorted(shared_data.glob(pattern))
    assert paths
    for path in paths:
        findings, parameters = checked(read_recording(path))
        assert not changes(parameters) and alarms(findings) <= {"hard_iron"}, path.name


@pytest.mark.parametrize(
    ("name", "fault", "expected"),
    [
        ("kitti/09_30_0027", np.eye(3)[[0, 2, 1]] * [1, 1, -1], {"gyro_rpy": (-np.pi / 2, 0, 0)}),
        ("ansfl_quad/path_2", np.degrees(np.eye(3)), {"gyro_scale": np.pi / 180}),
        ("arducopter/quad106", np.diag([1, 1, -1]), {"gyro_scale": (1, 1, -1)}),
    ],
)
def test_a_vehicles_gyro_is_still_fixed(shared_data, name, fault, expected):
    trial = read_recording(shared_data / f"vehicles/{name}.mat")
    found = changes(checked(replace(trial, gyr=trial.gyr @ fault.T))[1])
    assert found == {name: pytest.approx(value, abs=1e-5) for name, value in expected.items()}
