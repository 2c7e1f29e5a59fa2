"""The hypotheses in play, and their scores.

A rival gives another account of the leader's attitude. A guess is at another attitude altogether,
and is kept while too few axes leave several that fit.
"""

import cython

if not cython.compiled:
    from math import fabs

    from ..maths.rotation import difference, twist
    from ..maths.vectors import dot, squared
    from ..sizes import HYPOTHESES
    from .filter.hypothesis import Hypothesis
    from .filter.states import ATTITUDE, BIAS, DRIVEN, UP
    from .filter.tuning_struct import Tuning

# Accounts. A score is the natural logarithm of the odds against the leader.
ACCOUNT_LIMIT = cython.declare(cython.double, 9.0)  # this far behind, it has no weight left
SLACK = cython.declare(cython.double, 3.0)  # that a challenger may lose, from where it started
TRIAL_TIME = cython.declare(cython.double, 3.0)  # s: it first pays for its wider covariance

# Guesses
GUESS_LIMIT = cython.declare(cython.double, 14.0)  # further, as a right one may be slow to converge
SERIOUS_GUESS = cython.declare(cython.double, 8.0)  # while one is this near, the search is not over
GUESS_MARGIN = cython.declare(cython.double, 1.5)  # the lead to take over: the output stays steady
PROVEN_MARGIN = cython.declare(cython.double, 15.0)  # the same, against a proven leader
PROVEN_NOVELTY = cython.declare(cython.double, 0.05)  # of the guess's: it has turned far more
GUESS_MEMORY = cython.declare(cython.double, 30.0)  # s: of a score, since early ones mislead
REST_MEMORY = cython.declare(cython.double, 3.0)  # s: a long rest must not decide between guesses

# Twins, of which only the better is kept
SAME_ATTITUDE = cython.declare(cython.double, 0.995)  # cos² of half of 8°: they will soon meet
SAME_DIP = cython.declare(cython.double, 0.5)  # strengths: the other sign is further off
SAME_TRACK = cython.declare(cython.double, 0.98)  # cos of 11°: each can learn its way to the other
SAME_CERTAINTY = cython.declare(cython.double, 4.0)  # ratio of the variances of their biases
TWINS_AFTER = cython.declare(cython.double, 1.0)  # s: a new rival has had no time to differ


