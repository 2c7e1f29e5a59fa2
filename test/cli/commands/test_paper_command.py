import json

from support.saving import save_trial
from support.sensor_faults import clean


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
    # The observer's own error, which a limit on the output's corrections would lessen.
    assert round(cells["per_sample", "4 scalars", True]["measured"], 1) == 6.9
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
