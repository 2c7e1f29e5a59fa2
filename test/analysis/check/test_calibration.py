from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude.analysis.check.checklist import calibrate
from scalar_attitude.errors import InputError
from scalar_attitude.recordings.reading import read_recording
from scalar_attitude.recordings.simulator import FIELD, make_recording
from support.sensor_faults import HARD_IRON, SOFT_IRON, clean, error, spoilt, with_iron

T = np.arange(2000) / 50
# With no iron states of its own, this model shows what the calibration alone does.
PLAIN = {"model": "paper", "q": 10.0}


def calibrated(recording, **parameters):
    return calibrate(recording.chunks(), parameters).corrections.values


def hard_iron(parameters):
    return np.array([parameters[f"mag_bias_{axis}"] for axis in "xyz"])


def turning(axis, angle):
    return make_recording(T, Rotation.from_rotvec(np.outer(angle, axis)))


def test_hard_and_soft_iron_are_recovered_and_improve_the_estimate():
    recording = with_iron(clean())
    parameters = calibrated(recording)
    assert hard_iron(parameters) == pytest.approx(HARD_IRON, abs=0.7e-6)
    undone = np.reshape(parameters["mag_soft_iron"], (3, 3)) @ SOFT_IRON
    assert undone / undone[0, 0] == pytest.approx(np.eye(3), abs=0.02)
    assert error(recording, PLAIN) > 20.0
    for model in (PLAIN, {}):
        assert error(recording, model | parameters) < error(clean(), model) + 0.5


def test_on_a_real_sensor_and_another_trial(shared_data):
    first, second = (
        read_recording(shared_data / f"broad/{name}.mat")
        for name in ("01_undisturbed_slow_rotation_A", "02_undisturbed_slow_rotation_B")
    )
    parameters = calibrated(with_iron(first))
    assert hard_iron(parameters) == pytest.approx(HARD_IRON, abs=1.5e-6)
    assert error(with_iron(second), parameters) < min(3.0, error(with_iron(second), {}))


def test_a_ground_robot_is_calibrated_in_its_plane():
    good = clean("ground_robot", 120.0)
    recording = with_iron(good)
    parameters = calibrated(recording)
    assert error(recording, PLAIN) > 20.0
    for model in (PLAIN, {}):
        assert error(recording, model | parameters) < error(good, model) + 1.5


def test_the_known_field_gives_the_offset_along_the_vertical():
    recording = with_iron(turning([0, 0, 1], 0.35 * T), soft=np.eye(3))
    assert hard_iron(calibrated(recording)) == pytest.approx([*HARD_IRON[:2], 0], abs=1e-6)
    with_field = calibrated(recording, mag_reference=FIELD)
    assert hard_iron(with_field) == pytest.approx(HARD_IRON, abs=1e-6)


@pytest.mark.parametrize("gyro_factor", [0.0, np.nan])
def test_the_whole_sphere_needs_no_gyro(gyro_factor):
    recording = with_iron(clean())
    parameters = calibrated(replace(recording, gyr=gyro_factor * recording.gyr))
    assert hard_iron(parameters) == pytest.approx(HARD_IRON, abs=0.7e-6)
    assert error(recording, PLAIN | parameters) < error(clean(), PLAIN) + 0.5


def test_a_good_sensor_is_left_as_it_is():
    assert calibrated(clean()) == {"mag_bias_x": 0.0, "mag_bias_y": 0.0, "mag_bias_z": 0.0}


def test_units_axes_and_an_earlier_calibration_are_taken_into_account():
    recording = spoilt(with_iron(clean()), mag=1e4 * np.diag([1, -1, -1]))
    old = {"mag_soft_iron": (1.1, 0, 0, 0, 1, 0, 0, 0, 0.9), "acc_axes": "yz"}
    parameters = calibrated(recording, **old)
    assert parameters["mag_scale"] == 1e-4 and parameters["acc_axes"] == "yz"
    parameters["acc_axes"] = "xyz"
    assert error(recording, PLAIN | parameters) < error(clean(), PLAIN) + 0.5


def test_a_passing_magnet_and_spikes_do_not_spoil_the_fit():
    recording = with_iron(clean())
    recording.mag[1000:1500] += np.outer(np.hanning(500), [40e-6, 0, -60e-6])
    recording.mag[[2500, 3600], 0] = 0.5, np.inf
    assert hard_iron(calibrated(recording)) == pytest.approx(HARD_IRON, abs=1e-6)


@pytest.mark.parametrize(
    ("axis", "angle", "reason"),
    [
        ([0, 0, 1], 0 * T, "turns for under 9 s"),
        ([0, 0, 1], 0.7 * np.sin(T), r"\d+° about one axis, where 270° are needed"),
        ([1, 0, 0], 0.5 * T, "not the vertical"),
    ],
)
def test_too_little_motion_is_refused_with_advice(axis, angle, reason):
    with pytest.raises(InputError, match=f"covers too little.*{reason}.*full circle"):
        calibrated(with_iron(turning(axis, angle)))


def test_a_field_that_changes_from_place_to_place_is_refused():
    good = clean()
    field = FIELD + 35e-6 * np.sin(np.outer(good.t, [0.7, 1.1, 0.5]))
    with pytest.raises(InputError, match="place to place"):
        calibrated(make_recording(good.t, good.truth, field=field))


def test_no_magnetometer_is_refused():
    with pytest.raises(InputError, match="no magnetometer"):
        calibrated(replace(clean(), mag=None))
