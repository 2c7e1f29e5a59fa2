"""A heading: y = the azimuth of R a, for the baseline a, measured late.

Tilt changes the azimuth of a baseline that is not level. That adds to the innovation's variance,
but the update holds the tilt.
"""

from ..config import Config
from ..geometry import E3, azimuth, cross, horizontal, matrix, norm2, wrapped
from ..sensors.aiding_sensor import HEADING, AidingSensor
from .state import ATTITUDE, BIAS, LATENCY, Held, Hypothesis


def heading_residual(h: Hypothesis, sensor: AidingSensor) -> float:
    """Returns the reading less the prediction, and fills H."""
    past, R = sensor.past, matrix(h.x.attitude)
    r = R @ (past.R @ sensor.baseline)
    by_attitude = cross(r, cross(E3, r)) / norm2(horizontal(r))
    by_time = by_attitude @ (R @ (past.R @ past.rate))
    h.H.add_vector(ATTITUDE, by_attitude)
    h.H.add_vector(BIAS, past.age * (by_attitude @ R))
    h.H.add(LATENCY + HEADING, -by_time)
    delay = h.x.latency[HEADING] - sensor.latency
    return wrapped(azimuth(sensor.vector()) - azimuth(r) + by_time * delay)


def fuse_heading(h: Hypothesis, sensor: AidingSensor, weight: float, k: Config) -> None:
    # The azimuth's second-order term. Without it, a wrong bank in a steady turn becomes a bias.
    by_tilt = k.tilt_error_readings * (h.variance(ATTITUDE) + h.variance(ATTITUDE + 1)) ** 2
    h.fuse(heading_residual(h, sensor), sensor.variance[0] + by_tilt, k.outlier_gate, Held.TILT)
    h.score(h.innovation**2, weight)
    h.inject()
