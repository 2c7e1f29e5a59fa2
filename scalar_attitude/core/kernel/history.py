"""The last ten seconds of attitude and of scalars in use, from which the Gramians are made."""

import cython

if not cython.compiled:
    from .maths.vectors import Vector, cross
    from .sizes import HISTORY_LENGTH

ROW_INTERVAL = cython.declare(cython.double, 0.096)  # s: just under 0.1, so the rows span 10 s


class History:
    def reset(self) -> None:
        self.head = self.length = 0
        self.recorded_at = self.other_count = 0.0
        for i in range(3):
            for j in range(3):
                self.others[i][j] = 0.0

    def add_scalar(self, r: Vector, b: Vector) -> None:
        """Note another sensor's scalar, for unit `r` = R a and unit `b`."""
        slope = cython.declare(cython.double[3])
        cross(r, b, slope)
        self.other_count += 1.0
        for i in range(3):
            for j in range(3):
                self.others[i][j] += slope[i] * slope[j]

    def record(self, now: float, attitude: Vector, acc_axes: int, mag_axes: int) -> None:
        if now - self.recorded_at < ROW_INTERVAL:
            return
        self.recorded_at = now
        row = self.rows[self.head]
        self.head = (self.head + 1) % HISTORY_LENGTH
        self.length = min(self.length + 1, HISTORY_LENGTH)
        row[0], row[5], row[6] = now, acc_axes, mag_axes
        for i in range(4):
            row[1 + i] = attitude[i]
        share = 3.0 / max(self.other_count, 3.0)  # however fast, they count as one triad
        self.other_count = 0.0
        for i in range(3):
            for j in range(3):
                row[7 + 3 * i + j] = share * self.others[i][j]
                self.others[i][j] = 0.0

    def read(self) -> list[list[float]]:
        """Oldest first: time, quaternion, accelerometer axes, magnetometer axes, others' C'C."""
        oldest = self.head - self.length + HISTORY_LENGTH
        return [self.rows[(oldest + n) % HISTORY_LENGTH] for n in range(self.length)]
