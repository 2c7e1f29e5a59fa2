"""The extended model as the engine sees it: the order of a step, of a start and of the report."""

from ..bank.bank import Bank
from ..bank.mixture import Mixture
from ..bank.uncertainty import Uncertainty, is_converged, scaled_for_field, timing_covariance
from ..config import FILTERS
from ..ekf.fuse_motion import fuse_motion, kind_of_motion
from ..ekf.fuse_rate import fuse_tilt_rate, fuse_yaw_rate
from ..ekf.fuse_scalar import fuse_scalar, scalar_nis
from ..ekf.missed_rotation import correct_in_doubt, widen
from ..ekf.predict import UNKNOWN_ANGLE, aliasing, predict, restrain_unobservable
from ..ekf.state import ATTITUDE, BIAS, YAW, Held, Hypothesis
from ..geometry import I3, Exp, about_z, absolute, as_vector, horizontal, norm2, total, trace
from ..linalg import Mat3, Quat, Vec3
from ..notation import python
from ..observer import Cause, Observer
from ..sensors.aiding_sensor import AidingSensor
from ..sensors.axis_health import ALL_AXES
from ..sensors.consistency import FieldTrust, Verdict
from ..sensors.filtered_clipping import FilteredClipping
from ..sensors.glitches import GlitchState
from ..sensors.gyro import Gyro
from ..sensors.magnetometer import Magnetometer, ScaleState
from ..sensors.preintegration import FilterStep
from ..sensors.vector_sensor import VectorSensor
from .aiding.aiding import Aiding, NorthChange
from .aiding.scalars import ScalarSource
from .aiding.standstill import Movement
from .aiding.trust import TrustState
from .compass import Compass, CompassState
from .recovery import AttitudeState, Recovery
from .restart import FIRST_YAW_STDDEV, Part, restart, restart_losers, start_filter, start_reversed
from .search import (
    UNKNOWN_DIP,
    UNKNOWN_HEADING,
    UNKNOWN_TILT,
    fit_to_readings,
    is_searching,
    review_search,
    start_search,
)
from .yaw_rate import YawRate, YawState


