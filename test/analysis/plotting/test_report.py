from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator
from scalar_attitude.analysis.metrics import rmse
from scalar_attitude.analysis.plotting.panels import euler_degrees, euler_deviations
from scalar_attitude.analysis.plotting.report import RunSummary
from scalar_attitude.analysis.plotting.trace import HEALTH, Thinned
from scalar_attitude.core.observability import assess
from scalar_attitude.recordings.feeding import feed
from support.sensor_faults import clean


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.text += data


def summarised(recording, **parameters):
    estimator, summary = Estimator(**parameters), RunSummary()
    for chunk in recording.chunks(777):
        summary.add(chunk, feed(estimator, chunk), estimator)
    return summary, estimator


def test_the_page_has_every_section_and_needs_nothing_else(tmp_path):
    name = "<script>alert('$x^$')</script>"
    recording = replace(clean(), name=name, orientation=clean().truth)
    summary, _ = summarised(recording, body_frame="<b>")
    summary.save_report(tmp_path / "report.html", ["<img src=x>"])
    summary.save_plot(tmp_path / "plot.png")
    page = Page(tmp_path / "report.html")
    quaternion = feed(Estimator(), recording).quaternion
    wanted = (
        "±3σ",
        "Gyro bias",
        "Axis health",
        "Observability",
        "<img src=x>",
        "the recording's own",
        name,
    )
    for text in (*wanted, f"total RMSE{rmse(quaternion, recording.truth).total:.2f}°"):
        assert text in page.text
    assert not page.tags & {"script", "img", "link", "b"}
    assert all(link.startswith("#") for link in page.links)
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("samples", [1, 600])
def test_a_bare_recording_with_no_clock_still_gives_a_page(tmp_path, samples):
    recording = replace(clean().rows(0, samples), t=np.zeros(samples), mag=None, truth=None)
    summarised(recording)[0].save_report(tmp_path / "report.html")
    text = Page(tmp_path / "report.html").text
    assert "Axis health" in text and "truth" not in text


def test_health_shows_when_each_axis_was_lost():
    recording = replace(clean(), mag=clean().mag.copy(), acc=clean().acc.copy())
    recording.acc[1000:2000, 1] = recording.acc[1000, 1]
    recording.mag[3000:] = np.nan
    series = summarised(recording, acc_axes="yz")[0].trace.series

    def health(time):
        return [HEALTH[state] for state in series["health"][np.searchsorted(series["t"], time)]]

    assert health(15.0) == ["switched off", "stuck", *["in use"] * 4]
    assert health(40.0) == ["switched off", "in use", "in use", *["no reading"] * 3]


def test_observability_is_what_the_node_would_publish():
    frames = {"world_frame": "ned", "yaw_offset": 0.7, "imu_rpy": (0.3, 0.2, 1.0)}
    summary, estimator = summarised(
        clean().rows(0, 3002), mag_axes="y", mag_reference=(0, 2e-5, -4.4e-5), **frames
    )
    live = assess(*estimator.history())
    seen = summary.trace.observability
    assert seen["attitude"][-1] == pytest.approx(live.attitude_eigenvalues[0], rel=0.1)
    assert seen["bias"][-1] == pytest.approx(live.bias_eigenvalues[0], rel=0.1)


def test_the_band_on_the_angles_matches_a_simulation():
    attitude, deviations = Rotation.from_euler("xyz", [0.4, 0.9, 2.0]), np.array([1, 3, 2]) * 1e-3
    noise = np.random.default_rng(0).normal(0, deviations, (5000, 3))
    angles = euler_degrees((Rotation.from_rotvec(noise) * attitude).as_quat())
    band = euler_deviations(angles.mean(axis=0)[None], deviations[None] ** 2)
    assert band[0] == pytest.approx(angles.std(axis=0), rel=0.05)


def test_thinning_is_bounded_even_and_keeps_peaks():
    thinned = Thinned(100, peaks=("fault",))
    for index in np.array_split(np.arange(100_000), 37):
        thinned.add({"index": index, "fault": index == 54_321})
    assert np.array_equal(thinned["index"], np.arange(0, 100_000, 1024))
    assert thinned["index"][thinned["fault"]].tolist() == [54_272]
