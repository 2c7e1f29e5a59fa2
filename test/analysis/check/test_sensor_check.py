from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude.analysis.check.survey import Survey
from scalar_attitude.recordings.reading import read_recording
from scalar_attitude.recordings.simulator import (
    CONSUMER_SENSOR,
    FIELD,
    IDEAL_SENSOR,
    SCENARIOS,
    gyro_bias,
    make_recording,
    simulate,
)
from support.sensor_faults import HARD_IRON, alarms, checked, clean, error, spoilt, with_iron

QUARTER_TURN = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
MPU_9250 = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_good_sensor_raises_no_alarm(scenario):
    findings, parameters = checked(clean(scenario, 70.0))
    assert not alarms(findings)
    assert set(parameters) <= {"initial_bias"}
    assert findings["imu_rate"].values["rate"] == pytest.approx(100.0)


@pytest.mark.parametrize("sensor", [IDEAL_SENSOR, replace(CONSUMER_SENSOR, bits=10, mag_rate=10.0)])
def test_a_quiet_or_coarse_axis_is_not_dead(sensor):
    findings, _ = checked(simulate("ground_robot", rate=50.0, duration=60.0, sensor=sensor))
    assert not alarms(findings)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("broad/02_undisturbed_slow_rotation_B.mat", set()),
        ("broad/15_undisturbed_fast_translation_A.mat", set()),
        ("phone/w1_undisturbed_runninghand.mat", set()),
        ("phone/w1_disturbed_swinging.mat", set()),
        ("recordings/xio_sensor_data.csv", set()),
        ("recordings/phidgets_imu_upside_down.bag", {"hard_iron"}),
        ("recordings/sparkfun_razor.bag", {"gyro_range"}),
    ],
)
def test_real_recordings(shared_data, name, expected):
    findings, _ = checked(read_recording(shared_data / name))
    assert alarms(findings) == expected


@pytest.mark.parametrize(
    ("faults", "code"),
    [
        ({"gyr": 180 / np.pi, "acc": 1 / 9.80665, "mag": 1e6}, "acc_unit"),
        ({"gyr": 939.7, "acc": 1670.0, "mag": 1e4}, "gyro_unit"),
        ({"gyr": [1, 1, -1]}, "gyro_mounting"),
        ({"gyr": QUARTER_TURN}, "gyro_mounting"),
        ({"acc": [-1, 1, 1]}, "acc_mounting"),
        ({"acc": QUARTER_TURN}, "acc_mounting"),
        ({"mag": MPU_9250}, "mag_mounting"),
        ({"mag": [1, 1, -1]}, "mag_mounting"),
        ({"mag": Rotation.from_euler("yz", [0.2, 0.6]).as_matrix()}, "mag_mounting"),
    ],
)
def test_the_parameters_fix_the_fault(faults, code):
    recording = spoilt(clean(), **faults)
    findings, parameters = checked(recording)
    assert code in alarms(findings)
    assert error(recording, parameters) < error(clean(), {}) + 1.0


def test_many_faults_at_once_on_top_of_given_parameters():
    mounted = Rotation.from_euler("xyz", [0.3, -0.2, 1.0])
    sensor = spoilt(clean(), **dict.fromkeys(("gyr", "acc", "mag"), mounted.inv().as_matrix()))
    recording = with_iron(sensor, soft=np.eye(3))
    recording = spoilt(
        recording, gyr=57.29578 * np.array([1, -1, 1]), mag=1e6 * np.eye(3)[[1, 0, 2]]
    )
    findings, parameters = checked(recording, imu_rpy=(0.3, -0.2, 1.0), mag_bias_x=-5.0)
    assert alarms(findings) >= {
        "gyro_unit",
        "mag_unit",
        "gyro_mounting",
        "mag_mounting",
        "hard_iron",
    }
    assert error(recording, parameters) < error(clean(), {}) + 1.0
    assert not alarms(checked(recording, **parameters)[0])


