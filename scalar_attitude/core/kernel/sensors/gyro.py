"""Turns gyro readings into angle increments, with the variance that their faults add."""

from math import nan

from ..geometry import absolute, as_matrix, as_vector, clamp, maximum, total
from ..linalg import Mat3, Vec3
from ..notation import Compiled, array
from .axis_health import ThreeAxisSensor
from .clock import Clock
from .gyro_faults import GyroRepeats, Spikes

REVIEW_EVERY = 0.0287  # s: often enough to find repeated values; not round, so no rate ties with it

# Ranges
NARROWEST_RANGE = 2.1  # rad/s: just under 125°/s, so no gyro clips
USUAL_RANGE = 36.0  # rad/s: just over 2000°/s; more suggests °/s
WIDEST_RANGE = 70.0  # rad/s: 4000°/s, the widest common range
ABSURD_RATE = 1e4  # rad/s: too large even for a reading in °/s
SAFE_SHARE = 0.99  # of a given range: clipping may begin just below
RANGE_MARGIN = 1.1  # of a given range: a real one may be wider

# Recognising a clipped axis
PEAK_DECAY = 0.1  # 1/s: an old spike must not hide the range limit
LIMIT_SHARE = 0.97  # of the peak, which a clipped axis stays at
CLIPPED_REPEATS = 3  # samples: a real fast rate never repeats exactly
SATURATED_AFTER = 0.02  # s: briefer clipping loses little

# The rate that a clipped or missing axis does not measure
UNKNOWN_GROWTH = 5.0  # 1/s: the true rate leaves the last one slowly
CLIPPED_SHARE = 0.5  # of the clipped rate: the most taken as unmeasured
UNMEASURED_RATE = 0.5  # rad/s: a turn may begin while an axis is missing
LAST_RATE_TIME = 0.2  # s: after it, the last rate is no guide
LONGEST_UNMEASURED = 1.0  # s: bounds how fast the variance grows