class ExtendedObserver(Observer):
    step: FilterStep
    base: Quat  # the attitude at the start of the interval
    bank: Bank
    mixture: Mixture
    uncertainty: Uncertainty
    clipping: FilteredClipping
    yaw_rate: YawRate
    compass: Compass
    aiding: Aiding
    scalars: ScalarSource
    recovery: Recovery
    no_axes: VectorSensor  # stands for a magnetometer that is left out of a search
    known_field: Vec3
    has_reference: bool
    unaligned: int  # what is unknown, while the output is still the attitude that the user gave
    keeps_attitude: bool  # when the field is first read
    dip_unknown: bool
    suspects_heading: bool
    age: float

    def __init__(
        self,
        gyro: Gyro,
        acc: VectorSensor,
        mag: Magnetometer,
        aids: list[AidingSensor],
        field: list[float],
        is_reference: bool,
    ) -> None:
        super().__init__(gyro, acc, mag)
        k, self.step = self.k, FilterStep()
        self.bank, self.mixture, self.uncertainty = Bank(), Mixture(), Uncertainty(k)
        self.clipping, self.yaw_rate, self.recovery = FilteredClipping(k), YawRate(), Recovery(k)
        self.compass = Compass(mag, self.consistency)
        self.aiding, self.scalars = Aiding(aids, self.bank, k), ScalarSource(k)
        self.takes_aiding = True
        self.no_axes = VectorSensor(True, [1.0] * 3, [0.0] * 3, I3.tolist(), k)
        self.known_field, self.has_reference = as_vector(field), is_reference

    def start(self, attitude: Quat, bias: Vec3) -> None:
        self.keeps_attitude = self.dip_unknown = self.lacks_field = False
        self.age, self.unaligned, self.bank.size = 0.0, 0, FILTERS
        self.step.clear()
        self.uncertainty.reset()
        self.yaw_rate.reset(bias)
        self.compass.reset()
        self.aiding.interrupt()
        self.recovery.reset()
        for n in range(FILTERS):
            start_filter(self.bank.hypotheses[n], n, attitude, bias, self.k)
        self.bank.find_best()
        self.mixture.mix(self.bank, False)

    @python
    def start_from(self, ended: "ExtendedObserver", with_attitude: bool) -> None:
        """For the smoother: where an observer has ended that ran the other way in time."""
        for n in range(FILTERS):
            h = self.bank.hypotheses[n]
            start_reversed(h, ended.bank.hypotheses[n], with_attitude, self.k)
            if not ended.has_heading:
                restart(h, Part.HEADING, FIRST_YAW_STDDEV, self.k)
        self.has_tilt, self.has_heading = ended.has_tilt, ended.has_heading
        self.keeps_attitude, self.age = ended.has_field, ended.age
        self.bank.find_best()
        self.mixture.mix(self.bank, False)
        self.report()

    def predict(self, acc_axes: int, dt: float) -> None:
        self.interval.integrate(self.gyro.angle, self.acc.value, acc_axes, dt)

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
        if self.unaligned:
            self._run_step()
            self._align(self.mag.axes, self.unaligned, False)
            self.unaligned = 0
        if self._step_is_due():
            self.end_step()
        return not self.bank.hypotheses[self.bank.best].has_diverged()

    # One step of the filters

    def _step_is_due(self) -> bool:
        """A step ends with a block of `variation`, which then covers all of its readings.

        It waits until a glitch of the gyro has been judged.
        """
        k, is_early = self.k, self.recovery.age < self.k.short_steps_for
        shortest = 0.0 if is_early else k.step_time - 0.5 * k.block_time
        is_settled = self.gyro.glitches.state == GlitchState.STEADY
        return is_settled and self.variation.duration == 0.0 and self.step.duration > shortest

    def end_step(self) -> None:
        dt = self.step.duration
        if dt > 0.0:
            self._run_step()
            self._recover(dt)

    def _run_step(self) -> None:
        step, bank, k = self.step, self.bank, self.k
        if step.duration == 0.0:
            return
        self.mixture.attitude = self.mixture.attitude @ step.rotation
        best = bank.hypotheses[bank.best]
        self._decide_on_rest(best)
        self.recovery.note_step(aliasing(step, k), total(step.angle_variance))
        self.in_doubt = self.recovery.state == AttitudeState.IN_DOUBT
        # A gyro that may be hiding a slow turn cannot vouch for a rest.
        unseen = absolute(best.R_mean[2]) @ self.gyro.unseen_rate
        is_proven_rest = self.at_rest and unseen == 0.0
        self.compass.review(step, best, self.has_field, is_proven_rest, self.in_doubt)
        self.yaw_rate.review(step, self.variation, self.mixture, bank, self.compass, k)
        self.yaw_rate.allow_for_unseen(unseen, step.duration, self.compass, k)
        aiding, dt = self.aiding, step.duration
        if aiding.measures_turn():
            self.yaw_rate.state = YawState.TURNING
        held = self._held()
        for n in range(bank.size):
            self._step_filter(bank.hypotheses[n], held)
        if self.has_tilt and aiding.has_readings():
            self._take_aiding()
        self.scalars.end_step(not is_searching(bank, k), dt)
        self.skips_scalars = self.scalars.trust.state == TrustState.SKIPPING
        review_search(bank, dt, self.at_rest, k)
        bank.weigh(dt, k)
        restart_losers(bank, k)
        self._mix()
        step.clear()

    def _decide_on_rest(self, best: Hypothesis) -> None:
        """Wheels overrule the IMU's variation, but not a rate that shows them to be carried."""
        variation, k, movement = self.variation, self.k, self.aiding.movement()
        is_fast = best.aided and norm2(best.x.velocity) > k.fastest_rest**2
        self.at_rest = variation.is_resting(self.mixture.bias, k.rest_tolerance)
        if movement == Movement.STANDING:
            steady = variation.rate.mean - self.mixture.bias
            self.at_rest = self.at_rest or norm2(steady) < k.wheel_rest_tolerance**2
        elif movement == Movement.MOVING or is_fast:
            self.at_rest = False

    def _held(self) -> Held:
        """By the measurements that say nothing of yaw, unless another sensor checks them."""
        sees_yaw = self.aiding.measures_heading() or self.compass.state == CompassState.IN_USE
        return Held.NOTHING if sees_yaw or not self.k.vertical_hold else Held.VERTICAL_GYRO

    def _step_filter(self, h: Hypothesis, held: Held) -> None:
        step, variation, k = self.step, self.variation, self.k
        h.add_covariance(BIAS, self.yaw_rate.bias_noise)
        h.add_covariance(ATTITUDE, self.yaw_rate.attitude_noise)
        predict(h, step, variation.motion, k)
        if self.at_rest and k.estimates_bias:
            for axis in range(3):
                h.floor_variance(BIAS + axis, 1, self.gyro.hidden_bias[axis] ** 2)
        fuse_motion(h, step, held, k)
        if variation.is_known():
            fuse_tilt_rate(h, step, variation, held, k)
        if self.yaw_rate.state != YawState.TURNING:
            fuse_yaw_rate(h, variation, step.duration, k)
        is_outranked = self.aiding.measures_heading() and self.acc.usable == ALL_AXES
        weight = k.field_weight if self.bank.size == FILTERS else k.search_field_weight
        self.compass.fuse(h, step, Held.TILT if is_outranked else Held.NOTHING, weight, k)
        restrain_unobservable(h, step.duration, self.at_rest or not variation.is_known(), k)
        if self.in_doubt:
            correct_in_doubt(h, k)
        h.inject()
        if self.compass.accepts_new_field(h, step, k):
            self.cause = Cause.NEW_FIELD

    def _take_aiding(self) -> None:
        aiding, bank, k = self.aiding, self.bank, self.k
        declination = k.known_declination if self.has_reference else k.any_declination
        is_sure = self.has_heading and not (self.suspects_heading or is_searching(bank, k))
        aiding.review(self.step, self.variation, declination if is_sure else 0.0)
        held = self._held()  # the review may have changed it
        for n in range(bank.size):
            aiding.fuse(bank.hypotheses[n], held, self.step.duration)
        change, best = aiding.north_change, bank.hypotheses[bank.best]
        if change >= NorthChange.BY_VELOCITY:
            self.has_heading = best.has_north or self.has_field
            self.mixture.attitude, is_input = best.x.attitude, change == NorthChange.BY_HEADING
            self.cause = Cause.NEW_HEADING if is_input else Cause.FOUND_NORTH
        elif change == NorthChange.GUESSED and not (self.has_heading or self.heading_given):
            self.mixture.attitude = about_z(aiding.north.angle) @ self.mixture.attitude
            self.mixture.impose_heading(bank)
            aiding.rotate_world(aiding.north.angle)
            self.cause = Cause.FOUND_NORTH
        self.has_heading = self.has_heading or aiding.measures_heading()

    def set_heading(self, angle: float) -> None:
        self.aiding.take_north(angle, self.k.given_stddev)
        self.mixture.attitude = about_z(angle) @ self.mixture.attitude
        self.uncertainty.restart_yaw()
        self._mix()

    def set_field(self, direction: Vec3) -> None:
        self.known_field, self.has_reference = direction, True

    def _mix(self) -> None:
        """Without a source of heading, yaw is the gyro's own."""
        is_settled = self.age > self.k.settling_time or is_searching(self.bank, self.k)
        self.mixture.mix(self.bank, is_settled and not self.has_heading)

    # Finding the attitude, at the start and again

    def _recover(self, dt: float) -> None:
        mag_axes = self.mag.axes.usable if self.compass.is_readable() else 0
        if mag_axes and not self.in_doubt and self.compass.accepts_iron(self.bank, self.k):
            self.cause = Cause.FOUND_IRON
            self._mix()
        all_axes = self.acc.usable == ALL_AXES and (mag_axes == ALL_AXES or mag_axes == 0)
        best = self.bank.hypotheses[self.bank.best]
        self.recovery.review(best, all_axes, mag_axes != 0, self.age, dt)
        if self.recovery.state == AttitudeState.TILT_REFUTED and self.acc.usable == ALL_AXES:
            self.aiding.lose_north()
            self._align(self.no_axes, UNKNOWN_TILT, True)
            self.has_field = False  # its dip was found under that tilt
        elif self.recovery.state >= AttitudeState.LOST:
            self.realign()

    def find_tilt(self, attitude: Quat, replace: bool) -> None:
        self._run_step()
        self.has_tilt, self.bank.size = True, FILTERS
        if replace:
            for n in range(FILTERS):
                self.bank.hypotheses[n].x.attitude = attitude
        self._align(self.no_axes, UNKNOWN_TILT, replace)

    def find_field(self, replace: bool, with_tilt: bool) -> None:
        bank, acc, mag = self.bank, self.acc, self.mag.axes
        self._run_step()
        self.compass.reset()
        bank.size = FILTERS
        all_axes = acc.usable == ALL_AXES and mag.usable == ALL_AXES
        self.dip_unknown = not all_axes and norm2(self.known_field) == 0.0
        if not all_axes:
            self.aiding.lose_north()
        for n in range(FILTERS):
            h = bank.hypotheses[n]
            self.compass.start_field(h, self.known_field, self.has_reference, acc, self.k)
        tilts = acc.usable != ALL_AXES or (with_tilt and self.age < self.k.block_time)
        if not self.keeps_attitude:
            self._align(mag, self._unknown_with_field(tilts), replace)
        self.keeps_attitude = False

    def realign(self) -> None:
        """One reading may be far off, so the attitude that fits it has to earn its place."""
        self._run_step()
        self.recovery.reset()
        self.compass.reset()
        self.aiding.lose_north()
        if self.has_field and self.mag.axes.usable:
            start_search(self.bank, self.acc, self.mag.axes, self._unknown_with_field(True), self.k)
        else:
            start_search(self.bank, self.acc, self.no_axes, UNKNOWN_TILT, self.k)
        self._mix()

    def _unknown_with_field(self, tilts: bool) -> int:
        unknown = UNKNOWN_HEADING | (UNKNOWN_TILT if tilts else 0)
        return unknown | (UNKNOWN_DIP if self.dip_unknown else 0)

    def _align(self, mag: VectorSensor, unknown: int, replace: bool) -> None:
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

    def allow_for_missed(self, covariance: Mat3, gap: float) -> None:
        self.recovery.note_missed(trace(covariance))
        self.in_doubt = self.recovery.state == AttitudeState.IN_DOUBT
        self._run_step()
        for n in range(self.bank.size):
            widen(self.bank.hypotheses[n], self.as_gain(covariance), gap, self.k)
        is_far = trace(covariance) > self.k.lost_angle**2 or gap > self.k.lost_gap
        self.is_lost = self.is_lost or is_far
        self.aiding.interrupt()
        self._mix()

    def take_scalar(self, y: float, a: Vec3, b: Vec3, noise: float, span: float) -> None:
        variance = min(noise**2, self.k.heading_noise)
        shows_heading = norm2(horizontal(b)) > self.k.heading_signal * variance
        lost = self.recovery.is_lost_to_scalars(self.bank.hypotheses[self.bank.best])
        if (lost and not self.has_field) or (shows_heading and not self.has_heading):
            self.has_heading = self.has_heading or shows_heading
            self.aiding.lose_north()
            self.bank.add_variance(YAW, 1, self.k.search_yaw_stddev**2)
            unknown = UNKNOWN_TILT if self.acc.usable != ALL_AXES else 0
            self._align(self.no_axes, unknown | (UNKNOWN_HEADING if self.has_heading else 0), False)
        # Any other scalar depends on an arbitrary yaw.
        if self.has_heading or b[2] ** 2 > self.k.upright_squared:
            self._fuse_scalar(y, self.step.dR @ (self.interval.dR @ a), b, noise)
        self._mix()

    def _fuse_scalar(self, y: float, a: Vec3, b: Vec3, noise: float) -> None:
        """`a` is in the sensor frame at the start of the step."""
        if self.scalars.accepts(scalar_nis(self.bank.hypotheses[self.bank.best], y, a, b, noise)):
            for n in range(self.bank.size):
                fuse_scalar(self.bank.hypotheses[n], y, a, b, noise, self.k)

    # The report

    def report(self) -> None:
        mixture = self.mixture
        self.base = mixture.attitude @ self.step.rotation
        self.bias, self.bias_covariance = mixture.bias, mixture.bias_covariance
        if self.interval.duration + self.step.duration == 0.0:
            self.interval.bias, self.interval.gyro_scale = mixture.bias, mixture.gyro_scale
        stands = self.aiding.movement() == Movement.STANDING
        self.at_rest = self.at_rest and (self.variation.is_quiet() or stands)
        self.motion = kind_of_motion(self.bank.hypotheses[self.bank.best], self.k)
        self._report_field()
        self._report_covariance()
        self.dip_unknown = self.dip_unknown and not (
            self.converged and self.age > self.k.dip_known_after
        )
        self.lacks_field = (
            self.dip_unknown and not self.converged and self.age > self.k.lacks_field_after
        )

    def has_true_north(self) -> bool:
        return self.bank.hypotheses[self.bank.best].has_north

    def heading_is_magnetic(self) -> bool:
        return self.has_field and not self.has_true_north()

    def north_variance(self) -> float:
        """What yaw's variance lacks while a source of true north has yet to show it."""
        aiding = self.aiding
        is_awaited = aiding.world.sensor.is_set_up or aiding.heading.sensor.is_set_up
        if not is_awaited or self.has_true_north():
            return 0.0
        if not self.has_heading:
            return UNKNOWN_ANGLE
        return self.k.any_declination**2 if self.has_field and not self.has_reference else 0.0

    def long_term_residual(self) -> float:
        return self.bank.hypotheses[self.bank.best].field.long_term_residual

    def _report_covariance(self) -> None:
        P = self.mixture.covariance
        if self.heading_is_magnetic():
            P = scaled_for_field(P, self.long_term_residual(), self.k)
        covariance = (
            P + self.mixture.spread + timing_covariance(self.uncertainty.mean_squared_rate, self.k)
        )
        covariance += self.uncertainty.start_covariance()
        if not self.has_heading:
            own = P[2][2] + self.mixture.spread[2][2]
            covariance[2][2] = max(self.uncertainty.dead_reckoned(own), covariance[2][2])
        elif self.suspects_heading:
            covariance[2][2] += self.k.suspect_yaw_variance
        north_variance = self.north_variance()
        covariance[2][2] += north_variance
        self.attitude_covariance = covariance
        self.converged = is_converged(covariance, self.has_heading or north_variance > 0.0, self.k)

    def _report_field(self) -> None:
        h, fit = self.bank.hypotheses[self.bank.best], self.compass.iron_fit
        self.field, self.iron = h.from_compass(h.x.field), h.x.iron
        disturbance = h.field.norm_dip_error + h.field.excess_power
        self.disturbed = disturbance > self.k.disturbed_square * h.squared_strength()
        likely = fit.proven or (h.field.was_measured and self.mag.may_be_earths(self.field))
        suspect = fit.suspects_iron or self.consistency.verdict != Verdict.CONSISTENT or not likely
        self.suspects_heading = suspect and self.heading_is_magnetic()
        self.iron_explains, self.field_trust = fit.explains, FieldTrust.SURE
        is_fitted = self.mag.scale_state == ScaleState.FROM_IRON_FIT
        if self.has_field and not (likely or is_fitted):
            self.field_trust = FieldTrust.MOSTLY_IRON
        elif suspect or (is_fitted and not fit.proven):
            self.field_trust = FieldTrust.UNSURE

    @python
    def full_covariance(self) -> list[list[float]]:
        best = self.bank.hypotheses[self.bank.best]
        return [row[: best.size] for row in list(best.P)[: best.size]]
