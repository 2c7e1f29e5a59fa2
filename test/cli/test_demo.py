import pytest

from scalar_attitude.cli.demo import main
from support.replaying import all_answered, offline_rmse, printed_rmse, write_trial

pytest.importorskip("matplotlib")

DEMO = ("-m", "scalar_attitude.ros.demo")


def test_the_demo_prints_the_error_and_saves_a_plot(start, tmp_path):
    recording = write_trial(tmp_path / "trial.mat")
    demo = start(*DEMO, "trial.mat")
    assert demo.finish() == 0
    assert all_answered(recording) in demo.output
    assert printed_rmse(demo.output) == pytest.approx([offline_rmse(recording)], abs=0.011)
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")


def test_the_demo_keeps_an_existing_plot(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "demo.png").write_text("mine")
    assert main([]) == 1
    assert "--force" in capsys.readouterr().err
    assert (tmp_path / "demo.png").read_text() == "mine"
