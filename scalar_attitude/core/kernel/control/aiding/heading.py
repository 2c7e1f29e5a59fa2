"""Whether a heading turns as the gyro says."""

from math import sqrt

from ...config import Config
from ...ekf.fuse_heading import heading_residual
from ...ekf.state import Hypothesis
from ...geometry import azimuth, horizontal, matrix, norm2, wrapped
from ...linalg import Vec3
from ...notation import Compiled
from ...sensors.aiding_sensor import AidingSensor
from ...sensors.imu_history import ImuHistory
from .noise import WhiteNoise
from .trust import Evidence, Trust, TrustState
from .turn_check import TurnCheck

LEAST_LEVEL = 0.01  # of the baseline's squared horizontal part: at 84° its azimuth is mostly tilt


class HeadingSource(Compiled):
    k: Config
    sensor: AidingSensor
    trust: Trust
    noise: WhiteNoise
    check: TurnCheck
    residual: float  # against the best filter
    accepted_residual: float
    # Of the readings before
    time: float
    heading: float
    by_gyro: Vec3  # the baseline in the history's frame

    def __init__(self, sensor: AidingSensor, k: Config) -> None:
        self.k, self.sensor, self.trust = k, sensor, Trust(k.longest_jump, k)
        self.noise, self.check = WhiteNoise(k), TurnCheck(k)

    def reset(self) -> None:
        self.time = -1.0

    def review(self, history: ImuHistory, best: Hypothesis, dt: float) -> Evidence:
        """Judge the step's readings, and give them the variance to use."""
        sensor, k = self.sensor, self.k
        baseline = matrix(best.x.attitude) @ (sensor.past.R @ sensor.baseline)
        if sensor.readings == 0.0 or norm2(horizontal(baseline)) < LEAST_LEVEL:
            return Evidence.NO_READING
        given = sensor.variance[0] + k.least_heading_stddev**2
        sensor.variance[0] = max(given, self.noise.variance)
        is_steady = self._follows_gyro(history, best, self.trust.span(dt))
        self.residual = heading_residual(best, sensor)
        variance = best.project() + sensor.variance[0]
        is_noise = self.noise.variance > max(k.outlier_gate * given, k.useless_heading_stddev**2)
        if is_noise or self.check.evidence() == Evidence.REFUTES:
            return Evidence.REFUTES
        if self.trust.state == TrustState.FAILED:
            return Evidence.CONFIRMS if is_steady else Evidence.OUTLIER
        # A residual that has grown step by step is the filters' error, and no jump of the sensor.
        jump = min(abs(self.residual), abs(wrapped(self.residual - self.accepted_residual)))
        if self.trust.has_fused and best.has_north and jump**2 > k.outlier_gate**2 * variance:
            return Evidence.OUTLIER
        self.accepted_residual = self.residual
        return Evidence.FITS

    def _follows_gyro(self, history: ImuHistory, best: Hypothesis, span: float) -> bool:
        """Whether it has turned as far since its last readings."""
        sensor, k, variance = self.sensor, self.k, self.sensor.variance[0]
        time, heading = history.now.time - sensor.past.age, azimuth(sensor.vector())
        by_gyro = history.R @ (sensor.past.R @ sensor.baseline)
        to_world = matrix(best.x.attitude) @ history.R.T
        turn = wrapped(azimuth(to_world @ by_gyro) - azimuth(to_world @ self.by_gyro))
        excess, dt = wrapped(heading - self.heading - turn), time - self.time
        is_comparable = self.time >= 0.0 and dt > 0.0
        self.time, self.heading, self.by_gyro = time, heading, by_gyro
        if not is_comparable:
            return False
        self.noise.add_change(excess**2, variance, span)
        self.check.add(turn / dt, (turn + excess) / dt, 0.0, span)
        return abs(excess) < k.outlier_gate * sqrt(variance) + k.clear_turn * dt
