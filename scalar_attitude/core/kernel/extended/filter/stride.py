"""Joins a few windows into one step of the filters, in the frame of the first."""

import cython

if not cython.compiled:
    from ...inputs.window import Sums, Window
    from ...maths.rotation import multiply, to_matrix
    from ...maths.vectors import cross, dot, product


class Stride(Sums):
    """`earlier_rates` are the gyro's means in the two strides before. The smoother also runs
    `backwards` in time."""

    def clear(self) -> None:
        for i in range(3):
            if self.duration > 0.0:
                self.earlier_rates[1][i] = self.earlier_rates[0][i]
                self.earlier_rates[0][i] = self.gyro_sum[i] / self.duration
            self.swept_force[i] = 0.0
            for j in range(3):
                self.angle_sum[i][j] = 0.0
        self.clear_sums()

    def add(self, window: Window) -> None:
        frames = cython.declare(cython.double[3][3])
        product(self.frame, window.frame_sum, frames)
        self.duration += window.duration
        self.roughness += window.roughness
        self.rate_energy += window.rate_energy
        for j in range(3):
            self.bias[j], self.gyro_scale[j] = window.bias[j], window.gyro_scale[j]
            self.gyro_sum[j] += window.gyro_sum[j]
            self.doubt[j] += window.doubt[j]
            self.mag_count[j] += window.mag_count[j]
            self.mag_time[j] += window.mag_time[j]
            self.mag_sum[j] += window.mag_sum[j]
            rate = window.rate_sum[j] / window.duration
            for i in range(3):
                self.frame_sum[i][j] += frames[i][j]
                self.angle_sum[i][j] += frames[i][j] * rate
                self.mag_direction[j][i] += dot(self.frame[i], window.mag_direction[j])
                self.mag_sweep[j][i] += dot(self.frame[i], window.mag_sweep[j])
        self._add_force(window)
        multiply(self.turn, window.turn, self.turn)
        to_matrix(self.turn, self.frame)

    def _add_force(self, window: Window) -> None:
        swept = cython.declare(cython.double[3])
        frames = cython.declare(cython.double[3][3])
        half = cython.declare(cython.double[3][3])
        for i in range(3):
            self.force_sum[i] += dot(self.frame[i], window.force_sum)
        if window.blind_sum[0][0] + window.blind_sum[1][1] + window.blind_sum[2][2] == 0.0:
            # Read late, the force is turned by the rotation since. That needs the whole vector.
            cross(window.rate_sum, window.force_sum, swept)
            for i in range(3):
                self.swept_force[i] += dot(self.frame[i], swept) / window.duration
                self.acc_sum[i] += window.acc_sum[i]
            self.acc_time += window.acc_time
            return
        product(self.frame, window.blind_frame_sum, frames)
        product(self.frame, window.blind_sum, half)
        for i in range(3):
            for j in range(3):
                self.blind_frame_sum[i][j] += frames[i][j]
                self.blind_sum[i][j] += dot(half[i], self.frame[j])

    def field_time(self) -> float:
        """The time that this stride's magnetometer readings stand for."""
        return max(self.mag_time[0], self.mag_time[1], self.mag_time[2])
