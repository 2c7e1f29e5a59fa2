"""One velocity sensor as an aiding source: its noise and faults, judged by the accelerometer."""

from math import sqrt

from ...ekf.state import LATENCY, Hypothesis
from ...geometry import clamp, cross, matrix, norm2, total
from ...linalg import Vec3
from ...notation import Compiled
from ...sensors.imu_history import ImuHistory
from ...sensors.vector_sensor import GRAVITY
from ...sensors.velocity import WORLD, VelocitySensor
from .cross_check import CrossCheck

# The noise
NOISE_TAU = 25.0  # s: several gusts
SLOW_TAU = 0.8  # s: an error that lasts so long looks like tilt
OUTLIER = 12.0  # of the usual mean square: 3.5 sigma
OUTLIERS_AFTER = 4.0  # s: until then the usual mean square is unknown
WHITE_MARGIN = 2.0  # on the slow part that white noise has too
SLOW_NOISE = 60.0  # s: the trend has absorbed most of a slow error
UNPROVEN_NOISE = 1.0  # m/s·√s: of a sensor that has just begun
PROVING_TIME = 3.0  # s over which that decays
LEAST_STDDEV = 0.02  # m/s, of a step's mean, whatever variance the readings give

LONGEST_LATENCY = 0.6  # s: with the stamp's age, within the IMU's history
LONGEST_SPAN = 1.0  # s: a silence adds no weight to a reading

# What the cross-check does not model
UNKNOWN_SPEED = 0.05  # m/s
UNKNOWN_LEVER = 0.4  # m
UNKNOWN_LATENCY = 0.12  # s
UNKNOWN_SCALE = 0.1

# Declaring it failed
BRIEF_OUTLIERS = 0.5  # s: a shorter run of outliers is not reported
LONGEST_OUTLIERS = 4.0  # s: while the source is in use, a shorter run is only skipped
MOST_NOISE = 8.0  # m/s·√s: it would add nothing
FIRST_TIMEOUT = 1.0  # s out of use; it doubles with each fault
LONGEST_TIMEOUT = 60.0  # s
TIMEOUT_TAU = 30.0  # s of good readings in which that decays


class ResidualNoise(Compiled):
    """Estimates each axis's noise from the cross-check's residuals."""

    time: Vec3
    latest: Vec3
    slow: Vec3  # low-passed
    # Mean squares: of the residual, of its white part, and of its slow part
    mean_square: Vec3
    white_square: Vec3
    slow_square: Vec3

    def reset(self) -> None:
        self.time = self.latest = self.slow = Vec3()
        self.mean_square = self.white_square = self.slow_square = Vec3()

    def is_outlier(self, axis: int, residual: float, least_variance: float) -> bool:
        """As when a wheel spins."""
        limit = OUTLIER * max(self.mean_square[axis], least_variance)
        return self.time[axis] > OUTLIERS_AFTER and residual**2 > limit

    def add(self, axis: int, residual: float, error_share: float, dt: float) -> None:
        """`error_share` is the sensor's, of a slow error."""
        self.time[axis] += dt
        gain = dt / min(self.time[axis], NOISE_TAU)
        self.slow[axis] += dt / (SLOW_TAU + dt) * (residual - self.slow[axis])
        white, slow = 0.5 * (residual - self.latest[axis]) ** 2, error_share * self.slow[axis] ** 2
        self.mean_square[axis] += gain * (residual**2 - self.mean_square[axis])
        self.white_square[axis] += gain * (white - self.white_square[axis])
        self.slow_square[axis] += gain * (slow - self.slow_square[axis])
        self.latest[axis] = residual

    def is_quiet(self) -> bool:
        return norm2(self.slow) <= total(self.slow_square)

    def variance(self, axis: int, least: float, dt: float) -> float:
        """Of the white noise, sampled every `dt`, that would cause as much error."""
        by_white = WHITE_MARGIN * max(least, self.white_square[axis]) * dt / (2.0 * SLOW_TAU + dt)
        density = SLOW_NOISE * max(self.slow_square[axis] - by_white, 0.0)
        density += (UNPROVEN_NOISE / (1.0 + (self.time[axis] / PROVING_TIME) ** 2)) ** 2
        return max(least, self.mean_square[axis]) + density / dt


