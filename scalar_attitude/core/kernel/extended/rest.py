"""Tells rest from a steady turn, whose readings are just as steady."""

import cython

if not cython.compiled:
    from ..inputs.axis_health import ALL_AXES
    from ..inputs.motion_cues import MotionCues
    from ..inputs.triad import Triad
    from ..maths.vectors import dot
    from .bank import Bank
    from .states import BIAS


def judge_rest(bank: Bank, cues: MotionCues, acc: Triad, mag: Triad, learns_bias: bool) -> bool:
    """Whether the sensor is at rest. Reopens the bias if rest proves it wrong."""
    if cues.still_time < 1.21:
        return False
    rate = cython.declare(cython.double[3])
    plausible = True
    for i in range(3):
        rate[i] = cues.smooth[0][i] - bank.leader.x[BIAS + i]
        variance = bank.leader.P[BIAS + i][BIAS + i]
        # Within three sigma, and under 5 deg/s.
        plausible = plausible and rate[i] * rate[i] < min(9.0 * variance, 0.0075) + 1e-5
    sees_field = mag.usable == ALL_AXES and cues.mag_silence < 0.5
    if plausible and (not sees_field or dot(rate, rate) < 2e-4 or cues.field_stays(rate)):
        return True
    if not learns_bias:
        return dot(rate, rate) < 2e-4

    # The bias itself may be wrong. Without a field to check, only a crawl is taken for that.
    for i in range(3):
        rate[i] = cues.anchor[0][i] - bank.leader.x[BIAS + i]
    crawling = not sees_field and cues.still_time > 20.0 and 1e-5 < dot(rate, rate) < 1e-4
    if not (crawling or cues.confirms_stillness(rate, acc, mag)):
        return False
    for i in range(3):
        bank.widen(BIAS + i, rate[i] * rate[i])
    return True
