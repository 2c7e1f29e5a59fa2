import numpy as np
import pytest

from scalar_attitude.core.flags import Row
from scalar_attitude.core.timeline import StampReader

STEP = 0.005


@pytest.mark.parametrize("long_steps", [[0.07], [0.07, 0.065], [0.07, STEP, 0.1], [1.5]])
def test_lost_samples_are_put_where_they_were(long_steps):
    true_steps = np.r_[0.0, np.full(200, STEP), long_steps, np.full(200, STEP)]
    steps, bits = StampReader().read(100.0 + np.cumsum(true_steps), None)
    np.testing.assert_allclose(steps, true_steps, atol=1e-5)
    np.testing.assert_array_equal(bits & Row.AFTER_GAP > 0, true_steps > 0.3)


def test_a_burst_after_a_stall_is_spread_over_it():
    t = 100.0 + STEP * np.arange(400)
    t[200:220] = t[219]
    np.testing.assert_allclose(StampReader().read(t, None)[0][1:], STEP, atol=1e-5)


def test_a_wrong_stamp_and_a_step_back_leave_the_steps_even_and_a_loop_is_marked():
    t = 100.0 + STEP * np.arange(2000)
    t[300] += 0.25
    t[600:] -= 0.5
    t[900] = t[0]
    steps, bits = StampReader().read(np.r_[t, t[:50]], None)
    np.testing.assert_allclose(steps[1:2000], STEP, atol=1e-5)
    assert np.flatnonzero(bits).tolist() == [2000]
    assert bits[2000] == Row.LOOPED
