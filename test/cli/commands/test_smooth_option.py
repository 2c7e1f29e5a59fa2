"""`run --smooth` and `evaluate --smooth`."""

import json
import os
import re
import signal
import subprocess
import sys
from dataclasses import replace
from functools import partialmethod
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from scalar_attitude import smooth
from scalar_attitude.analysis.metrics import errors, rmse
from scalar_attitude.core.parameters.table import resolve
from scalar_attitude.core.published import PublishedEstimator
from scalar_attitude.core.smoothing import smooth_with
from scalar_attitude.core.state_file import save_state
from scalar_attitude.recordings import smoothing_node
from scalar_attitude.recordings.reading import read_recording
from scalar_attitude.recordings.recording import Recording
from scalar_attitude.recordings.simulator import simulate

pytest.importorskip("rosbags")

from rosbags.highlevel import AnyReader

from support import driving
from support.bags import write_bag
from support.covariances import of_roll_pitch_yaw
from support.driving import SOURCE, TILTED, VELOCITIES, drive, printed_quaternions
from support.saving import save_csv, save_trial


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr("scalar_attitude.recordings.bags.chunks.CHUNK_ROWS", 211)
    monkeypatch.setattr("scalar_attitude.recordings.tables.text._BLOCK", 50_000)
    monkeypatch.setattr(Recording, "chunks", partialmethod(Recording.chunks, size=333))


@pytest.fixture
def made():
    return simulate("handheld", duration=20.0, rate=100.0, start=10.0)


@pytest.fixture
def on_drive(command, tmp_path):
    def run(entries, parameters, *flags):
        bag = write_bag(tmp_path / f"{len(list(tmp_path.iterdir()))}", entries)
        driving.write_parameters("robot.yaml", parameters)
        return command("run", bag, "--params", "robot.yaml", *flags)

    return run


def smoothed(made, **parameters):
    return smooth(made.t, made.gyr, made.acc, made.mag, **parameters)


@pytest.mark.parametrize("model", ["extended", "paper"])
def test_the_csv_equals_smooth(command, made, model):
    outcome = command("run", save_csv("imu.csv", made), "--smooth", "--set", f"model={model}")
    table = np.loadtxt(outcome.out.splitlines(), delimiter=",", skiprows=1)
    result = smoothed(made, model=model)
    assert_array_equal(table[:, 0], made.t)
    assert_allclose(table[:, 1:5], result.quaternion, atol=1e-13)
    assert_allclose(table[:, 8:11], result.bias, atol=1e-9)
    assert_allclose(table[:, 11:17], result.p_diagonal, rtol=1e-5)
    assert_array_equal(table[:, 17], result.flags)


def test_the_bag_has_the_smoothed_attitude_and_covariance(command, made):
    assert command("run", save_csv("imu.csv", made), "--smooth", "--bag", "out").status == 0
    readings = made.t, made.gyr, made.acc, made.mag
    result = smooth_with(PublishedEstimator(), *readings, covariance=True)
    assert_allclose(read_recording("out").orientation, result.quaternion, atol=1e-12)
    with AnyReader([Path("out")]) as reader:
        own = [each for each in reader.connections if each.topic == "/imu/data"]
        *_, (connection, _, data) = reader.messages(own)
        last = reader.deserialize(data, connection.msgtype)
    expected = of_roll_pitch_yaw(result.quaternion[-1], result.covariance[-1])
    assert_allclose(last.orientation_covariance, expected.ravel(), rtol=1e-4, atol=1e-10)


def test_run_and_evaluate_score_the_smoothed_attitude(command, made, tmp_path):
    for name in ("a.mat", "b.mat"):
        save_trial(tmp_path / "trials" / name, made := replace(made, t=made.t - made.t[0]))
    total = rmse(smoothed(made).quaternion, made.truth, made.t > 3.0).total
    assert f"RMSE {total:.2f}°" in command("run", "trials/a.mat", "--smooth", "-o", "out").out
    for jobs in (1, 2):
        outcome = command("evaluate", "trials", "--smooth", "--json", "--jobs", jobs)
        assert json.loads(outcome.out)["mean"]["total"] == pytest.approx(total, rel=1e-3)


def test_the_report_counts_the_magnetometer_towards_observability(command, tmp_path):
    save_csv("imu.csv", simulate("handheld", duration=40.0, rate=100.0))

    def report(*flags):
        assert command("run", "imu.csv", "--report", "--force", *flags).status == 0
        page = (tmp_path / "report.html").read_text()
        return page, re.search("of the time</td><td>(.*?)</td>", page)[1]

    page, verdict = report("--smooth", "--plot")
    assert "Smoothed by" in page
    assert "Axis health" in page
    assert (tmp_path / "attitude.png").read_bytes().startswith(b"\x89PNG")
    assert verdict == report()[1] != report("--smooth", "--set", "use_mag=false")[1]


