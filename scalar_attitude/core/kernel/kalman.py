"""An error-state Kalman filter's covariance, with sparse transitions and scalar updates.

P stays exactly symmetric. A vector state is named by the index of its first component.
"""

from math import sqrt

from .geometry import I3, symmetric
from .linalg import Mat3, Vec3
from .notation import Compiled, array

MOST_STATES = 42
ROW_LENGTH = 46  # even, which aligns the rows for vector instructions; faster than 42 or 44
# The costly loops get these two sizes as constants, so that they are unrolled.
INERTIAL_STATES = 20
MAGNETIC_STATES = 26


class Jacobian(Compiled):
    """The entries of one row of H that are not zero."""

    count: int
    states = array(int, MOST_STATES)
    values = array(float, MOST_STATES)

    def add(self, state: int, value: float) -> None:
        self.states[self.count], self.values[self.count] = state, value
        self.count += value != 0.0

    def add_vector(self, first: int, values: Vec3) -> None:
        for i in range(3):
            self.add(first + i, values[i])


class Kalman(Compiled):
    """An update fills `H`, and calls `project` and then `update`."""

    size: int
    P = array(float, MOST_STATES, ROW_LENGTH)
    error = array(float, MOST_STATES)  # δx: what the updates have found since the last injection
    H: Jacobian
    PHt = array(float, MOST_STATES)
    explained: float  # H δx

    def __init__(self) -> None:
        self.H = Jacobian()

    def clear_covariance(self, size: int) -> None:
        self.size = 0
        self.grow(size)

    def grow(self, size: int) -> None:
        for i in range(self.size, size):
            self.error[i] = 0.0
            for j in range(size):
                self.P[i][j] = self.P[j][i] = 0.0
        self.size = size

    def copy_covariance(self, other: "Kalman") -> None:
        self.size = size = other.size
        for i in range(size):
            for j in range(size):
                self.P[i][j] = other.P[i][j]

    # Parts of P and δx

    def variance(self, state: int) -> float:
        return self.P[state][state]

    def _part(self, row: int, first: int) -> Vec3:
        return Vec3(self.P[row][first], self.P[row][first + 1], self.P[row][first + 2])

    def block(self, rows: int, columns: int) -> Mat3:
        return Mat3(
            self._part(rows, columns), self._part(rows + 1, columns), self._part(rows + 2, columns)
        )

    def set_block(self, rows: int, columns: int, block: Mat3) -> None:
        """And its transpose across the diagonal."""
        for i in range(3):
            for j in range(3):
                self.P[columns + j][rows + i] = self.P[rows + i][columns + j] = block[i][j]

    def error_of(self, first: int) -> Vec3:
        return Vec3(self.error[first], self.error[first + 1], self.error[first + 2])

    def set_error(self, first: int, error: Vec3) -> None:
        for i in range(3):
            self.error[first + i] = error[i]

    def clear_error(self) -> None:
        for i in range(self.size):
            self.error[i] = 0.0

    def gain_of(self, first: int, variance: float) -> Vec3:
        """The Kalman gain of the row last projected, for this variance of the innovation."""
        return Vec3(self.PHt[first], self.PHt[first + 1], self.PHt[first + 2]) / variance

    # P = F P F'. A transition is a sequence of these, in which the rest of F is the identity.

    def transform(self, target: int, source: int, F: Mat3) -> None:
        """δx[target] += F δx[source], for two vector states."""
        if self.size == INERTIAL_STATES:
            self._transform(target, source, F, INERTIAL_STATES)
        elif self.size == MAGNETIC_STATES:
            self._transform(target, source, F, MAGNETIC_STATES)
        else:
            self._transform(target, source, F, self.size)

    def _transform(self, target: int, source: int, F: Mat3, size: int) -> None:
        for j in range(size):
            change = F @ Vec3(self.P[source][j], self.P[source + 1][j], self.P[source + 2][j])
            for i in range(3):
                self.P[target + i][j] += change[i]
        corner = self.block(target, target) + self.block(target, source) @ F.T
        for j in range(size):
            for i in range(3):
                self.P[j][target + i] = self.P[target + i][j]
        self.set_block(target, target, symmetric(corner))

    def transform_scalar(self, target: int, source: int, factor: float) -> None:
        """δx[target] += factor δx[source]."""
        size = self.size
        for j in range(size):
            self.P[target][j] += factor * self.P[source][j]
        self.P[target][target] += factor * self.P[target][source]
        for j in range(size):
            self.P[j][target] = self.P[target][j]

    def transform_by_scalar(self, target: int, source: int, F: Vec3) -> None:
        """δx[target] += F δx[source], for a vector state and a scalar one."""
        for i in range(3):
            self.transform_scalar(target + i, source, F[i])

    def rotate(self, first: int, R: Mat3) -> None:
        self.transform(first, first, R - I3)

    def scale(self, first: int, count: int, factor: float) -> None:
        size = self.size
        for state in range(first, first + count):
            for j in range(size):
                self.P[state][j] *= factor
            for j in range(size):
                self.P[j][state] *= factor

    # Process noise, for `count` states from `first`

    def add_covariance(self, first: int, Q: Mat3) -> None:
        self.set_block(first, first, self.block(first, first) + Q)

    def add_variance(self, first: int, count: int, variance: float) -> None:
        for state in range(first, first + count):
            self.P[state][state] += variance

    def floor_variance(self, first: int, count: int, variance: float) -> None:
        for state in range(first, first + count):
            self.P[state][state] = max(self.P[state][state], variance)

    def cap_variance(self, first: int, count: int, variance: float) -> None:
        """Keeps the correlations."""
        for state in range(first, first + count):
            if self.P[state][state] > variance:
                self.scale(state, 1, sqrt(variance / self.P[state][state]))

    def reset_variance(self, first: int, count: int, variance: float) -> None:
        """Drops the correlations."""
        self.scale(first, count, 0.0)
        for state in range(first, first + count):
            self.P[state][state] = variance

    # The scalar update

    def project(self) -> float:
        """Returns H P H', sets `PHt` and `explained`, and empties H."""
        if self.size == INERTIAL_STATES:
            return self._project(INERTIAL_STATES)
        if self.size == MAGNETIC_STATES:
            return self._project(MAGNETIC_STATES)
        return self._project(self.size)

    def _project(self, size: int) -> float:
        H = self.H
        PHt = array(float, MOST_STATES)
        explained = variance = 0.0
        for n in range(H.count):
            state, value = H.states[n], H.values[n]
            explained += value * self.error[state]
            for j in range(size):
                PHt[j] += value * self.P[state][j]
        for j in range(size):
            self.PHt[j] = PHt[j]
        for n in range(H.count):
            variance += H.values[n] * self.PHt[H.states[n]]
        self.explained, H.count = explained, 0
        return max(variance, 0.0)

    def update(self, innovation: float, variance: float) -> None:
        """With the row last projected. `variance` is the innovation's, H P H' included."""
        if self.size == INERTIAL_STATES:
            self._update(innovation, variance, INERTIAL_STATES)
        elif self.size == MAGNETIC_STATES:
            self._update(innovation, variance, MAGNETIC_STATES)
        else:
            self._update(innovation, variance, self.size)

    def _update(self, innovation: float, variance: float, size: int) -> None:
        root = array(float, MOST_STATES)  # of the change of P, which keeps that symmetric
        scale = 1.0 / sqrt(variance)
        for j in range(size):
            root[j] = self.PHt[j] * scale
            self.error[j] += root[j] * (scale * innovation)
        for i in range(size):
            if root[i] != 0.0:  # a state that is not in use has no covariance
                for j in range(size):
                    self.P[i][j] -= root[i] * root[j]

    def take_back(
        self, first: int, a: Vec3, second: int, b: Vec3, innovation: float, variance: float
    ) -> None:
        """Undo a part of the last update, which makes it a Schmidt update. `a` and `b` are that
        part of P H', in two vector states."""
        information = 1.0 / variance
        self.set_error(first, self.error_of(first) - innovation * information * a)
        self.set_error(second, self.error_of(second) - innovation * information * b)
        for i in range(3):
            for j in range(3):
                self.P[first + i][first + j] += a[i] * a[j] * information
                self.P[second + i][second + j] += b[i] * b[j] * information
                self.P[first + i][second + j] += a[i] * b[j] * information
                self.P[second + j][first + i] += a[i] * b[j] * information
