from dataclasses import replace

import numpy as np

from scalar_attitude.analysis.complementary_filter import complementary_filter
from scalar_attitude.analysis.metrics import errors
from scalar_attitude.recordings.simulator import FIELD, IDEAL_SENSOR, make_recording
from support.sensor_faults import clean


def test_the_baseline_converges_and_removes_a_bias():
    good = clean()
    biased = make_recording(good.t, good.truth, sensor=replace(IDEAL_SENSOR, gyro_bias=(0.03,) * 3))
    inputs = biased.t, biased.gyr, biased.acc, biased.mag, np.array(FIELD), np.full(4, 0.5)
    left = [
        errors(complementary_filter(*inputs, 2.5, gain), good.truth)[0][-500:].mean()
        for gain in (0.0, 0.3)
    ]
    assert left[0] < 3.0 and left[1] < 0.7 * left[0]
