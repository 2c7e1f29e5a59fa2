"""What the readings alone tell: missing gravity and suspicious units."""

from math import sqrt

from ..geometry import cross, norm, norm2, total
from ..linalg import Vec3
from ..notation import Compiled, array
from .axis_health import ALL_AXES, ThreeAxisSensor
from .preintegration import Interval

# The index of each sensor in the arrays
GYRO = 0
ACC = 1
MAG = 2

TINY = 1e-9  # s or normalised: guards a division by zero
TINY_SQUARE = 1e-300  # g²: the same, for a vector that may be faint

SMOOTHING_TAU = 0.25  # s: averages out noise, yet soon shows motion
LONGEST_MAG_STEP = 0.1  # s: no one reading may dominate the mean

# A gyro in the wrong unit
TURN_RATE_AFTER = 0.3  # s: until then the smoothed value is still converging
TURN_RATE_TAU = 2.0  # s: averages out the delays between the sensors
FRESH_FIELD_TIME = 0.2  # s: a field that is silent for longer is no reference
HEAVIEST_REFERENCE = 1.1  # g: centripetal acceleration turns with the sensor
LEAST_PREDICTED = 0.6  # rad/s: less may be a bias
LEAST_SPIN = 4.0  # rad/s
PREDICTED_RATIO = 14.0  # of the predicted rate to the measured: a quarter of the 57 of °/s

# Missing gravity. "Now" is one interval's specific force, and "mean" its low-passed value.
GRAVITY_TAU = 1.0  # s: motion to and fro cancels over it
FALLING_SQUARED = 0.04  # g²: under 0.2 g now is free fall at once
WEIGHTLESS_MEAN_SQUARED = 0.09  # g²: under 0.3 g, gravity is gone
WEIGHTLESS_NOW_SQUARED = 0.5  # g²: over 0.7 g, it is back
# An accelerometer in g reads about 1 m/s², which is 0.102 g, or 0.0104 g².
LEAST_IN_G_MEAN_SQUARED = 0.0045  # g²: 0.66, for scale and offset
MOST_IN_G_MEAN_SQUARED = 0.021  # g²: 1.42
LEAST_IN_G_NOW_SQUARED = 0.002  # g²: room for motion too
MOST_IN_G_NOW_SQUARED = 0.04  # g²


class MotionDetectors(Compiled):
    age: float
    mag_age: float
    mag_silence: float
    smooth = array(Vec3, 3)
    # How fast each vector's direction turns, in rad/s
    measured_rate = array(float, 3)
    predicted_rate = array(float, 3)  # by the gyro
    gyro_too_large: bool
    gravity: Vec3
    weightless_time: float
    in_g_time: float  # for which the accelerometer has seemed to read in g

    def reset(self) -> None:
        self.age = self.mag_age = self.mag_silence = 0.0
        self.weightless_time = self.in_g_time = 0.0
        self.gyro_too_large = False
        self.gravity = Vec3()
        for sensor in range(3):
            self.smooth[sensor] = Vec3()
            self.measured_rate[sensor] = self.predicted_rate[sensor] = 0.0

    def forget_field(self) -> None:
        """The magnetometer's values have a new offset or scale."""
        self.mag_age = self.measured_rate[MAG] = self.predicted_rate[MAG] = 0.0

    def review(
        self, interval: Interval, acc: ThreeAxisSensor, mag: ThreeAxisSensor, may_be_iron: bool
    ) -> None:
        dt, rate = interval.duration, interval.mean_gyro()
        self.age += dt
        self.mag_silence += dt
        self._follow(GYRO, rate, dt)
        if interval.acc_time > 0.0:
            force = interval.acc_sum / interval.acc_time
            self._follow(ACC, force, dt)
            if acc.usable == ALL_AXES:
                self._look_for_gravity(force, interval.rate, dt)
            else:
                self.weightless_time = self.in_g_time = 0.0
        if total(interval.mag_count) > 0.0:
            self._follow_field(interval)
        self._check_gyro_unit(acc, mag, may_be_iron)

    def _follow_field(self, interval: Interval) -> None:
        field = self.smooth[MAG].copy()
        for axis in range(3):
            if interval.mag_count[axis] > 0.0:
                field[axis] = interval.mag_sum[axis] / interval.mag_count[axis]
        self.mag_age += self.mag_silence
        dt, self.mag_silence = min(self.mag_silence, LONGEST_MAG_STEP), 0.0
        self._follow(MAG, field, dt)

    def _follow(self, sensor: int, mean: Vec3, dt: float) -> None:
        age = self.mag_age if sensor == MAG else self.age
        gain = min(dt / min(age + TINY, SMOOTHING_TAU + dt), 1.0)
        change = gain * (mean - self.smooth[sensor])
        self.smooth[sensor] = smooth = self.smooth[sensor] + change
        if sensor != GYRO and age > TURN_RATE_AFTER:
            length = norm(smooth) + TINY
            measured, predicted = norm(change) / (dt * length), 0.0
            if sensor == MAG or length < HEAVIEST_REFERENCE:
                predicted = norm(cross(self.smooth[GYRO], smooth)) / length
            gain = dt / (TURN_RATE_TAU + dt)
            self.measured_rate[sensor] += gain * (measured - self.measured_rate[sensor])
            self.predicted_rate[sensor] += gain * (predicted - self.predicted_rate[sensor])

    def _check_gyro_unit(
        self, acc: ThreeAxisSensor, mag: ThreeAxisSensor, may_be_iron: bool
    ) -> None:
        """Whether the gyro predicts far more rotation than gravity and the field show."""
        predicted = self.predicted_rate[ACC] if acc.usable == ALL_AXES else 0.0
        measured = self.measured_rate[ACC] if acc.usable == ALL_AXES else 0.0
        # Iron lengthens the reading, and so the prediction, but it cannot make a robot spin.
        credible = not may_be_iron or self.predicted_rate[MAG] > LEAST_SPIN
        if mag.usable == ALL_AXES and self.mag_silence < FRESH_FIELD_TIME and credible:
            predicted += self.predicted_rate[MAG]
            measured += self.measured_rate[MAG]
        self.gyro_too_large = predicted > LEAST_PREDICTED and predicted > PREDICTED_RATIO * measured

    def _look_for_gravity(self, force: Vec3, rate: Vec3, dt: float) -> None:
        """Low-pass the specific force in a frame that does not rotate: only gravity remains."""
        change, before = cross(self.gravity, rate) * dt, norm2(self.gravity)
        rotated = (self.gravity + change) * sqrt(before / (before + norm2(change) + TINY_SQUARE))
        self.gravity = rotated + dt / min(self.age, GRAVITY_TAU + dt) * (force - rotated)
        now, mean = norm2(force), norm2(self.gravity)
        weightless = now < FALLING_SQUARED or (
            mean < WEIGHTLESS_MEAN_SQUARED and now < WEIGHTLESS_NOW_SQUARED
        )
        self.weightless_time = self.weightless_time + dt if weightless else 0.0
        in_g = (
            LEAST_IN_G_MEAN_SQUARED < mean < MOST_IN_G_MEAN_SQUARED
            and LEAST_IN_G_NOW_SQUARED < now < MOST_IN_G_NOW_SQUARED
        )
        self.in_g_time = self.in_g_time + dt if in_g else 0.0
