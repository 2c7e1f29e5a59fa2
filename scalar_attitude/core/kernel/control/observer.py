"""The extended model: steps every hypothesis, and decides when to search for the attitude again."""

from ..aiding.aiding import Aiding
from ..bank.bank import Bank
from ..bank.mixture import Mixture, Uncertainty, is_converged, scaled_for_field, timing_covariance
from ..bank.modes import ModeSpawner
from ..bank.starts import (
    DIP_SIGN,
    HEADING,
    SEARCH_YAW_VARIANCE,
    TILT,
    reset_tilt,
    search,
    start_field,
    start_inertial,
)
from ..config import Tuning
from ..ekf.fuse_magnetometer import fuse_magnetometer, magnetometer_axes
from ..ekf.fuse_motion import fuse_motion, inject_motion_axes
from ..ekf.fuse_rest import fuse_rest
from ..ekf.fuse_scalar import fuse_scalar
from ..ekf.predict import predict, restrain_unobservable
from ..ekf.state import ATTITUDE, BIAS, YAW, Hypothesis
from ..geometry import I3, Exp, about_z, as_vector, horizontal, norm2
from ..linalg import Quat, Vec3
from ..notation import python
from ..observer import Cause, Observer
from ..sensors.axis_health import ALL_AXES, ThreeAxisSensor
from ..sensors.consistency import Verdict
from ..sensors.gyro import Gyro
from ..sensors.gyro_faults import FilteredClipping
from ..sensors.magnetometer import Magnetometer
from ..sensors.preintegration import STEP_TIME, FilterStep
from ..sensors.rest import RestDetector
from ..sensors.velocity import VelocitySensor
from .field_disturbance import accept_iron, measure_disturbance, watch_field
from .hard_iron import HardIronFit

SETTLING_TIME = 3.0  # s in which estimating the first bias may still change the yaw

# Searching again, with too few axes to observe the attitude at once
SEARCH_AFTER = 8.0  # s: a dropout, or the last search, may end first
LOST_ACCELERATION_SQUARED = 4.0  # (m/s²)²: 12° of tilt
LOST_FIELD_RESIDUAL = 0.1  # normalised: more than a room's
LOST_SCALAR_NIS = 15.0  # about four sigma
HEADING_SIGNAL = 9.0  # variances: a scalar whose b has a horizontal part of three sigma
HEADING_NOISE = 0.05  # the most variance that counts against it
UPRIGHT_SQUARED = 0.9  # a b so near the vertical needs no yaw

# From a compass's north to the true one
ANY_DECLINATION = 0.15  # rad: over most of the Earth
KNOWN_DECLINATION = 0.05  # rad: what a given field leaves

# The report on the field
DISTURBED_SQUARE = 0.01  # of the squared strength: a tenth of the field
SUSPECT_YAW_VARIANCE = 1.1  # rad²: three sigma is half a turn
DIP_KNOWN_AFTER = 60.0  # s: a wrong sign would have shown by then
NO_FIELD_AFTER = 5.0  # s: time for a first search


