"""One tick, from raw readings to the output, for either model."""

import cython

if not cython.compiled:
    from math import fabs, hypot, isfinite, sqrt

    from .attitude_fit import bearing, fit_tilt, measured_vector
    from .causes import BETTER_FIT, FIRST_READINGS, MISSED_TURN
    from .easing import Easing
    from .history import History
    from .inputs.agreement import AGREES
    from .inputs.axis_health import ALL_AXES
    from .inputs.clock import Clock
    from .inputs.gyro import Gyro
    from .inputs.triad import GRAVITY
    from .inputs.velocity_queue import VelocityQueue
    from .inputs.velocity_states import USED
    from .maths.rotation import rotate, to_matrix, turn_in_world
    from .maths.vectors import Vector, apply_back, dot
    from .observer_interface import Observer
    from .output import Output

WINDOW_TIME = 0.0473  # s: not round, so no common rate ties with it
SHORTEST_WINDOW = cython.declare(cython.double, 1e-9)  # s: its sums are divided by its duration
COAST_AFTER = cython.declare(cython.double, 0.4)  # s without weight: a fall shows no tilt
TURNING_RATE_SQUARED = cython.declare(cython.double, 0.03)  # (rad/s)²: 10°/s, beyond a usual bias
LONGEST_WITNESS = cython.declare(cython.double, 0.12)  # s: one rate says little of a longer step
LONGEST_MAG_INTERVAL = cython.declare(cython.double, 1.2)  # s: a 1 Hz magnetometer stays in use
LEAST_COURSE = cython.declare(cython.double, 0.3)  # m/s: a slower velocity points nowhere

# Starting
WAIT_FOR_AXES = cython.declare(cython.double, 0.1)  # s: the first tilt is best from all axes
WAIT_FOR_TILT = cython.declare(cython.double, 0.5)  # s: the field's dip depends on the tilt
EARLY_TIME = cython.declare(cython.double, 1.0)  # s: too short for dead reckoning to stray
LEAST_GRAVITY_SQUARED = cython.declare(cython.double, 0.0036)  # g²: a reading in g still passes
MOST_GRAVITY_SQUARED = cython.declare(cython.double, 25.0)  # g²: beyond 5 g it is a shock

# Turns that the gyro has missed
UNSEEN_RATE = cython.declare(cython.double, 0.5)  # rad/s: a turn may begin during a gap
NEGLIGIBLE_TURN = cython.declare(cython.double, 0.1)  # rad: left to the ordinary corrections
LOST_TURN = cython.declare(cython.double, 0.4)  # rad: beyond it the attitude is found again
LARGEST_WIDENING = cython.declare(cython.double, 1.0)  # rad²: P describes only small angles
WAIT_FOR_FIELD = cython.declare(cython.double, 0.3)  # s: a slow magnetometer must not delay tilt

# Other sensors' scalars. Their values and noise are in units of their length, |a||b|.
SHORTEST_SCALAR = cython.declare(cython.double, 1e-12)  # length: guards a division by zero
LONGEST_SCALAR = cython.declare(cython.double, 1e12)  # length: keeps out infinity and overflow
ABSURD_SCALAR = cython.declare(cython.double, 1e3)  # lengths: no measurement at all, so dropped
LARGEST_SCALAR = cython.declare(cython.double, 3.0)  # lengths: a true one is at most 1
DEFAULT_NOISE = cython.declare(cython.double, 0.05)  # lengths: about 3°, where none is given
LEAST_NOISE = cython.declare(cython.double, 1e-5)  # lengths: keeps the weight finite
MOST_NOISE = cython.declare(cython.double, 1e6)  # lengths: keeps the variance finite
LONGEST_COVERAGE = cython.declare(cython.double, 0.25)  # s: a silence adds no weight to a reading


