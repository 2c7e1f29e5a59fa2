"""What the engine asks of a model."""

import cython

if not cython.compiled:
    from .inputs.agreement import Agreement
    from .inputs.gyro import Gyro
    from .inputs.magnetometer import Magnetometer
    from .inputs.motion_cues import MotionCues
    from .inputs.triad import Triad
    from .inputs.window import Window
    from .maths.vectors import Vector


class Observer:
    """`base` is the attitude that `start` and `find_tilt` begin from. `field` and `iron` are in the
    units of the magnetometer's `value`. `step` may set `missed_turn`, if it finds the gyro clipped.
    `odd_field` says that the field may be mostly iron, and `cause` why the attitude has moved.
    """

    def __init__(self, acc: Triad, mag: Magnetometer) -> None:
        self.acc, self.mag = acc, mag
        self.window, self.cues, self.agreement = Window(), MotionCues(), Agreement()

    def start(self, bias: Vector) -> None:
        """Forget everything."""

    def predict(self, gyro: Gyro, acc_axes: int, dt: float) -> None:
        """Take one tick's gyro, and those axes of its accelerometer."""

    def study_field(self) -> bool:
        """Look at a new magnetometer reading, and say whether such readings can be used."""
        return True

    def take_field(self) -> None:
        """Take the magnetometer's reading."""

    def end_tick(self) -> None:
        """All of this tick's readings have been given. Sets `nudge`, if it corrects at once."""

    def step(self) -> bool:
        """The window is complete. False if the state is beyond repair."""
        return True

    def find_tilt(self, replace: bool) -> None:
        """Gravity is first seen. Without `replace`, the user gave the attitude."""

    def find_field(self, replace: bool, with_tilt: bool) -> None:
        """The field is first seen. `with_tilt` if the tilt is as yet no more than a guess."""

    def widen(self, variance: float) -> None:
        """Add this to the attitude's variance on each axis."""

    def realign(self) -> None:
        """Look again for the attitude, keeping what has been learnt of the sensors."""

    def take_scalar(self, y: float, a: Vector, b: Vector, noise: float, span: float) -> None:
        """Take y = a'R'b, for unit `a` and `b`, `span` seconds after the last such scalar."""

    def report(self) -> None:
        """Bring the bias, the covariances, the field and the flags up to date."""

    def variance_per_gain(self) -> float:
        """What turns `attitude_covariance` into the error's, where it is only a gain."""
        return 1.0

    def report_attitude(self) -> None:
        """Bring `attitude` up to date."""
