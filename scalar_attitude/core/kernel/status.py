"""Sums up the engine's state in the bits of `Flag` and `Sign`."""

from scalar_attitude.core.flags import HEALTH_SHIFT, Flag, Sign

from .engine import Engine
from .notation import Compiled
from .sensors.axis_health import ALL_AXES
from .sensors.clock import Clock
from .sensors.consistency import Verdict
from .sensors.velocity import VelocityState

# How long a condition must last before its flag is raised
ACC_UNIT_AFTER = 0.7  # s: before it could be taken for no gravity
NO_GRAVITY_AFTER = 1.5  # s: longer than a jump or a short drop
TOO_LARGE_AFTER = 0.3  # s beyond the range: more than a spike
GYRO_MISSING_AFTER = 0.5  # s: more than a few lost samples
LONGEST_SILENCE = 1.5  # s: slower than any working magnetometer
MAG_UNIT_AFTER = 0.3  # s: the first reading may be an odd one
LONGEST_ODD_FIELD = 5.0  # s: more than passing by some iron
LONGEST_DISTURBANCE = 15.0  # s: a shorter disturbance is ordinary
FROZEN_AFTER = 1.2  # s: until then the stamps may be whole seconds
NO_FIELD_AFTER = 1.0  # s of readings: enough for the model to find it
BEYOND_DECAY = 0.2  # s per s: slow, so that bursts add up
LONGEST_BEYOND = 1.0  # s: so that the flag clears again

CONVERGED_PENDING = 0.1  # rad: with a larger correction pending, the output has not converged

# Faults of other kinds, which also make the field look disturbed
NOT_THE_FIELDS = Flag.GYRO_UNIT | Flag.ACC_UNIT | Sign.GYRO_SCALE | Sign.MAG_AXES