def test_the_usual_mounting_of_a_magnetometer_is_named_as_a_rotation():
    findings, parameters = checked(spoilt(clean(), mag=MPU_9250))
    assert "(y, x, -z) as (x, y, z)" in findings["mag_mounting"].text
    rotation = Rotation.from_euler("xyz", parameters["mag_rpy"]).as_matrix()
    assert rotation == pytest.approx(MPU_9250, abs=1e-5)


def test_a_reversed_field_is_fixed_only_where_the_place_is_known():
    recording = spoilt(clean(), mag=-1)
    findings, parameters = checked(recording)
    assert findings["dip"].level == "info" and "mag_scale" not in parameters
    assert checked(recording, mag_reference=FIELD)[1]["mag_scale"] == -1.0


def test_degrees_are_suspected_even_at_rest():
    findings, _ = checked(spoilt(clean("rest", 12.0), gyr=180 / np.pi))
    assert findings["gyro_unit"].values["unit"] == "deg/s"


@pytest.mark.parametrize("seconds", [4, 7])
def test_degrees_are_found_in_a_few_seconds_of_motion(seconds):
    findings, _ = checked(spoilt(clean().rows(1500, 1500 + 100 * seconds), gyr=180 / np.pi))
    assert findings["gyro_unit"].values["unit"] == "deg/s"


def test_an_accelerometer_without_gravity_is_not_rescaled():
    recording = clean()
    gravity = Rotation.from_quat(recording.truth).inv().apply([0, 0, 9.81])
    findings, parameters = checked(replace(recording, acc=recording.acc - gravity))
    assert findings["acc_unit"].level == "error" and "acc_scale" not in parameters


def test_noise_and_bias_are_measured_at_rest():
    recording = clean("rest", 30.0)
    findings, parameters = checked(recording)
    density = findings["noise"].values["gyro_density"]
    assert density == pytest.approx(CONSUMER_SENSOR.gyro_noise, rel=0.1)
    true_bias = gyro_bias(recording.t, seed=3).mean(axis=0)
    assert parameters["initial_bias"] == pytest.approx(true_bias, abs=2e-4)


@pytest.mark.parametrize("rate", [0.04, 0.1])
def test_a_steady_turn_is_not_taken_for_bias(rate):
    t = np.arange(3000) / 100
    findings, _ = checked(make_recording(t, Rotation.from_rotvec(np.outer(t, [0, 0, rate]))))
    assert findings["gyro_bias"].level == "unknown"


@pytest.mark.parametrize("reading", [0.0, 2.5e-5, np.nan, "noise"])
def test_a_dead_axis_is_named_and_switched_off(reading):
    mag = clean().mag.copy()
    mag[:, 1] = (
        np.random.default_rng(0).normal(0, 3e-7, len(mag)) if reading == "noise" else reading
    )
    findings, parameters = checked(replace(clean(), mag=mag))
    assert alarms(findings) == {"dead_axes"} and "mag_y" in findings["dead_axes"].text
    assert parameters["mag_axes"] == "xz"


def test_an_accelerometer_axis_that_carries_only_noise_is_switched_off():
    acc = clean().acc.copy()
    acc[:, 2] = np.random.default_rng(0).normal(0, 0.03, len(acc))
    assert checked(replace(clean(), acc=acc))[1]["acc_axes"] == "xy"


def test_a_gyro_axis_that_always_reads_zero_is_an_error_even_with_no_other_sign():
    recording = replace(spoilt(clean("ground_robot", 70.0), gyr=[1, 1, 0]), mag=None)
    finding = checked(recording)[0]["dead_axes"]
    assert finding.level == "error" and "gyro_z always reads 0" in finding.text


def test_a_magnetometer_axis_of_noise_is_found_under_hard_iron():
    mag = with_iron(clean(), hard=8 * HARD_IRON).mag
    mag[:, 1] = np.random.default_rng(0).normal(0, 3e-7, len(mag))
    assert checked(replace(clean(), mag=mag))[1]["mag_axes"] == "xz"


