"""An accelerometer or a magnetometer: its calibration, and the vector that it reads."""

from ..config import Config
from ..geometry import as_matrix, as_vector, inverse, masked
from ..linalg import Mat3, Vec3
from ..notation import python
from .axis_health import ALL_AXES, AxisHealth, Sensor
from .turning import TurningResidual, change_by_gyro

GRAVITY = 9.81  # m/s²: the unit of the accelerometer's values


class VectorSensor(AxisHealth):
    scale: Vec3
    direction: Mat3  # of each axis, as rows in the sensor frame
    to_vector: Mat3  # from the axes' values, which soft iron may have skewed
    turning: TurningResidual

    def __init__(
        self,
        is_field: bool,
        scale: list[float],
        offset: list[float],
        direction: list[list[float]],
        k: Config,
    ) -> None:
        sensor = Sensor.MAGNETOMETER if is_field else Sensor.ACCELEROMETER
        super().__init__(sensor, k.largest_field if is_field else k.largest_acceleration, k)
        self.scale, self.zero, self.gain = as_vector(scale), -as_vector(offset), 1.0 / GRAVITY
        self.turning = TurningResidual(k)
        self.set_direction(as_matrix(direction))

    def set_direction(self, direction: Mat3) -> None:
        self.direction, self.to_vector = direction, inverse(direction)

    @python
    def enable(self, axes: int) -> None:
        self.enabled = axes
        self.usable &= axes

    def calibrate(self, iron: Vec3, strength: float) -> None:
        self.iron, self.gain = iron, 1.0 / strength
        self.value = self.band_centre = (self.reading - iron) * self.gain
        self.expected_change = self.expected_in_band = self.residual = Vec3()

    def read(self, raw: Vec3) -> None:
        self.take(raw * self.scale + self.zero)

    def vector(self, iron: Vec3) -> Vec3:
        """The latest value, less this normalised offset, as a vector in the sensor frame."""
        return self.to_vector @ masked(self.value - iron, self.usable)

    def follow_turning(self, mean: Vec3, rate: Vec3, dt: float) -> None:
        """`mean` is that of the values since the last call."""
        if self.usable == ALL_AXES:
            # As it came: iron that was estimated under a wrong gyro or wrong axes is not real.
            offset = self.to_vector @ self.iron
            self.turning.follow(self.to_vector @ mean / self.gain + offset, offset, rate, dt)

    def compare(self, predicted: Vec3, iron: Vec3, rate: Vec3, dt: float) -> None:
        """With the vector that the estimate has `predicted`, which stands in for failed axes.

        It stands in for the whole specific force, of which only gravity is fixed in the world.
        """
        on_axes = self.direction @ predicted
        read = self.usable if self.sensor == Sensor.MAGNETOMETER else 0
        values = masked(self.value - iron, read) + masked(on_axes, ~read)
        change = self.direction @ change_by_gyro(self.to_vector @ values, rate, dt)
        self.compare_change(change, on_axes + iron, dt)
