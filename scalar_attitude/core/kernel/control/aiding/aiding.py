"""Reviews the aiding sources in each step, and gives the filters what can be believed."""

from enum import IntEnum
from math import sqrt

from ...bank.bank import Bank
from ...config import WIDEST, Config
from ...ekf.fuse_heading import fuse_heading
from ...ekf.fuse_velocity import add_velocity_noise, fuse_velocity
from ...ekf.fuse_wheel_rate import fuse_wheel_rate
from ...ekf.predict import add_aiding_states, age_aiding_states
from ...ekf.state import BIAS, Held, Hypothesis
from ...geometry import clamp, outer
from ...linalg import Quat, Vec3
from ...notation import Compiled
from ...sensors.aiding_sensor import AID_KINDS, BODY, HEADING, RATE, WORLD, AidingSensor
from ...sensors.imu_history import ImuHistory
from ...sensors.preintegration import FilterStep, Interval
from ...sensors.variation import Variation
from ..restart import ANY_SPEED, Part, forget_speed, restart
from .heading import HeadingSource
from .north import NorthFinder
from .standstill import Movement, Standstill
from .trust import Evidence, TrustState
from .velocity import VelocitySource
from .wheel_rate import RateSource


class NorthChange(IntEnum):
    NONE = 0
    GUESSED = 1  # from the course alone; the filters are yet to be turned by `north.angle`
    BY_VELOCITY = 2  # found, or given up
    BY_HEADING = 3


