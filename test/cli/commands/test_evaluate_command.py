import json

import numpy as np
import pytest

from support.saving import save_csv, save_trial
from support.sensor_faults import clean, error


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
