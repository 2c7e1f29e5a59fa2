"""The extended model's constants that can be tuned or switched off, all in continuous time.

A `noise` is a density, a `walk` a random-walk density, a `tau` a time constant in seconds and a
`stddev` a prior. A `gate` is the innovation, in standard deviations, at which a measurement has
half of its weight. Magnetic sizes are normalised by the field's strength. docs/accuracy.md says how
the values were found. Each module has its own thresholds at its top.
"""

from .geometry import as_matrix
from .linalg import Mat3
from .notation import Compiled

# The values of the parameter `motion`, in the order of MOTIONS in core/tuning.py
CARRIED = 0
ROAMING = 1
DRIVEN = 2
MULTIROTOR = 3

FILTERS = 5  # the length of FILTERS there
WIDEST = 0  # the one that assumes the least at the start


class Priors(Compiled):
    """What one filter of the bank assumes."""

    log_prior: float = 0.0
    # The gyro
    bias_stddev: float = 0.0  # rad/s
    bias_walk: float = 0.0  # rad/s/√s
    gyro_noise: float = 0.0  # rad/s/√Hz
    gyro_rate_noise: float = 0.0  # √s: attitude noise per rad/s of rate
    # The velocity in the body's frame
    forward_axis: int = -1  # which of the two level axes it keeps to; -1 is any level direction
    speed_stddev: float = 0.0  # m/s, along that
    speed_walk: float = 0.0  # m/s/√s
    speed_per_innovation: float = 0.0  # 1/√s: its growth with the slow innovation
    slip_stddev: float = 0.0  # m/s, in every direction
    slip_walk: float = 0.0  # m/s/√s
    speed_tau: float = 0.0  # in which it decays
    drag_stddev: float = 0.0  # s: of the inverse of a multirotor's drag
    vertical_noise: float = 0.0  # of the motion measurement, over its horizontal noise
    # With a velocity sensor
    wind_stddev: float = 0.0  # m/s, of the world velocity's offset
    gust_walk: float = 0.0  # m/s/√s


class Tuning(Compiled):
    priors: list[Priors]
    body_axes: Mat3  # as rows in the sensor frame
    estimates_bias: bool = True

    # The gyro
    gyro_increment_noise: float = 1.0  # 1/rad: attitude noise per squared change of an increment
    gyro_delay: float = 0.002  # s
    gyro_scale_stddev: float = 0.005
    bias_per_rate: float = 0.28  # 1/√s: the bias's walk, per rad/s that a still gyro has beyond it
    drift_share: float = 2.0  # the vertical bias's variance, per squared change of the level bias

    # The accelerometer
    tilt_stddev: float = 0.6  # rad: of a tilt from one reading in motion
    acc_bias_stddev: float = 0.038  # m/s²
    delay_stddev: float = 0.0074  # s, of the accelerometer and the magnetometer after the gyro
    unmeasured_walk: float = 0.18  # m/s²/√Hz, along an unmeasured axis
    unmeasured_growth: float = 1.6  # √s: of that, with the acceleration's changes
    unmeasured_share: float = 0.11  # of the body velocity's process noise, with such an axis
    climb_per_innovation: float = 1.3  # 1/√s: vibration can shift the vertical force by m/s²

    # The motion measurement
    velocity_noise: float = 0.048  # m/s·√s
    noise_per_acceleration: float = 0.13  # s·√s, per m/s² by which that changes between steps
    noise_per_innovation: float = 0.51  # √s
    velocity_tau: float = 2.8  # of both mean squares
    sway_noise: float = 1.4  # m·√s: more per rad/s of tilting, at the start
    velocity_gate: float = 10.0

    # The rate as a measurement
    rate_noise: float = 0.0002  # rad/s/√Hz
    rate_per_variation: float = 4.8  # times the root of the readings' own density
    tilting_noise: float = 0.0033  # rad/s/√Hz more in motion
    turning_noise: float = 0.11  # the same, about the vertical
    rate_gate: float = 3.0
    turn_gate: float = 2.5  # a rate about the vertical that is beyond it is not fused at all
    rest_tolerance: float = 0.004  # rad/s: a quiet rate so near the bias is reported as rest
    vertical_hold: float = 1.0  # 0 lets the other measurements change the bias about the vertical

    # The magnetometer
    mag_noise: float = 0.053  # √s
    norm_dip_noise: float = 1.3  # √s: its growth with an error of strength or dip
    norm_dip_tau: float = 0.04  # of that error, once it has passed
    mag_gate: float = 0.9
    iron_stddev: float = 0.0013
    iron_walk: float = 0.0007  # 1/√s, while moving
    iron_excess_walk: float = 0.22  # 1/√s: its growth with the residual beyond `excess_floor`
    excess_floor: float = 0.029
    excess_tau: float = 0.3  # of that residual
    longest_dwell: float = 20.0  # s: the most that a field's dwell time counts against a new one
    accept_delay: float = 1.8  # s: how much longer the new one must last
    iron_left: float = 0.2  # the most of the squared residual that a fit of hard iron may leave

    # The weights of the filters. A measurement's log-likelihood counts for so much per second.
    innovation_tau: float = 1.3  # the velocity is judged by what is slower than this
    velocity_weight: float = 0.45
    field_weight: float = 0.26
    search_field_weight: float = 3.0  # while other attitudes are searched for
    aiding_weight: float = 3.0
    score_tau: float = 29.0  # in which a log-weight fades to its prior
    restart_deficit: float = 28.0  # of a log-weight: that filter starts again from the best

    # With a velocity sensor: round figures, to which the results are not sensitive
    aided_walk: float = 0.03  # m/s²/√Hz: the accelerometer's errors
    aided_unmeasured_walk: float = 2.0  # m/s²/√Hz more, along an unmeasured horizontal axis
    speed_scale_stddev: float = 0.04
    mount_stddev: float = 0.04  # rad
    lever_stddev: float = 0.5  # m
    latency_stddev: float = 0.12  # s
    body_offset_stddev: float = 1.5  # m/s: none for wheels, and more for the airspeed of a car
    declination_walk: float = 0.002  # rad/√s: a compass's error changes from place to place

    def __init__(self, priors: list[Priors], body_axes: list[list[float]]) -> None:
        self.priors, self.body_axes = priors, as_matrix(body_axes)
