"""Rejects a short run of outliers among other sensors' scalars."""

from ...config import Config
from ...notation import Compiled
from .trust import Evidence, Trust


class ScalarSource(Compiled):
    """Outliers are skipped only while the scalars are in use, that is once they have fitted. So
    the first ones find the attitude, and after a lasting jump they find it again."""

    k: Config
    trust: Trust
    # In this step
    count: float
    outliers: float

    def __init__(self, k: Config) -> None:
        self.k, self.trust = k, Trust(k.longest_jump, k)

    def accepts(self, nis: float) -> bool:
        is_outlier = nis > self.k.outlier_gate**2
        self.count += 1.0
        self.outliers += is_outlier
        return not (is_outlier and self.trust.is_in_use())

    def end_step(self, is_ready: bool, dt: float) -> None:
        evidence = Evidence.CONFIRMS if self.count > 0.0 else Evidence.NO_READING
        if self.outliers > self.k.scalar_outlier_share * self.count:
            evidence = Evidence.OUTLIER
        self.trust.follow(evidence, is_ready, dt)
        self.count = self.outliers = 0.0
