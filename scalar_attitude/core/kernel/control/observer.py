"""The extended model as the engine sees it: the order of a step, of a start and of the report."""

from ..bank.bank import Bank
from ..bank.mixture import Mixture
from ..bank.uncertainty import Uncertainty, is_converged, scaled_for_field, timing_covariance
from ..config import FILTERS, Tuning
from ..ekf.fuse_motion import fuse_motion, kind_of_motion
from ..ekf.fuse_rate import fuse_tilt_rate, fuse_yaw_rate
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
from ..sensors.preintegration import BLOCK_TIME, STEP_TIME, FilterStep
from ..sensors.velocity import VelocitySensor
from .aiding.aiding import Aiding
from .compass import Compass, CompassState
from .recovery import Recovery
from .restart import restart_losers, start_filter
from .search import (
    SEARCH_YAW_STDDEV,
    UNKNOWN_DIP,
    UNKNOWN_HEADING,
    UNKNOWN_TILT,
    fit_to_readings,
    is_searching,
    review_search,
    start_search,
)
from .yaw_rate import YawRate, YawState

SHORT_STEPS_FOR = 2.0  # s after the attitude is found: its error is then large
SETTLING_TIME = 3.0  # s in which estimating the first bias may still change the yaw
FASTEST_REST = 4.0  # m/s: beyond the offset of a velocity sensor

