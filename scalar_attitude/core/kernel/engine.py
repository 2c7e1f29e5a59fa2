"""One tick, from raw readings to the output, for either model."""

import cython

if not cython.compiled:
    from math import fabs, isfinite, sqrt

    from .alignment import bearing, fit_tilt, measured_vector
    from .clock import Clock
    from .extended import ExtendedObserver
    from .gyro import Gyro
    from .history import History
    from .layout import ALL_AXES, ATTITUDE, BIAS, GYRO_SCALE, IRON, Vector, squared
    from .magnetometer import Magnetometer
    from .monitor import Monitor
    from .output import Output
    from .paper import PaperObserver
    from .rotation import apply, dot, multiply, rotate, to_matrix, turn_in_body, turn_in_world
    from .triad import Triad
    from .window import Window


class Engine:
    """Works in the accelerometer's frame and east-north-up; `Output` turns both for the user."""

    def __init__(
        self,
        clock: Clock,
        gyro: Gyro,
        acc: Triad,
        mag: Magnetometer,
        output: Output,
        paper: PaperObserver,
        extended: ExtendedObserver,
        is_paper: bool,
        first_attitude: Vector,
        attitude_given: bool,
        first_yaw: float,
        first_bias: Vector,
    ) -> None:
        self.clock, self.gyro, self.acc, self.mag, self.output = clock, gyro, acc, mag, output
        self.paper, self.extended, self.is_paper = paper, extended, is_paper
        for i in range(4):
            self.first_attitude[i] = first_attitude[i]
        for i in range(3):
            self.first_bias[i] = first_bias[i]
        self.attitude_given, self.first_yaw = attitude_given, first_yaw
        self.window, self.monitor, self.history = Window(), Monitor(), History()
        self.restart()

    def restart(self) -> None:
        self.clock.reset()
        self.gyro.reset()
        self.acc.reset()
        self.acc.gain = 1.0 / 9.81
        self.mag.reset()
        self.monitor.reset()
        self.history.reset()
        self.output.reset()
        self._start_observer()

    def _start_observer(self) -> None:
        self.has_tilt = self.has_field = self.has_heading = False
        self.lost_at = -1.0
        self.observed_at = self.observed_span = 0.0
        self.window.reset()
        self.paper.start(self.first_attitude, self.first_bias)
        self.extended.start(self.first_attitude, self.first_bias)
        self._publish_state()
        self._publish_attitude()

    def tick(self, t: float, gyr: Vector, acc: Vector, arrival: float) -> None:
        if self.clock.has_looped(t):
            self.resets += 1
            self.mag.keep_newest(t)
            self.restart()
        self.ticks += 1
        self.reviewed = False
        self.clock.advance(t, arrival)
        dt = self.clock.dt
        if self.clock.gap > 0.0:
            self._close_window()
        self.gyro.read(gyr, self.clock)
        self.acc.read(acc)
        coasting = self.monitor.weightless_time > 0.4 and self.acc.enabled == ALL_AXES
        usable = 0 if coasting else self.acc.usable

        self.window.add_rates(self.gyro, self.acc, dt)
        if self.is_paper:
            self.paper.predict(self.gyro.angle, dt)
        else:
            self.window.add_motion(self.gyro, self.acc, usable, dt)
        if usable and not self.has_tilt:
            self._find_tilt()
        if self.clock.gap > 0.0:
            rate = sqrt(dot(self.window.rate, self.window.rate))
            self._bridge(self.clock.gap * (0.5 + rate))
        elif self.gyro.lost_angle > 0.0 and not (self.gyro.saturated or self.gyro.missing):
            self._bridge(self.gyro.lost_angle)
        if self.is_paper and self.lost_at < 0.0:
            self.paper.observe_gravity(self.acc, usable, dt)
        while self._take_field():
            pass
        if self.is_paper:
            self.paper.settle()
        if self.lost_at >= 0.0:
            self._realign()
        if self.window.duration > self.extended.k.step_time:
            self._close_window()
        elif self.is_paper:
            self._publish_state()
        self._publish_attitude()

    def _take_field(self) -> bool:
        if not self.mag.take(self.clock, self.window.rate):
            return False
        if self.mag.rescaled:
            self.mag.rescaled = self.has_field = False
            self.paper.field_count = self.paper.field_time = 0.0
        if self.is_paper:
            self.paper.learn_field(self.acc, self.mag)
        if not self.has_field:
            self._find_field()
        self.window.add_field(self.mag)
        if self.is_paper and self.lost_at >= 0.0:
            return True
        if self.has_field and self.is_paper:
            self.paper.observe_field(self.mag)
        elif self.has_field:
            self.window.add_field_directions(self.mag)
        return True

    def _close_window(self) -> None:
        duration = self.window.duration
        if duration < 1e-9:
            return
        self.monitor.review(self.window, self.acc, self.mag.triad)
        self._review_axes(duration)
        if self.is_paper:
            self.paper.widen(max(self.window.doubt[0], self.window.doubt[1], self.window.doubt[2]))
        else:
            self.extended.step(self.window, self.monitor)
            if not self.extended.is_sound():
                self._start_observer()
        self.window.clear()
        self._publish_state()
        self.reviewed = True
        self.history.record(
            self.clock.elapsed,
            self.attitude,
            0 if self.monitor.weightless_time > 0.4 else self.acc.usable,
            self.mag.triad.usable if self.has_field else 0,
        )

    def _review_axes(self, duration: float) -> None:
        frame = cython.declare(cython.double[3][3])
        field = cython.declare(cython.double[3])
        to_matrix(self.attitude, frame)
        rate = cython.declare(cython.double[3])
        for i in range(3):  # a gyro in the wrong unit is no witness against the others
            rate[i] = 0.0 if self.monitor.gyro_too_large else self.window.rate[i]
        if self.monitor.weightless_time == 0.0:
            self.acc.review(frame[2], rate, duration)
        if self.mag.heard and self.clock.elapsed - self.mag.heard_at < 0.5:
            iron = cython.address(self.extended.bank.leader.x[IRON])
            measured_vector(self.mag.triad, iron, field)
            self.mag.triad.review(field, rate, duration)
        else:
            self.mag.triad.usable = 0

    def _find_tilt(self) -> None:
        forward = self.output.body_matrix[0]
        if self.acc.usable != self.acc.enabled and self.clock.elapsed < 0.1:
            return
        if self.acc.usable == ALL_AXES and not 0.0036 < dot(self.acc.value, self.acc.value) < 25.0:
            return  # no sign of gravity, in m/s² or in g
        self._close_window()
        self.has_tilt = True
        self.has_field = False
        q = self.extended.bank.leader.attitude
        if self.is_paper:
            q = self.paper.attitude
        if not self.attitude_given:
            fit_tilt(q, self.acc)
            if not self.has_heading:
                turn_in_world(q, 0.0, 0.0, self.first_yaw - bearing(q, forward))
        if self.is_paper:
            self.paper.refresh()
        else:
            self.extended.find_tilt(not self.attitude_given)
        self._publish_state()

    def _find_field(self) -> None:
        if self.is_paper and not self.paper.has_field:
            return
        if self.acc.enabled and not self.has_tilt and self.clock.elapsed < 0.5:
            return
        self._close_window()
        # A given attitude is kept, unless dead reckoning has had time to spoil it.
        replace = not (self.attitude_given and self.clock.elapsed < 1.0)
        if not self.is_paper:
            self.extended.find_field(replace)
        elif replace:
            self.paper.align(
                self.acc, self.mag.triad, not self.has_tilt or self.clock.elapsed < 1.0
            )
        self.has_field = self.has_heading = True
        self._publish_state()

    def _bridge(self, angle: float) -> None:
        """The gyro has missed a turn of up to about `angle`."""
        self.gyro.lost_angle = 0.0
        if angle < 0.1:
            return
        self._close_window()
        if self.is_paper:
            self.paper.widen(min(angle * angle, 3.0))
        else:
            self.extended.widen(min(angle * angle, 0.5))
        if angle > 0.4:
            self.lost_at = self.clock.elapsed
        self._publish_state()

    def _realign(self) -> None:
        """After a large missed turn, once the magnetometer has a reading from after it."""
        waiting = self.has_field and self.mag.used_at <= self.lost_at
        if waiting and self.clock.elapsed - self.lost_at < 0.3:
            return
        self.lost_at = -1.0
        self._close_window()
        if self.is_paper:
            self.paper.align(self.acc, self.mag.triad, True)
        else:
            self.extended.reacquire(False)
        self._publish_state()

    def observe(self, y: float, a: Vector, b: Vector, noise: float) -> None:
        """Another sensor's scalar, with `a` in the sensor's frame. Normalises `a` and `b`."""
        r = cython.declare(cython.double[3])
        a_length, b_length = sqrt(dot(a, a)), sqrt(dot(b, b))
        length = a_length * b_length
        if not (1e-12 < length < 1e12 and fabs(y) < 1e3 * length):
            return
        for i in range(3):
            a[i] /= a_length
            b[i] /= b_length
        y = max(-3.0, min(y / length, 3.0))
        noise = max(1e-5, min(fabs(noise) / length, 1e6)) if isfinite(noise) else 0.05
        rotate(self.attitude, a, r)
        self.history.add_scalar(r, b)
        if self.is_paper:
            self.paper.refresh()
            # Its P is a gain, so a scalar may not outweigh the others however precise it is.
            if self.clock.elapsed > self.observed_at:
                self.observed_span = min(self.clock.elapsed - self.observed_at, 0.25)
                self.observed_at = self.clock.elapsed
            self.paper.observe(
                y, a, b, min(self.paper.q * self.observed_span, 1.0 / squared(noise))
            )
            self.paper.settle()
            self.has_heading = self.has_heading or b[2] * b[2] < 0.9
        else:
            apply(self.window.frame, a, r)
            self.extended.observe(y, r, b, noise)
            self.has_heading = self.extended.has_heading
        self._publish_state()
        self._publish_attitude()

    def _publish_attitude(self) -> None:
        if self.is_paper:
            for i in range(4):
                self.attitude[i] = self.paper.attitude[i]
        else:
            multiply(self.extended.bank.leader.attitude, self.window.turn, self.attitude)
            lead = self.extended.k.gyro_delay if self.clock.elapsed > 0.0 else 0.0
            rate = self.window.rate
            turn_in_body(self.attitude, lead * rate[0], lead * rate[1], lead * rate[2])
        self.output.set_attitude(self.attitude)

    def _publish_state(self) -> None:
        attitude = cython.declare(cython.double[3][3])
        bias_covariance = cython.declare(cython.double[3][3])
        bias = cython.declare(cython.double[3])
        for i in range(3):
            if self.is_paper:
                bias[i] = self.window.bias[i] = self.paper.bias[i]
                for j in range(3):
                    attitude[i][j] = self.paper.P[i][j]
                    bias_covariance[i][j] = self.paper.P[3 + i][3 + j]
                continue
            x = self.extended.bank.leader.x
            p = self.extended.bank.leader.P
            bias[i] = x[BIAS + i]
            if self.window.duration == 0.0:
                self.window.bias[i] = bias[i]
                self.window.gyro_scale[i] = x[GYRO_SCALE + i]
            for j in range(3):
                attitude[i][j] = p[ATTITUDE + i][ATTITUDE + j] + self.extended.bank.spread[i][j]
                bias_covariance[i][j] = p[BIAS + i][BIAS + j]
        self.output.set_uncertainty(
            bias, attitude, bias_covariance, self.has_heading or self.is_paper
        )
