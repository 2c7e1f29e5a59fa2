"""One estimate of the extended model's state, with its covariance and its score."""

import cython

if not cython.compiled:
    from math import fabs, log

    from ..maths.riccati import Riccati
    from ..maths.rotation import normalise, turn_in_world
    from ..maths.vectors import dot, squared
    from ..sizes import STATES
    from .states import ACC_BIAS, ATTITUDE, BIAS, VELOCITY


class Hypothesis(Riccati):
    """`attitude` is sensor to world at the window's start; its error is a world-frame rotation."""

    def clear(self) -> None:
        self.clear_covariance()
        self.east = self.score = 0.0
        for i in range(STATES):
            self.x[i] = 0.0
        self.memory.anomaly = self.memory.clutter = self.memory.surprise = 0.0
        self.memory.misfit = self.memory.scalar_misfit = self.memory.tilt_doubt_time = 0.0
        self.memory.push_time = self.memory.push_path = self.memory.tilt_support = 0.0
        self.memory.novelty = self.memory.handicap = self.memory.push[0] = self.memory.push[1] = 0.0
        self.memory.astray_time = self.memory.candidate_time = self.memory.field_support = 0.0
        for i in range(3):
            self.memory.speed_energy[i] = self.memory.drift[i] = 0.0
            self.memory.force[i] = self.memory.candidate[i] = self.memory.confirmed_iron[i] = 0.0

    def copy(self, other: "Hypothesis") -> None:
        self.copy_covariance(other)
        self.east, self.score = other.east, other.score
        self.memory = other.memory
        for i in range(4):
            self.attitude[i] = other.attitude[i]
        for i in range(STATES):
            self.x[i] = other.x[i]

    def weigh(self, innovation: float, variance: float) -> None:
        """Add a scalar's Student-t log-likelihood to the score, while there are rivals."""
        if self.scored:
            surprise = innovation * innovation / variance
            self.score -= 0.5 * log(variance) + 2.5 * log(1.0 + 0.25 * surprise)

    def settle(self) -> None:
        """Move the corrections that the scalar updates have gathered into the state."""
        correction = self.correction
        turn_in_world(
            self.attitude, correction[ATTITUDE], correction[ATTITUDE + 1], correction[ATTITUDE + 2]
        )
        normalise(self.attitude)
        for i in range(VELOCITY, STATES):
            self.x[i] += correction[i]
        for i in range(STATES):
            correction[i] = 0.0

    def is_sound(self) -> bool:
        """False once absurd input has driven a state beyond anything physical."""
        sound = fabs(dot(self.attitude, self.attitude) + squared(self.attitude[3]) - 1.0) < 1e-6
        for i in range(STATES):
            limit = 1e4 if VELOCITY <= i < BIAS else 1.0 if BIAS <= i < ACC_BIAS else 200.0
            sound = sound and fabs(self.x[i]) <= limit and self.P[i][i] >= 0.0
        return sound
