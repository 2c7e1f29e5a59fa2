"""The smoother on real recordings, which were in view when its method was chosen."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from scalar_attitude import estimate, smooth
from scalar_attitude.recordings.reading import read_recording
from support.estimating import angle_between, rms, tilt_error


def mean_error(method, folder, measure, start=0.0, end=np.inf):
    """The first 10 s of a phone's trial count, though they are not scored."""
    rows = []
    for path in sorted(folder.glob("*.mat")):
        r = read_recording(path)
        wanted = (r.scored | (end <= 10.0)) & (r.t >= start) & (r.t < end)
        wanted &= np.isfinite(r.truth).all(axis=1)
        if wanted.any():
            known = replace(r, truth=r.truth[wanted])
            rows.append(rms(measure(known, method(r.t, r.gyr, r.acc, r.mag).quaternion[wanted])))
    assert rows
    return np.mean(rows)


def mean_errors(*arguments, **span):
    return [mean_error(method, *arguments, **span) for method in (smooth, estimate)]


def whole_error(recording, quaternion):
    return angle_between(quaternion, recording.truth)


def test_phones_are_better_than_causally(shared_data):
    ours, causal = mean_errors(shared_data / "phone", whole_error)
    assert ours < 0.9 * causal


def test_raw_iron_is_as_good_in_the_first_seconds_as_the_estimate_gets(shared_data):
    ours = mean_error(smooth, shared_data / "raw_iron", whole_error, end=10.0)
    settled = mean_error(estimate, shared_data / "raw_iron", whole_error, start=30.0)
    assert ours < settled


def test_tilt_is_better_on_broad(shared_data):
    ours, causal = mean_errors(shared_data / "broad", tilt_error)
    assert ours < 0.9 * causal


def test_broad_is_well_under_offline_vqf(shared_data):
    vqf = pytest.importorskip("vqf")

    def offline_vqf(t, gyr, acc, mag):
        readings = (np.ascontiguousarray(a) for a in (gyr, acc, 1e6 * mag))
        found = vqf.offlineVQF(*readings, float(t[1] - t[0]))["quat9D"]
        return SimpleNamespace(quaternion=np.roll(found, -1, axis=1))

    ours, peer = (mean_error(f, shared_data / "broad", whole_error) for f in (smooth, offline_vqf))
    assert ours < 0.55 * peer


# px4_indoor is the exception: docs/smoothing.md says why.
VEHICLES = ["ansfl_quad", "arducopter", "euroc", "fixedwing", "kitti", "nanobench"]
ROBOTS = "arducopter comma2k19 fixedwing husky_level repoimu robot_arm snapir tumvi"


@pytest.mark.parametrize(
    "platform", [f"vehicles/{v}" for v in VEHICLES] + [f"robots/{r}" for r in ROBOTS.split()]
)
def test_tilt_is_no_worse_on_a_platform(shared_data, platform):
    ours, causal = mean_errors(shared_data / platform, tilt_error, start=10.0)
    assert ours <= causal