class StatusFlags(Compiled):
    flags: int
    slow_flags: int  # those that change only at the end of an interval
    resets: int
    reviewed_at: float
    # For how long each condition has held
    odd_field_time: float
    disturbed_time: float
    gyro_beyond_time: float
    acc_beyond_time: float
    no_gyro_time: float
    no_acc_time: float

    def reset(self, resets: int) -> None:
        self.flags = self.slow_flags = 0
        self.resets, self.reviewed_at = resets, 0.0
        self.odd_field_time = self.disturbed_time = self.no_gyro_time = self.no_acc_time = 0.0
        self.gyro_beyond_time = self.acc_beyond_time = 0.0

    def update(self, engine: Engine) -> None:
        looped = engine.resets != self.resets
        if looped:
            self.reset(engine.resets)
        if engine.interval_ended:
            dt, self.reviewed_at = engine.clock.elapsed - self.reviewed_at, engine.clock.elapsed
            self.slow_flags = self._inertial(engine, dt) | self._magnetic(engine, dt)
        all_usable = engine.acc.usable & engine.mag.axes.usable == ALL_AXES
        health = 0 if all_usable else engine.acc.health() | engine.mag.axes.health() << 6
        self.flags = (
            self.slow_flags
            | (Flag.LOOPED if looped else 0)
            | (Flag.GAP if engine.clock.gap > 0.0 else 0)
            | (Flag.HAS_HEADING if engine.observer.has_heading else 0)
            | (_stamp_flags(engine.clock) if engine.clock.unstamped else 0)
            | (Sign.GYRO_SPIKE if engine.gyro.spikes.skipped else 0)
            | health << HEALTH_SHIFT
        )
        if engine.limiter.is_large:
            self.flags |= Flag.CORRECTING
            if engine.limiter.angle > CONVERGED_PENDING:
                self.flags &= ~int(Flag.CONVERGED)

    def _inertial(self, engine: Engine, dt: float) -> int:
        gyro, acc, detectors = engine.gyro, engine.acc, engine.detectors
        self.gyro_beyond_time = _time_beyond(self.gyro_beyond_time, gyro.too_large, dt)
        self.acc_beyond_time = _time_beyond(self.acc_beyond_time, acc.too_large, dt)
        self.no_gyro_time = self.no_gyro_time + dt if gyro.missing else 0.0
        self.no_acc_time = self.no_acc_time + dt if acc.enabled and not acc.present else 0.0
        in_g = detectors.in_g_time > ACC_UNIT_AFTER
        no_gravity = max(detectors.weightless_time, self.no_acc_time) > NO_GRAVITY_AFTER
        in_degrees = detectors.gyro_too_large or self.gyro_beyond_time > TOO_LARGE_AFTER
        wrong_scale = engine.consistency.verdict == Verdict.WRONG_SCALE
        ignores_body = engine.body_velocity.state == VelocityState.IGNORED
        ignores_world = engine.world_velocity.state == VelocityState.IGNORED
        return (
            (Flag.REST if engine.observer.at_rest else 0)
            | (Flag.CONVERGED if engine.observer.converged else 0)
            | (Flag.ACC_UNIT if in_g else 0)
            | (Flag.NO_GRAVITY if no_gravity and not in_g else 0)
            | (Flag.GYRO_UNIT if in_degrees else 0)
            | (Flag.GYRO_SATURATED if gyro.saturated else 0)
            | (
                Flag.GYRO_MISSING
                if self.no_gyro_time > GYRO_MISSING_AFTER and not in_degrees
                else 0
            )
            | (Sign.ACC_TOO_LARGE if self.acc_beyond_time > TOO_LARGE_AFTER else 0)
            | (Sign.GYRO_SCALE if wrong_scale and not in_degrees else 0)
            | Sign.GYRO_X_STUCK * gyro.repeats.stuck
            | (Sign.BODY_VELOCITY_IGNORED if ignores_body else 0)
            | (Sign.WORLD_VELOCITY_IGNORED if ignores_world else 0)
        )

    def _magnetic(self, engine: Engine, dt: float) -> int:
        mag, observer, now = engine.mag, engine.observer, engine.clock.elapsed
        if not mag.axes.enabled:
            return 0
        if not mag.has_scale:
            return Flag.NO_MAG if now > LONGEST_SILENCE and not mag.rescaled else 0
        if now - mag.heard_at > LONGEST_SILENCE:
            return Flag.MAG_SILENT
        wrong_unit = not mag.is_in_tesla() and mag.accepted_time > MAG_UNIT_AFTER
        odd = observer.odd_field and not wrong_unit
        self.odd_field_time = self.odd_field_time + dt if odd else 0.0
        disturbed = observer.has_field and observer.disturbed
        self.disturbed_time = self.disturbed_time + dt if disturbed else 0.0
        if self.slow_flags & NOT_THE_FIELDS:
            self.disturbed_time = self.odd_field_time = 0.0
        # A reading of constant norm has no hard iron: its residual may be the gyro's, or its axes'.
        may_be_iron = engine.consistency.field.norm_has_changed or mag.axes.usable != ALL_AXES
        uncalibrated = self.disturbed_time > LONGEST_DISTURBANCE and may_be_iron
        uncalibrated = uncalibrated or self.odd_field_time > LONGEST_ODD_FIELD
        no_field = observer.lacks_field and mag.accepted_time > NO_FIELD_AFTER
        return (
            (Flag.MAG_DISTURBED if disturbed else 0)
            | (Flag.MAG_CLOCK if mag.clocks_disagree else 0)
            | (Flag.MAG_UNIT if wrong_unit else 0)
            | (Flag.MAG_UNCALIBRATED if uncalibrated else 0)
            | (Flag.NO_FIELD if no_field else 0)
            | (Sign.MAG_AXES if engine.consistency.verdict == Verdict.AXES_DIFFER else 0)
        )


def _stamp_flags(clock: Clock) -> int:
    if clock.runs > 1:
        return Sign.COARSE_STAMPS
    if clock.elapsed - clock.stamped_at < FROZEN_AFTER and clock.latest != 0.0:
        return 0
    return Flag.NO_TIME if clock.guessing else Flag.NO_STAMPS


def _time_beyond(time: float, is_beyond: bool, dt: float) -> float:
    change = dt if is_beyond else -BEYOND_DECAY * dt
    return max(0.0, min(time + change, LONGEST_BEYOND))
