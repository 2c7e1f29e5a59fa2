"""Sums up the engine's state in the bits of `Flag` and `Sign`."""

import cython

from scalar_attitude.core import flags

if not cython.compiled:
    from .engine import Engine
    from .inputs.agreement import AXES_DIFFER, WRONG_SCALE
    from .inputs.axis_health import ALL_AXES
    from .inputs.velocity_states import IGNORED

REST = flags.Flag.REST
MAG_DISTURBED = flags.Flag.MAG_DISTURBED
CONVERGED = flags.Flag.CONVERGED
HAS_HEADING = flags.Flag.HAS_HEADING
NO_MAG = flags.Flag.NO_MAG
MAG_SILENT = flags.Flag.MAG_SILENT
MAG_CLOCK = flags.Flag.MAG_CLOCK
MAG_UNIT = flags.Flag.MAG_UNIT
MAG_UNCALIBRATED = flags.Flag.MAG_UNCALIBRATED
NO_FIELD = flags.Flag.NO_FIELD
NO_GRAVITY = flags.Flag.NO_GRAVITY
ACC_UNIT = flags.Flag.ACC_UNIT
GYRO_UNIT = flags.Flag.GYRO_UNIT
GYRO_SATURATED = flags.Flag.GYRO_SATURATED
GYRO_MISSING = flags.Flag.GYRO_MISSING
NO_STAMPS = flags.Flag.NO_STAMPS
NO_TIME = flags.Flag.NO_TIME
GAP = flags.Flag.GAP
LOOPED = flags.Flag.LOOPED
CORRECTING = flags.Flag.CORRECTING
HEALTH_SHIFT = flags.HEALTH_SHIFT
GYRO_SPIKE = flags.Sign.GYRO_SPIKE
GYRO_X_STUCK = flags.Sign.GYRO_X_STUCK
GYRO_SCALE = flags.Sign.GYRO_SCALE
MAG_AXES = flags.Sign.MAG_AXES
COARSE_STAMPS = flags.Sign.COARSE_STAMPS
ACC_TOO_LARGE = flags.Sign.ACC_TOO_LARGE
BODY_VELOCITY_IGNORED = flags.Sign.BODY_VELOCITY_IGNORED
WORLD_VELOCITY_IGNORED = flags.Sign.WORLD_VELOCITY_IGNORED

# How long a sign must last before its flag is raised
ACC_UNIT_AFTER = cython.declare(cython.double, 0.7)  # s: before it could be taken for no gravity
NO_GRAVITY_AFTER = cython.declare(cython.double, 1.5)  # s: longer than a jump or a short drop
TOO_LARGE_AFTER = cython.declare(cython.double, 0.3)  # s beyond the range: more than a spike
GYRO_MISSING_AFTER = cython.declare(cython.double, 0.5)  # s: more than a few lost samples
LONGEST_SILENCE = cython.declare(cython.double, 1.5)  # s: slower than any working magnetometer
MAG_UNIT_AFTER = cython.declare(cython.double, 0.3)  # s: the first reading may be an odd one
LONGEST_ODD_FIELD = cython.declare(cython.double, 5.0)  # s: more than passing by some iron
LONGEST_DISTURBANCE = cython.declare(cython.double, 15.0)  # s: a shorter disturbance is ordinary
FROZEN_AFTER = cython.declare(cython.double, 1.2)  # s: until then they may be whole seconds
NO_FIELD_AFTER = cython.declare(cython.double, 1.0)  # s of readings: the model has had its chance

BEYOND_DECAY = cython.declare(cython.double, 0.2)  # s per s: slow, so that bursts add up
LONGEST_BEYOND = cython.declare(cython.double, 1.0)  # s: so that the flag clears again

CONVERGED_LAG = 0.1  # rad: an output further behind has not yet


