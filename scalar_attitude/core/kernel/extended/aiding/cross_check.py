"""Whether a velocity changes as the accelerometer says, and which way is north if it does.

In a frame that the gyro holds still, the force's integral is the velocity plus a smooth trend, from
gravity. One Kalman filter takes the trend off both, and what is left of the one is fitted to the
other. That is linear, and needs neither the filters' velocity nor a first guess at the heading.
"""

import cython

if not cython.compiled:
    from math import atan2, cos, fabs, hypot, sin, sqrt

    from ...attitude_fit import level
    from ...inputs.triad import GRAVITY
    from ...maths.riccati import Riccati
    from ...maths.rotation import multiply, rotate, to_matrix, turn_in_world, twist
    from ...maths.vectors import Matrix, Vector, apply, dot, squared
    from .trail import Trail

# The trend: a speed, gravity, and the drift of gravity under the gyro's bias
ANY_SIZE = cython.declare(cython.double, 1e6)  # (m/s)² and (m/s²)²: the prior of the first two
DRIFT_STDDEV = cython.declare(cython.double, 0.6)  # m/s³: of an uncalibrated gyro
BLIND_WALK = cython.declare(cython.double, 0.5)  # m/s/√s, while a level axis is not read
FORCE_WALK = cython.declare(cython.double, 0.03)  # m/s²/√s
DRIFT_WALK = cython.declare(cython.double, 0.01)  # m/s³/√s

# The fit of the gain from the force to the velocity, which should be 1
MEMORY = cython.declare(cython.double, 10.0)  # s: the gyro's frame drifts in heading too
FEWEST_SCALARS = cython.declare(cython.double, 6.0)  # any fewer, and noise fits too
NO_SIGNAL = cython.declare(cython.double, 1e-6)  # variances: guards a division by zero
EXCESS_READINGS = cython.declare(cython.double, 5.0)  # that share an error beyond the noise
SURE_DOUBT = cython.declare(cython.double, 0.25)  # and so 14° of heading: enough for the filters
TOLERANCE = cython.declare(cython.double, 0.35)  # for delays, levers and scale
SIGMAS = cython.declare(cython.double, 3.0)
CLEAR_LEAD = cython.declare(cython.double, 12.0)  # variances, over the mirror image: 3.5 sigma
PROVING_LEAD = cython.declare(cython.double, 40.0)  # the same, to overrule a compass


