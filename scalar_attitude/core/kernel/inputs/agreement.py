"""Whether gravity and the field turn as the gyro says, to name a wrong scale or swapped axes."""

import cython

if not cython.compiled:
    from math import sqrt

    from ..maths.vectors import squared
    from .axis_health import ALL_AXES
    from .magnetometer import Magnetometer
    from .triad import Triad
    from .window import Window
    from .witness import Witness

AGREES = 0
WRONG_SCALE = 1
AXES_DIFFER = 2

# What makes a witness credible
FIELD_EVIDENCE = cython.declare(cython.double, 0.15)  # rad²·s: a quarter turn of a steep field
GRAVITY_EVIDENCE = cython.declare(cython.double, 1.5)  # rad²·s: a vehicle's pushes give less
STEADY_LENGTH = cython.declare(cython.double, 0.12)  # of the change: iron or pushes give more
# Over a short arc, iron along the field looks like a wrong scale, and against it like other axes.
ARC_STRETCH = cython.declare(cython.double, 0.25)  # of the change, per rad: such iron gives more
LEAST_ARC = cython.declare(cython.double, 0.25)  # rad
STEADIER_LENGTH = cython.declare(cython.double, 0.04)  # of the change

IN_STEP = cython.declare(cython.double, 0.9)  # correlation: the same turns, whatever their size
OUT_OF_STEP = cython.declare(cython.double, 0.5)  # correlation: other turns
WRONG_FACTOR = cython.declare(cython.double, 1.6)  # too large or too small: ranges differ by 2
VERDICT_AFTER = cython.declare(cython.double, 2.0)  # s: longer than a magnet takes to pass


class Agreement:
    """Under a `verdict` of WRONG_SCALE, the gyro reads `gyro_excess` times the true turn.

    It `trusts_gyro` until the first sign of such a fault, long before any verdict.
    """

    def __init__(self) -> None:
        self.gravity, self.field = Witness(), Witness()

    def reset(self) -> None:
        self.gravity.reset()
        self.field.reset()
        self.verdict, self.doubted_time = AGREES, 0.0

    def skip(self, gap: float) -> None:
        """The vectors have turned for so long without the gyro."""
        self.gravity.silence = self.field.silence = gap

    def review(self, window: Window, acc: Triad, mag: Magnetometer, iron_explains: bool) -> None:
        if window.doubt[0] + window.doubt[1] + window.doubt[2] > 0.0:  # a gyro fault that is known
            self.gravity.reset()
            self.field.reset()
        self._follow(window, acc, mag.triad, mag.rescaled)
        # The field is the better witness, since no push moves it.
        verdict = by_field = AGREES
        field_counts = _is_credible(self.field, FIELD_EVIDENCE) and self.field.has_first_length()
        if field_counts:
            opposed = self.field.correlation() < OUT_OF_STEP
            opposed = opposed and self.field.is_steady(ARC_STRETCH * sqrt(self.field.widest))
            by_field = AXES_DIFFER if opposed else self._judge_scale(self.field)
        if field_counts and not iron_explains:
            verdict = by_field
        elif _is_credible(self.gravity, GRAVITY_EVIDENCE):
            verdict = self._judge_scale(self.gravity)
        self.doubted_time = 0.0 if verdict == self.verdict else self.doubted_time + window.duration
        if self.doubted_time > VERDICT_AFTER:
            self.verdict = verdict
        self.trusts_gyro = verdict == by_field == self.verdict == AGREES

    def _follow(self, window: Window, acc: Triad, mag: Triad, rescaled: bool) -> None:
        rate = cython.declare(cython.double[3])
        values = cython.declare(cython.double[3])
        vector = cython.declare(cython.double[3])
        duration = window.duration
        for i in range(3):
            rate[i] = window.gyro_sum[i] / duration - window.bias[i]
        if acc.usable == ALL_AXES and window.acc_time > 0.0:
            for i in range(3):
                vector[i] = window.acc_sum[i] / window.acc_time
            self.gravity.follow(vector, rate, duration)
        else:
            self.gravity.silence = self.gravity.silence + duration
        count = min(window.mag_count[0], window.mag_count[1], window.mag_count[2])
        if count > 0.0 and not rescaled:
            # As it came: iron that was found under a wrong gyro or wrong axes is no iron.
            for i in range(3):
                values[i] = window.mag_sum[i] / (window.mag_count[i] * mag.gain) + mag.iron[i]
            mag.combine(values, vector)
            self.field.follow(vector, rate, duration)
        else:
            self.field.silence = self.field.silence + duration

    def _judge_scale(self, witness: Witness) -> int:
        if witness.correlation() > IN_STEP:
            excess = sqrt(witness.claimed_sum / witness.seen_sum)
            if 1.0 / WRONG_FACTOR < excess < WRONG_FACTOR:
                return AGREES
            if witness.is_steady(STEADIER_LENGTH) and witness.widest > squared(LEAST_ARC):
                self.gyro_excess = excess
                return WRONG_SCALE
        return self.verdict


def _is_credible(witness: Witness, evidence: float) -> bool:
    return witness.seen_sum > evidence and witness.is_steady(STEADY_LENGTH)
