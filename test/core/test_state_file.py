import json
from pathlib import Path

import numpy as np
import pytest

from scalar_attitude.core.parameters.table import resolve
from scalar_attitude.core.state_file import OutdatedStateError, load_state, save_state
from scalar_attitude.errors import InputError, ScalarAttitudeError
from support.estimating import SensorModel, error, handheld, run

SETUP = resolve({"imu_rpy": [0, 0, 1.57], "mag_bias_x": 1e-6})
LEARNT = {"initial_bias": np.array([0.01, 0.02, -0.03]), "mag_bias_x": np.float64(2e-6)}


@pytest.fixture
def path(tmp_path):
    save_state(tmp_path / "new" / "state.json", SETUP, LEARNT)
    return tmp_path / "new" / "state.json"


def test_round_trip(path):
    assert load_state(path, SETUP) == {"initial_bias": (0.01, 0.02, -0.03), "mag_bias_x": 2e-6}
    assert list(path.parent.iterdir()) == [path]


def test_the_first_format_stays_readable(tmp_path):
    path = tmp_path / "state.json"
    path.write_text(
        '{"format": "scalar_attitude state", "version": 1, "setup": {"mag_scale": [2, 2, 2]},'
        ' "learnt": {"initial_field": [0, 2e-5, -4e-5]}}'
    )
    assert load_state(path, resolve({"mag_scale": 2})) == {"initial_field": (0, 2e-5, -4e-5)}


def test_a_file_of_the_first_release_gives_heading_at_once():
    learnt = load_state(Path(__file__).with_name("state_version_1.json"), resolve({}))
    assert len(learnt) == 5
    sensor = SensorModel(gyro_bias=(0.01, -0.02, 0.005), mag_bias=(3e-4, -2e-4, 2e-4))
    r = handheld(5.0, sensor, heading=2.0)
    assert error(r, run(r, **learnt))[r.t > 0.5].max() < 3.0


def test_no_file_is_a_first_run(tmp_path):
    assert load_state(tmp_path / "state.json", SETUP) == {}


@pytest.mark.parametrize("change", [{"imu_rpy": (0, 0, 0)}, {"mag_bias_x": 5e-6}])
def test_a_new_mounting_or_calibration_outdates_it(path, change):
    with pytest.raises(OutdatedStateError, match=next(iter(change))):
        load_state(path, {**SETUP, **change})


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:60], "damaged"),
        (lambda text: "[1, 2]", "not a state file"),
        (lambda text: text.replace("0.02", "NaN"), "damaged"),
        (lambda text: json.dumps({**json.loads(text), "learnt": 3}), "damaged"),
        (lambda text: json.dumps({**json.loads(text), "version": 2}), "version 2"),
    ],
)
def test_a_file_that_cannot_be_used_says_why(path, damage, cause):
    path.write_text(damage(path.read_text()))
    with pytest.raises(InputError, match=cause) as raised:
        load_state(path, SETUP)
    assert not isinstance(raised.value, OutdatedStateError)


def test_a_failed_write_keeps_the_old_file(path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    before = path.read_bytes()
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(ScalarAttitudeError, match="No space"):
        save_state(path, SETUP, {"mag_bias_y": 1.0})
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]