def test_an_axis_that_sticks_for_a_while_is_named_and_kept():
    acc = clean().acc.copy()
    acc[2000:3000, 0] = acc[2000, 0]
    findings, parameters = checked(replace(clean(), acc=acc))
    assert alarms(findings) == {"dead_axes"} and "acc_x is stuck" in findings["dead_axes"].text
    assert "acc_axes" not in parameters


def test_hard_iron_is_measured():
    findings, _ = checked(with_iron(clean(), soft=np.eye(3)))
    assert alarms(findings) == {"hard_iron"}
    assert findings["hard_iron"].values["offset"] == pytest.approx(HARD_IRON, abs=1e-6)


def test_gaps_and_stamp_faults_are_counted():
    recording = clean("rest", 30.0)
    t = recording.t.copy()
    t[500] = t[499]
    t[900] = t[899] - 0.001
    t[1500:] += 1.0
    t[2000:] -= 5.0
    t[2500:] -= t[2500] - t[0]
    findings, _ = checked(replace(recording, t=t, mag_t=t + 12.0, mag_frame_id="compass"))
    assert findings["gaps"].values["count"] == 1
    assert findings["gaps"].values["longest_step"] == pytest.approx(1.01)
    counts = [findings["stamps"].values[name] for name in ("repeated", "backwards", "restarts")]
    assert counts == [1, 2, 1]
    assert findings["imu_rate"].values["rate"] == pytest.approx(100.0, rel=0.01)
    assert findings["mag_clock"].values["offset"] == pytest.approx(12.0)
    assert "mag_rpy" in findings["mag_frame"].text


def test_bursts_are_not_gaps():
    recording = clean("rest", 30.0)
    index = np.arange(len(recording))
    findings, _ = checked(replace(recording, t=index // 5 * 0.05 + index % 5 * 1e-5))
    assert findings["gaps"].level == "ok"
    assert findings["imu_rate"].values["rate"] == pytest.approx(100.0, rel=0.01)


def test_zero_stamps_give_constant_dt():
    recording = clean("rest", 30.0)
    findings, parameters = checked(replace(recording, t=0 * recording.t, arrival=recording.t))
    assert "stamps" in alarms(findings)
    assert parameters["constant_dt"] == pytest.approx(0.01)


def test_a_repeating_magnetometer_has_two_rates():
    recording = clean("rest", 30.0)
    findings, _ = checked(replace(recording, mag=recording.mag[::10].repeat(10, axis=0)))
    assert findings["mag_rate"].values == pytest.approx({"rate": 100, "update_rate": 10}, rel=0.01)


def test_observable_sets_depend_on_the_motion():
    still, tumbling = checked(clean("rest", 30.0))[0], checked(clean())[0]
    assert still["6_scalars"].values["attitude"] == 1.0
    assert still["2_scalars"].values["attitude"] == 0.0
    assert tumbling["2_scalars"].values["attitude"] > 0.8


@pytest.mark.parametrize("samples", [1, 2, 250])
def test_a_very_short_recording_claims_little(samples):
    findings, _ = checked(clean().rows(0, samples))
    assert findings["hard_iron"].level == findings["mag_agreement"].level == "unknown"


def test_a_long_recording_is_sampled_and_keeps_its_minute_of_motion():
    rest, dance = clean("rest", 30.0), clean()

    def chunks():
        for index in range(60):
            part = dance if index == 7 else rest
            yield replace(part, t=part.t + 30 * index + 15 * (index > 7))

    survey = Survey(chunks())
    assert len(survey.windows.moving) == 200 and len(survey.examples) <= 20_000
    assert (survey.windows.moving.scatter[:, 0].max(axis=1) > 0.1).sum() == 14
    assert len(survey.windows.stretch) == 60 and np.ptp(survey.windows.stretch.start) < 200
    assert (survey.windows.stretch.scatter[:, 0].max(axis=1) > 0.1).sum() == 14
