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
    walk: float = 0.0  # m/s²/√Hz: how the velocity changes unseen, as in gusts
    track_stddev: float = 0.0  # rad: of directions that are fixed to the body
    bearings: int = 1  # how many of them are tried; 0 leaves the account out
    log_prior: float = 0.0


@dataclass(frozen=True)
class GyroGrade:
    bias_stddev: float  # rad/s, at the start
    log_prior: float


# In the order of filter/states.pxd.
MOTIONS = {
    # To and fro, by a hand, an arm or legs. `along` is up.
    "carried": Motion(0.1, 0.1, 1.5, 1.5, start_speed=2.0, walk=0.1),
    # Faster, and in any direction, as on waves. `along` is up.
    "roaming": Motion(0.6, 0.6, 0.7, 0.7, start_speed=3.0, log_prior=1.0),
    # It goes where it points, on wheels or wings. `along` is forward, which may be any way on the
    # sensor. Its freedom that way costs it dear, and the prior gives some of that back.
    "driven": Motion(
        0.2, 300.0, 1.0, 0.0, 40.0, lag=40.0, track_stddev=0.1, bearings=4, log_prior=2.0
    ),
    # `along` is the thrust. `across` is in m/s²·√s, for what the rotors' drag does not explain.
    "multirotor": Motion(0.1, 5.0, 0.0, 0.5, 40.0, walk=0.1, track_stddev=0.3, log_prior=-1.0),
}

# The widest is first.
GYROS = {
    "uncalibrated": GyroGrade(0.06, -1.5),
    "consumer": GyroGrade(0.015, -1.5),
    "calibrated": GyroGrade(0.005, 0.0),
}
