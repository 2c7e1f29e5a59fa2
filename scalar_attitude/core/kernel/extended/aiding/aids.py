"""Decides which velocities the filters use, and takes true north from the one in the world."""

import cython

if not cython.compiled:
    from math import fabs

    from ...inputs.velocity_queue import VelocityQueue
    from ...inputs.velocity_states import ABSENT, BODY, IGNORED, SILENT, USED, WAITING, WORLD
    from ...inputs.window import Window
    from ...maths.vectors import Vector, apply_back, squared
    from ...sizes import STATES
    from ..bank import Bank
    from ..filter.hypothesis import Hypothesis
    from ..filter.motion_model import free_velocity
    from ..filter.states import ATTITUDE, VELOCITY, WIND
    from ..filter.tuning_struct import Tuning
    from .aid import Aid
    from .trail import Trail
    from .velocity_model import add_velocity_noise, observe_velocity, open_calibration

LONGEST_SILENCE = cython.declare(cython.double, 2.5)  # s: a reading a second stays in use
FOUND_HEADING = cython.declare(cython.double, 0.3)  # rad: the cross-check's, with its drift
ASTRAY = cython.declare(cython.double, 0.6)  # rad: a heading this far off is set afresh
DROWNED = cython.declare(cython.double, 1.0)  # (m/s)²: a reading that fits so badly has no weight
DROWNED_AFTER = cython.declare(cython.double, 1.0)  # s: more than one bad reading


class Aids:
    """Costs nothing until a reading makes it `active`. In the latest step, a sensor may have been
    `admitted`, and the heading `turned` to north."""

    def __init__(self, body: VelocityQueue, world: VelocityQueue, bank: Bank) -> None:
        self.body, self.world = Aid(body, BODY), Aid(world, WORLD)
        self.bank, self.trail = bank, Trail()

    def reset(self) -> None:
        self.active = False
        self.body.reset()
        self.world.reset()
        self.body.queue.state = self.world.queue.state = ABSENT
        self.interrupt()

    def interrupt(self) -> None:
        """The IMU has missed some of the motion."""
        self.trail.reset()
        self.body.check.reset()
        self.world.check.reset()
        self.body.in_use = self.world.in_use = False
        self.body.queue.length = self.world.queue.length = 0

    def lose_north(self) -> None:
        self.world.in_use = False
        for n in range(self.bank.size):
            cython.cast(Hypothesis, self.bank.slots[n]).has_north = False

    def follow(self, window: Window, attitude: Vector) -> None:
        self.active = self.active or self.body.queue.length + self.world.queue.length > 0
        if not self.active:
            return
        self.trail.add(window, attitude)
        change = 0.0
        for i in range(3):
            change += squared(window.bias[i] - self.bias[i])
            self.bias[i] = window.bias[i]
        self.body.check.drift(change)
        self.world.check.drift(change)

    def step(self, duration: float, declination: float, k: Tuning) -> None:
        """`declination` is how far another sensor's north may be from the true, or 0 if none."""
        self.admitted = self.turned = False
        spans = cython.declare(cython.double[2])
        spans[BODY], spans[WORLD] = self.body.silence + duration, self.world.silence + duration
        self.body.collect(self.trail, self.bank.leader, duration)
        self.world.collect(self.trail, self.bank.leader, duration)
        if self.world.has_news and not self.world.refuted:
            self._find_north(declination, k)
        self._admit(self.body, k)
        self._admit(self.world, k)
        for n in range(self.bank.size):
            cython.cast(Hypothesis, self.bank.slots[n]).aided = (
                self.body.in_use or self.world.in_use
            )
            if self.body.in_use or self.world.in_use:
                add_velocity_noise(cython.cast(Hypothesis, self.bank.slots[n]), duration, k)
            if self.body.in_use and self.body.has_news:
                observe_velocity(
                    cython.cast(Hypothesis, self.bank.slots[n]), self.body, spans[BODY], k
                )
            if self.world.in_use and self.world.has_news:
                observe_velocity(
                    cython.cast(Hypothesis, self.bank.slots[n]), self.world, spans[WORLD], k
                )
        self._report(self.body, duration)
        self._report(self.world, duration)

    def _admit(self, aid: Aid, k: Tuning) -> None:
        usable = not aid.refuted and (aid.source == BODY or self.bank.leader.has_north)
        usable = usable and (aid.silence < LONGEST_SILENCE if aid.in_use else aid.has_news)
        if usable == aid.in_use:
            return
        aid.in_use, self.admitted = usable, self.admitted or usable
        if not (usable or aid.refuted):  # it has fallen silent, and what it told still holds
            return
        for n in range(self.bank.size):
            if cython.cast(Hypothesis, self.bank.slots[n]).size < STATES:
                open_calibration(cython.cast(Hypothesis, self.bank.slots[n]), k)
            if usable and aid.source == WORLD:
                x = cython.cast(Hypothesis, self.bank.slots[n]).x
                apply_back(aid.queue.axes, aid.held, cython.address(x[VELOCITY]))
                x[WIND] = x[WIND + 1] = x[WIND + 2] = 0.0
            free_velocity(cython.cast(Hypothesis, self.bank.slots[n]), k)

    def _find_north(self, declination: float, k: Tuning) -> None:
        has_north = self.bank.leader.has_north
        astray = self.world.check.agrees() and (
            fabs(self.world.check.north) > ASTRAY or not has_north
        )
        if not (astray or (declination > 0.0 and not has_north)):
            return
        self.turned, self.world.in_use = True, False
        for n in range(self.bank.size):
            if cython.cast(Hypothesis, self.bank.slots[n]).size < STATES:
                open_calibration(cython.cast(Hypothesis, self.bank.slots[n]), k)
            if astray:
                cython.cast(Hypothesis, self.bank.slots[n]).restart(
                    ATTITUDE + 2, squared(FOUND_HEADING)
                )
            cython.cast(Hypothesis, self.bank.slots[n]).take_north(
                self.world.check.north if astray else 0.0, FOUND_HEADING if astray else declination
            )
        self.world.check.forget()

    def _report(self, aid: Aid, duration: float) -> None:
        fit = cython.address(self.bank.leader.aids[aid.source])
        misfit = 0.0
        for j in range(3):
            misfit = max(misfit, squared(fit.offset[j]) + fit.scatter[j])
        aid.drowned_time = aid.drowned_time + duration if aid.in_use and misfit > DROWNED else 0.0
        if not aid.heard:
            aid.queue.state = ABSENT
        elif aid.silence >= LONGEST_SILENCE:
            aid.queue.state = SILENT
        elif aid.refuted or aid.drowned_time > DROWNED_AFTER:
            aid.queue.state = IGNORED
        else:
            aid.queue.state = USED if aid.in_use else WAITING
