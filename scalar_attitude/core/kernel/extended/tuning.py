"""The extended model's constants that can be tuned or switched off, all in continuous time.

A `noise` is a density, a `walk` the density of a state's drift, a `memory` a time constant in
seconds and a `stddev` a prior. Magnetic sizes are fractions of the field's strength. Evidence and
handicaps are natural logarithms of odds. Each module has its own thresholds at its top.
"""

# Fitted to recordings and simulations, then rounded; docs/accuracy.md says how.
FITTED = {
    "gyro_rate_noise": 0.0044,  # √s: attitude noise per rad/s of rate
    "gyro_scale_stddev": 0.0025,
    "acc_bias_stddev": 0.073,  # m/s²
    "delay_stddev": 0.0074,  # s, of the accelerometer and the magnetometer after the gyro
    "speed_memory": 4.4,  # of the recent speed, with which an account's noise grows
    "blind_growth": 0.9,  # √s: of `blind_walk`, with the changes of the acceleration
    "field_weight": 0.18,  # of the magnetometer's evidence, between accounts
    "mag_noise": 0.06,  # √s
    "anomaly_noise": 0.95,  # √s: its growth with an error of strength or dip
    "anomaly_memory": 0.04,  # of that error, once it has passed
    "mag_outlier": 0.46,  # √s: its growth with the reading's own residual
    "iron_stddev": 0.0013,
    "iron_walk": 0.0008,  # 1/√s, while moving
    "iron_surprise_walk": 0.16,  # 1/√s: its growth with the residual beyond `surprise_floor`
    "surprise_floor": 0.014,
    "surprise_memory": 0.3,  # of that residual
}

# Chosen by reasoning or by single experiments: the data hold too few examples to fit them.
CHOSEN = {
    "gyro_noise": 0.0002,  # rad/s/√Hz
    "gyro_delay": 0.002,  # s
    "gyro_roughness": 1.0,  # 1/rad: attitude noise per squared change of a sample's turn
    "bias_walk": 0.00011,  # rad/s/√s
    "jump_stddev": 0.015,  # rad/s, of a sudden change of the bias
    "unsteady_walk": 0.0007,  # rad/s/√s, of a bias that has jumped, as when the gyro warms
    "vertical_bias_hold": 1.0,  # the share taken back of what the velocity tells of that bias
    "rest_noise": 0.0006,  # rad/s/√Hz, of the gyro as a reading of its bias
    "rest_tolerance": 0.002,  # rad/s: the noise of the smoothed rate, which must not end a rest
    "rest_force_noise": 0.03,  # m/s²/√Hz, of the acceleration as a reading of 0
    "blind_walk": 0.25,  # m/s²/√Hz, along an unread axis
    "evidence_time": 0.8,  # s: accounts are judged by what is slower than this
    "motion_weight": 0.65,  # of that evidence, since no account is quite true
    "motion_handicap": 8.0,  # against another kind of motion, at any one time
    "set_off_handicap": 3.0,  # the same, as a rest ends
    "jump_handicap": 8.0,  # against a jump of the bias
    "lost_handicap": 15.0,  # against a turn that the gyro has missed
    "adopt_time": 20.0,  # s: the most that a field's age counts for against a new one
    "adopt_delay": 1.8,  # s: how much longer the new one must last
    "iron_left": 0.2,  # the most of the misfit that found iron may leave: a disturbance leaves more
}

# With a velocity sensor: round figures, to which the results are not sensitive.
AIDED = {
    "aided_walk": 0.03,  # m/s²/√Hz: the accelerometer's own errors, in place of an account's `walk`
    "aided_blind_walk": 2.0,  # m/s²/√Hz more, along a level axis that is not read
    "speed_scale_stddev": 0.04,
    "mount_stddev": 0.04,  # rad
    "lever_stddev": 0.5,  # m
    "latency_stddev": 0.12,  # s
    "wind_stddev": 8.0,  # m/s
    "breeze_stddev": 1.5,  # m/s: none for wheels, and more for the airspeed of a car
    "gust_walk": 0.15,  # m/s/√s, of a wind
    "declination_walk": 0.002,  # rad/√s: a compass's error changes from place to place
    "wind_handicap": 6.0,  # against a wind that has risen or dropped, at any one time
    "admit_handicap": 2.0,  # against a wind, as a sensor comes into use
}

TUNING = FITTED | CHOSEN | AIDED
