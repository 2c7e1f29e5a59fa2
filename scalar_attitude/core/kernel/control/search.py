"""The search over attitudes, for when too few axes leave several that fit.

Copies of the widest filter start all over SO(3), so that one is near enough to converge. Each is
scored against that filter, and the bank starts again from one that gets well ahead.
"""

from math import inf, pi

from ..alignment import fit_scalars, fit_tilt, heading_of
from ..bank.bank import MOST_HYPOTHESES, Bank
from ..config import FILTERS, WIDEST, Config
from ..ekf.state import Hypothesis
from ..geometry import E1, E2, Exp, azimuth, difference, inner, matrix, norm2, yaw_difference
from ..linalg import Vec3
from ..notation import swap
from ..sensors.axis_health import ALL_AXES
from ..sensors.vector_sensor import VectorSensor
from .restart import Part, restart, restart_from

# The bits of what is unknown
UNKNOWN_TILT = 1
UNKNOWN_HEADING = 2
UNKNOWN_DIP = 4  # its sign


def is_searching(bank: Bank, k: Config) -> bool:
    lead = -inf
    for n in range(FILTERS, bank.size):
        lead = max(lead, bank.hypotheses[n].search.lead)
    return lead > -k.search_limit


def start_search(bank: Bank, acc: VectorSensor, mag: VectorSensor, unknown: int, k: Config) -> None:
    """Add hypotheses that differ in what is `unknown`, each fitted to the latest readings."""
    widest = bank.hypotheses[WIDEST]
    up = matrix(widest.x.attitude)[2]
    widest.search.penalty = 0.0
    tilts = 6 if unknown & UNKNOWN_TILT and acc.usable != ALL_AXES else 1
    headings = 1
    if unknown & UNKNOWN_HEADING and (mag.usable != ALL_AXES or tilts > 1):
        headings = 4 if tilts > 1 else 8
    for dip in range(2 if unknown & UNKNOWN_DIP else 1):
        for tilt in range(tilts):
            for heading in range(headings):
                if bank.size == MOST_HYPOTHESES:
                    return
                h = bank.hypotheses[bank.size]
                h.assign(widest)
                h.x.field[2] *= 1.0 - 2.0 * dip
                quarter_turns = tilt * E1 if tilt < 4 else (2 * tilt - 9) * E2  # a cube's six faces
                h.x.attitude = Exp(0.5 * pi * quarter_turns) @ h.x.attitude
                h.rotate_world(2.0 * pi * heading / headings)
                fit_to_readings(h, acc, mag, unknown, k)
                if not unknown & UNKNOWN_HEADING:
                    h.rotate_world(yaw_difference(widest.x.attitude, h.x.attitude))
                # Where nothing else decides, stay upright rather than upside down.
                h.search.penalty = k.tilt_penalty * (1.0 - matrix(h.x.attitude)[2] @ up)
                h.search.lead = -h.search.penalty
                bank.size += not _has_duplicate(bank, h, False, k)


def fit_to_readings(
    h: Hypothesis, acc: VectorSensor, mag: VectorSensor, unknown: int, k: Config
) -> None:
    """Start what is `unknown` again, from the latest readings."""
    all_acc, all_mag = acc.usable == ALL_AXES, mag.usable == ALL_AXES
    field = h.from_compass(h.x.field)
    if all_acc and (all_mag or not unknown & UNKNOWN_HEADING):
        h.search.inflation = 0.0
    else:
        h.search.inflation = k.heading_inflation if all_acc and not mag.usable else 1.0
    if unknown & UNKNOWN_TILT:
        fitted = fit_tilt(h.x.attitude, acc)
        if not all_acc or norm2(difference(fitted, h.x.attitude)) > k.linear_angle**2:
            h.x.attitude = fitted
    if unknown & UNKNOWN_HEADING:
        if all_mag:
            h.x.iron = h.field.confirmed_iron  # a wrong attitude draws the iron away
            reading = mag.vector(h.x.iron)
            h.rotate_compass(azimuth(field) - heading_of(h.x.attitude, reading))
            if unknown & UNKNOWN_DIP:  # each tilt implies its own field
                field = matrix(h.x.attitude) @ reading
                implied = h.to_compass(field)
                h.x.field = h.field.measured = Vec3(h.x.field[0], implied[1], implied[2])
        if unknown & UNKNOWN_TILT and mag.usable and not (all_mag and all_acc):
            h.x.attitude = fit_scalars(h.x.attitude, acc, mag, field, h.x.iron)
        restart(h, Part.HEADING, k.measured_yaw_stddev if all_mag else k.search_yaw_stddev, k)
    if unknown & UNKNOWN_TILT:
        restart(h, Part.TILT, k.tilt_stddev, k)


def review_search(bank: Bank, dt: float, at_rest: bool, k: Config) -> None:
    """Take the step's log-likelihoods, before the bank does. Promote the best, and prune."""
    widest, tau = bank.hypotheses[WIDEST], k.rest_lead_tau if at_rest else k.lead_tau
    best, best_excess = 0, 0.0
    for n in range(FILTERS, bank.size):
        h = bank.hypotheses[n]
        h.search.lead += h.log_likelihood - widest.log_likelihood
        log_prior = widest.search.penalty - h.search.penalty
        h.search.lead += dt / (tau + dt) * (log_prior - h.search.lead)
        h.log_likelihood = 0.0
        # With inflated noise a new one fits any disturbance, so it must beat a proven one by far.
        is_proven = widest.search.inflation <= k.proven_inflation * h.search.inflation
        excess = h.search.lead - (k.proven_margin if is_proven else k.promotion_margin)
        if excess > best_excess and not h.has_diverged():
            best, best_excess = n, excess
    if best > 0:
        _promote(bank, best, k)
    for n in range(bank.size - 1, FILTERS - 1, -1):
        h = bank.hypotheses[n]
        if not h.search.lead > -k.pruning_limit or _has_duplicate(bank, h, True, k):
            bank.size -= 1
            swap(bank.hypotheses, n, bank.size)


def _promote(bank: Bank, winner: int, k: Config) -> None:
    lead = bank.hypotheses[winner].search.lead
    swap(bank.hypotheses, WIDEST, winner)
    bank.hypotheses[winner].search.lead = bank.hypotheses[winner].log_likelihood = 0.0
    for n in range(FILTERS, bank.size):
        bank.hypotheses[n].search.lead -= lead
    for n in range(FILTERS):
        if n != WIDEST:
            restart_from(bank.hypotheses[n], bank.hypotheses[WIDEST], n, k)
        bank.hypotheses[n].log_weight = k.priors[n].log_prior


def _has_duplicate(bank: Bank, h: Hypothesis, only_better: bool, k: Config) -> bool:
    for n in range(FILTERS, bank.size):
        other = bank.hypotheses[n]
        if (not only_better or other.search.lead > h.search.lead) and _same_attitude(h, other, k):
            return True
    return _same_attitude(h, bank.hypotheses[WIDEST], k)


def _same_attitude(a: Hypothesis, b: Hypothesis, k: Config) -> bool:
    is_near = inner(a.x.attitude, b.x.attitude) ** 2 > k.same_attitude
    return is_near and abs(a.x.field[2] - b.x.field[2]) < k.same_dip
