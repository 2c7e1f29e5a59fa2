"""One velocity sensor: averages a stride's readings, and judges them by the accelerometer."""

import cython

if not cython.compiled:
    from math import isnan, sqrt

    from ...inputs.triad import GRAVITY
    from ...inputs.velocity_queue import VelocityQueue
    from ...inputs.velocity_states import WORLD
    from ...maths.rotation import to_matrix
    from ...maths.vectors import apply, apply_back, cross, dot, squared
    from ..filter.hypothesis import Hypothesis
    from ..filter.states import BREEZE, LATENCY, LEVER
    from .cross_check import CrossCheck
    from .misfit import Misfit
    from .structs import Past, Sample
    from .trail import Trail

USUAL_STDDEV = cython.declare(cython.double, 0.1)  # m/s, of a reading that gives none
LEAST_STDDEV = cython.declare(cython.double, 0.02)  # m/s, of a stride's, whatever they claim
LONGEST_LATENCY = cython.declare(cython.double, 0.6)  # s: with the stamp's age, within the trail
LONGEST_SPAN = cython.declare(cython.double, 1.0)  # s: a silence adds no weight to a reading

# What the cross-check does not model
UNKNOWN_SPEED = cython.declare(cython.double, 0.05)  # m/s
UNKNOWN_LEVER = cython.declare(cython.double, 0.4)  # m
UNKNOWN_LATENCY = cython.declare(cython.double, 0.12)  # s
UNKNOWN_SCALE = cython.declare(cython.double, 0.1)

# Refuting it
LONGEST_OUTLIER = cython.declare(cython.double, 0.5)  # s: a shorter misfit is not worth a word
LONGEST_SUDDEN = cython.declare(cython.double, 4.0)  # s: in use, a shorter one is only skipped
MOST_NOISE = cython.declare(cython.double, 8.0)  # m/s·√s: it would add nothing
FIRST_PENALTY = cython.declare(cython.double, 1.0)  # s out of use; it doubles with each fault
LONGEST_PENALTY = cython.declare(cython.double, 60.0)  # s
PENALTY_MEMORY = cython.declare(cython.double, 30.0)  # s of good readings in which that fades


