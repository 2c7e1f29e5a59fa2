"""Whether a velocity changes as the accelerometer says, and which way is north if it does.

In a frame that does not rotate, the specific force's integral is the velocity plus a smooth trend,
from gravity. One Kalman filter takes the trend off both, and what is left of the sensor's Δv is
fitted to what is left of the inertial Δv. That is linear, and needs neither the filters' velocity
nor a first heading.
"""

from math import atan2, hypot, sqrt

from ...alignment import levelled
from ...geometry import (
    E3,
    NO_ROTATION,
    about_z,
    cross,
    diag,
    horizontal,
    matrix,
    norm2,
    outer,
    rotated_about_z,
    transformed,
    yaw_difference,
)
from ...linalg import Mat3, Quat, Vec3
from ...notation import Compiled
from ...sensors.vector_sensor import GRAVITY

# The trend: a velocity, gravity, and the drift of gravity under the gyro's bias
PRIOR_VARIANCE = 1e6  # (m/s)² and (m/s²)²: the first two may have any size
DRIFT_STDDEV = 0.6  # m/s³: of an uncalibrated gyro
UNMEASURED_WALK = 0.5  # m/s/√s, while a horizontal axis is unmeasured
FORCE_WALK = 0.03  # m/s²/√s
DRIFT_WALK = 0.01  # m/s³/√s

# The fit of the gain from the inertial Δv to the sensor's, which should be 1
FIT_TAU = 10.0  # s: the gyro's frame drifts in heading too
FEWEST_SCALARS = 6.0  # any fewer, and noise fits too
NO_SIGNAL = 1e-6  # variances: guards a division by zero
CORRELATED_READINGS = 5.0  # that share an error beyond the noise
SURE_STDDEV = 0.25  # and so 14° of heading: enough for the filters
TOLERANCE = 0.35  # for delays, lever arms and scale
SIGMAS = 3.0
CLEAR_LEAD = 12.0  # variances, over the mirror image: 3.5 sigma
PROVING_LEAD = 40.0  # the same, to overrule a compass


