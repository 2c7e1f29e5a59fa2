"""One tick, from raw readings to the output, for either model."""

from math import isfinite

from .alignment import fit_tilt, heading_of
from .geometry import (
    Exp,
    about_z,
    as_quaternion,
    as_vector,
    clamp,
    horizontal,
    matrix,
    norm,
    norm2,
    unit,
)
from .history import History
from .linalg import Quat, Vec3
from .notation import Compiled
from .observer import Cause, Observer
from .output import Output
from .sensors.axis_health import ALL_AXES, GRAVITY, LONGEST_MAG_INTERVAL, ThreeAxisSensor
from .sensors.clock import Clock
from .sensors.consistency import Consistency, Verdict
from .sensors.detectors import MotionDetectors
from .sensors.gyro import UNMEASURED_RATE, Gyro
from .sensors.magnetometer import LONGEST_COVERAGE, TURNING_RATE_SQUARED, Magnetometer
from .sensors.preintegration import INTERVAL_TIME, Interval
from .sensors.velocity import VelocitySensor, VelocityState
from .slew_limiter import SlewLimiter

SHORTEST_INTERVAL = 1e-9  # s: its sums are divided by its duration
FREE_FALL_AFTER = 0.4  # s without weight: the accelerometer then shows no tilt
LONGEST_RATE_STEP = 0.12  # s: one rate says little of a longer step
LEAST_COURSE = 0.3  # m/s: a slower velocity has no clear direction

# Starting
WAIT_FOR_AXES = 0.1  # s: the first tilt is best from all axes
WAIT_FOR_TILT = 0.5  # s: the field's dip depends on the tilt
EARLY_TIME = 1.0  # s: too short for dead reckoning to drift
LEAST_GRAVITY_SQUARED = 0.0036  # g²: a reading in g still passes
MOST_GRAVITY_SQUARED = 25.0  # g²: beyond 5 g it is a shock

# Rotations that the gyro has missed
NEGLIGIBLE_ANGLE = 0.1  # rad: left to the ordinary corrections
LOST_ANGLE = 0.4  # rad: beyond it the attitude is found again
LARGEST_ADDED_VARIANCE = 1.0  # rad²: P describes only small angles
WAIT_FOR_FIELD = 0.3  # s: a slow magnetometer must not delay tilt

# Other sensors' scalars. Their values and noise are normalised by |a||b|.
LEAST_NORM = 1e-12  # of |a||b|: guards a division by zero
MOST_NORM = 1e12  # keeps out infinity and overflow
ABSURD_SCALAR = 1e3  # no measurement at all, so dropped
LARGEST_SCALAR = 3.0  # a true one is at most 1
DEFAULT_NOISE = 0.05  # about 3°, where none is given
LEAST_NOISE = 1e-5  # keeps the weight finite
MOST_NOISE = 1e6  # keeps the variance finite