class ExtendedObserver(Observer):
    k: Tuning
    step: FilterStep
    step_time: float
    base: Quat  # the attitude at the start of the interval
    bank: Bank
    modes: ModeSpawner
    mixture: Mixture
    uncertainty: Uncertainty
    rest: RestDetector
    clipping: FilteredClipping
    iron_fit: HardIronFit
    aiding: Aiding
    no_axes: ThreeAxisSensor  # stands for a magnetometer that is left out of a search
    known_field: Vec3
    has_reference: bool
    has_tilt: bool
    dip_unknown: bool
    suspects_heading: bool
    age: float
    search_age: float
    partial_time: float  # for which some of a sensor's axes have been missing

    def __init__(
        self,
        acc: ThreeAxisSensor,
        mag: Magnetometer,
        velocities: tuple[VelocitySensor, VelocitySensor],
        field: list[float],
        is_reference: bool,
        tuning: Tuning,
    ) -> None:
        super().__init__(acc, mag)
        self.k, self.step, self.step_time = tuning, FilterStep(), STEP_TIME
        self.bank, self.mixture, self.uncertainty = Bank(), Mixture(), Uncertainty()
        self.rest, self.clipping, self.iron_fit = RestDetector(), FilteredClipping(), HardIronFit()
        self.modes = ModeSpawner(self.bank)
        self.aiding = Aiding(velocities[0], velocities[1], self.modes)
        self.no_axes = ThreeAxisSensor([1.0] * 3, [0.0] * 3, I3.tolist(), 0.0, False)
        self.known_field, self.has_reference = as_vector(field), is_reference

    def start(self, attitude: Quat, bias: Vec3) -> None:
        self.has_tilt = self.dip_unknown = self.lacks_field = False
        self.age = self.search_age = self.partial_time = 0.0
        self.step.clear()
        self.uncertainty.reset()
        self.rest.reset()
        self.clipping.reset()
        self.iron_fit.reset()
        self.aiding.reset()
        start_inertial(self.bank.best, attitude, bias, self.k)
        self.bank.keep_best()
        self.modes.start(bias)
        self.mixture.mix(self.bank)

    def predict(self, gyro: Gyro, acc_axes: int, dt: float) -> None:
        self.interval.integrate(gyro.angle, self.acc.value, acc_axes, dt)

    def take_field(self) -> None:
        self.interval.add_field_directions(self.mag)

    def attitude(self) -> Quat:
        delay = self.k.gyro_delay if self.age + self.interval.duration > 0.0 else 0.0
        return self.base @ self.interval.rotation @ Exp(delay * self.interval.rate)

    def filter_attitude(self) -> Quat:
        return self.base

    def end_interval(self) -> bool:
        interval, dt = self.interval, self.interval.duration
        self.age += dt
        self.search_age += dt
        self.uncertainty.follow(interval)
        self.missed_angle = self.clipping.missed_angle(
            interval.mean_gyro(), interval.angle_variance, dt
        )
        self.step.add(interval)
        self.aiding.follow(interval, self.base)
        if interval.hidden_bias > 0.0 and self.bank.best.mode.at_rest:
            self.bank.floor_variance(BIAS, 3, interval.hidden_bias**2)
        if self.step.duration < self.step_time:
            return True
        mag_axes = self.mag.axes.usable if self._has_compass() else 0
        all_axes = self.acc.usable == ALL_AXES and (mag_axes == ALL_AXES or mag_axes == 0)
        self.partial_time = 0.0 if all_axes else self.partial_time + self.step.duration
        self.end_step()
        self._recover(mag_axes != 0)
        return not self.bank.best.has_diverged()

    # One step of the filters

    def end_step(self) -> None:
        step, best, backup = self.step, self.bank.best, self.aiding.backup
        if step.duration == 0.0:
            return
        if self.has_field:
            self.iron_fit.add_step(step, self.mag.axes, best.x.mag_delay)
        self.rest.review(self.detectors, best.R_end[2], self.mag.axes.usable == ALL_AXES)
        self.mixture.attitude = self.mixture.attitude @ step.rotation
        if self.aiding.in_use():
            self._step_bank(backup.bank)
        self._step_bank(self.bank)
        if self.has_tilt:
            self._take_velocities()
        at_rest = best.mode.at_rest
        if self.aiding.in_use():
            at_rest = at_rest or backup.bank.best.mode.at_rest
            self._review_bank(backup)
        if at_rest:
            self.rest.note_rest(self.detectors, step.duration)
        self._review_bank(self.modes)
        self.mixture.may_rest = self.rest.may_rest
        self.mixture.mix(self.bank)
        step.clear()

    def _step_bank(self, bank: Bank) -> None:
        for n in range(bank.size):
            self._step_filter(bank.hypotheses[n])

    def _step_filter(self, h: Hypothesis) -> None:
        step, k, suspects_iron = self.step, self.k, self.iron_fit.suspects_iron
        predict(h, step, k)
        fuse_motion(h, step, h.aided or (self._has_compass() and not suspects_iron), k)
        h.mode.at_rest = fuse_rest(h, step, self.rest, k)
        # A field that changes around a sensor at rest, or that turns the wrong way, is not used.
        uses_field = self.has_field and self.consistency.verdict != Verdict.AXES_DIFFER
        uses_field = uses_field and not (h.mode.at_rest and self.detectors.field_moved)
        has_readings = step.field_time() > 0.0
        if self.has_field:
            axes = magnetometer_axes(h, step)
            if has_readings:
                measure_disturbance(h, step, axes.direction, k)
            if uses_field and not suspects_iron:
                fuse_magnetometer(h, step, axes, k)
        restrain_unobservable(h, step.duration, h.mode.at_rest or self.rest.may_rest)
        h.inject()
        inject_motion_axes(h)
        all_axes = self.mag.axes.usable == ALL_AXES
        if uses_field and has_readings and watch_field(h, step, all_axes, k):
            self.cause = Cause.NEW_FIELD

    def _has_compass(self) -> bool:
        usable = self.has_field and self.mag.axes.usable != 0
        return usable and self.consistency.verdict != Verdict.AXES_DIFFER

    def _take_velocities(self) -> None:
        aiding = self.aiding
        declination = KNOWN_DECLINATION if self.has_reference else ANY_DECLINATION
        is_sure = self.has_heading and not (self.suspects_heading or self.bank.is_searching())
        aiding.step(self.step.duration, declination if is_sure else 0.0, self.k)
        if aiding.north_changed:
            self.has_heading = self.bank.best.has_north or self.has_field
            self.cause = Cause.FOUND_NORTH
        elif aiding.north.is_provisional and not self.has_heading:
            self.mixture.attitude = about_z(aiding.north.angle) @ self.mixture.attitude
            self.mixture.impose_heading(self.bank)
            self.cause = Cause.FOUND_NORTH

    def _review_bank(self, modes: ModeSpawner) -> None:
        if not self.has_heading and (self.age > SETTLING_TIME or modes.bank.is_searching()):
            self.mixture.impose_heading(modes.bank)
        if self.has_tilt and self.step.duration >= STEP_TIME:
            modes.review(self.step, self.k)
        modes.bank.review(self.step.duration, self.k)

    # Starting, and starting again

    def _recover(self, has_compass: bool) -> None:
        """From hard iron, and from an attitude that too few axes have let go wrong."""
        best = self.bank.best
        if has_compass:
            better = self.iron_fit.finds_better(best, self.mag.axes, self.k)
            if better and self.consistency.verdict == Verdict.CONSISTENT:
                self._accept_iron()
            lost = best.field.mean_square > LOST_FIELD_RESIDUAL**2
        else:  # a velocity sensor would tell whether the acceleration is real
            lost = norm2(best.mean_acceleration) > LOST_ACCELERATION_SQUARED and not best.aided
        if lost and min(self.partial_time, self.search_age) > SEARCH_AFTER:
            self.realign()

    def _accept_iron(self) -> None:
        self.cause, self.aiding.backup_outdated = Cause.FOUND_IRON, True
        self.mag.take_iron(self.iron_fit.iron, self.iron_fit.strength)
        self.detectors.forget_field()
        for n in range(self.bank.size):
            accept_iron(self.bank.hypotheses[n], self.iron_fit, self.k)
        self.mixture.mix(self.bank)

    def find_tilt(self, attitude: Quat, replace: bool) -> None:
        self.end_step()
        self.has_tilt = True
        self.bank.keep_best()
        if replace:
            self.bank.best.x.attitude = attitude
        elif self.acc.usable == ALL_AXES:  # three axes are more reliable than a given tilt
            reset_tilt(self.bank.best, self.k)
        search(self.bank, self.acc, self.no_axes, TILT, replace, self.k)
        self.mixture.mix(self.bank)

    def find_field(self, replace: bool, with_tilt: bool) -> None:
        bank, acc, mag, k = self.bank, self.acc, self.mag.axes, self.k
        self.end_step()
        self.iron_fit.reset()
        self.search_age, self.aiding.backup_outdated = 0.0, True
        all_axes = acc.usable == ALL_AXES and mag.usable == ALL_AXES
        self.dip_unknown = not all_axes and norm2(self.known_field) == 0.0
        if not all_axes:
            self.aiding.lose_north()
        # Once there are several modes, each keeps its tilt and takes the heading that gives.
        tilts = acc.usable != ALL_AXES or (with_tilt and not self.modes.has_first_modes)
        if tilts or bank.is_searching():
            bank.keep_best()
        for n in range(bank.size):
            start_field(bank.hypotheses[n], self.known_field, self.has_reference, acc, mag, k)
        search(bank, acc, mag, self._unknown_with_field(tilts), replace, k)
        if all_axes:  # six axes are more reliable than a given attitude
            bank.prefer_other_attitudes()
        self.mixture.mix(bank)

    def _unknown_with_field(self, tilts: bool) -> int:
        return HEADING | (TILT if tilts else 0) | (DIP_SIGN if self.dip_unknown else 0)

    def add_attitude_variance(self, variance: float) -> None:
        self.end_step()
        self.bank.add_variance(ATTITUDE, 3, variance)
        self.aiding.interrupt()
        self.mixture.mix(self.bank)

    def realign(self) -> None:
        self.end_step()
        self.search_age = 0.0
        self.iron_fit.reset()
        self.aiding.lose_north()
        if self.has_field and self.mag.axes.usable:
            unknown = self._unknown_with_field(True)
            search(self.bank, self.acc, self.mag.axes, unknown, False, self.k)
        else:
            search(self.bank, self.acc, self.no_axes, TILT, False, self.k)
        self.mixture.mix(self.bank)

    def take_scalar(self, y: float, a: Vec3, b: Vec3, noise: float, span: float) -> None:
        shows_heading = norm2(horizontal(b)) > HEADING_SIGNAL * min(noise**2, HEADING_NOISE)
        lost = self.bank.best.field.scalar_nis > LOST_SCALAR_NIS
        lost = lost and self.search_age > SEARCH_AFTER and not self.has_field
        if lost or (shows_heading and not self.has_heading):
            self.has_heading, self.search_age = self.has_heading or shows_heading, 0.0
            self.aiding.lose_north()
            self.bank.add_variance(YAW, 1, SEARCH_YAW_VARIANCE)
            unknown = TILT if self.acc.usable != ALL_AXES else 0
            unknown |= HEADING if self.has_heading else 0
            search(self.bank, self.acc, self.no_axes, unknown, False, self.k)
        if self.has_heading or b[2] ** 2 > UPRIGHT_SQUARED:  # else it depends on an arbitrary yaw
            at_start_of_step = self.step.dR @ (self.interval.dR @ a)
            for n in range(self.bank.size):
                fuse_scalar(self.bank.hypotheses[n], y, at_start_of_step, b, noise)
        self.mixture.mix(self.bank)

    # The report

    def report(self) -> None:
        mixture = self.mixture
        self.base = mixture.attitude @ self.step.rotation
        self.bias, self.bias_covariance = mixture.bias, mixture.bias_covariance
        if self.interval.duration + self.step.duration == 0.0:
            self.interval.bias, self.interval.gyro_scale = mixture.bias, mixture.gyro_scale
        self.at_rest = self.bank.best.mode.at_rest and self.detectors.still_time > STEP_TIME
        self.motion = mixture.motion
        self._report_field()
        self._report_covariance()
        self.dip_unknown = self.dip_unknown and not (self.converged and self.age > DIP_KNOWN_AFTER)
        self.lacks_field = self.dip_unknown and not self.converged and self.age > NO_FIELD_AFTER

    def heading_is_magnetic(self) -> bool:
        return self.has_field and not self.bank.best.has_north

    def _report_covariance(self) -> None:
        P = self.mixture.covariance
        if self.heading_is_magnetic():
            P = scaled_for_field(P, self.bank.best.field.long_term_residual)
        covariance = P + self.mixture.spread + timing_covariance(self.uncertainty.mean_squared_rate)
        if not self.has_heading:
            dead_reckoned = self.uncertainty.dead_reckoned(self.mixture.covariance[2][2])
            covariance[2][2] = max(dead_reckoned, covariance[2][2])
        elif self.suspects_heading:
            covariance[2][2] += SUSPECT_YAW_VARIANCE
        self.attitude_covariance = covariance
        self.converged = is_converged(covariance, self.has_heading)

    def _report_field(self) -> None:
        h, fit = self.bank.best, self.iron_fit
        self.field, self.iron = h.from_compass(h.x.field), h.x.iron
        disturbance = h.field.norm_dip_error + h.field.excess_power
        self.disturbed = disturbance > DISTURBED_SQUARE * h.squared_strength()
        likely = fit.proven or (h.field.was_measured and self.mag.may_be_earths(self.field))
        suspect = fit.suspects_iron or self.consistency.verdict != Verdict.CONSISTENT or not likely
        self.suspects_heading = suspect and self.heading_is_magnetic()
        self.unsure_of_field = suspect or (self.mag.has_iron and not fit.proven)
        self.iron_explains = fit.explains
        self.odd_field = self.has_field and not (likely or self.mag.has_iron)

    @python
    def full_covariance(self) -> list[list[float]]:
        size = self.bank.best.size
        return [row[:size] for row in list(self.bank.best.P)[:size]]
