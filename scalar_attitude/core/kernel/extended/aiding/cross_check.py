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
    from ...maths.vectors import Vector, dot, squared
    from .trail import Trail

# The trend: a speed, gravity, and the drift of gravity under the gyro's bias
ANY_SIZE = cython.declare(cython.double, 1e6)  # (m/s)² and (m/s²)²: the prior of the first two
DRIFT_STDDEV = cython.declare(cython.double, 0.6)  # m/s³: of an uncalibrated gyro
FORCE_WALK = cython.declare(cython.double, 0.03)  # m/s²/√s
DRIFT_WALK = cython.declare(cython.double, 0.01)  # m/s³/√s

MEMORY = cython.declare(cython.double, 6.0)  # s: the gyro's frame drifts in heading too
FEWEST_READINGS = cython.declare(cython.double, 4.0)  # any fewer, and noise fits too
NO_SIGNAL = cython.declare(cython.double, 1e-6)  # variances: guards a division by zero

# Of the gain from the force to the velocity, which should be 1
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
        self.forget()

    def forget(self) -> None:
        self.count = self.felt = self.read = self.along = self.across = 0.0

    def drift(self, bias_change: float) -> None:
        """The gyro's frame turns at another rate from now on. `bias_change` is its square."""
        self.widen(2, squared(GRAVITY) * bias_change)

    def follow(self, time: float, velocity: Vector, impulse: Vector, noise: float) -> None:
        """Set `changes`, what the trends do not explain of these, and their `weight`."""
        is_first = self.time < 0.0
        step = 0.0 if is_first else max(time - self.time, 0.0)
        self.time = time
        self.drive(0, 1, step)
        self.drive(0, 2, 0.5 * step * step)
        self.drive(1, 2, step)
        self.propagate()
        self.widen(1, squared(FORCE_WALK) * step)
        self.widen(2, squared(DRIFT_WALK) * step)
        self.add(0, 1.0)
        self.weight = 1.0 / (self.project() + noise)
        self.correct(0.0, 1.0 / self.weight)
        for n in range(2):
            for i in range(3):
                trend, signal = self.trends[n][i], impulse[i] if n else velocity[i]
                if is_first:
                    trend[0], trend[1], trend[2] = signal, 0.0, 0.0
                trend[0] += step * (trend[1] + 0.5 * step * trend[2])
                trend[1] += step * trend[2]
                self.changes[n][i] = signal - trend[0]
                for j in range(3):
                    trend[j] += self.spread[j] * self.weight * self.changes[n][i]
        kept = MEMORY / (MEMORY + step)
        self.count, self.felt, self.read = kept * self.count, kept * self.felt, kept * self.read
        self.along, self.across = kept * self.along, kept * self.across

    def compare_along(self, axis: Vector) -> None:
        """For a velocity in the gyro's frame."""
        self._count(dot(axis, self.changes[0]), dot(axis, self.changes[1]))

    def compare_level(self, trail: Trail, attitude: Vector) -> None:
        """For a velocity in the world. `upright` takes the tilt of `attitude`, but not its yaw."""
        frame = cython.declare(cython.double[3][3])
        held = cython.declare(cython.double[4])
        up = cython.declare(cython.double[3])
        felt = cython.declare(cython.double[3])
        to_matrix(attitude, frame)
        multiply(self.upright, trail.now.attitude, held)
        rotate(held, frame[2], up)
        level(self.upright, up)
        rotate(self.upright, self.changes[1], felt)
        read = self.changes[0]
        self._count(read[0], felt[0])
        self._count(read[1], felt[1])
        self.across += self.weight * (felt[0] * read[1] - felt[1] * read[0])
        multiply(self.upright, trail.now.attitude, held)
        turn_in_world(held, 0.0, 0.0, atan2(self.across, self.along))
        self.north = twist(held, attitude)
        self.north = atan2(sin(self.north), cos(self.north))

    def _count(self, read: float, felt: float) -> None:
        self.count += 1.0
        self.read += self.weight * read * read
        self.felt += self.weight * felt * felt
        self.along += self.weight * read * felt

    def judge(self, in_world: bool) -> None:
        shared = hypot(self.along, self.across) if in_world else self.along
        felt = self.felt + NO_SIGNAL
        self.gain = shared / felt
        left = (self.read - shared * self.gain) / max(self.count, 1.0)
        self.doubt = sqrt(max(left, 1.0) / felt) if self.count > FEWEST_READINGS else ANY_SIZE

    def agrees(self) -> bool:
        return self.doubt < SURE_DOUBT and fabs(self.gain - 1.0) < TOLERANCE

    def disagrees(self) -> bool:
        return fabs(self.gain - 1.0) > TOLERANCE + SIGMAS * self.doubt
