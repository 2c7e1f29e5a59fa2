"""What is counted for the user, and carries on across a reset."""

from scalar_attitude.core.flags import HEALTH_SHIFT, Flag

from .notation import Compiled, array, python
from .observer import CAUSES
from .status import StatusFlags

AXES = 6


class Tally(Compiled):
    ticks: int = 0
    resets: int = 0
    missed_ticks: int = 0
    gaps: int = 0
    gyro_spikes: int = 0
    mag_readings: int = 0
    # Since `take_seen` was last called
    last_flags: int
    seen_flags: int
    seen_faults = array(int, AXES)
    seen_corrections = array(float, CAUSES)

    def count(self, status: StatusFlags) -> None:
        engine, flags = status.engine, status.flags
        self.ticks += 1
        self.missed_ticks = max(self.missed_ticks + engine.clock.missed, 0)
        self.gaps += engine.clock.gap > 0.0
        self.gyro_spikes += engine.gyro.glitches.skipped
        if flags != self.last_flags:
            self.seen_flags, self.last_flags = self.seen_flags | flags, flags
            for axis in range(AXES):
                self.seen_faults[axis] |= 1 << (flags >> (HEALTH_SHIFT + 2 * axis) & 3)
        if flags & Flag.CORRECTING:
            cause, angle = engine.limiter.cause, engine.limiter.largest
            self.seen_corrections[cause] = max(self.seen_corrections[cause], angle)

    def take_back_loop(self) -> None:
        self.resets -= 1
        self.seen_flags &= ~int(Flag.LOOPED)

    @python
    def take_seen(self) -> tuple[int, list[int], list[float]]:
        """Since the last call: every flag, for each axis a bit for every fault, and for each cause
        the largest correction."""
        seen = self.seen_flags, list(self.seen_faults), list(self.seen_corrections)
        self.seen_flags = 0
        for axis in range(AXES):
            self.seen_faults[axis] = 0
        for cause in range(CAUSES):
            self.seen_corrections[cause] = 0.0
        return seen
