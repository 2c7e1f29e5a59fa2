"""The state machine that every aiding source has. The source's own check gives the evidence."""

from enum import IntEnum

from ...config import Config
from ...notation import Compiled
from ...sensors.aiding_sensor import AidState


class Evidence(IntEnum):
    """What one filter step's readings show."""

    NO_READING = 0
    OUTLIER = 1
    REFUTES = 2  # the sensor does not follow the IMU
    FITS = 3  # but so would a faulty one, as at a steady speed
    CONFIRMS = 4


class TrustState(IntEnum):
    UNHEARD = 0
    STANDBY = 1  # nothing speaks against it, but it cannot be used yet, or has fallen silent
    FUSING = 2
    SKIPPING = 3  # a run of outliers
    FAILED = 4  # until it has been confirmed again; the wait doubles with each failure


class Trust(Compiled):
    k: Config
    longest_outliers: float
    state: TrustState
    previous: TrustState  # before the latest step
    evidence: Evidence  # of the latest readings
    has_just_failed: bool  # for the first time, or again
    has_misled: bool  # it has just been refuted, so what it gave before may have been wrong too
    has_fused: bool  # since it was last refuted
    is_proven: bool  # it has been confirmed since it last failed
    silence: float
    outlier_time: float  # since the first of a run
    timeout: float
    waited: float

    def __init__(self, longest_outliers: float, k: Config) -> None:
        self.k, self.longest_outliers = k, longest_outliers

    def span(self, dt: float) -> float:
        """The time that this step's readings stand for. A silence adds no weight."""
        return min(self.silence + dt, self.k.longest_span)

    def follow(self, evidence: Evidence, is_ready: bool, dt: float) -> None:
        """`is_ready` is whether the filters could use this source."""
        self.previous, self.has_just_failed, self.has_misled = self.state, False, False
        if evidence == Evidence.NO_READING:
            self.silence += dt
            if self.silence > self.k.longest_silence or not is_ready:
                self.suspend()
            return
        span = self.span(dt)
        continues = evidence == Evidence.OUTLIER and self.evidence == Evidence.OUTLIER
        self.outlier_time = self.outlier_time + span if continues else 0.0
        self.evidence, self.silence = evidence, 0.0
        self.is_proven = self.is_proven or evidence == Evidence.CONFIRMS
        if evidence == Evidence.REFUTES or self.outlier_time > self.longest_outliers:
            self._fail()
        elif self.state == TrustState.FAILED:
            if evidence == Evidence.CONFIRMS and self.has_waited():
                self.state = TrustState.FUSING if is_ready else TrustState.STANDBY
            self.waited = 0.0 if evidence == Evidence.OUTLIER else self.waited + span
        elif not is_ready or (evidence == Evidence.OUTLIER and not self.is_in_use()):
            self.state = TrustState.STANDBY
        else:
            self.state = TrustState.SKIPPING if continues else TrustState.FUSING
            self.timeout *= self.k.timeout_tau / (self.k.timeout_tau + span)
        self.has_fused = self.has_fused or self.fuses()

    def _fail(self) -> None:
        if self.state != TrustState.FAILED:
            self.timeout = min(2.0 * self.timeout + self.k.first_timeout, self.k.longest_timeout)
        self.state, self.waited, self.outlier_time = TrustState.FAILED, 0.0, 0.0
        self.has_just_failed, self.is_proven = True, False
        if self.evidence == Evidence.REFUTES:
            self.has_misled, self.has_fused = self.has_fused, False

    def suspend(self) -> None:
        if self.is_in_use():
            self.state = TrustState.STANDBY

    def has_waited(self) -> bool:
        """For long enough since it failed, if it has."""
        return self.state != TrustState.FAILED or self.waited >= self.timeout

    def is_in_use(self) -> bool:
        return self.state == TrustState.FUSING or self.state == TrustState.SKIPPING

    def fits(self) -> bool:
        """It is in use, and its latest readings were no outliers."""
        return self.state == TrustState.FUSING and self.evidence >= Evidence.FITS

    def fuses(self) -> bool:
        """Those readings are of this step."""
        return self.fits() and self.silence == 0.0

    def begins(self) -> bool:
        return self.state == TrustState.FUSING and self.previous != TrustState.FUSING

    def is_just_refuted(self) -> bool:
        """While it was being relied on."""
        return self.has_misled and self.previous != TrustState.FAILED

    def reported(self) -> AidState:
        if self.state == TrustState.UNHEARD:
            return AidState.ABSENT
        if self.silence > self.k.longest_silence:
            return AidState.SILENT
        if self.state == TrustState.FAILED or self.outlier_time > 0.0:
            return AidState.IGNORED
        return AidState.USED if self.is_in_use() else AidState.WAITING
