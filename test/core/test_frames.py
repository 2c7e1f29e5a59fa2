from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude.core.earth_field import earth_field
from support.estimating import (
    FIELD,
    IDEAL_SENSOR,
    NOISE_ONLY,
    angle_between,
    both_models,
    error,
    run,
    still,
    tumbling,
    yaw,
)


@both_models
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("field", [FIELD, None])
def test_any_mounting_gives_the_same_body_attitude(model, seed, field):
    body = tumbling(15.0, replace(IDEAL_SENSOR, gyro_bias=(0.01, -0.02, 0.005)), field=field)
    imu, mag, gyro = Rotation.random(3, random_state=seed)
    mounted = replace(
        body,
        gyr=gyro.inv().apply(body.gyr),
        acc=imu.inv().apply(body.acc),
        mag=field and mag.inv().apply(body.mag),
    )
    angles = {"imu_rpy": imu, "mag_rpy": mag, "gyro_rpy": gyro}
    result = run(mounted, model=model, **{k: v.as_euler("xyz") for k, v in angles.items()})
    expected = run(body, model=model)
    # The extended model's scale errors lie along the sensor's own axes, so it differs a little.
    assert angle_between(result.quaternion, expected.quaternion).max() < (
        0.5 if model == "extended" else 1e-6
    )
    np.testing.assert_allclose(result.bias[-1], expected.bias[-1], atol=1e-3)


@both_models
@pytest.mark.parametrize(
    ("world", "rpy"), [("enu", [0, 0, 0]), ("nwu", [0, 0, -90]), ("ned", [180, 0, 90])]
)
def test_level_and_pointing_east(model, world, rpy):
    result = run(still(1.0, sensor=IDEAL_SENSOR), model=model, world_frame=world)
    expected = Rotation.from_euler("xyz", rpy, degrees=True).as_quat()
    assert angle_between(result.quaternion, expected).max() < 0.01


@both_models
@pytest.mark.parametrize("world", ["enu", "nwu", "ned"])
@pytest.mark.parametrize("direction", range(0, 360, 60))
def test_without_a_magnetometer_yaw_starts_at_zero(model, world, direction):
    axis = [np.cos(np.radians(direction)), np.sin(np.radians(direction)), 0.0]
    tilt = Rotation.from_rotvec(np.radians(0.6) * np.array(axis))
    result = run(still(1.0, tilt, IDEAL_SENSOR, None), model=model, world_frame=world)
    assert np.abs(yaw(result.quaternion)).max() < 1e-4


def test_yaw_offset_adds_and_declination_subtracts():
    result = run(still(1.0, sensor=IDEAL_SENSOR), yaw_offset=0.5, declination=0.1)
    assert yaw(result.quaternion[-1]) == pytest.approx(0.4, abs=1e-4)


@both_models
def test_the_first_output_is_initial_rpy(model):
    result = run(
        still(1.0), model=model, initial_rpy=[0.1, 0.2, 0.3], world_frame="ned", imu_rpy=[1, 2, 3]
    )
    assert (
        angle_between(result.quaternion[0], Rotation.from_euler("xyz", [0.1, 0.2, 0.3]).as_quat())
        < 1e-6
    )


def test_the_covariance_is_in_the_output_world():
    r = tumbling(5.0)
    enu, ned = (run(r, world_frame=world).p_diagonal[-1] for world in ("enu", "ned"))
    np.testing.assert_allclose(ned[[1, 0, 2]], enu[:3], rtol=1e-6)


@both_models
def test_hard_and_soft_iron_are_undone(model):
    r = tumbling(20.0)
    soft = np.array([[1.2, 0.1, 0.0], [0.1, 0.9, -0.05], [0.0, -0.05, 1.0]])
    spoilt = replace(r, mag=(r.mag @ np.linalg.inv(soft).T + [3e-5, -2e-5, 1e-5]) * 1e6)
    iron = {"mag_bias_x": 3e-5, "mag_bias_y": -2e-5, "mag_bias_z": 1e-5, "mag_soft_iron": soft}
    assert error(r, run(spoilt, model=model, q=10.0, mag_scale=1e-6, **iron))[400:].max() < 1.5


def test_latitude_and_longitude_give_true_north():
    pytest.importorskip("pygeomag")
    east, north, up = field = earth_field(47.6, -122.3)  # Seattle
    assert np.degrees(np.arctan2(east, north)) == pytest.approx(15.0, abs=1.5)
    assert up == pytest.approx(-49e-6, abs=2e-6)
    r = still(3.0, sensor=NOISE_ONLY, field=field)
    assert error(r, run(r, latitude=47.6, longitude=-122.3))[-1] < 1.0
    assert error(r, run(r))[-1] > 13.0
