"""Sums the ticks between two covariance steps, in the frame that the sensor had at the first.

The sums depend on no attitude estimate, so every hypothesis shares them. A mean of scalars
a'R'b is again such a scalar, with the mean a, so averaging loses nothing but noise.
"""

import cython

if not cython.compiled:
    from ..maths.rotation import to_matrix, turn_in_body
    from ..maths.vectors import apply, dot
    from .gyro import Gyro
    from .magnetometer import Magnetometer
    from .triad import Triad


class Sums:
    """What a window holds, and so does a run of windows."""

    def clear_sums(self) -> None:
        self.duration = self.roughness = self.rate_energy = self.acc_time = 0.0
        self.turn[3] = 1.0
        for i in range(3):
            self.turn[i] = self.gyro_sum[i] = self.acc_sum[i] = self.force_sum[i] = 0.0
            self.mag_count[i] = self.mag_time[i] = self.mag_sum[i] = self.doubt[i] = 0.0
            for j in range(3):
                self.frame[i][j] = 1.0 if i == j else 0.0
                self.frame_sum[i][j] = 0.0
                self.blind_frame_sum[i][j] = self.blind_sum[i][j] = 0.0
                self.mag_direction[i][j] = self.mag_sweep[i][j] = 0.0


class Window(Sums):
    def reset(self) -> None:
        for i in range(3):
            self.rate[i] = self.last_angle[i] = 0.0
        self.clear()

    def clear(self) -> None:
        self.clear_sums()
        for i in range(3):
            self.rate_sum[i] = 0.0

    def add_rates(self, gyro: Gyro, acc: Triad, dt: float) -> None:
        """The plain sums, which both models need."""
        self.duration += dt
        if acc.usable:
            self.acc_time += dt
        for i in range(3):
            rate = gyro.rate[i] - self.bias[i]
            jump = (rate - self.rate[i]) * dt
            self.roughness += jump * jump
            self.rate[i] = rate
            self.gyro_sum[i] += gyro.angle[i]
            self.doubt[i] += gyro.doubt[i]
            gyro.doubt[i] = 0.0
            if acc.usable and acc.enabled >> i & 1:
                self.acc_sum[i] += acc.value[i] * dt

    def add_motion(self, gyro: Gyro, acc: Triad, usable: int, dt: float) -> None:
        angle = cython.declare(cython.double[3])
        for i in range(3):
            angle[i] = (gyro.angle[i] - self.bias[i] * dt) * (1.0 + self.gyro_scale[i])
            self.rate_sum[i] += angle[i]
        last = self.last_angle
        turn_in_body(  # with the two-sample coning correction
            self.turn,
            angle[0] + (last[1] * angle[2] - last[2] * angle[1]) * (1.0 / 12.0),
            angle[1] + (last[2] * angle[0] - last[0] * angle[2]) * (1.0 / 12.0),
            angle[2] + (last[0] * angle[1] - last[1] * angle[0]) * (1.0 / 12.0),
        )
        to_matrix(self.turn, self.frame)
        self.rate_energy += dot(self.rate, self.rate) * dt
        for j in range(3):
            last[j] = angle[j]
            force = acc.value[j] * dt if usable >> j & 1 else 0.0
            for i in range(3):
                self.frame_sum[i][j] += self.frame[i][j] * dt
                self.force_sum[i] += self.frame[i][j] * force
            if not usable >> j & 1:
                for i in range(3):
                    self.blind_frame_sum[i][j] += self.frame[i][j] * dt
                    for k in range(3):
                        self.blind_sum[i][k] += self.frame[i][j] * self.frame[k][j] * dt

    def add_field(self, mag: Magnetometer) -> None:
        for j in range(3):
            if mag.triad.usable >> j & 1:
                self.mag_count[j] += 1.0
                self.mag_time[j] += mag.coverage
                self.mag_sum[j] += mag.triad.value[j]

    def add_field_directions(self, mag: Magnetometer) -> None:
        direction = cython.declare(cython.double[3])
        sweep = cython.declare(cython.double[3])
        mag.point(self.rate)
        for j in range(3):
            if mag.triad.usable >> j & 1:
                apply(self.frame, mag.direction[j], direction)
                apply(self.frame, mag.sweep[j], sweep)
                for i in range(3):
                    self.mag_direction[j][i] += direction[i]
                    self.mag_sweep[j][i] += sweep[i]
