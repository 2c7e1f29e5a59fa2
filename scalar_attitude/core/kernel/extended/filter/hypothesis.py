"""One estimate of the extended model's state, with its covariance and its score."""

import cython

if not cython.compiled:
    from math import cos, fabs, log, pi, remainder, sin

    from ...maths.riccati import Riccati
    from ...maths.rotation import exponential, multiply, normalise, rotate, turn_in_world
    from ...maths.vectors import Vector, dot, squared
    from ...sizes import STATES, UNAIDED_STATES
    from .states import ACC_BIAS, ATTITUDE, BIAS, BREEZE, DECLINATION, VELOCITY

DEGREES_OF_FREEDOM = cython.declare(cython.double, 4.0)  # of Student's t: outliers are common

# Only absurd input takes a state beyond these.
OFF_THE_SPHERE = cython.declare(cython.double, 1e-6)  # far more than rounding
LARGEST_SPEED = cython.declare(cython.double, 1e4)  # m/s
LARGEST_GYRO_ERROR = cython.declare(cython.double, 1.0)  # rad/s of bias, or all of the scale
LARGEST_STATE = cython.declare(cython.double, 200.0)  # of any other, in its own unit


class Hypothesis(Riccati):
    """`attitude` is sensor to world, `force` the acceleration of the last second or so, and
    `agitation` the mean square of the acceleration about that.

    It is `aided` while a velocity sensor is in use, and `anchored` has a bit for each that has been
    read since the velocity was last unknown. While it `has_north`, its heading is the true one, and
    the compass's differs by the declination.

    The error is right-invariant: a rotation of the world, which takes the velocity along. So
    nothing but a heading sensor can seem to tell the heading, however fast the body goes.
    """

    def clear(self) -> None:
        self.clear_covariance(UNAIDED_STATES)
        self.east = self.agitation = self.motion_evidence = self.field_evidence = 0.0
        for i in range(STATES):
            self.x[i] = 0.0
        self.account.unsteady = self.account.windy = self.account.at_rest = False
        self.aided = self.has_north = False
        self.standing.novelty = self.standing.handicap = self.standing.age = 0.0
        self.field.anomaly = self.field.clutter = self.field.surprise = self.field.support = 0.0
        self.field.misfit = self.field.scalar_misfit = self.field.candidate_time = 0.0
        self.field.candidate_support = self.field.strayed = self.field.carried = 0.0
        for i in range(3):
            self.force[i] = self.field.candidate[i] = self.field.confirmed_iron[i] = 0.0
            self.field.on_body[i] = self.field.in_world[i] = 0.0

    def copy(self, other: "Hypothesis") -> None:
        self.copy_covariance(other)
        self.account, self.field, self.standing = other.account, other.field, other.standing
        self.east, self.agitation = other.east, other.agitation
        self.aided, self.anchored, self.has_north = other.aided, other.anchored, other.has_north
        self.motion_evidence, self.field_evidence = other.motion_evidence, other.field_evidence
        for i in range(4):
            self.attitude[i] = other.attitude[i]
        for i in range(3):
            self.force[i] = other.force[i]
        for i in range(STATES):
            self.x[i] = other.x[i]

    def weigh(self, innovation: float, variance: float) -> None:
        """Add the log-likelihood of a scalar of the field, or of another sensor."""
        tail = 1.0 + innovation * innovation / (variance * DEGREES_OF_FREEDOM)
        self.field_evidence -= 0.5 * (log(variance) + (DEGREES_OF_FREEDOM + 1.0) * log(tail))

    def settle(self) -> None:
        """Move the corrections that the scalar updates have gathered into the state."""
        turn = cython.declare(cython.double[4])
        velocity = cython.declare(cython.double[3])
        correction = self.correction
        exponential(correction[ATTITUDE], correction[ATTITUDE + 1], correction[ATTITUDE + 2], turn)
        multiply(turn, self.attitude, self.attitude)
        normalise(self.attitude)
        rotate(turn, cython.address(self.x[VELOCITY]), velocity)
        for i in range(3):
            self.x[VELOCITY + i] = velocity[i]
        for i in range(VELOCITY, self.size):
            self.x[i] += correction[i]
        for state in range(BREEZE, self.size, 3):  # plain errors, which stay as if they turned too
            self.tie_to_attitude(state, cython.address(correction[state]))
        for i in range(self.size):
            correction[i] = 0.0

    def turn_world(self, angle: float) -> None:
        """Change the heading, taking along all that is a vector in the world."""
        c, s = cos(angle), sin(angle)
        turn_in_world(self.attitude, 0.0, 0.0, angle)
        east, north = self.force[0], self.force[1]
        self.force[0], self.force[1] = c * east - s * north, s * east + c * north
        self.turn_pair(ATTITUDE, c, s)
        self._turn_state(VELOCITY, c, s)
        for state in range(BREEZE, self.size, 3):
            self._turn_state(state, c, s)

    def _turn_state(self, state: int, c: float, s: float) -> None:
        east, north = self.x[state], self.x[state + 1]
        self.x[state], self.x[state + 1] = c * east - s * north, s * east + c * north
        self.turn_pair(state, c, s)

    def tie_to_attitude(self, state: int, vector: Vector) -> None:
        """Add the attitude's error, crossed with `vector`, to that of three states."""
        for i in range(3):
            second, third = (i + 1) % 3, (i + 2) % 3
            self.shear(state + i, ATTITUDE + second, vector[third])
            self.shear(state + i, ATTITUDE + third, -vector[second])

    def take_north(self, angle: float, declination: float) -> None:
        """Turn by `angle` to true north, from which the compass's may differ by `declination`."""
        self.has_north = True
        self.turn_world(angle)
        self.x[DECLINATION] = remainder(self.x[DECLINATION] + angle, 2.0 * pi)
        self.limit(ATTITUDE + 2, squared(declination))
        self.restart(DECLINATION, squared(declination))
        self.shear(ATTITUDE + 2, DECLINATION, 1.0)

    def give_up_north(self) -> None:
        """Back to the heading of the compass, or of the start."""
        self.turn_world(-self.x[DECLINATION])
        self.shear(ATTITUDE + 2, DECLINATION, -1.0)
        self.restart(DECLINATION, 0.0)
        self.x[DECLINATION], self.has_north = 0.0, False

    def turn_compass(self, angle: float) -> None:
        """The magnetic heading changes. The true one goes along, unless it is known by itself."""
        if self.has_north:
            self.x[DECLINATION] = remainder(self.x[DECLINATION] - angle, 2.0 * pi)
        else:
            self.turn_world(angle)

    def compass_state(self) -> int:
        """The state that `turn_compass` changes."""
        return DECLINATION if self.has_north else ATTITUDE + 2

    def to_compass(self, vector: Vector, sign: float) -> None:
        """Turn from the world to the frame that the field is kept in, or back if `sign` is -1."""
        if self.x[DECLINATION] != 0.0:
            c, s = cos(self.x[DECLINATION]), sign * sin(self.x[DECLINATION])
            vector[0], vector[1] = c * vector[0] + s * vector[1], c * vector[1] - s * vector[0]

    def bias_variance(self, direction: Vector) -> float:
        variance = 0.0
        for i in range(3):
            variance += direction[i] * dot(cython.address(self.P[BIAS + i][BIAS]), direction)
        return variance

    def is_sound(self) -> bool:
        length = dot(self.attitude, self.attitude) + squared(self.attitude[3])
        sound = fabs(length - 1.0) < OFF_THE_SPHERE
        for i in range(self.size):
            limit = LARGEST_GYRO_ERROR if BIAS <= i < ACC_BIAS else LARGEST_STATE
            limit = LARGEST_SPEED if VELOCITY <= i < BIAS or i >= BREEZE else limit
            sound = sound and fabs(self.x[i]) <= limit and self.P[i][i] >= 0.0
        return sound
