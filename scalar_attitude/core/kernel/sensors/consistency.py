"""Compares the three sensors on every interval, to find failed axes, a wrong unit or scale of the
gyro, and a magnetometer on other axes."""

from enum import IntEnum
from math import sqrt

from ..config import Config
from ..geometry import norm2, smallest, total
from ..linalg import Mat3, Vec3
from ..notation import Compiled
from .axis_health import ALL_AXES
from .debounce import Debounce
from .gravity import Gravity, GravityState
from .gyro import Gyro
from .magnetometer import Magnetometer
from .preintegration import Interval
from .turning import TurningResidual
from .vector_sensor import VectorSensor


class Verdict(IntEnum):
    CONSISTENT = 0
    WRONG_SCALE = 1
    AXES_DIFFER = 2


class FieldTrust(IntEnum):
    """What the model makes of the magnetometer's readings."""

    SURE = 0
    UNSURE = 1
    MOSTLY_IRON = 2  # perhaps: they are unlike the Earth's field


class Consistency(Compiled):
    k: Config
    gyro: Gyro
    acc: VectorSensor
    mag: Magnetometer
    gravity: Gravity
    verdict: Verdict
    new_verdict: Debounce
    trusts_gyro: bool  # until the first sign of a fault, long before any verdict
    gyro_in_degrees: bool
    gyro_excess: float  # with WRONG_SCALE, the gyro's rotation over the true one
    # Since each sensor's last readings
    acc_silence: float
    mag_silence: float

    def __init__(self, gyro: Gyro, acc: VectorSensor, mag: Magnetometer, k: Config) -> None:
        self.k, self.gyro, self.acc, self.mag = k, gyro, acc, mag
        self.gravity, self.new_verdict = Gravity(k), Debounce(k.verdict_after)

    def skip(self, gap: float) -> None:
        """The vectors have turned for so long without the gyro."""
        self.acc_silence = self.mag_silence = gap

    def follow(self, interval: Interval, trust: FieldTrust, iron_explains: bool) -> None:
        acc, mag, dt = self.acc, self.mag.axes, interval.duration
        rate = interval.mean_gyro() - interval.bias
        if total(interval.angle_variance) > 0.0:
            acc.turning.interrupt()
            mag.turning.interrupt()
        self.acc_silence += dt
        self.mag_silence += dt
        if interval.acc_time > 0.0:
            force = interval.acc_sum / interval.acc_time
            self.gravity.follow(force, acc.usable == ALL_AXES, interval.rate, dt)
            acc.follow_turning(force, rate, self.acc_silence)
            if acc.usable == ALL_AXES:
                self.acc_silence = 0.0
        if smallest(interval.mag_count) > 0.0 and not self.mag.rescaled:
            mag.follow_turning(interval.mag_sum / interval.mag_count, rate, self.mag_silence)
            self.mag_silence = 0.0
        self._check_gyro_unit(trust)
        self._change_verdict(iron_explains, dt)

    def review_axes(
        self, interval: Interval, R: Mat3, field: Vec3, iron: Vec3, trust: FieldTrust
    ) -> None:
        """With the estimate of the attitude, the field and the iron."""
        k, dt, acc, mag = self.k, interval.duration, self.acc, self.mag.axes
        self.gyro.review(dt)
        self.gyro.axes.compare_turn(self._missed_turn())
        # The gyro serves as a reference only for a rate that is there with and without the bias.
        turns = min(norm2(interval.mean_gyro()), norm2(interval.rate)) > k.turning_rate**2
        is_reference = turns and self.trusts_gyro and self.mag.clock.dt <= k.longest_tick
        rate = interval.mean_gyro() - interval.bias if is_reference else Vec3()
        acc.review(dt)
        if self.gravity.state == GravityState.PRESENT:
            acc.compare(R[2], Vec3(), rate, dt)
        if self.mag.is_reading():
            mag.review(dt)
            mag.compare(R.T @ field, iron, rate if trust == FieldTrust.SURE else Vec3(), dt)
        else:
            mag.usable = 0

    def _missed_turn(self) -> Vec3:
        """About each of the gyro's axes."""
        angle, held = Vec3(), self.gyro.axes.held_for(self.k.missed_turn_hold)
        for axis in range(3):
            if held >> axis & 1:
                direction = self.gyro.to_sensor.T[axis]
                by_gravity = self.acc.turning.missed_turn(direction)
                angle[axis] = max(by_gravity, self.mag.axes.turning.missed_turn(direction))
        return angle

    def _check_gyro_unit(self, trust: FieldTrust) -> None:
        """Whether the gyro predicts far more rotation than gravity and the field show."""
        k, gravity, field = self.k, self.acc.turning, self.mag.axes.turning
        predicted = measured = 0.0
        if self.acc_silence < k.longest_rate_step:
            measured = gravity.measured_speed
            # Centripetal acceleration turns with the sensor.
            is_light = gravity.mean_norm * self.acc.gain < k.heaviest_reference
            predicted = gravity.predicted_speed if is_light else 0.0
        # Iron lengthens the reading, and so the prediction, but it cannot make a robot spin.
        is_credible = trust != FieldTrust.MOSTLY_IRON or field.predicted_speed > k.least_spin
        if self.mag_silence < k.longest_rate_step and is_credible:
            predicted, measured = predicted + field.predicted_speed, measured + field.measured_speed
        self.gyro_in_degrees = predicted > max(k.least_speed, k.degrees_ratio * measured)

    def _change_verdict(self, iron_explains: bool, dt: float) -> None:
        """The field is the better reference, since no acceleration moves it."""
        k, gravity, field = self.k, self.acc.turning, self.mag.axes.turning
        verdict = by_field = Verdict.CONSISTENT
        field_counts = field.is_credible(k.field_excitation) and field.has_first_norm()
        if field_counts:
            opposed = field.correlation() < k.uncorrelated
            opposed = opposed and field.is_steady(k.arc_norm_change * sqrt(field.largest_square))
            by_field = Verdict.AXES_DIFFER if opposed else self._check_scale(field)
        if field_counts and not iron_explains:
            verdict = by_field
        elif gravity.is_credible(k.gravity_excitation):
            verdict = self._check_scale(gravity)
        if self.new_verdict.has_lasted(verdict != self.verdict, dt):
            self.verdict = verdict
        is_consistent = verdict == by_field == self.verdict == Verdict.CONSISTENT
        self.trusts_gyro = is_consistent and not self.gyro_in_degrees

    def _check_scale(self, reference: TurningResidual) -> Verdict:
        k = self.k
        if reference.correlation() > k.correlated:
            if 1.0 / k.wrong_factor < reference.gyro_excess() < k.wrong_factor:
                return Verdict.CONSISTENT
            if reference.is_steady(k.steadier_norm):
                self.gyro_excess = reference.gyro_excess()
                return Verdict.WRONG_SCALE
        return self.verdict
