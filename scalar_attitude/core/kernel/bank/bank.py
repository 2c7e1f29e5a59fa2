"""The hypotheses and their log-weights.

Most are other modes at the best one's attitude. An attitude hypothesis is at another attitude
altogether, and is kept while too few axes leave several that fit.
"""

from ..config import DRIVEN, Tuning
from ..ekf.state import BIAS, YAW, Hypothesis
from ..geometry import difference, horizontal, inner, norm2, trace, yaw_difference
from ..notation import Compiled, swap

MOST_HYPOTHESES = 50

# Modes. The limits are on the log-weight, relative to the best.
MODE_LIMIT = 9.0  # this far behind, it has no weight left
SLACK = 3.0  # that a spawned mode may lose, from where it started
TRIAL_TIME = 3.0  # s: at first its wider covariance lowers its likelihood

# Attitude hypotheses
ATTITUDE_LIMIT = 14.0  # further, as a right one may be slow to converge
SEARCH_LIMIT = 8.0  # while one is this near, the search is not over
ATTITUDE_MARGIN = 1.5  # the lead needed for promotion, which keeps the output steady
PROVEN_MARGIN = 15.0  # the same, against a best hypothesis that is proven
PROVEN_INFLATION = 0.05  # of the other's: it has turned far more
WEIGHT_TAU = 30.0  # s: early likelihoods mislead
REST_WEIGHT_TAU = 3.0  # s: a long rest must not decide between attitudes

# Duplicates, of which only the better is kept
SAME_ATTITUDE = 0.995  # cos² of half of 8°: they will soon converge
SAME_DIP = 0.5  # of the normalised vertical field: the other sign is further off
SAME_AXES = 0.98  # cos of 11°: each can converge to the other
SAME_CERTAINTY = 4.0  # ratio of the variances of their biases
DUPLICATES_AFTER = 1.0  # s: a new mode has had no time to differ


