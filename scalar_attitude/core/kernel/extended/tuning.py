"""The extended model's constants, all in continuous time.

A `noise` is a density, a `walk` the density of a state's drift, a `memory` a time constant in
seconds and a `stddev` a prior. Magnetic sizes are fractions of the field's strength.
"""

# Fitted by benchmarks/tune.py.
FITTED = {
    "gyro_rate_noise": 0.0041,  # √s: attitude noise per rad/s of rate
    "gyro_scale_stddev": 0.0066,
    "bias_stddev": 0.067,  # rad/s
    "bias_walk": 0.00011,  # rad/s/√s
    "acc_bias_stddev": 0.037,  # m/s²
    "acc_delay_stddev": 0.0085,  # s
    "velocity_noise": 0.064,  # m/s·√s, of the observation that the velocity is zero
    "speed_noise": 1.6,  # √s: its growth with the recent speed
    "velocity_memory": 2.8,  # of that speed
    "drift_walk": 1.0,  # 1/√s: the velocity's drift per m/s of lasting velocity
    "drift_memory": 2.6,  # of that lasting velocity
    "blind_speed_walk": 12.0,  # 1/√s: its drift along an unread axis, per m/s of recent speed
    "mag_noise": 0.099,  # √s
    "anomaly_noise": 0.88,  # √s: its growth with an error of strength or dip
    "anomaly_memory": 0.091,  # of that error
    "mag_outlier": 0.54,  # √s: its growth with the reading's own residual
    "mag_delay_stddev": 0.009,  # s
    "iron_stddev": 0.0036,
    "iron_walk": 0.0016,  # 1/√s, while moving
    "iron_surprise_walk": 0.18,  # 1/√s: its growth with the residual beyond `surprise_floor`
    "surprise_floor": 0.032,
    "surprise_memory": 0.49,  # of that residual
}

# Chosen by reasoning or by single experiments: the data hold too few examples to fit them.
CHOSEN = {
    "gyro_noise": 0.0002,  # rad/s/√Hz
    "gyro_delay": 0.002,  # s
    "gyro_roughness": 0.12,  # attitude noise per change of the angle increment between samples
    "rest_noise": 0.0006,  # rad/s/√Hz, of the gyro as a reading of its bias
    "velocity_walk": 0.002,  # m/s²/√Hz: the accelerometer's noise
    "blind_walk": 0.4,  # m/s²/√Hz, along an unread axis
    "field_walk": 0.0005,  # 1/√s
    "reference_stddev": 0.03,  # of a field that the user gives
    "usual_misfit": 0.075,  # between the field and its readings, indoors
    "timing_stddev": 0.004,  # s, of the gyro's delay; only widens the published covariance
    "given_stddev": 0.05,  # rad, of an attitude that the user gives
    "start_stddev": 0.25,  # rad, of one found from a single reading
    "start_speed": 0.9,  # m/s
    "search_walk": 0.06,  # √s: a guess's extra `gyro_rate_noise`
    "search_turn": 12.0,  # rad of turning over which that fades
    "score_memory": 20.0,  # of a hypothesis's log-likelihood, while moving
    "score_margin": 15.0,  # the lead that a rival needs to take over
    "proven_margin": 200.0,  # the same, for a guess against a proven leader
    "score_limit": 150.0,  # how far behind a rival is dropped
    "reseed_level": 0.1,  # the lasting residual that starts a new search
    "adopt_size": 0.1,  # how far from the field a steady reading counts as another field
    "adopt_spread": 0.12,  # how steady it must be
    "adopt_time": 20.0,  # s: the most that the old field's age counts for
    "adopt_delay": 1.8,  # s: how much longer the new one must last
    "adopt_stddev": 0.06,  # of the field adopted
}

TUNING = FITTED | CHOSEN
