"""One velocity sensor: averages a stride's readings, and checks them against the accelerometer."""

import cython

if not cython.compiled:
    from math import isnan

    from ...inputs.triad import GRAVITY
    from ...inputs.velocity_queue import VelocityQueue
    from ...inputs.velocity_states import WORLD
    from ...maths.rotation import to_matrix
    from ...maths.vectors import apply, apply_back, cross, dot, squared
    from ..filter.hypothesis import Hypothesis
    from ..filter.states import LATENCY, LEVER
    from .cross_check import CrossCheck
    from .structs import Past, Sample
    from .trail import Trail

USUAL_STDDEV = cython.declare(cython.double, 0.1)  # m/s, of a reading that gives none
LONGEST_LATENCY = cython.declare(cython.double, 0.6)  # s: with the stamp's age, within the trail

# What the cross-check does not model
LEAST_STDDEV = cython.declare(cython.double, 0.05)  # m/s
UNKNOWN_LEVER = cython.declare(cython.double, 0.5)  # m
UNKNOWN_LATENCY = cython.declare(cython.double, 0.15)  # s

FIRST_PENALTY = cython.declare(cython.double, 1.0)
LONGEST_PENALTY = cython.declare(cython.double, 60.0)
PENALTY_MEMORY = cython.declare(cython.double, 30.0)


class Aid:
    """`samples` are taken to be `latency` late. `held` is each axis's latest value."""

    def __init__(self, queue: VelocityQueue, source: int) -> None:
        self.queue, self.source, self.check = queue, source, CrossCheck()
        self.misfit = Misfit()

    def reset(self) -> None:
        self.heard = self.refuted = self.confirmed = self.is_sudden = self.in_use = False
        self.silence = self.sudden_time = self.penalty = 0.0
        self.misfit.reset()
        for j in range(3):
            self.held[j] = 0.0

    def is_sound(self) -> bool:
        """Whether what it has done to the estimate so far can be relied on."""
        return not self.in_use or (self.confirmed and not self.is_sudden and self.misfit.is_quiet())

    def collect(self, trail: Trail, leader: Hypothesis, duration: float, k: Tuning) -> None:
        past = cython.declare(Past)
        self.latency = max(-LONGEST_LATENCY, min(leader.x[LATENCY + self.source], LONGEST_LATENCY))
        self.has_news = False
        for j in range(3):
            self.samples[j].count = 0.0
        while self.queue.take(self.latency):
            if self.queue.age >= trail.span():
                continue
            trail.look_back(self.queue.age, cython.address(past))
            self.has_news = self.heard = True
            for j in range(3):
                value, given = self.queue.reading.value[j], self.queue.reading.variance[j]
                variance = given if given > 0.0 else squared(USUAL_STDDEV)
                if not isnan(value):
                    _average(cython.address(self.samples[j]), value, variance, cython.address(past))
                    self.held[j] = self.samples[j].value
        self.span = self.silence + duration
        self.silence = 0.0 if self.has_news else self.span
        if self.has_news:
            self._cross_check(trail, leader, k)
            self._weigh(k)
            self._judge(k)

    def _cross_check(self, trail: Trail, leader: Hypothesis, k: Tuning) -> None:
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
        noise = squared(LEAST_STDDEV) + sample.variance / sample.count
        noise += squared(k.x9) * dot(past.rate, past.rate)
        for i in range(3):
            noise += squared(k.x10 * (past.force[i] - GRAVITY * frame[2][i]))
            turned[i] = dot(past.frame[i], swing) - past.impulse[i]
        for i in range(3):
            impulse[i] = trail.now.impulse[i] + dot(trail.frame[i], turned)
        if self.source == WORLD:
            apply_back(self.queue.axes, self.held, velocity)
            self.check.follow(trail.now.time - past.age, velocity, impulse, noise, k)
            self.check.compare_in_world(trail, leader.attitude)
            return
        for j in range(3):
            apply(past.frame, self.queue.axes[j], turned)
            apply(trail.frame, turned, axes[j])
        apply_back(axes, self.held, velocity)
        for j in range(3):
            for i in range(3):
                axes[j][i] *= min(self.samples[j].count, 1.0)
        self.check.follow(trail.now.time - past.age, velocity, impulse, noise, k)
        self.check.compare_on_body(axes)

    def _weigh(self, k: Tuning) -> None:
        span, felt = min(self.span, 1.0), self.check.felt
        variance = self.check.variance + squared(k.x11) * dot(felt, felt)
        self.is_sudden = False
        for j in range(3):
            sample, residual = cython.address(self.samples[j]), self.check.residual[j]
            if sample.count > 0.0:
                if self.source != WORLD or j < 2:
                    self.is_sudden = self.is_sudden or self.misfit.is_sudden(j, residual, variance, k)
                least = sample.variance / sample.count + squared(k.velocity_noise)
                # Until the trends are known, the residual is mostly theirs.
                self.misfit.add(j, residual * sqrt(self.check.share), variance, span, k)
                sample.variance = self.misfit.noise(j, least, span, k)
        if not self.is_sudden:
            self.check.accept(self.source == WORLD)

    def _judge(self, k: Tuning) -> None:
        """One that has been refuted must be seen to agree again, and waits longer each time."""
        self.sudden_time = self.sudden_time + min(self.span, k.x4) if self.is_sudden else 0.0
        if self.sudden_time > k.x4 or self.check.disagrees():
            if not self.refuted:
                self.penalty = min(2.0 * self.penalty + FIRST_PENALTY, LONGEST_PENALTY)
            self.refuted, self.confirmed, self.waited, self.sudden_time = True, False, 0.0, 0.0
            self.check.reset()
        elif self.refuted:
            self.waited += self.span
            self.refuted = not (self.waited > self.penalty and self.check.agrees(k))
        else:
            self.confirmed = self.confirmed or self.check.agrees(k)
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
