"""Whether the wheels' rate of turn is the gyro's, and how far it can be relied on."""

from ...config import Config
from ...ekf.fuse_wheel_rate import WheelRate, wheel_rate_residual
from ...ekf.state import Hypothesis
from ...geometry import matrix, norm2, unit
from ...notation import Compiled
from ...sensors.aiding_sensor import AidingSensor
from ...sensors.preintegration import FilterStep
from ...sensors.variation import Variation
from .noise import WhiteNoise
from .standstill import Standstill
from .trust import Evidence, Trust
from .turn_check import TurnCheck

LEAST_UPRIGHT = 0.25  # of the measured axes' squared vertical part: gravity shows any other bias


class RateSource(Compiled):
    k: Config
    sensor: AidingSensor
    trust: Trust
    check: TurnCheck
    standstill: Standstill
    measurement: WheelRate
    turn_time: float  # for which its `turn` is the mean
    residual: float
    excess: WhiteNoise  # of the residual's variance over the modelled one
    has_turned: bool  # until then, its driver may simply leave it zero

    def __init__(self, sensor: AidingSensor, k: Config) -> None:
        self.k, self.sensor, self.trust = k, sensor, Trust(k.longest_slip, k)
        self.excess = WhiteNoise(k)
        self.check, self.standstill = TurnCheck(k), Standstill(k.least_wheel_rate, k)

    def review(
        self, step: FilterStep, variation: Variation, widest: Hypothesis, speed: float
    ) -> Evidence:
        """Set `measurement` from the step's readings. `speed` is the wheels' own, or 0.

        They are tested against the filter that assumes least of the bias.
        """
        sensor, k, dt = self.sensor, self.k, step.duration
        upright = sensor.axes @ matrix(widest.x.attitude)[2]
        for axis in range(3):
            upright[axis] *= sensor.count[axis] > 0.0
        if norm2(upright) < LEAST_UPRIGHT:
            return Evidence.NO_READING
        about, rate = unit(upright) @ sensor.axes, unit(upright) @ sensor.value
        by_gyro, span = about @ step.gyro_sum / dt, self.trust.span(dt)
        self.standstill.follow(rate * about, sensor.scatter, span)
        own = self.standstill.variance
        # The gyro's own variation stands for rocking, and for the wheels' delay as a turn begins.
        density = k.rate_noise**2 + about @ variation.rate.density @ about
        density += (k.wheel_slip * rate) ** 2 + k.wheel_wander**2 * abs(speed)
        self.measurement.about, self.measurement.speed = about, speed
        self.measurement.unexplained, self.measurement.variance = by_gyro - rate, own + density / dt
        self._follow_turn(rate, own, span)
        self.has_turned = self.has_turned or rate != 0.0
        if self.has_turned:
            self.check.add(by_gyro - about @ step.bias, rate, own, span)
        if self._is_outlier(widest, span) and self.check.evidence() != Evidence.REFUTES:
            return Evidence.OUTLIER
        return self.check.evidence()

    def _follow_turn(self, rate: float, variance: float, span: float) -> None:
        """The mean since the rate last changed. A regressor with the reading's own noise would draw
        the scale towards zero."""
        change = rate - self.measurement.turn
        has_changed = change**2 > self.k.outlier_gate**2 * variance
        self.turn_time = span if has_changed else self.turn_time + span
        self.measurement.turn += span / self.turn_time * change

    def _is_outlier(self, widest: Hypothesis, span: float) -> bool:
        residual = wheel_rate_residual(widest, self.measurement)
        by_filter, change, self.residual = widest.project(), residual - self.residual, residual
        self.excess.add_change(change**2 / (by_filter + self.measurement.variance), 1.0, span)
        self.measurement.variance *= max(self.excess.variance, 1.0)
        return residual**2 > self.k.outlier_gate**2 * (by_filter + self.measurement.variance)