class Gyro(Compiled):
    scale: Vec3
    to_sensor: Mat3
    limit: float
    safe_rate: float
    spikes: Spikes
    repeats: GyroRepeats
    # The results, in the sensor frame
    rate: Vec3
    angle: Vec3
    angle_variance: Vec3  # since it was last taken
    lost_angle: float  # the size of the rotation that may have been missed
    unmeasured: bool
    saturated: bool
    missing: bool
    too_large: bool
    # On the gyro's own axes
    last_rate: Vec3
    peak: Vec3
    unmeasured_time: Vec3
    equal_samples = array(int, 3)
    unreviewed_time: float
    dead_band: float
    # The samples that share the latest stamp
    burst_size: float
    burst_time: float
    burst_rate_sum: Vec3
    burst_angle: Vec3

    def __init__(self, scale: list[float], to_sensor: list[list[float]], limit: float) -> None:
        self.scale, self.to_sensor, self.limit = as_vector(scale), as_matrix(to_sensor), limit
        self.safe_rate = SAFE_SHARE * limit if limit > 0.0 else NARROWEST_RANGE
        self.spikes, self.repeats = Spikes(), GyroRepeats()
        self.reset()

    def reset(self) -> None:
        self.spikes.reset()
        self.repeats.reset()
        self.unreviewed_time = self.dead_band = self.lost_angle = 0.0
        self.unmeasured = self.saturated = self.missing = self.too_large = False
        self.rate = self.angle_variance = Vec3()
        self.last_rate = self.peak = self.unmeasured_time = Vec3()
        self.equal_samples[0] = self.equal_samples[1] = self.equal_samples[2] = 0
        self.burst_size = self.burst_time = 0.0
        self.burst_rate_sum = self.burst_angle = Vec3()

    def read(self, raw: Vec3, acc: ThreeAxisSensor, bias: Vec3, clock: Clock) -> None:
        self.saturated = self.missing = self.too_large = False
        rate = self.spikes.screen(raw * self.scale, acc)
        self.unreviewed_time += clock.dt
        if self.unreviewed_time > REVIEW_EVERY:
            self.repeats.review(rate, self.unreviewed_time)
            self.unreviewed_time, self.dead_band = 0.0, self.repeats.dead_band()
        is_slow = total(absolute(rate)) < self.safe_rate
        if is_slow and not (self.unmeasured or self.repeats.stuck):  # the usual case, done quickly
            self.last_rate = rate
            self.equal_samples[0] = self.equal_samples[1] = self.equal_samples[2] = 0
            self.peak = maximum(absolute(rate), self.peak * (1.0 - PEAK_DECAY * clock.dt))
        else:
            self._check_axes(rate, clock.dt)
            rate = self.last_rate
        if self.spikes.is_alert or self.dead_band > 0.0:
            rate = self._restored(rate, bias)
        self.rate = self.to_sensor @ rate
        self._integrate(clock)

    def _integrate(self, clock: Clock) -> None:
        """Samples stamped together were not taken together: they share their time equally."""
        if clock.bunched:
            self.burst_size += 1.0
            self.burst_time += clock.dt
            self.burst_rate_sum += self.rate
            self.angle = self.burst_time / self.burst_size * self.burst_rate_sum - self.burst_angle
            self.burst_angle += self.angle
        else:
            self.burst_size, self.burst_time, self.burst_rate_sum = 1.0, clock.dt, self.rate
            self.angle = self.burst_angle = self.rate * clock.dt

    def _restored(self, rate: Vec3, bias: Vec3) -> Vec3:
        """With the steps that were wrongly withheld, and with the bias within a dead band."""
        restored = rate + (Vec3() if self.missing else self.spikes.released)
        own_bias = bias @ self.to_sensor
        for axis in range(3):
            # A driver that reports small rates as 0 hides the bias too, so none must be taken off.
            if restored[axis] == 0.0:
                restored[axis] = clamp(own_bias[axis], self.dead_band)
        return restored

    def _check_axes(self, rate: Vec3, dt: float) -> None:
        for axis in range(3):
            value = nan if self.repeats.stuck >> axis & 1 else rate[axis]
            variance = self._check_axis(axis, value, dt)
            direction = self.to_sensor.T[axis]
            self.angle_variance += direction * direction * variance
        self.unmeasured = total(self.unmeasured_time) > 0.0

    def _check_axis(self, axis: int, value: float, dt: float) -> float:
        """Set `last_rate` to the best value there is, and return the variance of its angle."""
        size, decayed_peak = abs(value), self.peak[axis] * (1.0 - PEAK_DECAY * dt)
        time = self.unmeasured_time[axis]
        if size < self.safe_rate:  # too slow to be clipped
            self.last_rate[axis], self.peak[axis] = value, max(size, decayed_peak)
            self.equal_samples[axis], self.unmeasured_time[axis] = 0, 0.0
            return 0.0
        if size < max(WIDEST_RANGE, RANGE_MARGIN * self.limit):
            equal_samples = self.equal_samples[axis] + 1 if value == self.last_rate[axis] else 0
            self.equal_samples[axis] = equal_samples
            self.last_rate[axis], self.peak[axis] = value, max(size, decayed_peak)
            self.too_large = self.too_large or size > max(USUAL_RANGE, RANGE_MARGIN * self.limit)
            at_peak = size > LIMIT_SHARE * self.peak[axis] and equal_samples >= CLIPPED_REPEATS
            clipped = self.limit > 0.0 or (at_peak and not self.repeats.may_be_quantised(axis))
            if not clipped:
                self.unmeasured_time[axis] = 0.0
                return 0.0
            self.saturated = self.saturated or time > SATURATED_AFTER
            unknown_rate = size * min(UNKNOWN_GROWTH * time, CLIPPED_SHARE)
        else:
            self.too_large = self.too_large or size < ABSURD_RATE
            self.missing = True
            if time > LAST_RATE_TIME:
                self.last_rate[axis] = 0.0
            unknown_rate = min(UNKNOWN_GROWTH * time, 1.0) * (UNMEASURED_RATE + self.peak[axis])
        # The error is a steady rate, so the angle's variance grows with the square of the time.
        self.unmeasured_time[axis] = min(time + dt, LONGEST_UNMEASURED)
        self.lost_angle += unknown_rate * dt
        return 2.0 * unknown_rate * unknown_rate * self.unmeasured_time[axis] * dt
