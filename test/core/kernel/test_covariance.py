import numpy as np

from scalar_attitude import Estimator
from support.estimating import (
    angle_between,
    both_models,
    tumbling,
)


@both_models
def test_p_is_symmetric_and_positive_after_ten_million_steps(model):
    recording = tumbling(500.0, rate=1000.0)
    estimator = Estimator(model=model)
    for lap in range(20):
        back = slice(None, None, -1 if lap % 2 else 1)  # to and fro, so that the laps join
        gyr = np.roll(-recording.gyr[back], 1, axis=0) if lap % 2 else recording.gyr
        result = estimator.process(
            recording.t + 500.0 * lap, gyr, recording.acc[back], recording.mag[back]
        )
    p = np.array(estimator._observer().full_covariance())
    used = np.diag(p) != 0  # a mode has no variance in the states that it does not need
    p = p[np.ix_(used, used)]
    assert len(p) >= (22 if model == "extended" else 6)
    scale = np.sqrt(np.diag(p))
    assert estimator.status().ticks == 10_000_000
    np.testing.assert_array_equal(p, p.T)
    assert np.linalg.eigvalsh(p / np.outer(scale, scale)).min() > 0
    assert angle_between(result.quaternion[-1], recording.truth[0]) < 2.0
