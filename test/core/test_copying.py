import copy
import pickle

import numpy as np
import pytest

from scalar_attitude import Estimator
from scalar_attitude.core.published import PublishedEstimator
from scalar_attitude.recordings.simulator.velocity import GNSS, WHEELS
from support.velocities import journey

TRIP = journey("car", duration=40.0, start=30.0, declination=5.0)
BODY, WORLD = TRIP.read(WHEELS), TRIP.read(GNSS)
COPIERS = {
    "copy": copy.copy,
    "deepcopy": copy.deepcopy,
    "pickle": lambda estimator: pickle.loads(pickle.dumps(estimator)),
    "oldest pickle": lambda estimator: pickle.loads(pickle.dumps(estimator, 0)),
}


def drive(estimator, rows):
    r = TRIP.recording
    readings = r.t[rows], r.gyr[rows], r.acc[rows], r.mag[rows]
    velocities = {"body_velocity": BODY[rows], "world_velocity": WORLD[rows]}
    return estimator.process(*readings, **velocities, covariance=True)


@pytest.mark.parametrize("copier", COPIERS)
@pytest.mark.parametrize("row", [0, 137, 2503])
@pytest.mark.parametrize("parameters", [{}, {"acc_axes": "yz"}, {"model": "paper"}])
def test_a_copy_carries_on_exactly_and_by_itself(copier, row, parameters):
    original = PublishedEstimator(**parameters)
    drive(original, slice(row))
    twin = COPIERS[copier](original)
    assert type(twin) is PublishedEstimator
    assert twin.outputs() == original.outputs()
    ours, theirs = (drive(estimator, slice(row, None)) for estimator in (twin, original))
    for name in ("quaternion", "bias", "p_diagonal", "flags", "covariance"):
        np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name))
    assert (ours.notices, twin.status()) == (theirs.notices, original.status())
    twin.set_axes(mag_axes="x")
    assert original.parameters["mag_axes"] == "xyz"


def test_the_state_of_another_release_is_refused():
    tally = Estimator()._state()[1]
    make, arguments, (layout, values) = tally.__reduce__()
    for state in ([layout + 1, values], [layout, values + bytes(8)]):
        with pytest.raises(ValueError, match="another release"):
            make(*arguments).__setstate__(state)
