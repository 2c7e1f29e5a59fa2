"""Whether the attitude has gone so far wrong that the filters' own updates will not mend it."""

from ..ekf.state import Hypothesis
from ..geometry import norm2
from ..notation import Compiled
from ..sensors.axis_health import GRAVITY

LOST_AFTER = 8.0  # s: a dive, a dropout or the last search may end first
FALLING = 0.5 * GRAVITY  # as it seems under 60° of tilt; no body keeps that up

# With too few axes to observe the attitude at once
LOST_ACCELERATION = 2.0  # m/s²: 12° of tilt
LOST_FIELD_RESIDUAL = 0.1  # normalised: more than a room's
LOST_SCALAR_NIS = 15.0  # about four sigma


class Recovery(Compiled):
    age: float  # since the attitude was last found
    partial_time: float  # for which some of a sensor's axes have been missing
    falling_time: float

    def reset(self) -> None:
        self.age = self.partial_time = self.falling_time = 0.0

    def is_lost(self, best: Hypothesis, all_axes: bool, has_compass: bool, dt: float) -> bool:
        self.age += dt
        self.partial_time = 0.0 if all_axes else self.partial_time + dt
        self.falling_time = self.falling_time + dt if best.mean_acceleration[2] < -FALLING else 0.0
        if has_compass:
            misfits = best.field.mean_square > LOST_FIELD_RESIDUAL**2
        else:  # a velocity sensor would tell whether the acceleration is real
            misfits = norm2(best.mean_acceleration) > LOST_ACCELERATION**2 and not best.aided
        return self.falling_time > LOST_AFTER or (misfits and self.partial_time > LOST_AFTER)

    def is_lost_to_scalars(self, best: Hypothesis) -> bool:
        return best.field.scalar_nis > LOST_SCALAR_NIS and self.age > LOST_AFTER
