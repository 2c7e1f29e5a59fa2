"""Whether a velocity changes as the accelerometer says, and which way is north if it does.

In a frame that the gyro holds still, the force's integral is the velocity plus a smooth trend, from
gravity. One Kalman filter takes the trend off both, and what is left of the one is fitted to the
other. That is linear, and needs neither the filters' tilt nor a first guess at the heading.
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
FORCE_WALK = cython.declare(cython.double, 0.03)  # m/s²/√s
DRIFT_WALK = cython.declare(cython.double, 0.01)  # m/s³/√s

# The fit of the gain from the force to the velocity, which should be 1
MEMORY = cython.declare(cython.double, 6.0)  # s: the gyro's frame drifts in heading too
FEWEST_READINGS = cython.declare(cython.double, 4.0)  # any fewer, and noise fits too
NO_SIGNAL = cython.declare(cython.double, 1e-6)  # variances: guards a division by zero
SURE_DOUBT = cython.declare(cython.double, 0.2)  # and so 11° of heading: enough for the filters
TOLERANCE = cython.declare(cython.double, 0.35)  # for delays, levers and scale
SIGMAS = cython.declare(cython.double, 3.0)


class CrossCheck(Riccati):
    """Rows 0 and 1 of `trends` and `changes` are the velocity's and the impulse's.

    The fit is `gain`, with the standard deviation `doubt`, and `north`: the angle that would turn
    the estimate to the heading that a velocity in the world gives.
    """

    def reset(self) -> None:
        self.clear_covariance(3)
        self.widen(0, ANY_SIZE)
        self.widen(1, ANY_SIZE)
        self.widen(2, squared(DRIFT_STDDEV))
        self.time, self.upright[3] = -1.0, 1.0
        for i in range(3):
            self.upright[i] = 0.0
        self.count = self.felt_energy = self.read_energy = self.along = self.across = 0.0
        self.doubt = ANY_SIZE

    def drift(self, bias_change: float) -> None:
        """The gyro's frame turns at another rate from now on. `bias_change` is its square."""
        self.widen(2, squared(GRAVITY) * bias_change)

    def follow(self, time: float, velocity: Vector, impulse: Vector, noise: float, k: Tuning) -> None:
        """Set `changes`, what the trends do not explain of these, and their `variance`."""
        is_first = self.time < 0.0
        step = 0.0 if is_first else max(time - self.time, 0.0)
        self.time = max(time, 0.0)
        self.drive(0, 1, step)
        self.drive(0, 2, 0.5 * step * step)
        self.drive(1, 2, step)
        self.propagate()
        self.widen(1, squared(k.x6) * step)
        self.widen(2, squared(k.x7) * step)
        self.add(0, 1.0)
        self.variance = self.project() + noise
        self.share = noise / self.variance
        for n in range(2):
            for i in range(3):
                trend, signal = self.trends[n][i], impulse[i] if n else velocity[i]
                if is_first:
                    trend[0], trend[1], trend[2] = signal, 0.0, 0.0
                trend[0] += step * (trend[1] + 0.5 * step * trend[2])
                trend[1] += step * trend[2]
                self.changes[n][i] = signal - trend[0]
        kept = k.x5 / (k.x5 + step)
        self.count *= kept
        self.felt_energy, self.read_energy = kept * self.felt_energy, kept * self.read_energy
        self.along, self.across = kept * self.along, kept * self.across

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
        across = self.across + (felt[0] * read[1] - felt[1] * read[0]) / self.variance
        angle = atan2(across, self.along + dot(read, felt) / self.variance)
        self.residual[0] = read[0] - cos(angle) * felt[0] + sin(angle) * felt[1]
        self.residual[1] = read[1] - sin(angle) * felt[0] - cos(angle) * felt[1]
        multiply(self.upright, trail.now.attitude, held)
        turn_in_world(held, 0.0, 0.0, angle)
        angle = twist(held, attitude)
        self.north = atan2(sin(angle), cos(angle))

    def accept(self, in_world: bool) -> None:
        """Take the latest reading into the trends and the fit."""
        read, felt = self.read, self.felt
        self.correct(0.0, self.variance)
        for n in range(2):
            for i in range(3):
                for j in range(3):
                    self.trends[n][i][j] += self.spread[j] / self.variance * self.changes[n][i]
        self.count += 1.0
        self.read_energy += dot(read, read) / self.variance
        self.felt_energy += dot(felt, felt) / self.variance + NO_SIGNAL
        self.along += dot(read, felt) / self.variance
        self.across += (felt[0] * read[1] - felt[1] * read[0]) / self.variance
        shared = hypot(self.along, self.across) if in_world else self.along
        self.gain = shared / self.felt_energy
        left = (self.read_energy - shared * self.gain) / self.count
        if self.count > FEWEST_READINGS:
            self.doubt = sqrt(max(left, 1.0) / self.felt_energy)

    def agrees(self, k: Tuning) -> bool:
        return self.doubt < k.x8 and fabs(self.gain - 1.0) < TOLERANCE

    def disagrees(self) -> bool:
        return fabs(self.gain - 1.0) > TOLERANCE + SIGMAS * self.doubt
