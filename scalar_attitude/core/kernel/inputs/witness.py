"""How a vector that is fixed in the world has turned, beside how the gyro says that it has.

One whose length holds while it turns far is free of iron and of pushes, so it can be believed.
"""

import cython

if not cython.compiled:
    from math import fabs, sqrt

    from ..maths.vectors import Vector, cross, dot, squared

# Changes are in lengths of the vector.
CHANGE_TIME = cython.declare(cython.double, 5.0)  # s: a change is from the mean over this time
SMOOTHING_TIME = cython.declare(cython.double, 0.4)  # s: delays put faster changes out of step
UNKNOWN_BIAS = cython.declare(cython.double, 0.015)  # rad/s: it too makes the gyro's claim stray
UNKNOWN_DELAY = cython.declare(cython.double, 0.04)  # s: so does this, by the square of the rate
LONGEST_STEP = cython.declare(cython.double, 0.22)  # s: one rate says little of a longer time
LEAST_CLAIM = cython.declare(cython.double, 0.05)  # of its square: with less, it is a disturbance
MEMORY = cython.declare(cython.double, 30.0)  # s of changes
WILD_RATIO = cython.declare(cython.double, 5.0)  # of two lengths: no motion gives that
FIRST_TOLERANCE = cython.declare(cython.double, 0.2)  # more than from room to room
STRETCHED = cython.declare(cython.double, 0.06)  # more than a calibration leaves


class Witness:
    """`seen` is the vector's recent change, `claimed` the gyro's version, and `stretch` that of its
    length. The `_sum`s are of their products, while the change was more than the gyro's `slop`.
    """

    def reset(self) -> None:
        self.silence = self.length = self.first_length = self.widest = 0.0
        self.seen_sum = self.claimed_sum = self.joint_sum = self.stretch_sum = 0.0
        self.has_stretched = False

    def follow(self, vector: Vector, rate: Vector, duration: float) -> None:
        middle = cython.declare(cython.double[3])
        drift = cython.declare(cython.double[3])
        length = sqrt(dot(vector, vector))
        is_wild = not length / WILD_RATIO < self.length < length * WILD_RATIO
        if is_wild:
            self.first_length = length
        if is_wild or self.silence + duration > LONGEST_STEP:
            self._begin(vector, length)
            return
        duration, self.silence = duration + self.silence, 0.0
        for i in range(3):
            middle[i] = 0.5 * (vector[i] + self.last[i])
        cross(middle, rate, drift)
        kept, gain = CHANGE_TIME / (CHANGE_TIME + duration), duration / (SMOOTHING_TIME + duration)
        self.length += (1.0 - kept) * (length - self.length)
        scale = 1.0 / self.length
        self.stretch += gain * (length * scale - 1.0 - self.stretch)
        self.has_stretched |= fabs(self.length - self.first_length) * scale > STRETCHED
        for i in range(3):
            self.change[i] = kept * (self.change[i] + (vector[i] - self.last[i]) * scale)
            self.claim[i] = kept * (self.claim[i] + drift[i] * duration * scale)
            self.seen[i] += gain * (self.change[i] - self.seen[i])
            self.claimed[i] += gain * (self.claim[i] - self.claimed[i])
            self.last[i] = vector[i]
        self.slop = kept * (self.slop + duration * (UNKNOWN_BIAS + UNKNOWN_DELAY * dot(rate, rate)))
        square = dot(self.seen, self.seen)
        if square <= squared(self.slop):
            return
        if dot(self.claimed, self.claimed) < LEAST_CLAIM * square:
            for i in range(3):
                self.change[i], self.seen[i] = self.claim[i], self.claimed[i]
        else:
            kept = MEMORY / (MEMORY + duration)
            self.widest = max(kept * self.widest, square)
            self.seen_sum = kept * self.seen_sum + duration * square
            self.claimed_sum = kept * self.claimed_sum + duration * dot(self.claimed, self.claimed)
            self.joint_sum = kept * self.joint_sum + duration * dot(self.seen, self.claimed)
            self.stretch_sum = kept * self.stretch_sum + duration * squared(self.stretch)

    def _begin(self, vector: Vector, length: float) -> None:
        self.silence = self.stretch = self.slop = 0.0
        self.length = length
        for i in range(3):
            self.last[i] = vector[i]
            self.change[i] = self.claim[i] = self.seen[i] = self.claimed[i] = 0.0

    def is_steady(self, share: float) -> bool:
        """Whether its length has changed by less than this share of its whole change."""
        return self.stretch_sum < squared(share) * self.seen_sum

    def has_first_length(self) -> bool:
        """If not, a magnet has been attached, or has come near."""
        return fabs(self.length - self.first_length) < FIRST_TOLERANCE * self.first_length

    def correlation(self) -> float:
        return self.joint_sum / sqrt(self.seen_sum * self.claimed_sum)