class CrossCheck(Compiled):
    # The trend filter. The rows of a trend are its value and two derivatives.
    time: float
    P: Mat3
    sensor_trend: Mat3
    inertial_trend: Mat3
    sensor_innovation: Vec3
    inertial_innovation: Vec3
    variance: float
    # Those innovations in one frame
    sensor_dv: Vec3
    inertial_dv: Vec3
    residual: Vec3
    to_level: Quat  # from the gyro's frame
    # Weighted sums of their squares and products, also with the inertial Δv mirrored
    scalars: float
    sensor_sum: float
    inertial_sum: float
    dot_sum: float
    cross_sum: float
    mirrored_dot_sum: float
    mirrored_cross_sum: float
    # The fit
    gain: float
    stddev: float
    excess: float  # the residual's variance beyond the noise's, over the noise's
    lead: float
    mirrored: bool  # a world velocity fits better with east and north swapped
    north: float  # would rotate the estimate to the heading that a world velocity gives

    def reset(self) -> None:
        self.P = diag(Vec3(PRIOR_VARIANCE, PRIOR_VARIANCE, DRIFT_STDDEV**2))
        self.time, self.stddev, self.to_level = -1.0, PRIOR_VARIANCE, NO_ROTATION
        self._forget(0.0)

    def _forget(self, kept: float) -> None:
        self.scalars *= kept
        self.sensor_sum *= kept
        self.inertial_sum *= kept
        self.dot_sum *= kept
        self.cross_sum *= kept
        self.mirrored_dot_sum *= kept
        self.mirrored_cross_sum *= kept

    def allow_for(self, squared_bias_change: float, unmeasured_time: float) -> None:
        """A change of the gyro's bias, and time without a horizontal axis."""
        self.P[0][0] += UNMEASURED_WALK**2 * unmeasured_time
        self.P[2][2] += GRAVITY**2 * squared_bias_change

    def predict(self, time: float, velocity: Vec3, delta_v: Vec3, noise: float) -> None:
        """Set the innovations of the sensor's velocity and of the integrated specific force."""
        if self.time < 0.0:
            self.sensor_trend = Mat3(velocity, Vec3(), Vec3())
            self.inertial_trend = Mat3(delta_v, Vec3(), Vec3())
        dt = 0.0 if self.time < 0.0 else max(time - self.time, 0.0)
        self.time = max(time, 0.0)
        F = Mat3(Vec3(1.0, dt, 0.5 * dt**2), Vec3(0.0, 1.0, dt), E3)
        self.P = transformed(F, self.P) + dt * diag(Vec3(0.0, FORCE_WALK**2, DRIFT_WALK**2))
        self.sensor_trend, self.inertial_trend = F @ self.sensor_trend, F @ self.inertial_trend
        self.sensor_innovation = velocity - self.sensor_trend[0]
        self.inertial_innovation = delta_v - self.inertial_trend[0]
        self.variance = max(self.P[0][0], 0.0) + noise
        self._forget(FIT_TAU / (FIT_TAU + dt))

    def update(self) -> None:
        """Take the latest reading into the trends."""
        gain, root = self.P[0] / self.variance, self.P[0] * (1.0 / sqrt(self.variance))
        self.sensor_trend += outer(gain, self.sensor_innovation)
        self.inertial_trend += outer(gain, self.inertial_innovation)
        self.P -= outer(root, root)

    def compare_on_body(self, axes: Mat3) -> None:
        """Along these rows in the gyro's frame; that of an unmeasured axis is zero."""
        self.sensor_dv = axes @ self.sensor_innovation
        self.inertial_dv = axes @ self.inertial_innovation
        self.residual = self.sensor_dv - self.inertial_dv

    def compare_in_world(self, by_gyro: Quat, attitude: Quat) -> None:
        """Fits only the horizontal part. It takes the tilt of `attitude`, but not its yaw."""
        up = matrix(self.to_level @ by_gyro) @ matrix(attitude)[2]
        self.to_level = levelled(self.to_level, up)
        level = matrix(self.to_level) @ self.inertial_innovation
        self.sensor_dv = sensor = horizontal(self.sensor_innovation)
        self.inertial_dv = inertial = horizontal(level)
        angle = atan2(
            self.cross_sum + cross(inertial, sensor)[2] / self.variance,
            self.dot_sum + inertial @ sensor / self.variance,
        )
        self.residual = self.sensor_innovation - rotated_about_z(level, angle)
        self.north = yaw_difference(about_z(angle) @ (self.to_level @ by_gyro), attitude)

    def fit(self, in_world: bool, scalars: float) -> None:
        """Take the latest reading, of so many scalars, into the fit."""
        sensor, inertial, weight = self.sensor_dv, self.inertial_dv, 1.0 / self.variance
        self.scalars += scalars
        self.sensor_sum += weight * norm2(sensor)
        self.inertial_sum += weight * norm2(inertial) + NO_SIGNAL
        self.dot_sum += weight * (inertial @ sensor)
        if in_world:
            mirrored = Vec3(inertial[0], -inertial[1], 0.0)
            self.cross_sum += weight * cross(inertial, sensor)[2]
            self.mirrored_dot_sum += weight * (mirrored @ sensor)
            self.mirrored_cross_sum += weight * cross(mirrored, sensor)[2]
        if self.scalars > FEWEST_SCALARS:
            self._solve(hypot(self.dot_sum, self.cross_sum) if in_world else self.dot_sum)

    def _solve(self, product: float) -> None:
        mirrored = hypot(self.mirrored_dot_sum, self.mirrored_cross_sum)
        residual_sum = self.sensor_sum - max(abs(product), mirrored) ** 2 / self.inertial_sum
        self.excess = max(residual_sum / self.scalars - 1.0, 0.0)
        self.gain = product / self.inertial_sum
        self.stddev = sqrt((1.0 + CORRELATED_READINGS * self.excess) / self.inertial_sum)
        self.lead = (product**2 - mirrored**2) / (self.inertial_sum * self.stddev) ** 2
        self.mirrored = self.lead < (CLEAR_LEAD if self.mirrored else -CLEAR_LEAD)

    def agrees(self) -> bool:
        return self.stddev < SURE_STDDEV and abs(self.gain - 1.0) < TOLERANCE and not self.mirrored

    def proves(self) -> bool:
        """A mirror image fits a straight run as well, so this takes a turn."""
        return self.agrees() and self.lead > PROVING_LEAD

    def disagrees(self) -> bool:
        return abs(self.gain - 1.0) > TOLERANCE + SIGMAS * self.stddev