class AidingSource(Compiled):
    sensor: VelocitySensor
    check: CrossCheck
    noise: ResidualNoise
    in_use: bool
    silence: float
    # Of the latest samples
    span: float  # since those before
    error_share: float
    is_outlier: bool
    too_noisy: bool
    # The verdict
    outlier_time: float
    confirmed: bool  # it has passed the cross-check
    failed: bool
    timeout: float
    waited: float

    def __init__(self, sensor: VelocitySensor) -> None:
        self.sensor, self.check, self.noise = sensor, CrossCheck(), ResidualNoise()

    def reset(self) -> None:
        self.failed = self.confirmed = self.is_outlier = self.check.mirrored = False
        self.silence = self.outlier_time = self.timeout = 0.0
        self.sensor.latest = Vec3()
        self.noise.reset()

    def is_ignored(self) -> bool:
        return self.failed or self.outlier_time > BRIEF_OUTLIERS

    def is_reliable(self) -> bool:
        """Whether its updates of the estimate so far can be relied on."""
        fits = self.confirmed and self.check.excess == 0.0 and not self.is_outlier
        return not self.in_use or (fits and self.noise.is_quiet())

    def has_usable_samples(self) -> bool:
        return self.sensor.has_samples and not self.is_outlier

    def review(self, history: ImuHistory, best: Hypothesis, dt: float) -> None:
        """Collect the step's samples, and give them the variances to use."""
        sensor = self.sensor
        sensor.collect(history, clamp(best.x.latency[sensor.source], LONGEST_LATENCY))
        self.span = min(self.silence + dt, LONGEST_SPAN)
        self.silence = 0.0 if sensor.has_samples else self.silence + dt
        if sensor.has_samples:
            self._estimate_noise(self._cross_check(history, best))
            self._judge()

    def _cross_check(self, history: ImuHistory, best: Hypothesis) -> float:
        """Returns the variance that it has taken the samples to have."""
        sensor, first = self.sensor, 0
        while first < 2 and sensor.samples[first].count == 0.0:
            first += 1
        sample, past = sensor.samples[first], sensor.samples[first].past
        own = max(sample.variance / sample.count, self.noise.white_square[first]) + UNKNOWN_SPEED**2
        acceleration = past.force - GRAVITY * matrix(best.x.attitude)[2]
        by_latency = UNKNOWN_LATENCY**2 * norm2(acceleration)
        noise = own + UNKNOWN_LEVER**2 * norm2(past.rate) + by_latency
        # A receiver must not lose its weight for a delay that the filters have yet to estimate.
        if best.has_aiding_states():
            by_latency *= best.variance(LATENCY + WORLD) / UNKNOWN_LATENCY**2
        self.error_share = own / (own + by_latency) if sensor.source == WORLD else 1.0

        time = history.now.time - past.age
        by_lever = past.R @ cross(past.rate, best.x.lever[sensor.source])
        delta_v = history.now.delta_v + history.R @ (by_lever - past.delta_v)
        if sensor.source == WORLD:
            self.check.predict(time, sensor.vector(), delta_v, noise)
            self.check.compare_in_world(history.now.attitude, best.x.attitude)
            return noise
        axes = sensor.axes @ (history.R @ past.R).T
        # Rotation moves the offset onto the axes that are measured.
        self.check.P[0][0] += norm2(best.x.body_offset) * norm2(past.rate) * self.span
        self.check.predict(time, sensor.latest @ axes, delta_v, noise)
        for axis in range(3):
            if sensor.samples[axis].count == 0.0:
                axes[axis] = Vec3()
        self.check.compare_on_body(axes)
        return noise

    def _estimate_noise(self, assumed: float) -> None:
        sensor, check = self.sensor, self.check
        share = assumed / check.variance  # of the residual: the rest is the trend's
        least_variance = assumed + share * UNKNOWN_SCALE**2 * norm2(check.inertial_dv)
        self.is_outlier = self.too_noisy = False
        scalars = 0.0
        for axis in range(3):
            sample = sensor.samples[axis]
            if sample.count == 0.0:
                continue
            residual = sqrt(share) * check.residual[axis]
            is_outlier = self.noise.is_outlier(axis, residual, least_variance)
            if not is_outlier:
                self.noise.add(axis, residual, self.error_share, self.span)
            given = sample.variance / sample.count + LEAST_STDDEV**2
            sensor.samples[axis].variance = variance = self.noise.variance(axis, given, self.span)
            if sensor.source != WORLD or axis < 2:  # many receivers give a poor climb rate, or 0
                scalars += 1.0
                self.is_outlier = self.is_outlier or is_outlier
                self.too_noisy = self.too_noisy or variance * self.span > MOST_NOISE**2
        if not self.is_outlier:
            check.update()
            if self.outlier_time == 0.0:  # after a long skip, one reading could outweigh the rest
                check.fit(sensor.source == WORLD, scalars)

    def _judge(self) -> None:
        """A failed source must pass the cross-check again, and waits longer each time."""
        dt = min(self.span, BRIEF_OUTLIERS)
        self.outlier_time = self.outlier_time + dt if self.is_outlier else 0.0
        unfit = self.too_noisy or (self.check.mirrored and not self.failed)
        longest = LONGEST_OUTLIERS if self.in_use else BRIEF_OUTLIERS
        if unfit or self.outlier_time > longest or self.check.disagrees():
            if not self.failed:
                self.timeout = min(2.0 * self.timeout + FIRST_TIMEOUT, LONGEST_TIMEOUT)
            self.failed, self.confirmed, self.waited, self.outlier_time = True, False, 0.0, 0.0
            self.check.reset()
            self.noise.reset()
            self.sensor.latest = Vec3()  # an axis that was read only in error must not stay
        elif self.failed:
            self.waited += self.span
            self.failed = self.waited < self.timeout or not self.check.agrees()
        else:
            self.confirmed = self.confirmed or self.check.agrees()
            self.timeout *= TIMEOUT_TAU / (TIMEOUT_TAU + self.span)
