"""Following a notice's advice on a unit, to the letter, fixes the fault and spoils nothing."""

import re

import numpy as np
import pytest
import yaml

from scalar_attitude import estimate
from scalar_attitude.analysis.metrics import errors
from scalar_attitude.recordings.simulator import FIELD, simulate

MOTION = simulate("handheld", duration=20, heading=1.0)
IRON = {"mag_bias_x": 0.3, "mag_bias_y": -0.2, "mag_bias_z": 0.1}  # gauss, as for imu_tools
IN_GAUSS = MOTION.mag * 1e4 + list(IRON.values())
MIRROR = np.array([1.0, -1.0, -1.0])


@pytest.mark.parametrize("model", ["extended", "paper"])
@pytest.mark.parametrize(
    ("readings", "parameters"),
    [
        ({"mag": IN_GAUSS}, IRON),
        ({"mag": IN_GAUSS}, {**IRON, "mag_scale": 1e-4}),
        ({"mag": IN_GAUSS}, {**IRON, "mag_scale": 1e-4, "mag_axes": "xy", "mag_reference": FIELD}),
        ({"mag": MOTION.mag * 1e6 * MIRROR}, {"mag_scale": MIRROR}),
        ({"mag": MOTION.mag * 1e9}, {"mag_scale": 1e-3}),
        ({"acc": MOTION.acc / -9.80665}, {"acc_scale": -1}),
        ({"gyr": np.degrees(MOTION.gyr) * MIRROR}, {"gyro_scale": MIRROR}),
    ],
)
def test_the_advice_allows_for_what_is_set_already(readings, parameters, model):
    arrays = {"gyr": MOTION.gyr, "acc": MOTION.acc, "mag": MOTION.mag, **readings}
    notices = estimate(MOTION.t, **arrays, **parameters, model=model).notices
    text = next(notice.text for notice in notices if notice.code.endswith("_unit"))
    pairs = re.findall(r"(\w+_\w+) to (\[.*?]|[-\d.e]*\d)", text)
    fixed = {**parameters, **{name: yaml.safe_load(value) for name, value in pairs}}

    result = estimate(MOTION.t, **arrays, **fixed, model=model)
    assert not result.notices
    kept = {name: parameters[name] for name in parameters.keys() & {"mag_axes", "mag_reference"}}
    healthy = estimate(MOTION.t, MOTION.gyr, MOTION.acc, MOTION.mag, **kept, model=model)
    assert errors(result.quaternion, healthy.quaternion)[0].max() < 0.1
