"""How far the attitude can be relied on: after a fault, and when it has gone far wrong."""

from enum import IntEnum

from ..config import Config
from ..ekf.state import Hypothesis
from ..geometry import horizontal, norm, norm2
from ..linalg import Vec3
from ..notation import Compiled
from ..sensors.debounce import Debounce
from ..sensors.vector_sensor import GRAVITY


class AttitudeState(IntEnum):
    TRACKING = 0
    IN_DOUBT = 1  # a rotation may have been missed, and the updates are making up for it
    LOST = 2  # perhaps so far off that they will not
    TILT_REFUTED = 3  # gravity has not pointed down for long


class Recovery(Compiled):
    k: Config
    state: AttitudeState
    age: float  # since the attitude was last found
    doubt_time: float  # that is left
    met_garbage: bool
    lacks_axes: Debounce
    leans: Debounce

    def __init__(self, k: Config) -> None:
        self.k, self.lacks_axes, self.leans = k, Debounce(k.lost_after), Debounce(k.lost_after)

    def reset(self) -> None:
        self.age = self.lacks_axes.time = self.leans.time = 0.0

    def note_missed(self, variance: float) -> None:
        """Of a rotation that the gyro may have missed."""
        if variance > self.k.doubted_angle**2:
            self.state, self.doubt_time = AttitudeState.IN_DOUBT, self.k.doubt_time

    def note_step(self, by_garbage: float, by_faults: float) -> None:
        """The variances that wild readings and failed axes have added in a step."""
        self.note_missed(by_garbage + by_faults)
        self.met_garbage = by_garbage > self.k.lost_angle**2

    def review(
        self, best: Hypothesis, all_axes: bool, has_compass: bool, run_time: float, dt: float
    ) -> None:
        k = self.k
        self.age += dt
        self.doubt_time = max(self.doubt_time - dt, 0.0)
        if has_compass:
            misfits = best.field.mean_square > k.lost_field_residual**2
        else:  # a velocity sensor would tell whether the acceleration is real
            misfits = norm2(best.mean_acceleration) > k.lost_acceleration**2 and not best.aided
        misfits = self.lacks_axes.has_lasted(not all_axes, dt) and misfits
        # The first attitude rests on one reading, so at first it takes little to refute it.
        self.leans.delay = min(k.lost_after, k.first_lost_after + 0.5 * run_time)
        if self.leans.has_lasted(_leans(best.mean_acceleration, k), dt):
            self.state = AttitudeState.TILT_REFUTED
        elif misfits or self.met_garbage:
            self.state = AttitudeState.LOST
        else:
            self.state = AttitudeState.IN_DOUBT if self.doubt_time > 0.0 else AttitudeState.TRACKING

    def is_lost_to_scalars(self, best: Hypothesis) -> bool:
        return best.field.scalar_nis > self.k.lost_scalar_nis and self.age > self.k.lost_after


def _leans(acceleration: Vec3, k: Config) -> bool:
    """A real acceleration adds to gravity. A wrong tilt also takes from the vertical force."""
    upward = GRAVITY + acceleration[2]
    return acceleration[2] < -k.lost_fall and norm(horizontal(acceleration)) > k.lost_slope * upward