class Bank:
    """`slots` points into `owned`, since a Python list cannot be read without the GIL.

    A new hypothesis is made in `spare`, and then added.
    """

    def __init__(self) -> None:
        self.owned = [Hypothesis() for _ in range(HYPOTHESES)]
        self.leader = self.owned[0]
        self.spare = Hypothesis()
        for i in range(HYPOTHESES):
            hypothesis = self.owned[i]
            self.slots[i] = cython.cast(cython.p_void, hypothesis)
        self.keep_leader()

    def keep_leader(self) -> None:
        self.size = 1
        self.leader.standing.score, self.leader.standing.guess = 0.0, False

    def copy(self, other: "Bank") -> None:
        self.size = other.size
        for n in range(self.size):
            cython.cast(Hypothesis, self.slots[n]).copy(cython.cast(Hypothesis, other.slots[n]))

    def add_account(self, score: float) -> None:
        self._add(False, score, -ACCOUNT_LIMIT)

    def add_challenger(self, handicap: float) -> None:
        self._add(False, -handicap, -handicap - SLACK)

    def add_guess(self, has_heading: bool) -> None:
        if not has_heading:
            self.spare.turn_world(twist(self.leader.attitude, self.spare.attitude))
        for n in range(self.size):
            if _same_attitude(self.spare, cython.cast(Hypothesis, self.slots[n])):
                return
        self._add(True, -self.spare.standing.handicap, -GUESS_LIMIT)

    def _add(self, guess: bool, score: float, floor: float) -> None:
        """It is dropped when its score falls below `floor`."""
        if self.size < HYPOTHESES:
            its = cython.address(self.spare.standing)
            its.guess, its.score, its.floor, its.age = guess, score, floor, 0.0
            cython.cast(Hypothesis, self.slots[self.size]).copy(self.spare)
            self.size += 1

    def prefer_guesses(self) -> None:
        """Let them take over at the next review, unless the readings object."""
        for n in range(1, self.size):
            its = cython.address(cython.cast(Hypothesis, self.slots[n]).standing)
            if its.guess:
                its.score = GUESS_LIMIT

    def widen(self, state: int, variance: float) -> None:
        for n in range(self.size):
            cython.cast(Hypothesis, self.slots[n]).widen(state, variance)

    def loosen(self, state: int, variance: float) -> None:
        """Make that at least the state's variance."""
        for n in range(self.size):
            own = cython.cast(Hypothesis, self.slots[n]).P[state][state]
            cython.cast(Hypothesis, self.slots[n]).widen(state, max(variance - own, 0.0))

    def is_searching(self) -> bool:
        for n in range(1, self.size):
            its = cython.address(cython.cast(Hypothesis, self.slots[n]).standing)
            if its.guess and its.score > -SERIOUS_GUESS:
                return True
        return False

    def review(self, duration: float, k: Tuning) -> None:
        """Count the stride's evidence, crown the best, and drop those that are of no more use."""
        best, best_lead = 0, 0.0
        for n in range(1, self.size):
            lead = self._lead(cython.cast(Hypothesis, self.slots[n]), duration, k)
            if lead > best_lead:
                best, best_lead = n, lead
        self.leader.standing.age = self.leader.standing.age + duration
        self.leader.motion_evidence = self.leader.field_evidence = 0.0
        if best > 0:
            self._crown(cython.cast(Hypothesis, self.slots[best]))
        for n in range(self.size - 1, 0, -1):
            if self._is_needless(cython.cast(Hypothesis, self.slots[n])):
                self.size -= 1
                self.slots[n], self.slots[self.size] = self.slots[self.size], self.slots[n]

    def _lead(self, h: Hypothesis, duration: float, k: Tuning) -> float:
        """Bring the score up to date, and return how far it is beyond what taking over needs."""
        its, leaders = cython.address(h.standing), cython.address(self.leader.standing)
        by_field = h.field_evidence - self.leader.field_evidence
        its.score += h.motion_evidence - self.leader.motion_evidence
        its.score += by_field if its.guess else k.field_weight * by_field
        its.age += duration
        h.motion_evidence = h.field_evidence = 0.0
        if not h.is_sound():
            its.score = its.floor - 2.0 * ACCOUNT_LIMIT
        if not its.guess:
            return its.score
        memory = REST_MEMORY if self.leader.account.at_rest else GUESS_MEMORY
        its.score += duration / (memory + duration) * (leaders.handicap - its.handicap - its.score)
        # Fresh guesses bend to any disturbance, so they must beat a proven leader by far.
        if leaders.novelty < PROVEN_NOVELTY * its.novelty:
            return its.score - PROVEN_MARGIN
        return its.score - GUESS_MARGIN

    def _crown(self, best: Hypothesis) -> None:
        lead, elsewhere = best.standing.score, best.standing.guess
        self.spare.copy(self.leader)
        self.leader.copy(best)
        best.copy(self.spare)
        best.standing.floor = -ACCOUNT_LIMIT
        self.leader.standing.guess = False
        for n in range(self.size):
            its = cython.address(cython.cast(Hypothesis, self.slots[n]).standing)
            its.score -= lead
            if elsewhere and n > 0:
                its.guess, its.floor = True, -GUESS_LIMIT

    def _is_needless(self, h: Hypothesis) -> bool:
        credit = ACCOUNT_LIMIT if h.standing.age < TRIAL_TIME else 0.0
        if not h.standing.score > h.standing.floor - credit:
            return True
        for n in range(self.size):
            if n == 0 or cython.cast(Hypothesis, self.slots[n]).standing.score > h.standing.score:
                if h.standing.guess:
                    if _same_attitude(h, cython.cast(Hypothesis, self.slots[n])):
                        return True
                elif _same_account(h, cython.cast(Hypothesis, self.slots[n])):
                    return True
        return False


def _same_attitude(a: Hypothesis, b: Hypothesis) -> bool:
    cosine = dot(a.attitude, b.attitude) + a.attitude[3] * b.attitude[3]
    return cosine * cosine > SAME_ATTITUDE and fabs(a.x[UP] - b.x[UP]) < SAME_DIP


def _same_account(a: Hypothesis, b: Hypothesis) -> bool:
    """Whether `a` assumes what `b` does, and is within a standard deviation of it."""
    offset = cython.declare(cython.double[3])
    if a.account.motion != b.account.motion or a.account.unsteady != b.account.unsteady:
        return False
    if a.standing.age < TWINS_AFTER or (a.aided and a.account.windy != b.account.windy):
        return False
    alignment = fabs(dot(a.account.track[2], b.account.track[2]))
    if a.account.motion >= DRIVEN and alignment < SAME_TRACK:
        return False
    own = other = distance = 0.0
    for i in range(BIAS, BIAS + 3):
        own += a.P[i][i]
        other += b.P[i][i]
        distance += squared(a.x[i] - b.x[i])
    if max(own, other) > SAME_CERTAINTY * min(own, other) or distance > other:
        return False
    difference(a.attitude, b.attitude, offset)
    tilt = b.P[ATTITUDE][ATTITUDE] + b.P[ATTITUDE + 1][ATTITUDE + 1]
    if squared(offset[0]) + squared(offset[1]) > tilt:
        return False
    return squared(offset[2]) < tilt + b.P[ATTITUDE + 2][ATTITUDE + 2]
