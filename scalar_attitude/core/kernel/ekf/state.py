"""The extended model's state, and one hypothesis of it with its covariance.

The error is right-invariant: a rotation of the world, which takes the velocity along. So nothing
but a heading sensor can seem to observe the heading, however fast the body goes.
"""

from enum import IntEnum
from math import log

from ..geometry import (
    Exp,
    about_z,
    hat,
    horizontal,
    inner,
    matrix,
    norm2,
    renormalised,
    rotated_about_z,
    unit,
    wrapped,
)
from ..kalman import INERTIAL_STATES, MAGNETIC_STATES, Kalman
from ..linalg import Mat3, Quat, Vec3
from ..notation import Struct, array

# Where each part of `State` starts in the error state
ATTITUDE = 0
YAW = 2
VELOCITY = 3
BIAS = 6
GYRO_SCALE = 9
ACC_BIAS = 12
BODY_VELOCITY = 15
DRAG = 18
ACC_DELAY = 19
# Only with a magnetometer or an aiding source
IRON = 20
FIELD = 23  # north and up
MAG_DELAY = 25
# Only with an aiding source
DECLINATION = 26
LATENCY = 27
SPEED_SCALE = 30
LEVER = 31
WIND = 37
RATE_SCALE = 40
CURVATURE = 41

DEGREES_OF_FREEDOM = 4.0  # of Student's t: outliers are common

# Normalised and squared
LEAST_FIELD = 1e-3  # keeps every magnetic noise above 0
MOST_FIELD = 100.0  # one wild reading is soon forgotten

# Only absurd input takes a state beyond these.
LARGEST_NORM_ERROR = 1e-6  # of the quaternion: far more than rounding
LARGEST_SPEED = 1e4  # m/s
LARGEST_GYRO_ERROR = 1.0  # rad/s of bias, or all of the scale
LARGEST_STATE = 200.0  # of any other, in its own unit


class Held(IntEnum):
    """What an update leaves as it is."""

    NOTHING = 0
    VERTICAL_GYRO = 1  # the gyro's bias and scale about the vertical
    TILT = 2  # with the bias about the level axes


class State(Struct):
    attitude: Quat  # sensor to world
    velocity: Vec3  # in the world
    bias: Vec3  # the gyro's
    gyro_scale: Vec3
    acc_bias: Vec3
    body_velocity: Vec3  # the slow part of the velocity, in the sensor frame
    drag: float  # a multirotor's speed per m/s² of specific force across its thrust
    acc_delay: float
    iron: Vec3  # the hard-iron offset
    field: Vec3  # in the compass's frame; its east part is not estimated
    mag_delay: float
    declination: float  # from the world to the compass's frame
    latency = array(float, 3)  # of the body velocity, the world velocity and the heading
    speed_scale: float  # of the body velocity
    lever = array(Vec3, 2)  # from the IMU to each velocity's sensor
    wind: Vec3  # the offset of the world velocity
    rate_scale: float  # of the wheels' rate of turn
    curvature: float  # rad/m: its error per unit of speed


class MotionStatistics(Struct):
    """Running means of how the body has moved, and of how the model of motion has fitted."""

    age: float
    squared_change: float  # of the acceleration, from step to step
    squared_innovation: float  # horizontal
    slow_innovation: Vec3


class FieldStatistics(Struct):
    """Running means of how the magnetometer and the other sensors' scalars have fitted."""

    norm_dip_error: float  # squared
    excess_power: float  # of the residual, beyond the usual
    mean_square: float  # of the residual, over the squared strength
    long_term_residual: float  # squared, over a room's usual one
    long_term_time: float
    scalar_nis: float
    confirmed_iron: Vec3  # by rotations
    measured: Vec3  # the field, in the compass's frame
    was_measured: bool  # a field that the user gave has been read at least once
    # The residual in the sensor frame and in the world, and how much steadier it is in the first
    on_body: Vec3
    in_world: Vec3
    body_fixed: float
    dwell_time: float  # of the present field, in motion
    angle_since_fit: float  # that the gyro has measured since the field last fitted
    # The hypothesis of a new field
    new_field: Vec3
    new_time: float
    new_dwell_time: float


class SearchEntry(Struct):
    lead: float  # the log-likelihood ratio of another attitude to the bank's
    penalty: float  # its negative log prior
    inflation: float  # of the process noise, which decays as the sensor turns