# Other sensors' scalars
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
    given_step_time: float  # by the smoother; negative if none is
    base: Quat  # the attitude at the start of the interval
    bank: Bank
    mixture: Mixture
    uncertainty: Uncertainty
    clipping: FilteredClipping
    yaw_rate: YawRate
    compass: Compass
    aiding: Aiding
    recovery: Recovery
    no_axes: ThreeAxisSensor  # stands for a magnetometer that is left out of a search
    known_field: Vec3
    has_reference: bool
    has_tilt: bool
    unaligned: int  # what is unknown, while the output is still the attitude that the user gave
    dip_unknown: bool
    suspects_heading: bool
    age: float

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
        self.k, self.step, self.given_step_time = tuning, FilterStep(), -1.0
        self.bank, self.mixture, self.uncertainty = Bank(), Mixture(), Uncertainty()
        self.clipping, self.yaw_rate, self.recovery = FilteredClipping(), YawRate(), Recovery()
        self.compass = Compass(mag, self.consistency)
        self.aiding = Aiding(velocities[0], velocities[1], self.bank)
        self.no_axes = ThreeAxisSensor([1.0] * 3, [0.0] * 3, I3.tolist(), 0.0, False)
        self.known_field, self.has_reference = as_vector(field), is_reference

    def start(self, attitude: Quat, bias: Vec3) -> None:
        self.has_tilt = self.dip_unknown = self.lacks_field = False
        self.age, self.unaligned, self.bank.size = 0.0, 0, FILTERS
        self.step.clear()
        self.uncertainty.reset()
        self.clipping.reset()
        self.yaw_rate.reset(bias)
        self.compass.reset()
        self.aiding.reset()
        self.recovery.reset()
        for n in range(FILTERS):
            start_filter(self.bank.hypotheses[n], n, attitude, bias, self.k)
        self.bank.find_best()
        self.mixture.mix(self.bank, False)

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
        self.uncertainty.follow(interval, self.variation.is_quiet())
        self.missed_angle = self.clipping.missed_angle(
            interval.mean_gyro(), interval.angle_variance, dt
        )
        self.step.add(interval)
        self.aiding.follow(interval, self.base)
        if interval.hidden_bias > 0.0 and self.at_rest and self.k.estimates_bias:
            self.bank.floor_variance(BIAS, 3, interval.hidden_bias**2)
        if self.unaligned:
            self.end_step()
            self._align(self.mag.axes, self.unaligned, False)
            self.unaligned = 0
        if not self._step_is_due():
            return True
        step_time = self.step.duration
        self.end_step()
        self._recover(step_time)
        return not self.bank.hypotheses[self.bank.best].has_diverged()

    # One step of the filters

    def _step_is_due(self) -> bool:
        """A step ends with a block of `variation`, which then covers all of its readings."""
        if self.given_step_time >= 0.0:
            return self.step.duration >= self.given_step_time
        shortest = 0.0 if self.recovery.age < SHORT_STEPS_FOR else STEP_TIME - 0.5 * BLOCK_TIME
        return self.variation.duration == 0.0 and self.step.duration > shortest

    def end_step(self) -> None:
        step, bank, k = self.step, self.bank, self.k
        if step.duration == 0.0:
            return
        self.mixture.attitude = self.mixture.attitude @ step.rotation
        best = bank.hypotheses[bank.best]
        is_fast = best.aided and norm2(best.x.velocity) > FASTEST_REST**2
        self.at_rest = (
            self.variation.is_resting(self.mixture.bias, k.rest_tolerance) and not is_fast
        )
        self.compass.review(step, best, self.has_field, self.at_rest)
        self.yaw_rate.review(step, self.variation, self.mixture, bank, self.compass, k)
        if self.aiding.in_use():
            self._step_bank(self.aiding.backup)
            self._weigh(self.aiding.backup)
        self._step_bank(bank)
        if self.has_tilt:
            self._take_velocities()
        self._weigh(bank)
        self._mix()
        step.clear()

    def _step_bank(self, bank: Bank) -> None:
        field_weight = self.k.field_weight if bank.size == FILTERS else self.k.search_field_weight
        for n in range(bank.size):
            self._step_filter(bank.hypotheses[n], field_weight)

    def _step_filter(self, h: Hypothesis, field_weight: float) -> None:
        step, variation, k = self.step, self.variation, self.k
        h.add_covariance(BIAS, self.yaw_rate.bias_noise)
        h.add_covariance(ATTITUDE, self.yaw_rate.attitude_noise)
        predict(h, step, variation.motion, k)
        sees_yaw = h.has_north or self.compass.state == CompassState.IN_USE
        h.vertical_hold = 0.0 if sees_yaw else k.vertical_hold
        fuse_motion(h, step, k)
        if variation.is_known():
            fuse_tilt_rate(h, step, variation, k)
        if self.yaw_rate.state != YawState.TURNING:
            fuse_yaw_rate(h, variation, step.duration, k)
        self.compass.fuse(h, step, field_weight, k)
        restrain_unobservable(h, step.duration, self.at_rest or not variation.is_known())
        h.inject()
        if self.compass.accepts_new_field(h, step, k):
            self.cause = Cause.NEW_FIELD

    def _take_velocities(self) -> None:
        aiding = self.aiding
        declination = KNOWN_DECLINATION if self.has_reference else ANY_DECLINATION
        is_sure = self.has_heading and not (self.suspects_heading or is_searching(self.bank))
        aiding.step(self.step.duration, declination if is_sure else 0.0, self.k)
        if aiding.north_changed:
            self.has_heading = self.bank.hypotheses[self.bank.best].has_north or self.has_field
            self.cause = Cause.FOUND_NORTH
        elif aiding.north.is_provisional and not self.has_heading:
            self.mixture.attitude = about_z(aiding.north.angle) @ self.mixture.attitude
            self.mixture.impose_heading(self.bank)
            self.cause = Cause.FOUND_NORTH

    def _weigh(self, bank: Bank) -> None:
        review_search(bank, self.step.duration, self.at_rest, self.k)
        bank.weigh(self.step.duration, self.k)
        restart_losers(bank, self.k)

    def _mix(self) -> None:
        """Without a source of heading, yaw is the gyro's own."""
        is_settled = self.age > SETTLING_TIME or is_searching(self.bank)
        self.mixture.mix(self.bank, is_settled and not self.has_heading)

    # Finding the attitude, at the start and again

    def _recover(self, dt: float) -> None:
        mag_axes = self.mag.axes.usable if self.compass.is_readable() else 0
        if mag_axes and self.compass.accepts_iron(self.bank, self.k):
            self.cause, self.aiding.backup_outdated = Cause.FOUND_IRON, True
            self.detectors.forget_field()
            self._mix()
        all_axes = self.acc.usable == ALL_AXES and (mag_axes == ALL_AXES or mag_axes == 0)
        if self.recovery.is_lost(self.bank.hypotheses[self.bank.best], all_axes, mag_axes != 0, dt):
            self.realign()

    def find_tilt(self, attitude: Quat, replace: bool) -> None:
        self.end_step()
        self.has_tilt, self.bank.size = True, FILTERS
        if replace:
            for n in range(FILTERS):
                self.bank.hypotheses[n].x.attitude = attitude
        self._align(self.no_axes, UNKNOWN_TILT, replace)

    def find_field(self, replace: bool, with_tilt: bool) -> None:
        bank, acc, mag = self.bank, self.acc, self.mag.axes
        self.end_step()
        self.compass.reset()
        self.aiding.backup_outdated, bank.size = True, FILTERS
        all_axes = acc.usable == ALL_AXES and mag.usable == ALL_AXES
        self.dip_unknown = not all_axes and norm2(self.known_field) == 0.0
        if not all_axes:
            self.aiding.lose_north()
        for n in range(FILTERS):
            h = bank.hypotheses[n]
            self.compass.start_field(h, self.known_field, self.has_reference, acc, self.k)
        tilts = acc.usable != ALL_AXES or (with_tilt and self.age < BLOCK_TIME)
        self._align(mag, self._unknown_with_field(tilts), replace)

    def realign(self) -> None:
        self.end_step()
        self.compass.reset()
        self.aiding.lose_north()
        if self.has_field and self.mag.axes.usable:
            self._align(self.mag.axes, self._unknown_with_field(True), False)
        else:
            self._align(self.no_axes, UNKNOWN_TILT, False)

    def _unknown_with_field(self, tilts: bool) -> int:
        unknown = UNKNOWN_HEADING | (UNKNOWN_TILT if tilts else 0)
        return unknown | (UNKNOWN_DIP if self.dip_unknown else 0)

    def _align(self, mag: ThreeAxisSensor, unknown: int, replace: bool) -> None:
        """Whole vectors give what is `unknown` at once. With fewer axes it is searched for, and
        the filters are fitted to the readings only if their attitude is one to `replace`."""
        self.recovery.reset()
        has_heading_axes = mag.usable == ALL_AXES or not unknown & UNKNOWN_HEADING
        is_whole = self.acc.usable == ALL_AXES and has_heading_axes
        if is_whole and not replace and self.age == 0.0:
            self.unaligned |= unknown
        elif is_whole or replace:
            for n in range(FILTERS):
                fit_to_readings(self.bank.hypotheses[n], self.acc, mag, unknown, self.k)
        if not is_whole:
            start_search(self.bank, self.acc, mag, unknown, self.k)
        self.mixture.mix(self.bank, False)

    def add_attitude_variance(self, variance: float) -> None:
        self.end_step()
        self.bank.add_variance(ATTITUDE, 3, variance)
        self.aiding.interrupt()
        self._mix()

    def take_scalar(self, y: float, a: Vec3, b: Vec3, noise: float, span: float) -> None:
        shows_heading = norm2(horizontal(b)) > HEADING_SIGNAL * min(noise**2, HEADING_NOISE)
        lost = self.recovery.is_lost_to_scalars(self.bank.hypotheses[self.bank.best])
        if (lost and not self.has_field) or (shows_heading and not self.has_heading):
            self.has_heading = self.has_heading or shows_heading
            self.aiding.lose_north()
            self.bank.add_variance(YAW, 1, SEARCH_YAW_STDDEV**2)
            unknown = UNKNOWN_TILT if self.acc.usable != ALL_AXES else 0
            self._align(self.no_axes, unknown | (UNKNOWN_HEADING if self.has_heading else 0), False)
        if self.has_heading or b[2] ** 2 > UPRIGHT_SQUARED:  # else it depends on an arbitrary yaw
            at_start_of_step = self.step.dR @ (self.interval.dR @ a)
            for n in range(self.bank.size):
                fuse_scalar(self.bank.hypotheses[n], y, at_start_of_step, b, noise)
        self._mix()

    # The report

    def report(self) -> None:
        mixture = self.mixture
        self.base = mixture.attitude @ self.step.rotation
        self.bias, self.bias_covariance = mixture.bias, mixture.bias_covariance
        if self.interval.duration + self.step.duration == 0.0:
            self.interval.bias, self.interval.gyro_scale = mixture.bias, mixture.gyro_scale
        self.at_rest = self.at_rest and self.variation.is_quiet()
        self.motion = kind_of_motion(self.bank.hypotheses[self.bank.best], self.k)
        self._report_field()
        self._report_covariance()
        self.dip_unknown = self.dip_unknown and not (self.converged and self.age > DIP_KNOWN_AFTER)
        self.lacks_field = self.dip_unknown and not self.converged and self.age > NO_FIELD_AFTER

    def heading_is_magnetic(self) -> bool:
        return self.has_field and not self.bank.hypotheses[self.bank.best].has_north

    def long_term_residual(self) -> float:
        return self.bank.hypotheses[self.bank.best].field.long_term_residual

    def _report_covariance(self) -> None:
        P = self.mixture.covariance
        if self.heading_is_magnetic():
            P = scaled_for_field(P, self.long_term_residual())
        covariance = P + self.mixture.spread + timing_covariance(self.uncertainty.mean_squared_rate)
        covariance += self.uncertainty.start_covariance()
        if not self.has_heading:
            own = P[2][2] + self.mixture.spread[2][2]
            covariance[2][2] = max(self.uncertainty.dead_reckoned(own), covariance[2][2])
        elif self.suspects_heading:
            covariance[2][2] += SUSPECT_YAW_VARIANCE
        self.attitude_covariance = covariance
        self.converged = is_converged(covariance, self.has_heading)

    def _report_field(self) -> None:
        h, fit = self.bank.hypotheses[self.bank.best], self.compass.iron_fit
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
        best = self.bank.hypotheses[self.bank.best]
        return [row[: best.size] for row in list(best.P)[: best.size]]