def test_velocities_and_the_mounting_are_used(on_drive):
    made = driving.readings()
    body = driving.sampled(driving.BODY, driving.BODY_EVERY)
    world = driving.sampled(driving.WORLD, driving.WORLD_EVERY)
    expected = smooth(driving.T, made.gyr, made.acc, None, body, world).quaternion
    outcome = on_drive(drive(), VELOCITIES, "--smooth")
    assert_allclose(printed_quaternions(outcome), expected, atol=1e-9)
    tilted = drive(mounting=TILTED)
    from_tf = on_drive(tilted, {**VELOCITIES, "mounting_from_tf": True}, "--smooth")
    by_hand = on_drive(
        tilted, {**VELOCITIES, "imu_rpy": TILTED.as_euler("xyz").tolist()}, "--smooth"
    )
    assert errors(printed_quaternions(from_tf), printed_quaternions(by_hand))[0].max() < 1e-3
    assert from_tf.err.count("the mounting of imu in base_link") == 1


@pytest.mark.parametrize("mounting", [driving.UNTURNED, TILTED])
def test_a_source_gives_the_heading_from_the_first_sample(on_drive, mounting):
    entries = drive(mounting=mounting)
    parameters = {**SOURCE, "imu_rpy": mounting.as_euler("xyz").tolist()}
    causal, hindsight = (
        errors(printed_quaternions(on_drive(entries, parameters, *flags)), driving.readings().truth)
        for flags in ((), ("--smooth",))
    )
    assert causal[1][0] > 90
    assert hindsight[1].max() < 5


def test_it_starts_from_the_state_file_and_says_what_it_cannot_use(on_drive, tmp_path):
    learnt = {"initial_bias": [0.01, -0.02, 0.005]}
    save_state(tmp_path / "state", resolve({}), learnt)
    outcome = on_drive(drive(), {"state_file": "state", "body_velocity_topic": "wheel"}, "--smooth")
    assert outcome.out == on_drive(drive(), learnt, "--smooth").out
    assert outcome.out != on_drive(drive(), {}, "--smooth").out
    assert outcome.err.count("starting from initial_bias") == 1
    assert outcome.err.count("/wheel is not in the bag") == 1
    assert outcome.err.count("No magnetometer readings") == 1


def test_a_fault_is_said_once_and_a_late_magnetometer_is_none(command):
    made = simulate("handheld", duration=40.0, rate=100.0, heading=2.0)
    made.mag[:1000], made.acc[2000:3000, 0] = np.nan, 0.25
    save_csv("imu.csv", made)
    causal, hindsight = command("run", "imu.csv"), command("run", "imu.csv", "--smooth")
    for untrue in ("yaw starts at 0", "heading is acquired", "being corrected"):
        assert untrue in causal.err
        assert untrue not in hindsight.err
    assert hindsight.err.count("(acc_x) is stuck") == 1
    assert errors(printed_quaternions(hindsight), made.truth)[1][0] < 5


def test_a_pipe_is_read(made, tmp_path):
    text = save_csv(tmp_path / "imu.csv", made).read_text()
    program = sys.executable, "-m", "scalar_attitude.cli.main", "run", "/dev/stdin", "--smooth"
    done = subprocess.run(program, input=text, capture_output=True, text=True, check=True)
    table = np.loadtxt(done.stdout.splitlines(), delimiter=",", skiprows=1)
    assert_allclose(table[:, 1:5], smoothed(made).quaternion, atol=1e-13)


def test_the_bars_follow_the_progress_option(command, made, monkeypatch):
    tqdm = pytest.importorskip("tqdm")
    at_once = {"delay": 0, "mininterval": 0, "miniters": 1}
    bar = tqdm.tqdm
    monkeypatch.setattr(tqdm, "tqdm", type("Bar", (bar,), {}))
    tqdm.tqdm.__init__ = lambda self, **settings: bar.__init__(self, **settings | at_once)
    arguments = "run", save_csv("imu.csv", made), "--smooth"
    shown = command(*arguments, "--progress").err
    assert all(text in shown for text in ("smoothing:  33%", "smoothing: 100%", "writing: 100%"))
    assert "%" not in command(*arguments).err


def run_out_of_memory():
    raise MemoryError


@pytest.mark.parametrize(
    ("mishap", "status", "said"),
    [
        (lambda: os.kill(os.getpid(), signal.SIGINT), 130, ""),
        (run_out_of_memory, 1, ".*: error: imu.csv: not enough memory to smooth 2000 samples.*\n"),
    ],
)
def test_a_mishap_while_smoothing_leaves_no_output(
    command, made, tmp_path, monkeypatch, mishap, status, said
):
    monkeypatch.setattr(smoothing_node.MappedRecording, "release", lambda _: mishap())
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    outputs = "-o", "out.csv", "--bag", "out", "--report", "--plot"
    outcome = command("run", save_csv("imu.csv", made), "--smooth", *outputs)
    for number, handler in handlers.items():  # an interrupted command ignores them from then on
        signal.signal(number, handler)
    assert outcome.status == status
    assert re.fullmatch(said, outcome.err)
    assert {path.name for path in tmp_path.iterdir()} - {"cache"} == {"imu.csv"}  # Matplotlib's