class Engine(Compiled):
    """Works in the accelerometer's frame and east-north-up; `Output` rotates both for the user."""

    clock: Clock
    gyro: Gyro
    acc: ThreeAxisSensor
    mag: Magnetometer
    body_velocity: VelocitySensor
    world_velocity: VelocitySensor
    interval: Interval
    detectors: MotionDetectors
    consistency: Consistency
    observer: Observer
    limiter: SlewLimiter
    history: History
    output: Output
    interval_time: float
    # The start
    first_attitude: Quat
    attitude_given: bool
    first_yaw: float
    first_bias: Vec3
    has_tilt: bool

    attitude: Quat  # the observer's, as last fetched
    interval_ended: bool  # in this tick
    reported: bool  # since the output was last set
    lost_at: float
    scalar_at: float
    scalar_span: float
    ticks: int
    resets: int

    def __init__(
        self,
        clock: Clock,
        gyro: Gyro,
        velocities: tuple[VelocitySensor, VelocitySensor],
        observer: Observer,
        limiter: SlewLimiter,
        output: Output,
        first_attitude: list[float],
        attitude_given: bool,
        first_yaw: float,
        first_bias: list[float],
    ) -> None:
        self.clock, self.gyro, self.observer, self.output = clock, gyro, observer, output
        self.body_velocity, self.world_velocity = velocities
        self.acc, self.mag, self.interval = observer.acc, observer.mag, observer.interval
        self.detectors, self.consistency = observer.detectors, observer.consistency
        self.limiter, self.history, self.interval_time = limiter, History(), INTERVAL_TIME
        self.first_attitude, self.first_bias = as_quaternion(first_attitude), as_vector(first_bias)
        self.attitude_given, self.first_yaw = attitude_given, first_yaw
        self._restart()

    def reset(self) -> None:
        self.resets += 1
        self.mag.empty_queue()
        self._restart()

    def _restart(self) -> None:
        self.clock.reset()
        self.gyro.reset()
        self.acc.reset()
        self.acc.gain = 1.0 / GRAVITY
        self.mag.reset()
        self.detectors.reset()
        self.observer.variation.reset()
        self.consistency.reset()
        self.limiter.reset(self.clock.elapsed)
        self.history.reset()
        self.scalar_at = self.scalar_span = 0.0
        self._start_observer()
        self._set_output()

    def _start_observer(self) -> None:
        observer = self.observer
        self.has_tilt = observer.has_field = observer.has_heading = False
        observer.is_lost = observer.at_rest = observer.disturbed = observer.odd_field = False
        self.interval.reset()
        observer.start(self.first_attitude, self.first_bias)
        self.report()

    def tick(self, t: float, gyr: Vec3, acc: Vec3, arrival: float) -> None:
        self._advance_clock(t, arrival)
        observer, dt = self.observer, self.clock.dt
        self.acc.read(acc)
        self.gyro.read(gyr, self.acc, self.interval.bias, self.clock)
        falling = self.detectors.weightless_time > FREE_FALL_AFTER and self.acc.enabled == ALL_AXES
        acc_axes = 0 if falling else self.acc.usable
        self.interval.add_readings(self.gyro, self.acc, dt)
        observer.predict(self.gyro, acc_axes, dt)
        if acc_axes and not self.has_tilt:
            self._find_tilt()
        if self.clock.gap > 0.0:
            self._allow_for_missed(self.clock.gap * (UNMEASURED_RATE + norm(self.interval.rate)))
        elif self.gyro.lost_angle > 0.0 and not self.gyro.unmeasured:
            self._allow_for_missed(self.gyro.lost_angle)
        while self.mag.take(self.clock, self.interval.rate):
            self._take_field()
        if observer.corrects_every_tick:
            self._limit_correction(observer.correct())
        if observer.is_lost:
            self._realign()
        if self.interval.duration > self.interval_time:
            self.end_interval()
        elif observer.corrects_every_tick:
            self.report()
        self._set_output()

    def _advance_clock(self, t: float, arrival: float) -> None:
        if self.clock.has_looped(t):
            self.resets += 1
            self.mag.keep_newest(t)
            self._restart()
        self.ticks += 1
        self.interval_ended, self.observer.cause = False, Cause.BETTER_FIT
        self.clock.advance(t, arrival)
        if self.clock.mistimed:
            self.mag.accepted_time = 0.0
            self._start_observer()
        if self.clock.gap > 0.0 or self.clock.mistimed:
            self.end_interval()
            self.consistency.skip(self.clock.gap)
            self.limiter.reset(self.clock.elapsed)
        self.limiter.step_limit = self.limiter.rate * self.clock.dt

    def _take_field(self) -> None:
        if self.mag.rescaled:
            self.observer.has_field = False
        if self.observer.study_field() and not self.observer.has_field:
            self._find_field()
        self.mag.rescaled = False
        self.interval.add_field(self.mag)
        if self.observer.has_field:
            self.observer.take_field()

    def take_scalar(self, y: float, a: Vec3, b: Vec3, noise: float) -> None:
        """Another sensor's y = a'R'b, with `a` in the sensor frame."""
        scale = norm(a) * norm(b)
        if not (LEAST_NORM < scale < MOST_NORM and abs(y) < ABSURD_SCALAR * scale):
            return
        y, a, b = clamp(y / scale, LARGEST_SCALAR), unit(a), unit(b)
        if isfinite(noise):
            noise = max(LEAST_NOISE, min(abs(noise) / scale, MOST_NOISE))
        else:
            noise = DEFAULT_NOISE
        if self.clock.elapsed > self.scalar_at:
            self.scalar_span = min(self.clock.elapsed - self.scalar_at, LONGEST_COVERAGE)
            self.scalar_at = self.clock.elapsed
        self.history.add_scalar(matrix(self.attitude) @ a, b)
        self._note_uncorrected()
        self.observer.take_scalar(y, a, b, noise, self.scalar_span)
        self.report()
        self._set_output()

    # At the end of each preintegration interval

    def end_interval(self) -> None:
        observer, interval, mag_axes = self.observer, self.interval, self.mag.axes
        self._note_uncorrected()
        if interval.duration < SHORTEST_INTERVAL:
            return
        self.detectors.review(interval, self.acc, mag_axes, observer.odd_field)
        observer.variation.add(interval)
        self.consistency.review(interval, self.acc, self.mag, observer.iron_explains)
        if self.consistency.verdict != Verdict.CONSISTENT:  # that fault was taken for iron
            self.mag.forget_iron()
        interval.hidden_bias = self.gyro.repeats.hidden_bias()
        self._review_axes()
        if not observer.end_interval() or self.acc.failed_from_start or mag_axes.failed_from_start:
            self.acc.failed_from_start = mag_axes.failed_from_start = False
            self._start_observer()
        if observer.missed_angle > 0.0:
            self.gyro.lost_angle += observer.missed_angle
            self.gyro.saturated = True
        interval.clear()
        self.report()
        self.interval_ended = True
        self._record_history()

    def _review_axes(self) -> None:
        observer, dt, raw_rate = self.observer, self.interval.duration, self.interval.mean_gyro()
        # The gyro serves as a reference only for a rate that is there with and without the bias.
        turning = min(norm2(raw_rate), norm2(self.interval.rate)) > TURNING_RATE_SQUARED
        trusted = self.consistency.trusts_gyro and not self.detectors.gyro_too_large
        is_reference = turning and trusted and self.clock.dt <= LONGEST_RATE_STEP
        rate = raw_rate - self.interval.bias if is_reference else Vec3()
        R = matrix(self.attitude)
        if self.detectors.weightless_time == 0.0:
            self.acc.review(R[2], R[2], rate, dt)
        if self.mag.has_scale and self.clock.elapsed - self.mag.heard_at < LONGEST_MAG_INTERVAL:
            measured, predicted = self.mag.axes.vector(observer.iron), R.T @ observer.field
            self.mag.axes.review(
                measured, predicted, Vec3() if observer.unsure_of_field else rate, dt
            )
        else:
            self.mag.axes.usable = 0

    def _record_history(self) -> None:
        """For the Gramians, a course counts as one scalar of the heading."""
        world = self.world_velocity
        speed = norm(horizontal(world.reading.value))
        if world.state == VelocityState.USED and speed > LEAST_COURSE:
            self.history.add_scalar(world.axes[0], world.axes[1])
        acc_axes = 0 if self.detectors.weightless_time > FREE_FALL_AFTER else self.acc.usable
        mag_axes = self.mag.axes.usable if self.observer.has_field else 0
        self.history.record(self.clock.elapsed, self.attitude, acc_axes, mag_axes)

    # Alignment, at the start and after a missed rotation

    def _find_tilt(self) -> None:
        observer = self.observer
        if self.acc.usable != self.acc.enabled and self.clock.elapsed < WAIT_FOR_AXES:
            return
        shows_gravity = LEAST_GRAVITY_SQUARED < norm2(self.acc.value) < MOST_GRAVITY_SQUARED
        if self.acc.usable == ALL_AXES and not shows_gravity:
            return
        self.end_interval()
        self.has_tilt, observer.has_field, observer.cause = True, False, Cause.FIRST_READINGS
        q = observer.filter_attitude()
        if not self.attitude_given:
            q = fit_tilt(q, self.acc)
            if not observer.has_heading:
                q = about_z(self.to_first_yaw(q)) @ q
        observer.find_tilt(q, not self.attitude_given)
        self.report()

    def to_first_yaw(self, q: Quat) -> float:
        """The rotation about the vertical that gives the body the yaw to start from."""
        return self.first_yaw - heading_of(q, self.output.body_matrix[0])

    def _find_field(self) -> None:
        if self.acc.enabled and not self.has_tilt and self.clock.elapsed < WAIT_FOR_TILT:
            return
        self.end_interval()
        # A given attitude is kept, unless dead reckoning has had time to drift.
        early = self.clock.elapsed < EARLY_TIME
        self.observer.find_field(not (self.attitude_given and early), early or not self.has_tilt)
        self.observer.has_field = self.observer.has_heading = True
        self.observer.cause = Cause.FIRST_READINGS
        self.report()

    def _allow_for_missed(self, angle: float) -> None:
        """The gyro has missed a rotation of up to about `angle`."""
        self.gyro.lost_angle = 0.0
        if angle < NEGLIGIBLE_ANGLE:
            return
        self.end_interval()
        self.observer.add_attitude_variance(min(angle**2, LARGEST_ADDED_VARIANCE))
        if angle > LOST_ANGLE:
            self.observer.is_lost, self.lost_at = True, self.clock.elapsed
        self.report()

    def _realign(self) -> None:
        """After a large missed rotation, once the magnetometer has a reading from after it."""
        waiting = self.observer.has_field and self.mag.used_at <= self.lost_at
        if waiting and self.clock.elapsed - self.lost_at < WAIT_FOR_FIELD:
            return
        self.end_interval()
        self.observer.is_lost, self.observer.cause = False, Cause.MISSED_TURN
        self.observer.realign()
        self.report()

    # The output

    def _note_uncorrected(self) -> None:
        """The gyro has rotated the estimate, and what follows corrects it."""
        if not self.limiter.has_uncorrected:
            self.attitude = self.observer.attitude()
            self.limiter.note_uncorrected(self.attitude)

    def _limit_correction(self, correction: Vec3) -> None:
        """A correction within the step limit, as nearly all are, bypasses the limiter."""
        limiter = self.limiter
        is_limited = limiter.angle > 0.0 or norm2(correction) > limiter.step_limit**2
        if is_limited and not limiter.has_uncorrected:
            self.attitude = self.observer.attitude()
            limiter.note_uncorrected(Exp(-correction) @ self.attitude)

    def report(self) -> None:
        self.observer.report()
        self.reported = True

    def _set_output(self) -> None:
        observer, limiter, output = self.observer, self.limiter, self.output
        changed = self.reported or limiter.angle > 0.0
        self.attitude = observer.attitude()
        output.set_attitude(limiter.limited(self.attitude, self.clock.elapsed, observer.cause))
        if changed:
            self.reported = False
            output.set_bias(observer.bias, observer.bias_covariance)
            factor = observer.variance_per_gain() if output.is_calibrated else 1.0
            output.set_covariance(observer.attitude_covariance, factor)
            if limiter.angle > 0.0:
                output.add_known_error(limiter.pending)
