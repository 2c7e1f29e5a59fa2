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
    from .fallback import Fallback
    from .trail import Trail
    from .velocity_model import add_velocity_noise, observe_velocity, open_calibration

LONGEST_SILENCE = cython.declare(cython.double, 2.5)  # s: a reading a second stays in use
FOUND_HEADING = cython.declare(cython.double, 0.3)  # rad: the cross-check's, with its drift
ASTRAY = cython.declare(cython.double, 0.6)  # rad: a heading this far off is set afresh
DROWNED = cython.declare(cython.double, 1.0)  # (m/s)²: a reading that fits so badly has no weight
DROWNED_AFTER = cython.declare(cython.double, 1.0)  # s: more than one bad reading
STALE = cython.declare(cython.double, 1e18)
CLEAR_SPEED = cython.declare(cython.double, 16.0)
SAME_SPEED = cython.declare(cython.double, 0.35)


class Aids:
    """Costs nothing until a reading makes it `active`. In the latest step, a sensor may have been
    `admitted`, and the heading `turned` to north."""

    def __init__(self, body: VelocityQueue, world: VelocityQueue, rivals: Rivals) -> None:
        self.body, self.world = Aid(body, BODY), Aid(world, WORLD)
        self.rivals, self.reserve = rivals, Rivals(Bank())
        self.bank, self.trail = self.rivals.bank, Trail()

    def reset(self) -> None:
        self.active = self.guessed = False
        self.guess = 0.0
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

    def outdate_reserve(self) -> None:
        self.reserve_age = STALE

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
        self.body.collect(self.trail, self.bank.leader, duration, k)
        self.world.collect(self.trail, self.bank.leader, duration, k)
        if (self.body.in_use and self.body.refuted) or (self.world.in_use and self.world.refuted):
            self._fall_back()
        if self.world.has_news and not (self.world.refuted or self.world.is_sudden):
            self._find_north(declination, k)
        self._keep_reserve(duration, k)
        self._admit(self.body, k)
        self._admit(self.world, k)
        for n in range(self.bank.size):
            self._step(cython.cast(Hypothesis, self.bank.slots[n]), duration, k)
        if self.admitted:
            self.rivals.admit_velocity(k)

    def in_use(self) -> bool:
        return self.body.in_use or self.world.in_use

    def _fall_back(self) -> None:
        if self.reserve_age < STALE:
            self.rivals.copy(self.reserve)
        self.body.in_use = self.world.in_use = False

    def _keep_reserve(self, duration: float, k: Tuning) -> None:
        self.reserve_age = self.reserve_age + duration
        is_sound = self.body.is_sound() and self.world.is_sound()
        if not self.in_use() or self.reserve_age >= STALE or (is_sound and self.reserve_age > k.x3):
            self.reserve.copy(self.rivals)
            self.reserve_age = 0.0
            for n in range(self.reserve.bank.size):
                cython.cast(Hypothesis, self.reserve.bank.slots[n]).aided = False

    def _step(self, h: Hypothesis, duration: float, k: Tuning) -> None:
        h.aided = self.in_use()
        if h.aided:
            add_velocity_noise(h, duration, k)
        if self.body.in_use and self.body.has_news and not self.body.is_sudden:
            observe_velocity(h, self.body, k)
        if self.world.in_use and self.world.has_news and not self.world.is_sudden:
            observe_velocity(h, self.world, k)

    def _admit(self, aid: Aid, k: Tuning) -> None:
        usable = not aid.refuted and (aid.source == BODY or self.bank.leader.has_north)
        usable = usable and (aid.silence < LONGEST_SILENCE if aid.in_use else aid.has_news)
        if usable and not aid.in_use:
            self.admitted = True
            for n in range(self.bank.size):
                begin_aid(cython.cast(Hypothesis, self.bank.slots[n]), aid, k)
        aid.in_use = usable
        if aid.silence >= LONGEST_SILENCE:
            aid.queue.state = SILENT if aid.heard else ABSENT
        elif aid.heard:
            aid.queue.state = IGNORED if aid.refuted else USED if usable else WAITING

    def _find_north(self, declination: float, k: Tuning) -> None:
        before = cython.declare(cython.double[4])
        has_north, angle = self.bank.leader.has_north, self.world.check.north
        if self.world.check.agrees(k) and (fabs(angle) > ASTRAY or not has_north):
            for i in range(4):
                before[i] = self.bank.leader.attitude[i]
            if self.world.in_use:
                self._fall_back()
            self._turn(angle + twist(before, self.bank.leader.attitude), FOUND_HEADING, k)
        elif has_north:
            return
        elif declination > 0.0:
            self._turn(0.0, declination, k)
        else:
            self._follow_course(k)

    def _follow_course(self, k: Tuning) -> None:
        """With a body velocity, the course gives the heading. Without, it is the best guess."""
        course = cython.declare(cython.double[3])
        ahead = cython.declare(cython.double[3])
        apply_back(self.world.queue.axes, self.world.held, course)
        speed = hypot(course[0], course[1])
        if speed * speed < CLEAR_SPEED * self.world.samples[0].variance:
            return
        if self.body.in_use:
            apply_back(self.body.queue.axes, self.body.held, ahead)
            if fabs(sqrt(dot(ahead, ahead)) - speed) < SAME_SPEED * speed:
                angle = atan2(course[1], course[0]) - bearing(self.bank.leader.attitude, ahead)
                self._turn(angle, FOUND_HEADING, k)
        elif not self.guessed:
            self.guessed = True
            self.guess = atan2(course[1], course[0]) - bearing(self.bank.leader.attitude, self.body.queue.axes[0])

    def _turn(self, angle: float, stddev: float, k: Tuning) -> None:
        self.turned, self.reserve_age = True, STALE
        for n in range(self.bank.size):
            open_calibration(cython.cast(Hypothesis, self.bank.slots[n]), k)
            if angle != 0.0:
                cython.cast(Hypothesis, self.bank.slots[n]).restart(ATTITUDE + 2, 0.0)
            cython.cast(Hypothesis, self.bank.slots[n]).take_north(angle, stddev)
