"""One tick, from raw readings to the output, for either model."""

from math import isfinite

from .alignment import fit_tilt, front_of, heading_of
from .config import Config
from .geometry import (
    I3,
    Exp,
    about_z,
    as_quaternion,
    as_vector,
    azimuth,
    clamp,
    diag,
    full,
    horizontal,
    matrix,
    norm,
    norm2,
    outer,
    trace,
    transformed,
    unit,
)
from .history import History
from .linalg import Mat3, Quat, Vec3
from .notation import Compiled
from .observer import Cause, Observer
from .output import Output
from .sensors.aiding_sensor import AID_KINDS, HEADING, WORLD, AidingSensor, AidState
from .sensors.axis_health import ALL_AXES
from .sensors.clock import Clock
from .sensors.consistency import Consistency, Verdict
from .sensors.gyro import Gyro
from .sensors.magnetometer import Magnetometer
from .sensors.preintegration import Interval
from .sensors.vector_sensor import VectorSensor
from .slew_limiter import SlewLimiter

SHORTEST_INTERVAL = 1e-9  # s: its sums are divided by its duration

# Other sensors' scalars. Their values and noise are normalised by |a||b|.
LEAST_NORM = 1e-12  # of |a||b|: guards a division by zero
MOST_NORM = 1e12  # keeps out infinity and overflow
ABSURD_SCALAR = 1e3  # no measurement at all, so dropped
LARGEST_SCALAR = 3.0  # a true one is at most 1
LEAST_NOISE = 1e-5  # keeps the weight finite
MOST_NOISE = 1e6  # keeps the variance finite


