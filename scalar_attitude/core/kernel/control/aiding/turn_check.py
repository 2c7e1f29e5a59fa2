"""Whether a heading or the wheels turn as the gyro says."""

from ...config import Config
from ...notation import Compiled
from .trust import Evidence


class TurnCheck(Compiled):
    """Counts the share of clear turns in which the two rates agree, so a jump or a slip weighs
    little. Between turns nothing is forgotten: a faulty sensor must not return on a straight."""

    k: Config
    time: float
    agreement: float

    def __init__(self, k: Config) -> None:
        self.k = k

    def add(self, by_gyro: float, by_sensor: float, variance: float, dt: float) -> None:
        k = self.k
        if by_gyro**2 > k.clear_turn**2 + k.outlier_gate**2 * variance:
            agrees = 1.0 / k.turn_tolerance < by_sensor / by_gyro < k.turn_tolerance
            self.time = min(self.time, k.fit_memory) + dt
            self.agreement += dt / self.time * (agrees - self.agreement)

    def evidence(self) -> Evidence:
        k = self.k
        if self.time > k.shortest_turns and self.agreement < k.least_agreement:
            return Evidence.REFUTES
        is_sure = self.time > k.shortest_turns and self.agreement > 1.0 - k.least_agreement
        return Evidence.CONFIRMS if is_sure else Evidence.FITS
