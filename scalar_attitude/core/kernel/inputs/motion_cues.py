"""What the readings alone tell: stillness, missing gravity and suspicious units."""

import cython

if not cython.compiled:
    from math import fabs, sqrt

    from ..maths.vectors import Vector, cross, dot, squared
    from .axis_health import ALL_AXES
    from .triad import Triad
    from .window import Window

TINY = cython.declare(cython.double, 1e-9)  # s or lengths: guards a division by zero
TINY_SQUARE = cython.declare(cython.double, 1e-300)  # g²: the same, for a vector that may be faint

# Stillness
SMOOTHING_TIME = 0.25  # s: evens out noise, yet soon shows motion
ANCHOR_TIME = 20.0  # s: so that a sensor's slow drift is not motion
ANCHOR_AFTER = cython.declare(cython.double, 0.2)  # s: until then the smoothed value is too noisy
GYRO_JOLT = cython.declare(cython.double, 0.04)  # rad/s in one window: smoothing would show it late
GYRO_TOLERANCE = cython.declare(cython.double, 0.008)  # rad/s: room for the smoothed noise
ACC_TOLERANCE = cython.declare(cython.double, 0.015)  # g: the same; about 1° of tilt
MAG_TOLERANCE = cython.declare(cython.double, 0.02)  # strengths: the same; about 1° of the field
MAG_TOLERANCE_GROWTH = cython.declare(cython.double, 0.2)  # strengths/s: few readings, more noise
SETTLED_AFTER = cython.declare(cython.double, 1.0)  # s: until then any change ends a stillness
UNEXPLAINED_SQUARED = cython.declare(cython.double, 0.25)  # of the field's change, by a turn
LONGEST_MAG_STEP = cython.declare(cython.double, 0.1)  # s: no one reading may take over the mean

# A gyro in the wrong unit
TRAVEL_AFTER = cython.declare(cython.double, 0.3)  # s: until then the smoothing itself moves
TRAVEL_TIME = cython.declare(cython.double, 2.0)  # s: evens out the delays between the sensors
FRESH_FIELD_TIME = cython.declare(cython.double, 0.2)  # s: a field silent for longer is no witness
HEAVIEST_WITNESS = cython.declare(cython.double, 1.1)  # g: a spin's pull is steady as it turns
LEAST_CLAIM = cython.declare(cython.double, 0.6)  # rad/s: less may be a bias
LEAST_SPIN = cython.declare(cython.double, 4.0)  # rad/s
CLAIM_RATIO = cython.declare(cython.double, 14.0)  # claimed to seen: a quarter of the 57 of °/s

# Missing gravity. "Now" is one window's force, and "lately" its mean.
WEIGHING_TIME = cython.declare(cython.double, 1.0)  # s: motion to and fro cancels over it
FALLING_SQUARED = cython.declare(cython.double, 0.04)  # g²: under 0.2 g now is no weight at once
WEIGHTLESS_LATELY_SQUARED = cython.declare(cython.double, 0.09)  # g²: under 0.3 g, gravity is gone
WEIGHTLESS_NOW_SQUARED = cython.declare(cython.double, 0.5)  # g²: over 0.7 g, it is back
# An accelerometer in g reads about 1 m/s², which is 0.102 g, or 0.0104 g².
LEAST_IN_G_LATELY_SQUARED = cython.declare(cython.double, 0.0045)  # g²: 0.66, for scale and offset
MOST_IN_G_LATELY_SQUARED = cython.declare(cython.double, 0.021)  # g²: 1.42
LEAST_IN_G_NOW_SQUARED = cython.declare(cython.double, 0.002)  # g²: room for motion too
MOST_IN_G_NOW_SQUARED = cython.declare(cython.double, 0.04)  # g²


