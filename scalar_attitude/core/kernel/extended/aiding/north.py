"""Where a world velocity says that true north is, when the filters have none or are far off."""

import cython

if not cython.compiled:
    from math import atan2, fabs, hypot, pi, remainder, sqrt

    from ...attitude_fit import bearing
    from ...maths.vectors import apply_back, dot, squared
    from ..filter.hypothesis import Hypothesis
    from .aid import Aid

FOUND_STDDEV = cython.declare(cython.double, 0.3)  # rad: the cross-check's, or a crab angle
SIGMAS = cython.declare(cython.double, 3.0)
CLEAR_DOUBT = cython.declare(cython.double, 0.15)  # rad: a vaguer fit adds nothing to a compass
CLEAR_SPEED = cython.declare(cython.double, 5.0)  # sigmas: any slower, and the course is noise
SAME_SPEED = cython.declare(cython.double, 0.35)  # of the speed: room for scale and wind
GUESSING_SPEED = cython.declare(cython.double, 2.0)  # m/s: beyond a receiver's drift at rest


class North:
    """`angle` turns the estimate to it, to within `stddev`, unless it only `is_guess`."""

    def finds(self, body: Aid, world: Aid, leader: Hypothesis, declination: float) -> bool:
        """`declination` is how far another sensor's north may be from the true, or 0 if none."""
        self.is_guess, self.stddev = False, FOUND_STDDEV
        if not world.has_news or world.refuted or world.is_sudden:
            return False
        fitted, room = _shortest(world.check.north), SIGMAS * world.check.doubt
        if leader.has_north:
            self.angle = fitted
            return world.check.agrees() and fabs(fitted) > FOUND_STDDEV + room
        has_course = self._follow_course(body, world, leader)
        if world.check.agrees() and (declination == 0.0 or world.check.doubt < CLEAR_DOUBT):
            if not (has_course and fabs(_shortest(self.angle - fitted)) < room):
                self.angle = fitted
        elif not (has_course and body.in_use):
            self.is_guess, self.guessed = (
                has_course and not self.guessed,
                self.guessed or has_course,
            )
            return False
        if declination > 0.0 and fabs(self.angle) < declination + FOUND_STDDEV:
            self.angle, self.stddev = 0.0, declination  # the other's is the better start
            return True
        return declination == 0.0 or world.check.proves()

    def _follow_course(self, body: Aid, world: Aid, leader: Hypothesis) -> bool:
        """Set `angle` from the course and the body velocity. Without one, most robots go ahead."""
        course = cython.declare(cython.double[3])
        ahead = cython.declare(cython.double[3])
        apply_back(world.queue.axes, world.held, course)
        speed = hypot(course[0], course[1])
        if world.samples[0].count * world.samples[1].count == 0.0:
            return False
        if speed * speed < squared(CLEAR_SPEED) * world.samples[0].variance:
            return False
        apply_back(body.queue.axes, body.held, ahead)
        heading = bearing(leader.attitude, body.queue.axes[0])
        if body.in_use:
            heading = bearing(leader.attitude, ahead)
        self.angle = _shortest(atan2(course[1], course[0]) - heading)
        if body.in_use:
            return fabs(sqrt(dot(ahead, ahead)) - speed) < SAME_SPEED * speed
        return speed > GUESSING_SPEED


def _shortest(angle: float) -> float:
    return remainder(angle, 2.0 * pi)
