"""Other sensors' scalars have their outliers rejected as a heading has."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scalar_attitude import Estimator
from support.estimating import angle_between
from support.velocities import journey


def with_baseline(trip, offset, **parameters):
    """Two antennas as three scalars at 5 Hz. Returns the error at each tick, and the notices."""
    estimator, r, rows = Estimator(**parameters), trip.recording, []
    turned = Rotation.from_rotvec(np.outer(offset, [0, 0, 1])) * trip.motion.rotation
    baselines = turned.apply([1, 0, 0]) + np.random.default_rng(0).normal(0, 0.01, (len(r), 3))
    for k, t in enumerate(r.t):
        estimator.update(t, r.gyr[k], r.acc[k], None if r.mag is None else r.mag[k])
        if k % 20 == 0:
            for y, a in zip((1.0, 0.0, 0.0), np.eye(3), strict=True):
                estimator.update_scalar(y, a, baselines[k], 0.01)
        rows.append(estimator.quaternion)
    return angle_between(np.array(rows), r.truth), [n.code for n in estimator.new_notices()]


@pytest.mark.parametrize("declination", [None, 0.0])
def test_short_jumps_are_rejected_and_said_once(declination):
    trip = journey("ground_robot", duration=70.0, declination=declination)
    off, codes = with_baseline(trip, 0.7 * (trip.during(28, 32) | trip.during(54, 58))[:, 0])
    assert off[trip.t > 10.0].max() < 2.0
    assert codes.count("scalars_ignored") == 1


def test_a_lasting_jump_is_adopted():
    trip = journey("ground_robot", duration=70.0)
    off, _ = with_baseline(trip, 0.7 * (trip.t > 30.0))
    assert off[(trip.t > 10.0) & (trip.t < 35.0)].max() < 2.0
    assert np.abs(off[trip.t > 50.0] - np.degrees(0.7)).max() < 2.0


def test_sound_scalars_raise_no_alarm():
    trip = journey("car", duration=70.0)
    off, codes = with_baseline(trip, 0.0 * trip.t)
    assert off[trip.t > 20.0].max() < 2.0
    assert "scalars_ignored" not in codes
