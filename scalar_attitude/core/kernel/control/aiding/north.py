"""Where a world velocity says that true north is, when the filters have none or are far off."""

from ...alignment import heading_of
from ...ekf.state import Hypothesis
from ...geometry import azimuth, horizontal, norm, wrapped
from ...notation import Compiled
from .cross_check import SIGMAS
from .source import AidingSource

FOUND_STDDEV = 0.3  # rad: the cross-check's, or a crab angle
CLEAR_STDDEV = 0.15  # rad: a vaguer fit adds nothing to a compass
CLEAR_SPEED = 5.0  # sigmas: any slower, and the course is noise
SAME_SPEED = 0.35  # of the speed: room for scale and wind
LEAST_COURSE_SPEED = 2.0  # m/s: beyond a receiver's drift at rest


class NorthFinder(Compiled):
    angle: float  # rotates the estimate to true north
    stddev: float
    is_provisional: bool  # it assumes only that the robot goes forward
    was_provisional: bool

    def finds(
        self, body: AidingSource, world: AidingSource, best: Hypothesis, declination: float
    ) -> bool:
        """`declination` is how far another sensor's north may be from the true, or 0 if none."""
        self.is_provisional, self.stddev = False, FOUND_STDDEV
        if world.failed or not world.has_usable_samples():
            return False
        check = world.check
        fitted, tolerance = wrapped(check.north), SIGMAS * check.stddev
        if best.has_north:
            self.angle = fitted
            return check.agrees() and abs(fitted) > FOUND_STDDEV + tolerance
        has_course = self._follow_course(body, world, best)
        if check.agrees() and (declination == 0.0 or check.stddev < CLEAR_STDDEV):
            if not (has_course and abs(wrapped(self.angle - fitted)) < tolerance):
                self.angle = fitted
        elif not (has_course and body.in_use):
            self.is_provisional = has_course and not self.was_provisional
            self.was_provisional = self.was_provisional or has_course
            return False
        if declination > 0.0 and abs(self.angle) < declination + FOUND_STDDEV:
            self.angle, self.stddev = 0.0, declination  # the other sensor's is the better start
            return True
        return declination == 0.0 or check.proves()

    def _follow_course(self, body: AidingSource, world: AidingSource, best: Hypothesis) -> bool:
        """Set `angle` from the course and the body velocity. Without one, most robots go ahead."""
        course = world.sensor.vector()
        speed = norm(horizontal(course))
        if world.sensor.samples[0].count * world.sensor.samples[1].count == 0.0:
            return False
        if speed**2 < CLEAR_SPEED**2 * world.sensor.samples[0].variance:
            return False
        ahead = body.sensor.vector() if body.in_use else body.sensor.axes[0]
        self.angle = wrapped(azimuth(course) - heading_of(best.x.attitude, ahead))
        if body.in_use:
            return abs(norm(ahead) - speed) < SAME_SPEED * speed
        return speed > LEAST_COURSE_SPEED
