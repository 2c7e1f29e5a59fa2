"""How much the gyro's and the accelerometer's readings have varied in the last two seconds.

The measure is a spectral density at low frequencies, as in the KPSS test of stationarity: the
readings less their mean are integrated, and the mean square of that integral is scaled so that
white noise gives its own density. Vibration counts for little, and a wobble or a trend for much.
"""

from ..geometry import norm2, outer, total, trace
from ..linalg import Mat3, Vec3
from ..notation import Compiled, array
from .axis_health import GRAVITY
from .preintegration import BLOCK_TIME, Interval

BLOCKS = 10
FEWEST_BLOCKS = 6  # less may be a pause in a movement

# At rest the density is at most WHITE_RATIO times the white one, within these bounds on its root.
WHITE_RATIO = 3.0
LEAST_RATE_NOISE = 0.0002  # rad/s/√Hz: room for a warming gyro's drift
MOST_RATE_NOISE = 0.0015  # rad/s/√Hz: the noisiest MEMS gyro's
LEAST_FORCE_NOISE = 0.005  # m/s²/√Hz
MOST_FORCE_NOISE = 0.1  # m/s²/√Hz: an idling engine's
STILL_FORCE_NOISE = 0.015  # m/s²/√Hz: the noisiest MEMS accelerometer's

CLEAR_LEVEL = 4.0  # of that density: the body clearly moves
LEVEL_TAU = 1.0  # s: one calm moment of a wobble is no rest
QUIET_MOTION = 0.05  # of `motion`: noise alone seldom gives more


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

    def level(self, least: float, most: float) -> float:
        """Over the most that a sensor at rest would show, going by its own white noise."""
        return trace(self.density) / min(least**2 + WHITE_RATIO * self.white_density, most**2)


class Variation(Compiled):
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

    def __init__(self) -> None:
        self.rate, self.force = BlockMeans(), BlockMeans()

    def reset(self) -> None:
        self.blocks, self.level, self.motion = 0, 0.0, 1.0
        self._clear_block()

    def _clear_block(self) -> None:
        self.duration = 0.0
        self.gyro_sum = self.acc_sum = Vec3()

    def is_known(self) -> bool:
        return self.blocks >= FEWEST_BLOCKS

    def is_quiet(self) -> bool:
        return self.motion < QUIET_MOTION

    def is_still(self) -> bool:
        """Quiet, with no vibration that could hide a slow tilting or a smooth drive."""
        return self.is_quiet() and trace(self.force.density) < STILL_FORCE_NOISE**2

    def is_resting(self, bias: Vec3, tolerance: float) -> bool:
        return self.is_quiet() and norm2(self.rate.mean - bias) < tolerance**2

    def add(self, interval: Interval) -> None:
        if total(interval.angle_variance) > 0.0:  # the gyro's readings are not its own
            self.blocks, self.motion = 0, 1.0
        self.duration += interval.duration
        self.gyro_sum += interval.gyro_sum
        if interval.acc_time > 0.0:
            self.acc_sum += interval.acc_sum * (interval.duration / interval.acc_time)
        if self.duration >= BLOCK_TIME:
            self._end_block(self.duration)
            self._clear_block()

    def _end_block(self, dt: float) -> None:
        self.blocks = min(self.blocks + 1, BLOCKS)
        self.rate.add(self.gyro_sum / dt, self.blocks, dt)
        self.force.add(GRAVITY * self.acc_sum / dt, self.blocks, dt)
        if self.is_known():
            level = max(
                self.rate.level(LEAST_RATE_NOISE, MOST_RATE_NOISE),
                self.force.level(LEAST_FORCE_NOISE, MOST_FORCE_NOISE),
            )
            decayed = self.level * LEVEL_TAU / (LEVEL_TAU + dt)
            self.level = max(min(level, CLEAR_LEVEL), decayed)
            self.motion = (max(self.level - 1.0, 0.0) / (CLEAR_LEVEL - 1.0)) ** 2

    def reverse_time(self) -> None:
        self.gyro_sum, self.rate.mean = -self.gyro_sum, -self.rate.mean
        for n in range(BLOCKS):
            self.rate.values[n] = -self.rate.values[n]
