"""Gives the filters the velocities that can be believed, and undoes what a false one has done."""

import cython

if not cython.compiled:
    from ...inputs.velocity_queue import VelocityQueue
    from ...inputs.velocity_states import ABSENT, BODY, IGNORED, SILENT, USED, WAITING, WORLD
    from ...inputs.window import Window
    from ...maths.rotation import twist
    from ...maths.vectors import Vector, squared
    from ..bank import Bank
    from ..filter.hypothesis import Hypothesis
    from ..filter.tuning_struct import Tuning
    from ..rivals import Rivals
    from .aid import Aid
    from .north import North
    from .trail import Trail
    from .velocity_model import add_velocity_noise, begin_aid, observe_velocity, open_calibration

LONGEST_SILENCE = cython.declare(cython.double, 2.5)  # s: a reading a second stays in use
RENEW_AFTER = cython.declare(cython.double, 8.0)  # s: longer than a slip goes unnoticed


class Aids:
    """While a velocity is in use, `reserve` is an earlier copy of the bank that has gone without.

    It is `outdated` by a change to the bank other than a step. `turned` says that the latest step
    has found north, or has given it up.
    """

    def __init__(self, body: VelocityQueue, world: VelocityQueue, rivals: Rivals) -> None:
        self.body, self.world = Aid(body, BODY), Aid(world, WORLD)
        self.rivals, self.reserve = rivals, Rivals(Bank())
        self.bank, self.trail, self.north = self.rivals.bank, Trail(), North()

    def reset(self) -> None:
        self.north.guessed = False
        self.bias[0] = self.bias[1] = self.bias[2] = 0.0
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
        """The heading is about to be guessed afresh."""
        self.world.in_use, self.outdated = False, True
        for n in range(self.bank.size):
            cython.cast(Hypothesis, self.bank.slots[n]).has_north = False

    def in_use(self) -> bool:
        return self.body.in_use or self.world.in_use

    def follow(self, window: Window, attitude: Vector) -> None:
        blind_time = self.trail.add(window, attitude)
        change = 0.0
        for i in range(3):
            change += squared(window.bias[i] - self.bias[i])
            self.bias[i] = window.bias[i]
        self.body.check.loosen(change, blind_time)
        self.world.check.loosen(change, blind_time)

    def step(self, duration: float, declination: float, k: Tuning) -> None:
        """`declination` is how far another sensor's north may be from the true, or 0 if none."""
        self.body.review(self.trail, self.bank.leader, duration)
        self.world.review(self.trail, self.bank.leader, duration)
        self._settle_north(declination, k)
        self.reserve_age += duration
        is_due = self.reserve_age > RENEW_AFTER and self.body.is_sound() and self.world.is_sound()
        if self.in_use() and (self.outdated or is_due):
            self._renew_reserve()
        self._admit(self.body, k)
        self._admit(self.world, k)
        for n in range(self.bank.size):
            self._step(cython.cast(Hypothesis, self.bank.slots[n]), duration, k)

    def _fall_back(self) -> None:
        if not self.outdated:
            self.rivals.copy(self.reserve)
        self.body.in_use = self.world.in_use = False

    def _renew_reserve(self) -> None:
        self.reserve.copy(self.rivals)
        self.reserve_age, self.outdated = 0.0, False
        for n in range(self.reserve.bank.size):
            cython.cast(Hypothesis, self.reserve.bank.slots[n]).aided = False

    def _settle_north(self, declination: float, k: Tuning) -> None:
        before = cython.declare(cython.double[4])
        for i in range(4):
            before[i] = self.bank.leader.attitude[i]
        found = self.north.finds(self.body, self.world, self.bank.leader, declination)
        misled = self.world.in_use and (self.world.refuted or found)
        if misled or (self.body.in_use and self.body.refuted):
            self._fall_back()
        self.turned = found or (self.world.check.mirrored and self.bank.leader.has_north)
        if not self.turned:
            return
        self.outdated = True
        angle = self.north.angle + twist(before, self.bank.leader.attitude)
        for n in range(self.bank.size):
            if found:
                open_calibration(cython.cast(Hypothesis, self.bank.slots[n]), k)
                cython.cast(Hypothesis, self.bank.slots[n]).take_north(angle, self.north.stddev)
            else:
                cython.cast(Hypothesis, self.bank.slots[n]).give_up_north()

    def _admit(self, aid: Aid, k: Tuning) -> None:
        usable = not aid.refuted and (aid.source == BODY or self.bank.leader.has_north)
        usable = usable and (aid.silence < LONGEST_SILENCE if aid.in_use else aid.has_news)
        if usable and not aid.in_use:
            self.rivals.has_new_aid = True
            if not self.in_use():
                self._renew_reserve()
            for n in range(self.bank.size):
                begin_aid(cython.cast(Hypothesis, self.bank.slots[n]), aid, k)
        aid.in_use = usable
        if aid.has_news:
            aid.queue.state = IGNORED if aid.is_ignored() else USED if usable else WAITING
        elif aid.silence >= LONGEST_SILENCE and aid.queue.state != ABSENT:
            aid.queue.state = SILENT

    def _step(self, h: Hypothesis, duration: float, k: Tuning) -> None:
        h.aided = self.in_use()
        if h.aided:
            add_velocity_noise(h, duration, k)
        if self.body.in_use and self.body.has_news and not self.body.is_sudden:
            observe_velocity(h, self.body, k)
        if self.world.in_use and self.world.has_news and not self.world.is_sudden:
            observe_velocity(h, self.world, k)
