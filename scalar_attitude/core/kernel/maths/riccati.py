"""The Riccati equation with sparse transitions and scalar outputs. P stays exactly symmetric."""

import cython

if not cython.compiled:
    from math import sqrt

    from ..sizes import COUPLED, UNAIDED_STATES, StateVector


class Riccati:
    """Only the first `size` states are in use. The costly steps pass the usual size as a constant,
    so that the C compiler unrolls their loops."""

    def clear_covariance(self, size: int) -> None:
        self.terms = self.size = 0
        self.grow(size)

    def grow(self, size: int) -> None:
        for i in range(self.size, size):
            self.correction[i] = 0.0
            for j in range(size):
                self.P[i][j] = self.P[j][i] = 0.0
        self.size = size

    def copy_covariance(self, other: "Riccati") -> None:
        self.size = other.size
        for i in range(self.size):
            for j in range(self.size):
                self.P[i][j] = other.P[i][j]

    def drive(self, target: int, source: int, weight: float) -> None:
        """Add an entry to F - I. List a state's use as a source before its use as a target."""
        self.targets[self.terms] = target
        self.add(source, weight)

    def propagate(self) -> None:
        """P = F P F', for the entries given to `drive`."""
        if self.size == UNAIDED_STATES:
            self._propagate(UNAIDED_STATES)
        else:
            self._propagate(self.size)

    def _propagate(self, size: int) -> None:
        total = cython.declare(StateVector)
        first = cython.declare(cython.int, 0)
        while first < self.terms:  # a run of entries with one target is summed in registers
            target, last = self.P[self.targets[first]], first
            for j in range(size):
                total[j] = target[j]
            while last < self.terms and self.targets[last] == self.targets[first]:
                source, weight = self.P[self.sources[last]], self.weights[last]
                for j in range(size):
                    total[j] += weight * source[j]
                last += 1
            for j in range(size):
                target[j] = total[j]
            first = last
        for k in range(self.terms):
            column, origin, weight = self.targets[k], self.sources[k], self.weights[k]
            for i in range(COUPLED):
                self.P[i][column] += weight * self.P[i][origin]
        for i in range(COUPLED):
            for j in range(i + 1, size):
                self.P[j][i] = self.P[i][j]
        self.terms = 0

    def add(self, source: int, weight: float) -> None:
        """Add an entry to the output row C."""
        self.sources[self.terms] = source
        self.weights[self.terms] = weight
        self.terms += weight != 0.0

    def project(self) -> float:
        """Return C P C', and set `predicted` to what the corrections so far explain."""
        if self.size == UNAIDED_STATES:
            return self._project(UNAIDED_STATES)
        return self._project(self.size)

    def _project(self, size: int) -> float:
        spread = cython.declare(StateVector)
        for j in range(size):
            spread[j] = 0.0
        self.predicted = 0.0
        for k in range(self.terms):
            row = self.P[self.sources[k]]
            weight = self.weights[k]
            self.predicted += weight * self.correction[self.sources[k]]
            for j in range(size):
                spread[j] += weight * row[j]
        variance = 0.0
        for k in range(self.terms):
            variance += self.weights[k] * spread[self.sources[k]]
        for j in range(size):
            self.spread[j] = spread[j]
        self.terms = 0
        return max(variance, 0.0)

    def correct(self, innovation: float, variance: float) -> None:
        """Update with the row last projected; `variance` is the innovation's, C P C' included."""
        if self.size == UNAIDED_STATES:
            self._correct(innovation, variance, UNAIDED_STATES)
        else:
            self._correct(innovation, variance, self.size)

    def _correct(self, innovation: float, variance: float, size: int) -> None:
        root = cython.declare(StateVector)
        gain = 1.0 / sqrt(variance)
        for j in range(size):
            root[j] = self.spread[j] * gain
            self.correction[j] += root[j] * (gain * innovation)
        for i in range(size):
            if root[i] != 0.0:  # a state that is not in use has no covariance
                for j in range(size):
                    self.P[i][j] -= root[i] * root[j]

    def scale(self, state: int, factor: float) -> None:
        for j in range(self.size):
            self.P[state][j] *= factor
        for j in range(self.size):
            self.P[j][state] *= factor

    def shear(self, target: int, source: int, weight: float) -> None:
        """Add `weight` times one state's error to another's."""
        row = self.P[target]
        for j in range(self.size):
            row[j] += weight * self.P[source][j]
        row[target] += weight * row[source]
        for j in range(self.size):
            self.P[j][target] = row[j]

    def turn_pair(self, first: int, c: float, s: float) -> None:
        """Turn two neighbouring states by the angle with this cosine and sine."""
        x, y = self.P[first], self.P[first + 1]
        for j in range(self.size):
            x[j], y[j] = c * x[j] - s * y[j], s * x[j] + c * y[j]
        x[first], x[first + 1] = c * x[first] - s * x[first + 1], s * x[first] + c * x[first + 1]
        y[first + 1] = s * y[first] + c * y[first + 1]
        for j in range(self.size):
            self.P[j][first] = x[j]
        for j in range(self.size):
            self.P[j][first + 1] = y[j]

    def widen(self, state: int, variance: float) -> None:
        self.P[state][state] += variance

    def limit(self, state: int, variance: float) -> None:
        if self.P[state][state] > variance:
            self.scale(state, sqrt(variance / self.P[state][state]))

    def restart(self, state: int, variance: float) -> None:
        self.scale(state, 0.0)
        self.P[state][state] = variance
