"""Whether gravity and the field turn as the gyro says, to find a wrong scale or swapped axes.

A vector whose norm stays constant while it turns far is free of iron and of accelerations, so it
can serve as the reference.
"""

from enum import IntEnum
from math import sqrt

from ..geometry import cross, norm, norm2, smallest, total
from ..linalg import Vec3
from ..notation import Compiled
from .axis_health import ALL_AXES, ThreeAxisSensor
from .magnetometer import Magnetometer
from .preintegration import Interval

# Changes are relative to the vector's norm.
CHANGE_TAU = 5.0  # s: a change is from the mean over this time
SMOOTHING_TAU = 0.4  # s: delays put faster changes out of phase
UNKNOWN_BIAS = 0.015  # rad/s: it makes the gyro's prediction drift
UNKNOWN_DELAY = 0.04  # s: so does this, by the square of the rate
LONGEST_STEP = 0.22  # s: one rate says little of a longer time
LEAST_PREDICTED = 0.05  # of the squared change: with less, the change is a disturbance
SUMS_TAU = 30.0  # s of changes
WILD_RATIO = 5.0  # of two norms: no motion gives that
FIRST_NORM_TOLERANCE = 0.2  # more than from room to room
NORM_CHANGED = 0.06  # more than a calibration leaves

# What makes a reference credible
FIELD_EXCITATION = 0.15  # rad²·s: a quarter turn of a steep field
GRAVITY_EXCITATION = 1.5  # rad²·s: a vehicle's accelerations give less
STEADY_NORM = 0.12  # of the change: iron or accelerations give more
# Over a short arc, iron along the field looks like a wrong scale, and against it like other axes.
ARC_NORM_CHANGE = 0.25  # of the change, per rad: such iron gives more
LEAST_ARC = 0.25  # rad
STEADIER_NORM = 0.04  # of the change

CORRELATED = 0.9  # the same rotations, whatever their size
UNCORRELATED = 0.5  # other rotations
WRONG_FACTOR = 1.6  # too large or too small: ranges differ by 2
VERDICT_AFTER = 2.0  # s: longer than a magnet takes to pass


class Verdict(IntEnum):
    CONSISTENT = 0
    WRONG_SCALE = 1
    AXES_DIFFER = 2


class ReferenceVector(Compiled):
    """The recent change of a vector that is fixed in the world: measured, and by the gyro."""

    last: Vec3
    silence: float
    mean_norm: float
    first_norm: float
    norm_has_changed: bool
    measured_change: Vec3
    predicted_change: Vec3
    prediction_error: float  # that bias and delay can explain
    # Low-passed
    measured: Vec3
    predicted: Vec3
    norm_change: float
    # Of their squares and products, while the change exceeds the prediction's error
    largest_square: float
    measured_sum: float
    predicted_sum: float
    product_sum: float
    norm_change_sum: float

    def reset(self) -> None:
        self.silence = self.mean_norm = self.first_norm = self.largest_square = 0.0
        self.measured_sum = self.predicted_sum = self.product_sum = self.norm_change_sum = 0.0
        self.norm_has_changed = False

    def follow(self, vector: Vec3, rate: Vec3, duration: float) -> None:
        length = norm(vector)
        dt, self.silence = duration + self.silence, 0.0
        is_wild = not length / WILD_RATIO < self.mean_norm < length * WILD_RATIO
        if is_wild:
            self.first_norm = length
        if is_wild or dt > LONGEST_STEP:
            self.last, self.mean_norm = vector, length
            self.norm_change = self.prediction_error = 0.0
            self.measured_change = self.predicted_change = self.measured = self.predicted = Vec3()
            return
        kept, gain = CHANGE_TAU / (CHANGE_TAU + dt), dt / (SMOOTHING_TAU + dt)
        self.mean_norm += (1.0 - kept) * (length - self.mean_norm)
        scale = 1.0 / self.mean_norm
        self.norm_change += gain * (length * scale - 1.0 - self.norm_change)
        self.norm_has_changed |= abs(self.mean_norm - self.first_norm) * scale > NORM_CHANGED
        by_gyro = cross(0.5 * (vector + self.last), rate) * dt
        self.measured_change = kept * (self.measured_change + (vector - self.last) * scale)
        self.predicted_change = kept * (self.predicted_change + by_gyro * scale)
        self.measured += gain * (self.measured_change - self.measured)
        self.predicted += gain * (self.predicted_change - self.predicted)
        self.last = vector
        drift = UNKNOWN_BIAS + UNKNOWN_DELAY * norm2(rate)
        self.prediction_error = kept * (self.prediction_error + dt * drift)
        if norm2(self.measured) > self.prediction_error**2:
            self._accumulate(dt)

    def _accumulate(self, dt: float) -> None:
        square = norm2(self.measured)
        if norm2(self.predicted) < LEAST_PREDICTED * square:
            self.measured_change, self.measured = self.predicted_change, self.predicted
            return
        kept = SUMS_TAU / (SUMS_TAU + dt)
        self.largest_square = max(kept * self.largest_square, square)
        self.measured_sum = kept * self.measured_sum + dt * square
        self.predicted_sum = kept * self.predicted_sum + dt * norm2(self.predicted)
        self.product_sum = kept * self.product_sum + dt * (self.measured @ self.predicted)
        self.norm_change_sum = kept * self.norm_change_sum + dt * self.norm_change**2

    def is_steady(self, share: float) -> bool:
        """Whether its norm has changed by less than this share of its whole change."""
        return self.norm_change_sum < share**2 * self.measured_sum

    def is_credible(self, excitation: float) -> bool:
        return self.measured_sum > excitation and self.is_steady(STEADY_NORM)

    def has_first_norm(self) -> bool:
        """If not, a magnet has been attached, or has come near."""
        return abs(self.mean_norm - self.first_norm) < FIRST_NORM_TOLERANCE * self.first_norm

    def correlation(self) -> float:
        return self.product_sum / sqrt(self.measured_sum * self.predicted_sum)


