import subprocess
import sys

import numpy as np
import pytest

from scalar_attitude.analysis.evaluation import find_recordings
from scalar_attitude.analysis.metrics import errors
from scalar_attitude.recordings.reading import read_recording
from support.flight_logs import (
    flight,
    usual_ardupilot,
    usual_px4,
    write_bin,
    write_export,
    write_ulog,
)
from support.replaying import NODE, PLAYER, all_answered
from support.saving import save_csv

pytest.importorskip("pyulog")
pytest.importorskip("pymavlink")

F = flight()
LOGS = {
    "a.ulg": lambda path: write_ulog(path, usual_px4(F)),
    "export": lambda path: write_export(path, usual_px4(F)),
    "00000001.BIN": lambda path: write_bin(path, usual_ardupilot(F)),
}


@pytest.fixture(params=LOGS)
def log(request, tmp_path, capsys):
    path = LOGS[request.param](tmp_path / request.param)
    capsys.readouterr()
    return path


def test_the_report_shows_the_autopilots_estimate_and_scores_nothing(command, log, tmp_path):
    outcome = command("run", log, "-o", "-", "--report")
    table = np.loadtxt(outcome.out.splitlines(), delimiter=",", skiprows=1)
    assert errors(table[:, 1:5], F.made.truth)[0][400:].max() < 3
    page = (tmp_path / "report.html").read_text()
    assert page.count("the autopilot's estimate") == 3  # in the text, the legend and a heading
    assert "RMSE" not in page + outcome.err and "truth" not in page


def test_the_other_commands(command, log):
    assert command("convert", log, "bag").status == 0
    ours, converted = read_recording(log), read_recording("bag")
    for name in ("t", "gyr", "acc", "mag", "orientation"):
        np.testing.assert_allclose(getattr(converted, name), getattr(ours, name), atol=1e-12)
    checked = command("check", log)
    assert "forward-left-up" in checked.err and "imu_rpy:" not in checked.out and checked.out
    assert command("evaluate", log).failed_with("no ground truth")


def test_the_player_plays_a_log_to_the_node(fork, log):
    fork(*NODE)
    player = fork(*PLAYER, log, "--rate", "0")
    assert player.finish() == 0 and all_answered(F.made) in player.output


def test_evaluate_finds_each_log_in_a_folder_once(tmp_path):
    paths = [write(tmp_path / name) for name, write in LOGS.items()]
    (tmp_path / "lidar.bin").write_bytes(bytes(99))
    assert find_recordings(tmp_path) == sorted(paths)
    write_export(tmp_path, usual_px4(F))
    assert find_recordings(tmp_path) == [tmp_path, *sorted(paths)]


@pytest.mark.parametrize(
    ("name", "library"), [("a.ulg", "pyulog"), ("00000001.BIN", "pymavlink"), ("export", None)]
)
def test_a_library_is_needed_only_for_its_own_format(tmp_path, name, library):
    program = (
        "import sys; sys.modules.update(pyulog=None, pymavlink=None)\n"
        "from scalar_attitude.cli.main import main\n"
        "assert main(['run', sys.argv[1]]) == 0; sys.exit(main(['run', sys.argv[2]]))"
    )
    table = save_csv(tmp_path / "imu.csv", F.made.rows(0, 20))
    arguments = [sys.executable, "-c", program, table, LOGS[name](tmp_path / name)]
    done = subprocess.run(arguments, capture_output=True, text=True)
    assert done.returncode == bool(library) and "Traceback" not in done.stderr
    assert (f"this needs {library}: run" in done.stderr) == bool(library)
