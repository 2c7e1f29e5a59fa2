"""The extended model's constants that can be tuned or switched off, all in continuous time.

A `noise` is a density, a `walk` the density of a state's drift, a `memory` a time constant in
seconds and a `stddev` a prior. Magnetic sizes are fractions of the field's strength, and evidence
is a natural logarithm of odds.
"""

# Fitted by benchmarks/tune.py.
FITTED = {
    "gyro_rate_noise": 0.0038,  # √s: attitude noise per rad/s of rate
    "gyro_scale_stddev": 0.0066,
    "bias_walk": 0.00011,  # rad/s/√s
    "acc_bias_stddev": 0.06,  # m/s²
    "delay_stddev": 0.009,  # s, of the accelerometer and the magnetometer after the gyro
    "speed_memory": 5.0,  # of the recent speed, with which an account's noise grows
    "speed_smoothing": 0.1,
    "blind_growth": 1.5,  # √s: the growth of `blind_walk` with the changes of the acceleration
    "evidence_time": 0.8,  # s: accounts are judged by what is slower than this
    "motion_weight": 0.8,  # of that evidence, since no account is quite true
    "field_weight": 0.2,  # the same, for the magnetometer's, between accounts
    "mag_noise": 0.099,  # √s
    "anomaly_noise": 0.88,  # √s: its growth with an error of strength or dip
    "anomaly_memory": 0.02,
    "mag_outlier": 0.54,  # √s: its growth with the reading's own residual
    "iron_stddev": 0.0036,
    "iron_walk": 0.0016,  # 1/√s, while moving
    "iron_surprise_walk": 0.18,  # 1/√s: its growth with the residual beyond `surprise_floor`
    "surprise_floor": 0.032,
    "surprise_memory": 0.49,  # of that residual
}

# Chosen by reasoning or by single experiments: the data hold too few examples to fit them.
CHOSEN = {
    "stride": 0.17,
    "gyro_noise": 0.0002,  # rad/s/√Hz
    "gyro_delay": 0.002,  # s
    "unsteady_noise": 0.002,  # rad/s/√Hz, more, of a gyro whose bias has jumped
    "unsteady_walk": 0.0007,  # rad/s/√s, of its bias: as when it warms
    "jump_stddev": 0.015,  # rad/s, of that jump
    "jump_tilt": 0.01,
    "vertical_bias_share": 0.25,  # of what the velocity tells of the bias about the vertical
    "rest_noise": 0.0006,  # rad/s/√Hz, of the gyro as a reading of its bias
    "rest_tolerance": 0.002,  # rad/s: the noise of the smoothed rate, which must not end a rest
    "rest_force": 0.05,  # m/s²: more than this sideways is a bend
    "rest_evidence": 0.7,  # per second and axis, for an account under which the body is at rest
    "drag": 0.3,  # 1/s: a multirotor's force across its thrust, per m/s
    "drag_stddev": 0.12,
    "blind_walk": 0.4,  # m/s²/√Hz, along an unread axis
    "field_walk": 0.0005,  # 1/√s
    "reference_stddev": 0.03,  # of a field that the user gives
    "usual_misfit": 0.075,  # between the field and its readings, indoors
    "timing_stddev": 0.004,  # s, of the gyro's delay; only widens the published covariance
    "given_stddev": 0.05,  # rad, of an attitude that the user gives
    "start_stddev": 0.5,  # rad, of a tilt found from a single reading
    "heading_stddev": 0.25,  # rad, of a heading found from the field
    "rival_every": 2.5,
    "rival_first": 5.0,
    "trial_time": 3.0,
    "slack": 3.0,
    "account_limit": 9.0,
    "motion_handicap": 8.0,
    "jump_handicap": 7.0,
    "lost_handicap": 15.0,
    "lost_force": 0.7,
    "blend_weight": 0.5,
    "search_walk": 0.06,  # √s: a guess's extra `gyro_rate_noise`
    "search_turn": 12.0,  # rad of turning over which that fades
    "score_memory": 20.0,  # of a guess's evidence, while moving
    "score_margin": 6.0,  # the lead that a guess needs to take over
    "proven_margin": 60.0,  # the same, against a proven leader
    "score_limit": 50.0,  # how far behind a guess is dropped
    "reseed_level": 0.1,  # the lasting residual that starts a new search
    "adopt_time": 20.0,  # s: the most that a field's age counts for against a new one
    "adopt_delay": 1.8,  # s: how much longer the new one must last
    "x1": 4.0, "x2": 0.0, "x3": 0.03, "x4": 0.0, "x5": 0.1, "x6": 3.0, "x7": 3.0, "x8": 1.0, "x9": 0.0, "y1": 0.3, "y2": 10.0, "y3": 0.0, "y4": 0.08, "y5": 0.08, "y6": 1.0, "y7": 0.0, "y8": 0.0,
}

TUNING = FITTED | CHOSEN
