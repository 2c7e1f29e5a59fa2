"""Whether a velocity changes as the accelerometer says, and how noisy it is.

The filters cannot judge a sensor that has misled them, so this takes little more from them than
the direction of the vertical.
"""

from math import inf, sqrt

from ...config import Config
from ...ekf.state import LATENCY, Hypothesis
from ...geometry import (
    cross,
    horizontal,
    matrix,
    norm2,
    rotated_about_z,
)
from ...linalg import Vec3
from ...notation import Compiled
from ...sensors.aiding_sensor import WORLD, AidingSensor
from ...sensors.imu_history import ImuHistory
from ...sensors.vector_sensor import GRAVITY
from .gain_fit import GainFit
from .noise import ResidualNoise
from .trend import Trend
from .trust import Evidence, Trust, TrustState

STEEPEST_JUDGED = 0.5  # of an axis's squared vertical part: few sensors give a true climb rate


class VelocitySource(Compiled):
    k: Config
    sensor: AidingSensor
    trust: Trust
    trend: Trend
    noise: list[ResidualNoise]
    fit: GainFit
    mirrored_fit: GainFit  # of a world velocity, with east and north swapped
    is_mirrored: bool
    # Along each of the sensor's axes. The first three have the trend taken off.
    expected: Vec3
    measured: Vec3
    residual: Vec3
    vertical: Vec3

    def __init__(self, sensor: AidingSensor, k: Config) -> None:
        self.k, self.sensor, self.trust = k, sensor, Trust(k.longest_slip, k)
        self.trend, self.noise = Trend(k), [ResidualNoise(k) for _ in range(3)]
        self.fit, self.mirrored_fit = GainFit(sensor.kind == WORLD, k), GainFit(True, k)

    def reset(self) -> None:
        self.trend.reset()
        self._forget(0.0)

    def _forget(self, kept: float) -> None:
        self.fit.forget(kept)
        self.mirrored_fit.forget(kept)

    def rotate_world(self, angle: float) -> None:
        self.fit.rotate_expected(angle)
        self.mirrored_fit.rotate_expected(angle)

    def review(self, history: ImuHistory, best: Hypothesis, shaking: float, dt: float) -> Evidence:
        """Judge the step's readings, and give them the variances to use. `shaking` is the density
        of the accelerometer's noise."""
        k, span = self.k, self.trust.span(dt)
        if self.trust.has_just_failed:
            self.reset()
            for axis in range(3):
                self.noise[axis].reset()
                self.sensor.value[axis] *= self.sensor.count[axis] > 0.0  # if read only in error
        if self.sensor.readings == 0.0:
            return Evidence.NO_READING
        self._forget(k.fit_memory / (k.fit_memory + span))
        self._compare(history, best)
        if not self._fits(best, k.shaking_time * shaking, span):
            return Evidence.OUTLIER
        is_noise = self.noise[0].variance + self.noise[1].variance > k.useless_speed_stddev**2
        if is_noise or (self.is_mirrored and self.trust.state != TrustState.FAILED):
            return Evidence.REFUTES
        return Evidence.FITS if self.is_mirrored else self.fit.evidence()

    def _compare(self, history: ImuHistory, best: Hypothesis) -> None:
        sensor, past, trend = self.sensor, self.sensor.past, self.trend
        time, to_world = history.now.time - past.age, matrix(best.x.attitude) @ history.R.T
        by_lever = past.R @ cross(past.rate, best.x.lever[sensor.kind])
        delta_v = history.now.delta_v + history.R @ (by_lever - past.delta_v)
        if sensor.kind == WORLD:
            trend.predict(time, sensor.value, delta_v)
            self.expected = sensor.axes @ (to_world @ trend.imu_change)
            self.measured, self.vertical = trend.sensor_change, sensor.axes.T[2]
            weighted = self.expected / (trend.variance() + self.k.usual_speed_stddev**2)
            angle = self.fit.angle_with(horizontal(weighted), self.measured)
            self.residual = self.measured - rotated_about_z(self.expected, angle)
        else:
            axes = sensor.axes @ (history.R @ past.R).T
            trend.predict(time, sensor.value @ axes, delta_v)
            self.expected, self.measured = axes @ trend.imu_change, axes @ trend.sensor_change
            self.residual, self.vertical = self.measured - self.expected, axes @ to_world[2]

    def _fits(self, best: Hypothesis, by_shaking: float, span: float) -> bool:
        """False for an outlier. Any other reading goes into the noise, the trend and the fit."""
        sensor, k, by_trend = self.sensor, self.k, self.trend.variance()
        acceleration = norm2(sensor.past.force - GRAVITY * matrix(best.x.attitude)[2])
        unmodelled = k.unknown_lever**2 * norm2(sensor.past.rate)
        unmodelled += k.latency_stddev**2 * acceleration
        by_latency = best.variance(LATENCY + sensor.kind) * acceleration
        weights, scalars, least_noise, is_outlier = Vec3(), 0.0, inf, False
        for axis in range(3):
            is_judged, noise = self.vertical[axis] ** 2 < STEEPEST_JUDGED, self.noise[axis]
            # The body's unmeasured axis is taken as zero, so that a bend tests the speed too.
            own = k.sideways_stddev**2 if sensor.kind != WORLD else inf
            if sensor.count[axis] > 0.0:
                given = sensor.variance[axis] + k.least_speed_stddev**2
                own = max(given, noise.variance) + k.unknown_speed**2
                least_noise = min(least_noise, own + unmodelled)
                # Of the residual, this is the sensor's share; the rest is the trend's.
                share = (own + unmodelled) / (own + unmodelled + by_trend)
                residual, least = sqrt(share) * self.residual[axis], own + unmodelled + by_shaking
                least += share * k.unknown_gain**2 * norm2(self.expected)
                limit = k.speed_sigmas**2 * max(noise.mean_square, least)
                if residual**2 > limit and noise.time > k.noise_known_after:
                    is_outlier = is_outlier or is_judged
                else:
                    noise.add(residual, own / (own + by_latency), span)
                sensor.variance[axis] = noise.as_white(given, span)
            if is_judged:
                weights[axis], scalars = 1.0 / sqrt(own + unmodelled + by_trend), scalars + 1.0
        if not is_outlier:
            self.trend.update(least_noise)
            self._add_to_fits(weights, scalars, by_shaking)
        return not is_outlier

    def _add_to_fits(self, weights: Vec3, scalars: float, by_shaking: float) -> None:
        expected, measured = weights * self.expected, weights * self.measured
        self.fit.add(expected, measured, scalars, by_shaking * norm2(weights))
        if self.sensor.kind == WORLD:
            self.mirrored_fit.add(expected, Vec3(measured[1], measured[0], 0.0), scalars, 0.0)
            lead = self.mirrored_fit.lead_over(self.fit)
            # A straight run fits both alike, so the last verdict stands until the next turn.
            if abs(lead) > self.k.mirrored_lead:
                self.is_mirrored = lead > 0.0
