"""Whether the magnetometer is to be believed, and how its field and hard iron start."""

from enum import IntEnum

from ..alignment import fit_tilt
from ..bank.bank import Bank
from ..config import Config
from ..ekf.fuse_magnetometer import fuse_magnetometer, magnetometer_axes
from ..ekf.state import MAG_DELAY, Held, Hypothesis
from ..geometry import horizontal, matrix, norm, norm2
from ..kalman import MAGNETIC_STATES
from ..linalg import Vec3
from ..notation import Compiled
from ..sensors.axis_health import ALL_AXES
from ..sensors.consistency import Consistency, Verdict
from ..sensors.magnetometer import Magnetometer
from ..sensors.preintegration import FilterStep
from ..sensors.vector_sensor import VectorSensor
from .field_disturbance import accept_iron, measure_disturbance, watch_field
from .hard_iron import HardIronFit
from .restart import Part, restart

TYPICAL_FIELD = Vec3(0.0, 0.5, -0.75)  # as at middle latitudes; the other dip is tried too


class CompassState(IntEnum):
    NO_READINGS = 0
    AXES_DIFFER = 1  # it does not turn as the gyro says
    MOVED_AT_REST = 2  # the field has changed around a sensor that has not turned
    IRON_SUSPECTED = 3  # until turns show the iron, it would pull the tilt
    IN_USE = 4


class Compass(Compiled):
    mag: Magnetometer
    consistency: Consistency
    iron_fit: HardIronFit
    state: CompassState
    at_rest: bool
    in_doubt: bool  # of the attitude, so a residual says nothing of the field or the iron
    # The mean reading since the body came to rest
    rest_field: Vec3
    rest_time: float
    has_moved: bool

    def __init__(self, mag: Magnetometer, consistency: Consistency) -> None:
        self.mag, self.consistency, self.iron_fit = mag, consistency, HardIronFit(mag.k)

    def reset(self) -> None:
        self.state = CompassState.NO_READINGS
        self.iron_fit.reset()
        self.forget_rest()

    def forget_rest(self) -> None:
        self.rest_time, self.has_moved = 0.0, False

    def is_readable(self) -> bool:
        return self.state != CompassState.NO_READINGS and self.state != CompassState.AXES_DIFFER

    def review(
        self, step: FilterStep, best: Hypothesis, has_field: bool, at_rest: bool, in_doubt: bool
    ) -> None:
        """Set the state for this step."""
        self.at_rest, self.in_doubt = at_rest, in_doubt
        if in_doubt:
            self.iron_fit.lose_attitude()
        elif has_field:
            self.iron_fit.add_step(step, self.mag.axes, best.x.mag_delay)
        if not at_rest:
            self.forget_rest()
        elif step.field_time() > 0.0:
            self._follow_rest_field(step, self.mag.k)
        if not has_field or (self.mag.axes.usable == 0 and step.field_time() == 0.0):
            self.state = CompassState.NO_READINGS
        elif self.consistency.verdict == Verdict.AXES_DIFFER:
            self.state = CompassState.AXES_DIFFER
        elif self.has_moved:
            self.state = CompassState.MOVED_AT_REST
        elif self.iron_fit.suspects_iron:
            self.state = CompassState.IRON_SUSPECTED
        else:
            self.state = CompassState.IN_USE

    def _follow_rest_field(self, step: FilterStep, k: Config) -> None:
        change = Vec3()
        for axis in range(3):
            if step.mag_time[axis] > 0.0:
                change[axis] = step.mean_field(axis) - self.rest_field[axis]
        self.has_moved = self.rest_time > 0.0 and norm2(change) > k.rest_field_tolerance**2
        if not self.has_moved:
            self.rest_time = min(self.rest_time, k.rest_field_tau) + step.duration
            self.rest_field += step.duration / self.rest_time * change

    def fuse(self, h: Hypothesis, step: FilterStep, held: Held, weight: float, k: Config) -> None:
        if self.state == CompassState.NO_READINGS:
            return
        axes = magnetometer_axes(h, step)
        if step.field_time() > 0.0:
            measure_disturbance(h, step, axes.direction, self.at_rest, k)
        if self.in_doubt:
            h.field.excess_power = 0.0
        if self.state == CompassState.IN_USE:
            fuse_magnetometer(h, step, axes, self.at_rest, held, weight, k)

    def accepts_new_field(self, h: Hypothesis, step: FilterStep, k: Config) -> bool:
        is_watched = self.state == CompassState.IN_USE or self.state == CompassState.IRON_SUSPECTED
        if self.in_doubt or not (is_watched and step.field_time() > 0.0):
            return False
        return watch_field(h, step, self.mag.axes.usable == ALL_AXES, self.at_rest, k)

    def accepts_iron(self, bank: Bank, k: Config) -> bool:
        """If the fit has found hard iron, take it off the readings, and accept its field."""
        fit = self.iron_fit
        is_better = fit.finds_better(bank.hypotheses[bank.best], self.mag.axes)
        if not (is_better and self.consistency.verdict == Verdict.CONSISTENT):
            return False
        self.mag.take_iron(fit.iron, fit.strength)
        self.forget_rest()
        for n in range(bank.size):
            accept_iron(bank.hypotheses[n], fit, k)
        return True

    def start_field(
        self, h: Hypothesis, known: Vec3, certain: bool, acc: VectorSensor, k: Config
    ) -> None:
        """From a known field, a whole reading, or a typical field."""
        mag = self.mag.axes
        all_axes = acc.usable == ALL_AXES and mag.usable == ALL_AXES
        measured = TYPICAL_FIELD
        if all_axes:
            in_world = matrix(fit_tilt(h.x.attitude, acc)) @ mag.vector(Vec3())
            measured = Vec3(0.0, norm(horizontal(in_world)), in_world[2])
        is_known = certain or (not all_axes and known[1] ** 2 + known[2] ** 2 > 0.0)
        h.grow(max(h.size, MAGNETIC_STATES))
        h.x.field, h.x.iron = known if is_known else measured, Vec3()
        restart(h, Part.EARTH_FIELD, k.reference_stddev if is_known else k.field_stddev, k)
        restart(h, Part.HARD_IRON, k.iron_stddev, k)
        h.add_variance(h.compass_state(), 1, k.given_stddev**2)
        h.reset_variance(MAG_DELAY, 1, k.delay_stddev**2)
        h.field.dwell_time = k.longest_dwell if certain else 0.0
        h.field.long_term_residual = h.field.long_term_time = 1.0
        h.field.was_measured = not (all_axes and certain)
        if not h.field.was_measured:
            h.field.measured = measured
