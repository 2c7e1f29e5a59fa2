"""Sums up the engine's state in the bits of `Flag` and `Sign`."""

from scalar_attitude.core.flags import HEALTH_SHIFT, Flag, Sign

from .engine import Engine
from .geometry import norm2
from .notation import Compiled
from .sensors.aiding_sensor import AID_KINDS, AidState
from .sensors.axis_health import ALL_AXES
from .sensors.clock import Clock, StampState
from .sensors.consistency import FieldTrust, Verdict
from .sensors.debounce import Debounce
from .sensors.gravity import GravityState
from .sensors.magnetometer import ScaleState

# Faults of other kinds, which also make the field look disturbed
NOT_THE_FIELDS = Flag.GYRO_UNIT | Flag.ACC_UNIT | Sign.GYRO_SCALE | Sign.MAG_AXES


class StatusFlags(Compiled):
    engine: Engine
    flags: int
    slow_flags: int  # those that change only at the end of an interval
    has_looped: bool  # and this is the first tick since
    reviewed_at: float
    acc_in_g: Debounce
    acc_too_large: Debounce
    acc_missing: Debounce
    gyro_too_large: Debounce
    gyro_missing: Debounce
    odd_field: Debounce
    disturbed_field: Debounce

    def __init__(self, engine: Engine, has_looped: bool) -> None:
        k, self.engine, self.has_looped = engine.k, engine, has_looped
        self.acc_in_g, self.acc_missing = Debounce(k.acc_unit_after), Debounce(k.no_gravity_after)
        self.acc_too_large = Debounce(k.too_large_after)
        self.gyro_too_large, self.gyro_missing = Debounce(k.too_large_after), Debounce(k.dead_after)
        self.odd_field = Debounce(k.longest_odd_field)
        self.disturbed_field = Debounce(k.longest_disturbance)

    def update(self) -> None:
        engine, clock = self.engine, self.engine.clock
        if engine.interval_ended:
            dt, self.reviewed_at = clock.elapsed - self.reviewed_at, clock.elapsed
            self.slow_flags = self._of_gyro(dt) | self._of_motion(dt) | self._of_field(dt)
            self.slow_flags |= self._of_aiding()
        all_usable = engine.acc.usable & engine.mag.axes.usable == ALL_AXES
        faults = 0 if all_usable else engine.acc.faults() | engine.mag.axes.faults() << 6
        self.flags = (
            self.slow_flags
            | (Flag.LOOPED if self.has_looped else 0)
            | (Flag.GAP if clock.gap > 0.0 else 0)
            | (Sign.CLOCK_STEP if clock.jump < 0.0 else 0)
            | (Sign.DIVERGED if engine.has_diverged else 0)
            | (
                Flag.HAS_HEADING
                if engine.observer.has_heading or engine.observer.heading_given
                else 0
            )
            | (_stamp_flags(clock) if clock.state != StampState.REGULAR else 0)
            | (Sign.GYRO_SPIKE if engine.gyro.glitches.skipped else 0)
            | faults << HEALTH_SHIFT
        )
        self.has_looped = False
        if engine.limiter.is_large:
            self.flags |= Flag.CORRECTING
            if engine.limiter.angle > engine.k.converged_pending:
                self.flags &= ~int(Flag.CONVERGED)

    def _of_gyro(self, dt: float) -> int:
        gyro, consistency = self.engine.gyro, self.engine.consistency
        in_degrees = self.gyro_too_large.has_lasted(gyro.axes.too_large, dt)
        if in_degrees or consistency.gyro_in_degrees:
            return Flag.GYRO_UNIT
        is_missing = gyro.axes.present != ALL_AXES or gyro.stuck != 0
        return (
            (
                Flag.GYRO_SATURATED
                if gyro.saturated or norm2(self.engine.observer.missed_angle)
                else 0
            )
            | (Flag.GYRO_MISSING if self.gyro_missing.has_lasted(is_missing, dt) else 0)
            | (Sign.GYRO_SCALE if consistency.verdict == Verdict.WRONG_SCALE else 0)
            | Sign.GYRO_X_STUCK * gyro.stuck
        )

    def _of_motion(self, dt: float) -> int:
        engine, acc, gravity = self.engine, self.engine.acc, self.engine.consistency.gravity
        in_g = self.acc_in_g.has_lasted(gravity.state == GravityState.IN_G, dt)
        is_missing = gravity.state != GravityState.PRESENT or (acc.enabled and not acc.present)
        no_gravity = self.acc_missing.has_lasted(is_missing != 0, dt)
        return (
            (Flag.REST if engine.observer.at_rest else 0)
            | (Flag.CONVERGED if engine.observer.converged else 0)
            | (Flag.ACC_UNIT if in_g else 0)
            | (Flag.NO_GRAVITY if no_gravity and not in_g else 0)
            | (Sign.ACC_TOO_LARGE if self.acc_too_large.has_lasted(acc.too_large, dt) else 0)
        )

    def _of_aiding(self) -> int:
        flags = int(Sign.SCALARS_IGNORED if self.engine.observer.skips_scalars else 0)
        for kind in range(AID_KINDS):
            sensor = self.engine.aids[kind]
            is_unused = sensor.queue.pushed > 0 and not self.engine.observer.takes_aiding
            if sensor.state == AidState.IGNORED or is_unused:
                flags |= int(Sign.BODY_VELOCITY_IGNORED) << kind
            if sensor.offset.is_applied:
                flags |= int(Sign.BODY_VELOCITY_CLOCK) << kind
        return flags

    def _of_field(self, dt: float) -> int:
        engine, k = self.engine, self.engine.k
        mag, observer, now = engine.mag, engine.observer, engine.clock.elapsed
        if not mag.axes.enabled:
            return 0
        if mag.scale_state == ScaleState.UNKNOWN:
            return Flag.NO_MAG if now > k.longest_mag_silence and not mag.rescaled else 0
        if now - mag.heard_at > k.longest_mag_silence:
            return Flag.MAG_SILENT
        wrong_unit = not mag.is_in_tesla() and mag.accepted_time > k.mag_unit_after
        is_own_fault = not self.slow_flags & NOT_THE_FIELDS
        is_odd = observer.field_trust == FieldTrust.MOSTLY_IRON and not wrong_unit
        stays_odd = self.odd_field.has_lasted(is_odd and is_own_fault, dt)
        disturbed = observer.has_field and observer.disturbed
        stays_disturbed = self.disturbed_field.has_lasted(disturbed and is_own_fault, dt)
        no_field = observer.lacks_field and mag.accepted_time > k.no_field_after
        return (
            (Flag.MAG_DISTURBED if disturbed else 0)
            | (Flag.MAG_CLOCK if mag.clocks_disagree else 0)
            | (Flag.MAG_UNIT if wrong_unit else 0)
            | (Flag.MAG_UNCALIBRATED if stays_odd or stays_disturbed else 0)
            | (Flag.NO_FIELD if no_field else 0)
            | (Sign.MAG_AXES if engine.consistency.verdict == Verdict.AXES_DIFFER else 0)
        )


def _stamp_flags(clock: Clock) -> int:
    if clock.state == StampState.COARSE:
        return Sign.COARSE_STAMPS
    if clock.elapsed - clock.stamped_at < clock.k.frozen_after and clock.latest != 0.0:
        return 0
    return Flag.NO_TIME if clock.guessing else Flag.NO_STAMPS