class MotionCues:
    """Rows 0, 1 and 2 of each table are the gyro, the accelerometer and the magnetometer.

    `field_moved` says that the field has changed around a sensor that has stayed still.
    """

    def reset(self) -> None:
        self.still_time = self.age = self.mag_age = self.mag_silence = 0.0
        self.weightless_time = self.light_time = 0.0
        self.gyro_too_large = self.field_moved = False
        for i in range(3):
            self.travel[i] = self.expected_travel[i] = self.gravity[i] = 0.0
            for j in range(3):
                self.smooth[i][j] = self.anchor[i][j] = 0.0

    def forget_field(self) -> None:
        """The magnetometer's values have a new offset or scale."""
        self.mag_age = self.travel[2] = self.expected_travel[2] = 0.0

    def review(self, window: Window, acc: Triad, mag: Triad, may_be_iron: bool) -> None:
        mean = cython.declare(cython.double[3])
        duration = window.duration
        self.age += duration
        self.still_time += duration
        self.mag_silence += duration

        still = window.doubt[0] + window.doubt[1] + window.doubt[2] == 0.0
        for i in range(3):
            mean[i] = window.gyro_sum[i] / duration
            still = still and fabs(mean[i] - self.smooth[0][i]) < GYRO_JOLT
        still = self._follow(0, mean, duration, GYRO_TOLERANCE) and still
        if window.acc_time > 0.0:
            for i in range(3):
                mean[i] = window.acc_sum[i] / window.acc_time
            still = self._follow(1, mean, duration, ACC_TOLERANCE) and still
            self._weigh(window, acc, mean)
        if window.mag_count[0] + window.mag_count[1] + window.mag_count[2] > 0.0:
            for i in range(3):
                count = window.mag_count[i]
                mean[i] = window.mag_sum[i] / count if count > 0.0 else self.smooth[2][i]
            self.mag_age += self.mag_silence
            mag_step = min(self.mag_silence, LONGEST_MAG_STEP)
            tolerance = MAG_TOLERANCE + MAG_TOLERANCE_GROWTH * mag_step
            self.field_moved = not self._follow(2, mean, mag_step, tolerance)
            still = still and not (self.field_moved and self._field_shows_turn())
            self.mag_silence = 0.0
        if not still:
            self.still_time, self.field_moved = 0.0, False
            for i in range(3):
                for j in range(3):
                    self.anchor[i][j] = self.smooth[i][j]

        # The gyro claims far more turning than gravity and the field show.
        claimed = self.expected_travel[1] if acc.usable == ALL_AXES else 0.0
        seen = self.travel[1] if acc.usable == ALL_AXES else 0.0
        # Iron lengthens the reading, and so the claim, but it cannot make a robot spin.
        credible = not may_be_iron or self.expected_travel[2] > LEAST_SPIN
        if mag.usable == ALL_AXES and self.mag_silence < FRESH_FIELD_TIME and credible:
            claimed += self.expected_travel[2]
            seen += self.travel[2]
        self.gyro_too_large = claimed > LEAST_CLAIM and claimed > CLAIM_RATIO * seen

    def _field_shows_turn(self) -> bool:
        """Whether the field has moved as it would if the gyro's steady rate were no bias."""
        drift = cython.declare(cython.double[3])
        cross(self.smooth[2], self.smooth[0], drift)
        age = min(0.5 * self.still_time, ANCHOR_TIME)
        change = unexplained = 0.0
        for i in range(3):
            change += squared(self.smooth[2][i] - self.anchor[2][i])
            unexplained += squared(self.smooth[2][i] - self.anchor[2][i] - age * drift[i])
        return self.still_time < SETTLED_AFTER or unexplained < UNEXPLAINED_SQUARED * change

    def _follow(self, sensor: int, mean: Vector, duration: float, tolerance: float) -> bool:
        """Smooth one sensor, and say whether it is where it has been since the last movement."""
        drift = cython.declare(cython.double[3])
        smooth = self.smooth[sensor]
        anchor = self.anchor[sensor]
        age = self.mag_age if sensor == 2 else self.age
        gain = duration / min(age + TINY, SMOOTHING_TIME + duration)
        anchor_gain = duration / min(self.still_time + duration, ANCHOR_TIME)
        if sensor == 2 and self.field_moved:
            anchor_gain = 0.0
        step = distance = 0.0
        for i in range(3):
            change = min(gain, 1.0) * (mean[i] - smooth[i])
            smooth[i] += change
            anchor[i] += (1.0 if age < ANCHOR_AFTER else anchor_gain) * (smooth[i] - anchor[i])
            step += change * change
            distance += (smooth[i] - anchor[i]) * (smooth[i] - anchor[i])
        if sensor > 0 and age > TRAVEL_AFTER:
            cross(self.smooth[0], smooth, drift)
            length = sqrt(dot(smooth, smooth)) + TINY
            claim = sqrt(dot(drift, drift)) if sensor == 2 or length < HEAVIEST_WITNESS else 0.0
            fade = duration / (TRAVEL_TIME + duration)
            self.travel[sensor] += fade * (sqrt(step) / (duration * length) - self.travel[sensor])
            self.expected_travel[sensor] += fade * (claim / length - self.expected_travel[sensor])
        return distance < tolerance * tolerance

    def _weigh(self, window: Window, acc: Triad, force: Vector) -> None:
        """Average the force in a frame that the gyro holds still: only gravity survives that."""
        drift = cython.declare(cython.double[3])
        if acc.usable != ALL_AXES:
            self.weightless_time = self.light_time = 0.0
            return
        duration = window.duration
        cross(self.gravity, window.rate, drift)
        before = dot(self.gravity, self.gravity)
        shrink = sqrt(before / (before + dot(drift, drift) * duration * duration + TINY_SQUARE))
        gain = duration / min(self.age, WEIGHING_TIME + duration)
        for i in range(3):
            self.gravity[i] = (self.gravity[i] + drift[i] * duration) * shrink
            self.gravity[i] += gain * (force[i] - self.gravity[i])
        now, lately = dot(force, force), dot(self.gravity, self.gravity)
        weightless = now < FALLING_SQUARED or (
            lately < WEIGHTLESS_LATELY_SQUARED and now < WEIGHTLESS_NOW_SQUARED
        )
        self.weightless_time = self.weightless_time + duration if weightless else 0.0
        about_one = (
            LEAST_IN_G_LATELY_SQUARED < lately < MOST_IN_G_LATELY_SQUARED
            and LEAST_IN_G_NOW_SQUARED < now < MOST_IN_G_NOW_SQUARED
        )
        self.light_time = self.light_time + duration if about_one else 0.0