class Aiding(Compiled):
    k: Config
    bank: Bank
    sensors: list[AidingSensor]
    history: ImuHistory
    body: VelocitySource
    world: VelocitySource
    heading: HeadingSource
    rate: RateSource
    standstill: Standstill  # of the body velocity
    north: NorthFinder
    north_change: NorthChange  # in the latest step

    def __init__(self, sensors: list[AidingSensor], bank: Bank, k: Config) -> None:
        self.k, self.bank, self.sensors, self.history = k, bank, sensors, ImuHistory()
        self.body, self.world = VelocitySource(sensors[BODY], k), VelocitySource(sensors[WORLD], k)
        self.heading, self.rate = HeadingSource(sensors[HEADING], k), RateSource(sensors[RATE], k)
        self.standstill, self.north = Standstill(k.least_wheel_speed, k), NorthFinder(k)

    def interrupt(self) -> None:
        """At the start, and when the IMU has missed some of the motion."""
        self.history.reset()
        self.body.reset()
        self.world.reset()
        self.heading.reset()
        self.north.course_fit.forget(0.0)
        self.body.trust.suspend()
        self.world.trust.suspend()

    def follow(self, interval: Interval, attitude: Quat) -> None:
        bias_change = interval.bias - self.history.bias
        unmeasured_time = self.history.add(interval, attitude)
        self.body.trend.allow_for(bias_change, unmeasured_time)
        self.world.trend.allow_for(bias_change, unmeasured_time)

    # What the sources say

    def has_readings(self) -> bool:
        pushed = 0
        for kind in range(AID_KINDS):
            pushed += self.sensors[kind].queue.pushed
        return pushed > 0

    def measures_heading(self) -> bool:
        return self.heading.trust.is_in_use() or self.world.trust.is_in_use()

    def measures_turn(self) -> bool:
        """So that none need be assumed."""
        turns = self.rate.standstill.movement != Movement.STANDING
        by_wheels = self.rate.trust.is_in_use() and (turns or self.movement() == Movement.MOVING)
        return by_wheels or self.heading.trust.is_in_use()

    def movement(self) -> Movement:
        """By the wheels. With no rate of turn, still wheels may be turning on the spot."""
        speed = self.standstill.movement if self.body.trust.is_in_use() else Movement.UNKNOWN
        turn = self.rate.standstill.movement if self.rate.trust.fits() else Movement.UNKNOWN
        if speed == Movement.MOVING or turn == Movement.MOVING:
            return Movement.MOVING
        return speed if speed == turn else Movement.UNKNOWN

    # One step, after the filters have been predicted to its end

    def review(self, step: FilterStep, variation: Variation, declination: float) -> None:
        """`declination` is how far another sensor's north may be from the true, or 0 if none."""
        dt, best = step.duration, self.bank.hypotheses[self.bank.best]
        for n in range(self.bank.size):
            add_aiding_states(self.bank.hypotheses[n], self.k)
        for kind in range(AID_KINDS):
            latency = best.x.latency[kind] if kind != RATE else 0.0
            self.sensors[kind].collect(self.history, clamp(latency, self.k.longest_latency))
        self.north_change = NorthChange.NONE
        self._review_wheels(step, variation, best)
        self._review_heading(best, dt)
        self._review_world(variation, best, declination, dt)
        self.body.sensor.state = self.body.trust.reported()
        self.world.sensor.state = self.world.trust.reported()
        self.heading.sensor.state = self.heading.trust.reported()
        self.rate.sensor.state = self.rate.trust.reported()

    def _review_wheels(self, step: FilterStep, variation: Variation, best: Hypothesis) -> None:
        body, rate, dt = self.body, self.rate, step.duration
        evidence = body.review(self.history, best, variation.force.noise_density(), dt)
        if evidence != Evidence.NO_READING:
            self.standstill.follow(body.sensor.value, body.sensor.scatter, body.trust.span(dt))
        body.trust.follow(evidence, True, dt)

        speed = body.sensor.value[0] if body.trust.is_in_use() else 0.0
        evidence = rate.review(step, variation, self.bank.hypotheses[WIDEST], speed)
        stands = body.trust.is_in_use() and self.standstill.movement == Movement.STANDING
        # A rate that has never been other than zero says something only while the wheels stand.
        is_ready = rate.has_turned or stands
        if evidence == Evidence.OUTLIER and not is_ready:
            evidence = Evidence.FITS
        rate.trust.follow(evidence, is_ready, dt)

    def _review_heading(self, best: Hypothesis, dt: float) -> None:
        heading, trust = self.heading, self.heading.trust
        is_new = not (trust.has_fused and best.has_north) or trust.state == TrustState.FAILED
        trust.follow(heading.review(self.history, best, dt), True, dt)
        if trust.fuses() and is_new:
            stddev = self.k.found_north_stddev + sqrt(heading.sensor.variance[0])
            self.take_north(heading.residual, stddev)
            self.north_change = NorthChange.BY_HEADING
        elif trust.has_misled:
            self._give_up_north()
            self.north_change = NorthChange.BY_HEADING

    def _review_world(
        self, variation: Variation, best: Hypothesis, declination: float, dt: float
    ) -> None:
        world, north, is_outranked = self.world, self.north, self.heading.trust.is_in_use()
        evidence = world.review(self.history, best, variation.force.noise_density(), dt)
        least = Evidence.CONFIRMS if world.trust.state == TrustState.FAILED else Evidence.FITS
        if evidence >= least and world.trust.has_waited():
            north.follow_course(self.body, world, best, world.trust.span(dt))
            if not north.finds(world, evidence, best.has_north, declination):
                if north.guesses(self.body, world, best):
                    self.north_change = NorthChange.GUESSED
            elif is_outranked:
                evidence = Evidence.REFUTES
            else:
                world.trust.suspend()
                self.take_north(north.angle, north.stddev)
                self.north_change = NorthChange.BY_VELOCITY
        world.trust.follow(evidence, best.has_north, dt)
        if world.trust.has_misled and world.is_mirrored and not is_outranked:
            self._give_up_north()
            self.north_change = NorthChange.BY_VELOCITY

    def fuse(self, h: Hypothesis, held: Held, dt: float) -> None:
        k, up = self.k, h.R_mean[2]
        age_aiding_states(h, dt, k)
        if self.heading.trust.has_misled or self.rate.trust.has_misled:
            h.add_covariance(BIAS, k.priors[h.model].bias_stddev ** 2 * outer(up, up))
        if self.heading.trust.fuses():
            fuse_heading(h, self.heading.sensor, k.aiding_weight * dt, k)
        if self.rate.trust.fuses():
            fuse_wheel_rate(h, self.rate.measurement, k.aiding_weight * dt, k)
        self._fuse_velocities(h, held, dt)

    def _fuse_velocities(self, h: Hypothesis, held: Held, dt: float) -> None:
        k, body, world = self.k, self.body.trust, self.world.trust
        # Until the body velocity is confirmed, one filter goes without it, and it has no say in
        # the weights. So if it is wrong, that filter takes over.
        is_confirmed = body.is_proven or self.north.has_course()
        takes_body = body.is_in_use() and (is_confirmed or not k.priors[h.model].is_backup)
        begins = world.begins() or (takes_body and (body.begins() or not h.takes_body))
        was_misled = world.is_just_refuted() or (h.takes_body and body.is_just_refuted())
        h.takes_body, h.aided = takes_body, takes_body or world.is_in_use()
        if h.aided:
            add_velocity_noise(h, dt, k)
        if world.begins():  # the Jacobian by the heading needs about the right velocity
            h.x.velocity, h.x.wind = self.world.sensor.vector(), Vec3()
            restart(h, Part.MOTION, ANY_SPEED, k)
        elif begins or was_misled:
            forget_speed(h, k)
        weight = 0.0 if begins else k.aiding_weight * dt  # a first reading only finds the velocity
        if takes_body and body.fuses():
            fuse_velocity(h, self.body.sensor, held, weight if is_confirmed else 0.0, k)
        if world.fuses() and not self.world.sensor.is_frozen():
            fuse_velocity(h, self.world.sensor, held, weight, k)

    # True north

    def take_north(self, angle: float, stddev: float) -> None:
        for n in range(self.bank.size):
            add_aiding_states(self.bank.hypotheses[n], self.k)
            self.bank.hypotheses[n].take_north(angle, stddev)
        self.rotate_world(angle)

    def _give_up_north(self) -> None:
        self.rotate_world(-self.bank.hypotheses[self.bank.best].x.declination)
        for n in range(self.bank.size):
            self.bank.hypotheses[n].give_up_north()

    def lose_north(self) -> None:
        """The heading is about to be searched for again."""
        for n in range(self.bank.size):
            self.bank.hypotheses[n].has_north = False

    def rotate_world(self, angle: float) -> None:
        """The filters' heading changes by this angle."""
        self.world.rotate_world(angle)
        self.north.course_fit.rotate_expected(angle)
        self.heading.accepted_residual = 0.0
