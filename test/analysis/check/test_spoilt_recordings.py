"""Whatever a recording holds, the check gives valid parameters and calibration a clear answer."""

import json
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from scalar_attitude import Estimator
from scalar_attitude.analysis.check.checklist import calibrate, check
from scalar_attitude.errors import InputError
from support.sensor_faults import clean

pytestmark = pytest.mark.filterwarnings("error")


def spoilt_at_random(seed):
    random = np.random.default_rng(seed)
    recording = clean(*[("handheld", 45.0), ("rest", 30.0)][seed % 2]).rows(0, 1400)
    for name in random.choice(["t", "gyr", "acc", "mag"], random.integers(1, 4)):
        values = getattr(recording, name).copy()
        rows = [slice(None), slice(300, 900), random.random(1400) < 0.02][random.integers(3)]
        where = rows if name == "t" else (rows, [slice(None), 1][random.integers(2)])
        old = values[where]
        choices = [np.nan, np.inf, 0.0, 1.0, 1e300, 1e8, -old, 1e-12 * old, 1e5 * old]
        choices.append(random.normal(size=old.shape))
        values[where] = choices[random.integers(len(choices))]
        recording = replace(recording, **{name: values})
    return recording


@pytest.mark.parametrize("seed", [*range(12), 216])
def test_no_recording_breaks_the_check_or_the_calibration(seed):
    with np.errstate(all="ignore"):
        recording = spoilt_at_random(seed)
    report = check(recording.chunks, {})
    assert "nan" not in report.text().replace("NaN", "").split("/**")[1]
    Estimator(**json.loads(report.json())["parameters"])
    with suppress(InputError):
        Estimator(**calibrate(recording.chunks(), {}).corrections.values)
