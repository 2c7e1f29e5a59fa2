"""Whether the readings are steady, and whether they may yet be those of a slow turn.

On a smooth road a bend reads like rest with another bias. But it also pushes sideways, which a
change of bias does not. So the readings are compared with those of the last rest.
"""

import cython

if not cython.compiled:
    from ...inputs.motion_cues import ANCHOR_TIME, SMOOTHING_TIME, MotionCues
    from ...inputs.triad import GRAVITY
    from ...maths.vectors import Vector, cross, dot, squared

STEADY_AFTER = cython.declare(cython.double, 1.21)  # s: longer than a pause in a movement
REST_MEMORY = cython.declare(cython.double, 20.0)  # s: a bend is entered sooner than this
LEAST_TURN = cython.declare(cython.double, 0.002)  # rad/s: the noise of the smoothed rate
LEAST_PUSH = cython.declare(cython.double, 0.025)  # m/s²: the same, of the smoothed force
TOP_SPEED = cython.declare(cython.double, 70.0)  # m/s: a push over a turn beyond it is a new pose
LONGEST_BEND = cython.declare(cython.double, 60.0)  # s: no road keeps one curvature for longer

# The field as a witness
LONGEST_SILENCE = cython.declare(cython.double, 0.5)  # s: an older reading says nothing
CLEAR_CHANGE = cython.declare(cython.double, 0.014)  # strengths: well above the smoothed noise
STAYING_SHARE = cython.declare(cython.double, 0.4)  # of the change that a turn would make


class Stillness:
    """`rate` is the smoothed gyro. `rest_rate` and `rest_force` are means over the last rest.

    `may_rest` says that nothing has moved yet, though it is too soon to call that steady.
    `field_change` is from the field's steady mean, which is `field_time` older.
    """

    def reset(self) -> None:
        self.steady = self.may_rest = self.in_bend = False
        self.rested = 0.0
        for i in range(3):
            self.rest_rate[i] = self.rest_force[i] = 0.0

    def review(self, cues: MotionCues, up: Vector, sees_field: bool) -> None:
        self.steady = cues.still_time > STEADY_AFTER
        self.may_rest = not self.steady and cues.still_time == cues.age
        turn = push = 0.0
        for i in range(3):
            self.rate[i] = cues.smooth[0][i]
            self.field[i] = cues.smooth[2][i]
            self.field_change[i] = cues.smooth[2][i] - cues.anchor[2][i]
            turn += up[i] * (self.rate[i] - self.rest_rate[i])
            push += squared(GRAVITY * (cues.smooth[1][i] - self.rest_force[i]))
        self.sees_field = sees_field and cues.mag_silence < LONGEST_SILENCE
        self.field_time = 0.5 * min(cues.still_time, ANCHOR_TIME) - SMOOTHING_TIME
        self.in_bend = self.rested > 0.0 and cues.still_time < LONGEST_BEND
        self.in_bend = self.in_bend and squared(turn) > squared(LEAST_TURN)
        self.in_bend = self.in_bend and squared(LEAST_PUSH) < push < squared(TOP_SPEED * turn)

    def may_be_turning(self, rate: Vector) -> bool:
        """Whether a magnetometer is there, and has yet to show that this rate is no turn."""
        drift = cython.declare(cython.double[3])
        cross(self.field, rate, drift)
        expected = dot(drift, drift) * self.field_time
        decisive = expected * self.field_time > squared(CLEAR_CHANGE)
        stays = dot(self.field_change, drift) < STAYING_SHARE * expected
        return self.sees_field and not (decisive and stays)

    def remember(self, cues: MotionCues, duration: float) -> None:
        """The body is at rest, or goes straight."""
        self.rested = min(self.rested, cues.still_time - STEADY_AFTER, REST_MEMORY) + duration
        gain = duration / self.rested
        for i in range(3):
            self.rest_rate[i] += gain * (cues.smooth[0][i] - self.rest_rate[i])
            self.rest_force[i] += gain * (cues.smooth[1][i] - self.rest_force[i])
