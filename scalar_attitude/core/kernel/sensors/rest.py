"""Whether the readings are steady, and whether they may yet be those of a slow turn.

On a smooth road a bend reads like rest with another bias. But it also has a centripetal
acceleration, which a change of bias has not. So the readings are compared with the last rest's.
"""

from ..geometry import cross, norm2
from ..linalg import Vec3
from ..notation import Compiled
from .axis_health import GRAVITY
from .stationarity import ACC, BASELINE_TAU, GYRO, MAG, SMOOTHING_TAU, MotionDetectors

STEADY_AFTER = 1.21  # s: longer than a pause in a movement
REST_TAU = 20.0  # s: a bend is entered sooner than this
LEAST_RATE = 0.002  # rad/s: the noise of the smoothed rate
LEAST_ACCELERATION = 0.025  # m/s²: the same, of the smoothed specific force
TOP_SPEED = 70.0  # m/s: an acceleration over a rate beyond it is a new pose
LONGEST_BEND = 60.0  # s: no road keeps one curvature for longer

# The field as a reference
LONGEST_SILENCE = 0.5  # s: an older reading says nothing
CLEAR_CHANGE = 0.014  # normalised: well above the smoothed noise
STAYING_SHARE = 0.4  # of the change that a rotation would make


class RestDetector(Compiled):
    steady: bool
    may_rest: bool  # nothing has moved yet, though it is too soon to call that steady
    in_bend: bool
    rate: Vec3  # smoothed
    # Means over the last rest
    rest_time: float
    rest_rate: Vec3
    rest_force: Vec3

    has_field: bool
    field: Vec3
    field_change: Vec3  # from its baseline
    field_time: float  # the baseline's age

    def reset(self) -> None:
        self.steady = self.may_rest = self.in_bend = False
        self.rest_time, self.rest_rate, self.rest_force = 0.0, Vec3(), Vec3()

    def review(self, detectors: MotionDetectors, up: Vec3, has_field: bool) -> None:
        still_time = detectors.still_time
        self.steady = still_time > STEADY_AFTER
        self.may_rest = not self.steady and still_time == detectors.age
        self.rate, self.field = detectors.smooth[GYRO], detectors.smooth[MAG]
        self.has_field = has_field and detectors.mag_silence < LONGEST_SILENCE
        self.field_change = self.field - detectors.baseline[MAG]
        self.field_time = 0.5 * min(still_time, BASELINE_TAU) - SMOOTHING_TAU
        yaw_rate = up @ (self.rate - self.rest_rate)
        squared_acceleration = norm2(GRAVITY * (detectors.smooth[ACC] - self.rest_force))
        self.in_bend = (
            self.rest_time > 0.0
            and still_time < LONGEST_BEND
            and abs(yaw_rate) > LEAST_RATE
            and LEAST_ACCELERATION**2 < squared_acceleration < (TOP_SPEED * yaw_rate) ** 2
        )

    def may_be_turning(self, rate: Vec3) -> bool:
        """Whether there is a magnetometer, and it has yet to show that this rate is no rotation."""
        field_rate = cross(self.field, rate)
        expected = norm2(field_rate) * self.field_time
        decisive = expected * self.field_time > CLEAR_CHANGE**2
        stays = self.field_change @ field_rate < STAYING_SHARE * expected
        return self.has_field and not (decisive and stays)

    def note_rest(self, detectors: MotionDetectors, dt: float) -> None:
        """The body is at rest, or goes straight."""
        self.rest_time = min(self.rest_time, detectors.still_time - STEADY_AFTER, REST_TAU) + dt
        gain = dt / self.rest_time
        self.rest_rate += gain * (detectors.smooth[GYRO] - self.rest_rate)
        self.rest_force += gain * (detectors.smooth[ACC] - self.rest_force)
