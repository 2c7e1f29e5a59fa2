"""evaluate, paper, check and calibrate as a user runs them."""

import json
from dataclasses import replace

import numpy as np
import pytest
import scipy.io

from scalar_attitude.analysis.complementary_filter import complementary_filter
from scalar_attitude.analysis.metrics import errors
from scalar_attitude.cli.main import main
from scalar_attitude.core.parameters.yaml_file import read_parameter_file
from scalar_attitude.recordings.simulator import FIELD, IDEAL_SENSOR, make_recording
from support.sensor_faults import clean, error, spoilt, with_iron


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


def save_trial(path, recording):
    path.parent.mkdir(exist_ok=True)
    scipy.io.savemat(
        path,
        {
            "imu_gyr": recording.gyr,
            "imu_acc": recording.acc,
            "imu_mag": recording.mag * 1e6,
            "opt_quat": np.roll(recording.truth, 1, axis=1),
            "movement": recording.t > 3.0,
            "sampling_rate": 100.0,
        },
    )
    return path


def save_csv(path, recording):
    table = np.column_stack([recording.t, recording.gyr, recording.acc, recording.mag])
    np.savetxt(path, table, delimiter=",", header="t,gx,gy,gz,ax,ay,az,mx,my,mz", comments="")
    return path


@pytest.mark.parametrize("jobs", [1, 2])
def test_evaluate_scores_a_folder(command, tmp_path, jobs):
    recordings = clean(), clean("ground_robot", 70.0)
    for name, recording in zip("ab", recordings, strict=True):
        save_trial(tmp_path / f"trials/{name}.mat", recording)
    save_csv(tmp_path / "trials/no_truth.csv", clean().rows(0, 300))
    (tmp_path / "trials/LICENSE").write_text("words")
    status, out, err = command("evaluate", "trials", "--json", "--jobs", jobs)
    expected = [error(recording, {}) for recording in recordings]
    document = json.loads(out)
    assert status == 0 and "no_truth.csv: skipped" in err
    assert [row["total"] for row in document["recordings"]] == pytest.approx(expected, rel=1e-3)
    assert document["mean"]["total"] == pytest.approx(np.mean(expected), rel=1e-3)


@pytest.mark.parametrize("frame", ["ned", "nwu"])
def test_evaluate_gives_the_same_in_any_world_frame(command, tmp_path, frame):
    path = save_trial(tmp_path / "a.mat", clean())
    assert command("evaluate", path, "--set", f"world_frame={frame}") == command("evaluate", path)


def test_evaluate_carries_on_past_a_bad_file_and_fails(command, tmp_path):
    save_trial(tmp_path / "b.mat", clean())
    (tmp_path / "a.mat").write_bytes(b"\0" * 500)
    status, out, err = command("evaluate", ".")
    assert status == 1 and "b.mat" in out and "error: a.mat" in err


def test_evaluate_without_a_truth_fails(command, tmp_path):
    status, out, err = command("evaluate", save_csv(tmp_path / "a.csv", clean().rows(0, 300)))
    assert (status, out) == (1, "") and "no ground truth" in err


def test_the_baseline_converges_and_removes_a_bias():
    good = clean()
    biased = make_recording(good.t, good.truth, sensor=replace(IDEAL_SENSOR, gyro_bias=(0.03,) * 3))
    inputs = biased.t, biased.gyr, biased.acc, biased.mag, np.array(FIELD), np.full(4, 0.5)
    left = [
        errors(complementary_filter(*inputs, 2.5, gain), good.truth)[0][-500:].mean()
        for gain in (0.0, 0.3)
    ]
    assert left[0] < 3.0 and left[1] < 0.7 * left[0]


def test_paper_prints_both_readings_and_draws(command, shared_data, tmp_path):
    trial = shared_data / "broad/02_undisturbed_slow_rotation_B.mat"
    status, out, err = command("paper", trial, "--json")
    cells = {
        (cell["q_reading"], cell["observer"], cell["with_bias"]): cell
        for cell in json.loads(out)["cells"]
    }
    assert status == 0 and len(cells) == 20 and "download 01 03" in err
    assert cells["per_sample", "2 scalars", True]["published"] == 3.242
    assert cells["continuous", "6 scalars", True]["measured"] < 3.0
    # A gain this low cannot hold the attitude against the bias.
    assert cells["continuous", "6 scalars", False]["measured"] > 10.0
    assert cells["per_sample", "6 scalars", False]["measured"] < 3.0
    assert (tmp_path / "convergence.png").read_bytes().startswith(b"\x89PNG")


def test_paper_prints_a_table_and_keeps_an_old_plot(command, tmp_path):
    save_trial(tmp_path / "cache/02_simulated.mat", clean())
    (tmp_path / "convergence.png").write_text("mine")
    status, out, _ = command("paper", "cache")
    assert status == 0 and out.count("(1.48)") == 2
    assert (tmp_path / "convergence.png").read_text() == "mine"


def test_paper_without_the_trials_says_how_to_get_them(command):
    status, _, err = command("paper")
    assert status == 1 and "download 01 02 03" in err


def test_the_whole_output_of_check_is_a_parameter_file_that_mends(command, tmp_path):
    path = save_trial(tmp_path / "a.mat", spoilt(clean(), gyr=57.29578, mag=[1, -1, -1]))
    status, out, _ = command("check", path, "--set", "publish_tf=true", "-o", "imu.yaml")
    assert status == 0 and "WARNING gyro unit" in out
    assert (tmp_path / "imu.yaml").read_text(encoding="utf-8") == out
    assert read_parameter_file("imu.yaml")["publish_tf"] is True
    scored = json.loads(command("evaluate", path, "--params", "imu.yaml", "--json")[1])
    assert scored["mean"]["total"] < error(clean(), {}) + 0.5
    again = json.loads(command("check", path, "--params", "imu.yaml", "--json")[1])
    assert again["ok"] and again["parameters"]["gyro_scale"] == pytest.approx([np.pi / 180] * 3)


def test_a_recordings_name_stays_a_comment(command, tmp_path):
    path = save_csv(tmp_path / "a\nuse_mag: false\x85.csv", clean().rows(0, 300))
    assert command("check", path, "-o", "imu.yaml")[0] == 0
    assert "use_mag" not in read_parameter_file("imu.yaml")


def test_calibrate_writes_parameters_and_overwrites_nothing(command, tmp_path):
    path = save_csv(tmp_path / "turning.csv", with_iron(clean()))
    assert command("calibrate", path, "-o", "imu.yaml")[0] == 0
    assert error(with_iron(clean()), read_parameter_file("imu.yaml")) < error(clean(), {}) + 0.5
    assert "--force" in command("calibrate", path, "-o", "imu.yaml")[2]
    assert "overwrite the input" in command("calibrate", path, "-o", path, "--force")[2]


def test_a_refusal_is_one_line_and_writes_nothing(command, tmp_path):
    path = save_csv(tmp_path / "still.csv", clean("rest", 30.0))
    status, out, err = command("calibrate", path, "-o", "imu.yaml")
    assert (status, out) == (1, "") and "full circle" in err.splitlines()[-1]
    assert not (tmp_path / "imu.yaml").exists()
