"""How much the gyro's and the accelerometer's readings have varied in the last two seconds.

The measure is a spectral density at low frequencies, as in the KPSS test of stationarity: the
readings less their mean are integrated, and the mean square of that integral is scaled so that
white noise gives its own density. Vibration counts for little, and a wobble or a trend for much.
"""

from ..config import Config
from ..geometry import norm2, outer, total, trace
from ..linalg import Mat3, Vec3
from ..notation import Compiled, array
from .preintegration import Interval
from .vector_sensor import GRAVITY

BLOCKS = 10


class BlockMeans(Compiled):
    """One sensor's mean in each of the latest blocks, the newest first."""

    values = array(Vec3, BLOCKS)
    mean: Vec3
    density: Mat3  # at low frequencies
    white_density: float  # from block to block, of the three axes together

    def add(self, value: Vec3, count: int, block_time: float) -> None:
        self.mean = value
        for n in range(count - 1, 0, -1):
            self.values[n] = self.values[n - 1]
            self.mean += self.values[n]
        self.values[0], self.mean = value, self.mean / count
        integral, squares, steps = Vec3(), Mat3(), 0.0
        for n in range(count - 1):
            integral += self.values[n] - self.mean
            squares += outer(integral, integral)
            steps += norm2(self.values[n] - self.values[n + 1])
        if count > 1:
            self.density = 6.0 * block_time / (count**2 - 1.0) * squares
            self.white_density = 0.5 * block_time / (count - 1.0) * steps

    def noise_density(self) -> float:
        """Of white noise on each axis. A manoeuvre raises one measure, and a gait the other."""
        return min(self.white_density, trace(self.density)) / 3.0

    def level(self, least: float, most: float, white_ratio: float) -> float:
        """Over the most that a sensor at rest would show, going by its own white noise."""
        return trace(self.density) / min(least**2 + white_ratio * self.white_density, most**2)


class Variation(Compiled):
    k: Config
    rate: BlockMeans  # with its bias
    force: BlockMeans
    blocks: int
    # The block in hand
    duration: float
    gyro_sum: Vec3
    acc_sum: Vec3
    # The results
    level: float
    motion: float  # from 0 for the sensors' own noise to 1 for a body that clearly moves

    def __init__(self, k: Config) -> None:
        self.k, self.rate, self.force, self.motion = k, BlockMeans(), BlockMeans(), 1.0

    def is_known(self) -> bool:
        return self.blocks >= self.k.fewest_blocks

    def is_quiet(self) -> bool:
        return self.motion < self.k.quiet_motion

    def is_still(self) -> bool:
        """Quiet, with no vibration that could hide a slow tilting or a smooth drive."""
        return self.is_quiet() and trace(self.force.density) < self.k.still_force_noise**2

    def is_resting(self, bias: Vec3, tolerance: float) -> bool:
        return self.is_quiet() and norm2(self.rate.mean - bias) < tolerance**2

    def add(self, interval: Interval) -> None:
        if total(interval.angle_variance) > 0.0:  # the gyro's readings are not its own
            self.blocks, self.motion = 0, 1.0
        self.duration += interval.duration
        self.gyro_sum += interval.gyro_sum
        if interval.acc_time > 0.0:
            self.acc_sum += interval.acc_sum * (interval.duration / interval.acc_time)
        if self.duration >= self.k.block_time:
            self._end_block(self.duration)
            self.duration, self.gyro_sum, self.acc_sum = 0.0, Vec3(), Vec3()

    def _end_block(self, dt: float) -> None:
        self.blocks = min(self.blocks + 1, BLOCKS)
        self.rate.add(self.gyro_sum / dt, self.blocks, dt)
        self.force.add(GRAVITY * self.acc_sum / dt, self.blocks, dt)
        if self.is_known():
            level = max(
                self.rate.level(
                    self.k.least_rate_noise, self.k.most_rate_noise, self.k.white_ratio
                ),
                self.force.level(
                    self.k.least_force_noise, self.k.most_force_noise, self.k.white_ratio
                ),
            )
            decayed = self.level * self.k.variation_tau / (self.k.variation_tau + dt)
            self.level = max(min(level, self.k.clear_variation), decayed)
            self.motion = (max(self.level - 1.0, 0.0) / (self.k.clear_variation - 1.0)) ** 2
