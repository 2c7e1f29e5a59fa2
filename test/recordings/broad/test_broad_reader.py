import h5py
import numpy as np
import pytest
import scipy.io

from scalar_attitude.errors import InputError
from scalar_attitude.recordings.reading import ReadOptions, read_recording

TRIAL = {
    "imu_gyr": np.arange(15.0).reshape(5, 3),
    "imu_acc": np.ones((5, 3)),
    "imu_mag": np.full((5, 3), 40.0),
    "opt_quat": np.array([[0.6, 0.8, 0, 0]] * 4 + [[np.nan] * 4]),
    "movement": np.array([0, 1, 1, 1, 1], bool),
    "sampling_rate": 100.0,
}


def save_mat(path, variables):
    scipy.io.savemat(path, {name: value for name, value in variables.items() if value is not None})


def save_hdf5(path, variables):
    with h5py.File(path, "w") as file:
        file.update({name: value for name, value in variables.items() if np.ndim(value)})
        file.attrs["sampling_rate"] = variables["sampling_rate"]


def save_matlab_73(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.update({name: np.atleast_2d(np.transpose(v)) for name, v in variables.items()})


@pytest.mark.parametrize("save", [save_mat, save_hdf5, save_matlab_73])
def test_a_trial_becomes_si_with_the_scalar_part_last(tmp_path, save):
    save(tmp_path / "trial.mat", TRIAL)
    recording = read_recording(tmp_path / "trial.mat")
    np.testing.assert_array_equal(recording.gyr, TRIAL["imu_gyr"])
    np.testing.assert_allclose(recording.t, [0, 0.01, 0.02, 0.03, 0.04])
    np.testing.assert_allclose(recording.mag, 40e-6)
    np.testing.assert_allclose(recording.truth[0], [0.8, 0, 0, 0.6])
    assert recording.scored.tolist() == [False, True, True, True, False]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"imu_gyr": None}, "no variable imu_gyr"),
        ({"imu_acc": np.ones((4, 3))}, "imu_acc has 4 samples"),
        ({"imu_mag": np.ones((5, 2))}, "imu_mag must hold N by 3"),
        ({"imu_acc": "text"}, "imu_acc must hold"),
        ({"sampling_rate": 0}, "--sample-rate"),
        ({"sampling_rate": 1e-320}, "--sample-rate"),
    ],
)
def test_a_trial_in_another_layout_is_refused(tmp_path, change, message):
    save_mat(tmp_path / "trial.mat", TRIAL | change)
    with pytest.raises(InputError, match=message):
        read_recording(tmp_path / "trial.mat")


@pytest.mark.parametrize("save", [save_mat, save_hdf5])
def test_a_trial_cut_short_is_refused(tmp_path, save):
    save(path := tmp_path / "trial.mat", TRIAL)
    path.write_bytes(path.read_bytes()[:400])
    with pytest.raises(InputError, match="cut short"):
        read_recording(path)


def test_a_flag_for_another_format_is_not_ignored_in_silence(tmp_path):
    save_mat(tmp_path / "trial.mat", TRIAL)
    (note,) = read_recording(tmp_path / "trial.mat", ReadOptions(gyro_unit="deg/s")).notes
    assert "--gyro-unit: no effect" in note and "gyro_scale" in note


def test_broads_two_formats_agree(shared_data):
    name = "02_undisturbed_slow_rotation_B"
    mat = read_recording(shared_data / "broad" / f"{name}.mat")
    hdf5 = read_recording(shared_data / "recordings" / f"{name}.hdf5")
    for field in ("t", "gyr", "acc", "mag", "truth", "scored"):
        np.testing.assert_array_equal(getattr(mat, field), getattr(hdf5, field))
