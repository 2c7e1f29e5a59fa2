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


class Aid:
    """`samples` are taken to be `latency` late. `held` is each axis's latest value."""

    def __init__(self, queue: VelocityQueue, source: int) -> None:
        self.queue, self.source, self.check = queue, source, CrossCheck()

    def reset(self) -> None:
        self.heard = self.refuted = self.in_use = False
        self.silence = self.drowned_time = 0.0
        for j in range(3):
            self.held[j] = 0.0

    def collect(self, trail: Trail, leader: Hypothesis, duration: float) -> None:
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
        self.silence = 0.0 if self.has_news else self.silence + duration
        if self.has_news:
            self._cross_check(trail, leader)

    def _cross_check(self, trail: Trail, leader: Hypothesis) -> None:
        frame = cython.declare(cython.double[3][3])
        axes = cython.declare(cython.double[3][3])
        velocity = cython.declare(cython.double[3])
        impulse = cython.declare(cython.double[3])
        swing = cython.declare(cython.double[3])
        turned = cython.declare(cython.double[3])
        first = 0 if self.samples[0].count > 0.0 else 1 if self.samples[1].count > 0.0 else 2
        if self.source == WORLD and self.samples[0].count * self.samples[1].count == 0.0:
            return
        sample = cython.address(self.samples[first])
        past = cython.address(sample.past)
        to_matrix(leader.attitude, frame)
        cross(past.rate, cython.address(leader.x[LEVER + 3 * self.source]), swing)
        noise = squared(LEAST_STDDEV) + sample.variance / sample.count
        noise += squared(UNKNOWN_LEVER) * dot(past.rate, past.rate)
        for i in range(3):
            noise += squared(UNKNOWN_LATENCY * (past.force[i] - GRAVITY * frame[2][i]))
            turned[i] = dot(past.frame[i], swing) - past.impulse[i]
        for i in range(3):
            impulse[i] = trail.now.impulse[i] + dot(trail.frame[i], turned)
        for j in range(3):
            apply(past.frame, self.queue.axes[j], turned)
            apply(trail.frame, turned, axes[j])
        apply_back(axes, self.held, velocity)
        if self.source == WORLD:
            apply_back(self.queue.axes, self.held, velocity)
        self.check.follow(trail.now.time - past.age, velocity, impulse, noise)
        if self.source == WORLD:
            self.check.compare_level(trail, leader.attitude)
        else:
            for j in range(3):
                if self.samples[j].count > 0.0:
                    self.check.compare_along(axes[j])
        self.check.judge(self.source == WORLD)
        self.refuted = self.check.disagrees() or (self.refuted and not self.check.agrees())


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
