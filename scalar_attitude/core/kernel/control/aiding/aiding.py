"""Gives the filters the velocities that can be believed, and undoes what a false one has done."""

from ...bank.bank import Bank
from ...config import Config
from ...ekf.fuse_velocity import add_aiding_noise, add_aiding_states, fuse_velocity
from ...ekf.state import Hypothesis
from ...geometry import norm2, yaw_difference
from ...linalg import Quat, Vec3
from ...notation import Compiled
from ...sensors.imu_history import ImuHistory
from ...sensors.preintegration import Interval
from ...sensors.velocity import BODY, WORLD, VelocitySensor, VelocityState
from ..restart import ANY_SPEED, Part, restart
from .north import NorthFinder
from .source import AidingSource

LONGEST_SILENCE = 2.5  # s: a reading a second stays in use
RENEW_AFTER = 8.0  # s: longer than a wheel's slip goes undetected


class Aiding(Compiled):
    body: AidingSource
    world: AidingSource
    history: ImuHistory
    bias: Vec3  # that the latest interval was preintegrated with
    north: NorthFinder
    north_changed: bool  # the latest step has found north, or has given it up
    bank: Bank
    # While a source is in use: an earlier copy of the bank that has gone on unaided
    backup: Bank
    backup_age: float
    backup_outdated: bool  # by a change to the bank other than a step

    def __init__(self, body: VelocitySensor, world: VelocitySensor, bank: Bank) -> None:
        self.body, self.world = AidingSource(body), AidingSource(world)
        self.history, self.north = ImuHistory(), NorthFinder()
        self.bank, self.backup = bank, Bank()

    def reset(self) -> None:
        self.north.was_provisional, self.bias = False, Vec3()
        self.body.reset()
        self.world.reset()
        self.body.sensor.state = self.world.sensor.state = VelocityState.ABSENT
        self.interrupt()

    def interrupt(self) -> None:
        """The IMU has missed some of the motion."""
        self.history.reset()
        self.body.check.reset()
        self.world.check.reset()
        self.body.in_use = self.world.in_use = False
        self.body.sensor.queue.clear()
        self.world.sensor.queue.clear()

    def lose_north(self) -> None:
        """The heading is about to be searched for again."""
        self.world.in_use, self.backup_outdated = False, True
        for n in range(self.bank.size):
            self.bank.hypotheses[n].has_north = False

    def in_use(self) -> bool:
        return self.body.in_use or self.world.in_use

    def follow(self, interval: Interval, attitude: Quat) -> None:
        unmeasured_time = self.history.add(interval, attitude)
        change, self.bias = norm2(interval.bias - self.bias), interval.bias
        self.body.check.allow_for(change, unmeasured_time)
        self.world.check.allow_for(change, unmeasured_time)

    def step(self, dt: float, declination: float, k: Config) -> None:
        """`declination` is how far another sensor's north may be from the true, or 0 if none."""
        best = self.bank.hypotheses[self.bank.best]
        self.body.review(self.history, best, dt)
        self.world.review(self.history, best, dt)
        self._review_north(declination, k)
        self.backup_age += dt
        is_reliable = self.body.is_reliable() and self.world.is_reliable()
        is_due = self.backup_age > RENEW_AFTER and is_reliable
        if self.in_use() and (self.backup_outdated or is_due):
            self._renew_backup()
        self._admit(self.body, k)
        self._admit(self.world, k)
        for n in range(self.bank.size):
            self._aid(self.bank.hypotheses[n], dt, k)

    def _fall_back(self) -> None:
        if not self.backup_outdated:
            self.bank.assign(self.backup)
        self.body.in_use = self.world.in_use = False

    def _renew_backup(self) -> None:
        self.backup.assign(self.bank)
        self.backup_age, self.backup_outdated = 0.0, False
        for n in range(self.backup.size):
            self.backup.hypotheses[n].aided = False

    def _review_north(self, declination: float, k: Config) -> None:
        best = self.bank.hypotheses[self.bank.best]
        before = best.x.attitude
        found = self.north.finds(self.body, self.world, best, declination)
        misled = self.world.in_use and (self.world.failed or found)
        if misled or (self.body.in_use and self.body.failed):
            self._fall_back()
        self.north_changed = found or (self.world.check.mirrored and best.has_north)
        if not self.north_changed:
            return
        self.backup_outdated = True
        # The fit still holds readings from before the heading went wrong. Those of a receiver that
        # may have east and north swapped are needed to show that.
        if found and misled and self.world.check.lead > 0.0:
            self.world.check.reset()
        for n in range(self.bank.size):
            h = self.bank.hypotheses[n]
            if found:
                add_aiding_states(h, k)
                h.take_north(
                    self.north.angle + yaw_difference(before, h.x.attitude), self.north.stddev
                )
            else:
                h.give_up_north()

    def _admit(self, source: AidingSource, k: Config) -> None:
        sensor, is_silent = source.sensor, source.silence >= LONGEST_SILENCE
        usable = not source.failed and (
            sensor.source == BODY or self.bank.hypotheses[self.bank.best].has_north
        )
        usable = usable and (not is_silent if source.in_use else sensor.has_samples)
        if usable and not source.in_use:
            if not self.in_use():
                self._renew_backup()
            for n in range(self.bank.size):
                _begin_aiding(self.bank.hypotheses[n], sensor, k)
        source.in_use = usable
        if sensor.has_samples and source.is_ignored():
            sensor.state = VelocityState.IGNORED
        elif sensor.has_samples:
            sensor.state = VelocityState.USED if usable else VelocityState.WAITING
        elif is_silent and sensor.state != VelocityState.ABSENT:
            sensor.state = VelocityState.SILENT

    def _aid(self, h: Hypothesis, dt: float, k: Config) -> None:
        h.aided = self.in_use()
        if h.aided:
            add_aiding_noise(h, dt, k)
        if self.body.in_use and self.body.has_usable_samples():
            fuse_velocity(h, self.body.sensor, dt, k)
        if self.world.in_use and self.world.has_usable_samples():
            fuse_velocity(h, self.world.sensor, dt, k)


def _begin_aiding(h: Hypothesis, sensor: VelocitySensor, k: Config) -> None:
    """What was assumed of the velocity without this sensor may be far off."""
    add_aiding_states(h, k)
    h.aided = True
    if sensor.source == WORLD:  # the Jacobian by the heading needs about the right velocity
        h.x.velocity, h.x.wind = sensor.vector(), Vec3()
    restart(h, Part.MOTION, ANY_SPEED, k)