class CrossCheck(Riccati):
    """Rows 0 and 1 of `trends` and `changes` are the velocity's and the impulse's. `read` and
    `felt` are those changes in one frame, and `residual` is their difference on each axis.

    The fit is `gain`, with the standard deviation `doubt`. It leaves `excess` times the noise's
    variance more than the noise. `north` would turn the estimate to the heading that a velocity in
    the world gives, which is `mirrored` if it fits better with east and north swapped.
    """

    def reset(self) -> None:
        self.clear_covariance(3)
        self.widen(0, ANY_SIZE)
        self.widen(1, ANY_SIZE)
        self.widen(2, squared(DRIFT_STDDEV))
        self.time, self.doubt, self.upright[3] = -1.0, ANY_SIZE, 1.0
        self.upright[0] = self.upright[1] = self.upright[2] = 0.0
        self._fade(0.0)

    def _fade(self, kept: float) -> None:
        sums = cython.address(self.sums)
        sums.scalars, sums.read, sums.felt = kept * sums.scalars, kept * sums.read, kept * sums.felt
        for n in range(2):
            sums.along[n], sums.across[n] = kept * sums.along[n], kept * sums.across[n]

    def loosen(self, bias_change: float, blind_time: float) -> None:
        """The square of a change of the gyro's bias, and the time without a level axis."""
        self.widen(0, squared(BLIND_WALK) * blind_time)
        self.widen(2, squared(GRAVITY) * bias_change)

    def follow(self, time: float, velocity: Vector, impulse: Vector, noise: float) -> None:
        """Set `changes`, what the trends do not explain of these, and their `variance`."""
        is_first = self.time < 0.0
        step = 0.0 if is_first else max(time - self.time, 0.0)
        self.time = max(time, 0.0)
        self.drive(0, 1, step)
        self.drive(0, 2, 0.5 * step * step)
        self.drive(1, 2, step)
        self.propagate()
        self.widen(1, squared(FORCE_WALK) * step)
        self.widen(2, squared(DRIFT_WALK) * step)
        self.add(0, 1.0)
        self.variance = self.project() + noise
        for n in range(2):
            for i in range(3):
                trend, signal = self.trends[n][i], impulse[i] if n else velocity[i]
                if is_first:
                    trend[0], trend[1], trend[2] = signal, 0.0, 0.0
                trend[0] += step * (trend[1] + 0.5 * step * trend[2])
                trend[1] += step * trend[2]
                self.changes[n][i] = signal - trend[0]
        self._fade(MEMORY / (MEMORY + step))

    def compare_on_body(self, axes: Matrix) -> None:
        """For a velocity in the gyro's frame, along these rows; one that is not read is zero."""
        apply(axes, self.changes[0], self.read)
        apply(axes, self.changes[1], self.felt)
        for j in range(3):
            self.residual[j] = self.read[j] - self.felt[j]

    def compare_in_world(self, trail: Trail, attitude: Vector) -> None:
        """Fits only the level part. `upright` takes the tilt of `attitude`, but not its yaw."""
        frame = cython.declare(cython.double[3][3])
        held = cython.declare(cython.double[4])
        up = cython.declare(cython.double[3])
        read, felt = self.read, self.felt
        to_matrix(attitude, frame)
        multiply(self.upright, trail.now.attitude, held)
        rotate(held, frame[2], up)
        level(self.upright, up)
        rotate(self.upright, self.changes[1], felt)
        self.residual[2] = self.changes[0][2] - felt[2]
        read[0], read[1], read[2], felt[2] = self.changes[0][0], self.changes[0][1], 0.0, 0.0
        across = self.sums.across[0] + (felt[0] * read[1] - felt[1] * read[0]) / self.variance
        angle = atan2(across, self.sums.along[0] + dot(read, felt) / self.variance)
        self.residual[0] = read[0] - cos(angle) * felt[0] + sin(angle) * felt[1]
        self.residual[1] = read[1] - sin(angle) * felt[0] - cos(angle) * felt[1]
        multiply(self.upright, trail.now.attitude, held)
        turn_in_world(held, 0.0, 0.0, angle)
        self.north = twist(held, attitude)

    def accept(self) -> None:
        """Take the latest reading into the trends."""
        self.correct(0.0, self.variance)
        for n in range(2):
            for i in range(3):
                for j in range(3):
                    self.trends[n][i][j] += self.spread[j] / self.variance * self.changes[n][i]

    def fit(self, in_world: bool, scalars: float) -> None:
        """Take the latest reading, of so many scalars, into the fit."""
        read, felt, sums = self.read, self.felt, cython.address(self.sums)
        weight = 1.0 / self.variance
        sums.scalars += scalars
        sums.read += weight * dot(read, read)
        sums.felt += weight * dot(felt, felt) + NO_SIGNAL
        sums.along[0] += weight * dot(read, felt)
        if in_world:
            sums.across[0] += weight * (felt[0] * read[1] - felt[1] * read[0])
            sums.along[1] += weight * (felt[0] * read[0] - felt[1] * read[1])
            sums.across[1] += weight * (felt[0] * read[1] + felt[1] * read[0])
        if sums.scalars > FEWEST_SCALARS:
            self._conclude(hypot(sums.along[0], sums.across[0]) if in_world else sums.along[0])

    def _conclude(self, shared: float) -> None:
        sums = cython.address(self.sums)
        mirror = hypot(sums.along[1], sums.across[1])
        left = sums.read - squared(max(fabs(shared), mirror)) / sums.felt
        self.excess = max(left / sums.scalars - 1.0, 0.0)
        self.gain = shared / sums.felt
        self.doubt = sqrt((1.0 + EXCESS_READINGS * self.excess) / sums.felt)
        self.lead = (shared * shared - mirror * mirror) / squared(sums.felt * self.doubt)
        self.mirrored = self.lead < (CLEAR_LEAD if self.mirrored else -CLEAR_LEAD)

    def agrees(self) -> bool:
        return self.doubt < SURE_DOUBT and fabs(self.gain - 1.0) < TOLERANCE and not self.mirrored

    def proves(self) -> bool:
        """A mirror image fits a straight run as well, so this takes a turn."""
        return self.agrees() and self.lead > PROVING_LEAD

    def disagrees(self) -> bool:
        return fabs(self.gain - 1.0) > TOLERANCE + SIGMAS * self.doubt
