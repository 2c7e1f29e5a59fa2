"""What the readings alone tell: stillness, missing gravity and suspicious units."""

import cython

if not cython.compiled:
    from math import fabs, sqrt

    from ..maths.vectors import Vector, cross, dot, squared
    from .axis_health import ALL_AXES
    from .triad import Triad
    from .window import Window


class MotionCues:
    """Rows 0, 1 and 2 of each table are the gyro, the accelerometer and the magnetometer."""

    def reset(self) -> None:
        self.still_time = self.age = self.mag_age = self.mag_silence = 0.0
        self.weightless_time = self.light_time = 0.0
        self.gyro_too_large = False
        for i in range(3):
            self.travel[i] = self.expected_travel[i] = self.gravity[i] = 0.0
            for j in range(3):
                self.smooth[i][j] = self.anchor[i][j] = 0.0

    def review(self, window: Window, acc: Triad, mag: Triad) -> None:
        mean = cython.declare(cython.double[3])
        duration = window.duration
        self.age += duration
        self.still_time += duration
        self.mag_silence += duration

        still = window.doubt[0] + window.doubt[1] + window.doubt[2] == 0.0
        for i in range(3):
            mean[i] = window.gyro_sum[i] / duration
            still = still and fabs(mean[i] - self.smooth[0][i]) < 0.04
        for i in range(3):
            self.recent_rates[self.oldest][i] = mean[i]
        self.oldest = (self.oldest + 1) % 8
        still = self._follow(0, mean, duration, 0.008) and still
        if window.acc_time > 0.0:
            for i in range(3):
                mean[i] = window.acc_sum[i] / window.acc_time
            still = self._follow(1, mean, duration, 0.015) and still
            self._weigh(window, acc, mean)
        if window.mag_count[0] + window.mag_count[1] + window.mag_count[2] > 0.0:
            for i in range(3):
                count = window.mag_count[i]
                mean[i] = window.mag_sum[i] / count if count > 0.0 else self.smooth[2][i]
            self.mag_age += self.mag_silence
            tolerance = 0.02 + 0.2 * min(self.mag_silence, 0.1)  # few readings, more noise
            still = self._follow(2, mean, min(self.mag_silence, 0.1), tolerance) and still
            self.mag_silence = 0.0
        if not still:
            self.still_time = 0.0
            for i in range(3):
                for j in range(3):
                    self.anchor[i][j] = self.smooth[i][j]

        # The gyro claims far more turning than gravity and the field show.
        claimed = self.expected_travel[1] if acc.usable == ALL_AXES else 0.0
        seen = self.travel[1] if acc.usable == ALL_AXES else 0.0
        if mag.usable == ALL_AXES and self.mag_silence < 0.2:
            claimed += self.expected_travel[2]
            seen += self.travel[2]
        self.gyro_too_large = claimed > 0.6 and claimed > 14.0 * seen

    def _follow(self, sensor: int, mean: Vector, duration: float, tolerance: float) -> bool:
        """Smooth one sensor, and say whether it is where it has been since the last movement."""
        drift = cython.declare(cython.double[3])
        smooth = self.smooth[sensor]
        anchor = self.anchor[sensor]
        age = self.mag_age if sensor == 2 else self.age
        gain = duration / min(age + 1e-9, 0.25 + duration)
        anchor_gain = duration / min(self.still_time + duration, 20.0)
        step = distance = 0.0
        for i in range(3):
            change = min(gain, 1.0) * (mean[i] - smooth[i])
            smooth[i] += change
            anchor[i] += (1.0 if age < 0.2 else anchor_gain) * (smooth[i] - anchor[i])
            step += change * change
            distance += (smooth[i] - anchor[i]) * (smooth[i] - anchor[i])
        if sensor > 0 and age > 0.3:
            cross(self.smooth[0], smooth, drift)
            length = sqrt(dot(smooth, smooth)) + 1e-9
            # Off the axis of a fast spin, an accelerometer is steady without being at 1 g.
            claim = sqrt(dot(drift, drift)) if sensor == 2 or length < 1.1 else 0.0
            fade = duration / (2.0 + duration)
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
        shrink = sqrt(before / (before + dot(drift, drift) * duration * duration + 1e-300))
        gain = duration / min(self.age, 1.0 + duration)
        for i in range(3):
            self.gravity[i] = (self.gravity[i] + drift[i] * duration) * shrink
            self.gravity[i] += gain * (force[i] - self.gravity[i])
        now, lately = dot(force, force), dot(self.gravity, self.gravity)
        weightless = now < 0.04 or (lately < 0.09 and now < 0.5)
        self.weightless_time = self.weightless_time + duration if weightless else 0.0
        about_one = 0.007 < lately < 0.014 and 0.003 < now < 0.03  # 1 m/s² is 0.102 g
        self.light_time = self.light_time + duration if about_one else 0.0

    def field_stays(self, rate: Vector) -> bool:
        """A quicker, weaker test: the field has not begun to drift as turning at `rate` would."""
        drift = cython.declare(cython.double[3])
        cross(self.smooth[2], rate, drift)
        lead = 0.5 * min(self.still_time, 20.0) - 0.25  # of the smoothed field over its mean
        moved = dot(self.smooth[2], drift) - dot(self.anchor[2], drift)
        expected = dot(drift, drift) * lead
        return expected * lead > squared(0.014) and moved < 0.4 * expected

    def confirms_stillness(self, rate: Vector, acc: Triad, mag: Triad) -> bool:
        """Whether turning at `rate` all this while would have moved gravity or the field."""
        drift = cython.declare(cython.double[3])
        moved = 0.0
        if mag.usable == ALL_AXES and self.mag_silence < 0.5:
            cross(rate, self.smooth[2], drift)
            moved += dot(drift, drift)
            if acc.usable == ALL_AXES:  # alone, it is steady in a banked turn too
                cross(rate, self.smooth[1], drift)
                moved = min(moved + dot(drift, drift), 9.0 * moved)
        return sqrt(moved) * min(self.still_time, 40.0) > 0.15
