"""Sums up the engine's state in the bits of `Flag`."""

import cython

from scalar_attitude.core import flags

if not cython.compiled:
    from math import sqrt

    from .engine import Engine
    from .inputs.axis_health import ALL_AXES
    from .maths.vectors import dot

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
HEALTH_SHIFT = flags.HEALTH_SHIFT

# How long a sign must last before its flag is raised
ACC_UNIT_AFTER = cython.declare(cython.double, 0.7)  # s: before it could be taken for no gravity
NO_GRAVITY_AFTER = cython.declare(cython.double, 1.5)  # s: longer than a jump or a short drop
GYRO_UNIT_AFTER = cython.declare(cython.double, 0.3)  # s beyond the range: more than a spike
GYRO_MISSING_AFTER = cython.declare(cython.double, 0.5)  # s: more than a few lost samples
LONGEST_SILENCE = cython.declare(cython.double, 1.5)  # s: slower than any working magnetometer
MAG_UNIT_AFTER = cython.declare(cython.double, 0.3)  # s: the first reading may be an odd one
LONGEST_ODD_FIELD = cython.declare(cython.double, 5.0)  # s: more than passing by some iron
LONGEST_DISTURBANCE = cython.declare(cython.double, 15.0)  # s: a shorter disturbance is ordinary
NO_FIELD_AFTER = cython.declare(cython.double, 1.0)  # s of readings: the model has had its chance

FAST_TIME_DECAY = cython.declare(cython.double, 0.2)  # s per s: slow, so that bursts add up
LONGEST_FAST_TIME = cython.declare(cython.double, 1.0)  # s: so that the flag clears again

WEAKEST_IN_TESLA = cython.declare(cython.double, 1e-6)  # T: far below the Earth's field
STRONGEST_IN_TESLA = cython.declare(cython.double, 2e-3)  # T: room for iron, far below gauss
# The Earth's field is 22 to 67 microtesla everywhere.
WEAKEST_EARTH_FIELD = cython.declare(cython.double, 20e-6)  # T
STRONGEST_EARTH_FIELD = cython.declare(cython.double, 70e-6)  # T


class Flagger:
    def reset(self) -> None:
        self.slow = self.flags = 0
        self.reviewed_at = self.odd_field_time = self.disturbed_time = 0.0
        self.fast_time = self.blind_time = self.no_acc_time = 0.0

    def update(self, engine: Engine) -> None:
        looped = engine.resets != self.resets
        if looped:
            self.resets = engine.resets
            self.reset()
        if engine.reviewed:
            duration = engine.clock.elapsed - self.reviewed_at
            self.reviewed_at = engine.clock.elapsed
            self.slow = self._inertial(engine, duration) | self._magnetic(engine, duration)
        self.flags = (
            self.slow
            | (LOOPED if looped else 0)
            | (GAP if engine.clock.gap > 0.0 else 0)
            | (HAS_HEADING if engine.observer.has_heading else 0)
            | (NO_STAMPS if engine.clock.unstamped and not engine.clock.guessing else 0)
            | (NO_TIME if engine.clock.guessing else 0)
            | (engine.acc.health() | engine.mag.triad.health() << 6) << HEALTH_SHIFT
        )

    def _inertial(self, engine: Engine, duration: float) -> int:
        change = duration if engine.gyro.too_large else -FAST_TIME_DECAY * duration
        self.fast_time = max(0.0, min(self.fast_time + change, LONGEST_FAST_TIME))
        self.blind_time = self.blind_time + duration if engine.gyro.missing else 0.0
        unread = engine.acc.enabled and not engine.acc.present
        self.no_acc_time = self.no_acc_time + duration if unread else 0.0
        in_g = engine.cues.light_time > ACC_UNIT_AFTER
        no_gravity = (
            engine.cues.weightless_time > NO_GRAVITY_AFTER or self.no_acc_time > NO_GRAVITY_AFTER
        )
        in_degrees = engine.cues.gyro_too_large or self.fast_time > GYRO_UNIT_AFTER
        return (
            (REST if engine.observer.at_rest else 0)
            | (CONVERGED if engine.observer.converged else 0)
            | (ACC_UNIT if in_g else 0)
            | (NO_GRAVITY if no_gravity and not in_g else 0)
            | (GYRO_UNIT if in_degrees else 0)
            | (GYRO_SATURATED if engine.gyro.saturated else 0)
            | (GYRO_MISSING if self.blind_time > GYRO_MISSING_AFTER and not in_degrees else 0)
        )

    def _magnetic(self, engine: Engine, duration: float) -> int:
        now = engine.clock.elapsed
        if not engine.mag.triad.enabled:
            return 0
        if not engine.mag.heard:
            return NO_MAG if now > LONGEST_SILENCE else 0
        if now - engine.mag.heard_at > LONGEST_SILENCE:
            return MAG_SILENT
        strength = engine.mag.strength * sqrt(dot(engine.observer.field, engine.observer.field))
        wrong_unit = not WEAKEST_IN_TESLA < engine.mag.strength < STRONGEST_IN_TESLA
        odd = engine.observer.has_field and not wrong_unit and engine.mag.triad.usable == ALL_AXES
        odd = odd and not WEAKEST_EARTH_FIELD < strength < STRONGEST_EARTH_FIELD
        self.odd_field_time = self.odd_field_time + duration if odd else 0.0
        disturbed = engine.observer.has_field and engine.observer.disturbed
        self.disturbed_time = self.disturbed_time + duration if disturbed else 0.0
        if self.slow & (GYRO_UNIT | ACC_UNIT):  # the field would be blamed for their fault
            self.disturbed_time = self.odd_field_time = 0.0
        uncalibrated = (
            self.odd_field_time > LONGEST_ODD_FIELD or self.disturbed_time > LONGEST_DISTURBANCE
        )
        no_field = engine.observer.lacks_field and engine.mag.accepted_time > NO_FIELD_AFTER
        return (
            (MAG_DISTURBED if disturbed else 0)
            | (MAG_CLOCK if engine.mag.clocks_disagree else 0)
            | (MAG_UNIT if wrong_unit and engine.mag.accepted_time > MAG_UNIT_AFTER else 0)
            | (MAG_UNCALIBRATED if uncalibrated else 0)
            | (NO_FIELD if no_field else 0)
        )
