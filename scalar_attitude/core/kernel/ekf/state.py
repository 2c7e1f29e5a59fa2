"""The extended model's state, and one hypothesis of it with its covariance.

The error is right-invariant: a rotation of the world, which takes the velocity along. So nothing
but a heading sensor can seem to observe the heading, however fast the body goes.
"""

from math import log

from ..geometry import (
    Exp,
    about_z,
    hat,
    inner,
    matrix,
    norm2,
    renormalised,
    rotated_about_z,
    wrapped,
)
from ..kalman import USUAL_STATES, Kalman
from ..linalg import Mat3, Quat, Vec3
from ..notation import Struct, array

# Where each part of `State` starts in the error state
ATTITUDE = 0
YAW = 2
VELOCITY = 3
BIAS = 6
GYRO_SCALE = 9
ACC_BIAS = 12
ACC_DELAY = 15
BODY_AXES = 16
DRAG = 18
IRON = 19
FIELD = 22  # north and up
MAG_DELAY = 24
# Only with a velocity sensor
DECLINATION = 25
SPEED_SCALE = 26
MOUNT = 27
LATENCY = 30
LEVER = 32
BODY_OFFSET = 38
WIND = 41

DEGREES_OF_FREEDOM = 4.0  # of Student's t: outliers are common
OUTLIER_NIS = 9.0  # beyond three sigma a measurement counts for less

# Normalised and squared
LEAST_FIELD = 1e-3  # keeps every magnetic noise above 0
MOST_FIELD = 100.0  # one wild reading is soon forgotten

# Only absurd input takes a state beyond these.
LARGEST_NORM_ERROR = 1e-6  # of the quaternion: far more than rounding
LARGEST_SPEED = 1e4  # m/s
LARGEST_GYRO_ERROR = 1.0  # rad/s of bias, or all of the scale
LARGEST_STATE = 200.0  # of any other, in its own unit


class State(Struct):
    attitude: Quat  # sensor to world
    velocity: Vec3  # in the world
    bias: Vec3  # the gyro's
    gyro_scale: Vec3
    acc_bias: Vec3
    acc_delay: float
    axes_error: Vec3  # two small angles, until they are moved into the mode's `axes`
    drag: float  # a multirotor's specific force across its thrust, per m/s
    iron: Vec3  # the hard-iron offset
    field: Vec3  # in the compass's frame; its east part is not estimated
    mag_delay: float
    declination: float  # from the world to the compass's frame
    speed_scale: float  # of the body velocity's sensor
    mount: Vec3  # its misalignment
    latency = array(float, 2)  # of the body velocity, and of the world velocity
    lever = array(Vec3, 2)
    body_offset: Vec3  # of the body velocity, in the world
    wind: Vec3  # the offset of the world velocity


class Mode(Struct):
    """What a hypothesis assumes of the motion and the gyro."""

    motion: int
    forward_axis: int  # which of the motion model's it started from
    unsteady_bias: bool
    windy: bool
    at_rest: bool
    age: float
    axes: Mat3  # the motion model's, as rows in the sensor frame
    # Low-passed, along the axes
    speed: Vec3
    squared_speed: Vec3
    innovation: Vec3  # normalised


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


class BankEntry(Struct):
    other_attitude: bool  # than the best hypothesis's; otherwise it is another mode
    log_weight: float  # relative to the best
    threshold: float  # below which it is pruned
    penalty: float  # the negative log prior of another attitude
    inflation: float  # of the process noise, which decays as the sensor turns
    age: float


