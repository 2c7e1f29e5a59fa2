"""Where a world velocity says that true north is, when the filters have none or are far off."""

import cython

if not cython.compiled:
    from math import atan2, cos, fabs, hypot, sin, sqrt

    from ...attitude_fit import bearing
    from ...maths.vectors import apply_back, dot, squared
    from ..filter.hypothesis import Hypothesis
    from .aid import Aid

FOUND_STDDEV = cython.declare(cython.double, 0.3)  # rad: the cross-check's, or a crab angle
ASTRAY = cython.declare(cython.double, 0.6)  # rad: the filters do not mend so much
CLEAR_DOUBT = cython.declare(cython.double, 0.15)  # rad: a vaguer fit adds nothing to a compass
CLEAR_SPEED = cython.declare(cython.double, 5.0)  # sigmas: any slower, and the course is noise
SAME_SPEED = cython.declare(cython.double, 0.35)  # of the speed: room for scale and wind
GUESSING_SPEED = cython.declare(cython.double, 2.0)  # m/s: beyond a receiver's drift at rest


class North:
    """`angle` turns the estimate to it, to within `stddev`, unless it only `is_guess`."""

    def finds(self, body: Aid, world: Aid, leader: Hypothesis, declination: float) -> bool:
        """`declination` is how far another sensor's north may be from the true, or 0 if none."""
        self.is_guess = False
        if not world.has_news or world.refuted or world.is_sudden:
            return False
        is_clear = declination == 0.0 or world.check.doubt < CLEAR_DOUBT
        if world.check.agrees() and is_clear:
            self.angle = world.check.north
        elif leader.has_north or not self._follow_course(body, world, leader):
            return False
        self.angle, self.stddev = atan2(sin(self.angle), cos(self.angle)), FOUND_STDDEV
        if leader.has_north:
            return fabs(self.angle) > ASTRAY
        if declination > 0.0 and fabs(self.angle) < declination + FOUND_STDDEV:
            self.angle, self.stddev = 0.0, declination  # the other's is the better start
            return True
        return declination == 0.0 or world.check.proves()

    def _follow_course(self, body: Aid, world: Aid, leader: Hypothesis) -> bool:
        """With a body velocity, the course gives the heading. Without, most robots go forward."""
        course = cython.declare(cython.double[3])
        ahead = cython.declare(cython.double[3])
        apply_back(world.queue.axes, world.held, course)
        apply_back(body.queue.axes, body.held, ahead)
        speed = hypot(course[0], course[1])
        if world.samples[0].count * world.samples[1].count == 0.0:
            return False
        if speed * speed < squared(CLEAR_SPEED) * world.samples[0].variance:
            return False
        if body.in_use:
            self.angle = atan2(course[1], course[0]) - bearing(leader.attitude, ahead)
            return fabs(sqrt(dot(ahead, ahead)) - speed) < SAME_SPEED * speed
        if speed > GUESSING_SPEED and not self.guessed:
            self.is_guess = self.guessed = True
            self.angle = atan2(course[1], course[0]) - bearing(leader.attitude, body.queue.axes[0])
        return False