class Consistency(Compiled):
    gravity: ReferenceVector
    field: ReferenceVector
    verdict: Verdict
    pending_time: float  # for which another verdict has been found
    trusts_gyro: bool  # until the first sign of a fault, long before any verdict
    gyro_excess: float  # with WRONG_SCALE, the gyro's rotation over the true one

    def __init__(self) -> None:
        self.gravity, self.field = ReferenceVector(), ReferenceVector()

    def reset(self) -> None:
        self.gravity.reset()
        self.field.reset()
        self.verdict, self.pending_time = Verdict.CONSISTENT, 0.0

    def skip(self, gap: float) -> None:
        """The vectors have turned for so long without the gyro."""
        self.gravity.silence = self.field.silence = gap

    def review(
        self, interval: Interval, acc: ThreeAxisSensor, mag: Magnetometer, iron_explains: bool
    ) -> None:
        if total(interval.angle_variance) > 0.0:  # a gyro fault that is known
            self.gravity.reset()
            self.field.reset()
        self._follow(interval, acc, mag)
        # The field is the better reference, since no acceleration moves it.
        verdict = by_field = Verdict.CONSISTENT
        field = self.field
        field_counts = field.is_credible(FIELD_EXCITATION) and field.has_first_norm()
        if field_counts:
            opposed = field.correlation() < UNCORRELATED
            opposed = opposed and field.is_steady(ARC_NORM_CHANGE * sqrt(field.largest_square))
            by_field = Verdict.AXES_DIFFER if opposed else self._check_scale(field)
        if field_counts and not iron_explains:
            verdict = by_field
        elif self.gravity.is_credible(GRAVITY_EXCITATION):
            verdict = self._check_scale(self.gravity)
        is_new = verdict != self.verdict
        self.pending_time = self.pending_time + interval.duration if is_new else 0.0
        if self.pending_time > VERDICT_AFTER:
            self.verdict = verdict
        self.trusts_gyro = verdict == by_field == self.verdict == Verdict.CONSISTENT

    def _follow(self, interval: Interval, acc: ThreeAxisSensor, mag: Magnetometer) -> None:
        dt, rate = interval.duration, interval.mean_gyro() - interval.bias
        if acc.usable == ALL_AXES and interval.acc_time > 0.0:
            self.gravity.follow(interval.acc_sum / interval.acc_time, rate, dt)
        else:
            self.gravity.silence += dt
        if smallest(interval.mag_count) > 0.0 and not mag.rescaled:
            # As it came: iron that was estimated under a wrong gyro or wrong axes is not real.
            reading = interval.mag_sum / (interval.mag_count * mag.axes.gain) + mag.axes.iron
            self.field.follow(mag.axes.to_vector @ reading, rate, dt)
        else:
            self.field.silence += dt

    def _check_scale(self, reference: ReferenceVector) -> Verdict:
        if reference.correlation() > CORRELATED:
            excess = sqrt(reference.predicted_sum / reference.measured_sum)
            if 1.0 / WRONG_FACTOR < excess < WRONG_FACTOR:
                return Verdict.CONSISTENT
            if reference.is_steady(STEADIER_NORM) and reference.largest_square > LEAST_ARC**2:
                self.gyro_excess = excess
                return Verdict.WRONG_SCALE
        return self.verdict