class Engine(Compiled):
    """Works in the accelerometer's frame and east-north-up; `Output` rotates both for the user."""

    k: Config
    clock: Clock
    gyro: Gyro
    acc: VectorSensor
    mag: Magnetometer
    aids: list[AidingSensor]
    interval: Interval
    consistency: Consistency
    observer: Observer
    limiter: SlewLimiter
    history: History
    output: Output
    # The start
    first_attitude: Quat
    attitude_given: bool
    first_yaw: float
    first_bias: Vec3

    attitude: Quat  # the observer's, as last fetched
    interval_ended: bool  # in this tick
    reported: bool  # since the output was last set
    has_diverged: bool  # in this tick, so that the observer has started again
    mean_square_rate: Vec3  # of late
    lost_at: float
    scalar_at: float
    scalar_span: float

    def __init__(
        self,
        clock: Clock,
        aids: list[AidingSensor],
        observer: Observer,
        limiter: SlewLimiter,
        output: Output,
        first_attitude: list[float],
        attitude_given: bool,
        first_yaw: float,
        first_bias: list[float],
    ) -> None:
        self.k, self.clock, self.observer, self.output = observer.k, clock, observer, output
        self.aids = aids
        self.gyro, self.acc, self.mag = observer.gyro, observer.acc, observer.mag
        self.interval, self.consistency = observer.interval, observer.consistency
        self.limiter, self.history = limiter, History()
        self.first_attitude, self.first_bias = as_quaternion(first_attitude), as_vector(first_bias)
        self.attitude_given, self.first_yaw = attitude_given, first_yaw
        self._start_observer()
        self._set_output()

    def _start_observer(self) -> None:
        observer = self.observer
        observer.has_tilt = observer.has_field = observer.has_heading = False
        observer.is_lost = observer.at_rest = observer.disturbed = observer.heading_given = False
        self.interval.reset()
        observer.start(self.first_attitude, self.first_bias)
        observer.report()
        self.reported = True

    def tick(self, t: float, gyr: Vec3, acc: Vec3, arrival: float) -> None:
        self._advance_clock(t, arrival)
        observer, dt = self.observer, self.clock.dt
        self.acc.read(acc)
        self.gyro.read(gyr, self.acc.value, self.interval.bias, self.clock)
        acc_axes = self._acc_axes()
        self.interval.add_readings(self.gyro, self.acc, dt)
        observer.predict(acc_axes, dt)
        if acc_axes and not observer.has_tilt:
            self._find_tilt()
        if norm2(self.gyro.missed_angle) > 0.0 and not self.gyro.is_faulty():
            self._allow_for_gyro_fault()
        while self.mag.take(self.interval.rate):
            self._take_field()
        if observer.corrects_every_tick:
            self._limit_correction(observer.correct())
        if observer.is_lost:
            self._realign()
        if self.interval.duration > self.k.interval_time:
            self.end_interval()
        elif observer.corrects_every_tick:
            self.report()
        self._set_output()

    def _advance_clock(self, t: float, arrival: float) -> None:
        clock = self.clock
        self.interval_ended = self.has_diverged = False
        self.observer.cause = Cause.BETTER_FIT
        clock.advance(t, arrival)
        if clock.mistimed:
            self.mag.accepted_time = 0.0
            self._start_observer()
        if clock.gap > 0.0 or clock.jump < 0.0:  # what is queued is of another time
            self._drop_queues()
        if clock.gap > 0.0 or clock.mistimed:
            self._allow_for_missed(self._gap_covariance(clock.gap), clock.gap)
            self.consistency.skip(clock.gap)
            self.limiter.reset(clock.elapsed)
        self.limiter.step_limit = self.limiter.rate * clock.dt

    def _drop_queues(self) -> None:
        self.mag.drop_queue()
        for kind in range(AID_KINDS):
            self.aids[kind].queue.clear()

    def _acc_axes(self) -> int:
        """In free fall the accelerometer shows no tilt."""
        is_falling = self.consistency.gravity.absent_time > self.k.free_fall_after
        return 0 if is_falling and self.acc.enabled == ALL_AXES else self.acc.usable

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
            noise = self.k.scalar_noise
        if self.clock.elapsed > self.scalar_at:
            self.scalar_span = min(self.clock.elapsed - self.scalar_at, self.k.longest_coverage)
            self.scalar_at = self.clock.elapsed
        self.history.add_scalar(matrix(self.attitude) @ a, b)
        self._note_uncorrected()
        self.observer.take_scalar(y, a, b, noise, self.scalar_span)
        self.report()
        self._set_output()

    def set_heading(self, yaw: float) -> None:
        """Of the body's x axis. The output follows at once."""
        self.end_step()
        self.first_yaw = yaw  # in case there is no tilt yet
        self.observer.heading_given = True
        self.observer.set_heading(self.to_first_yaw(self.observer.attitude()))
        self.limiter.drop_pending()
        self.report()
        self._set_output()

    def set_world(self, to_world: Quat, true_axes: Mat3) -> None:
        """For another yaw offset or declination. A yaw from true north stays true."""
        turn = azimuth(true_axes[0]) - azimuth(self.aids[WORLD].axes[0])
        if turn != 0.0 and self.observer.has_true_north():
            self.set_heading(
                heading_of(self.observer.attitude(), self.output.body_matrix[0]) + turn
            )
        self.aids[WORLD].axes = true_axes
        self.aids[HEADING].axes = true_axes
        self.output.set_world(to_world)
        self.report()
        self._set_output()

    def set_field(self, field: Vec3) -> None:
        """The Earth's, in tesla. The magnetometer starts again from it at its next reading."""
        self.observer.set_field(unit(field))
        self.mag.set_reference(norm(field))

    # At the end of each preintegration interval

    def end_interval(self) -> None:
        observer, interval, mag_axes = self.observer, self.interval, self.mag.axes
        self._note_uncorrected()
        if interval.duration < SHORTEST_INTERVAL:
            return
        gain = interval.duration / (self.k.gap_rate_tau + interval.duration)
        self.mean_square_rate += gain * (interval.rate * interval.rate - self.mean_square_rate)
        observer.variation.add(interval)
        self.consistency.follow(interval, observer.field_trust, observer.iron_explains)
        if self.consistency.verdict != Verdict.CONSISTENT:  # that fault was taken for iron
            self.mag.forget_iron()
        R, trust = matrix(self.attitude), observer.field_trust
        self.consistency.review_axes(interval, R, observer.field, observer.iron, trust)
        if not observer.end_interval():
            self._start_after_divergence()
        if self.acc.failed_from_start or mag_axes.failed_from_start:
            self.acc.failed_from_start = mag_axes.failed_from_start = False
            self._start_observer()
        self.gyro.missed_angle += observer.missed_angle
        interval.clear()
        self.report()
        self.interval_ended = True
        self._record_history()

    def end_step(self) -> None:
        """Apply all the readings so far."""
        self.end_interval()
        self.observer.end_step()
        self.report()

    def _record_history(self) -> None:
        """For the Gramians, a course or a heading input counts as one scalar of the heading."""
        world = self.aids[WORLD]
        speed = norm(horizontal(world.value))
        has_course = world.state == AidState.USED and speed > self.k.least_course
        if has_course or self.aids[HEADING].state == AidState.USED:
            self.history.add_scalar(world.axes[0], world.axes[1])
        mag_axes = self.mag.axes.usable if self.observer.has_field else 0
        self.history.record(self.clock.elapsed, self.attitude, self._acc_axes(), mag_axes)

    # Alignment, at the start and after a missed rotation

    def _find_tilt(self) -> None:
        observer = self.observer
        if self.acc.usable != self.acc.enabled and self.clock.elapsed < self.k.wait_for_acc_axes:
            return
        shows_gravity = self.k.least_gravity < norm(self.acc.value) < self.k.most_gravity
        if self.acc.usable == ALL_AXES and not shows_gravity:
            return
        self.end_interval()
        observer.has_tilt, observer.has_field, observer.cause = True, False, Cause.FIRST_READINGS
        q = observer.filter_attitude()
        if not self.attitude_given:
            q = fit_tilt(q, self.acc)
            if not observer.has_heading:
                q = about_z(self.to_first_yaw(q)) @ q
        observer.find_tilt(q, not self.attitude_given)
        self.report()

    def to_first_yaw(self, q: Quat) -> float:
        """The rotation about the vertical that gives the body the yaw to start from."""
        axes = self.output.body_matrix
        front = axes[0] if self.observer.heading_given else front_of(q, axes)
        return self.first_yaw - heading_of(q, front)

    def _find_field(self) -> None:
        observer, now = self.observer, self.clock.elapsed
        if self.acc.enabled and not observer.has_tilt and now < self.k.wait_for_tilt:
            return
        self.end_interval()
        # A given attitude is kept, unless dead reckoning has had time to drift.
        early = now < self.k.early_time
        observer.find_field(not (self.attitude_given and early), early or not observer.has_tilt)
        observer.has_field = observer.has_heading = True
        observer.cause = Cause.FIRST_READINGS
        self.report()

    def _gap_covariance(self, gap: float) -> Mat3:
        """Of the rotation at the recent rates. A long gap may as well be a step of the clock, so
        it counts in full only for a yaw that no sensor would then move."""
        squares = self.k.gap_share * self.mean_square_rate + full(self.k.gap_rate**2)
        time = min(gap, self.k.longest_counted_gap)
        yaw_time = min(gap, self.k.longest_yaw_gap) if self.observer.has_heading else gap
        return transformed(diag(Vec3(time, time, yaw_time)) @ matrix(self.attitude), diag(squares))

    def _allow_for_gyro_fault(self) -> None:
        """It has ended. The error is mostly about the axis of the rotation in doubt."""
        angle = matrix(self.observer.attitude()) @ self.gyro.missed_angle
        self.gyro.missed_angle = Vec3()
        across = self.k.glitch_spread**2 * norm2(angle)
        self._allow_for_missed(outer(angle, angle) + across * I3, 0.0)

    def _allow_for_missed(self, covariance: Mat3, gap: float) -> None:
        """The gyro may have missed a rotation with this covariance, in the world."""
        if trace(covariance) < self.k.negligible_angle**2 and gap == 0.0:
            return
        self.end_interval()
        self.observer.allow_for_missed(covariance, min(gap, self.k.longest_counted_gap))
        self.lost_at = self.clock.elapsed
        self.report()

    def _realign(self) -> None:
        """After a large missed rotation, once the magnetometer has a reading from after it."""
        waiting = self.observer.has_field and self.mag.used_at <= self.lost_at
        if waiting and self.clock.elapsed - self.lost_at < self.k.wait_for_field:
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
        observer, self.reported = self.observer, True
        observer.report()
        if not isfinite(trace(observer.attitude_covariance) + trace(observer.bias_covariance)):
            self._start_after_divergence()

    def _start_after_divergence(self) -> None:
        self.has_diverged = True
        self._start_observer()

    def _set_output(self) -> None:
        observer, limiter, output = self.observer, self.limiter, self.output
        gap = self.clock.suspected_gap()
        changed = self.reported or limiter.angle > 0.0 or gap > 0.0
        self.attitude = observer.attitude()
        output.set_attitude(limiter.limited(self.attitude, self.clock.elapsed, observer.cause))
        if changed:
            self.reported = gap > 0.0
            output.set_bias(observer.bias, observer.bias_covariance)
            factor = observer.variance_per_gain() if output.is_calibrated else 1.0
            covariance = observer.attitude_covariance
            if gap > 0.0:
                covariance += observer.as_gain(self._gap_covariance(gap))
            output.set_covariance(covariance, factor)
            if limiter.angle > 0.0:
                output.add_known_error(limiter.pending)
