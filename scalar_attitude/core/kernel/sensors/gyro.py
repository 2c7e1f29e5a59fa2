"""Turns gyro readings into angle increments, with the variance that their faults add."""

from ..config import Config
from ..geometry import (
    absolute,
    as_matrix,
    as_vector,
    clamped,
    full,
    largest,
    masked,
    maximum,
    minimum,
    norm2,
    smallest,
    total,
)
from ..linalg import Mat3, Vec3
from ..notation import Compiled
from .axis_health import ALL_AXES, AxisHealth, Fault, Sensor
from .clock import Clock
from .glitches import Glitches


class Gyro(Compiled):
    k: Config
    scale: Vec3
    to_sensor: Mat3
    clips_at: float
    axes: AxisHealth
    glitches: Glitches
    # The results, in the sensor frame
    rate: Vec3
    rate_before_jump: Vec3  # of the stamps
    angle: Vec3
    angle_variance: Vec3  # since it was last taken
    missed_angle: Vec3  # by which a fault may have put the integral off, or by its opposite
    # What a dead band or a coarse step may be hiding
    hidden_bias: Vec3  # a standard deviation, which a rest cannot remove
    unseen_rate: Vec3
    # On the gyro's own axes
    unmeasured_time: Vec3
    saturated: int  # sets of axes
    stuck: int
    dead_band: Vec3
    # The samples that share the latest stamp
    burst_size: float
    burst_time: float
    burst_rate_sum: Vec3
    burst_angle: Vec3

    def __init__(
        self, scale: list[float], to_sensor: list[list[float]], full_scale: float, k: Config
    ) -> None:
        """`full_scale` is 0 if it is not known."""
        self.k, self.scale, self.to_sensor = k, as_vector(scale), as_matrix(to_sensor)
        widest = max(k.widest_gyro_range, k.range_margin * full_scale)
        self.axes, self.glitches = AxisHealth(Sensor.GYRO, widest, k), Glitches(k)
        self.clips_at = k.clipping_share * full_scale if full_scale > 0.0 else widest

    def read(self, raw: Vec3, force: Vec3, bias: Vec3, clock: Clock) -> None:
        axes = self.axes
        axes.take(raw * self.scale)
        rate = axes.reading.copy()
        if axes.usable != ALL_AXES or largest(absolute(rate)) > self.clips_at or self.is_faulty():
            rate = self._allow_for_faults(rate, clock.dt)
        if total(self.dead_band) > 0.0:
            # A driver that reports small rates as 0 hides the bias too, so none must be taken off.
            rate += masked(clamped(bias @ self.to_sensor, self.dead_band), _zeros(rate))
        self.rate = self.glitches.screen(self.to_sensor @ rate, force, clock.dt)
        if clock.jump > 0.0 and clock.gap == 0.0:  # this step stands for samples that were lost
            self.rate = 0.5 * (self.rate + self.rate_before_jump)
        self._integrate(clock)
        if 0.0 < clock.gap < self.k.lost_gap and norm2(force) > 0.0:
            # The rates on either side tell how a short gap began and ended. Yaw is held, since the
            # gap may be a step of the clock, and nothing may be there to correct it.
            angle = self.k.gap_edge_time * (self.rate + self.rate_before_jump - 2.0 * bias)
            self.angle += angle - (angle @ force) / norm2(force) * force
        if clock.agreeing == 0:
            self.rate_before_jump = self.rate
        if self.glitches.has_ended:
            self.angle += self.glitches.correction
            self.missed_angle += self.glitches.doubted

    def is_faulty(self) -> bool:
        return total(self.unmeasured_time) > 0.0

    def _integrate(self, clock: Clock) -> None:
        """Samples stamped together were not taken together: they share their time equally."""
        if clock.bunched:
            self.burst_size += 1.0
            self.burst_time += clock.dt
            self.burst_rate_sum += self.rate
            self.angle = self.burst_time / self.burst_size * self.burst_rate_sum - self.burst_angle
            self.burst_angle += self.angle
        else:
            self.burst_size, self.burst_time, self.burst_rate_sum = 1.0, clock.dt, self.rate
            self.angle = self.burst_angle = self.rate * clock.dt

    def _allow_for_faults(self, read: Vec3, dt: float) -> Vec3:
        """Returns the best rate that there is, and adds to the variance of its angle."""
        k, axes, rate = self.k, self.axes, read.copy()
        self.saturated = self.stuck = 0
        for axis in range(3):
            time, size = self.unmeasured_time[axis], abs(read[axis])
            is_usable, is_brief = axes.usable >> axis & 1, axes.held_time[axis] < k.longest_clip
            is_clipped = axes.fault[axis] == Fault.SATURATED and is_brief
            if is_clipped or (is_usable and size > self.clips_at):
                self.saturated |= (time > k.saturated_after) << axis
                unknown_rate = size * min(k.unknown_growth * time, k.clipped_share)
            elif is_usable:
                self.unmeasured_time[axis] = 0.0
                continue
            else:
                self.stuck |= axes.present & (1 << axis)
                if time > k.last_rate_time or self.stuck >> axis & 1:
                    rate[axis] = 0.0
                span = axes.highest[axis] - axes.lowest[axis]
                unknown_rate = min(k.unknown_growth * time, 1.0) * (k.unmeasured_rate + 0.5 * span)
            # The error is a steady rate, so the angle's variance grows with the square of the time.
            self.unmeasured_time[axis] = time = min(time + dt, k.longest_unmeasured)
            direction = self.to_sensor.T[axis] * (-1.0 if read[axis] < 0.0 else 1.0)
            self.missed_angle += direction * (unknown_rate * dt)
            self.angle_variance += direction * direction * (2.0 * unknown_rate**2 * time * dt)
        return rate

    def review(self, dt: float) -> None:
        k = self.k
        self.axes.review(dt)
        for axis in range(3):
            self.dead_band[axis] = self.axes.dead_band(axis)
        step = smallest(self.axes.resolution)
        step = step if k.fine_resolution < step < k.widest_dead_band else 0.0
        in_band = masked(self.dead_band, _zeros(self.axes.reading))
        hidden = absolute(self.to_sensor @ (k.hidden_bias_share * maximum(in_band, full(step))))
        self.hidden_bias = minimum(hidden, full(k.most_hidden_bias))
        unseen = maximum(in_band, masked(full(step), self.axes.held_for(k.gyro_hold_time)))
        self.unseen_rate = absolute(self.to_sensor @ unseen)


def _zeros(a: Vec3) -> int:
    """The set of axes on which it is 0."""
    return (a[0] == 0.0) | (a[1] == 0.0) << 1 | (a[2] == 0.0) << 2
