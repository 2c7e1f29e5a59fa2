"""Where a world velocity says that true north is, when the filters have none or are far off."""

from math import sqrt

from ...config import Config
from ...ekf.state import Hypothesis
from ...geometry import azimuth, horizontal, matrix, norm, wrapped
from ...notation import Compiled
from .gain_fit import GainFit
from .trust import Evidence
from .velocity import VelocitySource


class NorthFinder(Compiled):
    k: Config
    course_fit: GainFit  # of the world velocity to the body's
    angle: float  # rotates the estimate to true north
    stddev: float
    has_guessed: bool

    def __init__(self, k: Config) -> None:
        self.k, self.course_fit = k, GainFit(True, k)

    def follow_course(
        self, body: VelocitySource, world: VelocitySource, best: Hypothesis, dt: float
    ) -> None:
        """With each sound reading of the world velocity."""
        k, sensor, course = self.k, world.sensor, horizontal(world.sensor.vector())
        self.course_fit.forget(k.fit_memory / (k.fit_memory + dt))
        if body.trust.is_in_use() and sensor.count[0] * sensor.count[1] > 0.0:
            ahead = horizontal(matrix(best.x.attitude) @ (sensor.past.R @ body.sensor.vector()))
            weight = 1.0 / sqrt(world.noise[0].mean_square + k.usual_speed_stddev**2)
            self.course_fit.add(weight * ahead, weight * course, 2.0, 0.0)

    def has_course(self) -> bool:
        """Whether the two velocities agree, but for a rotation."""
        return self.course_fit.evidence() == Evidence.CONFIRMS

    def finds(
        self, world: VelocitySource, evidence: Evidence, has_north: bool, declination: float
    ) -> bool:
        """`declination` is how far another sensor's north may be from the true, or 0 if none."""
        k, fit = self.k, world.fit
        self.angle, self.stddev = fit.angle(), k.found_north_stddev
        tolerance, is_fitted = k.north_sigmas * fit.stddev(), evidence == Evidence.CONFIRMS
        if has_north:
            return is_fitted and abs(self.angle) > k.found_north_stddev + tolerance
        if self.has_course() and abs(wrapped(self.course_fit.angle() - self.angle)) < tolerance:
            self.angle = self.course_fit.angle()
        elif not is_fitted:
            return False
        elif declination > 0.0 and fit.stddev() > k.clear_north_stddev:
            return abs(self.angle) > declination + tolerance
        if declination > 0.0 and abs(self.angle) < declination:
            self.angle, self.stddev = 0.0, declination  # the other sensor's is the better start
        return True

    def guesses(self, body: VelocitySource, world: VelocitySource, best: Hypothesis) -> bool:
        """Once, set `angle` from the course alone: most fast robots go ahead."""
        course = horizontal(world.sensor.vector())
        ahead = matrix(best.x.attitude) @ body.sensor.axes[0]
        self.angle = azimuth(course) - azimuth(ahead)
        guesses = norm(course) > self.k.walking_speed and not self.has_guessed
        self.has_guessed = self.has_guessed or guesses
        return guesses
