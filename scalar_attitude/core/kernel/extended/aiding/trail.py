"""The last seconds of turning and of force, which carry a velocity from its time to the present."""

import cython

if not cython.compiled:
    from ...inputs.triad import GRAVITY
    from ...inputs.window import Window
    from ...maths.rotation import multiply, normalise, to_matrix, turn_in_body
    from ...maths.vectors import Vector, apply_back, dot
    from ...sizes import TRAIL_LENGTH
    from .structs import Mark, Past

FORCE_SPAN = cython.declare(cython.double, 0.12)  # s to either side: evens out vibration


class Trail:
    """A mark for each window, in a frame that the gyro holds still. `frame` is the sensor's in it,
    and `impulse` the integral of the force, gravity included."""

    def reset(self) -> None:
        self.now.time, self.now.attitude[3] = 0.0, 1.0
        for i in range(3):
            self.now.attitude[i] = self.now.impulse[i] = self.now.rate[i] = 0.0
        to_matrix(self.now.attitude, self.frame)
        self.head, self.length = 0, 1
        self.marks[0] = self.now

    def add(self, window: Window, attitude: Vector) -> float:
        """An axis that is not read feels the gravity that `attitude` expects. Returns the time for
        which such axes were level."""
        estimate = cython.declare(cython.double[3][3])
        force = cython.declare(cython.double[3])
        to_matrix(attitude, estimate)
        blind_time = 0.0
        for i in range(3):
            unread = dot(window.blind_sum[i], estimate[2])
            force[i] = GRAVITY * (window.force_sum[i] + unread)
            blind_time += window.blind_sum[i][i] - unread * estimate[2][i]
        for i in range(3):
            self.now.impulse[i] += dot(self.frame[i], force)
            self.now.rate[i] = window.rate_sum[i] / window.duration
        self.now.time = self.now.time + window.duration
        multiply(self.now.attitude, window.turn, self.now.attitude)
        normalise(self.now.attitude)
        to_matrix(self.now.attitude, self.frame)
        self.head = (self.head + 1) % TRAIL_LENGTH
        self.length = min(self.length + 1, TRAIL_LENGTH)
        self.marks[self.head] = self.now
        return max(blind_time, 0.0)

    def span(self) -> float:
        oldest = (self.head - self.length + 1 + TRAIL_LENGTH) % TRAIL_LENGTH
        return self.now.time - self.marks[oldest].time

    def look_back(self, age: float, past: Past) -> None:
        then = cython.declare(Mark)
        before = cython.declare(Mark)
        after = cython.declare(Mark)
        frame = cython.declare(cython.double[3][3])
        impulse = cython.declare(cython.double[3])
        force = cython.declare(cython.double[3])
        self._find(age, cython.address(then))
        self._find(min(age + FORCE_SPAN, self.span()), cython.address(before))
        self._find(max(age - FORCE_SPAN, 0.0), cython.address(after))
        to_matrix(then.attitude, frame)
        past.age = age
        for i in range(3):
            impulse[i] = self.now.impulse[i] - then.impulse[i]
            force[i] = (after.impulse[i] - before.impulse[i]) / (after.time - before.time)
            past.rate[i] = then.rate[i]
            for j in range(3):
                past.frame[i][j] = 0.0
                for n in range(3):
                    past.frame[i][j] += self.frame[n][i] * frame[n][j]
        apply_back(self.frame, impulse, past.impulse)
        apply_back(self.frame, force, past.force)

    def _find(self, age: float, mark: Mark) -> None:
        """The mark that would have been made `age` ago, which is within the span."""
        time = self.now.time - age
        later, earlier = self.head, (self.head + TRAIL_LENGTH - 1) % TRAIL_LENGTH
        for _ in range(self.length - 2):
            if self.marks[earlier].time <= time:
                break
            later, earlier = earlier, (earlier + TRAIL_LENGTH - 1) % TRAIL_LENGTH
        start, end = cython.address(self.marks[earlier]), cython.address(self.marks[later])
        back = end.time - time
        share = back / (end.time - start.time)
        mark.time = time
        for i in range(4):
            mark.attitude[i] = end.attitude[i]
        for i in range(3):
            mark.impulse[i] = end.impulse[i] + share * (start.impulse[i] - end.impulse[i])
            mark.rate[i] = end.rate[i]
        turn_in_body(mark.attitude, -back * end.rate[0], -back * end.rate[1], -back * end.rate[2])
