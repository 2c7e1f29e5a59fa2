"""The extended model's constants that can be tuned or switched off, all in continuous time.

A `noise` is a density, a `walk` a random-walk density, a `tau` a time constant in seconds and a
`stddev` a prior. A `penalty` is a negative log prior. Magnetic sizes are normalised by the field's
strength. Each module has its own thresholds at its top.
"""

from .notation import Compiled

# The motion models, in the order of MOTIONS in core/tuning.py
CARRIED = 0
ROAMING = 1
DRIVEN = 2
MULTIROTOR = 3
MOTION_MODELS = 4

GYRO_GRADES = 3  # the length of GYROS there


class MotionModel(Compiled):
    """A prior on the velocity along three axes: two are `across`, and the third is `along`."""

    across: float = 0.0  # m/s·√s: the density of the speed about 0
    along: float = 0.0
    growth_across: float = 0.0  # √s: its growth with the recent speed
    growth_along: float = 0.0
    start_speed: float = 0.0  # m/s: the prior
    lag: float = 0.0  # s for which a speed `along` lasts
    walk: float = 0.0  # m/s²/√Hz: unmeasured changes of the velocity, as in gusts
    axes_stddev: float = 0.0  # rad: of axes that are fixed to the body
    forward_axes: int = 1  # how many forward axes are tried; 0 leaves the model out
    log_prior: float = 0.0


class GyroGrade(Compiled):
    bias_stddev: float = 0.0  # rad/s, at the start
    log_prior: float = 0.0


class Tuning(Compiled):
    motions: list[MotionModel]
    gyros: list[GyroGrade]  # the widest prior first

    # The gyro
    gyro_noise: float = 0.0002  # rad/s/√Hz
    gyro_rate_noise: float = 0.0044  # √s: attitude noise per rad/s of rate
    gyro_increment_noise: float = 1.0  # 1/rad: attitude noise per squared change of an increment
    gyro_delay: float = 0.002  # s
    gyro_scale_stddev: float = 0.0025
    bias_walk: float = 0.00011  # rad/s/√s
    jump_stddev: float = 0.015  # rad/s, of a sudden change of the bias
    unsteady_walk: float = 0.0007  # rad/s/√s, of a bias that has jumped, as when the gyro warms

    # The accelerometer
    acc_bias_stddev: float = 0.073  # m/s²
    delay_stddev: float = 0.0074  # s, of the accelerometer and the magnetometer after the gyro
    unmeasured_walk: float = 0.25  # m/s²/√Hz, along an unmeasured axis
    unmeasured_growth: float = 0.9  # √s: of that, with the acceleration's variance

    # Motion and rest
    speed_tau: float = 4.4  # of the recent speed, with which a motion model's noise grows
    vertical_bias_hold: float = 1.0  # the share undone of the velocity's update of that bias
    rest_noise: float = 0.0006  # rad/s/√Hz, of the gyro as a measurement of its bias
    rest_tolerance: float = 0.002  # rad/s: the smoothed rate's noise, which must not end a rest
    rest_force_noise: float = 0.03  # m/s²/√Hz, of the acceleration as a measurement of 0

    # The magnetometer
    mag_noise: float = 0.06  # √s
    norm_dip_noise: float = 0.95  # √s: its growth with an error of strength or dip
    norm_dip_tau: float = 0.04  # of that error, once it has passed
    mag_outlier: float = 0.46  # √s: its growth with the reading's own innovation
    iron_stddev: float = 0.0013
    iron_walk: float = 0.0008  # 1/√s, while moving
    iron_excess_walk: float = 0.16  # 1/√s: its growth with the residual beyond `excess_floor`
    excess_floor: float = 0.014
    excess_tau: float = 0.3  # of that residual
    longest_dwell: float = 20.0  # s: the most that a field's dwell time counts against a new one
    accept_delay: float = 1.8  # s: how much longer the new one must last
    iron_left: float = 0.2  # the most of the squared residual that a fit of hard iron may leave

    # The weights of the hypotheses
    likelihood_tau: float = 0.8  # motion models are judged by what is slower than this
    motion_weight: float = 0.65  # of that log-likelihood, since no model is quite true
    field_weight: float = 0.18  # of the magnetometer's log-likelihood, between modes
    motion_penalty: float = 8.0  # of another motion model, at any one time
    set_off_penalty: float = 3.0  # the same, as a rest ends
    jump_penalty: float = 8.0  # of a jump of the bias
    lost_penalty: float = 15.0  # of a rotation that the gyro has missed

    # With a velocity sensor: round figures, to which the results are not sensitive
    aided_walk: float = 0.03  # m/s²/√Hz: the accelerometer's errors, in place of a model's `walk`
    aided_unmeasured_walk: float = 2.0  # m/s²/√Hz more, along an unmeasured horizontal axis
    speed_scale_stddev: float = 0.04
    mount_stddev: float = 0.04  # rad
    lever_stddev: float = 0.5  # m
    latency_stddev: float = 0.12  # s
    wind_stddev: float = 8.0  # m/s, of the world velocity's offset
    body_offset_stddev: float = 1.5  # m/s: none for wheels, and more for the airspeed of a car
    gust_walk: float = 0.15  # m/s/√s, of a wind
    declination_walk: float = 0.002  # rad/√s: a compass's error changes from place to place
    wind_penalty: float = 6.0  # of a wind that has risen or dropped, at any one time
    admit_penalty: float = 2.0  # of a wind, as a sensor comes into use

    def __init__(self, motions: list[MotionModel], gyros: list[GyroGrade]) -> None:
        self.motions, self.gyros = motions, gyros
