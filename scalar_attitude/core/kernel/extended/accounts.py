"""The accounts of how a body moves, and of how good its gyro is, that the extended model weighs.

These are round figures for whole classes of bodies and sensors. filter/motion_model.py uses them.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Motion:
    """Two directions are `across`, and the third is `along`."""

    across: float  # m/s·√s: the density of the speed about 0
    along: float
    growth_across: float  # √s: its growth with the recent speed
    growth_along: float
    start_speed: float  # m/s: the prior
    lag: float = 0.0  # s for which a speed `along` lasts
    walk: float = 0.0  # m/s²/√Hz: how gusts change the velocity unseen
    track_stddev: float = 0.0  # rad: of directions that are fixed to the body
    bearings: int = 1  # how many of them are tried; 0 leaves the account out
    log_prior: float = 0.0


# In the order of filter/states.pxd.
MOTIONS = {
    # By a hand, an arm, legs or waves. `along` is up.
    "carried": Motion(0.1, 0.1, 1.6, 1.6, start_speed=1.2, walk=0.1),
    # Fast, and in any direction. `along` is up.
    "roaming": Motion(2.0, 1.5, 0.5, 0.5, start_speed=3.0),
    # It goes where it points, on wheels or wings. `along` is forward, which may be any way on the
    # sensor. Its freedom that way costs it dear, and the prior gives some of that back.
    "driven": Motion(0.2, 300.0, 1.0, 0.0, 40.0, lag=40.0, track_stddev=0.1, bearings=4, log_prior=2.0),
    # `along` is the thrust. `across` is in m/s²·√s, for what the rotors' drag does not explain.
    "multirotor": Motion(0.1, 5.0, 0.0, 0.5, 40.0, walk=0.1, track_stddev=0.3, log_prior=-1.0),
}

# The bias at the start: its standard deviation in rad/s, and its log prior. The widest is first.
GYROS = {
    "uncalibrated": (0.06, -2.5),
    "consumer": (0.015, -1.0),
    "calibrated": (0.005, 0.0),
}
