import json

import numpy as np
import pytest

from scalar_attitude.core.parameters.yaml_file import read_parameter_file
from support.saving import save_csv, save_trial
from support.sensor_faults import clean, error, spoilt, with_iron


def test_the_whole_output_of_check_is_a_parameter_file_that_fixes(command, tmp_path):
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
