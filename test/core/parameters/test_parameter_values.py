import numpy as np
import pytest

from scalar_attitude import Estimator, ParameterError
from scalar_attitude.core.parameters.table import PARAMETERS, resolve


@pytest.mark.parametrize(
    ("name", "given", "meant"),
    [
        ("acc_axes", True, "y"),
        ("acc_axes", "Z, x", "xz"),
        ("mag_axes", ["x", True], "xy"),
        ("mag_axes", False, "none"),
        ("imu_rpy", [0, 0, 3], (0.0, 0.0, 3.0)),
        ("imu_rpy", "[0, 0 1.5]", (0.0, 0.0, 1.5)),
        ("imu_rpy", np.array([1, 2, 3]), (1.0, 2.0, 3.0)),
        ("q", 1, 1.0),
        ("q", "5e-2", 0.05),
        ("gyro_scale", 2, (2.0, 2.0, 2.0)),
        ("use_mag", "False", False),
        ("use_mag", "n", False),
        ("mag_reference", [], None),
        ("world_frame", "NED", "ned"),
    ],
)
def test_values_are_read_as_meant(name, given, meant):
    assert resolve({name: given})[name] == meant


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("acc_axes", "xw"),
        ("acc_axes", "xx"),
        ("model", "best"),
        ("q", -1.0),
        ("q", float("nan")),
        ("q", True),
        ("imu_rpy", [0.0, 1.0]),
        ("mag_reference", [0, 0, 0]),
        ("mag_scale", 0),
        ("mag_soft_iron", [1.0] * 9),
        ("latitude", 52.0),
    ],
)
def test_a_bad_value_is_named_in_one_line(name, value):
    with pytest.raises(ParameterError, match=name) as raised:
        Estimator(**{name: value})
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize(("wrong", "right"), [("_use_mag", "use_mag"), ("acc_axis", "acc_axes")])
def test_an_unknown_name_gets_the_nearest(wrong, right):
    with pytest.raises(ParameterError, match=f"did you mean {right}"):
        Estimator(**{wrong: True})


def test_every_default_is_a_valid_value():
    defaults = {name: parameter.default for name, parameter in PARAMETERS.items()}
    assert resolve(defaults) == defaults


def test_degrees_for_radians_are_pointed_out():
    [notice] = Estimator(imu_rpy=[0, 0, 90]).new_notices()
    assert "imu_rpy" in notice.text
    assert "radians" in notice.text
