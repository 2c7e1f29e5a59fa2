# The fields are explained in accounts.py and tuning.py.
from .states cimport GYRO_KINDS, MOTION_KINDS

cdef struct Motion:
    double across, along, growth_across, growth_along, start_speed, lag, walk, track_stddev
    int bearings
    double log_prior

cdef struct Tuning:
    Motion motions[MOTION_KINDS]
    double bias_stddevs[GYRO_KINDS]
    double bias_log_priors[GYRO_KINDS]
    double gyro_rate_noise
    double gyro_scale_stddev
    double acc_bias_stddev
    double delay_stddev
    double speed_memory
    double blind_growth
    double field_weight
    double mag_noise
    double anomaly_noise
    double anomaly_memory
    double mag_outlier
    double iron_stddev
    double iron_walk
    double iron_surprise_walk
    double surprise_floor
    double surprise_memory
    double gyro_noise
    double gyro_delay
    double gyro_roughness
    double bias_walk
    double jump_stddev
    double unsteady_walk
    double vertical_bias_hold
    double rest_noise
    double rest_tolerance
    double rest_force_noise
    double blind_walk
    double evidence_time
    double motion_weight
    double motion_handicap
    double set_off_handicap
    double jump_handicap
    double lost_handicap
    double adopt_time
    double adopt_delay
    double iron_left
    double speed_scale_stddev
    double mount_stddev
    double lever_stddev
    double latency_stddev
    double breeze_stddev
    double gust_walk
    double aided_walk
    double wind_stddev
    double declination_walk
    double wind_handicap
    double admit_handicap
    double aided_blind_walk