class Hypothesis(Kalman):
    model: int  # which of the priors it has
    x: State
    motion: MotionStatistics
    field: FieldStatistics
    search: SearchEntry
    log_weight: float
    log_likelihood: float  # since the bank last took it
    up: Vec3  # the mean specific force in the sensor frame, in g
    up_time: float  # since the tilt last started, up to that mean's time constant
    mean_acceleration: Vec3  # in the world, over the last second or so
    aided: bool  # a velocity sensor is in use
    takes_body: bool  # the body velocity is among them
    has_north: bool  # the heading is the true one, and the compass's differs by the declination
    # Of the latest update
    innovation: float
    innovation_variance: float
    # Of the latest prediction
    R: Mat3  # rotates the step's preintegrated sums to the world
    R_mean: Mat3  # over the step
    rate: Vec3  # the means over the step, in the world
    mean_velocity: Vec3
    acceleration: Vec3
    da_dtheta: Mat3  # its Jacobians, by the attitude and by the accelerometer's bias
    da_dbias: Mat3

    def clear(self) -> None:
        self.clear_covariance(INERTIAL_STATES)
        self.x, self.field, self.search = State(), FieldStatistics(), SearchEntry()
        self.aided = self.takes_body = self.has_north = False
        self.log_likelihood = 0.0

    def assign(self, other: "Hypothesis") -> None:
        """All but what the next step sets."""
        self.copy_covariance(other)
        self.model, self.x, self.search = other.model, other.x, other.search
        self.motion, self.field = other.motion, other.field
        self.log_weight, self.log_likelihood = other.log_weight, other.log_likelihood
        self.up, self.up_time = other.up, other.up_time
        self.acceleration, self.mean_acceleration = other.acceleration, other.mean_acceleration
        self.aided, self.takes_body = other.aided, other.takes_body
        self.has_north, self.R_mean = other.has_north, other.R_mean

    def fuse(self, residual: float, noise: float, gate: float, held: Held) -> None:
        """The robust update of every scalar measurement, whose row is in H.

        Its weight is that of Student's t, and is a half at `gate` standard deviations.
        """
        self.innovation_variance = variance = self.project() + noise
        self.innovation = innovation = residual - self.explained
        variance += (innovation / gate) ** 2
        self.update(innovation, variance)
        up = self.R_mean[2]
        if held == Held.VERTICAL_GYRO:
            by_scale = unit(up * up)
            bias = (up @ self.gain_of(BIAS, 1.0)) * up
            scale = (by_scale @ self.gain_of(GYRO_SCALE, 1.0)) * by_scale
            self.take_back(BIAS, bias, GYRO_SCALE, scale, innovation, variance)
        elif held == Held.TILT:
            tilt, bias = horizontal(self.gain_of(ATTITUDE, 1.0)), self.gain_of(BIAS, 1.0)
            self.take_back(ATTITUDE, tilt, BIAS, bias - (up @ bias) * up, innovation, variance)

    def score(self, squared_innovation: float, weight: float) -> None:
        """Add the log-likelihood of the latest update's innovation, under Student's t."""
        nis = squared_innovation / self.innovation_variance
        cost = (DEGREES_OF_FREEDOM + 1.0) * log(1.0 + nis / DEGREES_OF_FREEDOM)
        self.log_likelihood -= 0.5 * weight * (cost + log(self.innovation_variance))

    def inject(self) -> None:
        """Move the error state into the state."""
        rotation = Exp(self.error_of(ATTITUDE))
        self.x.attitude = renormalised(rotation @ self.x.attitude)
        self.x.velocity = matrix(rotation) @ self.x.velocity + self.error_of(VELOCITY)
        self.x.bias += self.error_of(BIAS)
        self.x.gyro_scale += self.error_of(GYRO_SCALE)
        self.x.acc_bias += self.error_of(ACC_BIAS)
        self.x.body_velocity += self.error_of(BODY_VELOCITY)
        self.x.drag += self.error[DRAG]
        self.x.acc_delay += self.error[ACC_DELAY]
        if self.size > INERTIAL_STATES:
            self.x.iron += self.error_of(IRON)
            self.x.field += Vec3(0.0, self.error[FIELD], self.error[FIELD + 1])
            self.x.mag_delay += self.error[MAG_DELAY]
        if self.has_aiding_states():
            self._inject_aiding_states()
        self.clear_error()

    def _inject_aiding_states(self) -> None:
        self.x.declination += self.error[DECLINATION]
        self.x.speed_scale += self.error[SPEED_SCALE]
        for kind in range(3):
            self.x.latency[kind] += self.error[LATENCY + kind]
        for kind in range(2):
            self.x.lever[kind] += self.error_of(LEVER + 3 * kind)
        self.x.wind += self.error_of(WIND)
        self.x.rate_scale += self.error[RATE_SCALE]
        self.x.curvature += self.error[CURVATURE]
        # Its error is additive, but is reset as an invariant one is, to keep yaw unobservable.
        if norm2(self.error_of(WIND)) > 0.0:
            self.transform(WIND, ATTITUDE, -hat(self.error_of(WIND)))

    def has_aiding_states(self) -> bool:
        return self.size > MAGNETIC_STATES

    def tilt_variance(self) -> float:
        return self.variance(ATTITUDE) + self.variance(ATTITUDE + 1)

    def squared_strength(self) -> float:
        """Of the field. It scales every magnetic noise."""
        return max(LEAST_FIELD, min(norm2(self.x.field), MOST_FIELD))

    # The heading

    def rotate_world(self, angle: float) -> None:
        """Change the heading, taking along every vector in the world."""
        rotation = about_z(angle)
        R = matrix(rotation)
        self.x.attitude, self.x.velocity = rotation @ self.x.attitude, R @ self.x.velocity
        self.acceleration = R @ self.acceleration
        self.mean_acceleration = R @ self.mean_acceleration
        self.motion.slow_innovation = R @ self.motion.slow_innovation
        self.rotate(ATTITUDE, R)
        self.rotate(VELOCITY, R)
        if self.has_aiding_states():
            self.x.wind = R @ self.x.wind
            self.rotate(WIND, R)

    def take_north(self, angle: float, declination_stddev: float) -> None:
        """Rotate by `angle` to true north."""
        self.has_north = True
        self.rotate_world(angle)
        self.x.declination = wrapped(self.x.declination + angle)
        self.cap_variance(YAW, 1, declination_stddev**2)
        self.reset_variance(DECLINATION, 1, declination_stddev**2)
        self.transform_scalar(YAW, DECLINATION, 1.0)

    def give_up_north(self) -> None:
        """Back to the heading of the compass, or of the start."""
        self.rotate_world(-self.x.declination)
        self.transform_scalar(YAW, DECLINATION, -1.0)
        self.reset_variance(DECLINATION, 1, 0.0)
        self.x.declination, self.has_north = 0.0, False

    def rotate_compass(self, angle: float) -> None:
        """The magnetic heading changes. So does the true one, unless it is known by itself."""
        if self.has_north:
            self.x.declination = wrapped(self.x.declination - angle)
        else:
            self.rotate_world(angle)

    def compass_state(self) -> int:
        """The state that `rotate_compass` changes."""
        return DECLINATION if self.has_north else YAW

    def to_compass(self, vector: Vec3) -> Vec3:
        """From the world to the frame that the field is kept in."""
        return rotated_about_z(vector, -self.x.declination) if self.x.declination else vector

    def from_compass(self, vector: Vec3) -> Vec3:
        return rotated_about_z(vector, self.x.declination) if self.x.declination else vector

    def has_diverged(self) -> bool:
        """Also if anything is NaN."""
        for state in range(self.size):
            if not self.variance(state) >= 0.0:
                return True
        x = self.x
        return not (
            abs(inner(x.attitude, x.attitude) - 1.0) < LARGEST_NORM_ERROR
            and _within(x.bias, LARGEST_GYRO_ERROR)
            and _within(x.gyro_scale, LARGEST_GYRO_ERROR)
            and _within(x.velocity, LARGEST_SPEED)
            and _within(x.wind, LARGEST_SPEED)
            and _within(x.acc_bias, LARGEST_STATE)
            and _within(x.body_velocity, LARGEST_SPEED)
            and _within(x.iron, LARGEST_STATE)
            and _within(x.field, LARGEST_STATE)
            and _within(x.lever[0], LARGEST_STATE)
            and _within(x.lever[1], LARGEST_STATE)
            and _within(Vec3(x.acc_delay, x.mag_delay, x.drag), LARGEST_STATE)
            and _within(Vec3(x.latency[0], x.latency[1], x.latency[2]), LARGEST_STATE)
            and _within(Vec3(x.speed_scale, x.rate_scale, x.curvature), LARGEST_STATE)
            and abs(x.declination) <= LARGEST_STATE
        )


def _within(a: Vec3, limit: float) -> bool:
    return abs(a[0]) <= limit and abs(a[1]) <= limit and abs(a[2]) <= limit
