"""Rival hypotheses, kept while the data fit several attitudes. The leader is the output."""

import cython

if not cython.compiled:
    from math import atan2, exp

    from ..maths.rotation import difference, turn_in_world
    from ..maths.vectors import Vector, dot, squared
    from ..sizes import HYPOTHESES
    from .hypothesis import Hypothesis
    from .states import UP
    from .tuning_struct import Tuning


class Bank:
    """`slots` points into `owned`, since a Python list cannot be read without the GIL."""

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
        self.review_time = self.leader.score = 0.0
        self.leader.scored = False
        for i in range(3):
            for j in range(3):
                self.spread[i][j] = 0.0

    def admit(self, has_heading: bool) -> None:
        """Add a copy of `spare`, unless it has a twin already."""
        for i in range(self.size):
            if self._alike(self.spare, cython.cast(Hypothesis, self.slots[i]), has_heading):
                return
        if self.size < HYPOTHESES:
            cython.cast(Hypothesis, self.slots[self.size]).copy(self.spare)
            cython.cast(Hypothesis, self.slots[self.size]).scored = True
            self.leader.scored = True
            self.size += 1

    def widen(self, state: int, variance: float) -> None:
        for n in range(self.size):
            cython.cast(Hypothesis, self.slots[n]).widen(state, variance)

    def review(self, duration: float, has_heading: bool, at_rest: bool, k: Tuning) -> None:
        """Crown the best, and drop those that have lost or have joined another."""
        self.review_time += duration
        if self.size == 1 or self.review_time < 0.09:
            return
        # Old evidence fades, so that a long rest cannot decide between equally good fits.
        fade = 1.0 / (1.0 + self.review_time / (3.0 if at_rest else k.score_memory))
        self.review_time = 0.0
        best = cython.declare(cython.int, 0)
        best_lead = 0.0
        for i in range(1, self.size):
            score = fade * (cython.cast(Hypothesis, self.slots[i]).score - self.leader.score)
            handicap = cython.cast(Hypothesis, self.slots[i]).memory.handicap
            score -= (1.0 - fade) * (handicap - self.leader.memory.handicap)
            cython.cast(Hypothesis, self.slots[i]).score = score
            # Fresh guesses bend to any disturbance, so they must beat a proven leader by far.
            novelty = cython.cast(Hypothesis, self.slots[i]).memory.novelty
            margin = (
                k.proven_margin if self.leader.memory.novelty < 0.05 * novelty else k.score_margin
            )
            if score - margin > best_lead:
                best, best_lead = i, score - margin
        self.leader.score = 0.0
        if best > 0:
            self.spare.copy(self.leader)
            self.leader.copy(cython.cast(Hypothesis, self.slots[best]))
            cython.cast(Hypothesis, self.slots[best]).copy(self.spare)
        for i in range(self.size - 1, 0, -1):
            score = cython.cast(Hypothesis, self.slots[i]).score
            lost = not score > self.leader.score - k.score_limit
            for j in range(self.size):
                if lost:
                    break
                if j == 0 or cython.cast(Hypothesis, self.slots[j]).score > score:
                    lost = self._alike(
                        cython.cast(Hypothesis, self.slots[i]),
                        cython.cast(Hypothesis, self.slots[j]),
                        has_heading,
                    )
            if lost:
                self._drop(i)
        if self.size == 1:
            self.keep_leader()
        else:
            self.measure_spread(has_heading)

    def _offset(self, a: Hypothesis, b: Hypothesis, has_heading: bool, out: Vector) -> None:
        q = cython.declare(cython.double[4])
        for i in range(4):
            q[i] = a.attitude[i]
        if not has_heading:  # take out the twist about the vertical
            p = b.attitude
            twist = q[2] * p[3] - q[3] * p[2] - q[0] * p[1] + q[1] * p[0]
            turn_in_world(q, 0.0, 0.0, -2.0 * atan2(twist, dot(q, p) + q[3] * p[3]))
        difference(q, b.attitude, out)

    def _alike(self, a: Hypothesis, b: Hypothesis, has_heading: bool) -> bool:
        if has_heading:
            cosine = dot(a.attitude, b.attitude) + a.attitude[3] * b.attitude[3]
            return cosine * cosine > 0.995 and squared(a.x[UP] - b.x[UP]) < 0.25  # within 8 degrees
        offset = cython.declare(cython.double[3])
        self._offset(a, b, has_heading, offset)
        return dot(offset, offset) < 0.02

    def _drop(self, index: int) -> None:
        self.size -= 1
        self.slots[index], self.slots[self.size] = self.slots[self.size], self.slots[index]

    def measure_spread(self, has_heading: bool) -> None:
        """The rivals' scatter about the leader, weighted by score, for the published covariance."""
        offset = cython.declare(cython.double[3])
        total = 1.0
        for i in range(3):
            for j in range(3):
                self.spread[i][j] = 0.0
        for n in range(1, self.size):
            behind = self.leader.score - cython.cast(Hypothesis, self.slots[n]).score
            weight = exp(-max(behind, 0.0) / 12.0)
            self._offset(cython.cast(Hypothesis, self.slots[n]), self.leader, has_heading, offset)
            total += weight
            for i in range(3):
                for j in range(3):
                    self.spread[i][j] += weight * (offset[i] * offset[j])
        for i in range(3):
            for j in range(3):
                self.spread[i][j] /= total