class Hypothesis(Kalman):
    x: State
    mode: Mode
    field: FieldStatistics
    entry: BankEntry
    mean_acceleration: Vec3  # in the world, over the last second or so
    acceleration_variance: float
    aided: bool  # a velocity sensor is in use
    velocities_read: int  # a bit for each sensor, since the velocity was last unknown
    has_north: bool  # the heading is the true one, and the compass's differs by the declination
    # Since the bank last took them
    motion_log_likelihood: float
    field_log_likelihood: float
    # Of the latest prediction
    R: Mat3  # rotates the step's preintegrated sums to the world
    R_end: Mat3
    acceleration: Vec3
    da_dtheta: Mat3  # its Jacobians, by the attitude and by the accelerometer's bias
    da_dbias: Mat3

    def clear(self) -> None:
        self.clear_covariance(USUAL_STATES)
        self.x, self.mode, self.field, self.entry = State(), Mode(), FieldStatistics(), BankEntry()
        self.mean_acceleration, self.acceleration_variance = Vec3(), 0.0
        self.aided = self.has_north = False
        self.motion_log_likelihood = self.field_log_likelihood = 0.0

    def assign(self, other: "Hypothesis") -> None:
        """All but the latest prediction."""
        self.copy_covariance(other)
        self.x, self.mode, self.field, self.entry = other.x, other.mode, other.field, other.entry
        self.mean_acceleration = other.mean_acceleration
        self.acceleration_variance = other.acceleration_variance
        self.aided, self.velocities_read = other.aided, other.velocities_read
        self.has_north = other.has_north
        self.motion_log_likelihood = other.motion_log_likelihood
        self.field_log_likelihood = other.field_log_likelihood

    def inject(self) -> None:
        """Move the error state into the state."""
        rotation = Exp(self.error_of(ATTITUDE))
        self.x.attitude = renormalised(rotation @ self.x.attitude)
        self.x.velocity = matrix(rotation) @ self.x.velocity + self.error_of(VELOCITY)
        self.x.bias += self.error_of(BIAS)
        self.x.gyro_scale += self.error_of(GYRO_SCALE)
        self.x.acc_bias += self.error_of(ACC_BIAS)
        self.x.acc_delay += self.error[ACC_DELAY]
        self.x.axes_error += Vec3(self.error[BODY_AXES], self.error[BODY_AXES + 1], 0.0)
        self.x.drag += self.error[DRAG]
        self.x.iron += self.error_of(IRON)
        self.x.field += Vec3(0.0, self.error[FIELD], self.error[FIELD + 1])
        self.x.mag_delay += self.error[MAG_DELAY]
        if self.has_aiding_states():
            self._inject_aiding_states()
        self.clear_error()

    def _inject_aiding_states(self) -> None:
        self.x.declination += self.error[DECLINATION]
        self.x.speed_scale += self.error[SPEED_SCALE]
        self.x.mount += self.error_of(MOUNT)
        for source in range(2):
            self.x.latency[source] += self.error[LATENCY + source]
            self.x.lever[source] += self.error_of(LEVER + 3 * source)
        self.x.body_offset += self.error_of(BODY_OFFSET)
        self.x.wind += self.error_of(WIND)
        # These errors are additive, but are reset as invariant ones are, to keep yaw unobservable.
        self.transform(BODY_OFFSET, ATTITUDE, -hat(self.error_of(BODY_OFFSET)))
        self.transform(WIND, ATTITUDE, -hat(self.error_of(WIND)))

    def has_aiding_states(self) -> bool:
        return self.size > USUAL_STATES

    def tilt_variance(self) -> float:
        return self.variance(ATTITUDE) + self.variance(ATTITUDE + 1)

    def squared_strength(self) -> float:
        """Of the field. It scales every magnetic noise."""
        return max(LEAST_FIELD, min(norm2(self.x.field), MOST_FIELD))

    def add_field_likelihood(self, innovation: float, variance: float) -> None:
        """Of a scalar of the field, or of another sensor."""
        nis = innovation**2 / variance
        self.field_log_likelihood -= 0.5 * (log(variance) + student_cost(nis))

    # The heading

    def rotate_world(self, angle: float) -> None:
        """Change the heading, taking along every vector in the world."""
        rotation = about_z(angle)
        R = matrix(rotation)
        self.x.attitude, self.x.velocity = rotation @ self.x.attitude, R @ self.x.velocity
        self.mean_acceleration = R @ self.mean_acceleration
        self.rotate(ATTITUDE, R)
        self.rotate(VELOCITY, R)
        if self.has_aiding_states():
            self.x.body_offset, self.x.wind = R @ self.x.body_offset, R @ self.x.wind
            self.rotate(BODY_OFFSET, R)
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
            and _within(x.body_offset, LARGEST_SPEED)
            and _within(x.wind, LARGEST_SPEED)
            and _within(x.acc_bias, LARGEST_STATE)
            and _within(x.axes_error, LARGEST_STATE)
            and _within(x.iron, LARGEST_STATE)
            and _within(x.field, LARGEST_STATE)
            and _within(x.mount, LARGEST_STATE)
            and _within(x.lever[0], LARGEST_STATE)
            and _within(x.lever[1], LARGEST_STATE)
            and _within(Vec3(x.acc_delay, x.mag_delay, x.drag), LARGEST_STATE)
            and _within(Vec3(x.declination, x.latency[0], x.latency[1]), LARGEST_STATE)
            and abs(x.speed_scale) <= LARGEST_STATE
        )


def student_cost(nis: float) -> float:
    """What takes the place of the NIS in -2 log of the likelihood, under Student's t."""
    return (DEGREES_OF_FREEDOM + 1.0) * log(1.0 + nis / DEGREES_OF_FREEDOM)


def _within(a: Vec3, limit: float) -> bool:
    return abs(a[0]) <= limit and abs(a[1]) <= limit and abs(a[2]) <= limit