class Bank(Compiled):
    hypotheses: list[Hypothesis]
    size: int  # how many of them are in use
    best: Hypothesis  # always the first
    spare: Hypothesis  # a new one is made in this, and then added

    def __init__(self) -> None:
        self.hypotheses = [Hypothesis() for _ in range(MOST_HYPOTHESES)]
        self.best, self.spare = self.hypotheses[0], Hypothesis()
        self.keep_best()

    def keep_best(self) -> None:
        self.size = 1
        self.best.entry.log_weight, self.best.entry.other_attitude = 0.0, False

    def assign(self, other: "Bank") -> None:
        self.size = other.size
        for n in range(self.size):
            self.hypotheses[n].assign(other.hypotheses[n])

    def add_first_mode(self, log_weight: float) -> None:
        self._add(False, log_weight, -MODE_LIMIT)

    def add_spawned_mode(self, penalty: float) -> None:
        self._add(False, -penalty, -penalty - SLACK)

    def add_attitude(self, has_heading: bool) -> None:
        if not has_heading:
            self.spare.rotate_world(yaw_difference(self.best.x.attitude, self.spare.x.attitude))
        for n in range(self.size):
            if _same_attitude(self.spare, self.hypotheses[n]):
                return
        self._add(True, -self.spare.entry.penalty, -ATTITUDE_LIMIT)

    def _add(self, other_attitude: bool, log_weight: float, threshold: float) -> None:
        if self.size < MOST_HYPOTHESES:
            h = self.hypotheses[self.size]
            h.assign(self.spare)
            h.entry.other_attitude, h.entry.age = other_attitude, 0.0
            h.entry.log_weight, h.entry.threshold = log_weight, threshold
            self.size += 1

    def prefer_other_attitudes(self) -> None:
        """One is promoted at the next review, unless the readings are against it."""
        for n in range(1, self.size):
            if self.hypotheses[n].entry.other_attitude:
                self.hypotheses[n].entry.log_weight = ATTITUDE_LIMIT

    def add_variance(self, first: int, count: int, variance: float) -> None:
        for n in range(self.size):
            self.hypotheses[n].add_variance(first, count, variance)

    def floor_variance(self, first: int, count: int, variance: float) -> None:
        for n in range(self.size):
            self.hypotheses[n].floor_variance(first, count, variance)

    def is_searching(self) -> bool:
        for n in range(1, self.size):
            entry = self.hypotheses[n].entry
            if entry.other_attitude and entry.log_weight > -SEARCH_LIMIT:
                return True
        return False

    def review(self, dt: float, k: Tuning) -> None:
        """Add the step's log-likelihoods, promote the best, and prune."""
        best, best_lead = 0, 0.0
        for n in range(1, self.size):
            lead = self._weigh(self.hypotheses[n], dt, k)
            if lead > best_lead:
                best, best_lead = n, lead
        self.best.entry.age += dt
        self.best.motion_log_likelihood = self.best.field_log_likelihood = 0.0
        if best > 0:
            self._promote(self.hypotheses[best])
        for n in range(self.size - 1, 0, -1):
            if self._is_needless(self.hypotheses[n]):
                self.size -= 1
                swap(self.hypotheses, n, self.size)

    def _weigh(self, h: Hypothesis, dt: float, k: Tuning) -> float:
        """Update the log-weight, and return how far it is beyond what promotion needs."""
        best = self.best
        by_field = h.field_log_likelihood - best.field_log_likelihood
        h.entry.log_weight += h.motion_log_likelihood - best.motion_log_likelihood
        h.entry.log_weight += by_field if h.entry.other_attitude else k.field_weight * by_field
        h.entry.age += dt
        h.motion_log_likelihood = h.field_log_likelihood = 0.0
        if h.has_diverged():
            h.entry.log_weight = h.entry.threshold - 2.0 * MODE_LIMIT
        if not h.entry.other_attitude:
            return h.entry.log_weight
        tau = REST_WEIGHT_TAU if best.mode.at_rest else WEIGHT_TAU
        log_prior = best.entry.penalty - h.entry.penalty
        h.entry.log_weight += dt / (tau + dt) * (log_prior - h.entry.log_weight)
        # With inflated noise a new one fits any disturbance, so it must beat a proven one by far.
        is_proven = best.entry.inflation < PROVEN_INFLATION * h.entry.inflation
        return h.entry.log_weight - (PROVEN_MARGIN if is_proven else ATTITUDE_MARGIN)

    def _promote(self, h: Hypothesis) -> None:
        lead, other_attitude = h.entry.log_weight, h.entry.other_attitude
        self.spare.assign(self.best)
        self.best.assign(h)
        h.assign(self.spare)
        h.entry.threshold, self.best.entry.other_attitude = -MODE_LIMIT, False
        for n in range(self.size):
            each = self.hypotheses[n]
            each.entry.log_weight -= lead
            if other_attitude and n > 0:
                each.entry.other_attitude, each.entry.threshold = True, -ATTITUDE_LIMIT

    def _is_needless(self, h: Hypothesis) -> bool:
        credit = MODE_LIMIT if h.entry.age < TRIAL_TIME else 0.0
        if not h.entry.log_weight > h.entry.threshold - credit:
            return True
        for n in range(self.size):
            other = self.hypotheses[n]
            is_better = n == 0 or other.entry.log_weight > h.entry.log_weight
            if is_better and (
                _same_attitude(h, other) if h.entry.other_attitude else _same_mode(h, other)
            ):
                return True
        return False


def _same_attitude(a: Hypothesis, b: Hypothesis) -> bool:
    is_near = inner(a.x.attitude, b.x.attitude) ** 2 > SAME_ATTITUDE
    return is_near and abs(a.x.field[2] - b.x.field[2]) < SAME_DIP


def _same_mode(a: Hypothesis, b: Hypothesis) -> bool:
    """Whether `a` assumes what `b` does, and is within a standard deviation of it."""
    if a.mode.motion != b.mode.motion or a.mode.unsteady_bias != b.mode.unsteady_bias:
        return False
    if a.entry.age < DUPLICATES_AFTER or (a.aided and a.mode.windy != b.mode.windy):
        return False
    if a.mode.motion >= DRIVEN and abs(a.mode.axes[2] @ b.mode.axes[2]) < SAME_AXES:
        return False
    own, other = trace(a.block(BIAS, BIAS)), trace(b.block(BIAS, BIAS))
    if max(own, other) > SAME_CERTAINTY * min(own, other) or norm2(a.x.bias - b.x.bias) > other:
        return False
    offset, tilt_variance = difference(a.x.attitude, b.x.attitude), b.tilt_variance()
    if norm2(horizontal(offset)) > tilt_variance:
        return False
    return offset[2] ** 2 < tilt_variance + b.variance(YAW)
