"""Every output has finite times, and the same estimate, where the input lacks some."""

from dataclasses import replace

import numpy as np
import pytest

from scalar_attitude import Estimator
from scalar_attitude.analysis.plotting.trace import Trace
from scalar_attitude.recordings.feeding import feed
from scalar_attitude.recordings.reading import read_recording, stream_recording
from scalar_attitude.recordings.simulator import simulate
from support.saving import save_csv


@pytest.fixture
def made():
    recording = simulate("handheld", duration=10.0, rate=100.0)
    return replace(recording, t=recording.t + 1.7e9)


@pytest.fixture(params=[np.nan, np.inf])
def holed(request, made, tmp_path):
    times = made.t.copy()
    times[[0, 300, *range(500, 700), -1]] = request.param
    return save_csv(tmp_path / "holed.csv", replace(made, t=times))


def assert_times(times, made):
    np.testing.assert_allclose(times, made.t, rtol=0, atol=2e-6)


def test_run_and_convert(command, made, holed, tmp_path):
    command("run", save_csv("whole.csv", made), "-o", "expected.csv")
    status, _, said = command("run", holed, "-o", "out.csv", "--bag", "estimated")
    assert status == 0 and said.count("\n") == 1 and "203 missing time(s)" in said
    found, expected = (
        np.loadtxt(tmp_path / name, delimiter=",", skiprows=1)
        for name in ("out.csv", "expected.csv")
    )
    assert_times(found[:, 0], made)
    np.testing.assert_allclose(found[:, 1:5], expected[:, 1:5], atol=1e-5)
    command("convert", holed, "converted")
    for bag in ("estimated", "converted"):
        recording = read_recording(tmp_path / bag)
        assert_times(recording.t, made)
        assert_times(recording.arrival, made)
    assert_times(recording.mag_t, made)


def test_a_plot_spans_the_whole_recording(made, holed):
    trace, estimator = Trace(), Estimator()
    for chunk in stream_recording(holed):
        trace.add(chunk, feed(estimator, chunk, covariance=True), estimator)
    assert trace.duration == pytest.approx(made.t[-1] - made.t[0], abs=1e-5)


def test_the_players_stamps(made, holed):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    from scalar_attitude.ros.replay.driver_messages import Messages

    recording = read_recording(holed)
    stamps = [sample.stamp for sample in Messages(recording, "odom").samples(recording)]
    assert_times(np.array(stamps) @ [1, 1e-9], made)
    recording.t[0] = np.inf
    assert next(Messages(recording, "odom").samples(recording)).stamp == stamps[1]
