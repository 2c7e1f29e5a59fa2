"""What the engine asks of a model."""

from enum import IntEnum
from math import sqrt

from .config import Config
from .geometry import NO_ROTATION, diag, transformed
from .linalg import Mat3, Quat, Vec3
from .notation import Compiled
from .sensors.consistency import Consistency, FieldTrust
from .sensors.gyro import Gyro
from .sensors.magnetometer import Magnetometer
from .sensors.preintegration import Interval
from .sensors.variation import Variation
from .sensors.vector_sensor import VectorSensor

CAUSES = 7


class Cause(IntEnum):
    """Why the estimate was corrected, in the order of CORRECTIONS in core/notices.py."""

    BETTER_FIT = 0
    FIRST_READINGS = 1
    NEW_FIELD = 2
    FOUND_IRON = 3
    MISSED_TURN = 4
    FOUND_NORTH = 5
    NEW_HEADING = 6


class Observer(Compiled):
    """Works in the accelerometer's frame and in east-north-up."""

    k: Config
    gyro: Gyro
    acc: VectorSensor
    mag: Magnetometer
    interval: Interval
    variation: Variation
    consistency: Consistency
    corrects_every_tick: bool
    takes_aiding: bool
    # The estimate
    bias: Vec3
    attitude_covariance: Mat3
    bias_covariance: Mat3
    field: Vec3  # normalised, as the magnetometer's `value` is
    iron: Vec3
    motion: int
    # The latest change
    cause: Cause
    missed_angle: Vec3  # by `end_interval`, if it finds the gyro clipped
    # The status
    is_lost: bool
    has_tilt: bool
    has_field: bool
    has_heading: bool
    heading_given: bool  # by the user, and dead reckoned since
    skips_scalars: bool
    at_rest: bool
    converged: bool
    disturbed: bool
    lacks_field: bool
    in_doubt: bool  # after a missed rotation, when nothing is calibrated
    field_trust: FieldTrust
    iron_explains: bool

    def __init__(self, gyro: Gyro, acc: VectorSensor, mag: Magnetometer) -> None:
        self.k, self.gyro, self.acc, self.mag, self.interval = acc.k, gyro, acc, mag, Interval()
        self.consistency, self.variation = Consistency(gyro, acc, mag, self.k), Variation(self.k)

    def start(self, attitude: Quat, bias: Vec3) -> None:
        """Forget everything."""

    def predict(self, acc_axes: int, dt: float) -> None:
        """Take one tick's gyro, and those axes of its accelerometer."""

    def study_field(self) -> bool:
        """Look at a new magnetometer reading, and say whether such readings can be used."""
        return True

    def take_field(self) -> None:
        """Take the magnetometer's reading."""

    def correct(self) -> Vec3:
        """If it `corrects_every_tick`: apply this tick's readings, and return the rotation."""
        return Vec3()

    def end_interval(self) -> bool:
        """False if the filter has diverged, and must start again."""
        return True

    def find_tilt(self, attitude: Quat, replace: bool) -> None:
        """Gravity is first measured. With `replace`, `attitude` has been fitted to it."""

    def find_field(self, replace: bool, with_tilt: bool) -> None:
        """The field is first measured. `with_tilt` if the tilt is still unreliable."""

    def end_step(self) -> None:
        """Apply all the readings so far. An interval has just ended."""

    def allow_for_missed(self, covariance: Mat3, gap: float) -> None:
        """A rotation with this covariance in the world has been missed, and so long a `gap` of the
        motion. Set `is_lost` if that is too much for the updates."""

    def realign(self) -> None:
        """Look again for the attitude, keeping the sensors' calibration."""

    def take_scalar(self, y: float, a: Vec3, b: Vec3, noise: float, span: float) -> None:
        """Take y = a'R'b, for unit `a` and `b`, `span` seconds after the last such scalar."""

    def set_heading(self, angle: float) -> None:
        """The user knows the heading to be this far from the estimate. A step has just ended."""

    def has_true_north(self) -> bool:
        """Whether yaw comes from a world velocity, a heading input or the user."""
        return self.heading_given

    def set_field(self, direction: Vec3) -> None:
        """The Earth's field has become known."""

    def report(self) -> None:
        """Bring the bias, the covariances, the field and the status up to date."""

    def variance_per_gain(self) -> float:
        """What turns `attitude_covariance` into the error's, where it is only a gain."""
        return 1.0

    def as_gain(self, covariance: Mat3) -> Mat3:
        """In the unit of P, and at most 1 on each axis: P is for small angles."""
        gain, scale = covariance / min(self.variance_per_gain(), 1.0), Vec3()
        for axis in range(3):
            scale[axis] = 1.0 / sqrt(max(gain[axis][axis], 1.0))
        return transformed(diag(scale), gain)

    def attitude(self) -> Quat:
        """At the latest tick."""
        return NO_ROTATION

    def filter_attitude(self) -> Quat:
        """At the end of an interval, and with no allowance for the gyro's delay."""
        return self.attitude()
