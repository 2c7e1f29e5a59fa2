"""The smoother on real recordings, which were in view when its method was chosen."""

from dataclasses import replace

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


@pytest.mark.parametrize(
    "platform", ["ansfl_quad", "arducopter", "euroc", "fixedwing", "kitti", "nanobench"]
)
def test_tilt_is_no_worse_on_any_platform(shared_data, platform):
    ours, causal = mean_errors(shared_data / "vehicles" / platform, tilt_error, start=10.0)
    assert ours <= causal
