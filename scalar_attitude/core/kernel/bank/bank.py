"""The five filters and their weights, and after them any hypotheses of another attitude."""

from math import isfinite

from ..config import FILTERS, WIDEST, Config
from ..ekf.state import Hypothesis
from ..notation import Compiled

MOST_HYPOTHESES = FILTERS + 48
DIVERGED = -1e12  # a log-weight: finite, so that the weights stay so if all have diverged


class Bank(Compiled):
    hypotheses: list[Hypothesis]
    size: int  # how many of them are in use
    best: int  # the filter with the most weight

    def __init__(self) -> None:
        self.hypotheses = [Hypothesis() for _ in range(MOST_HYPOTHESES)]
        self.size = FILTERS

    def assign(self, other: "Bank") -> None:
        self.size, self.best = other.size, other.best
        for n in range(self.size):
            self.hypotheses[n].assign(other.hypotheses[n])

    def add_variance(self, first: int, count: int, variance: float) -> None:
        for n in range(self.size):
            self.hypotheses[n].add_variance(first, count, variance)

    def weigh(self, dt: float, k: Config) -> None:
        """Take the step's log-likelihoods into the log-weights, which fade towards the priors."""
        fading = dt / (k.score_tau + dt)
        for n in range(FILTERS):
            h = self.hypotheses[n]
            h.log_weight += fading * (k.priors[n].log_prior - h.log_weight) + h.log_likelihood
            h.log_likelihood = 0.0
            if h.has_diverged() or not isfinite(h.log_weight):
                h.log_weight = DIVERGED
        self.find_best()

    def find_best(self) -> None:
        self.best = WIDEST
        for n in range(FILTERS):
            if self.hypotheses[n].log_weight > self.hypotheses[self.best].log_weight:
                self.best = n