class Engine:
    """Works in the accelerometer's frame and east-north-up; `Output` turns both for the user."""

    def __init__(
        self,
        clock: Clock,
        gyro: Gyro,
        velocities: list[VelocityQueue],
        observer: Observer,
        easing: Easing,
        output: Output,
        first_attitude: Vector,
        attitude_given: bool,
        first_yaw: float,
        first_bias: Vector,
    ) -> None:
        self.clock, self.gyro, self.observer, self.output = clock, gyro, observer, output
        self.body_velocity, self.world_velocity = velocities
        self.acc, self.mag = self.observer.acc, self.observer.mag
        self.window, self.cues = self.observer.window, self.observer.cues
        self.agreement = self.observer.agreement
        self.easing, self.history, self.window_time = easing, History(), WINDOW_TIME
        for i in range(4):
            self.first_attitude[i] = first_attitude[i]
        for i in range(3):
            self.first_bias[i] = first_bias[i]
        self.attitude_given, self.first_yaw = attitude_given, first_yaw
        self.restart()

    def restart(self) -> None:
        self.clock.reset()
        self.gyro.reset()
        self.acc.reset()
        self.acc.gain = 1.0 / GRAVITY
        self.mag.reset()
        self.cues.reset()
        self.agreement.reset()
        self.easing.reset(self.clock.elapsed)
        self.history.reset()
        self.scalar_at = self.scalar_span = 0.0
        self._start_observer()
        self._publish()

    def _start_observer(self) -> None:
        self.has_tilt = self.observer.has_field = self.observer.has_heading = False
        self.observer.is_lost = self.observer.at_rest = self.observer.disturbed = False
        self.observer.odd_field = False
        for i in range(4):
            self.observer.base[i] = self.first_attitude[i]
        self.window.reset()
        self.observer.start(self.first_bias)
        self._report()

    def tick(self, t: float, gyr: Vector, acc: Vector, arrival: float) -> None:
        if self.clock.has_looped(t):
            self.resets += 1
            self.mag.keep_newest(t)
            self.restart()
        self.ticks += 1
        self.reviewed, self.observer.cause = False, BETTER_FIT
        self.clock.advance(t, arrival)
        if self.clock.mistimed:
            self.mag.accepted_time = 0.0
            self._start_observer()
        if self.clock.gap > 0.0 or self.clock.mistimed:
            self._close_window()
            self.agreement.skip(self.clock.gap)
            self.easing.reset(self.clock.elapsed)
        self.easing.allowance = self.easing.rate * self.clock.dt
        self.acc.read(acc)
        self.gyro.read(gyr, self.acc, self.window.bias, self.clock)
        coasting = self.cues.weightless_time > COAST_AFTER and self.acc.enabled == ALL_AXES
        acc_axes = 0 if coasting else self.acc.usable

        self.window.add_rates(self.gyro, self.acc, self.clock.dt)
        self.observer.predict(self.gyro, acc_axes, self.clock.dt)
        if acc_axes and not self.has_tilt:
            self._find_tilt()
        if self.clock.gap > 0.0:
            speed = sqrt(dot(self.window.rate, self.window.rate))
            self._bridge(self.clock.gap * (UNSEEN_RATE + speed))
        elif self.gyro.lost_angle > 0.0 and not self.gyro.blind:
            self._bridge(self.gyro.lost_angle)
        while self.mag.take(self.clock, self.window.rate):
            self._take_field()
        self.observer.end_tick()
        if self.observer.changes_every_tick:
            self._ease_nudge()
        if self.observer.is_lost:
            self._realign()
        if self.window.duration > self.window_time:
            self._close_window()
        elif self.observer.changes_every_tick:
            self._report()
        self._publish()

    def _take_field(self) -> None:
        if self.mag.rescaled:
            self.observer.has_field = False
        if self.observer.study_field() and not self.observer.has_field:
            self._find_field()
        self.mag.rescaled = False
        self.window.add_field(self.mag)
        if self.observer.has_field:
            self.observer.take_field()

    def _close_window(self) -> None:
        self._mark()
        if self.window.duration < SHORTEST_WINDOW:
            return
        self.cues.review(self.window, self.acc, self.mag.triad, self.observer.odd_field)
        self.agreement.review(self.window, self.acc, self.mag, self.observer.iron_explains)
        if self.agreement.verdict != AGREES:  # that, and no iron, was what the readings showed
            self.mag.forget_iron()
        self.window.hidden_bias = self.gyro.holds.hidden_bias()
        self._review_axes()
        if not self.observer.step() or self.acc.spoilt_start or self.mag.triad.spoilt_start:
            self.acc.spoilt_start = self.mag.triad.spoilt_start = False
            self._start_observer()
        if self.observer.missed_turn > 0.0:
            self.gyro.lost_angle = self.gyro.lost_angle + self.observer.missed_turn
            self.gyro.saturated = True
        self.window.clear()
        self._report()
        self.reviewed = True
        self._note_course()
        self.history.record(
            self.clock.elapsed,
            self.observer.attitude,
            0 if self.cues.weightless_time > COAST_AFTER else self.acc.usable,
            self.mag.triad.usable if self.observer.has_field else 0,
        )

    def _note_course(self) -> None:
        """For the Gramians, a course counts as one scalar of the heading."""
        axes, velocity = self.world_velocity.axes, self.world_velocity.reading.value
        if self.world_velocity.state == USED and hypot(velocity[0], velocity[1]) > LEAST_COURSE:
            self.history.add_scalar(axes[0], axes[1])

    def _review_axes(self) -> None:
        frame = cython.declare(cython.double[3][3])
        field = cython.declare(cython.double[3])
        estimate = cython.declare(cython.double[3])
        rate = cython.declare(cython.double[3])
        raw_square = 0.0
        for i in range(3):
            raw = self.window.gyro_sum[i] / self.window.duration
            rate[i], raw_square = raw - self.window.bias[i], raw_square + raw * raw
        # The gyro is a witness only to turning that is there with and without the bias.
        turning = min(raw_square, dot(self.window.rate, self.window.rate)) > TURNING_RATE_SQUARED
        discredited = self.cues.gyro_too_large or not self.agreement.trusts_gyro
        if discredited or not turning or self.clock.dt > LONGEST_WITNESS:
            rate[0] = rate[1] = rate[2] = 0.0
        to_matrix(self.observer.attitude, frame)
        if self.cues.weightless_time == 0.0:
            self.acc.review(frame[2], frame[2], rate, self.window.duration)
        if self.mag.heard and self.clock.elapsed - self.mag.heard_at < LONGEST_MAG_INTERVAL:
            measured_vector(self.mag.triad, self.observer.iron, field)
            apply_back(frame, self.observer.field, estimate)
            if self.observer.unsure_of_field:
                rate[0] = rate[1] = rate[2] = 0.0
            self.mag.triad.review(field, estimate, rate, self.window.duration)
        else:
            self.mag.triad.usable = 0

    def _find_tilt(self) -> None:
        if self.acc.usable != self.acc.enabled and self.clock.elapsed < WAIT_FOR_AXES:
            return
        if self.acc.usable == ALL_AXES and not (
            LEAST_GRAVITY_SQUARED < dot(self.acc.value, self.acc.value) < MOST_GRAVITY_SQUARED
        ):
            return  # no sign of gravity, in m/s² or in g
        self._close_window()
        self.has_tilt, self.observer.cause = True, FIRST_READINGS
        self.observer.has_field = False
        q = self.observer.base
        if not self.attitude_given:
            fit_tilt(q, self.acc)
            if not self.observer.has_heading:
                turn_in_world(q, 0.0, 0.0, self.first_yaw - bearing(q, self.output.body_matrix[0]))
        self.observer.find_tilt(not self.attitude_given)
        self._report()

    def _find_field(self) -> None:
        if self.acc.enabled and not self.has_tilt and self.clock.elapsed < WAIT_FOR_TILT:
            return
        self._close_window()
        # A given attitude is kept, unless dead reckoning has had time to spoil it.
        early = self.clock.elapsed < EARLY_TIME
        self.observer.find_field(not (self.attitude_given and early), early or not self.has_tilt)
        self.observer.has_field = self.observer.has_heading = True
        self.observer.cause = FIRST_READINGS
        self._report()

    def _bridge(self, angle: float) -> None:
        """The gyro has missed a turn of up to about `angle`."""
        self.gyro.lost_angle = 0.0
        if angle < NEGLIGIBLE_TURN:
            return
        self._close_window()
        self.observer.widen(min(angle * angle, LARGEST_WIDENING))
        if angle > LOST_TURN:
            self.observer.is_lost = True
            self.lost_at = self.clock.elapsed
        self._report()

    def _realign(self) -> None:
        """After a large missed turn, once the magnetometer has a reading from after it."""
        waiting = self.observer.has_field and self.mag.used_at <= self.lost_at
        if waiting and self.clock.elapsed - self.lost_at < WAIT_FOR_FIELD:
            return
        self._close_window()
        self.observer.is_lost, self.observer.cause = False, MISSED_TURN
        self.observer.realign()
        self._report()

    def take_scalar(self, y: float, a: Vector, b: Vector, noise: float) -> None:
        """Another sensor's scalar, with `a` in the sensor's frame. Normalises `a` and `b`."""
        r = cython.declare(cython.double[3])
        a_length, b_length = sqrt(dot(a, a)), sqrt(dot(b, b))
        length = a_length * b_length
        if not (SHORTEST_SCALAR < length < LONGEST_SCALAR and fabs(y) < ABSURD_SCALAR * length):
            return
        for i in range(3):
            a[i] /= a_length
            b[i] /= b_length
        if isfinite(noise):
            noise = max(LEAST_NOISE, min(fabs(noise) / length, MOST_NOISE))
        else:
            noise = DEFAULT_NOISE
        if self.clock.elapsed > self.scalar_at:
            self.scalar_span = min(self.clock.elapsed - self.scalar_at, LONGEST_COVERAGE)
            self.scalar_at = self.clock.elapsed
        rotate(self.observer.attitude, a, r)
        self.history.add_scalar(r, b)
        y = max(-LARGEST_SCALAR, min(y / length, LARGEST_SCALAR))
        self._mark()
        self.observer.take_scalar(y, a, b, noise, self.scalar_span)
        self._report()
        self._publish()

    def _mark(self) -> None:
        """The gyro has turned the estimate, and what follows corrects it."""
        if not self.easing.marked:
            self.observer.report_attitude()
            self.easing.mark(self.observer.attitude)

    def _ease_nudge(self) -> None:
        """A nudge within the allowance, as nearly all are, goes through at no cost."""
        nudge, allowance = self.observer.nudge, self.easing.allowance
        counts = self.easing.lags or dot(nudge, nudge) > allowance * allowance
        if counts and not self.easing.marked:
            self._mark()
            turn_in_world(self.easing.before, -nudge[0], -nudge[1], -nudge[2])

    def _report(self) -> None:
        self.observer.report()
        self.reported = True

    def _publish(self) -> None:
        attitude = cython.declare(cython.double[4])
        changed = self.reported or self.easing.lags
        self.observer.report_attitude()
        if self.easing.marked or self.easing.lags:
            now, cause = self.clock.elapsed, self.observer.cause
            self.easing.ease(self.observer.attitude, now, cause, attitude)
            self.output.set_attitude(attitude)
        else:
            self.output.set_attitude(self.observer.attitude)
        if changed:
            self.reported = False
            self.output.set_uncertainty(
                self.observer.bias, self.observer.attitude_covariance, self.observer.bias_covariance
            )
            if self.output.calibrated:
                self.output.scale_covariance(self.observer.variance_per_gain())
            if self.easing.lags:
                self.output.add_lag(self.easing.lag)