class Flagger:
    def reset(self) -> None:
        self.slow = self.flags = 0
        self.reviewed_at = self.odd_field_time = self.disturbed_time = 0.0
        self.fast_time = self.heavy_time = self.blind_time = self.no_acc_time = 0.0

    def update(self, engine: Engine) -> None:
        looped = engine.resets != self.resets
        if looped:
            self.resets = engine.resets
            self.reset()
        if engine.reviewed:
            duration = engine.clock.elapsed - self.reviewed_at
            self.reviewed_at = engine.clock.elapsed
            self.slow = self._inertial(engine, duration) | self._magnetic(engine, duration)
        whole = engine.acc.usable & engine.mag.triad.usable == ALL_AXES
        health = 0 if whole else engine.acc.health() | engine.mag.triad.health() << 6
        self.flags = (
            self.slow
            | (LOOPED if looped else 0)
            | (GAP if engine.clock.gap > 0.0 else 0)
            | (HAS_HEADING if engine.observer.has_heading else 0)
            | (self._stamps(engine) if engine.clock.unstamped else 0)
            | (GYRO_SPIKE if engine.gyro.spikes.skipped else 0)
            | health << HEALTH_SHIFT
        )
        if engine.easing.is_large:
            self.flags |= CORRECTING
            if engine.easing.angle > CONVERGED_LAG:
                self.flags &= ~CONVERGED

    def _stamps(self, engine: Engine) -> int:
        if engine.clock.runs > 1:
            return COARSE_STAMPS
        waiting = engine.clock.elapsed - engine.clock.stamped_at < FROZEN_AFTER
        if waiting and engine.clock.latest != 0.0:
            return 0
        return NO_TIME if engine.clock.guessing else NO_STAMPS

    def _inertial(self, engine: Engine, duration: float) -> int:
        self.fast_time = _time_beyond(self.fast_time, engine.gyro.too_large, duration)
        self.heavy_time = _time_beyond(self.heavy_time, engine.acc.too_large, duration)
        self.blind_time = self.blind_time + duration if engine.gyro.missing else 0.0
        unread = engine.acc.enabled and not engine.acc.present
        self.no_acc_time = self.no_acc_time + duration if unread else 0.0
        in_g = engine.cues.light_time > ACC_UNIT_AFTER
        no_gravity = (
            engine.cues.weightless_time > NO_GRAVITY_AFTER or self.no_acc_time > NO_GRAVITY_AFTER
        )
        in_degrees = engine.cues.gyro_too_large or self.fast_time > TOO_LARGE_AFTER
        return (
            (REST if engine.observer.at_rest else 0)
            | (CONVERGED if engine.observer.converged else 0)
            | (ACC_UNIT if in_g else 0)
            | (ACC_TOO_LARGE if self.heavy_time > TOO_LARGE_AFTER else 0)
            | (NO_GRAVITY if no_gravity and not in_g else 0)
            | (GYRO_UNIT if in_degrees else 0)
            | (GYRO_SCALE if engine.agreement.verdict == WRONG_SCALE and not in_degrees else 0)
            | GYRO_X_STUCK * engine.gyro.holds.stuck
            | (GYRO_SATURATED if engine.gyro.saturated else 0)
            | (GYRO_MISSING if self.blind_time > GYRO_MISSING_AFTER and not in_degrees else 0)
            | (BODY_VELOCITY_IGNORED if engine.body_velocity.state == IGNORED else 0)
            | (WORLD_VELOCITY_IGNORED if engine.world_velocity.state == IGNORED else 0)
        )

    def _magnetic(self, engine: Engine, duration: float) -> int:
        now = engine.clock.elapsed
        if not engine.mag.triad.enabled:
            return 0
        if not engine.mag.heard:
            return NO_MAG if now > LONGEST_SILENCE and not engine.mag.rescaled else 0
        if now - engine.mag.heard_at > LONGEST_SILENCE:
            return MAG_SILENT
        wrong_unit = not engine.mag.is_in_tesla() and engine.mag.accepted_time > MAG_UNIT_AFTER
        odd = engine.observer.odd_field and not wrong_unit
        self.odd_field_time = self.odd_field_time + duration if odd else 0.0
        disturbed = engine.observer.has_field and engine.observer.disturbed
        self.disturbed_time = self.disturbed_time + duration if disturbed else 0.0
        if self.slow & (GYRO_UNIT | GYRO_SCALE | ACC_UNIT | MAG_AXES):  # not the field's fault
            self.disturbed_time = self.odd_field_time = 0.0
        # A reading whose length holds has met no iron: its misfit may be the gyro's, or its axes'.
        stretched = engine.agreement.field.has_stretched or engine.mag.triad.usable != ALL_AXES
        uncalibrated = self.disturbed_time > LONGEST_DISTURBANCE and stretched
        uncalibrated = uncalibrated or self.odd_field_time > LONGEST_ODD_FIELD
        no_field = engine.observer.lacks_field and engine.mag.accepted_time > NO_FIELD_AFTER
        return (
            (MAG_DISTURBED if disturbed else 0)
            | (MAG_CLOCK if engine.mag.clocks_disagree else 0)
            | (MAG_UNIT if wrong_unit else 0)
            | (MAG_AXES if engine.agreement.verdict == AXES_DIFFER else 0)
            | (MAG_UNCALIBRATED if uncalibrated else 0)
            | (NO_FIELD if no_field else 0)
        )


def _time_beyond(time: float, is_beyond: bool, duration: float) -> float:
    change = duration if is_beyond else -BEYOND_DECAY * duration
    return max(0.0, min(time + change, LONGEST_BEYOND))