class Aid:
    """`samples` are taken to be `latency` late, and come `span` after those before. Their variances
    are those to use. `held` is each axis's latest value.

    It is `refuted` when it has failed the cross-check, and `confirmed` once it has passed.
    """

    def __init__(self, queue: VelocityQueue, source: int) -> None:
        self.queue, self.source = queue, source
        self.check, self.misfit = CrossCheck(), Misfit()

    def reset(self) -> None:
        self.refuted = self.confirmed = self.is_sudden = self.check.mirrored = False
        self.silence = self.sudden_time = self.penalty = 0.0
        self.held[0] = self.held[1] = self.held[2] = 0.0
        self.misfit.reset()

    def is_ignored(self) -> bool:
        return self.refuted or self.sudden_time > LONGEST_OUTLIER

    def is_sound(self) -> bool:
        """Whether what it has done to the estimate so far can be relied on."""
        fits = self.confirmed and self.check.excess == 0.0 and not self.is_sudden
        return not self.in_use or (fits and self.misfit.is_quiet())

    def review(self, trail: Trail, leader: Hypothesis, duration: float) -> None:
        self.latency = max(-LONGEST_LATENCY, min(leader.x[LATENCY + self.source], LONGEST_LATENCY))
        self._collect(trail)
        self.span = min(self.silence + duration, LONGEST_SPAN)
        self.silence = 0.0 if self.has_news else self.silence + duration
        if self.has_news:
            self._weigh(self._cross_check(trail, leader))
            self._judge()

    def _collect(self, trail: Trail) -> None:
        past = cython.declare(Past)
        self.has_news = False
        for j in range(3):
            self.samples[j].count = 0.0
        while self.queue.take(self.latency):
            if self.queue.age >= trail.span():
                continue
            trail.look_back(self.queue.age, cython.address(past))
            self.has_news = True
            for j in range(3):
                value, given = self.queue.reading.value[j], self.queue.reading.variance[j]
                variance = given if given > 0.0 else squared(USUAL_STDDEV)
                if not isnan(value):
                    _average(cython.address(self.samples[j]), value, variance, cython.address(past))
                    self.held[j] = self.samples[j].value

    def _cross_check(self, trail: Trail, leader: Hypothesis) -> float:
        """Returns the variance that it has taken the samples to have."""
        frame = cython.declare(cython.double[3][3])
        axes = cython.declare(cython.double[3][3])
        velocity = cython.declare(cython.double[3])
        impulse = cython.declare(cython.double[3])
        swing = cython.declare(cython.double[3])
        turned = cython.declare(cython.double[3])
        first = 0 if self.samples[0].count > 0.0 else 1 if self.samples[1].count > 0.0 else 2
        sample = cython.address(self.samples[first])
        past = cython.address(sample.past)
        to_matrix(leader.attitude, frame)
        cross(past.rate, cython.address(leader.x[LEVER + 3 * self.source]), swing)
        own = max(sample.variance / sample.count, self.misfit.jitter[first])
        own += squared(UNKNOWN_SPEED)
        by_lever, by_latency = squared(UNKNOWN_LEVER) * dot(past.rate, past.rate), 0.0
        for i in range(3):
            by_latency += squared(UNKNOWN_LATENCY * (past.force[i] - GRAVITY * frame[2][i]))
            turned[i] = dot(past.frame[i], swing) - past.impulse[i]
        noise = own + by_lever + by_latency
        # A receiver must not lose its weight for a delay that the filters have yet to learn.
        if leader.size > LATENCY:
            by_latency *= leader.P[LATENCY + WORLD][LATENCY + WORLD] / squared(UNKNOWN_LATENCY)
        self.blame = own / (own + by_latency) if self.source == WORLD else 1.0
        for i in range(3):
            impulse[i] = trail.now.impulse[i] + dot(trail.frame[i], turned)
        if self.source == WORLD:
            apply_back(self.queue.axes, self.held, velocity)
            self.check.follow(trail.now.time - past.age, velocity, impulse, noise)
            self.check.compare_in_world(trail, leader.attitude)
            return noise
        for j in range(3):
            apply(past.frame, self.queue.axes[j], turned)
            apply(trail.frame, turned, axes[j])
        apply_back(axes, self.held, velocity)
        breeze = cython.address(leader.x[BREEZE])  # turning sweeps it onto the axes that are read
        self.check.widen(0, dot(breeze, breeze) * dot(past.rate, past.rate) * self.span)
        for j in range(3):
            for i in range(3):
                axes[j][i] *= min(self.samples[j].count, 1.0)
        self.check.follow(trail.now.time - past.age, velocity, impulse, noise)
        self.check.compare_on_body(axes)
        return noise

    def _weigh(self, noise: float) -> None:
        share = noise / self.check.variance  # of the residual: the rest is the trend's
        expected = noise + share * squared(UNKNOWN_SCALE) * dot(self.check.felt, self.check.felt)
        self.is_sudden = self.drowned = False
        scalars = 0.0
        for j in range(3):
            sample = cython.address(self.samples[j])
            if sample.count == 0.0:
                continue
            residual = sqrt(share) * self.check.residual[j]
            is_sudden = self.misfit.add(j, residual, expected, self.blame, self.span)
            least = sample.variance / sample.count + squared(LEAST_STDDEV)
            sample.variance = self.misfit.noise(j, least, self.span)
            if self.source != WORLD or j < 2:  # many receivers give a poor climb rate, or 0
                scalars += 1.0
                self.is_sudden = self.is_sudden or is_sudden
                self.drowned = self.drowned or sample.variance * self.span > squared(MOST_NOISE)
        if not self.is_sudden:
            self.check.accept()
            if self.sudden_time == 0.0:  # after a long skip, one reading could outweigh the rest
                self.check.fit(self.source == WORLD, scalars)

    def _judge(self) -> None:
        """One that has been refuted must be seen to agree again, and waits longer each time."""
        step = min(self.span, LONGEST_OUTLIER)
        self.sudden_time = self.sudden_time + step if self.is_sudden else 0.0
        unfit = self.drowned or (self.check.mirrored and not self.refuted)
        patience = LONGEST_SUDDEN if self.in_use else LONGEST_OUTLIER
        if unfit or self.sudden_time > patience or self.check.disagrees():
            if not self.refuted:
                self.penalty = min(2.0 * self.penalty + FIRST_PENALTY, LONGEST_PENALTY)
            self.refuted, self.confirmed, self.waited, self.sudden_time = True, False, 0.0, 0.0
            self.check.reset()
            self.misfit.reset()
        elif self.refuted:
            self.waited += self.span
            self.refuted = self.waited < self.penalty or not self.check.agrees()
        else:
            self.confirmed = self.confirmed or self.check.agrees()
            self.penalty *= PENALTY_MEMORY / (PENALTY_MEMORY + self.span)


def _average(sample: Sample, value: float, variance: float, past: Past) -> None:
    sample.count += 1.0
    gain, mean = 1.0 / sample.count, cython.address(sample.past)
    sample.value += gain * (value - sample.value)
    sample.variance += gain * (variance - sample.variance)
    mean.age += gain * (past.age - mean.age)
    for i in range(3):
        mean.impulse[i] += gain * (past.impulse[i] - mean.impulse[i])
        mean.force[i] += gain * (past.force[i] - mean.force[i])
        mean.rate[i] += gain * (past.rate[i] - mean.rate[i])
        for j in range(3):
            mean.frame[i][j] += gain * (past.frame[i][j] - mean.frame[i][j])
