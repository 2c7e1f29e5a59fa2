"""The estimator's thresholds and noise levels, by subsystem. A benchmark can change any of them
through core/tuning.py, with no rebuild.

A `noise` is a density, a `walk` a random-walk density, a `tau` a time constant in seconds and a
`stddev` a prior. A `gate` is the innovation, in standard deviations, at which a measurement has
half of its weight. Magnetic sizes are normalised by the field's strength. docs/accuracy.md says how
the values were found.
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
    is_backup: bool = False  # it goes without a body velocity until that is confirmed
    wind_stddev: float = 0.0  # m/s, of the world velocity's offset
    gust_walk: float = 0.0  # m/s/√s


class Config(Compiled):
    priors: list[Priors]
    body_axes: Mat3  # as rows in the sensor frame
    estimates_bias: bool = True

    # Time. The durations are not round, so that no common rate ties with them.
    interval_time: float = 0.0473  # s of preintegration, after which the sensors are checked
    block_time: float = 0.185  # s: four intervals, and the shortest step of the filters
    step_time: float = 0.555  # s: three blocks; shorter steps gain nothing

    # Stamps. A period is the mean step.
    default_period: float = 0.01  # s: a common rate, until stamps tell better
    period_steps: int = 100  # that it is the mean of: evens out jitter
    bunched_periods: float = 0.2  # any closer, samples came in a burst
    missed_periods: float = 1.8  # two steps, less some jitter
    least_jump: float = 0.05  # s: a stamp that is off by less costs little
    jump_periods: float = 4.0  # a slow sensor's steps are neither jumps nor gaps
    confirming_stamps: int = 2  # that must follow a jump before it is believed
    shortest_gap: float = 0.3  # s: a shorter step can still be integrated
    certain_gap: float = 2.0  # s: a gap whatever the period
    longest_counted_gap: float = 1.0  # s: a longer one may as well be a step of the clock
    shortest_loop: float = 0.2  # s back: more than stamps that are out of order
    loop_tolerance: float = 1.0  # s from the first stamp: a replay's first messages may be lost
    loop_share: float = 0.2  # of the jump: the same, for a short replay
    frozen_repeats: int = 64  # ticks: until then, a good stamp makes up for them
    first_repeats: int = 3  # ticks: the same, before any step has been seen
    longest_burst: float = 0.1  # s: equal stamps that arrive for longer are frozen
    coarse_step: float = 0.045  # s: ticks can simply share a shorter one
    run_forgetting: float = 0.9  # of the mean over the runs of ticks that share a stamp
    longest_guess: float = 0.02  # s: the first run may be only part of one
    good_guess: float = 0.05  # of the step: the filters can correct so small an error
    skipped_resolutions: float = 1.5  # a coarse stamp is missing
    largest_skew: float = 1.0  # s from another sensor's stamps: more is another clock
    skewed_after: float = 0.5  # s: more than one bad stamp
    # An aiding source's lag is from its stamp to its arrival. Beyond these it has another clock.
    least_lag: float = -0.3  # s: the IMU's own messages may be late
    most_lag: float = 0.7  # s: more than a receiver takes
    other_clock_after: float = 2.0  # s for which every reading must say so
    lag_readings: float = 50.0  # that the clocks' offset is the mean of

    # Gaps, and rotations that the gyro has missed
    gap_edge_time: float = 0.04  # s at each end of a short gap for which the tilt rate is kept
    gap_rate_tau: float = 3.0  # s: of the mean squared rate, which a gap is taken to have had
    gap_share: float = 0.2  # of that square: a motion to and fro cancels in part
    gap_rate: float = 0.05  # rad/s more, as a motion may begin in it
    longest_yaw_gap: float = 2.0  # s that count for yaw, where a sensor gives the heading
    gap_acceleration: float = 0.3  # m/s²: likewise
    negligible_angle: float = 0.02  # rad: left to the ordinary noise
    doubted_angle: float = 0.1  # rad: beyond it, nothing is calibrated for a while
    doubt_time: float = 4.0  # s in which the updates make up for it
    doubted_share: float = 0.5  # of each correction meanwhile, which is not counted on
    lost_angle: float = 1.0  # rad: beyond it, other attitudes are tried too
    lost_gap: float = 0.8  # s: likewise, since the body may have been put down or picked up
    wait_for_field: float = 0.3  # s: a slow magnetometer must not delay that

    # The health of an axis. Sizes without a unit are in rad/s, in g, or in the field's strength.
    largest_acceleration: float = 400.0  # m/s²: beyond any IMU that is used for attitude
    largest_field: float = 1e9  # in any unit; `absurd_field` applies once the scale is known
    widest_gyro_range: float = 70.0  # rad/s: 4000°/s
    most_counts: float = 1e6  # a reading beyond this is in no unit at all
    dead_after: float = 0.5  # s without a reading: more than a few lost samples
    finest_step: float = 2e-5  # less than any real sensor's noise
    fine_resolution: float = 0.002  # a coarser sensor may rightly repeat its values
    widest_dead_band: float = 0.06  # rad/s
    wide_step: float = 2.5  # resolutions: more than a flicker of the last bit
    noisiness_gain: float = 0.05  # per interval: a mean over about a second
    real_noisiness: float = 0.05  # a real sensor, not an ideal one
    # A miss is a reading in which an axis repeats while another takes a wide step.
    own_noisiness: float = 0.1  # such an axis seldom repeats itself
    fewest_misses: float = 14.0  # too many to be chance on it
    others_noisiness: float = 0.2  # the axis should be as noisy as the others
    coarse_noisiness: float = 0.4  # a coarse axis that has been as noisy is being shaken
    most_misses: float = 80.0  # for those two tests, which are less direct
    gyro_hold_time: float = 0.5  # s that a gyro's axis must also have held its value
    # The end of a range
    narrowest_range: float = 1.5  # of an accelerometer or a magnetometer
    narrowest_gyro_range: float = 2.1  # rad/s: just under 125°/s
    range_tau: float = 120.0  # s: of the extremes
    clipped_repeats: float = 3.0  # a real peak does not stay constant
    shock_step: float = 0.5  # after such a step one repeat is enough, as each does much harm
    # An axis that holds its value while the gyro says that it should change
    turning_rate: float = 0.173  # rad/s: 10°/s, beyond a usual bias
    longest_tick: float = 0.12  # s: one rate says little of a longer step
    longest_acc_interval: float = 0.3  # s: slower than a working accelerometer
    longest_mag_interval: float = 1.2  # s: a 1 Hz magnetometer stays in use
    missed_change: float = 0.06  # over 3° of turning, which must show
    missed_steps: float = 4.0  # resolutions on top: a coarse axis shows it late
    coarsest_resolution: float = 0.1  # assumed before the first step
    missed_turn: float = 0.35  # rad that a vector has turned about a gyro axis that holds
    missed_turn_hold: float = 10.0  # s that it has held: longer than a change is remembered
    # An unresponsive axis, which carries only noise
    noise_band: float = 0.08  # a smaller change may be only noise
    unresponsive_change: float = 0.55  # about 30° of turning
    light_force: float = 0.92  # thrust can hold an axis constant, but not under 1 g
    acc_unresponsive_time: float = 0.5  # s: motion may cancel a turn for a while
    mag_unresponsive_time: float = 1.5  # s: longer, as magnetometers are slower
    acc_others_residual: float = 0.3  # more than a hand's accelerations
    mag_others_residual: float = 0.2  # more than a room's disturbances
    acc_residual_tau: float = 0.5  # s: averages out steps and vibration
    mag_residual_tau: float = 0.12  # s: a magnet must soon show

    # The gyro's glitches. A usual step is the RMS of the sum over the three axes.
    usual_samples: float = 20.0  # that the usual steps are means of
    first_samples: float = 8.0  # until then they are unknown
    least_spike: float = 0.7  # rad/s: a smaller one turns the estimate by under a degree
    spike_steps: float = 6.0  # usual steps
    least_impact: float = 0.2  # g in one step
    impact_steps: float = 3.0  # usual steps of the accelerometer
    return_share: float = 0.35  # of the last step: the readings are back
    agreeing_share: float = 0.5  # of their offset: after a smaller step they may be real
    longest_withheld: float = 0.055  # s: the output must not wait for longer
    longest_glitch: float = 0.5  # s: what lasts longer is a motion, or a stuck axis
    glitch_spread: float = 0.2  # of its angle: the error across its axis

    # A gyro axis that is clipped or missing
    clipping_share: float = 0.99  # of a given range: clipping may begin just below
    range_margin: float = 1.1  # of a given range: a real one may be wider
    saturated_after: float = 0.02  # s: briefer clipping loses little
    longest_clip: float = 1.0  # s: a longer constant rate is a stuck axis, or a motor's speed
    unknown_growth: float = 5.0  # 1/s: the true rate leaves the last one slowly
    clipped_share: float = 0.5  # of the clipped rate: the most that is taken as unmeasured
    unmeasured_rate: float = 0.5  # rad/s: a turn may begin while an axis is missing
    last_rate_time: float = 0.2  # s: after it, the last rate is no guide
    longest_unmeasured: float = 1.0  # s: bounds how fast the variance grows
    # Clipping behind a driver's filter
    clipping_ripple: float = 0.006  # of the rate: what an interval's mean keeps of it
    clipped_intervals: int = 3  # two are equal on either side of any peak
    peak_share: float = 0.97  # nothing goes beyond the range's end
    peak_tau: float = 300.0  # s: an old fault must not hide that
    least_cut: float = 0.7  # of the rate: a real peak has less slope times duration
    range_tolerance: float = 0.05  # doublings from a usual range: 3.5% of calibration
    # What a dead band or a coarse step hides
    hidden_bias_share: float = 0.4  # the bias may be anywhere within it
    most_hidden_bias: float = 0.007  # rad/s: a usual bias
    unseen_turn_time: float = 10.0  # s for which a turn within it may last

    # Whether a vector turns as the gyro says. Changes are relative to its norm.
    change_tau: float = 5.0  # s: a change is from the mean over this time
    change_smoothing_tau: float = 0.4  # s: delays put faster changes out of phase
    unknown_bias: float = 0.015  # rad/s: it makes the gyro's prediction drift
    unknown_delay: float = 0.04  # s: so does this, by the square of the rate
    longest_rate_step: float = 0.22  # s: one rate says little of a longer time
    least_predicted: float = 0.05  # of the squared change: with less, that is a disturbance
    sums_tau: float = 30.0  # s of changes
    wild_change: float = 1.0  # a larger one counts for no more, so that garbage is soon forgotten
    wild_ratio: float = 5.0  # of two norms: no motion gives that
    first_norm_tolerance: float = 0.2  # more than from room to room
    field_excitation: float = 0.15  # rad²·s for a verdict: a quarter turn of a steep field
    gravity_excitation: float = 1.5  # rad²·s: a vehicle's accelerations give less
    steady_norm: float = 0.12  # of the change: iron or accelerations give more
    steadier_norm: float = 0.04  # the same, to blame the gyro's scale
    arc_norm_change: float = 0.25  # per rad: iron gives more, and can mimic other axes on an arc
    correlated: float = 0.9  # the same rotations, whatever their size
    uncorrelated: float = 0.5  # other rotations
    wrong_factor: float = 1.6  # too large or too small: ranges differ by 2
    verdict_after: float = 2.0  # s: longer than a magnet takes to pass
    clear_change: float = 0.025  # well above the noise
    staying_share: float = 0.4  # of the change that the turn would make
    # A gyro in degrees
    speed_tau: float = 2.0  # s: averages out the delays between the sensors
    least_speed: float = 0.6  # rad/s by the gyro: less may be a bias
    least_spin: float = 4.0  # rad/s: the same, for a field that may be mostly iron
    heaviest_reference: float = 1.1  # g
    degrees_ratio: float = 14.0  # of the predicted speed to the measured: a quarter of 57

    # Gravity, in g
    gravity_tau: float = 1.0  # s: motion to and fro cancels over it
    falling_force: float = 0.2  # less is free fall at once
    weightless_mean: float = 0.3  # with less, gravity is gone
    weightless_force: float = 0.7  # with more, it is back
    least_in_g: float = 0.067  # 0.66 m/s², with room for scale and offset
    least_force_in_g: float = 0.045  # the same, with room for motion
    most_in_g: float = 0.145  # 1.42 m/s²
    free_fall_after: float = 0.4  # s without weight: the accelerometer then shows no tilt

    # Stationarity: how much the readings vary
    fewest_blocks: int = 6  # less may be a pause in a movement
    # At rest the density is at most `white_ratio` times the white one, within these bounds.
    white_ratio: float = 3.0
    least_rate_noise: float = 0.0002  # rad/s/√Hz: room for a warming gyro's drift
    most_rate_noise: float = 0.0015  # rad/s/√Hz: the noisiest MEMS gyro's
    least_force_noise: float = 0.005  # m/s²/√Hz
    most_force_noise: float = 0.1  # m/s²/√Hz: an idling engine's
    still_force_noise: float = 0.015  # m/s²/√Hz: the noisiest MEMS accelerometer's
    clear_variation: float = 4.0  # of that density: the body clearly moves
    variation_tau: float = 1.0  # s: one calm moment of a wobble is no rest
    quiet_motion: float = 0.05  # of `motion`: noise alone seldom gives more

    # The magnetometer's readings
    longest_mag_age: float = 0.1  # s: the present rate says little of older times
    longest_coverage: float = 0.25  # s: a silence adds no weight to a reading
    repeat_interval: float = 0.243  # s after which a repeated value counts again
    absurd_field: float = 50.0  # normalised: no use even once hard iron is estimated
    faintest_field: float = 0.173  # normalised
    longest_vote: float = 0.1  # s: one reading must not decide on the scale
    rescale_margin: float = 0.02  # s: rejections must outweigh acceptances
    rescale_after: float = 2.0  # s of rejections: even an old scale is replaced
    wait_for_mag_axes: float = 0.3  # s: the scale is best from all axes
    least_field_ratio: float = 0.2  # of the reference: iron may shorten a reading
    most_field_ratio: float = 20.0  # or lengthen it
    decade_tolerance: float = 1.4  # so near a power of ten, it is the reference in another unit
    saved_tolerance: float = 0.2  # of a saved strength: from spot to spot

    # The first attitude
    wait_for_acc_axes: float = 0.1  # s: the first tilt is best from all axes
    wait_for_tilt: float = 0.5  # s: the field's dip depends on the tilt
    early_time: float = 1.0  # s: too short for dead reckoning to drift
    least_gravity: float = 0.06  # g: a reading in g still passes
    most_gravity: float = 5.0  # g: more is a shock
    scalar_noise: float = 0.05  # of another sensor's scalar that gives none: about 3°
    least_course: float = 0.3  # m/s: a slower velocity has no clear direction

    # How long a condition must last before it is flagged
    acc_unit_after: float = 0.7  # s: before it could be taken for no gravity
    no_gravity_after: float = 1.5  # s: longer than a jump or a short drop
    too_large_after: float = 0.3  # s beyond the range: more than a spike
    longest_mag_silence: float = 1.5  # s: slower than any working magnetometer
    mag_unit_after: float = 0.3  # s: the first reading may be an odd one
    longest_odd_field: float = 5.0  # s: more than passing by some iron
    longest_disturbance: float = 15.0  # s: a shorter one is ordinary
    frozen_after: float = 1.2  # s: until then the stamps may be whole seconds
    no_field_after: float = 1.0  # s of readings: enough for the model to find it
    converged_pending: float = 0.1  # rad: with more to correct, the output has not converged

    # The default model's gyro
    gyro_increment_noise: float = 1.0  # 1/rad: attitude noise per squared change of an increment
    gyro_delay: float = 0.002  # s
    gyro_scale_stddev: float = 0.005
    bias_per_rate: float = 0.28  # 1/√s: the bias's walk, per rad/s that a still gyro has beyond it
    drift_share: float = 2.0  # the vertical bias's variance, per squared change of the level bias

    # Its accelerometer
    tilt_stddev: float = 0.6  # rad: of a tilt from one reading in motion
    acc_bias_stddev: float = 0.038  # m/s²
    delay_stddev: float = 0.0074  # s, of the accelerometer and the magnetometer after the gyro
    unmeasured_walk: float = 0.18  # m/s²/√Hz, along an unmeasured axis
    unmeasured_growth: float = 1.6  # √s: of that, with the acceleration's changes
    unmeasured_share: float = 0.11  # of the body velocity's process noise, with such an axis
    climb_per_innovation: float = 1.3  # 1/√s: vibration can shift the vertical force by m/s²

    # The prediction
    acceleration_tau: float = 1.0  # s: averages out vibration and steps
    up_tau: float = 60.0  # s: longer than a bend or a climb
    quiet_share: float = 0.01  # of the body velocity's random walk, while the readings are quiet
    inflated_noise: float = 0.2  # √s: a new attitude hypothesis's extra `gyro_rate_noise`
    inflation_angle: float = 20.0  # rad of rotation over which that decays
    acc_bias_tau: float = 900.0  # s: where it is unobservable, it must not drift away

    # The motion measurement
    velocity_noise: float = 0.048  # m/s·√s
    noise_per_acceleration: float = 0.13  # s·√s, per m/s² by which that changes between steps
    noise_per_innovation: float = 0.51  # √s
    velocity_tau: float = 2.8  # of both mean squares
    sway_noise: float = 1.4  # m·√s: more per rad/s of tilting, at the start
    first_sway: float = 1.2  # s for which that lasts: about half of a period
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
    rate_axis_noise: float = 0.02  # √s: neither the gyro's axes nor that of a steady turn are exact
    useless_rate_noise: float = 0.4  # rad/s/√Hz: such an update would only cost time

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
    field_walk: float = 0.0005  # 1/√s: 3% in an hour, as from room to room
    clean_noise_share: float = 0.1  # of the noise's density, in a perfect field
    noise_per_residual: float = 12.0  # more, per unit of long-term residual, up to all of it
    search_error_share: float = 30.0  # of a new attitude hypothesis, over a disturbance's power

    # The weights of the filters. A measurement's log-likelihood counts for so much per second.
    innovation_tau: float = 1.3  # the velocity is judged by what is slower than this
    velocity_weight: float = 0.45
    field_weight: float = 0.26
    search_field_weight: float = 3.0  # while other attitudes are searched for
    aiding_weight: float = 1.5
    score_tau: float = 29.0  # in which a log-weight fades to its prior
    restart_deficit: float = 28.0  # of a log-weight: that filter starts again from the best

    # The aiding measurements. The aiding's constants are round figures, outside the fit.
    outlier_gate: float = 4.0
    latency_stddev: float = 0.12  # s
    usual_speed_stddev: float = 0.1  # m/s, of a reading that gives none
    least_speed_stddev: float = 0.02  # m/s, of a step's mean, whatever the readings give
    aided_walk: float = 0.03  # m/s²/√Hz: the accelerometer's errors
    aided_unmeasured_walk: float = 2.0  # m/s²/√Hz more, along an unmeasured horizontal axis
    walking_speed: float = 2.5  # m/s: any faster, a robot may be flying, and mostly goes ahead
    speed_scale_stddev: float = 0.04
    lever_stddev: float = 0.5  # m
    declination_walk: float = 0.002  # rad/√s: a compass's error changes from place to place
    usual_heading_stddev: float = 0.02  # rad, of a reading that gives none
    least_heading_stddev: float = 0.003  # rad, of a step's mean
    tilt_error_readings: float = 30.0  # headings that share one error of the tilt
    rate_scale_stddev: float = 0.25  # a skid-steered robot's is off by two sigma
    curvature_stddev: float = 0.002  # rad/m: wheels 0.5 m apart that differ by 0.1%
    wheel_slip: float = 0.05  # √s: the noise of the wheels' rate, per rad/s of it
    wheel_wander: float = 0.001  # rad/√m: the same, on a straight run

    # Trust in an aiding source
    longest_span: float = 1.0  # s that a reading stands for
    longest_silence: float = 2.5  # s: a reading a second stays in use
    longest_latency: float = 0.6  # s: with the stamp's age, within the IMU's history
    longest_slip: float = 4.0  # s of outliers, after which a velocity or a rate has failed
    longest_jump: float = 6.0  # s: the same, for a heading or other scalars
    scalar_outlier_share: float = 0.2  # of a step's scalars: one in three may be all that shows it
    first_timeout: float = 4.0  # s out of use
    longest_timeout: float = 60.0  # s
    timeout_tau: float = 30.0  # s of use in which that decays
    fit_memory: float = 10.0  # s, of the comparisons with the IMU
    clear_turn: float = 0.1  # rad/s: beyond any gyro's bias
    turn_tolerance: float = 2.6  # a factor: wheels may skid
    shortest_turns: float = 2.0  # s in all, for a verdict
    least_agreement: float = 0.3  # of that time

    # A source's noise
    noise_tau: float = 25.0  # s: several gusts
    noise_known_after: float = 4.0  # s
    slow_error_tau: float = 0.8  # s: an error that lasts so long looks like tilt
    slow_error_time: float = 100.0  # s: the trend has absorbed most of such an error
    unproven_noise: float = 1.0  # m/s·√s: of a velocity that has just begun
    proving_time: float = 2.0  # s over which that decays
    speed_sigmas: float = 3.5  # beyond which a velocity is an outlier
    white_margin: float = 2.0  # on the slow part that white noise has too
    useless_speed_stddev: float = 5.0  # m/s, of a step's mean
    useless_heading_stddev: float = 0.5  # rad

    # A velocity against the accelerometer
    trend_drift_stddev: float = 0.6  # m/s³: of gravity, under an uncalibrated gyro's bias
    trend_drift_walk: float = 0.006  # m/s³/√s
    trend_force_walk: float = 0.03  # m/s²/√s
    trend_unmeasured_walk: float = 0.5  # m/s/√s, while a horizontal axis is unmeasured
    shaking_time: float = 2.0  # s over which the accelerometer's noise adds up, beside the trend
    unknown_speed: float = 0.05  # m/s that the comparison does not model
    unknown_lever: float = 0.4  # m: likewise
    unknown_gain: float = 0.1  # of the scale and the heading: likewise
    sideways_stddev: float = 0.2  # m/s, along an axis that is not measured
    speed_tolerance: float = 1.15  # a factor on the gain
    correlated_readings: float = 5.0  # that share an error beyond the noise
    # A sum of squared residuals refutes it if it is over the sum of these three
    least_refuting_cost: float = 4.0
    refuting_noise: float = 2.0  # times what the best gain leaves
    refuting_share: float = 0.15  # of the signal's
    least_signal: float = 1.0  # variances: with less, the body may not have moved at all
    mirrored_lead: float = 9.0  # variances: for a verdict on east and north being swapped
    sure_gain_stddev: float = 0.3  # and so 17° of heading: enough for the filters
    found_north_stddev: float = 0.3  # rad: the fit's, or a crab angle
    clear_north_stddev: float = 0.15  # rad: a vaguer fit adds nothing to a compass
    north_sigmas: float = 3.0

    # Wheels that stand still
    least_wheel_speed: float = 0.02  # m/s
    least_wheel_rate: float = 0.002  # rad/s
    scatter_tau: float = 0.5  # s: their noise changes with their speed
    standstill_tau: float = 3.0  # s
    standing_after: float = 1.5  # s
    moving_sigmas: float = 2.5
    wheel_rest_tolerance: float = 0.01  # rad/s from the bias: with more, the robot is being moved

    # The names of the kinds of motion
    clear_drag: float = 9.0  # variances: three sigma
    least_drag: float = 0.5  # s: beyond the lightest multirotor
    carried_speed: float = 2.0  # m/s: faster than a walk

    # The published covariance
    start_stddev: float = 0.09  # rad: a start in motion may be in an acceleration of 1 m/s² or so
    start_tau: float = 6.0  # s: about as long as one lasts
    least_yaw_walk: float = 0.0001  # rad/√s: the noise of a good gyro, which no update takes back
    timing_rate_tau: float = 0.5  # s: about one movement
    timing_stddev: float = 0.004  # s: how gyros differ in their delay
    clean_yaw_scale: float = 0.2  # of yaw's variance, in a perfect field
    yaw_scale_per_residual: float = 0.55  # more, per unit of long-term residual
    converged_angle: float = 0.175  # rad: 10°, in all
    converged_tilt: float = 0.058  # rad: 10° of tilt is three sigma

    # Bias or turn
    largest_bias: float = 0.087  # rad/s: over 5°/s from the bias is a turn in any case
    unnoticed_time: float = 3.0  # s from a change of the bias until the readings are quiet again
    shown_drift: float = 2.0  # variances: a smaller change may be the estimate's own error
    unconfirmed_bias: float = 0.014  # rad/s: a larger change needs a field that stays

    # The compass
    reference_stddev: float = 0.03  # of a field that the user gives
    field_stddev: float = 0.45  # wide enough for the rest of the Earth
    rest_field_tolerance: float = 0.025  # room for a step's noise; about 1.5° of the field
    rest_field_tau: float = 20.0  # s: so that the sensor's slow drift is no change

    # Disturbances, and a new field
    body_fixed_tau: float = 3.0  # s: long enough for a part of a turn
    measured_field_tau: float = 0.5  # s: averages out the noise of the readings
    field_residual_tau: float = 3.0  # s: longer than a magnet takes to pass
    long_term_tau: float = 15.0  # s: long enough to cross a room
    usual_residual: float = 0.075  # normalised: indoors
    most_long_term: float = 4.0  # more is a disturbance, and is weighted as one
    accepted_yaw_stddev: float = 0.2  # rad: the new field may prove disturbed too
    new_field_tau: float = 3.0  # s: a slow change of the field is no new one
    # A field's dwell time is how long it has held in motion. A new one's counts by rotation.
    full_dwell_rate: float = 0.25  # rad/s: from here on, time counts in full
    straight_dwell_share: float = 0.1  # of the time: a hovering drone may not turn
    fitted_angle_tau: float = 2.0  # s: of the rotation, while the field still seems to fit
    fitted_angle_margin: float = 2.0  # makes up for what that has forgotten
    # Normalised by the field's strength
    confirming_residual: float = 0.05  # the iron fits the readings
    confirmed_stddev: float = 0.02  # and rotations have made it observable
    same_field_at_rest: float = 0.03  # one spot has one field, but for noise
    same_field_rotated: float = 0.06  # a false rotation draws the estimate of it away
    same_field_moving: float = 0.1  # a room's varies from spot to spot
    recognised_field: float = 0.15  # a building's differs from the map's
    steady_spread: float = 0.12  # of a new field, from spot to spot
    body_fixed_spread: float = 0.003  # more than noise leaves
    accepted_field_stddev: float = 0.15  # it may be a disturbance after all
    # Hard iron that has been fitted
    fit_inflation: float = 16.0  # of its variance: a room's errors are not white
    fit_dwell_share: float = 0.5  # of the longest: rotations have confirmed this field
    widest_north: float = 0.05  # normalised variance: any more, and north may reverse
    widest_yaw: float = 0.25  # rad²: the filter describes small angles

    # The fit of hard iron
    fit_noise: float = 0.004  # √s: of the normalised readings
    fit_rate_noise: float = 0.004  # √s per rad/s: the delay is not exact
    fit_field_walk: float = 0.004  # 1/√s: from spot to spot
    fit_drift_stddev: float = 0.06  # 1/s: of the field, under an unknown gyro bias
    fit_drift_walk: float = 0.0005  # 1/s/√s: that bias rotates, and is being estimated
    steepest_field: float = 2.5  # of the horizontal field: for a vertical one that is unobservable
    fit_tau: float = 15.0  # s of turning: the iron may have changed since
    fit_turning_squared: float = 0.04  # (rad/s)²: a rate that counts in full
    fit_straight_share: float = 0.2  # of that: going straight adds no information
    # When the fitted iron replaces the best hypothesis's
    fewest_fit_readings: float = 21.0  # any fewer, and noise fits too
    least_iron_change: float = 0.1  # normalised: less is left to the filters
    most_iron: float = 60.0  # normalised: beyond any magnetometer's range
    iron_explains: float = 0.02  # of the cost without iron: no other fault is fitted so well
    vague_heading: float = 0.3  # rad: a vaguer fit may have found no field at all, but a false turn
    rough_heading: float = 0.12  # rad: near enough for the filters to converge
    sure_heading: float = 0.05  # rad: that proves a fit, or replaces a proven one

    # The search over attitudes
    linear_angle: float = 0.4  # rad: a filter corrects less by itself; a reading may be as far off
    measured_yaw_stddev: float = 0.7  # rad: one reading of the field may be disturbed
    search_yaw_stddev: float = 0.35  # rad: half way to the next hypothesis
    heading_inflation: float = 0.1  # of a hypothesis that lacks only the heading
    tilt_penalty: float = 5.0  # of a hypothesis, per 1 - cos of its tilt from the bank's
    # The limits are on a hypothesis's lead over the widest filter, as a log-likelihood ratio.
    pruning_limit: float = 14.0  # far behind, as a right one may be slow to converge
    search_limit: float = 8.0  # while one is this near, the search is not over
    promotion_margin: float = 1.5  # keeps the output steady
    proven_margin: float = 15.0  # the same, against a bank that is proven
    proven_inflation: float = 0.05  # of the other's: it has turned far more
    lead_tau: float = 30.0  # s: early likelihoods mislead
    rest_lead_tau: float = 3.0  # s: a long rest must not decide between attitudes
    # Duplicates, of which only the better is kept
    same_attitude: float = 0.995  # cos² of half of 8°: they will soon converge
    same_dip: float = 0.5  # of the normalised vertical field: the other sign is further off

    # Starts and restarts
    given_stddev: float = 0.05  # rad: of an attitude that the user gives
    restart_share: float = 0.5  # of the deficit, which a filter keeps until it earns its weight

    # A lost attitude
    lost_after: float = 8.0  # s: a dive, a dropout or the last search may end first
    first_lost_after: float = 0.5  # s: the same, just after the start
    lost_fall: float = 0.9  # m/s² downwards, as it seems under 25° of tilt
    lost_slope: float = 0.47  # of the specific force: the tangent of 25°
    # With too few axes to observe the attitude at once
    lost_acceleration: float = 2.0  # m/s²: 12° of tilt
    lost_field_residual: float = 0.1  # normalised: more than a room's
    lost_scalar_nis: float = 15.0  # about four sigma

    # The default model's start and rest
    short_steps_for: float = 2.0  # s after the attitude is found: its error is then large
    settling_time: float = 3.0  # s in which estimating the first bias may still change the yaw
    fastest_rest: float = 4.0  # m/s: beyond the offset of a velocity sensor

    # Other sensors' scalars
    heading_signal: float = 9.0  # variances: a scalar whose b has a horizontal part of three sigma
    heading_noise: float = 0.05  # the most variance that counts against it
    upright_squared: float = 0.9  # a b so near the vertical needs no yaw

    # From a compass's north to the true one
    any_declination: float = 0.15  # rad: over most of the Earth
    known_declination: float = 0.05  # rad: what a given field leaves

    # The report on the field
    disturbed_square: float = 0.01  # of the squared strength: a tenth of the field
    suspect_yaw_variance: float = 1.1  # rad²: three sigma is half a turn
    dip_known_after: float = 60.0  # s: a wrong sign would have shown by then
    lacks_field_after: float = 5.0  # s: time for a first search

    # The paper's model
    paper_steepest_squared: float = 0.9  # of b's vertical part: at 18° it shows no heading
    # The status, from running means of |ỹ|² for vectors of unit norm
    paper_residual_rate: float = 1.0  # 1/s: the mean is over the last second or so
    paper_largest_tilt_square: float = 0.1  # so that a shock is soon forgotten
    paper_largest_field_square: float = 1.0  # so that an outlier is soon forgotten
    paper_converged_square: float = 0.03  # both together: about 10° of error
    paper_weakest_undisturbed: float = 0.85  # normalised: room for noise and some iron
    paper_strongest_undisturbed: float = 1.15
    # The error of an angle whose gain has settled
    paper_least_variance: float = 3e-4  # rad²: 1°, as offsets leave no residual
    paper_error_share: float = 0.3  # of the mean squared residual: the rest is motion and noise

    # The field for the paper's model
    paper_sample_interval: float = 0.0413  # s: not round, so no common rate ties with it
    paper_mean_samples: float = 250.0  # samples in the running means: about 10 s
    paper_first_samples: float = 25.0  # samples: taken even in motion, to get started
    paper_least_steady_force: float = 0.9  # g: near 1 g, the specific force shows the vertical
    paper_most_steady_force: float = 1.1  # g

    # The slew limit
    unlimited_time: float = 3.0  # s after a start or a gap, in which the output follows at once
    large_correction: float = 0.035  # rad: 2°; smaller corrections are routine

    # The smoother
    reversal_widening: float = 2.0  # on the attitude's and the velocities' standard deviations
    plausible_given: float = 9.0  # variances: three sigma from an attitude that the user gave
    least_passed_iron: float = 0.04  # normalised: the least that the next pass starts with
    keyframe_time: float = 0.5731  # s: about a step of the filters
    plausible_offset: float = 4.0  # variances: with the passes further apart, one is overconfident
    correlation_factor: float = 2.0  # on the bias's and yaw's variance: both meet the same field

    def __init__(self, priors: list[Priors], body_axes: list[list[float]]) -> None:
        self.priors, self.body_axes = priors, as_matrix(body_axes)
